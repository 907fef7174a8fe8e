"""An outcome as tables in the model's own units."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from swmm_manhole.compiled import Floats
from swmm_manhole.inp.units import Units
from swmm_manhole.losses.basics import GRAVITY
from swmm_manhole.network.manholes.geometry import Manhole
from swmm_manhole.network.model import Network, NodeKind
from swmm_manhole.network.sections.cross_section import LEVELS
from swmm_manhole.results.outcome import Outcome
from swmm_manhole.results.peaks import BIN, OSCILLATING_SWINGS
from swmm_manhole.tables.formats.delimited import FORMULA_STARTS

_LEAST_FLOOD = 0.1
"""In m³. Less than this is a numerical splash."""
_WELL_BELOW = 0.3
"""In m."""


def node_table(network: Network, units: Units, outcome: Outcome) -> pd.DataFrame:
    peaks, nodes = outcome.peaks, network.nodes
    inverts = np.array([node.invert for node in nodes])
    can_surcharge = np.array([node.kind in (NodeKind.JUNCTION, NodeKind.DIVIDER) for node in nodes])
    can_surcharge &= peaks.crowns > inverts
    return pd.DataFrame(
        {
            "node": [node.name for node in nodes],
            "kind": [str(node.kind) for node in nodes],
            "invert": inverts / units.length,
            "crown": peaks.crowns / units.length,
            "rim": [node.rim / units.length for node in nodes],
            "peak_head": peaks.heads.peak / units.length,
            "peak_depth": np.maximum(peaks.heads.peak - inverts, 0.0) / units.length,
            "peak_time": moments(network, peaks.heads.peak_time),
            "highest_step_head": peaks.highest / units.length,
            "surcharged": can_surcharge & (peaks.surcharged_time > 0.0),
            "hours_surcharged": can_surcharge * peaks.surcharged_time / 3600.0,
            "flooded": (outcome.flood_volumes >= _LEAST_FLOOD) & ~_splashes(network, outcome),
            "flood_volume": outcome.flood_volumes / units.volume,
            "oscillates": peaks.swings >= OSCILLATING_SWINGS,
        }
    )


def _splashes(network: Network, outcome: Outcome) -> np.ndarray:
    """Where only spikes overflowed: the peak is well below the rim, and only a little water left."""
    peaks, passing = outcome.peaks, np.zeros(len(network.nodes))
    np.maximum.at(passing, peaks.link_nodes, np.abs(peaks.flows.peak)[:, None])
    below = peaks.heads.peak < np.array([node.rim for node in network.nodes]) - _WELL_BELOW
    return below & (outcome.flood_volumes < BIN * passing)


def link_table(network: Network, units: Units, outcome: Outcome) -> pd.DataFrame:
    """Each coefficient is the one that acted when the node at that end peaked."""
    peaks, links = outcome.peaks, network.links
    losses = np.array([link.losses for link in links]).reshape(-1, 2) + peaks.coefficients
    return pd.DataFrame(
        {
            "link": [link.name for link in links],
            "kind": [str(link.kind) for link in links],
            "from_node": [network.nodes[link.nodes[0]].name for link in links],
            "to_node": [network.nodes[link.nodes[1]].name for link in links],
            "peak_flow": peaks.flows.peak / units.flow,
            "peak_time": moments(network, peaks.flows.peak_time),
            "entry_loss": losses[:, 0],
            "exit_loss": losses[:, 1],
            "average_loss": [link.average_loss for link in links],
        }
    )


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with a byte-order mark only if a spreadsheet needs one, and no name that it would evaluate."""
    safe = table.copy()
    for column in safe.columns:
        if pd.api.types.is_string_dtype(safe[column]):
            safe[column] = safe[column].map(_as_text, na_action="ignore")
    text = safe.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _as_text(cell: str) -> str:
    return "'" + cell if cell.startswith(FORMULA_STARTS) else cell


def moments(network: Network, seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.datetime64(network.options.start, "s") + seconds.round().astype("m8[s]"))


_LOSS_COLUMNS = ["head", "depth_ratio", "outflow", "flow", "coefficient", "head_loss", "largest_exit_loss"]


def manhole_table(
    network: Network, units: Units, manholes: Sequence[Manhole], outcome: Outcome
) -> pd.DataFrame:
    """A row for each manhole, at its peak level."""
    peaks, applied, rows = outcome.peaks, outcome.applied, []
    for manhole in manholes:
        links, sides = zip(*(pipe.end for pipe in manhole.pipes), strict=True)
        state = (
            peaks.heads.peak[[manhole.node]],
            peaks.end_flows[links, sides][None],
            peaks.coefficients[links, sides][None],
        )
        rows.append([values[0] for values in _losses(network, units, manhole, *state)])
    table = pd.DataFrame(rows, columns=_LOSS_COLUMNS)
    table.insert(0, "node", [network.nodes[manhole.node].name for manhole in manholes])
    table.insert(1, "method", [manhole.source for manhole in manholes])
    table.insert(
        2, "peak_time", moments(network, peaks.heads.peak_time[[manhole.node for manhole in manholes]])
    )
    table["hours_with_loss"] = applied.acting_time / 3600.0
    table["share_outside_range"] = applied.unpublished_time / np.where(
        applied.acting_time > 0.0, applied.acting_time, np.nan
    )
    return table


def series_table(
    network: Network, units: Units, manholes: Sequence[Manhole], outcome: Outcome, nodes: Iterable[int]
) -> pd.DataFrame | None:
    """A row for each report time, and each of these nodes that the run followed."""
    applied, options, tables = outcome.applied, network.options, []
    times = moments(network, options.first_report + options.report_step * np.arange(len(applied.series)))
    followed = set(applied.ends[:, 0].tolist()).intersection(nodes)
    for manhole in (manhole for manhole in manholes if manhole.node in followed):
        heads, flows, coefficients = np.moveaxis(
            applied.series[:, applied.ends[:, 0] == manhole.node].astype(float), 2, 0
        )
        columns = zip(
            _LOSS_COLUMNS, _losses(network, units, manhole, heads[:, 0], flows, coefficients), strict=True
        )
        tables.append(
            pd.DataFrame({"time": times, "node": network.nodes[manhole.node].name, **dict(columns)})
        )
    return pd.concat(tables, ignore_index=True) if tables else None


def _losses(
    network: Network, units: Units, manhole: Manhole, heads: Floats, flows: Floats, coefficients: Floats
) -> list[np.ndarray]:
    """`_LOSS_COLUMNS`. Flows and coefficients have a row for each head, and a column for each pipe."""
    pipes, rows = manhole.pipes, np.arange(len(heads))
    outflows = flows * [1 - 2 * pipe.end.side for pipe in pipes]
    ratios = np.column_stack([(heads - pipe.invert) / pipe.section.height for pipe in pipes])
    areas = np.column_stack(
        [
            np.interp(np.maximum(ratio, LEVELS[1]), LEVELS, pipe.section.areas)
            * pipe.area
            / pipe.section.area
            for ratio, pipe in zip(ratios.T, pipes, strict=True)
        ]
    )
    head_losses = coefficients * (flows / areas) ** 2 / (2.0 * GRAVITY) / units.length
    main = outflows.argmax(axis=1)
    return [
        heads / units.length,
        ratios[rows, main],
        np.array([network.links[pipe.end.link].name for pipe in pipes], object)[main],
        outflows[rows, main] / units.flow,
        coefficients[rows, main],
        head_losses[rows, main],
        np.where(outflows < 0.0, head_losses, 0.0).max(axis=1),
    ]
