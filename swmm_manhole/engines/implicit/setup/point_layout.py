"""Nodes, and the points inside conduits, as the solver's records."""

from collections.abc import Mapping

import numpy as np

from swmm_manhole.compiled import Records, records
from swmm_manhole.engines.implicit.physics.curves import CurveStore, volumes_below
from swmm_manhole.engines.implicit.physics.points import LAST_DROP, POINT
from swmm_manhole.network.model import Network, Node
from swmm_manhole.network.structures import Pump, PumpKind


def node_points(
    network: Network, funnel: bool, shaft_scales: Mapping[int, float], curves: CurveStore
) -> Records:
    nodes, options = network.nodes, network.options
    pipe_ends = [
        [(network.links[n], side) for n, side in ends if network.links[n].is_channel] for ends in network.ends
    ]
    points = records(
        len(nodes),
        POINT,
        invert=[node.invert for node in nodes],
        crown=network.crowns,
        rim=[node.invert + max(node.max_depth, 2.0 * LAST_DROP) for node in nodes],
        sump_top=[
            min((link.inverts[side] for link, side in ends), default=node.invert)
            for node, ends in zip(nodes, pipe_ends, strict=True)
        ],
        shaft_bottom=[
            min((link.inverts[side] + link.height for link, side in ends), default=node.invert)
            for node, ends in zip(nodes, pipe_ends, strict=True)
        ],
        shaft_area=[options.min_surface_area * shaft_scales.get(n, 1.0) for n in range(len(nodes))],
        pond_area=[node.ponded_area * options.allow_ponding for node in nodes],
        funnel=[funnel and node.surcharge_depth == 0.0 and not node.storage for node in nodes],
        fixed=[node.outfall is not None for node in nodes],
    )
    never_floods = points["fixed"] | points["funnel"] | (points["pond_area"] > 0.0)
    points["flood_level"] = np.where(
        never_floods, np.inf, points["rim"] + [node.surcharge_depth for node in nodes]
    )
    points["rim"][points["fixed"]] = np.inf
    points["crown"] = np.minimum(points["crown"], points["rim"])
    for link in network.links:
        if isinstance(pump := link.structure, Pump) and pump.kind is PumpKind.VOLUME_STEPS:
            well = points[link.nodes[0]]
            area = pump.curve[-1][0] / (well["rim"] - well["invert"])
            well["rated_area"] = max(well["rated_area"], area)
    for index, node in enumerate(nodes):
        if node.storage:
            points["first_row"][index], points["last_row"][index] = _storage_rows(
                node, options.min_surface_area, curves
            )
    return points


def inner_points(before: Records) -> Records:
    """The points at the second ends of these reaches."""
    inverts = before["second_invert"]
    return records(
        len(before), POINT, invert=inverts, crown=inverts + before["height"], rim=np.inf, flood_level=np.inf
    )


def _storage_rows(node: Node, least_area: float, curves: CurveStore) -> tuple[int, int]:
    """The rows of area against depth. As many rows of volume follow them."""
    depths, areas = np.array(node.storage.areas if node.storage else ()).T
    areas = np.maximum(areas, least_area)
    rows = curves.add(tuple(zip(depths.tolist(), areas.tolist(), strict=True)))
    curves.add(tuple(zip(depths.tolist(), volumes_below(depths, areas).tolist(), strict=True)))
    return rows
