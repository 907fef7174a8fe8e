"""Each method's error by kind of manhole, from the kernel. `scripts/validate` writes it to `errors.csv`."""

import math
from itertools import product

import numpy as np
from cfd import scoring

from swmm_manhole.losses.choices import Benching, Kind, Method
from swmm_manhole.tables.coefficients import read_coefficients
from tests.laboratory import EXAMPLE_TABLE, lindvall_rigs, missouri_rigs, root_mean_square
from tests.losses.kernel.test_rule import METHODS, Pipe, coefficients, pressures

INDEPENDENT = (Method.LINDVALL, Method.HEC22, Method.AASHTO, Method.INFOWORKS_NORMAL, Method.TABLE)
"""One method for each source that looks at the layout."""
FLOW, DEEP = 1.5, 4.0
OUT = Pipe(-FLOW, 0)
GRID = read_coefficients(EXAMPLE_TABLE).grids[None, None]
UNMEASURED = {
    Kind.UNSTUDIED: [
        ([Pipe(FLOW, 180, 1.7)], {}),
        ([Pipe(FLOW, 90, 1.7)], {}),
        ([Pipe(FLOW, 180)], {"spill": 0.3 * FLOW}),
        ([Pipe(FLOW, 120)], {"spill": 0.3 * FLOW}),
    ],
    Kind.PART_FULL: [
        ([Pipe(0.6, 180 - turn)], {"level": level}) for turn, level in product((0, 45, 90), (0.65, 0.85))
    ],
}


def main_pressure(method, inflows, benching=Benching.HALF, level=DEEP, surface=0.0, spill=0.0):
    """KH of the first inflow, or of the manhole if it has none."""
    pipes = [Pipe(spill - surface - sum(pipe.inflow for pipe in inflows), 0), *inflows]
    given = {"method": method, "benching": benching, "size": 2.2, "level": level, "surface": surface}
    return (pressures if inflows else coefficients)(pipes, grid=GRID, spill=spill, **given)[0]


def against_measurements(method, kind, source):
    errors = []
    for row, rig in source():
        if (rig.share == 1.0) == (kind is Kind.STRAIGHT):
            inflows = [Pipe(FLOW * rig.share, 180), Pipe(FLOW * (1 - rig.share), 90, rig.lateral)]
            floor = Benching[rig.benching.upper()]
            found = pressures(
                [OUT, *inflows], method=method, benching=floor, size=rig.size, level=6, grid=GRID
            )
            values = zip(inflows, found, (row["khu"], row["khl"]), strict=True)
            errors += [ours - float(measured) for pipe, ours, measured in values if pipe.inflow and measured]
    return root_mean_square(errors)


def against_the_others(method, kind):
    same_source = {Method.PEDERSEN_MARK: Method.LINDVALL, Method.INFOWORKS_HIGH: Method.INFOWORKS_NORMAL}
    others = [other for other in INDEPENDENT if other is not same_source.get(method, method)]
    return root_mean_square(
        [
            main_pressure(method, inflows, floor, **given) - main_pressure(other, inflows, floor, **given)
            for (inflows, given), floor, other in product(
                UNMEASURED[kind], (Benching.FLAT, Benching.HALF), others
            )
        ]
    )


def against_the_cfd(method, kind):
    """On the manholes that were set aside, with the CFD's own error against the laboratories.

    A node's own inflow stands for a jet from above, or for a pipe that may come from any side.
    """
    cases = list(scoring.cases("set aside").items())
    if kind in (Kind.TERMINAL, Kind.SURFACE_INFLOW):
        cases += [scoring.without_last_pipe(*case) for case in cases if len(case[0].inflows) in (1, 2)]
    errors = [scoring.errors(m, r, method, grid=GRID) for m, r in cases if scoring.kind_of(m) is kind]
    return math.hypot(root_mean_square(np.concatenate(errors)), root_mean_square(scoring.laboratory_errors()))


def error_rows():
    """Where two laboratories measured, the worse agreement counts. No evidence is no better than some."""
    yield "method", "kind", "error", "basis"
    for method, kind in product(METHODS, Kind):
        if kind in (Kind.STRAIGHT, Kind.LATERAL):
            error = max(against_measurements(method, kind, rigs) for rigs in (lindvall_rigs, missouri_rigs))
            yield method.word, str(kind), f"{error:.2f}", "measured"
        elif kind in UNMEASURED:
            least = against_the_cfd(method, Kind.OTHER) if kind is Kind.UNSTUDIED else 0.0
            yield method.word, str(kind), f"{max(against_the_others(method, kind), least):.2f}", "assumed"
        else:
            yield method.word, str(kind), f"{against_the_cfd(method, kind):.2f}", "computed"
