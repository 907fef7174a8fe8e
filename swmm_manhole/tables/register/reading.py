"""The user's manholes table: a few rows typed by hand, or a whole asset register."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from swmm_manhole.english import counted, name_all, name_some
from swmm_manhole.errors import InputError
from swmm_manhole.inp.model import Model
from swmm_manhole.inp.syntax.document import to_number
from swmm_manhole.losses.choices import Inflow
from swmm_manhole.network.manholes.settings import ManholeEntry, Register
from swmm_manhole.network.model import Network
from swmm_manhole.tables.cells import is_unknown
from swmm_manhole.tables.formats.delimited import TableSource, sheets_of
from swmm_manhole.tables.formats.sheet import GEOMETRY
from swmm_manhole.tables.register.choice import VALUES, Candidate, Reading, best_candidate, rival_notes
from swmm_manhole.tables.register.columns import (
    Column,
    meaning_of,
    require_found,
    require_meanings,
    size_unit_named,
)
from swmm_manhole.tables.register.entries import own_coefficient, read_entries

if TYPE_CHECKING:
    pass


def read_manholes_table(
    source: TableSource, model: Model, reading: Reading | None = None
) -> tuple[dict[int, ManholeEntry], Register]:
    """Each listed manhole's entry by node index, and what is known of the file."""
    reading = reading or Reading()
    require_meanings(reading.columns)
    name, sheets = sheets_of(source, "the manholes table")
    best = best_candidate(sheets, name, model.network, reading)
    require_found(reading.columns, best.columns, name)
    best = best._replace(columns=_by_their_values(best, reading))
    used = {meaning: best.columns[meaning][0] for meaning in VALUES if meaning in best.columns}
    passed_over = _other_inflow_column(best, used, reading) + _other_k_column(best, used, reading)
    unmatched = _unmatched(best)
    if unmatched and not best.matches.nodes:
        raise _no_match(best, unmatched, model.network, reading)
    if unmatched and not used:
        raise InputError(f"{name}: no column of sizes or benching is recognised. {_its_columns(best)}")
    entries, faults = read_entries(best, used, model, reading)
    notes = [_account(best, name, used, entries, reading), *best.matches.notes, *passed_over, *faults]
    notes += [*_misspelt(best, unmatched, model.network, reading), *rival_notes(best, reading)]
    notes += _like_pipes(entries, model.network)
    is_ours = "entry_loss" in best.table.header
    return entries, Register(name, _crs_of_the_map(best, model.network), is_ours, tuple(notes))


def _other_inflow_column(best: Candidate, used: dict[str, Column], reading: Reading) -> list[str]:
    """A register's own `inflow` may hold flows or pipes' names. It is then taken out of `used`."""
    if "inflow" not in used or "inflow" in reading.columns:
        return []
    cells = {used["inflow"].cell(best.table.sheet.lines[index][1]).lower() for index in best.matches.nodes}
    if cells & {*Inflow.words()} or all(map(is_unknown, cells)):
        return []
    return [f"The column '{used.pop('inflow').header}' is not used, as it holds neither pipe nor grate."]


def _other_k_column(best: Candidate, used: dict[str, Column], reading: Reading) -> list[str]:
    """A register's own `K` may hold a roughness or a code. It is then taken out of `used`."""
    if "k" not in used or "k" in reading.columns:
        return []
    cells = [used["k"].cell(best.table.sheet.lines[index][1]) for index in best.matches.nodes]
    usable, filled = 0, [cell for cell in cells if not is_unknown(cell)]
    for cell in filled:
        with suppress(InputError):
            usable += own_coefficient(cell) >= 0.0
    if 2 * usable >= len(filled):
        return []
    return [
        f"The column '{used.pop('k').header}' is not used, as it holds no loss coefficients from 0 to 25."
    ]


def _by_their_values(best: Candidate, reading: Reading) -> dict[str, list[Column]]:
    """A `floor` of numbers is a level, and a `diameter` that is named as an area is one."""
    columns, rows = dict(best.columns), [best.table.sheet.lines[index][1] for index in best.matches.nodes]
    if "benching" not in reading.columns:
        columns["benching"] = [
            column
            for column in columns.get("benching", [])
            if "bench" in column.header.lower()
            or not any(to_number(column.cell(row).replace(",", ".")) for row in rows)
        ]
    if any(meaning_of(column.header, {}) == "area" for column in columns.get("diameter", [])):
        columns["area"] = columns.pop("diameter")
    return {meaning: found for meaning, found in columns.items() if found}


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
    """Without the rows of units and descriptions that some programs put below the header."""
    first = min([3, *best.matches.nodes]) if best.matches.nodes else 0
    return [
        index
        for index, (_, line) in enumerate(best.table.sheet.lines)
        if index not in best.matches.nodes and any(map(str.strip, line))
        if index >= first or not any(size_unit_named(cell) or meaning_of(cell, {}) == "node" for cell in line)
    ]


def _its_columns(best: Candidate) -> str:
    headers = name_some((f"'{header}'" for header in best.table.header if header not in GEOMETRY), 12)
    return f"Its columns are {headers}: see --column diameter=NAME."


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
    sources = {"diameter": VALUES[:4]} | {
        "coefficient" if what == "k" else what: (what,) for what in VALUES[6:]
    }
    given = [
        f"{what.replace('coefficient', 'your own K')} at {count} from "
        + name_all(repr(used[key].header) for key in keys if key in used)
        for what, keys in sources.items()
        if (count := sum(getattr(entry, what) is not None for entry in entries.values()))
    ]
    nothing = f"It gives no value for any of them. {_its_columns(best)}"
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
