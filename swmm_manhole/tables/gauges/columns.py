"""Gauges in a table: a row for each reading, a column for each gauge, or Flowlink's export."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime

from swmm_manhole.errors import InputError
from swmm_manhole.tables.cells import is_unknown
from swmm_manhole.tables.formats.delimited import require_width
from swmm_manhole.tables.formats.sheet import Sheet
from swmm_manhole.tables.gauges.gauge import Log
from swmm_manhole.tables.gauges.times import day_comes_first, read_timestamp

_DAY, _CLOCK = (
    "date|datum|dato|fecha|data|day",
    "time|zeit|uhrzeit|tid|tijd|hora|heure|time ?stamp|zeitstempel|zeitpunkt",
)
_TIME = re.compile(
    rf"(local |sample |reading )?(({_DAY})([ /_&-]*(and )?({_CLOCK}))?|{_CLOCK})"
    r"(\.\d+|[ _]?\d)?(\s*[(\[].*|[ ,_]+(gmt|utc|local|[a-z]{1,2}[sd]?t)\b.*)?"
)
_ZONE = re.compile(r"(gmt|utc)(\s*[-+]\s*\d[\d:]*)?|\b(ce|[ecmp]|b|ae)[sd]?t\b")
_INDEX = re.compile(r"|#|index|no\.?|nr\.?|row|record|unnamed: \d+")
_LONG = {
    "element": "element|site|gauge|station|node|link",
    "variable": "variable|parameter",
    "value": r"(value|reading)\b.*",
    "unit": "units?",
}
_DATED = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}")
_SUMMARY = re.compile(r"(grand )?(total|sum|summe|average|avg|mean|min|minimum|max|maximum|count):?")
_MOST_TITLES = 200

_Lines = Sequence[tuple[int, list[str]]]


def logs_in(sheet: Sheet, date_order: str | None) -> tuple[list[Log], list[str]] | None:
    """With notes. None if it is no such table."""
    if (found := _header(sheet.lines)) is None:
        return None
    header, lines = found[0], [(number, cells) for number, cells in found[1] if any(map(str.strip, cells))]
    for number, cells in lines:
        require_width(f"{sheet.place} {number}", header, cells)
    logs, names = [], [name.strip().lower() for name in header]
    for clock, columns in _groups(names):
        logs += _logs_of(sheet, header, lines, clock, columns, date_order)
    zones = [zone[0].upper() for name in names if _TIME.fullmatch(name) and (zone := _ZONE.search(name))]
    return logs, [
        f"Its times are in {zone}, taken as the model's clock: see --shift-hours." for zone in zones[:1]
    ]


def _header(lines: _Lines) -> tuple[list[str], _Lines] | None:
    """The columns' names, and the lines below them. A clock that has no name is known by its dates."""
    titles: dict[str, list[str]] = {}
    for count, (_, cells) in enumerate(lines[:_MOST_TITLES]):
        if any(_TIME.fullmatch(cell.strip().lower()) for cell in cells) and not _is_title(cells):
            return cells, lines[count + 1 :]
        if len(cells) > 1 and _DATED.match(cells[0].strip()) and cells[1].strip():
            above = _flowlink(titles) or next(reversed(titles.values()), [])
            names = above if len(above) == len(cells) else ["", *["value"] * (len(cells) - 1)]
            clocks = 1 + bool(re.fullmatch(r"\d\d?:\d\d.*", cells[1].strip()))
            return ["time"] * clocks + names[clocks:], lines[count:]
        if any(cells):
            titles[cells[0].strip().lower()] = cells
    return None


def _is_title(cells: Sequence[str]) -> bool:
    """Such as `Date: 14 June`, or `Time zone, GMT`."""
    filled = [cell for cell in cells if cell.strip()]
    return len(filled) < 2 or any(_DATED.match(cell.strip()) for cell in filled)


def _flowlink(titles: dict[str, list[str]]) -> list[str]:
    rows = [titles.get(name, []) for name in ("site name", "isco quantity", "units")]
    return [f"{site} {quantity} ({unit})" for site, quantity, unit in zip(*rows, strict=False)]


def _groups(names: Sequence[str]) -> Iterator[tuple[list[int], list[int]]]:
    """Each clock's columns, with those that it is for. A clock that follows readings starts a new group."""
    clock: list[int] = []
    columns: list[int] = []
    for position, name in enumerate(names):
        if _TIME.fullmatch(name):
            if clock and columns and max(columns) > max(clock):
                yield clock, columns
                clock, columns = [], []
            clock.append(position)
        elif not _INDEX.fullmatch(name):
            columns.append(position)
    yield clock, columns


def _logs_of(
    sheet: Sheet,
    header: Sequence[str],
    lines: _Lines,
    clock: list[int],
    columns: list[int],
    date_order: str | None,
) -> list[Log]:
    rows = [
        (f"{sheet.place} {n}", [c.strip() for c in cells] + [""] * (len(header) - len(cells)))
        for n, cells in lines
    ]
    rows = [(place, cells) for place, cells in rows if any(cells[position] for position in columns)]
    while rows and _SUMMARY.fullmatch(next(filter(None, rows[-1][1])).lower()):
        rows.pop()
    texts = [_moment_text([cells[position] for position in clock]) for _, cells in rows]
    units = [""] * len(header)
    while (
        rows
        and not re.search(r"\d\d", texts[0])
        and not any(re.match(r"[-+.]?\d", rows[0][1][n]) for n in columns)
    ):
        units, rows, texts = (
            [old or new for old, new in zip(units, rows[0][1], strict=False)],
            rows[1:],
            texts[1:],
        )
    times = _times(rows, texts, sheet.place.rpartition(",")[0], date_order)
    long = {
        what: n
        for what, words in _LONG.items()
        for n in columns[::-1]
        if re.fullmatch(words, header[n].strip().lower())
    }
    shown: list[tuple[int, str, str, Sequence[int]]]
    if "element" not in long:
        shown = [(n, header[n].strip(), units[n], range(len(rows))) for n in columns]
    else:
        shown = list(_by_element(header, rows, columns, long, units))
    return [
        Log(
            rows[own[0]][0],
            label,
            [times[n] for n in own],
            [(rows[n][0], rows[n][1][column]) for n in own],
            (sheet.name,),
            None if is_unknown(unit) else unit,
        )
        for column, label, unit, own in shown
        if len(own)
    ]


def _by_element(
    header: Sequence[str],
    rows: Sequence[tuple[str, list[str]]],
    columns: list[int],
    long: dict[str, int],
    units: list[str],
) -> Iterator[tuple[int, str, str, Sequence[int]]]:
    """For each series its column, label, unit and rows."""
    series: dict[tuple[str, ...], list[int]] = {}
    for index, (place, cells) in enumerate(rows):
        key = tuple(cells[long[what]] if what in long else "" for what in ("element", "variable", "unit"))
        if not key[0]:
            raise InputError(f"{place}: the element is missing")
        series.setdefault(key, []).append(index)
    values = [long["value"]] if "value" in long else [n for n in columns if n not in long.values()]
    for (element, variable, unit), own in series.items():
        for column in values:
            rest = re.sub(r"(?i)^(value|reading)", "", header[column].strip())
            label = " ".join(filter(None, (element, variable, rest)))
            yield column, label, unit or units[column], own


def _moment_text(parts: list[str]) -> str:
    """A date comes before its time. A workbook's date has a midnight of its own."""
    parts = sorted(filter(None, parts), key=lambda part: bool(re.match(r"\d\d?:", part)))
    if len(parts) > 1 and _DATED.match(parts[1]):
        return parts[0]
    return " ".join([parts[0].removesuffix(" 00:00:00"), *parts[1:]] if len(parts) > 1 else parts)


def _times(
    rows: Sequence[tuple[str, list[str]]], texts: list[str], source: str, date_order: str | None
) -> list[datetime]:
    day_first, read = day_comes_first(texts, source, date_order), dict[str, datetime | None]()
    times = []
    for (place, _), text in zip(rows, texts, strict=True):
        if (time := read.get(text) or read.setdefault(text, read_timestamp(text, day_first))) is None:
            raise InputError(f"{place}: '{text}' is not a date and time")
        times.append(time)
    return times
