"""The terms that the full equations add to a reach's fall of head, linearised once for each step.

For a reach of length L and mean area A, with the flow Q at the velocity U,

    L/(g A) dQ/dt  -  2 U L/(g A) dA/dt  +  Q²/(g A) (1/A2 - 1/A1)  +  friction and losses  =  h1 - h2

The second and third terms are the convective acceleration. Both lie within the reach, so the change of
velocity head across a manhole is left to the manhole's coefficients.

Towards critical flow a reach takes only a share of these terms, or its flow would rise with its tailwater.
Where reaches are short enough to show a supercritical profile, the next one downstream takes the rest.
"""

import math
from typing import NamedTuple

from swmm_manhole.compiled import Record, Records, inlined, subroutine
from swmm_manhole.engines.implicit.physics.reaches import end_depth
from swmm_manhole.engines.implicit.physics.section_tables import look_up
from swmm_manhole.losses.basics import GRAVITY, clamp, depth_fade

_WET = 1e-4
"""In m. A reach with less water at an end has no inertia."""
_MONOTONE = 0.9
"""The largest share of a change in an end's level that the convective terms may cancel."""
_RESOLVED = 0.15
"""A reach that falls by less than this share of its depth can show a profile, and at twice that cannot."""


class _End(NamedTuple):
    depth: float
    area: float
    width: float
    """Zero where it is full."""


@subroutine
def set_inertia(reaches: Records, edges: Records, points: Records, table: Records, step: float) -> float:
    """From the old state, and each edge's `duration`.

    What one reach passes to the next lags by a step. Returns the error of that in m for each second.
    """
    for index in range(len(points)):
        points[index].approach = 0.0
    for index in range(len(reaches)):
        reach = reaches[index]
        reach.mass = reach.inertia = reach.push = reach.first_gain = reach.second_gain = reach.rush = 0.0
    lag = 0.0
    for index in range(len(reaches)):
        lag += _add_terms(reaches, edges, index, points, table, step)
    for index in range(len(reaches)):
        reach, edge = reaches[index], edges[index]
        approach = points[edge.first if reach.whole_drop >= 0.0 else edge.second].approach
        reach.fastest = reach.barrels * math.sqrt(approach**2 + 2.0 * GRAVITY * abs(reach.whole_drop))
    return lag


@inlined
def _add_terms(
    reaches: Records, edges: Records, index: int, points: Records, table: Records, step: float
) -> float:
    reach, edge = reaches[index], edges[index]
    first_depth = points[edge.first].old_head - reach.first_invert
    second_depth = points[edge.second].old_head - reach.second_invert
    first = _end(table, reach, end_depth(reach, first_depth, reach.first_end, -edge.old_flow))
    second = _end(table, reach, end_depth(reach, second_depth, reach.second_end, edge.old_flow))
    if min(first.depth, second.depth) <= _WET:
        return 0.0
    forward, flow, area = edge.old_flow >= 0.0, abs(edge.old_flow), 0.5 * (first.area + second.area)
    upstream, downstream = (first, second) if forward else (second, first)
    source, arrival = (edge.first, edge.second) if forward else (edge.second, edge.first)
    entering, leaving = flow / upstream.area, flow / downstream.area
    points[arrival].approach = max(points[arrival].approach, leaving)

    per_area = (1.0 / GRAVITY) / area
    speeding_up = flow * per_area * (leaving - entering)
    # How that changes with each end's depth: the square of its Froude number, near enough.
    up_froude, down_froude = entering**2 * per_area * upstream.width, leaving**2 * per_area * downstream.width
    froude = max(up_froude, down_froude)
    own, passed = _MONOTONE / froude if froude > _MONOTONE else 1.0, 0.0
    onward = reach.second_neighbour if forward else reach.first_neighbour
    if own < 1.0 and onward >= 0:
        resolved = _resolved(reach, edge, upstream, downstream)
        passed, reach.rush = (1.0 - own) * resolved, 2.0 * resolved * max(up_froude - _MONOTONE, 0.0)
        away = edges[onward].first == arrival
        _add(
            reaches[onward],
            edges[onward],
            away,
            passed * speeding_up,
            passed * down_froude,
            downstream.depth,
            0.0,
            0.0,
        )

    reach.mass = (own + passed) * reach.length * per_area
    acceleration = reach.mass / edge.duration
    reach.inertia += acceleration
    reach.push += acceleration * (edge.old_flow + (step - edge.duration) * edge.mean_acceleration)

    # Each end's rise stands for half of dA/dt. What the downstream end may not take goes upstream.
    filling = reach.mass * flow * per_area * (GRAVITY / step)
    down_filling, room = filling, _MONOTONE - own * down_froude
    if filling * downstream.width > room:
        down_filling = max(room, 0.0) / max(downstream.width, 1e-12)
    up_gain = (2.0 * filling - down_filling) * upstream.width - own * up_froude
    down_gain = down_filling * downstream.width + own * down_froude
    _add(reach, edge, forward, own * speeding_up, up_gain, upstream.depth, down_gain, downstream.depth)
    return passed * up_froude * abs(points[source].rate)


@inlined
def _end(table: Records, reach: Record, depth: float) -> _End:
    wetted = look_up(table, reach, depth)
    return _End(depth, reach.barrels * wetted.area, reach.barrels * wetted.width * (depth < reach.height))


@inlined
def _resolved(reach: Record, edge: Record, upstream: _End, downstream: _End) -> float:
    """1 where the reach loses little of its depth to friction, and no manhole's losses are in play."""
    lost = max(edge.resistance * edge.old_flow**2, abs(reach.first_invert - reach.second_invert))
    fine = clamp(2.0 - lost / (_RESOLVED * min(upstream.depth, downstream.depth)), 0.0, 1.0)
    return fine * (1.0 - reach.closed * depth_fade(downstream.depth / reach.height))


@inlined
def _add(
    reach: Record,
    edge: Record,
    forward: bool,
    spent: float,
    up_gain: float,
    up_depth: float,
    down_gain: float,
    down_depth: float,
) -> None:
    """Add a head that is `spent` at the old flow and depths, and what each end's rise gives back."""
    sign, flow = (1.0, edge.old_flow) if forward else (-1.0, -edge.old_flow)
    if flow <= 0.0:
        return
    growth = 2.0 * spent / flow if spent > 0.0 else 0.0  # a recovered head lags instead, which is stable too
    reach.inertia += growth
    reach.push += sign * (growth * flow - spent - up_gain * up_depth - down_gain * down_depth)
    reach.first_gain += sign * (up_gain if forward else down_gain)
    reach.second_gain += sign * (down_gain if forward else up_gain)
