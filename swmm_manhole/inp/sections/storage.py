"""The shape of a storage unit."""

import math

import numpy as np

from swmm_manhole.compiled import Floats
from swmm_manhole.inp.sections.series import Series
from swmm_manhole.inp.syntax.document import Row
from swmm_manhole.inp.units import Units
from swmm_manhole.network.structures import Curve, Storage

_SHAPES = ("TABULAR", "FUNCTIONAL", "CYLINDRICAL", "CONICAL", "PARABOL", "PYRAMIDAL")
_SAMPLES = np.linspace(0.0, 1.0, 41) ** 1.5
"""Shares of the full depth. They crowd near the floor, where a power law bends most."""


def surcharge_position(row: Row) -> int:
    return 6 if row.says(4, "TABULAR") else 8


def read_storage(row: Row, units: Units, series: Series, full_depth: float) -> Storage:
    """`full_depth` is in m."""
    shape, top = row.keyword(4, "storage shape", _SHAPES), max(full_depth, 1e-3)
    if shape == "TABULAR":
        areas = _extended(series.curve(row, 5, units.length, units.area), top)
    else:
        with np.errstate(all="ignore"):
            sampled = _areas(row, shape, top * _SAMPLES / units.length) * units.area
        if not np.isfinite(sampled[1:]).all():
            raise row.error(f"the shape of {row.tokens[0]} gives no finite area")
        sampled[0] = sampled[0] if np.isfinite(sampled[0]) else sampled[1]
        areas = tuple(zip((top * _SAMPLES).tolist(), sampled.tolist(), strict=True))
    return Storage(areas)


def _areas(row: Row, shape: str, depths: Floats) -> Floats:
    length, width, third = (row.number(n, "shape parameter") for n in (5, 6, 7))
    match shape:
        case "FUNCTIONAL":
            coefficient, exponent, constant = length, width, third
            return constant + coefficient * depths**exponent
        case "PYRAMIDAL":
            return (length + 2.0 * third * depths) * (width + 2.0 * third * depths)
        case "CONICAL":
            return math.pi / 4.0 * (length + 2.0 * third * depths) ** 2 * width / row.positive(5, "length")
        case "PARABOL":
            return math.pi / 4.0 * length * width * depths / row.positive(7, "height")
    return np.full_like(depths, math.pi / 4.0 * length * width)


def _extended(curve: Curve, top: float) -> Curve:
    """As SWMM reads a table: from no area at no depth, and onwards at its last slope if that rises."""
    points = ([(0.0, 0.0)] if curve[0][0] > 0.0 else []) + list(curve)
    depth, area = points[-1]
    if depth >= top:
        return tuple(points)
    rises = len(points) > 1 and depth > points[-2][0]
    slope = max((area - points[-2][1]) / (depth - points[-2][0]), 0.0) if rises else 0.0
    return (*points, (top, area + slope * (top - depth)))
