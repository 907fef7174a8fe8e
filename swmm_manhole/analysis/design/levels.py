"""One storm's levels, each with its band and its status."""

import numpy as np
import pandas as pd

from swmm_manhole.analysis.design.ensemble import Ensemble
from swmm_manhole.compiled import Floats
from swmm_manhole.engines.study import Study
from swmm_manhole.english import counted
from swmm_manhole.losses.basics import GRAVITY
from swmm_manhole.network.manholes.coefficients import surface_rise
from swmm_manhole.network.model import Network
from swmm_manhole.network.sections.cross_section import LEVELS
from swmm_manhole.option_values import DEPENDS, FAIL, PASS
from swmm_manhole.results.evidence import BROKEN_CONTINUITY, are_impossible
from swmm_manhole.results.outcome import Outcome
from swmm_manhole.results.tables import node_table

_AT_THE_LIMIT = 0.001
"""In m. A node that floods stands exactly at its rim."""


def level_table(study: Study, ensemble: Ensemble, freeboard: float) -> tuple[pd.DataFrame, list[str]]:
    """With notes. `freeboard` is the least that passes, in m."""
    network, unit, peak = study.network, study.model.units.length, ensemble.best.peaks.heads.peak
    nodes = node_table(network, study.model.units, ensemble.best)
    rim = np.array([np.nan if node.outfall else node.rim for node in network.nodes])
    in_swmm, notes = _believed(ensemble.swmm, peak, rim)
    # Where a level has not converged its error is of first order, so halving the grid shows half of it.
    converged = 2.0 * ensemble.finer.peaks.heads.peak - peak if ensemble.finer else peak
    others = np.array([peak, in_swmm, converged]) - peak
    numerical = np.nanmin(others, axis=0), np.nanmax(others, axis=0)
    geometry, both = ensemble.geometry.band, ensemble.with_error.band
    physical = np.minimum(geometry[0], both[0]), np.maximum(geometry[1], both[1])
    low = np.maximum(peak + physical[0] + numerical[0], np.minimum(nodes["invert"] * unit, peak))
    high = np.minimum(peak + physical[1] + numerical[1], np.maximum(_ceilings(network), peak + numerical[1]))
    rise = np.minimum(_surface_rises(study, ensemble.best), np.maximum(_ceilings(network) - peak, 0.0))
    limit = np.minimum(rim - freeboard, _ceilings(network)) - rise - _AT_THE_LIMIT
    lengths = {
        "peak_head": peak,
        "low": low,
        "high": high,
        "geometry_range": geometry[1] - geometry[0],
        "freeboard": rim - peak - rise,
        "energy_level": peak + _velocity_heads(network, ensemble.best),
        "method_range": physical[1] - physical[0] - (geometry[1] - geometry[0]),
        "numerical_range": numerical[1] - numerical[0],
        "peak_head_swmm": in_swmm,
        "surface_rise": rise,
    }
    table = nodes[["node"]].assign(**{name: values / unit for name, values in lengths.items()})
    table.insert(6, "status", np.select([low >= limit, high >= limit], [FAIL, DEPENDS], PASS))
    return table.join(
        nodes[["kind", "invert", "crown", "rim", "surcharged", "flooded", "flood_volume"]]
    ), notes


def _believed(swmm: Outcome | None, ours: Floats, rim: Floats) -> tuple[Floats, list[str]]:
    """SWMM's peak levels, without those that are evidence of nothing. The rule is that of `compare`."""
    missing, advice = np.full_like(ours, np.nan), "Try a shorter --routing-step."
    if swmm is None:
        return missing, []
    if abs(error := swmm.continuity_error_percent) > BROKEN_CONTINUITY:
        return missing, [f"The band leaves out SWMM, whose continuity error is {error:.0f}%. {advice}"]
    peaks = swmm.peaks.heads.peak
    impossible = are_impossible(peaks - rim, ours - rim, 1.0)
    count = counted(int(impossible.sum()), "node")
    note = f"The band leaves out SWMM at {count} with an impossible level. {advice}"
    return np.where(impossible, np.nan, peaks), ([note] if impossible.any() else [])


def _ceilings(network: Network) -> Floats:
    """The level that water cannot pass, since it leaves there."""
    ponding = network.options.allow_ponding
    return np.array(
        [
            np.inf if node.outfall or (ponding and node.ponded_area) else node.brim(ponding)
            for node in network.nodes
        ]
    )


def _surface_rises(study: Study, outcome: Outcome) -> Floats:
    """Where an inflow meets the wall, the water stands above the node's head, the pipes' pressure line."""
    peaks, rises = outcome.peaks, np.zeros(len(study.network.nodes))
    for manhole in study.inventory.active:
        inflows = [peaks.end_flows[pipe.end] * (2 * pipe.end.side - 1) for pipe in manhole.pipes]
        rises[manhole.node] = surface_rise(manhole, peaks.heads.peak[manhole.node], inflows)
    return rises


def _velocity_heads(network: Network, outcome: Outcome) -> Floats:
    """Of the conduit that brings each node the most water at its peak. The node has its pressure level."""
    peaks, heads = outcome.peaks, np.zeros(len(network.nodes))
    for index, node in enumerate(network.nodes):
        level, most = peaks.heads.peak[index], 0.0
        for number, side in () if node.storage else network.ends[index]:
            link, flow = network.links[number], peaks.end_flows[number, side] * (2 * side - 1)
            if link.section and link.is_channel and flow > most and level > link.inverts[side]:
                depths = np.clip((peaks.heads.peak[list(link.nodes)] - link.inverts) / link.height, 0.0, 1.0)
                area = link.barrels * np.interp(max(depths.mean(), LEVELS[1]), LEVELS, link.section.areas)
                heads[index], most = (flow / area) ** 2 / (2.0 * GRAVITY), flow
    return heads
