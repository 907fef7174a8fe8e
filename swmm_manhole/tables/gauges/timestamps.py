"""Dates and times as loggers and spreadsheets spell them."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone

from dateutil import parser

from swmm_manhole.errors import InputError
from swmm_manhole.inp.syntax.document import to_number

_NUMERIC_DATE = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d{2})\b", re.ASCII)
_MIDNIGHT = re.compile(r"(?<=[ T])24:00(:00)?$")
_OFFSET = re.compile(r"(?:(?<=:\d\d)|(?<=[AP]M)) ?(?=[-+UGZ])(?:UTC|GMT|Z)?(?:([-+])(\d\d?):?(\d\d)?)?$")
_SPREADSHEET_ZERO = datetime(1899, 12, 30)
_SPREADSHEET_DAYS = (1e4, 1e5)
_PROBES = (datetime(2001, 1, 1), datetime(2002, 2, 2))


def day_comes_first(texts: Sequence[str], source: str, date_order: str | None) -> bool:
    """Decide from all of a file's dates. Dots mean day first, and a number above 12 is no month."""
    if date_order:
        return date_order == "dmy"
    dates = [match for text in texts if (match := _NUMERIC_DATE.match(text))]
    if any(int(date[1]) > 12 or date[2] == "." for date in dates):
        return True
    unclear = next((date for date in dates if int(date[1]) != int(date[3])), None)
    if unclear and not any(int(date[3]) > 12 for date in dates):
        raise InputError(
            f"{source}: in '{unclear[0]}', the day could come first or second. Give --date-order dmy or mdy."
        )
    return False


def read_timestamp(text: str, day_first: bool) -> datetime | None:
    """It has a zone if the text gives an offset from UTC. None if the text is no date."""
    days = to_number(text.replace(",", "."))
    if days is not None and _SPREADSHEET_DAYS[0] < days < _SPREADSHEET_DAYS[1]:
        return _SPREADSHEET_ZERO + timedelta(seconds=round(86_400.0 * days))
    text, next_day = _MIDNIGHT.subn("00:00", text)
    if date := _NUMERIC_DATE.match(text):
        day, month = date.group(1, 3) if day_first else date.group(3, 1)
        year = date[4] if len(date[4]) == 4 else f"{19 if int(date[4]) > 68 else 20}{date[4]}"
        text = f"{year}-{month:0>2}-{day:0>2}{text[date.end() :]}"
    try:
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            zone = _OFFSET.search(text)
            text = text[: zone.start()] if zone else text
            # The parser fills in what is missing, which shows when two defaults give two answers.
            moment, other = (parser.parse(text, default=probe, ignoretz=True) for probe in _PROBES)
            if moment != other or (date and int(month) > 12):
                return None
            if zone:
                offset = timedelta(hours=int(zone[2] or 0), minutes=int(zone[3] or 0))
                moment = moment.replace(tzinfo=timezone(-offset if zone[1] == "-" else offset))
        return moment + timedelta(days=next_day)
    except (ValueError, ArithmeticError):
        return None
