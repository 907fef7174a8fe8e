"""The user's file in the form that SWMM 5.2 runs. Each line keeps its number.

SWMM 5.2 refuses some of what OpenSWMM 6.0.0 writes, and reads only so many values of a row.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from swmm_manhole.english import name_some
from swmm_manhole.inp.syntax.document import (
    MOST_TOKENS,
    NAN,
    Document,
    quoted,
    to_number,
    tokenize,
    with_tokens,
)
from swmm_manhole.inp.syntax.values import looks_like_date


class Runnable(NamedTuple):
    document: Document
    """The same object, if nothing had to change."""
    joints: set[str]
    """The keys of the junctions that only join two pipes."""
    notes: tuple[str, ...]


def runnable(written: Document) -> Runnable:
    changes, joints, notes = downgrade(written)
    blanked, appended, more_notes = split_long_rows(written)
    zeroed = _without_nan(written)
    changes = zeroed | changes | dict.fromkeys(blanked, "\n")
    if zeroed:
        notes.append(f"Line {name_some(str(line + 1) for line in sorted(zeroed))}: nan is taken as zero.")
    lines = [*(changes.get(number, line) for number, line in enumerate(written.lines)), *appended]
    return Runnable(replace(written, lines=lines) if changes else written, joints, (*notes, *more_notes))


_FIRST_OPTIONAL = {"JUNC": 2, "STORAGE": 2, "SUBCATCHMENT": 3, "SUBAREA": 1, "INFIL": 1, "CONDUIT": 7}
"""By section, the position from which a GIS writes `nan` for a number that it lacks."""


def _without_nan(document: Document) -> dict[int, str]:
    """SWMM lets it pass on Linux, and refuses it on Windows."""
    return {
        row.line: with_tokens(document.lines[row.line], zeros)
        for section, first in _FIRST_OPTIONAL.items()
        for row in document.rows(section)
        if "nan" in document.lines[row.line].lower()
        if (zeros := {n: "0" for n in range(first, len(row.tokens)) if NAN.fullmatch(row.tokens[n])})
    }


_IDLE_OPTIONS = (
    *("UF_K3", "FV_", "DPS_", "TPA_", "2D_", "IGNORE_2D", "ANDERSON_ACCEL", "VIRTUAL_JUNCTION_MOMENTUM"),
    *("CRS", "REPORT_SIGNED_HEADS", "WRITE_ABSOLUTE_PATHS", "QUALITY_", "WATER_AGE", "HEAT_TRANSPORT"),
    *("MAX_SEGMENTS_PER_LINK", "OUTFALL_BACKFLOW_QUALITY", "RWPT", "DISPERSION"),
)
"""They tune a feature that something else switches on, or have no bearing on hydraulics."""
_SWITCHES = {"UNSTEADY_FRICTION": "NONE", "NODE_CONTINUITY": "EXPLICIT"}
"""With the value that does what SWMM 5.2 does."""
_NEAREST = {("SURCHARGE_METHOD", "DYNAMIC_SLOT"): "SLOT", ("SURCHARGE_METHOD", "TPA"): "SLOT"} | {
    ("FLOW_ROUTING", "FV"): "DYNWAVE"
}
_IDLE_SECTIONS = (
    *("USER_FLAG", "PLUGINS", "PROCESS_COMPONENTS", "REACTION_", "TRANSPORT_", "HEAT_", "GW_", "WATER_AGE"),
    *("INITIAL_QUALITY", "CONDUIT_DISPERSION", "STORAGE_MIXING", "SEDIMENT_EXCHANGE"),
    *("RADIATIVE_FLUXES", "SOLAR_RADIATION", "CLOUD_COVER"),
)
_HYDRAULIC_SECTIONS = ("2D_", "RDII_DECAY")
_JOINTS = ("VIRTUAL_JUNCTIONS", "INLET_JUNCTIONS")
_SEALED = 1000.0
"""A surcharge depth that no joint between two pipes floods at."""


class Downgrade(NamedTuple):
    lines: dict[int, str]
    """What to put in place of the lines with these numbers."""
    joints: set[str]
    """The keys of the virtual junctions."""
    notes: list[str]


def downgrade(document: Document) -> Downgrade:
    lines: dict[int, str] = {}
    idle, lacking = [], []
    for row in document.rows("OPTION"):
        value = " ".join(row.tokens[1:2]).upper()
        if nearest := _NEAREST.get((row.key, value)):
            lines[row.line] = with_tokens(document.lines[row.line], {1: nearest})
            lacking.append(f"{row.key} {value} ({nearest} is used)")
        elif row.key in _SWITCHES or row.key.startswith(_IDLE_OPTIONS):
            lines[row.line] = "\n"
            if _SWITCHES.get(row.key, value) == value:
                idle.append(row.key)
            else:
                lacking.append(f"{row.key} {value} (left out)")
    for section in document.sections:
        if section.name.startswith(_IDLE_SECTIONS + _HYDRAULIC_SECTIONS):
            lines |= dict.fromkeys(section.lines, "\n")
            if section.name.startswith(_HYDRAULIC_SECTIONS) and document.rows(section.name):
                lacking.append(f"[{section.name} (left out)")
            else:
                idle.append(f"[{section.name}")
        elif section.name.startswith(_JOINTS):
            lines[section.lines[0]] = "[JUNCTIONS]\n"
    joints = [row for name in _JOINTS for row in document.rows(name)]
    for row in joints:
        lines[row.line] = f"{quoted(row.tokens[0])} {row.text(1, 'invert')} 0 0 {_SEALED:g} 0\n"
    if joints:
        lacking.append("virtual junctions (each is a sealed junction)")
    if document.rows(_JOINTS[1]):
        lacking.append("inlet junctions (their inlets are left out)")
    return Downgrade(lines, {row.key for row in joints}, _notes(idle, lacking))


def _notes(idle: list[str], lacking: list[str]) -> list[str]:
    notes = []
    if idle:
        notes.append(f"Runs leave out {name_some(idle)}: those are OpenSWMM 6's, and change no level here.")
    if lacking:
        listed = name_some(lacking, 8)
        notes.append(f"SWMM 5.2 lacks what this model asks of OpenSWMM 6, so levels may differ: {listed}.")
    return notes


_SPLIT = {"TIMESERIES": "[TIMESERIES]\n", "CURVE": "[CURVES]\n"}
_CUT = ("TRANSECT",)


class Splitting(NamedTuple):
    blanked: list[int]
    """The lines of each series or curve that has a long row."""
    appended: list[str]
    """Those again, with a row for each point."""
    notes: list[str]


def split_long_rows(document: Document) -> Splitting:
    found = Splitting([], [], [])
    split = []
    for section, header in _SPLIT.items():
        long = _long_rows(document, section)
        split += list(long)
        keys = set(long.values())
        rows = [row for row in document.rows(section) if row.key in keys]
        if rows:
            found.appended.append(header)
        for row in rows:
            found.blanked.append(row.line)
            name, *values = map(quoted, tokenize(document.lines[row.line]))
            found.appended.extend(f"{name} {' '.join(point)}\n" for point in _points(values, section))
    cut = [line for section in _CUT for line in _long_rows(document, section)]
    for lines, outcome in ((split, "All are used here, but not by plain SWMM"), (cut, "The rest are lost")):
        if lines:
            where = name_some(str(line + 1) for line in sorted(lines))
            found.notes.append(
                f"Line {where}: more than the {MOST_TOKENS} values that SWMM reads of a row. {outcome}, "
                "so divide the row."
            )
    return found


def _long_rows(document: Document, section: str) -> dict[int, str]:
    """The key of each, by line."""
    full = (row for row in document.rows(section) if len(row.tokens) == MOST_TOKENS)
    return {row.line: row.key for row in full if len(tokenize(document.lines[row.line])) > MOST_TOKENS}


def _points(values: list[str], section: str) -> Iterator[list[str]]:
    """A date or a curve's type stays with the point that follows it."""
    start = 0
    while start < len(values):
        first = values[start]
        leads = looks_like_date(first) if section == "TIMESERIES" else to_number(first) is None
        yield values[start : start + 2 + leads]
        start += 2 + leads
