"""The manholes that laboratories measured, by which the CFD is judged."""

from cfd.manhole import Inflow, Manhole
from swmm_manhole.compiled import interpreted
from swmm_manhole.losses import lindvall, pedersen_mark
from swmm_manhole.losses.choices import Benching
from tests.sketch import published

_JUNCTIONS = (
    *(("half", 1.7, 1.0, 0.8), ("half", 2.6, 1.0, 0.5), ("half", 4.1, 1.0, 0.35), ("half", 2.6, 1.0, 0.0)),
    *(("half", 2.6, 0.686, 0.7321), ("half", 1.7, 0.686, 0.3571), ("half", 2.6, 1.0, 1.0)),
    *(("full", 1.7, 1.0, 0.5), ("full", 2.6, 1.0, 0.2), ("full", 4.1, 1.0, 0.8), ("full", 1.7, 1.0, 0.0)),
    *(("full", 2.6, 0.686, 0.5), ("full", 2.6, 1.0, 1.0)),
    *(("flat", 1.7, 1.0, 0.65), ("flat", 1.7, 1.0, 0.2), ("flat", 1.7, 1.0, 0.0), ("flat", 1.7, 0.686, 0.5)),
    ("flat", 1.7, 1.0, 1.0),
)
"""The floor, Dm/D, Dl/D and Qu/Q. The flat ones are the Missouri curves, and the others Lindvall's."""


@interpreted()
def measured() -> dict[Manhole, tuple[float, ...]]:
    """KH of each inflow. The last two are from the formulas that their authors fitted."""
    rows = {
        (
            row.get("benching", "flat"),
            *(float(row.get(k, 1.7)) for k in ("dm_over_d", "dl_over_d", "qu_over_q")),
        ): row
        for row in (*published("lindvall_measured.csv"), *published("missouri.csv"))
    }
    found = {}
    for key in _JUNCTIONS:
        floor, size, lateral, share = key
        pipes = [
            Inflow(0.0, share),
            Inflow(90.0, round(1.0 - share, 4), lateral, round(0.5 * (1.0 - lateral), 3)),
        ]
        pipes = pipes[:1] if share == 1.0 else pipes
        found[Manhole(floor, size, tuple(pipes))] = tuple(
            float(rows[key][k]) for k in ("khu", "khl")[: len(pipes)]
        )
    found[Manhole("half", 2.6, (Inflow(0.0, 1.0, 0.85, 0.075),))] = (
        lindvall.smaller_in_line(Benching.HALF, 2.6, 0.85),
    )
    found[Manhole("sump", 2.6, (Inflow(0.0),))] = (pedersen_mark.straight_through(Benching.SUMP, 2.6),)
    return found
