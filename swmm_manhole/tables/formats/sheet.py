"""What every kind of table file is first read into."""

from collections.abc import Sequence
from typing import NamedTuple

MOST_ROWS = 2_000_000


class Sheet(NamedTuple):
    place: str
    """How a message names a row, but for its number."""
    lines: Sequence[tuple[int, list[str]]]
    name: str = ""
    """Of a workbook's sheet or a GIS layer."""
    crs: str | None = None
    longest_header: int | None = None
    """A shapefile cuts its columns' names."""
    has_header: bool = False
    """Whether its first line is known to be the header."""


GEOMETRY = ["geometry x", "geometry y"]
"""The columns that a GIS layer's points are given as."""
