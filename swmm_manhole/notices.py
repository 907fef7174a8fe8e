"""What a user should hear while waiting. It goes to standard error, unless logging says otherwise."""

import functools
import logging
from collections.abc import Callable, Iterable
from typing import TypeAlias

LOGGER = logging.getLogger("swmm_manhole")


@functools.cache
def say_once(text: str) -> None:
    LOGGER.warning(text)


Reporter: TypeAlias = Callable[[str, float], None]
"""Called with what is running, and the share of it that is done."""


class Remark(str):
    """A note that asks for no action. Reports hold it, and a command prints it under --verbose."""

    __slots__ = ()


def tagged(note: str, names: Iterable[str]) -> str:
    """With the storms or runs that it is about."""
    return type(note)(f"{note} [{', '.join(names)}]")
