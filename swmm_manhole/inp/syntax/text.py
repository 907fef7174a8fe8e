"""Users' text files, in whatever encoding and with whatever line ends they were saved."""

import codecs
import os
import re
from pathlib import Path
from typing import NamedTuple

from swmm_manhole.errors import InputError
from swmm_manhole.inp.syntax.code_pages import guess_code_page

MOST_BYTES = 500_000_000
MOST_LINES = 20_000_000
LONGEST_LINE = 100_000
LONE_RETURN = re.compile(r"\r\S")
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_ANY_LINE = re.compile(r"[^\r\n]*(?:\r?\n|\r)|[^\r\n]+")
_MIXED_LINE = re.compile(r"(?:[^;\r\n]*|[ \t]*;;[^\r\n]*)\r(?=\S)|[^\n]*\n|[^\n]+")
"""A carriage return right before text ends a row or a line of column names, but not a description."""
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]")
_HEADER_AT_RETURN = re.compile(r"\r(?:\[|(?<=\]\r)[^\r\n \t])")


class Encoding(NamedTuple):
    """What turns decoded text back into the very same bytes."""

    codec: str = "utf-8"
    mark: bytes = b""
    tail: str = ""
    """Padding, or the Ctrl-Z with which DOS ends a file."""

    @property
    def is_unicode(self) -> bool:
        return self.codec.startswith("utf")

    @property
    def engine_codec(self) -> str:
        """The nearest encoding that SWMM can read."""
        return "utf-8" if self.is_unicode else self.codec

    def encode(self, text: str) -> bytes:
        return self.mark + (text + self.tail).encode(self.codec)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # zero for a pipe
            content = file.read((size or MOST_BYTES) + 1) if size <= MOST_BYTES else b""
    except OSError as error:
        cause = "it is a folder" if os.path.isdir(path) else (error.strerror or str(error)).lower()  # noqa: PTH112
        raise InputError(f"{path}: cannot be read: {cause}") from error
    if max(size, len(content)) > MOST_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MOST_BYTES // 10**6} MB")
    return content


def decode(content: bytes, source: str) -> tuple[str, Encoding]:
    """Text in a Unicode encoding, or else in a code page that gives every byte back."""
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    body = content[len(mark) :]
    codec = _MARKS.get(mark) or _unmarked_codec(body)
    damaged = InputError(f"{source}: this is not a text file, or it is damaged")
    try:
        whole = body.decode(codec)
    except UnicodeDecodeError:
        if codec != "utf-8" or b"\0" in body[:4096].rstrip(b"\0"):
            raise damaged from None
        whole = body.decode(codec := guess_code_page(body))
    text = whole.rstrip("\0\x1a")
    if "\0" in text[:4096]:
        raise damaged
    return text, Encoding(codec, mark, whole[len(text) :])


def split_lines(text: str, source: str) -> list[str]:
    """Each line with its own line end."""
    if max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise InputError(f"{source}: the file has more than the limit of {MOST_LINES:,} lines")
    # To SWMM a carriage return is a space, and one may stray into a row or a description. So all of them end
    # lines only in a file that has no line feed, or where a section's header shows that they do.
    if "\n" not in text.rstrip("\n") or _HEADER_AT_RETURN.search(text):
        lines = _ANY_LINE.findall(text)
    elif LONE_RETURN.search(text):
        lines = _MIXED_LINE.findall(text)
    else:
        *ended, last = text.split("\n")
        lines = [line + "\n" for line in ended] + ([last] if last else [])
    if max(map(len, lines), default=0) > LONGEST_LINE:
        number = next(n for n, line in enumerate(lines, start=1) if len(line) > LONGEST_LINE)
        raise InputError.at(
            source, number, f"the line is longer than the limit of {LONGEST_LINE:,} characters"
        )
    return lines


def read_lines(path: Path) -> list[str]:
    """Of a table or a series. Loggers leave stray zero bytes in theirs."""
    content = read_bytes(path)
    if b"\0" in content and not content.startswith(tuple(_MARKS)[1:]) and _unmarked_codec(content) == "utf-8":
        content = content if _BINARY.search(content, 0, 4096) else content.replace(b"\0", b"")
    return split_lines(decode(content, str(path))[0], str(path))


def _unmarked_codec(body: bytes) -> str:
    """UTF-16 without a byte-order mark shows in the zero half of each ASCII character."""
    if body[1:8:2] == b"\0" * 4:
        return "utf-16-le"
    return "utf-16-be" if body[0:8:2] == b"\0" * 4 else "utf-8"
