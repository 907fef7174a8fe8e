"""The comments in which a calibrated model says what was fitted and how well.

;swmm-manhole calibration: imperviousness went from 36% to 31%, as a mean over 48 subcatchments.
;swmm-manhole calibration warning: The peak flow at P17 is 27% under the gauge's.
"""

from collections.abc import Sequence
from typing import NamedTuple

from swmm_manhole.inp.patches.rows import as_comment
from swmm_manhole.inp.syntax.document import Document

_FACT, _WARNING, _SCALE = (f"swmm-manhole calibration{word}: " for word in ("", " warning", " loss scale"))


class CalibrationRecord(NamedTuple):
    facts: Sequence[str] = ()
    warnings: Sequence[str] = ()
    loss_scale: float | None = None
    """Of the dynamic losses with which it was fitted."""


def recorded_calibration(document: Document) -> CalibrationRecord:
    def said(start: str) -> list[str]:
        lines = (document.lines[number].strip() for number in _numbers(document))
        return [line.removeprefix(f";{start}") for line in lines if line.startswith(f";{start}")]

    scale = next((text for text in said(_SCALE) if text.replace(".", "", 1).isdecimal()), None)
    return CalibrationRecord(said(_FACT), said(_WARNING), None if scale is None else float(scale))


def with_calibration(document: Document, record: CalibrationRecord) -> Document:
    """Below the first section's header, in place of an earlier record."""
    texts = [*(_FACT + fact for fact in record.facts), *(_WARNING + warning for warning in record.warnings)]
    texts += [] if record.loss_scale is None else [f"{_SCALE}{record.loss_scale:.4f}"]
    header = document.sections[0].lines[0]
    comments = [as_comment(document, text) + document.newline for text in texts]
    return document.edited(
        {**dict.fromkeys(_numbers(document), ()), header: [document.lines[header], *comments]}
    )


def _numbers(document: Document) -> list[int]:
    return [n for n, line in enumerate(document.lines) if line.startswith(";swmm-manhole calibration")]
