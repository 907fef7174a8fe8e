"""Dates, times and bounded numbers in a row, as SWMM spells them."""

import math
import re
from datetime import datetime

from swmm_manhole.inp.syntax.document import Row, to_number

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DATE = re.compile(r"(\d+|[A-Za-z]{3})[A-Za-z]*[-/](\d+)[-/](\d+)", re.ASCII)
_CLOCK = re.compile(r"(\d{1,9})(?::(\d{1,9}))?(?::(\d{1,9}))?", re.ASCII)


def looks_like_date(token: str) -> bool:
    return _DATE.match(token) is not None


def read_date(row: Row, position: int) -> datetime:
    """Month, day and year, with slashes or dashes."""
    token = row.text(position, "date")
    if match := _DATE.match(token):
        month, day, year = match.groups()
        try:
            return datetime(
                int(year), int(month) if month.isdigit() else _MONTHS.index(month.upper()) + 1, int(day)
            )
        except (ValueError, OverflowError):
            pass
    raise row.error(f"'{token}' is not a date of the form month/day/year")


def read_time(row: Row, position: int) -> float:
    """Seconds, from decimal hours or from hours:minutes:seconds. The hours may pass 24."""
    token = row.text(position, "time")
    if to_number(token) is not None:
        return 3600.0 * row.number(position, "time")
    if match := _CLOCK.match(token):
        return sum(
            unit * int(part) for unit, part in zip((3600.0, 60.0, 1.0), match.groups("0"), strict=True)
        )
    raise row.error(f"'{token}' is not a time of the form hours:minutes:seconds")


def amount(row: Row, position: int, what: str, least: float = 0.0, most: float = math.inf) -> float:
    """It is `least` if the row ends before it."""
    value = row.number(position, what, least)
    if not least <= value <= most:
        allowed = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise row.error(f"the {what} of {row.tokens[0]} must be {allowed}, not {value:g}")
    return value
