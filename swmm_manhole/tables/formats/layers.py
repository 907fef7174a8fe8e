"""The layers of a GeoPackage, a shapefile or GeoJSON, as text."""

import warnings
from pathlib import Path
from types import ModuleType
from typing import Any

from swmm_manhole.errors import InputError
from swmm_manhole.inp.syntax.text import MOST_BYTES
from swmm_manhole.tables.formats.sheet import GEOMETRY, MOST_ROWS, Sheet

_STARTS = {".gpkg": b"SQLite format 3", ".shp": b"\0\0\x27\x0a", ".geojson": b"{", ".json": b"{"}
"""GDAL goes by a file's content, and some of its other formats lead to further files or to the network."""
_SHAPEFILE_HEADER = 10


def is_layer(path: Path) -> bool:
    return path.suffix.lower() in _STARTS and path.is_file()


def gis_library(purpose: str) -> ModuleType:
    try:
        import pyogrio.raw
    except ImportError:
        raise InputError(f"{purpose} needs the extra 'gis': pip install pyogrio") from None
    return pyogrio


def layers(path: Path) -> list[Sheet]:
    """All but those of lines, which are pipes. A feature's place is the middle of its bounds."""
    suffix, pyogrio = path.suffix.lower(), gis_library(f"reading {path}")
    with path.open("rb") as file:
        start = file.read(4096).removeprefix(b"\xef\xbb\xbf").lstrip()
    if not start.startswith(_STARTS[suffix]):
        raise InputError(f"{path} is damaged, or is no {suffix} file")
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES // 10**6} MB")
    source = ("GeoJSON:" if "json" in suffix else "") + str(path.absolute())
    try:
        with warnings.catch_warnings(action="ignore"):
            names = [name for name, shape in pyogrio.list_layers(source) if "Line" not in (shape or "")]
            found = [_read(pyogrio, source, name, path) for name in names]
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from error
    return [
        sheet._replace(longest_header=_SHAPEFILE_HEADER) if suffix == ".shp" else sheet for sheet in found
    ]


def _read(pyogrio: Any, source: str, name: str, path: Path) -> Sheet:
    if pyogrio.read_info(source, layer=name)["features"] > MOST_ROWS:
        raise InputError(f"{path}: the layer {name} has more than the limit of {MOST_ROWS:,} features")
    meta, numbers, _, fields = pyogrio.raw.read(
        source, layer=name, read_geometry=False, return_fids=True, datetime_as_string=True
    )
    header, columns = list(meta["fields"]), [field.tolist() for field in fields]
    if meta["geometry_type"] and len(numbers):
        _, (west, south, east, north) = pyogrio.read_bounds(source, layer=name)
        header, columns = (
            header + GEOMETRY,
            [*columns, ((west + east) / 2).tolist(), ((south + north) / 2).tolist()],
        )
    texts = [["" if cell is None or cell != cell else str(cell) for cell in column] for column in columns]
    rows = enumerate(map(list, zip(*texts, strict=True)), start=1)
    return Sheet(f"{path}, layer {name}, feature", [(0, header), *rows], name, meta["crs"])
