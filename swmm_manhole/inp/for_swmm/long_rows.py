"""Rows with more values than SWMM reads."""

from collections.abc import Iterator
from typing import NamedTuple

from swmm_manhole.english import name_some
from swmm_manhole.inp.syntax.document import MOST_TOKENS, Document, quoted, to_number, tokenize
from swmm_manhole.inp.syntax.times import looks_like_date

_SPLIT = {"TIMESERIES": "[TIMESERIES]\n", "CURVE": "[CURVES]\n"}
_CUT = ("TRANSECT",)


class Splitting(NamedTuple):
    blanked: list[int]
    """The lines of each series or curve that has a long row."""
    appended: list[str]
    """Those again, with a row for each point."""
    notes: list[str]


def split_long_rows(document: Document) -> Splitting:
    found = Splitting([], [], [])
    split = []
    for section, header in _SPLIT.items():
        long = _long_rows(document, section)
        split += list(long)
        keys = set(long.values())
        rows = [row for row in document.rows(section) if row.key in keys]
        if rows:
            found.appended.append(header)
        for row in rows:
            found.blanked.append(row.line)
            name, *values = map(quoted, tokenize(document.lines[row.line]))
            found.appended.extend(f"{name} {' '.join(point)}\n" for point in _points(values, section))
    cut = [line for section in _CUT for line in _long_rows(document, section)]
    for lines, outcome in ((split, "All are used here, but not by plain SWMM"), (cut, "The rest are lost")):
        if lines:
            where = name_some(str(line + 1) for line in sorted(lines))
            found.notes.append(
                f"Line {where}: more than the {MOST_TOKENS} values that SWMM reads of a row. {outcome}, "
                "so divide the row."
            )
    return found


def _long_rows(document: Document, section: str) -> dict[int, str]:
    """The key of each, by line."""
    full = (row for row in document.rows(section) if len(row.tokens) == MOST_TOKENS)
    return {row.line: row.key for row in full if len(tokenize(document.lines[row.line])) > MOST_TOKENS}


def _points(values: list[str], section: str) -> Iterator[list[str]]:
    """A date or a curve's type stays with the point that follows it."""
    start = 0
    while start < len(values):
        first = values[start]
        leads = looks_like_date(first) if section == "TIMESERIES" else to_number(first) is None
        yield values[start : start + 2 + leads]
        start += 2 + leads
