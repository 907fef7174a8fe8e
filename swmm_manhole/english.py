"""Small pieces of English that messages in every part need."""

from collections.abc import Iterable


def name_some(names: Iterable[str], most: int = 3) -> str:
    """The first few names and a count of the rest, for a message."""
    listed = list(names)
    rest = len(listed) - most
    return ", ".join(listed[:most]) + (f" and {rest} more" if rest > 0 else "")


def name_all(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("s" if count != 1 else "")
