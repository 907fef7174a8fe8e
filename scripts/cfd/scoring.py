"""The loss methods and the laboratories, each set beside the CFD."""

from functools import cache

import numpy as np

from cfd.laboratory import measured
from cfd.manhole import Manhole, Reading
from cfd.table import read_table
from swmm_manhole.compiled import interpreted
from swmm_manhole.losses.blend import jets
from swmm_manhole.losses.choices import Benching, Kind, Method
from swmm_manhole.losses.kernel.ranges import LEAST_OVERHANG, STRAIGHT
from tests.losses.kernel import test_rule as kernel

FLOW = 1.5
"""In m³/s, in a pipe of 1 m: its outlet controls, under every method."""


def cases(use: str) -> dict[Manhole, Reading]:
    return {case.manhole: reading for case, reading in read_table().items() if case.use == use}


@cache
def laboratory_errors() -> np.ndarray:
    """The CFD's own, in the order of `measured`."""
    computed = cases("laboratory")
    return np.concatenate([np.subtract(computed[m].pressures, values) for m, values in measured().items()])


def all_errors(use: str, method: Method = Method.LINDVALL) -> np.ndarray:
    return np.concatenate([errors(*case, method) for case in cases(use).items()])


def errors(
    manhole: Manhole, reading: Reading, method: Method = Method.LINDVALL, **options: object
) -> np.ndarray:
    """Of each inflow's KH, or of the level's if there is none. As in a run, a negative KH counts as 0."""
    if not manhole.inflows:
        return (
            kernel.coefficients(_pipes(manhole), method=method, **_chamber(manhole) | options)
            - reading.surface
        )
    found = kernel.pressures(_pipes(manhole), method=method, **_chamber(manhole) | options)
    return np.subtract(found, np.maximum(reading.pressures, 0.0))


def without_last_pipe(manhole: Manhole, reading: Reading) -> tuple[Manhole, Reading]:
    """As a model has it that leaves that pipe out, and gives its flow to the node."""
    return manhole._replace(inflows=manhole.inflows[:-1]), reading._replace(pressures=reading.pressures[:-1])


def rise_error(manhole: Manhole, reading: Reading) -> float:
    with interpreted():
        chamber, pipes = kernel.through_the_kernel(_pipes(manhole), **_chamber(manhole))
        return jets.surface_rise(chamber, pipes, pipes[0]) - (reading.surface - min(reading.pressures))


def kind_of(manhole: Manhole) -> Kind:
    if manhole.from_above:
        return Kind.SURFACE_INFLOW if manhole.inflows else Kind.TERMINAL
    if len(manhole.inflows) > 1:
        return Kind.OTHER
    (pipe,) = manhole.inflows
    with interpreted():
        if jets.overhang_of(pipe.invert, pipe.diameter, 1.0) > LEAST_OVERHANG:
            return Kind.DROP
    return Kind.BEND if pipe.deflection > STRAIGHT else Kind.OTHER


def _pipes(manhole: Manhole) -> list[kernel.Pipe]:
    inflows = (
        kernel.Pipe(FLOW * p.share, 180.0 - p.deflection, p.diameter, p.invert) for p in manhole.inflows
    )
    return [kernel.Pipe(-FLOW, 0.0), *inflows]


def _chamber(manhole: Manhole) -> dict[str, object]:
    return {
        "benching": Benching[manhole.floor.upper()],
        "size": manhole.size,
        "level": manhole.depth,
        "square": manhole.shape == "square",
        "surface": FLOW * manhole.from_above,
    }
