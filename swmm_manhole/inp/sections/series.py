"""Curves and time series, read when something asks for them."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import cached_property
from pathlib import Path

from swmm_manhole.inp.external.references import is_file, referenced_file
from swmm_manhole.inp.syntax.document import Document, Row, to_number, tokenize
from swmm_manhole.inp.syntax.text import read_lines
from swmm_manhole.inp.syntax.values import looks_like_date, read_date, read_time
from swmm_manhole.network.structures import Curve


class Series:
    """Values are in the model's own units. Each method takes the row and position of the series' name."""

    def __init__(self, document: Document, folder: Path, start: datetime, files: Mapping[str, Path]) -> None:
        """`files` are those that are not where their names say."""
        self._files = files
        self._document = document
        self._folder = folder
        self._start = start
        self._read: dict[int, Curve] = {}

    def curve(self, row: Row, position: int, x_unit: float = 1.0, y_unit: float = 1.0) -> Curve:
        points = []
        for line in row.find(position, "curve", self._curves):
            first = 2 if len(line.tokens) > 1 and to_number(line.tokens[1]) is None else 1
            for x in range(first, len(line.tokens), 2):
                points.append((line.number(x, "x-value") * x_unit, line.number(x + 1, "y-value") * y_unit))
        if not points:
            raise row.error(f"curve {row.tokens[position]} has no points")
        return tuple(points)

    def curve_row(self, row: Row, position: int) -> Row:
        """The curve's first row, which gives its type."""
        return row.find(position, "curve", self._curves)[0]

    def time_series(self, row: Row, position: int) -> Curve:
        """Seconds from the start of the run, and values. Empty if the series' own file is missing."""
        rows = row.find(position, "time series", self._time_series)
        first = rows[0]
        if first.line not in self._read:
            self._read[first.line] = self._points(self._file_rows(first) if first.says(1, "FILE") else rows)
        return self._read[first.line]

    def path(self, name: str) -> Path:
        """Of a file that the model reads."""
        return self._files.get(name) or referenced_file(self._folder, name)

    @cached_property
    def _curves(self) -> dict[str, list[Row]]:
        return self._document.grouped("CURVE")

    @cached_property
    def _time_series(self) -> dict[str, list[Row]]:
        return self._document.grouped("TIMESERIES")

    def _file_rows(self, row: Row) -> Iterable[Row]:
        path = self.path(row.text(2, "file name"))
        # A model can be converted without its files. The model's notes name those that matter.
        for line, text in enumerate(read_lines(path) if is_file(path) else ()):
            tokens = tokenize(text.replace(",", " "))
            if len(tokens) > 1 and (tokens[0][0].isdigit() or looks_like_date(tokens[0])):
                yield Row(str(path), line, [row.tokens[0], *tokens[:3]])

    def _points(self, rows: Iterable[Row]) -> Curve:
        points, day = [], 0.0
        for row in rows:
            position = 1
            while position + 1 < len(row.tokens):
                if looks_like_date(row.tokens[position]):
                    day = (read_date(row, position) - self._start).total_seconds()
                    position += 1
                if position + 1 < len(row.tokens):
                    points.append((day + read_time(row, position), row.number(position + 1, "value")))
                position += 2
        return tuple(points)
