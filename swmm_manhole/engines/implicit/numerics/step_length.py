"""How long a step may be.

A step's error shows in how far its state lies from the extrapolation. Three measures of it are kept near 1.
The absolute one, in metres, may shorten steps to seconds. The relative one compares the error with the
step's own change, so it sees small waves too, and it decides whether steps may be longer than `_BRISK`.
The third sees a mass oscillation, which long steps would damp away before the others noticed.
"""

import math

from swmm_manhole.compiled import Record, Records, inlined, record_type, records
from swmm_manhole.engines.implicit.setup.grid import Grid
from swmm_manhole.losses.basics import clamp
from swmm_manhole.network.solver_settings import SolverSettings

_BRISK = 30.0
SMOOTH = 1.5 * _BRISK
"""A step longer than this is accepted only if everything changed smoothly during it."""
_TOLERANCE = 0.01
"""In m, for the root mean square over all points."""
_LOCAL_TOLERANCE = 0.25
"""In m, for any one point."""
_RELATIVE_TOLERANCE = 0.05
_STILL = 1e-5
_REJECTED = 4.0
_SHORTEST = 2.0
"""Accuracy alone never asks for a shorter step: a pump's start is a jump at any step."""
_LAG_TOLERANCE = 0.02
"""In m, along all the supercritical profiles together."""

_PHASE_STEP = 0.08
"""In radians of an oscillation."""
_QUICKEST_PERIOD = 90.0
"""In s. Water that rocks faster between two shafts leaves no mark on a peak, and is left to die out."""
_FAINT_SLOPE = 5e-5
"""Nor does water that is driven by less than this."""
_RELAXING = 1.1
"""Twice in each period an oscillation hides from its measure, so steps may grow only this fast."""

_CONTROL = record_type(floats="refinement longest shortest quickest_swing swing_step")


def new_control(settings: SolverSettings, duration: float, inertial: bool) -> Records:
    """With inertia, a run of minutes is about things that take seconds."""
    shortest = (min(_SHORTEST, duration / 1000.0) if inertial else _SHORTEST) / settings.refinement
    return records(
        1,
        _CONTROL,
        refinement=settings.refinement,
        longest=settings.max_step / settings.refinement,
        shortest=shortest,
        quickest_swing=(min(_QUICKEST_PERIOD, duration / 100.0) / math.tau) ** 2,
        swing_step=0.5 * shortest,
    )


@inlined
def errors(control: Record, grid: Grid, step: float, last_step: float) -> tuple[float, float]:
    """The absolute and the relative error of the step just solved, each over its tolerance."""
    missed, changed, worst = 0.0, 0.0, 0.0
    for index in range(len(grid.points)):
        point = grid.points[index]
        change = grid.heads[index] - point.old_head
        miss = (change - step * point.rate) ** 2
        missed, changed, worst = missed + miss, changed + change**2, max(worst, miss)
    share, count = step / (step + last_step), len(grid.points)
    typical = share * math.sqrt(missed / count)
    absolute = max(typical / _TOLERANCE, share * math.sqrt(worst) / _LOCAL_TOLERANCE)
    relative = typical / (_STILL + _RELATIVE_TOLERANCE * math.sqrt(changed / count))
    return absolute * control.refinement**2, relative * control.refinement


@inlined
def acceptable(control: Record, step: float, absolute: float, relative: float) -> bool:
    near = absolute <= _REJECTED or step <= control.shortest
    return near and (relative <= _REJECTED or step * control.refinement <= SMOOTH)


@inlined
def suitable(control: Record, step: float, absolute: float, relative: float) -> float:
    """The step that would just meet the tolerances."""
    for_absolute = step * clamp(0.9 / math.sqrt(absolute + 1e-9), 0.2, 2.0)
    for_relative = step * clamp(0.9 / (relative + 1e-9), 0.2, 2.0)
    return min(
        max(for_absolute, min(2.0 * step, control.shortest)), max(for_relative, _BRISK / control.refinement)
    )


@inlined
def suitable_for_inertia(control: Record, grid: Grid, step: float, last_step: float, lag: float) -> float:
    """After a step has been solved, and before it is settled. `lag` is what `set_inertia` returned."""
    frequency = _swing(control, grid, step) * 2.0 / (step + last_step) if last_step > 0.0 else 0.0
    wanted = min(_RELAXING * control.swing_step, _PHASE_STEP / (control.refinement * frequency + 1e-9))
    control.swing_step = clamp(wanted, 0.5 * control.shortest, control.longest)
    return min(control.swing_step, max(_LAG_TOLERANCE / (control.refinement * lag + 1e-9), control.shortest))


@inlined
def _swing(control: Record, grid: Grid, step: float) -> float:
    """The angle through which a mass oscillation turns in a step, as far as it is what is going on.

    That is the miss in the flows of full pipes, over the step's whole change, both measured as energies.
    """
    missed, kinetic, potential, slow = 0.0, 0.0, 1e-12, 0.0
    for point in range(len(grid.points)):
        potential += _potential(grid, point)
    for index in range(len(grid.links)):
        link = grid.links[index]
        if link.first_edge >= len(grid.reaches):
            continue
        reach, edge, count = (
            grid.reaches[link.first_edge],
            grid.edges[link.first_edge],
            link.last_edge - link.first_edge,
        )
        last, second = grid.reaches[link.last_edge - 1], grid.edges[link.last_edge - 1].second
        mass, change = count * reach.mass, edge.estimate - edge.old_flow
        kinetic += mass * change**2
        depth = min(grid.heads[edge.first] - reach.first_invert, grid.heads[second] - last.second_invert)
        if depth >= reach.height and mass > 0.0:
            missed += mass * (change - step * edge.mean_acceleration) ** 2
            kinetic += (_FAINT_SLOPE * count * reach.length * step) ** 2 / mass
            for point in (edge.first, second):
                if grid.held[point, 1] * mass > control.quickest_swing:
                    slow += _potential(grid, point)
    return math.sqrt(missed * min(slow / potential, 1.0) / (kinetic + potential))


@inlined
def _potential(grid: Grid, point: int) -> float:
    return grid.held[point, 1] * (grid.heads[point] - grid.points[point].old_head) ** 2
