"""InfoWorks' curves applied to a manhole's pipes. `infoworks-normal` and `infoworks-high` share this.

They give falls in level, which are pressure coefficients already.
"""

from swmm_manhole.compiled import Record, Records, inlined, spliced, subroutine
from swmm_manhole.losses import infoworks
from swmm_manhole.losses.basics import ramp
from swmm_manhole.losses.kernel.pipe_ends import TRICKLE, Water, angle, depth_ratio, lead, velocity_ratio
from swmm_manhole.losses.kernel.ranges import Layout
from swmm_manhole.losses.kernel.working import Case, Sheet, show_ends
from swmm_manhole.losses.kernel.working import figure as f

_AS_WIDE = 1e-3
"""In m."""


@subroutine
def set_pressures(high: bool, pipes: Records, outlet: Record, water: Water) -> float:
    """The turn is charged once, at the outflow. An inflow's own end has ku = 1."""
    shared = _turn_factor(pipes, outlet) * infoworks.surcharge_factor(high, depth_ratio(outlet, water.level))
    for i in range(len(pipes)):
        pipe = pipes[i]
        if pipe.share > 0.0:
            own = infoworks.DOWNSTREAM * infoworks.surcharge_factor(high, depth_ratio(pipe, water.level))
            pipe.pressure = shared + own * velocity_ratio(pipe, outlet, water.level) ** 2
    return shared


@spliced
def is_published(manhole: Record, pipes: Records, outlet: Record, water: Water) -> bool:
    return True


def range_flags(layout: Layout) -> list[str]:
    """The curves are for any layout."""
    return []


def show_working(high: bool, sheet: Sheet, case: Case) -> None:
    turn, filled = _turn_factor(case.pipes, case.outlet), infoworks.surcharge_factor(high, case.depth_ratio)
    shared = set_pressures(high, case.pipes, case.outlet, case.water)
    depth = "In deep water" if case.is_deep else f"At y/D = {f(case.depth_ratio)},"
    sheet.note(f"ku is {f(turn)} for the turn from the widest inflow. {depth} ks is {f(filled)}, and kv 1.")
    sheet.step("fall in level into the outflow, K", "ku ks kv", f"{f(turn)} × {f(filled)} × 1", shared)
    for name, pipe in case.inflows:
        own = infoworks.surcharge_factor(high, depth_ratio(pipe, case.water.level))
        arithmetic = f"{f(shared)} + 0.1 × {f(own)} × {f(case.velocity_ratio(pipe))}^2"
        sheet.step(f"KH of {name}", "K + 0.1 ks (vi/v)²", arithmetic, pipe["pressure"])
    show_ends(sheet, case, shared)


@inlined
def _turn_factor(pipes: Records, outlet: Record) -> float:
    """ku from the widest inflow that is more than a trickle. Among equals, the largest flow counts."""
    weights, factor, piped = 0.0, 0.0, 0.0
    for i in range(len(pipes)):
        pipe = pipes[i]
        if pipe.share > 0.0:
            weight, largest = ramp(pipe.share / TRICKLE), pipe.share
            for j in range(len(pipes)):
                if pipes[j].diameter > pipe.diameter + _AS_WIDE:
                    weight *= 1.0 - ramp(pipes[j].share / TRICKLE)
                elif pipes[j].diameter >= pipe.diameter - _AS_WIDE:
                    largest = max(largest, pipes[j].share)
            weight *= lead(pipe.share, largest)
            weights, piped = weights + weight, piped + pipe.share
            factor += weight * infoworks.turn_factor(180.0 - angle(pipe, outlet))
    return 1.0 + ramp(piped / TRICKLE) * (factor / weights - 1.0) if weights > 0.0 else 1.0
