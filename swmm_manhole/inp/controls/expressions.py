"""The arithmetic of an EXPRESSION row, turned into postfix order without recursion."""

import re
from collections.abc import Callable

from swmm_manhole.inp.syntax.document import Row, to_number
from swmm_manhole.network.controls import Expression, Operation, Variable, constant

_NUMBER = r"(?:\d+\.?\d*|\.\d*)(?:[eE][-+]?\d*)?"
# A minus that touches a digit is part of the number, so that -2^2 is a power of -2.
_OPERAND = re.compile(rf" *(?:(?P<number>(?:-(?=\d))?{_NUMBER})|(?P<name>\w+)|.?)", re.ASCII | re.DOTALL)
_OPERATOR = re.compile(rf" *(?:(?P<number>{_NUMBER})|(?P<name>\w+)|.?)", re.ASCII | re.DOTALL)
_OPENING = re.compile(r" *\(")
_SIGNS = {
    "+": Operation.ADD,
    "-": Operation.SUBTRACT,
    "*": Operation.MULTIPLY,
    "/": Operation.DIVIDE,
    "^": Operation.POWER,
}
_BINDING = {
    Operation.ADD: 1,
    Operation.SUBTRACT: 1,
    Operation.MULTIPLY: 2,
    Operation.DIVIDE: 2,
    Operation.NEGATE: 3,
    Operation.POWER: 4,
}
_FUNCTION_BINDING = 5
_FUNCTIONS = {operation.name: operation for operation in Operation if operation not in _BINDING}


def read_expression(row: Row, position: int, named: Callable[[str], Variable | None]) -> Expression:
    """The expression that fills the row from a position on. `named` finds its variables."""
    row.text(position, "formula")
    return _Parser(row, " ".join(row.tokens[position:]), named).parse()


class _Parser:
    def __init__(self, row: Row, text: str, named: Callable[[str], Variable | None]) -> None:
        self._row, self._text, self._named = row, text, named
        self._at = 0
        self._unclosed = 0
        self._terms: list[Variable | Operation] = []
        self._waiting: list[list[Operation]] = [[]]
        """The operations that still lack an operand, at each depth of brackets."""

    def parse(self) -> Expression:
        while self._waiting:
            self._read_operand()
            self._read_operator()
        if self._unclosed:
            raise self._row.error("the brackets of the expression do not match")
        return tuple(self._terms)

    def _read_operand(self) -> None:
        """Also reads the signs, functions and brackets before it."""
        while True:
            match, token = self._next(_OPERAND)
            if match["number"]:
                # SWMM reads an unfinished number, such as 1e, as zero.
                self._terms.append(constant(to_number(token) or 0.0))
                return
            if match["name"] and token.upper() in _FUNCTIONS:
                if not _OPENING.match(self._text, self._at):
                    raise self._row.error(f"{token} needs its argument in brackets")
                self._waiting[-1].append(_FUNCTIONS[token.upper()])
            elif match["name"]:
                variable = self._named(token)
                if variable is None:
                    raise self._row.error(f"{token} is neither a function nor a VARIABLE from an earlier row")
                self._terms.append(variable)
                return
            elif token == "(":
                self._waiting.append([])
                self._unclosed += 1
            elif token == "-":
                self._waiting[-1].append(Operation.NEGATE)
            elif token != "+":
                place = f"before '{token}'" if token else "at its end"
                raise self._row.error(f"the expression lacks a number or variable {place}")

    def _read_operator(self) -> None:
        """Also reads the brackets that close before it, or else the end of the expression."""
        while self._waiting:
            match, token = self._next(_OPERATOR)
            waiting = self._waiting[-1]
            if operation := _SIGNS.get(token):
                # Powers group from the right.
                binding = _BINDING[operation] + (operation is Operation.POWER)
                while waiting and _BINDING.get(waiting[-1], _FUNCTION_BINDING) >= binding:
                    self._terms.append(waiting.pop())
                waiting.append(operation)
                return
            known = match["name"] and (token.upper() in _FUNCTIONS or self._named(token))
            if known or match["number"] or token == "(":
                raise self._row.error(f"the expression lacks an operator before '{token}'")
            # SWMM takes anything that it does not know for the end, and ignores the rest.
            self._terms += reversed(self._waiting.pop())
            self._unclosed -= token == ")"

    def _next(self, pattern: re.Pattern[str]) -> tuple[re.Match[str], str]:
        match = pattern.match(self._text, self._at)
        assert match, "both patterns match the empty text"
        self._at = match.end()
        return match, match[0].lstrip(" ")
