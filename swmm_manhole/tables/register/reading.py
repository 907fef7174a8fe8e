"""The user's manholes table: a few rows typed by hand, or a whole asset register."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np

from swmm_manhole.english import counted, name_all, name_some
from swmm_manhole.errors import InputError
from swmm_manhole.inp.model import Model
from swmm_manhole.inp.syntax.document import to_number
from swmm_manhole.losses.choices import Benching, Inflow, Method
from swmm_manhole.network.manholes.settings import WIDEST, ManholeEntry, Register
from swmm_manhole.network.model import Network
from swmm_manhole.tables.cells import choose, is_unknown, plain_words
from swmm_manhole.tables.formats.delimited import (
    TableRow,
    frame_sheet,
    read_sheets,
    require_width,
)
from swmm_manhole.tables.formats.sheet import GEOMETRY
from swmm_manhole.tables.lengths import read_lengths, unit_named
from swmm_manhole.tables.register.choice import VALUES, Candidate, Reading, best_candidate, rival_notes
from swmm_manhole.tables.register.columns import (
    Column,
    require_found,
    require_meanings,
)
from swmm_manhole.tables.register.sizes import in_metres, is_square, read_size

if TYPE_CHECKING:
    import pandas as pd

_Choice = TypeVar("_Choice", Benching, Inflow, Method)
TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"


def read_manholes_table(
    source: TableSource, model: Model, reading: Reading | None = None
) -> tuple[dict[int, ManholeEntry], Register]:
    """Each listed manhole's entry by node index, and what is known of the file."""
    reading, name = reading or Reading(), str(source) if _is_path(source) else "the manholes table"
    require_meanings(reading.columns)
    sheets = read_sheets(Path(source)) if _is_path(source) else [frame_sheet(source, name)]  # type: ignore[arg-type]
    best = best_candidate(sheets, name, model.network, reading)
    require_found(reading.columns, best.columns, name)
    used = {meaning: best.columns[meaning][0] for meaning in VALUES if meaning in best.columns}
    passed_over = _other_inflow_column(best, used, reading)
    unmatched = _unmatched(best)
    if unmatched and (not best.matches.nodes or not used):
        raise _no_match(best, unmatched, model.network, reading)
    entries = _entries(best, used, model, reading)
    notes = [_account(best, name, used, entries, reading), *best.matches.notes, *passed_over]
    notes += [*_misspelt(best, unmatched, model.network, reading), *rival_notes(best, reading)]
    notes += _like_pipes(entries, model.network)
    is_ours = "entry_loss" in best.table.header
    return entries, Register(name, _crs_of_the_map(best, model.network), is_ours, tuple(notes))


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _other_inflow_column(best: Candidate, used: dict[str, Column], reading: Reading) -> list[str]:
    """A register's own `inflow` may hold flows or pipes' names. It is then taken out of `used`."""
    if "inflow" not in used or "inflow" in reading.columns:
        return []
    cells = {used["inflow"].cell(best.table.sheet.lines[index][1]).lower() for index in best.matches.nodes}
    if cells & {*Inflow.words()} or all(map(is_unknown, cells)):
        return []
    return [f"The column '{used.pop('inflow').header}' is not used, as it holds neither pipe nor grate."]


def _entries(
    best: Candidate, used: Mapping[str, Column], model: Model, reading: Reading
) -> dict[int, ManholeEntry]:
    lines, assumed = best.table.sheet.lines, reading.size_unit or model.units.length_name
    units = {meaning: _unit_of(column, best) or reading.size_unit for meaning, column in used.items()}
    entries: dict[int, ManholeEntry] = {}
    rows: dict[int, tuple[int, TableRow]] = {}
    for index, node in best.matches.nodes.items():
        number, line = lines[index]
        require_width(place := f"{best.table.sheet.place} {number}", best.table.header, line)
        cells = {meaning: column.cell(line) for meaning, column in used.items()}
        rows[index] = (
            node,
            TableRow(place, {key: cell for key, cell in cells.items() if not is_unknown(cell)}),
        )
    sizes, others = {}, {}
    for index, (node, row) in rows.items():
        try:
            size, others[index] = read_size(row, units), _other_values(row, units, assumed)
        except InputError as error:
            raise row.error(str(error)) from None
        others[index] = replace(others[index], square=is_square(row, size))
        if size:
            sizes[index] = node, size
    diameters = in_metres(sizes, model, assumed)
    for index, (node, row) in rows.items():
        entry = replace(others[index], diameter=diameters.get(index))
        if entries.get(node, ManholeEntry()) == ManholeEntry():
            entries[node] = entry
        elif entry not in (entries[node], ManholeEntry()):
            name = best.key.cell(lines[index][1])
            raise row.error(f"{name} is listed twice, with different values")
    return entries


def _other_values(row: TableRow, units: Mapping[str, str | None], assumed: str) -> ManholeEntry:
    cells = row.cells
    offsets = (
        read_lengths(cells["eccentricity"], "eccentricity", units["eccentricity"])
        if "eccentricity" in cells
        else []
    )
    return ManholeEntry(
        benching=_chosen(Benching, "benching", cells),
        eccentricity=abs(offsets[0].metres(assumed)) if offsets else None,
        method=_chosen(Method, "method", cells),
        inflow=_chosen(Inflow, "inflow", cells),
        kind=plain_words(cells.get("kind", "")) or None,
    )


def _chosen(kind: type[_Choice], meaning: str, cells: Mapping[str, str]) -> _Choice | None:
    try:
        return choose(kind, cells[meaning]) if meaning in cells else None
    except InputError as error:
        raise InputError(f"{error}. If that column is no {meaning}, add --column {meaning}=") from None


def _unit_of(column: Column, best: Candidate) -> str | None:
    """From the header, or from a row of units below it. A shapefile cuts `diameter_mm` to `diameter_m`."""
    sheet = best.table.sheet
    if column.unit == "m" and len(column.header) == sheet.longest_header and column.header[-1] in "mM":
        values = [to_number(column.cell(sheet.lines[index][1])) or 0.0 for index in best.matches.nodes]
        return "mm" if max(values, default=0.0) > WIDEST else "m"
    above_the_first = sheet.lines[: min([3, *best.matches.nodes])]
    return column.unit or next(
        filter(None, (unit_named(column.cell(line)) for _, line in above_the_first)), None
    )


def _like_pipes(entries: Mapping[int, ManholeEntry], network: Network) -> list[str]:
    narrow = [
        entry.diameter
        <= 1.001 * max((network.links[end.link].height for end in network.ends[node]), default=0.0)
        for node, entry in entries.items()
        if entry.diameter
    ]
    note = f"{sum(narrow)} of {len(narrow)} diameters are no larger than a pipe there. Are they the pipes'?"
    return [note] if len(narrow) > 2 and 2 * sum(narrow) > len(narrow) else []


def _crs_of_the_map(best: Candidate, network: Network) -> str | None:
    """The register's, unless its points lie elsewhere than their nodes: a model's map may be a sketch."""
    if not best.table.sheet.crs or not {"x", "y"} <= best.columns.keys():
        return None
    reach = max((abs(value) for node in network.nodes for value in node.position or ()), default=0.0)
    if reach > 360.0 and best.table.sheet.crs in ("EPSG:4326", "EPSG:4979"):  # GeoJSON's word for none
        return None
    near, size = (
        [],
        np.ptp([node.position for node in network.nodes if node.position] or [(0, 0)], axis=0).max(),
    )
    for index, node in best.matches.nodes.items():
        x, y = (to_number(best.columns[axis][0].cell(best.table.sheet.lines[index][1])) for axis in "xy")
        if x is not None and y is not None and (position := network.nodes[node].position):
            near.append(math.dist((x, y), position) <= 0.1 * size)
    return best.table.sheet.crs if 2 * sum(near) > len(near) else None


def _unmatched(best: Candidate) -> list[int]:
    lines = enumerate(best.table.sheet.lines)
    return [
        index for index, (_, line) in lines if index not in best.matches.nodes and any(map(str.strip, line))
    ]


def _no_match(best: Candidate, unmatched: list[int], network: Network, reading: Reading) -> InputError:
    number, line = best.table.sheet.lines[unmatched[0]]
    if reading.match_within is not None:
        cause = f"no node lies within {reading.match_within:g}."
    else:
        cause = network.lacks(name) if (name := best.key.cell(line)) else "the node's name is missing."
    advice = f"No row matches by '{best.key.header}': see --column node=NAME and --match-within."
    advised = (
        [advice] if len(unmatched) > 1 and not best.matches.nodes and reading.match_within is None else []
    )
    return InputError(
        " ".join([f"{best.table.sheet.place} {number}: {cause}", *best.matches.notes, *advised])
    )


def _account(
    best: Candidate,
    name: str,
    used: Mapping[str, Column],
    entries: Mapping[int, ManholeEntry],
    reading: Reading,
) -> str:
    rows = len(best.matches.nodes) + len(_unmatched(best))
    how = f"by '{best.key.header}'" if reading.match_within is None else "by position"
    sources = {"diameter": ("diameter", "width", "length")} | {what: (what,) for what in VALUES[5:]}
    given = [
        f"{what} at {count} from {name_all(f'{used[key].header!r}' for key in keys if key in used)}"
        for what, keys in sources.items()
        if (count := sum(getattr(entry, what) is not None for entry in entries.values()))
    ]
    headers = name_some((f"'{header}'" for header in best.table.header if header not in GEOMETRY), 8)
    nothing = f"It gives no value for any of them. Its columns are {headers}: see --column diameter=NAME."
    layer = f" ({best.table.sheet.name})" if best.table.sheet.name else ""
    return f"{name}{layer}: {counted(len(entries), 'node')} matched {how}, of {counted(rows, 'row')}. " + (
        f"Used: {'; '.join(given)}." if given else nothing
    )


def _misspelt(best: Candidate, unmatched: list[int], network: Network, reading: Reading) -> list[str]:
    """In a register with many other manholes, a likeness means nothing."""
    if len(unmatched) > 3 or reading.match_within is not None:
        return []
    names = ((number, best.key.cell(line)) for number, line in (best.table.sheet.lines[n] for n in unmatched))
    return [f"{best.table.sheet.place} {n} is not used: {network.lacks(name)}" for n, name in names if name]
