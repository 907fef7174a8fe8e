"""Finding the columns of rain in a sheet: side by side, one below another, or each with times of its own."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from unicodedata import normalize

from swmm_manhole.errors import InputError
from swmm_manhole.tables.cells import is_unknown
from swmm_manhole.tables.formats.delimited import require_width
from swmm_manhole.tables.formats.sheet import Sheet
from swmm_manhole.tables.storms.headings import names_counter, names_storms, names_time, storm_name

_FIGURE = re.compile(
    r"[-+.,]?\d[-–\d\s.,:/+eETZ]*(?:days?,[\d\s:]+|[ap]m|min|h|to[\d\s.,:]+)?", re.IGNORECASE
)
_FOOTER = re.compile(r"\W*(total|sum|peak|max|note|source)", re.IGNORECASE)
_MOST_HEADINGS = 3
"""Rows."""

_Lines = Sequence[tuple[int, list[str]]]


class Column(NamedTuple):
    """One storm's cells."""

    name: str
    """Empty if the sheet gives none."""
    heading: str
    time_heading: str
    titles: list[str]
    rows: list[tuple[str, str, str]]
    """Each with its place, its time and its value."""


def rain_columns(sheet: Sheet) -> list[Column]:
    lines = [
        (n, [normalize("NFKC", cell).strip() for cell in cells])
        for n, cells in sheet.lines
        if any(map(str.strip, cells))
    ]
    first = next((n for n in range(sheet.has_header, len(lines)) if _is_data(lines[n:][:2])), None)
    if first is None:
        return []
    above = [cells for _, cells in lines[:first]]
    count = next((n for n, cells in enumerate(reversed(above)) if not _is_heading(cells, n)), len(above))
    headings, titles = above[len(above) - count :], [" ".join(c).strip() for c in above[: len(above) - count]]
    width = max(map(len, headings or [lines[first][1]]))
    body = lines[first:]
    body = body[: next((n for n, (_, cells) in enumerate(body) if _FOOTER.match("".join(cells))), len(body))]
    for number, cells in body:
        require_width(f"{sheet.place} {number}", [""] * width, cells)
    body = [(number, [*cells, *[""] * width][:width]) for number, cells in body]
    above_each = [[cells[n] for cells in headings if n < len(cells) and cells[n]] for n in range(width)]
    return list(_columns(sheet.place, above_each, titles[::-1], body))


def _is_data(lines: _Lines) -> bool:
    """Of the first line. Storms may be headed by bare numbers, such as return periods."""
    cells = lines[0][1]
    if sum(bool(_FIGURE.fullmatch(cell)) for cell in cells) < 2 or any(map(names_time, cells)):
        return False
    words = sum(bool(cell) and not _FIGURE.fullmatch(cell) and not is_unknown(cell) for cell in cells)
    if len(lines) < 2:
        return not words
    following = lines[1][1]
    return _FIGURE.fullmatch(following[0]) is None or _FIGURE.fullmatch(cells[0]) is not None


def _is_heading(cells: list[str], rows_below: int) -> bool:
    """A title has one cell, in the first column."""
    return rows_below < _MOST_HEADINGS and any(cells[1:])


def _columns(place: str, headings: list[list[str]], titles: list[str], body: _Lines) -> Iterator[Column]:
    texts = [" ".join(parts) for parts in headings]
    filled = [n for n in range(len(texts)) if any(cells[n] for _, cells in body)]
    worded = [n for n in filled if not any(_FIGURE.fullmatch(cells[n]) for _, cells in body)]
    times = [n for n in filled if n not in worded and any(map(names_time, headings[n]))]
    names = next((n for n in filled if n not in times and (names_storms(texts[n]) or n in worded[:1])), None)
    if names is not None and names > min(times, default=names) and not names_storms(texts[names]):
        names = None  # remarks
    if names is not None and names not in worded and len(filled) < 3:
        names = None  # the one storm is headed "storm"
    figures = [n for n in filled if n != names and n not in worded]
    times = times or figures[:1]
    for value in figures:
        if value in times or ((texts[value] or value < times[0]) and names_counter(texts[value])):
            continue
        time = max((n for n in times if n < value), default=times[-1])
        over_times = " ".join(part for part in headings[time] if not names_time(part) and storm_name(part))
        own = storm_name(texts[value]) or (storm_name(over_times) if len(times) > 1 else "")
        groups: dict[str, list[tuple[str, str, str]]] = {}
        name = own
        for number, cells in body:
            if names is not None and cells[names]:
                name = f"{cells[names]} {own}".strip()
            if cells[value] and not cells[time]:
                raise InputError(f"{place} {number}: the value '{cells[value]}' has no time")
            if cells[time]:
                groups.setdefault(name, []).append((f"{place} {number}", cells[time], cells[value]))
        yield from (Column(name, texts[value], texts[time], titles, rows) for name, rows in groups.items())
