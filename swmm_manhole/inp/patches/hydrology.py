"""The numbers of a model's hydrology that a calibration scales, and patching them."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from swmm_manhole.inp.sections.loads import flow_rows
from swmm_manhole.inp.sections.options import OptionRows
from swmm_manhole.inp.syntax.document import Document, Row, to_number, with_tokens

SECTIONS = {
    "imperviousness": "SUBCATCHMENT",
    "width": "SUBCATCHMENT",
    "depression-storage": "SUBAREA",
    "infiltration": "INFIL",
    "dry-weather": "DWF",
    "rdii": "RDII",
    "inflow": "INFLOW",
}
AT_NODES = ("dry-weather", "rdii", "inflow")
"""The others are of subcatchments."""
_POSITIONS = {
    **{"imperviousness": (4,), "width": (5,), "depression-storage": (3, 4)},
    **{"dry-weather": (2,), "rdii": (2,), "inflow": (5, 6)},
    **{"HORTON": (1, 2), "GREEN_AMPT": (2,), "CURVE_NUMBER": (1,)},
}
_LARGEST_CURVE_NUMBER = 99.0
"""SWMM takes any above it for this."""
_INFLOW_DEFAULTS = ["FLOW", "1.0", "1.0"]
_METHODS = ("HORTON", "MODIFIED_HORTON", "GREEN_AMPT", "MODIFIED_GREEN_AMPT", "CURVE_NUMBER")


class Value(NamedTuple):
    row: Row
    position: int
    number: float
    is_curve_number: bool = False


def values_of(document: Document, kind: str) -> Iterator[Value]:
    """Those that are not zero."""
    usual = OptionRows(document).choice("INFILTRATION", *_METHODS) if kind == "infiltration" else kind
    section = SECTIONS[kind]
    for row in flow_rows(document, section) if kind in ("dry-weather", "inflow") else document.rows(section):
        tokens, form = row.tokens, usual
        if kind == "inflow":
            tokens = tokens + _INFLOW_DEFAULTS[len(tokens) - 3 :]
        if kind == "infiltration" and tokens[-1].upper() in _METHODS:
            form = tokens[-1].upper()
        for position in _POSITIONS[form.removeprefix("MODIFIED_")]:
            has_series = kind != "inflow" or position != 5 or row.given(2)
            if position < len(tokens) and has_series and (number := to_number(tokens[position])):
                yield Value(row, position, number, form == "CURVE_NUMBER")


def scaled(document: Document, factors: Mapping[str, Mapping[str, float]]) -> Document:
    """`factors` are by kind, and by the key of a subcatchment or node. Every line keeps its number."""
    changes: dict[int, dict[int, str]] = {}
    lines: dict[int, str] = {}
    for kind, own in factors.items():
        for value in values_of(document, kind):
            if (factor := own.get(value.row.key, 1.0)) != 1.0:
                changes.setdefault(value.row.line, {})[value.position] = f"{_times(value, kind, factor):.6g}"
                lines[value.row.line] = _completed(document.lines[value.row.line], value.row, kind)
    return document.edited({line: [with_tokens(lines[line], tokens)] for line, tokens in changes.items()})


def _times(value: Value, kind: str, factor: float) -> float:
    """A curve number stands for the soil's retention, 1000/CN - 10, and that is what grows."""
    if value.is_curve_number:
        return 1000.0 / (factor * (1000.0 / min(abs(value.number), _LARGEST_CURVE_NUMBER) - 10.0) + 10.0)
    return min(value.number * factor, 100.0) if kind == "imperviousness" else value.number * factor


def _completed(line: str, row: Row, kind: str) -> str:
    """An inflow's row may stop before its scale factor."""
    missing = _INFLOW_DEFAULTS[len(row.tokens) - 3 :] if kind == "inflow" else []
    end = re.match(r"[^;]*[^;\s]", line)
    return f"{line[: end.end()]} {' '.join(missing)}{line[end.end() :]}" if missing and end else line
