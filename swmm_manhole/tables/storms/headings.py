"""What the words above a column of rain or of times say."""

import re
from typing import NamedTuple

from swmm_manhole.errors import InputError
from swmm_manhole.losses.basics import FOOT

_LENGTHS = {"mm": 1e-3, "cm": 1e-2, "in": FOOT / 12.0}
_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
_LITRE_PER_HECTARE = 1e-7
"""In m."""

_FREE = r"(?<![^\W\d_])(?:{})(?![^\W\d_])"
"""A word, which digits and underscores may touch."""
_PER = r"\s*(?:/|_?per_?|[._·\s])?\s*"
_HOUR, _MINUTE, _SECOND = r"h(?:ou)?rs?|hours?|h|std|timer|heures?|horas?", r"min(?:ut\w*|s)?", r"s|sec\w*"
_LENGTH = r"mm|millimet\w+|cm|inch(?:es)?|in|\""
_RAIN_UNIT = re.compile(
    _FREE.format(
        rf"(?P<litres>l{_PER}\(?\s*(?:s{_PER}[*x]?\s*ha|ha{_PER}[*x]?\s*s)\)?)"
        rf"|(?P<length>{_LENGTH})(?:{_PER}(?:(?P<h>{_HOUR})|(?P<min>min)|(?P<s>s))(?:\^?[-⁻][1¹])?)?"
    ),
    re.IGNORECASE,
)
_PREPOSITION = re.compile(
    rf"(?<![^\W\d_])in(?=\s+(?:{_LENGTH}|l/|{_HOUR}|{_MINUTE})|\s+[^\W\d_]{{3}})|(?<=\d[-\s])in(?=[-\s]\d)",
    re.IGNORECASE,
)
_TIME_UNITS = {"min": _MINUTE, "h": _HOUR, "s": _SECOND}
_TIME = re.compile(
    rf"\W*(?:(?:elapsed|start|end|storm|rel\w*)[\W_]*)?"
    rf"(?:times?|t|zeit|tid|temps|tiempo|clock|date(?:[\W_]*time)?|timestamp|elapsed|from|to|start|end|interval|period"
    rf"|duration|dauer|{_HOUR}|{_MINUTE}|sec\w*|h+:mm?(?::ss)?)(?![^\W\d_])",
    re.IGNORECASE,
)
_CLOCK_FORM = re.compile(r"h+:mm?(:ss)?|mm?:ss", re.IGNORECASE)
_COUNTER = re.compile(r"\W*(?:step|block|no|nr|index|row|unnamed: \d+|)\W*", re.IGNORECASE)
_STORM = re.compile(
    r"\W*(?:design[\W_]*)?(?:storm|event|name|scenario|return[\W_]*period|ari|aep)(?:[\W_]*(?:name|id))?\W*(?:\(.*\))?",
    re.IGNORECASE,
)
_SUMMED = re.compile(_FREE.format(r"(?:ac|a|)cum\w*|kum\w*|summ\w+|running"), re.IGNORECASE)
_BY_STEP = re.compile(_FREE.format(r"incr?\w*"), re.IGNORECASE)
_RATE = re.compile(_FREE.format(r"intensi\w+|rate|regenspende"), re.IGNORECASE)
_DEPTH = re.compile(_FREE.format(r"depths?|volume"), re.IGNORECASE)
_RAIN = re.compile(_FREE.format(r"rain(?:fall)?|precip\w*|regen|pluie|lluvia|values?|units?"), re.IGNORECASE)


class RainUnit(NamedTuple):
    metres: float
    """In one unit, or in one unit for a second if it is a rate."""
    is_rate: bool
    summed: bool | None
    """Whether depths are cumulative, if that is said."""


def rain_unit(texts: list[str], column: str) -> RainUnit | None:
    """From the first of these texts that names a unit. The first is the column's own heading."""
    summed = next((bool(_SUMMED.search(t)) for t in texts if _SUMMED.search(t) or _BY_STEP.search(t)), None)
    for number, text in enumerate(texts):
        if not (found := _RAIN_UNIT.search(_PREPOSITION.sub("", text))):
            continue
        if found["litres"]:
            return RainUnit(_LITRE_PER_HECTARE, True, False)
        length = _LENGTHS.get(found["length"].lower()[:2].replace("mi", "mm"), _LENGTHS["in"])
        per = next((unit for unit in _SECONDS if found[unit]), None)
        if (_RATE.search(texts[0]) and not per) or (
            _DEPTH.search(texts[0]) and per and not _RATE.search(texts[0])
        ):
            if number:  # a title's "total 50 mm" is not the unit of an intensity
                continue
            raise InputError(
                f"the heading '{column}' mixes a depth with an intensity. Write mm or mm/h, in or in/h"
            )
        return RainUnit(length / _SECONDS[per], True, False) if per else RainUnit(length, False, summed)
    return None


def seconds_in(text: str) -> float | None:
    """The unit of time that a heading or an option names."""
    found = (
        unit for unit, words in _TIME_UNITS.items() if re.search(_FREE.format(words), text, re.IGNORECASE)
    )
    return _SECONDS.get(next(found, ""))


def names_time(heading: str) -> bool:
    return bool(_TIME.match(heading)) and not _RAIN_UNIT.search(
        _CLOCK_FORM.sub("", _PREPOSITION.sub("", heading))
    )


def has_no_hours(heading: str) -> bool:
    """Whether 10:00 under it is ten minutes."""
    return bool(re.search(r"(?<![:\w])m(m|in)?:s", heading, re.IGNORECASE))


def names_counter(heading: str) -> bool:
    return bool(_COUNTER.fullmatch(heading))


def names_storms(heading: str) -> bool:
    return bool(_STORM.fullmatch(heading))


def storm_name(heading: str) -> str:
    """What is left of a heading without its unit and the words for rain."""
    text = re.sub(r"(?<![^\W\d_])in\s+(?=[^\W\d_])", "", heading) if _RAIN_UNIT.search(heading) else heading
    kept = re.sub(r"(?<=\d[-\s])in(?=[-\s]\d)", "\0", text)
    for words in (_RAIN_UNIT, _SUMMED, _BY_STEP, _RATE, _DEPTH, _RAIN):
        kept = words.sub("", kept)
    kept = re.sub(r"[(\[][\s,.]*[)\]]", "", kept).replace("\0", "in")
    return " ".join(kept.split()).strip(" _-,:.")
