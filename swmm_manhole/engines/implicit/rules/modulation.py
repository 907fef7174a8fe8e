"""The settings that a curve, a time series or a PID gives, and how long each is good for."""

import math

from swmm_manhole.compiled import Floats, Record, inlined, subroutine
from swmm_manhole.engines.implicit.physics.curves import interpolate, segment
from swmm_manhole.engines.implicit.rules.controller import LEAD, SHORTEST_FORECAST, Controller, Mode

_LARGEST_CHANGE = 0.01
"""Of a setting in one step."""
_LONGEST_FEEDBACK = 30.0
"""In s. A loop that looks at rest would start to swing if it were left alone for longer and longer."""
_NO_ERROR = 1e-6
_PID_TOLERANCE = 1e-4


@subroutine
def modulate(controller: Controller, action: Record, time: float, step: float, target: float) -> None:
    """Set the action's `setting` and `wait`. `target` is its link's, before any rule has acted."""
    state = controller.state[0]
    if action.mode == Mode.SCHEDULE:
        _follow_schedule(controller.curves, action, time)
    elif action.mode == Mode.CURVE:
        _follow_curve(controller.curves, state, action, time, step)
    else:
        # Even with a RULE_STEP, SWMM integrates over one routing step only.
        interval = state.routing_step if state.rule_step > 0.0 or step == 0.0 else step
        most = math.inf if controller.links[action.link].pump else 1.0
        action.setting = min(max(target + _correction(state, action, interval), 0.0), most)
        at_a_stop = action.setting == target and (target == 0.0 or target == most)
        action.wait = _LONGEST_FEEDBACK if at_a_stop else state.short_step


@inlined
def _follow_schedule(curves: Floats, action: Record, time: float) -> None:
    action.setting, slope = interpolate(curves, action.first_row, action.last_row, time + LEAD)
    action.wait = min(
        _next_point(curves, action, time + LEAD, True) - time,
        max(_LARGEST_CHANGE / abs(slope), SHORTEST_FORECAST),
    )


@inlined
def _follow_curve(curves: Floats, state: Record, action: Record, time: float, step: float) -> None:
    measured = state.measured
    action.setting, slope = interpolate(curves, action.first_row, action.last_row, measured)
    wait = math.inf if slope == 0.0 else _LONGEST_FEEDBACK
    if not (step > 0.0 and abs(time - step - action.seen) < LEAD):
        wait = state.short_step
    elif measured != action.measured:
        rate = (measured - action.measured) / step
        to_bend = (_next_point(curves, action, measured, rate > 0.0) - measured) / rate
        wait = min(wait, to_bend, _LARGEST_CHANGE / abs(slope * rate))
    action.wait = wait if wait > SHORTEST_FORECAST else SHORTEST_FORECAST
    action.measured, action.seen = measured, time


@inlined
def _next_point(curves: Floats, action: Record, x: float, upwards: bool) -> float:
    """The x of the next point in one direction. Beyond the last, it is infinite."""
    row = segment(curves, action.first_row, action.last_row, x)
    if x < curves[row, 0]:
        return curves[row, 0] if upwards else -math.inf
    if not upwards:
        return curves[row, 0]
    return curves[row + 1, 0] if row + 1 < action.last_row else math.inf


@inlined
def _correction(state: Record, action: Record, interval: float) -> float:
    """A PID's change of setting, from its relative error now and at the last two calls."""
    error = state.set_point - state.measured
    if abs(error) > _NO_ERROR:
        error /= state.set_point if state.set_point != 0.0 else state.measured
    # SWMM forgets an error that has stopped changing, so it applies the whole gain again at each such step.
    if abs(error - action.error) < _PID_TOLERANCE:
        action.error = action.earlier_error = 0.0
    proportional = error - action.error
    integral = error * interval / action.integral_time if action.integral_time != 0.0 else 0.0
    derivative = (error - 2.0 * action.error + action.earlier_error) * action.derivative_time / interval
    action.error, action.earlier_error = error, action.error
    correction = action.gain * (proportional + integral + derivative)
    return correction if abs(correction) >= _PID_TOLERANCE else 0.0
