"""The terms in which a method says whether its source covers a manhole."""

from collections.abc import Sequence
from typing import NamedTuple

from swmm_manhole.compiled import inlined
from swmm_manhole.losses.agency_table import Grid
from swmm_manhole.losses.choices import Benching

NOTABLE_SHARE = 0.05
STRAIGHT = 10.0
"""The deflection in degrees, from straight or from square, within which a pipe counts as either."""
LEAST_OVERHANG = 0.05
"""Of a pipe's height. An inflow that lies further above or below the outflow is no measured case."""
ROUNDING = 0.005


class Inflow(NamedTuple):
    width_ratio: float
    """Its diameter over the main outflow's, by their areas."""
    deflection: float


class Layout(NamedTuple):
    """A manhole under its estimated flow split."""

    benching: Benching
    size_ratio: float
    """Dm/D."""
    inflows: Sequence[Inflow]
    outflows: int
    circular: bool
    """Whether every pipe is."""
    grid: Grid | None = None
    """Its part of the user's own table."""


@inlined
def within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] - ROUNDING <= value <= limits[1] + ROUNDING
