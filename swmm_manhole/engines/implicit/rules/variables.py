"""The present value of everything that the rules read, in the model's units."""

import math

import numpy as np

from swmm_manhole.compiled import Floats, Record, Records, inlined, subroutine
from swmm_manhole.engines.implicit.physics.curves import segment
from swmm_manhole.engines.implicit.rules.controller import DAY, HOUR, LEAD, Controller
from swmm_manhole.network.controls import DECIMALS, MISSING, MOST_PAST_HOURS, Attribute, Operation

_SCALE = 10.0**DECIMALS
_COARSE = 1e5
"""From here on a float holds no such digits, and rounding would only disturb it."""


@subroutine
def update_values(controller: Controller, time: float, settings: Floats) -> None:
    variables, expressions, values = controller.variables, controller.expressions, controller.values
    for row in range(len(variables)):
        values[row] = _value(controller, variables[row], time + LEAD, settings)
    free = len(variables) + len(expressions)
    for row in range(len(expressions)):
        values[len(variables) + row] = calculate(expressions[row], controller.terms, values, free)


@subroutine
def collect_rain(controller: Controller, time: float, step: float) -> None:
    """Add the rain of the step just taken to the hours in which it fell."""
    first_hour, last_hour = int((time - step + LEAD) / HOUR), int((time + LEAD) / HOUR)
    for row in range(len(controller.gauges)):
        gauge, depths, since = controller.gauges[row], controller.past_rain[row], time - step
        for hour in range(first_hour + 1, last_hour + 1):
            depths[0] += gauge.intensity * (hour * HOUR - since)
            for earlier in range(MOST_PAST_HOURS, 0, -1):
                depths[earlier] = depths[earlier - 1]
            depths[0], since = 0.0, hour * HOUR
        depths[0] += gauge.intensity * (time - since)
        gauge.intensity = controller.readings[gauge.reading].value


@inlined
def _value(controller: Controller, variable: Record, now: float, settings: Floats) -> float:
    attribute = variable.attribute
    if attribute == Attribute.CONSTANT:
        return variable.datum
    if attribute <= Attribute.INTENSITY:
        value = _rounded((controller.readings[variable.source].value - variable.datum) / variable.unit)
        return max(value, 0.0) if attribute == Attribute.NODE_DEPTH else value
    if attribute == Attribute.PAST_RAIN:
        # SWMM counts only the whole hours of the run, so the total changes on the hour.
        depth = 0.0
        for hour in range(1, variable.hours + 1):
            depth += controller.past_rain[variable.source, hour]
        return _rounded(depth / variable.unit)
    if attribute <= Attribute.TIME_CLOSED:
        link = controller.links[variable.source]
        setting = settings[link.index]
        if attribute == Attribute.SETTING:
            # Also the STATUS, so a pump at part speed is neither ON nor OFF.
            return _rounded(setting)
        return (
            (now - link.last_set) / DAY if (setting > 0.0) == (attribute == Attribute.TIME_OPEN) else MISSING
        )
    return _time(controller.state[0], controller.curves, attribute, now)


@inlined
def _time(state: Record, months: Floats, attribute: int, now: float) -> float:
    if attribute == Attribute.ELAPSED_TIME:
        return now / DAY
    days = (state.start_clock + now) / DAY
    if attribute == Attribute.CLOCK_TIME:
        return days - math.floor(days)
    date = state.start_day + math.floor(days)
    if attribute == Attribute.DATE:
        return date
    if attribute == Attribute.WEEKDAY:
        return (date - 1.0) % 7.0 + 1.0
    month = segment(months, 0, state.last_month, date)
    return months[month, 1] if attribute == Attribute.MONTH else date - months[month - month % 12, 0] + 1.0


@inlined
def _rounded(value: float) -> float:
    return np.rint(value * _SCALE) / _SCALE if abs(value) < _COARSE else value


@subroutine
def calculate(expression: Record, terms: Records, values: Floats, free: int) -> float:
    """The values from row `free` on serve as the stack."""
    top = free - 1
    for row in range(expression.first_term, expression.last_term):
        operation = terms[row].operation
        if operation == 0:
            top += 1
            values[top] = values[terms[row].variable]
        elif operation <= Operation.POWER:
            top -= 1
            values[top] = _combine(operation, values[top], values[top + 1])
        else:
            values[top] = _apply(operation, values[top])
    return 0.0 if math.isnan(values[top]) else values[top]


@inlined
def _combine(operation: int, left: float, right: float) -> float:
    if operation == Operation.ADD:
        return left + right
    if operation == Operation.SUBTRACT:
        return left - right
    if operation == Operation.MULTIPLY:
        return left * right
    if operation == Operation.DIVIDE:
        return left / right
    # In SWMM even the square of a negative number is zero.
    return 0.0 if left <= 0.0 else math.pow(left, right)


@inlined
def _apply(operation: int, x: float) -> float:
    if operation == Operation.NEGATE:
        return -x
    if operation == Operation.ABS:
        return abs(x)
    if operation == Operation.SGN:
        return 1.0 if x > 0.0 else -1.0 if x < 0.0 else 0.0
    if operation == Operation.STEP:
        return 0.0 if x <= 0.0 else 1.0
    if operation == Operation.SQRT:
        return 0.0 if x < 0.0 else math.sqrt(x)
    if operation == Operation.EXP:
        return math.exp(x)
    if operation == Operation.LOG:
        return 0.0 if x <= 0.0 else math.log(x)
    if operation == Operation.LOG10:
        return 0.0 if x == 0.0 else math.log10(x)
    if operation == Operation.SIN:
        return math.sin(x)
    if operation == Operation.COS:
        return math.cos(x)
    if operation == Operation.TAN:
        return math.tan(x)
    if operation == Operation.COT:
        return 0.0 if x == 0.0 else 1.0 / math.tan(x)
    if operation == Operation.ASIN:
        return math.asin(x)
    if operation == Operation.ACOS:
        return math.acos(x)
    if operation == Operation.ATAN:
        return math.atan(x)
    if operation == Operation.ACOT:
        return 0.5 * math.pi - math.atan(x)
    if operation == Operation.SINH:
        return math.sinh(x)
    if operation == Operation.COSH:
        return math.cosh(x)
    if operation == Operation.TANH:
        return math.tanh(x)
    return 1.0 / math.tanh(x)
