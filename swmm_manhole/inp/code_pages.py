"""Which code page a file that is not Unicode was saved in.

A wrong guess garbles how names are shown. It never changes a byte that is written back.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
_WORD = re.compile(rb"[@-\xff]+")
_WESTERN_SIGNS = set("\xa0°²³¹§–—‘’“”„…•€£©®±×·¼½¾´«»‰™")
_MOSTLY = 0.8
_OTHERS = {"gb18030": "gb18030", "big5": "cp950", "cp932": "cp932", "windows-1251": "cp1251"}
"""chardet's names, and Python's codecs. Korean is left out: a few names in it cannot be told from Chinese."""
_SAMPLES = 2000


def guess_code_page(content: bytes) -> str:
    for codec in _candidates(content):
        with suppress(UnicodeError):
            if content.decode(codec).encode(codec) == content:
                return codec
    return "latin-1"


def _candidates(content: bytes) -> Iterator[str]:
    runs = list(islice(_BEYOND_ASCII.finditer(content), _SAMPLES))
    # A model has few words, and a detector would take a Western name such as São João for Chinese.
    if sum(map(_looks_western, runs)) < _MOSTLY * len(runs):
        import chardet

        lines = islice((line for line in content.splitlines() if not line.isascii()), _SAMPLES)
        words = dict.fromkeys(word for line in lines for word in _WORD.findall(line) if not word.isascii())
        found = chardet.detect(b" ".join(words), include_encodings=[*_OTHERS, "cp1252"])
        yield _OTHERS.get(str(found["encoding"]).lower(), "cp1252")
    yield "cp1252"


def _looks_western(run: re.Match[bytes]) -> bool:
    """One sign or letter, or a few letters within a word."""
    text = run[0].decode("cp1252", "replace")
    if len(text) == 1:
        return text.isalpha() or text in _WESTERN_SIGNS
    before, after = run.string[run.start() - 1 : run.start()], run.string[run.end() : run.end() + 1]
    in_word = (before.islower() or after.isalpha()) and len(text) <= 3 and text.isalpha()
    return in_word or set(text) == {"\xa0"}
