"""Lays the rules out in a controller's arrays."""

import math
from collections.abc import Hashable, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

import numpy as np

from swmm_manhole.compiled import Records, records
from swmm_manhole.engines.implicit.physics.curves import CurveStore
from swmm_manhole.engines.implicit.rules import controller as types
from swmm_manhole.engines.implicit.rules.controller import DAY, HOUR, Controller, Mode, Quantity, Timing
from swmm_manhole.inp.units import Units
from swmm_manhole.network.controls import (
    DAY_ZERO,
    MOST_PAST_HOURS,
    Action,
    Attribute,
    ControlCurve,
    Expression,
    Operation,
    Pid,
    Premise,
    Rule,
    Rules,
    Schedule,
    Variable,
)
from swmm_manhole.network.model import LinkKind, Network, Options
from swmm_manhole.network.structures import Curve

_Key = TypeVar("_Key", bound=Hashable)
_Fields = Mapping[str, float]
_TIMINGS = {
    Attribute.ELAPSED_TIME: Timing.ELAPSED,
    Attribute.CLOCK_TIME: Timing.CLOCK,
    Attribute.TIME_OPEN: Timing.TIMER,
    Attribute.TIME_CLOSED: Timing.TIMER,
    **dict.fromkeys(
        (Attribute.DATE, Attribute.WEEKDAY, Attribute.MONTH, Attribute.DAY_OF_YEAR), Timing.CALENDAR
    ),
}
_OF_SETTINGS = (Attribute.SETTING, Attribute.TIME_OPEN, Attribute.TIME_CLOSED)
_LONGEST_SHORT_STEP = 10.0


def new_controller(rules: Rules, network: Network, units: Units) -> Controller:
    """A controller for one run."""
    return _Layout(rules, network, units).controller()


class _Layout:
    def __init__(self, rules: Rules, network: Network, units: Units) -> None:
        self._rules, self._network, self._units = rules, network, units
        premises = [premise for rule in rules.rules for either in rule.conditions for premise in either]
        sides = dict.fromkeys(side for premise in premises for side in (premise.left, premise.right))
        self._expressions = [side for side in sides if isinstance(side, tuple)]
        used = (*sides, *(term for expression in self._expressions for term in expression))
        self._variables = list(dict.fromkeys(item for item in used if isinstance(item, Variable)))
        valued: list[Variable | Expression] = [*self._variables, *self._expressions]
        self._value_rows = {item: row for row, item in enumerate(valued)}
        self._readings: dict[tuple[Quantity, int], int] = {}
        self._links: dict[int, int] = {}
        self._gauges: dict[int, int] = {}
        self._terms: list[_Fields] = []
        self._premises: list[_Fields] = []
        self._actions: list[_Fields] = []
        self._curves = CurveStore()

    def controller(self) -> Controller:
        state = self._state()
        variables = [self._variable(variable) for variable in self._variables]
        expressions = [self._expression(expression) for expression in self._expressions]
        rules = [self._rule(rule) for rule in self._rules.rules]
        watched = {variable.index for variable in self._variables if variable.attribute in _OF_SETTINGS}
        links = [
            {
                "index": index,
                "pump": self._network.links[index].kind is LinkKind.PUMP,
                "watched": index in watched,
                # SWMM counts the time open or closed from the midnight before the run.
                "last_set": -state["start_clock"],
            }
            for index in self._links
        ]
        return Controller(
            _table([{"quantity": kind, "index": index} for kind, index in self._readings], types.READING),
            _table(variables, types.VARIABLE),
            _table(expressions, types.EXPRESSION),
            _table(self._terms, types.TERM),
            np.zeros(len(self._value_rows) + max(map(len, self._expressions), default=0)),
            _table(self._premises, types.PREMISE),
            _table(rules, types.RULE),
            _table(self._actions, types.ACTION),
            _table(links, types.LINK),
            _table([{"reading": reading} for reading in self._gauges], types.GAUGE),
            np.zeros((len(self._gauges), MOST_PAST_HOURS + 1)),
            self._curves.array(),
            _table([state], types.STATE),
        )

    def _state(self) -> _Fields:
        rules, start = self._rules, self._network.options.start
        timings = {_TIMINGS.get(variable.attribute) for variable in self._variables}
        return {
            "start_day": start.toordinal() - DAY_ZERO,
            "start_clock": HOUR * start.hour + 60.0 * start.minute + start.second,
            "rule_step": rules.rule_step,
            "routing_step": min(rules.routing_step, rules.rule_step or math.inf),
            "short_step": min(max(rules.routing_step, types.SHORTEST_FORECAST), _LONGEST_SHORT_STEP),
            "last_month": self._curves.add(_months(self._network.options))[1],
            "reads_calendar": Timing.CALENDAR in timings or Timing.CLOCK in timings,
        }

    def _variable(self, variable: Variable) -> _Fields:
        attribute, index, units = variable.attribute, variable.index, self._units
        fields: dict[str, float] = {"attribute": attribute}
        measures = {
            Attribute.NODE_DEPTH: (Quantity.NODE_HEAD, units.length),
            Attribute.HEAD: (Quantity.NODE_HEAD, units.length),
            Attribute.VOLUME: (Quantity.NODE_VOLUME, units.volume),
            Attribute.LATERAL_INFLOW: (Quantity.NODE_LATERAL_INFLOW, units.flow),
            Attribute.FLOW: (Quantity.LINK_FLOW, units.flow),
            Attribute.LINK_DEPTH: (Quantity.LINK_DEPTH, units.length),
            Attribute.VELOCITY: (Quantity.LINK_VELOCITY, units.length),
            Attribute.INTENSITY: (Quantity.RAIN_INTENSITY, units.small_length / HOUR),
            Attribute.PAST_RAIN: (Quantity.RAIN_INTENSITY, units.small_length),
        }
        if attribute in measures:
            quantity, fields["unit"] = measures[attribute]
            fields["source"] = _row_of((quantity, index), self._readings)
        match attribute:
            case Attribute.CONSTANT:
                fields["datum"] = variable.number
            case Attribute.NODE_DEPTH:
                fields["datum"] = self._network.nodes[index].invert
            case Attribute.VELOCITY if np.less(*self._network.links[index].inverts):
                # SWMM turns an adverse conduit round. For a rule it turns back the flow, but not this.
                fields["unit"] *= -1.0
            case Attribute.PAST_RAIN:
                fields |= {"source": _row_of(int(fields["source"]), self._gauges), "hours": variable.number}
            case _ if attribute in _OF_SETTINGS:
                fields["source"] = _row_of(index, self._links)
        return fields

    def _expression(self, expression: Expression) -> _Fields:
        self._terms += (
            {"operation": term} if isinstance(term, Operation) else {"variable": self._value_rows[term]}
            for term in expression
        )
        return {"first_term": len(self._terms) - len(expression), "last_term": len(self._terms)}

    def _rule(self, rule: Rule) -> _Fields:
        first_premise, first_then = len(self._premises), len(self._actions)
        for either in rule.conditions:
            self._premises += (self._premise(one, n == len(either)) for n, one in enumerate(either, start=1))
        # Reversed, so that the first of equal claims always wins.
        self._actions += map(self._action, (*reversed(rule.then), *reversed(rule.otherwise)))
        return {
            "priority": rule.priority,
            "first_premise": first_premise,
            "last_premise": len(self._premises),
            "first_then": first_then,
            "first_else": first_then + len(rule.then),
            "last_else": len(self._actions),
        }

    def _premise(self, premise: Premise, ends_condition: bool) -> _Fields:
        left = premise.left
        timing = _TIMINGS.get(left.attribute, Timing.NONE) if isinstance(left, Variable) else Timing.NONE
        return {
            "left": self._value_rows[left],
            "right": self._value_rows[premise.right],
            "relation": premise.relation,
            "timing": timing,
            "gap": math.nan,
            "foreseen": timing is not Timing.NONE and premise.right.attribute is Attribute.CONSTANT,
            "ends_condition": ends_condition,
        }

    def _action(self, action: Action) -> _Fields:
        fields: dict[str, float] = {"link": _row_of(action.link, self._links), "seen": math.nan}
        match action.setting:
            case ControlCurve(points) | Schedule(points):
                fields["mode"] = Mode.SCHEDULE if isinstance(action.setting, Schedule) else Mode.CURVE
                fields["first_row"], fields["last_row"] = self._curves.add(points)
            case Pid(gain, integral, derivative):
                fields["mode"], fields["gain"] = Mode.PID, gain
                fields["integral_time"], fields["derivative_time"] = integral, derivative
            case setting:
                fields["mode"], fields["setting"], fields["wait"] = Mode.FIXED, setting, math.inf
        return fields


def _months(options: Options) -> Curve:
    """The first day of each month in the years of the run and the next, and the month's number."""
    first = options.start.year
    years = range(first, min(first + 2 + int(max(options.duration, 0.0) / (365 * DAY)), date.max.year) + 1)
    return tuple((date(y, month, 1).toordinal() - DAY_ZERO, month) for y in years for month in range(1, 13))


def _row_of(key: _Key, rows: dict[_Key, int]) -> int:
    return rows.setdefault(key, len(rows))


def _table(rows: Sequence[_Fields], dtype: np.dtype[Any]) -> Records:
    return records(
        len(rows), dtype, **{name: [row.get(name, 0) for row in rows] for name in dtype.names or ()}
    )
