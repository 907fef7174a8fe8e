"""The losses that a dynamic run applied, as tables in the model's own units."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from swmm_manhole.compiled import Floats
from swmm_manhole.inp.units import Units
from swmm_manhole.losses.basics import GRAVITY
from swmm_manhole.network.manholes.geometry import Manhole
from swmm_manhole.network.model import Network
from swmm_manhole.network.sections.cross_section import LEVELS
from swmm_manhole.results.outcome import Outcome
from swmm_manhole.results.tables import moments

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
    table.insert(1, "method", [manhole.method.word for manhole in manholes])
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
