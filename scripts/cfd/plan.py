"""Which manholes are computed: a spread over what real models hold."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np
from scipy.stats.qmc import LatinHypercube

from cfd.laboratory import measured
from cfd.manhole import Inflow, Manhole, Numerics
from cfd.table import Case

_Choice = TypeVar("_Choice")
_FAMILIES = {"bend": 50, "step": 30, "junction": 45, "three": 20, "above": 15}
_SET_ASIDE = 5
"""Every fifth of each family takes no part in the fit."""
GRID_STUDY = (
    Manhole("half", 2.6, (Inflow(0.0, 0.5), Inflow(90.0, 0.5))),
    Manhole("flat", 1.7, (Inflow(0.0, 0.0), Inflow(90.0, 1.0))),
    Manhole("half", 2.2, (Inflow(37.0),)),
)
TURBULENCE_STUDY = (
    Manhole("half", 2.6, (Inflow(0.0),)),
    Manhole("full", 2.6, (Inflow(0.0),)),
    Manhole("half", 2.6, (Inflow(0.0, 1.0, 0.85, 0.075),)),
    GRID_STUDY[1],
)
MESHES = (8, 12, 18)
TURBULENCE = ("realizableKE", "kEpsilon", "RNGkEpsilon", "kOmegaSST")


def proof() -> Iterator[Case]:
    """The laboratories' manholes, other meshes, and other models of turbulence."""
    yield from (Case("laboratory", manhole) for manhole in measured())
    for model in TURBULENCE[1:]:
        yield from (Case("turbulence", manhole, Numerics(turbulence=model)) for manhole in TURBULENCE_STUDY)
    for cells in MESHES:
        yield from (Case("grid", manhole, Numerics(cells)) for manhole in GRID_STUDY)


def falling_jets() -> Iterator[Case]:
    for depth, cells in ((2.0, 8), (3.5, 8), (2.0, 12)):
        yield Case("free surface", Manhole("flat", 2.0, (), depth), Numerics(cells))


def study() -> list[Case]:
    """The families take turns, so that a part of the plan is a fair sample."""
    places = {}
    for seed, (family, count) in enumerate(_FAMILIES.items()):
        for number, point in enumerate(LatinHypercube(16, rng=seed).random(count)):
            use = "set aside" if number % _SET_ASIDE == _SET_ASIDE - 1 else "fit"
            places[Case(use, _manhole(family, iter(point.tolist())))] = number / count
    return sorted(places, key=places.__getitem__)


def _manhole(family: str, dice: Iterator[float]) -> Manhole:
    inflows = _inflows(family, dice)
    crown = max([1.0, *(pipe.invert + pipe.diameter for pipe in inflows)])
    manhole = Manhole(
        _one_of(next(dice), ("half", "half", "half", "flat", "flat", "full", "full", "sump")),
        _spread(next(dice), (1.35, 1.7, 2.1, 2.9, 4.2), 0.05),
        inflows,
        round(crown + _spread(next(dice), (0.15, 0.7, 1.5, 2.0, 3.2), 0.05), 2),
        _one_of(next(dice), ("round", "round", "square")),
    )
    return manhole._replace(size=max(manhole.size, math.ceil(20.0 * manhole.least_size + 1.0) / 20.0))


def _inflows(family: str, dice: Iterator[float]) -> tuple[Inflow, ...]:
    def pipe(turns: Sequence[float], share: float, sizes: Sequence[float], steps: Sequence[float]) -> Inflow:
        return Inflow(
            _spread(next(dice), turns, 1.0),
            share,
            _spread(next(dice), sizes, 0.05),
            _spread(next(dice), steps, 0.05),
        )

    usual, small, level = (0.65, 0.85, 1, 1, 1, 1, 1.35), (0.5, 0.65, 0.8, 1, 1), (0, 0, 0, 0, 0.25)
    if family == "bend":
        return (pipe((0, 12, 28, 45, 65, 90, 150), 1.0, usual, level),)
    if family == "step":
        return (pipe((0, 0, 10, 50, 90, 120), 1.0, usual, (0.1, 0.35, 0.65, 1.1, 2.2)),)
    if family == "above":
        share = _spread(next(dice), (0, 0, 0.5, 0.9), 0.05)
        main = pipe((0, 0, 30, 90), share, usual, level)
        return (main,) if share else ()
    share = _spread(next(dice), (0.2, 0.5, 0.7, 0.9), 0.05)
    if family == "junction":
        main = pipe((-90, -50, -15, 0, 0, 0, 25), share, usual, level)
        lateral = pipe((25, 55, 80, 90, 95, 140), round(1.0 - share, 2), small, (0, 0, 0, 0.3, 1.5))
        apart = max(lateral.deflection, main.deflection + 45.0)
        return main, _wide_enough(lateral._replace(deflection=apart))
    share = max(round(share - 0.25, 2), 0.0) if share > 0.4 else 0.0
    left = round((1.0 - share) * _spread(next(dice), (0.5, 0.8), 0.05), 2)
    sides = ((50, 90, 90, 125), left), ((-50, -90, -90, -125), round(1.0 - share - left, 2))
    laterals = tuple(_wide_enough(pipe(turns, part, small, (0, 0, 0, 0.6))) for turns, part in sides)
    return (Inflow(0.0, share, _spread(next(dice), usual, 0.05)), *laterals) if share else laterals


def _wide_enough(pipe: Inflow) -> Inflow:
    """A lateral seldom flows much faster than the outflow."""
    return pipe._replace(diameter=max(pipe.diameter, math.ceil(20.0 * math.sqrt(pipe.share / 1.7)) / 20.0))


def _spread(share: float, quantiles: Sequence[float], rounding: float) -> float:
    value = np.interp(share, np.linspace(0.0, 1.0, len(quantiles)), quantiles)
    return round(rounding * round(value / rounding), 2) + 0.0


def _one_of(share: float, choices: Sequence[_Choice]) -> _Choice:
    return choices[int(share * len(choices))]
