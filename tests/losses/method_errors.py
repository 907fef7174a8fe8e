"""Each method's error by kind of manhole, from the kernel. `scripts/validate` writes it to `errors.csv`."""

from itertools import product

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
    Kind.BEND: [([Pipe(FLOW, 180 - turn)], {}) for turn in (15, 30, 45, 60)],
    Kind.DROP: [([Pipe(FLOW, 180 - turn, invert=drop)], {}) for turn, drop in product((0, 90), (0.75, 1.5))],
    Kind.SURFACE_INFLOW: [
        ([Pipe(FLOW * (1 - share), 180)], {"surface": FLOW * share}) for share in (0.15, 0.3, 0.5)
    ],
    Kind.TERMINAL: [([], {"surface": FLOW})],
    Kind.OTHER: [
        ([Pipe(FLOW, 180, 1.5)], {}),
        ([Pipe(FLOW, 45)], {}),
        ([Pipe(FLOW, 180)], {"spill": 0.3 * FLOW}),
        ([Pipe(0.5 * FLOW, 135), Pipe(0.5 * FLOW, 180)], {}),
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


def error_rows():
    """Where two laboratories measured, the worse agreement counts."""
    yield "method", "kind", "error", "measured"
    for method, kind in product(METHODS, Kind):
        if kind in UNMEASURED:
            yield method.word, str(kind), f"{against_the_others(method, kind):.2f}", "no"
        else:
            error = max(against_measurements(method, kind, rigs) for rigs in (lindvall_rigs, missouri_rigs))
            yield method.word, str(kind), f"{error:.2f}", "yes"
