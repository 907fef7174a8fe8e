"""Pumps. A dummy conduit is an ideal pump too: it passes on whatever reaches it."""

import math

from swmm_manhole.compiled import Floats, Record, inlined
from swmm_manhole.engines.implicit.physics.curves import interpolate, segment
from swmm_manhole.engines.implicit.physics.points import LAST_DROP, NUDGE, UNHINDERED
from swmm_manhole.engines.implicit.physics.structure_kinds import Kind

_SWITCHING_MARGIN = 0.003
"""In m: a pump switches this near its start or stop level, which steps are aimed to reach."""


@inlined
def pump_flow(pump: Record, curves: Floats, suction: float, delivery: float) -> tuple[float, float, float]:
    """The flow between two levels, and its slopes against each."""
    depth = suction - pump.crest
    if pump.setting <= 0.0 or pump.forward_closed or depth < pump.dry_depth:
        return 0.0, 0.0, 0.0
    if pump.kind == Kind.IDEAL_PUMP:
        slope = UNHINDERED * pump.setting
        return (pump.flow_limit, 0.0, 0.0) if slope * depth > pump.flow_limit else (slope * depth, slope, 0.0)
    if pump.kind == Kind.DEPTH_PUMP:
        flow, by_suction = interpolate(curves, pump.first_row, pump.last_row, depth)
        by_suction, by_delivery = max(by_suction, 0.0), 0.0
    else:
        scale = _lift_scale(pump)
        flow, slope = interpolate(curves, pump.first_row, pump.last_row, (delivery - suction) / scale)
        by_delivery = min(slope / scale, 0.0)
        by_suction = -by_delivery
    if depth < pump.dry_depth + LAST_DROP:
        wet = (depth - pump.dry_depth) / LAST_DROP
        flow, by_suction, by_delivery = wet * flow, wet * by_suction + flow / LAST_DROP, wet * by_delivery
    if pump.setting * flow > pump.flow_limit:
        return pump.flow_limit, 0.0, 0.0
    return pump.setting * flow, pump.setting * by_suction, pump.setting * by_delivery


@inlined
def restrain(pump: Record, edge: Record, curves: Floats, heads: Floats, changes: Floats) -> bool:
    """Stop the heads just past the next bend in the pump's law, which its tangent cannot see beyond."""
    if pump.setting <= 0.0:
        return False
    depth, change = heads[edge.first] - pump.crest, changes[edge.first]
    dry, fading = pump.dry_depth, LAST_DROP
    if pump.kind == Kind.IDEAL_PUMP:
        fading = min(pump.flow_limit / (UNHINDERED * pump.setting), 1e9)
    if depth >= dry + fading:
        low, high = dry + fading, math.inf
    else:
        low, high = dry if depth > dry else -math.inf, dry + fading if depth >= dry else dry
    if pump.kind == Kind.DEPTH_PUMP:
        row = segment(curves, pump.first_row, pump.last_row, depth)
        low = max(low, curves[row, 0]) if curves[row, 0] <= depth else low
        high = min(high, curves[row + 1, 0]) if row + 1 < pump.last_row else high
    if not low - NUDGE <= depth + change <= high + NUDGE:
        changes[edge.first] = min(max(depth + change, low - NUDGE), high + NUDGE) - depth
        return True
    if pump.kind in (Kind.LIFT_PUMP, Kind.VARIABLE_SPEED_PUMP):
        lift, rise = heads[edge.second] - heads[edge.first], changes[edge.second] - change
        least, most = (
            _lift_scale(pump) * curves[pump.first_row, 0],
            _lift_scale(pump) * curves[pump.last_row - 1, 0],
        )
        bend = (
            least + NUDGE
            if lift < least < lift + rise
            else most - NUDGE
            if lift + rise < most < lift
            else math.nan
        )
        if not math.isnan(bend):
            changes[edge.second] = bend - lift + change
            return True
    return False


@inlined
def switched(pump: Record, level: float) -> float:
    """The setting that the wet well's level asks for."""
    if pump.setting > 0.0 and level < pump.shutoff_level + _SWITCHING_MARGIN:
        return 0.0
    return 1.0 if pump.setting == 0.0 and level > pump.startup_level - _SWITCHING_MARGIN else pump.setting


@inlined
def set_pump(pump: Record, setting: float, level: float) -> None:
    if pump.kind == Kind.IDEAL_PUMP and pump.setting < setting:
        pump.crest = level  # it passes on what arrives, and leaves what stands there
    pump.just_switched |= (pump.setting > 0.0) != (setting > 0.0)
    pump.setting = setting


@inlined
def time_to_switch(pump: Record, level: float, rate: float) -> float:
    """At the wet well's present rate of rise."""
    if pump.setting > 0.0:
        return (pump.shutoff_level - level) / rate if rate < 0.0 else math.inf
    return (pump.startup_level - level) / rate if rate > 0.0 else math.inf


@inlined
def _lift_scale(pump: Record) -> float:
    """By the affinity laws, lift goes with the square of the speed."""
    return pump.setting**2 if pump.kind == Kind.VARIABLE_SPEED_PUMP else 1.0
