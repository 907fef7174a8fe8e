"""The rules of [CONTROLS]."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from swmm_manhole.inp.controls.expressions import read_expression
from swmm_manhole.inp.controls.variables import OBJECTS, WORDS, Subject, VariableReader
from swmm_manhole.inp.model import Model
from swmm_manhole.inp.sections.links import SECTIONS
from swmm_manhole.inp.syntax.document import Document, Row
from swmm_manhole.inp.syntax.values import read_date, read_time
from swmm_manhole.network.controls import (
    DAY_ZERO,
    Action,
    ControlCurve,
    Expression,
    Pid,
    Premise,
    Relation,
    Rule,
    Rules,
    Schedule,
    Setting,
    Variable,
    constant,
)
from swmm_manhole.network.model import LinkKind, name_key

_Named = TypeVar("_Named")
_CLAUSES = ("RULE", "IF", "AND", "OR", "THEN", "ELSE", "PRIORITY", "VARIABLE", "EXPRESSION")
_FOLLOWS = {
    "IF": ("RULE",),
    "AND": ("IF", "THEN", "ELSE"),
    "OR": ("IF",),
    "THEN": ("IF",),
    "ELSE": ("THEN",),
    "PRIORITY": ("THEN", "ELSE"),
}
_RELATIONS = dict(zip(("=", "<>", "<", "<=", ">", ">="), Relation, strict=True))
_STATUSES = {"OFF": 0.0, "ON": 1.0, "CLOSED": 0.0, "OPEN": 1.0}
_LAST = {"DAY": 7, "MONTH": 12, "DAYOFYEAR": 365}
_MONTH_AND_DAY = re.compile(r"\w+[-/]\d+", re.ASCII)
_LONGEST_NAME = 32
_DAY = 86_400.0


def read_rules(model: Model) -> Rules:
    rows = model.document.rows("CONTROL")
    if not rows:
        return Rules()
    reader = _RuleReader(model)
    for row in rows:
        reader.add(row)
    step = model.network.options.stepping.step
    return Rules(tuple(reader.rules), tuple(reader.variables.gauges), _rule_step(model.document), step)


def _rule_step(document: Document) -> float:
    step = 0.0
    for row in document.rows("OPTION"):
        if row.says(0, "RULE_STEP") and row.given(1) and (step := float(round(read_time(row, 1)))) < 0.0:
            raise row.error("RULE_STEP must not be negative")
    return step


class _RuleReader:
    def __init__(self, model: Model) -> None:
        self.rules: list[Rule] = []
        self.variables = VariableReader(model)
        self._links = model.network.links
        self._series = model.series()
        self._subjects: list[tuple[str, Subject]] = []
        self._expressions: list[tuple[str, Expression]] = []
        self._rule_rows: dict[str, Row] = {}
        self._part = ""
        """The last keyword of the present rule, other than AND and OR."""

    def add(self, row: Row) -> None:
        clause = row.keyword(0, "start of a clause", _CLAUSES)
        if clause in ("VARIABLE", "EXPRESSION"):
            self._define(row, clause)
        elif clause == "RULE":
            self._start_rule(row)
        elif self._part in _FOLLOWS[clause]:
            self._part = self._part if clause in ("AND", "OR") else clause
            self.rules[-1] = self._extended(self.rules[-1], row, clause)
        else:
            raise row.error(f"{clause} must come after {' or '.join(_FOLLOWS[clause])}")

    def _define(self, row: Row, clause: str) -> None:
        name = name_key(row.text(1, "name"))[:_LONGEST_NAME]
        if clause == "EXPRESSION":
            self._expressions.append((name, read_expression(row, 3, self._variable_named)))
        elif name in WORDS:
            raise row.error(f"a variable cannot have the name of the attribute {name}")
        elif not row.says(2, "="):
            raise row.error(f"'=' must follow the name {row.tokens[1]}, with a space on either side")
        else:
            self._subjects.append((name, self.variables.read(row, 3)[0]))

    def _start_rule(self, row: Row) -> None:
        name = row.text(1, "name")
        if len(row.tokens) > 2:
            raise row.error(f"only a name may follow RULE, but '{row.tokens[2]}' comes after {name}")
        if (first := self._rule_rows.setdefault(name_key(name), row)) is not row:
            raise row.error(f"there is already a rule named {name}, on line {first.line + 1}")
        self.rules.append(Rule(name, (), (), (), 0.0))
        self._part = "RULE"

    def _extended(self, rule: Rule, row: Row, clause: str) -> Rule:
        if clause == "OR":
            *others, last = rule.conditions
            return replace(rule, conditions=(*others, (*last, self._premise(row))))
        if self._part == "IF":
            return replace(rule, conditions=(*rule.conditions, (self._premise(row),)))
        if self._part == "THEN":
            return replace(rule, then=(*rule.then, self._action(row)))
        if self._part == "ELSE":
            return replace(rule, otherwise=(*rule.otherwise, self._action(row)))
        if len(row.tokens) > 2:
            raise row.error(f"only a number may follow PRIORITY, but '{row.tokens[2]}' comes after it")
        return replace(rule, priority=row.number(1, "value"))

    def _premise(self, row: Row) -> Premise:
        name = row.text(1, "subject")
        left: Variable | Expression
        if expression := _find(name, self._expressions):
            left, word, position = expression, "", 2
        elif subject := _find(name, self._subjects):
            (left, word), position = subject, 2
        else:
            (left, word), position = self.variables.read(row, 1)
        relation = _RELATIONS.get(row.text(position, "relation"))
        if relation is None:
            raise row.error(f"'{row.tokens[position]}' is none of the relations {' '.join(_RELATIONS)}")
        right, end = self._variable_named(row.text(position + 1, "value")), position + 2
        if right is None and any(row.says(position + 1, kind) for kind in OBJECTS):
            (right, _), end = self.variables.read(row, position + 1)
        _require_end(row, end)
        return Premise(left, relation, right or constant(_value(row, position + 1, word)))

    def _variable_named(self, name: str) -> Variable | None:
        subject = _find(name, self._subjects)
        return subject.variable if subject else None

    def _action(self, row: Row) -> Action:
        kind = SECTIONS[row.keyword(1, "kind of link", SECTIONS)]
        link = row.find(2, "link", self.variables.link_index)
        if self._links[link].kind is not kind:
            raise row.error(f"the model has no {kind} named {row.tokens[2]}")
        attributes = {LinkKind.CONDUIT: ("STATUS",), LinkKind.PUMP: ("STATUS", "SETTING")}
        # SWMM never looks at the equals sign, which is the next token.
        if row.keyword(3, f"thing to set on this {kind}", attributes.get(kind, ("SETTING",))) == "STATUS":
            words = ("OFF", "ON") if kind is LinkKind.PUMP else ("CLOSED", "OPEN")
            _require_end(row, 6)
            return Action(link, _STATUSES[row.keyword(5, f"{kind} status", words)])
        setting, end = self._setting(row)
        if isinstance(setting, float) and kind is not LinkKind.PUMP and not 0.0 <= setting <= 1.0:
            raise row.error(f"the setting of {row.tokens[2]} must be from 0 to 1, not {setting:g}")
        _require_end(row, end)
        return Action(link, setting)

    def _setting(self, row: Row) -> tuple[Setting, int]:
        """Also returns the position after it."""
        if row.says(5, "CURVE"):
            return ControlCurve(self._series.curve(row, 6)), 7
        if row.says(5, "TIMESERIES"):
            if not (points := self._series.time_series(row, 6)):
                raise row.error(f"time series {row.tokens[6]} has no values, or its file is missing")
            return Schedule(points), 7
        if row.says(5, "PID"):
            integral, derivative = row.number(7, "integral time"), row.number(8, "derivative time")
            return Pid(row.number(6, "gain"), 60.0 * integral, 60.0 * derivative), 9
        return row.number(5, "setting"), 6


def _find(token: str, named: Sequence[tuple[str, _Named]]) -> _Named | None:
    """SWMM takes the first name that the token starts with, so Q10 means Q1 if Q1 was defined first."""
    key = name_key(token)
    return next((found for name, found in named if name and key.startswith(name)), None)


def _require_end(row: Row, position: int) -> None:
    """SWMM ignores what follows a clause, unless it looks like another."""
    if any(row.says(position, clause) for clause in _CLAUSES):
        raise row.error(f"the clause that starts with {row.tokens[position]} needs a line of its own")


def _value(row: Row, position: int, word: str) -> float:
    """A value to compare the attribute of this name with."""
    if word == "STATUS":
        return _STATUSES[row.keyword(position, "status", _STATUSES)]
    if word in ("TIME", "CLOCKTIME", "TIMEOPEN", "TIMECLOSED"):
        return read_time(row, position) / _DAY
    if word == "DATE":
        return read_date(row, position).toordinal() - DAY_ZERO
    if word == "DAYOFYEAR" and (match := _MONTH_AND_DAY.match(row.tokens[position])):
        # SWMM counts in a common year, so after February of a leap year this is the day before.
        return read_date(row._replace(tokens=[f"{match[0]}/2001"]), 0).timetuple().tm_yday
    value = row.number(position, "value")
    if word in _LAST and not 1 <= value <= _LAST[word]:
        raise row.error(f"{word} must be from 1 to {_LAST[word]}, not {value:g}")
    return value
