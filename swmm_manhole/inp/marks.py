"""Patching numbers in a row so that the patch can be undone.

A patched row ends in a comment that holds what was written and what that replaced:

    C12  0.31  0.05  0.1  NO  0  ;swmm-manhole wrote 0.31 0.05 over 0.5 0

A row that was added has no `over` part, and replaced zeros. A number that no longer equals what was written
has been edited, and counts as the modeller's own.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from swmm_manhole.inp.document import Row, to_number, with_tokens

_NUMBERS = r"((?: [-+.\d][^\s;]*)+)"
_MARK = re.compile(rf" {{0,2}};swmm-manhole wrote{_NUMBERS}(?: over{_NUMBERS})?", re.ASCII)


class Unmarked(NamedTuple):
    """A row as the modeller had it."""

    row: Row
    line: str
    was_added: bool


def spelt(value: float) -> str:
    return f"{value + 0.0:.12g}"


def mark_added(line: str, values: Sequence[float]) -> str:
    return f"{line}  ;swmm-manhole wrote {' '.join(map(spelt, values))}"


def patched(line: str, row: Row, first: int, values: Sequence[float]) -> str:
    """The line with these values from token `first` on."""
    old = row.tokens[first : first + len(values)]
    new = [
        token if to_number(token) == value else spelt(value) for token, value in zip(old, values, strict=True)
    ]
    line = with_tokens(line, dict(enumerate(new, start=first)))
    body = line.rstrip("\r\n")
    return f"{body}  ;swmm-manhole wrote {' '.join(new)} over {' '.join(old)}{line[len(body) :]}"


def unmarked(line: str, row: Row, first: int) -> Unmarked | None:
    """None if the line has no mark."""
    mark = _MARK.search(line)
    if mark is None:
        return None
    written = mark[1].split()
    replaced = mark[2].split() if mark[2] else ["0"] * len(written)
    own = {
        position: before
        for position, (now, ours, before) in enumerate(
            zip(row.tokens[first:], written, replaced, strict=False), start=first
        )
        if to_number(now) == to_number(ours)
    }
    tokens = [own.get(position, token) for position, token in enumerate(row.tokens)]
    rest = line[mark.end() :]
    if rest.strip() and not rest.lstrip().startswith(";"):  # a remark that was typed after the mark
        rest = f"  ;{rest}"
    return Unmarked(row._replace(tokens=tokens), with_tokens(line[: mark.start()] + rest, own), not mark[2])
