"""Which code page a file that is not Unicode was saved in.

A wrong guess garbles how names are shown. It never changes a byte that is written back.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice, permutations

_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
_WORD = re.compile(rb"[@-\xff]+")
_EVERYDAY_CHINESE = re.compile(rb"(?:[\xa1-\xa3\xb0-\xd7][\xa1-\xfe])+")
"""The punctuation and the first level of GB 2312."""
_WESTERN_SIGNS = set("\xa0°²³¹§–—‘’“”„…•€£©®±×·¼½¾´«»‰™")
_MOSTLY = 0.8
_OTHERS = {"gb18030": "gb18030", "big5": "cp950", "cp932": "cp932", "windows-1251": "cp1251"}
"""chardet's names, and Python's codecs. Korean is left out: a few names in it cannot be told from Chinese."""
_SAMPLES = 2000


def guess_code_page(content: bytes) -> str:
    runs = list(islice(_BEYOND_ASCII.finditer(content), _SAMPLES))
    # A model has few words. From those a detector takes São João for Chinese, and mixes up the two Chinese.
    if sum(map(_looks_western, runs)) >= _MOSTLY * len(runs):
        return western_code_page(content)
    codec = "gb18030" if all(_EVERYDAY_CHINESE.fullmatch(run[0]) for run in runs) else _detect(content)
    return codec if _survives(content, codec) else western_code_page(content)


def western_code_page(content: bytes) -> str:
    return "cp1252" if _survives(content, "cp1252") else "latin-1"


def respelt(name: str, is_known: Callable[[str], bool]) -> str:
    """A name that came through another code page than the model's, as the model spells it."""
    if not name.isascii() and not is_known(name):
        for wrong, right in permutations(("cp1252", "latin-1", *_OTHERS.values()), 2):
            with suppress(UnicodeError):
                if is_known(other := name.encode(wrong).decode(right)):
                    return other
    return name


def _detect(content: bytes) -> str:
    import chardet

    lines = islice((line for line in content.splitlines() if not line.isascii()), _SAMPLES)
    words = dict.fromkeys(word for line in lines for word in _WORD.findall(line) if not word.isascii())
    found = chardet.detect(b" ".join(words), include_encodings=[*_OTHERS, "cp1252"])
    return _OTHERS.get(str(found["encoding"]).lower(), "cp1252")


def _survives(content: bytes, codec: str) -> bool:
    with suppress(UnicodeError):
        return content.decode(codec).encode(codec) == content
    return False


def _looks_western(run: re.Match[bytes]) -> bool:
    """One sign or letter, or a few letters within a word."""
    text = run[0].decode("cp1252", "replace")
    if len(text) == 1:
        return text.isalpha() or text in _WESTERN_SIGNS
    before, after = run.string[run.start() - 1 : run.start()], run.string[run.end() : run.end() + 1]
    in_word = (before.islower() or after.isalpha()) and len(text) <= 3 and text.isalpha()
    return in_word or set(text) == {"\xa0"}
