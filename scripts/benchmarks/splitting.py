"""A model with its conduits cut into pieces, so that SWMM too sees the profile along each."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from swmm_manhole.inp.for_swmm.engine_copy import copy_lines
from swmm_manhole.inp.model import Model
from swmm_manhole.inp.syntax.document import Row, quoted, to_number
from swmm_manhole.network.model import Link, name_key

_SHORTEST, _USUAL_PIECES, _LONGEST = 15.0, 4, 100.0
"""Pieces are between these lengths in m."""
_SEALED = 1e4
"""The surcharge depth of a junction between pieces."""


def write_split(model: Model, path: Path) -> Path:
    """The first piece keeps the conduit's name, its limits and its entry loss. The last has its exit loss."""
    document, codec = model.document, model.document.encoding.engine_codec
    lines = copy_lines(model, model.network, (), None, codec, {})
    links = {name_key(link.name): link for link in model.network.links}
    sections, losses = ({row.key: row for row in document.rows(name)} for name in ("XSECT", "LOSS"))
    with_inlets = {row.key for row in document.rows("INLET_USAGE")}
    in_levels = any(row.key == "LINK_OFFSETS" and row.says(1, "ELEV") for row in document.rows("OPTION"))
    added: dict[str, list[str]] = defaultdict(list, JUNCTIONS=[], CONDUITS=[], XSECTIONS=[], LOSSES=[])
    for row in document.rows("CONDUIT"):
        link = links[row.key]
        count = max(min(int(link.length / _SHORTEST), _USUAL_PIECES), math.ceil(link.length / _LONGEST))
        if count < 2 or not link.is_channel or row.key in with_inlets:
            continue
        names = [row.tokens[0], *(f"piece.{row.line}.{n}" for n in range(1, count))]
        added["JUNCTIONS"] += _junctions(model, link, names[1:])
        lines[row.line], *others = _conduits(row, names, "*" if in_levels else "0")
        added["CONDUITS"] += others
        added["XSECTIONS"] += [_row(name, *sections[row.key].tokens[1:7]) for name in names[1:]]
        if row.key in losses:
            added["LOSSES"] += _losses(losses[row.key], names)
    # SWMM needs a node's invert before it reads a conduit, and the first pieces stay where they were.
    junctions = ["[JUNCTIONS]", *added.pop("JUNCTIONS")]
    first = min(section.lines[0] for section in document.sections if section.name.startswith("CONDUIT"))
    lines[first:first] = junctions
    lines += [line for name, rows in added.items() for line in (f"[{name}]", *rows)]
    lines += ["[OPTIONS]", "VARIABLE_STEP 0.75", "MINIMUM_STEP 0.1"]
    path.write_bytes("\n".join([*lines, ""]).encode(codec, "surrogateescape"))
    return path


def _junctions(model: Model, link: Link, names: Sequence[str]) -> list[str]:
    ends = [model.network.nodes[node] for node in link.nodes]
    depths = [
        max(end.invert + end.initial_depth - at, 0.0) for end, at in zip(ends, link.inverts, strict=True)
    ]
    rows, unit = [], model.units.length
    for number, name in enumerate(names, 1):
        along = number / (len(names) + 1)
        invert, depth = (first + along * (second - first) for first, second in (link.inverts, depths))
        rows.append(_row(name, invert / unit, 0, depth / unit, _SEALED, 0))
    return rows


def _conduits(row: Row, names: Sequence[str], on_the_floor: str) -> list[str]:
    nodes = [row.tokens[1], *names[1:], row.tokens[2]]
    length, last = row.number(3, "length") / len(names), len(names) - 1
    return [
        _row(
            *(name, nodes[n], nodes[n + 1], length, row.tokens[4]),
            row.tokens[5] if n == 0 else on_the_floor,
            row.tokens[6] if n == last else on_the_floor,
            *row.tokens[7 : 9 if n == 0 else 8],
        )
        for n, name in enumerate(names)
    ]


def _losses(row: Row, names: Sequence[str]) -> list[str]:
    entry, exit_, average = (to_number(token) or 0.0 for token in row.tokens[1:4])
    gate, seepage = row.tokens[4:5] or ["NO"], row.tokens[5:6]
    last = len(names) - 1
    return [
        _row(
            name,
            entry * (n == 0),
            exit_ * (n == last),
            average / len(names),
            *(gate if n == last else ["NO"]),
            *seepage,
        )
        for n, name in enumerate(names)
    ]


def _row(*tokens: object) -> str:
    return " ".join(quoted(str(token)) for token in tokens)
