"""The words of `words.toml`, as patterns."""

import functools
import re
import tomllib
import unicodedata
from pathlib import Path

_UNACCENTED = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "ß": "ss"})


def header_meanings(header: str) -> list[str]:
    """All that a header without its unit may mean."""
    return _matching(_header_patterns(), header)


def cell_meaning(group: str, cell: str) -> str | None:
    """`group` is cells or benching."""
    return next(iter(_matching(_patterns(group), cell)), None)


def _matching(patterns: list[tuple[str, str]], text: str) -> list[str]:
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.lower()).translate(_UNACCENTED)))
    return [meaning for meaning, words in patterns if 0 < len(letters) < 60 and re.fullmatch(words, letters)]


@functools.cache
def _header_patterns() -> list[tuple[str, str]]:
    manhole, filler = (words for _, words in _patterns("parts"))
    part = f"(?:{manhole}|{filler})"
    return [
        *_patterns("whole_headers"),
        *((meaning, f"{part}*{words}{part}*") for meaning, words in _patterns("headers")),
        *(
            (meaning, f"{part}*{manhole}{filler}?{words}|{words}{filler}*{manhole}")
            for meaning, words in _patterns("headers_of_a_manhole")
        ),
    ]


@functools.cache
def _patterns(group: str) -> list[tuple[str, str]]:
    entries = tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))[group]
    return [(meaning, f"(?:{'|'.join(words)})") for meaning, words in entries.items()]
