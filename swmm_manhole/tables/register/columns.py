"""Which of a register's columns holds what."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from swmm_manhole.errors import InputError, require_one_of
from swmm_manhole.option_values import REGISTER_COLUMNS
from swmm_manhole.tables.lengths import unit_named

_OF = r"(mh|manhole|chamber|shaft|barrel|structure|internal|inside|inner)*"
_NAMES = {
    "node": r"(node|mh|manhole|junction|facility|asset|structure)*(id|name|ref(erence)?|no|number|code)?",
    "diameter": rf"{_OF}(diam(e(t(er?)?)?)?|dia|size|dm)|geom1",
    "width": rf"{_OF}(width|breadth)",
    "length": rf"{_OF}length|geom2",
    "shape": rf"{_OF}shape",
    "unit": r"(size|diameter)?units?",
    "benching": rf"{_OF}(bench(ing)?|floor)(t(y(pe?)?)?)?",
    "eccentricity": r"eccentri(c(i(ty?)?)?)?",
    "method": r"(loss)?method",
    "kind": r"kind",
    "inflow": r"inflow(type|by)?",
    "x": r"(geometry)?x(coord(inate)?)?|east(ing)?",
    "y": r"(geometry)?y(coord(inate)?)?|north(ing)?",
}
"""Matched against a header without its unit, spaces and signs. A shapefile may have cut it short."""
_UNIT_LAST = re.compile(r"(.+?)(?:[\s_,/-]+(?:in\s+)?|\s*[(\[])([^\s_,/(\[-]+)\s*")
_CUT_UNITS = {"f": "ft", "i": "in", "c": "cm"}


class Column(NamedTuple):
    position: int
    header: str
    unit: str | None

    def cell(self, cells: Sequence[str]) -> str:
        return cells[self.position].strip(" \t") if self.position < len(cells) else ""


def meaning_of(header: str, mapped: Mapping[str, str]) -> str | None:
    """`mapped` has the user's own headers by meaning. An empty one leaves that meaning out."""
    for meaning, name in mapped.items():
        if name and name.strip().lower() == header.strip().lower():
            return meaning
    letters = re.sub(r"[\W_]", "", _without_unit(header)[0].lower())
    found = (meaning for meaning, pattern in _NAMES.items() if letters and re.fullmatch(pattern, letters))
    return next((meaning for meaning in found if meaning not in mapped), None)


def columns_of(header: Sequence[str], mapped: Mapping[str, str]) -> dict[str, list[Column]]:
    """Every candidate for each meaning, the likeliest first."""
    columns: dict[str, list[Column]] = {}
    for position, name in enumerate(header):
        if meaning := meaning_of(name, mapped):
            columns.setdefault(meaning, []).append(Column(position, name.strip(), _without_unit(name)[1]))
    for meaning, found in columns.items():
        found.sort(key=lambda column: _rank(column.header.lower(), meaning))
    return columns


def require_meanings(mapped: Mapping[str, str]) -> None:
    for meaning in mapped:
        require_one_of("a column's meaning", meaning, REGISTER_COLUMNS)


def require_found(mapped: Mapping[str, str], columns: Mapping[str, list[Column]], source: str) -> None:
    for meaning, name in mapped.items():
        if name and meaning not in columns:
            raise InputError(f"{source}: no column is named '{name}'")


def _rank(header: str, meaning: str) -> int:
    """A bare `size` beside an `MH size` is a pipe's."""
    if header in (meaning, f"geometry {meaning}"):
        return 0
    return 1 if header.startswith(("mh", "manhole", "chamber", "shaft")) else 2


def _without_unit(header: str) -> tuple[str, str | None]:
    found = _UNIT_LAST.fullmatch(unicodedata.normalize("NFKC", header).strip())
    unit = found and (unit_named(found[2]) or _CUT_UNITS.get(found[2].lower()))
    return (found[1], unit) if found and unit else (header, None)
