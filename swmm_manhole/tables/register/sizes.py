"""A register's sizes in metres, and whether their unit can be right."""

import math
from collections.abc import Mapping
from statistics import median
from typing import NamedTuple

from swmm_manhole.errors import InputError
from swmm_manhole.inp.model import Model
from swmm_manhole.network.manholes.settings import WIDEST
from swmm_manhole.tables.formats.delimited import TableRow
from swmm_manhole.tables.lengths import METRES, Length, equal_circle, read_lengths, unit_named

_USUAL = 1.2
_NARROWEST_STATED, _NARROWEST, _NARROWEST_MEDIAN, _WIDEST_UNSTATED = 0.05, 0.25, 0.45, 7.0
"""In m. A junction wider than the last, and than four of its pipes, needs a stated unit."""
_NO_SIZE, _MOST_OBLONG = (9999.0, 99999.0, 999999.0), 50.0
_NAMES = dict(zip(METRES, ("metres", "millimetres", "centimetres", "feet", "inches"), strict=True))
_ROUND, _SQUARE = ("circ", "round", "cyl"), ("rect", "squ", "box")


class Size(NamedTuple):
    row: TableRow
    sides: list[Length]
    """A diameter, or the two sides of a rectangle."""

    def diameter(self, assumed: str) -> float:
        sides = [side.metres(assumed) for side in self.sides]
        return equal_circle(*sides) if len(sides) == 2 else sides[0]


def read_size(row: TableRow, units: Mapping[str, str | None]) -> Size | None:
    """The row's cells and the columns' units are by meaning. Registers write 0 or ±9999 for no size."""
    own, shape = unit_named(row.cells.get("unit", "")), row.cells.get("shape", "").lower()
    if stated := {units.get(what) for what in ("diameter", "width")} - {None, own} if own else None:
        raise InputError(f"the unit is {own} in this row, and {stated.pop()} for its column")
    found = {
        what: lengths
        for what in ("diameter", "width", "length")
        if what in row.cells
        if min(lengths := read_lengths(row.cells[what], what, units.get(what) or own)).value > 0.0
        and lengths[0].value not in _NO_SIZE
    }
    sides = [*found.get("width", found.get("diameter", [])), *found.get("length", [])][:2]
    if "diameter" in found and not shape.startswith(_SQUARE):
        sides = found["diameter"]
    elif shape.startswith(_ROUND):
        sides = sides[:1]
    elif len(sides) == 1 and shape.startswith(_SQUARE):
        sides *= 2
    elif "width" not in found:
        return Size(row, sides) if len(sides) == 2 else None
    return Size(row, sides) if sides else None


def is_square(row: TableRow, size: Size | None) -> bool | None:
    """Whether the chamber is rectangular. None if the row does not tell."""
    if size:
        return len(size.sides) == 2
    return row.cells.get("shape", "").lower().startswith(_SQUARE) or None


def in_metres(sizes: Mapping[int, tuple[int, Size]], model: Model, assumed: str) -> dict[int, float]:
    """Each size comes with its node. One that cannot be in its unit is an error."""
    network, diameters = model.network, {key: size.diameter(assumed) for key, (_, size) in sizes.items()}
    unstated = [diameters[key] for key, (_, size) in sizes.items() if size.sides[0].unit is None]
    tiny = bool(unstated) and median(unstated) < _NARROWEST_MEDIAN
    for key, (node, size) in sizes.items():
        least, most = _NARROWEST_STATED, WIDEST
        sides = [side.metres(assumed) for side in size.sides]
        if max(sides) > _MOST_OBLONG * min(sides):
            raise size.row.error(
                f"a chamber of {sides[0]:g} by {sides[1]:g} m is not plausible. Check its units."
            )
        if size.sides[0].unit is None:
            least = _NARROWEST_MEDIAN if tiny else _NARROWEST
            pipe = max((network.links[end.link].height for end in network.ends[node]), default=0.0)
            if 0.0 < pipe < _NARROWEST:  # a laboratory's rig
                least = 0.99 * pipe
            if not network.nodes[node].storage:
                most = min(max(_WIDEST_UNSTATED, 4.0 * pipe), WIDEST)
        if not least <= diameters[key] <= most * (1.0 + 1e-6):
            raise size.row.error(_implausible(size.sides[0], assumed, diameters[key] > WIDEST))
    return diameters


def _implausible(size: Length, assumed: str, vast: bool) -> str:
    unit = size.unit or assumed
    likely = min(METRES, key=lambda other: abs(math.log(max(size.value, 1e-30) * METRES[other] / _USUAL)))
    limit = f"{WIDEST / METRES[unit]:.0f} {unit}"
    cause = f"the diameter must be above zero and at most {limit}, not {size.value:g}"
    if not vast:
        cause = f"a manhole of {size.value:g} {unit} is not plausible"
    if size.unit:
        return f"{cause}. Is it in {_NAMES[likely]}, and not in {_NAMES[unit]} as stated?"
    advice = f"If it is in {_NAMES[likely]}, add --size-unit {likely}. " if likely != unit else ""
    return f"{cause}. {advice}A unit in the header or the cell settles it too."
