"""A reach of conduit: the water that it holds, and its flow from the heads at its ends."""

import math

from swmm_manhole.compiled import Floats, Record, Records, inlined, record_type, subroutine
from swmm_manhole.engines.implicit.numerics.sparse import System
from swmm_manhole.engines.implicit.physics.edges import add_to_system, level_slope, root_slope, set_law
from swmm_manhole.engines.implicit.physics.section_tables import Wetted, critical_flow, held_area, look_up

REACH = record_type(
    floats="first_invert second_invert height rows_per_metre half_volume barrels friction least_fall "
    "first_loss second_loss spread_loss normal_scale forward_limit backward_limit brink "
    "inertia push first_gain second_gain fastest rush culvert_limit culvert_slope "
    "mass length whole_drop first_share second_share",
    integers="table first_end second_end first_neighbour second_neighbour",
    flags="closed culvert_forward",
)
"""Reach n is edge n.

`half_volume` turns a barrel's area into half the reach's volume. The fall of head is Q² times `friction`
over the conveyance squared, plus each loss over its area squared. The reach bears its `share` of the loss
at each end of its conduit. `normal_scale` turns conveyance into normal flow. `brink` is the depth at a free
end, kept as the next first guess.

The full equations add `push` and each end's `gain` times its depth to the fall, and spend `inertia` times
the flow. All four are zero in a diffusive wave. Supercritical flow enters no `fastest` than the approaching
water and the conduit's `whole_drop` can make it. It may leave at more than the critical flow by the share
`rush`. A `neighbour` is the reach that continues this one, or -1. `mass` is L/(g A).
"""
JOINED, CHOKING, FREE_FALL, NORMAL_DEPTH = range(4)
"""How a reach ends: always at the node's level, or at a depth of its own while the node's level is lower.

A `CHOKING` end is one of those that lies on the node's floor.
"""

_DRY = 1e-9
_MONOTONE = 0.2
"""A weight below depth / (2 p fall) keeps the flow monotone, where conveyance grows as depth^p."""
_BRINK_TOLERANCE = 0.02
_MOST_GAIN = 0.95


@subroutine
def add_reaches(
    system: System, reaches: Records, edges: Records, table: Records, heads: Floats, held: Floats
) -> None:
    """Add each reach's water to `held`, and its flow to the system."""
    for index in range(len(reaches)):
        reach, edge = reaches[index], edges[index]
        first_head, second_head = heads[edge.first], heads[edge.second]
        first = look_up(table, reach, first_head - reach.first_invert)
        second = look_up(table, reach, second_head - reach.second_invert)
        _add_storage(system, reach, edge, first, second, held)

        drive = first_head - second_head + _extra_drive(reach, True, first.depth, second.depth)
        forward = drive >= 0.0
        upstream, downstream = (first, second) if forward else (second, first)
        if upstream.depth <= _DRY:
            set_law(edge, forward, 0.0, 0.0, 0.0)
            reach.brink = 0.0
            continue
        if (reach.second_end if forward else reach.first_end) == JOINED or downstream.depth >= reach.height:
            fall = first_head - second_head if forward else second_head - first_head
            flow, up_slope, down_slope = _flow(reach, edge, forward, upstream, downstream, fall, False)
        else:
            flow, up_slope, down_slope = _flow_to_brink(table, reach, edge, forward, upstream, downstream)
        if flow > reach.fastest * upstream.area:
            choked, choked_slope = _entry_flow(table, reach, upstream)
            if flow > choked:
                flow, up_slope, down_slope = choked, choked_slope, 0.0
        if flow > reach.culvert_limit and forward == reach.culvert_forward:
            flow, up_slope, down_slope = reach.culvert_limit, reach.culvert_slope, 0.0
        limit = reach.forward_limit if forward else reach.backward_limit
        if flow >= limit:
            slope = level_slope(edge, forward, limit, abs(drive) + reach.least_fall) if limit else 0.0
            flow, up_slope, down_slope = limit, slope, -slope
        set_law(edge, forward, flow, up_slope, down_slope)
        add_to_system(system, edge)


@inlined
def _add_storage(
    system: System, reach: Record, edge: Record, first: Wetted, second: Wetted, held: Floats
) -> None:
    """Each end's point holds half the reach. Beyond a free end, the other point holds that half as well."""
    first_area, second_area = held_area(first, reach), held_area(second, reach)
    first_width, second_width = reach.half_volume * first.width, reach.half_volume * second.width
    if (
        reach.second_end >= FREE_FALL
        and reach.first_invert >= reach.second_invert
        and first.area > second.area
    ):
        first_area += first.area - second.area
        first_width *= 1.0 + (first.depth < reach.height)
        system.couplings[edge.slot] -= second_width
    elif (
        reach.first_end >= FREE_FALL and reach.second_invert > reach.first_invert and second.area > first.area
    ):
        second_area += second.area - first.area
        second_width *= 1.0 + (second.depth < reach.height)
        system.couplings[edge.slot ^ 1] -= first_width
    held[edge.first, 0] += reach.half_volume * first_area
    held[edge.second, 0] += reach.half_volume * second_area
    held[edge.first, 1] += first_width
    held[edge.second, 1] += second_width


@inlined
def _flow(
    reach: Record,
    edge: Record,
    forward: bool,
    upstream: Wetted,
    downstream: Wetted,
    fall: float,
    tangent: bool,
) -> tuple[float, float, float]:
    """The flow for a fall of head, and its slopes against the upstream and the downstream head."""
    drop = max(_bed_drop(reach, forward), 0.0)
    conveyance, up_rise, down_rise = _conveyance(reach, upstream, downstream, drop, fall)
    inverse = 1.0 / conveyance
    friction = reach.friction * inverse**2
    up_growth, down_growth = friction * inverse * up_rise, friction * inverse * down_rise

    resistance = friction
    entry, exit_ = (reach.first_loss, reach.second_loss) if forward else (reach.second_loss, reach.first_loss)
    if entry != 0.0 or exit_ != 0.0 or reach.spread_loss != 0.0:
        # A dry end must not stop the first water from reaching it.
        exit_area = max(downstream.area, 0.5 * upstream.area)
        at_entry, at_exit = (entry + reach.spread_loss) / upstream.area**2, exit_ / exit_area**2
        resistance = max(friction + at_entry + at_exit, 0.1 * friction)
        if exit_area > downstream.area:
            at_entry += at_exit
        elif downstream.depth < reach.height:
            down_growth += at_exit * downstream.width / exit_area
        if upstream.depth < reach.height:
            up_growth += at_entry * upstream.width / upstream.area

    extra = _extra_drive(reach, forward, upstream.depth, downstream.depth)
    up_gain, down_gain = _gains(reach, forward)
    up_gain, down_gain = (
        up_gain * (upstream.depth < reach.height),
        down_gain * (downstream.depth < reach.height),
    )
    drive = max(fall + extra, 0.0)
    root = _root(resistance, reach.inertia, drive + reach.least_fall)
    conductance = 1.0 / (root + 0.5 * reach.inertia)
    flow = drive * conductance
    edge.resistance = resistance
    if fall < drop and conveyance > upstream.conveyance:
        # Backwater cannot draw more than would flow at the upstream depth throughout.
        uniform = reach.friction * (resistance / friction if resistance < friction else 1.0)
        bed_drive = max(reach.normal_scale**2 * reach.friction + extra, 1e-12)
        if uniform * flow**2 > (bed_drive - reach.inertia * flow) * upstream.conveyance**2:
            per_conveyance = 1.0 / upstream.conveyance
            root = _root(uniform * per_conveyance**2, reach.inertia, bed_drive)
            flow, give = bed_drive / (root + 0.5 * reach.inertia), 0.5 / root
            by_depth = (2.0 * root - reach.inertia) * flow * upstream.conveyance_slope * per_conveyance
            return flow, max(by_depth + up_gain, 0.0) * give, down_gain * give
    slope = root_slope(conductance, reach.inertia, flow, flow if tangent else edge.estimate, reach.least_fall)
    share = flow * (drive + reach.least_fall) * conductance / root
    up_slope = slope * (1.0 + up_gain) + share * max(up_growth, 0.0)
    return flow, up_slope, min(share * down_growth - slope * (1.0 - down_gain), 0.0)


@inlined
def _root(resistance: float, inertia: float, drive: float) -> float:
    """R Q + inertia / 2, for the flow Q at which R Q² + inertia Q spends the drive."""
    return math.sqrt(resistance * drive + 0.25 * inertia**2)


@inlined
def _gains(reach: Record, forward: bool) -> tuple[float, float]:
    return (reach.first_gain, reach.second_gain) if forward else (-reach.second_gain, -reach.first_gain)


@inlined
def _extra_drive(reach: Record, forward: bool, up_depth: float, down_depth: float) -> float:
    """What drives the flow one way, besides the fall of head."""
    up_gain, down_gain = _gains(reach, forward)
    push = reach.push if forward else -reach.push
    return push + up_gain * min(up_depth, reach.height) + down_gain * min(down_depth, reach.height)


@inlined
def _conveyance(
    reach: Record, upstream: Wetted, downstream: Wetted, drop: float, fall: float
) -> tuple[float, float, float]:
    """The reach's conveyance, and its slopes against the upstream and the downstream head.

    The mean of the two ends is the most accurate, but where the bed or the water falls steeply it would let
    a rising tailwater draw more flow. The downstream end gets the largest weight that never does.
    """
    depth, steepness = min(upstream.depth, reach.height), max(drop, abs(fall))
    difference = downstream.conveyance - upstream.conveyance
    weight, by_depth, by_fall = 0.5, 0.0, 0.0
    if _MONOTONE * depth < 0.5 * steepness:
        inverse = 1.0 / steepness
        weight = _MONOTONE * depth * inverse
        by_depth = difference * _MONOTONE * inverse if depth < reach.height else 0.0
        by_fall = -difference * weight * inverse * math.copysign(1.0, fall) if abs(fall) > drop else 0.0
    return (
        upstream.conveyance + weight * difference,
        (1.0 - weight) * upstream.conveyance_slope + by_depth + by_fall,
        weight * downstream.conveyance_slope - by_fall,
    )


@inlined
def _flow_to_brink(
    table: Records, reach: Record, edge: Record, forward: bool, upstream: Wetted, tailwater: Wetted
) -> tuple[float, float, float]:
    """As `_flow`, where the reach ends no lower than the depth at which its flow can leave it."""
    level = upstream.depth + _bed_drop(reach, forward)
    # At this depth of the end, nothing is left to drive the flow.
    stalling = (level + _extra_drive(reach, forward, upstream.depth, 0.0)) / (
        1.0 - min(_gains(reach, forward)[1], _MOST_GAIN)
    )
    if stalling <= _DRY:
        return 0.0, 0.0, 0.0
    depth = max(min(reach.brink or upstream.depth, 0.99 * stalling, reach.height), tailwater.depth)
    low, high = 0.0, stalling
    flow = up_slope = 0.0
    for _ in range(30):
        end = look_up(table, reach, depth)
        drowned = depth <= tailwater.depth > 0.0
        flow, up_slope, down_slope = _flow(reach, edge, forward, upstream, end, level - depth, not drowned)
        leaving, leaving_slope = _brink_flow(table, reach, forward, end)
        reach.brink = depth
        if drowned and flow <= leaving:
            reach.brink = _DRY
            return flow, up_slope, down_slope
        if depth >= reach.height and flow >= leaving:
            break
        give = 1.0 / max(leaving_slope - down_slope, 1e-12)
        change = (flow - leaving) * give
        if abs(change) <= _BRINK_TOLERANCE * min(depth, stalling - depth) and not drowned:
            reach.brink = depth + change
            return flow + down_slope * change, up_slope * leaving_slope * give, 0.0
        low, high = (depth, high) if change > 0.0 else (low, depth)
        depth = depth + change if low < depth + change < high else 0.5 * (low + high)
        depth = min(max(depth, tailwater.depth), reach.height)
    return flow, up_slope, 0.0


@inlined
def _brink_flow(table: Records, reach: Record, forward: bool, end: Wetted) -> tuple[float, float]:
    """The flow that leaves a free end at this depth, the lesser of critical and normal, and its slope."""
    normal = reach.normal_scale * end.conveyance, reach.normal_scale * end.conveyance_slope
    if (reach.second_end if forward else reach.first_end) == NORMAL_DEPTH:
        return normal
    critical, critical_slope = critical_flow(table, reach, end.depth)
    scale = reach.barrels * (1.0 + reach.rush)
    if _bed_drop(reach, forward) > 0.0 and normal[0] > scale * critical:
        return normal
    return scale * critical, scale * critical_slope


@inlined
def _entry_flow(table: Records, reach: Record, entry: Wetted) -> tuple[float, float]:
    """The most that can enter at this depth, which is at least the critical flow, and its slope."""
    critical, critical_slope = critical_flow(table, reach, entry.depth)
    if reach.barrels * critical > reach.fastest * entry.area:
        return reach.barrels * critical, reach.barrels * critical_slope
    return reach.fastest * entry.area, reach.fastest * entry.width * (entry.depth < reach.height)


@inlined
def _bed_drop(reach: Record, forward: bool) -> float:
    return (reach.first_invert - reach.second_invert) * (1.0 if forward else -1.0)


@inlined
def end_depth(reach: Record, depth: float, end: int, leaving: float) -> float:
    """The depth in a reach at an end that the flow may be `leaving`, up to its height."""
    least = reach.brink if end != JOINED and leaving > 0.0 else 0.0
    return min(max(depth, least), reach.height)
