"""The loop over time, with steps as long as accuracy and convergence allow."""

import math
from typing import NamedTuple

from swmm_manhole.compiled import Floats, Record, Records, compiled, record_type, spliced
from swmm_manhole.engines.applied import observe
from swmm_manhole.engines.coupling import Coupling, update
from swmm_manhole.engines.forcing import ForcingBlock
from swmm_manhole.engines.implicit.numerics.newton import converge
from swmm_manhole.engines.implicit.numerics.step import (
    prepare,
    set_inflows,
    set_losses,
    set_stages,
    settle,
    switch_pumps,
)
from swmm_manhole.engines.implicit.numerics.step_length import (
    acceptable,
    errors,
    suitable,
    suitable_for_inertia,
)
from swmm_manhole.engines.implicit.reporting import Reports, report
from swmm_manhole.engines.implicit.setup.grid import Grid
from swmm_manhole.results.outcome import Applied
from swmm_manhole.results.peaks import Peaks, track

CLOCK = record_type(
    floats="time step last_step due inflow lost",
    integers="row iterations repeats stuck_point",
    flags="reporting",
)
"""No step may pass `due`. `inflow` and `lost` are volumes so far.

While `reporting`, the last step has periods still to report.
"""

SHORTEST_STEP = 1e-3
_SHORTEST_FOR_PUMPS = 0.5
_LABOURED = 7


class Solver(NamedTuple):
    clock: Records
    control: Records
    grid: Grid
    coupling: Coupling
    peaks: Peaks
    applied: Applied
    reports: Reports
    scratch: Floats


@compiled
def march(solver: Solver, block: ForcingBlock, end: float, steps: int) -> None:
    """Take this many steps, or fewer if `end` is reached, the reports fill up or a point gets stuck."""
    clock, grid = solver.clock[0], solver.grid
    for _ in range(steps):
        if not clock.reporting:
            if clock.time >= end:
                return
            _take_step(solver, block, end)
            if clock.stuck_point >= 0:
                return
        clock.reporting = not report(solver.reports, grid, clock.time, clock.last_step)
        if clock.reporting:
            return
        remember(grid)


@compiled
def remember(grid: Grid) -> None:
    """Make the present state the old one."""
    for index in range(len(grid.points)):
        grid.points[index].old_head = grid.heads[index]
    for index in range(len(grid.edges)):
        grid.edges[index].old_flow = grid.edges[index].estimate


@spliced
def _take_step(solver: Solver, block: ForcingBlock, end: float) -> None:
    clock, control, grid = solver.clock[0], solver.control[0], solver.grid
    clock.step = min(clock.step, max(switch_pumps(grid), _SHORTEST_FOR_PUMPS))
    while True:
        remaining = end - clock.time
        step = remaining if remaining <= clock.step else min(clock.step, 0.5 * remaining)
        time = end if step == remaining else clock.time + step
        row = set_inflows(grid, block, clock.row, clock.time, time, solver.scratch)
        set_stages(grid, time)
        lag = prepare(grid, step, clock.last_step)
        iterations, stuck_point = converge(grid, step)
        clock.iterations += iterations
        absolute, relative = errors(control, grid, step, clock.last_step)
        if stuck_point < 0 and acceptable(control, step, absolute, relative):
            break
        if step <= SHORTEST_STEP:
            clock.stuck_point = stuck_point
            return
        clock.repeats += 1
        clock.step = step / 3.0 if stuck_point >= 0 else suitable(control, step, absolute, relative)

    for_inertia = (
        suitable_for_inertia(control, grid, step, clock.last_step, lag) if grid.inertial else math.inf
    )
    settle(grid, step)
    clock.time, clock.last_step, clock.row = time, step, row
    if step == clock.step or max(absolute, relative) > 1.0:
        longest = min(1.25 * step, control.longest) if iterations >= _LABOURED else control.longest
        clock.step = min(suitable(control, step, absolute, relative), longest)
    clock.step = min(clock.step, for_inertia)
    _observe(solver, clock)


@spliced
def _observe(solver: Solver, clock: Record) -> None:
    """Hand the new state to the accounts, the peaks and the loss kernel."""
    grid, coupling, step = solver.grid, solver.coupling, clock.last_step
    for node in range(grid.nodes):
        point = grid.points[node]
        clock.inflow += step * max(point.lateral, 0.0)
        clock.lost += step * point.overflow + point.withdrawal
    for index in range(len(grid.points)):
        clock.lost += grid.points[index].leaked
    # From here on, what inlets capture and give back counts as lateral inflow, as it does in SWMM.
    for index in range(grid.first_inlet_edge, len(grid.edges)):
        edge = grid.edges[index]
        grid.points[edge.second].lateral += edge.estimate
        grid.points[edge.first].lateral -= edge.estimate * ((index - grid.first_inlet_edge) % 2 == 0)
    for node in range(grid.nodes):
        coupling.heads[node], coupling.laterals[node] = grid.heads[node], grid.points[node].lateral
    for index in range(len(grid.outfalls)):
        coupling.heads[grid.outfalls[index].point] = grid.outfalls[index].level
    for index in range(len(grid.links)):
        link, flow = grid.links[index], 0.0
        for edge in range(link.first_edge, link.last_edge):
            flow += grid.edges[edge].estimate
        coupling.flows[index] = flow / (link.last_edge - link.first_edge)
    track(solver.peaks, clock.time, step, coupling.heads, coupling.flows, coupling.coefficients)
    if len(coupling.sites):
        update(coupling, step)
        observe(solver.applied, coupling, clock.time, step)
        set_losses(grid, coupling.coefficients)
