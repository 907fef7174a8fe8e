"""Street inlets in the solve: each is a pump from street to sewer, with an overflow that leads back."""

import math
from collections.abc import Sequence

import numpy as np

from swmm_manhole.compiled import Floats, Records, record_type, records, subroutine
from swmm_manhole.engines.implicit.physics.curves import CurveStore, interpolate
from swmm_manhole.engines.implicit.physics.structure_kinds import STRUCTURE, Kind
from swmm_manhole.network.inlets.designs import Inlet
from swmm_manhole.network.model import Network

ON_GRADE = record_type(integers="structure first_edge last_edge first_row last_row")
"""The edges are its street's, and the rows those of its capture against their mean flow."""


def inlet_ends(inlets: Sequence[Inlet]) -> list[tuple[int, int]]:
    """The points of two edges for each inlet: its capture, and its backflow."""
    return [
        ends
        for inlet in inlets
        for ends in ((inlet.street_node, inlet.capture_node), (inlet.capture_node, inlet.street_node))
    ]


def inlet_structures(
    network: Network, inlets: Sequence[Inlet], first_edge: int, points: Records, curves: CurveStore
) -> Records:
    """Also stop each capture node from flooding: what it cannot hold returns to the street."""
    count = 2 * len(inlets)
    structures = records(
        count,
        STRUCTURE,
        edge=first_edge + np.arange(count),
        flow_limit=math.inf,
        startup_level=math.inf,
        shutoff_level=-math.inf,
    )
    for inlet, capture, backflow in zip(inlets, structures[::2], structures[1::2], strict=True):
        capture["kind"], capture["crest"] = Kind.DEPTH_PUMP, network.nodes[inlet.street_node].invert
        # On grade, the setting is the flow.
        capture["setting"] = inlet.on_sag
        capture["first_row"], capture["last_row"] = curves.share(
            inlet.capture if inlet.on_sag else ((0.0, 1.0),)
        )
        node, point = network.nodes[inlet.capture_node], points[inlet.capture_node]
        backflow["kind"] = Kind.IDEAL_PUMP
        if not node.outfall and inlet.backflow_share > 0.0 and inlet.capture_node != inlet.street_node:
            ponds = node.ponded_area > 0.0 and network.options.allow_ponding
            backflow["setting"], backflow["crest"] = (
                inlet.backflow_share,
                point["rim"] + node.surcharge_depth * (not ponds),
            )
            point["flood_level"], point["pond_area"], point["funnel"] = math.inf, 0.0, False
    return structures


def on_grade_records(
    inlets: Sequence[Inlet], first_structure: int, links: Records, curves: CurveStore
) -> Records:
    rows = [
        (
            first_structure + 2 * n,
            links["first_edge"][inlet.link],
            links["last_edge"][inlet.link],
            *curves.share(inlet.capture),
        )
        for n, inlet in enumerate(inlets)
        if not inlet.on_sag
    ]
    return np.array(rows, ON_GRADE)


@subroutine
def set_captures(on_grade: Records, structures: Records, edges: Records, curves: Floats) -> None:
    """From the last estimate of each street's flow."""
    for index in range(len(on_grade)):
        inlet, flow = on_grade[index], 0.0
        for edge in range(inlet.first_edge, inlet.last_edge):
            flow += edges[edge].estimate
        flow = abs(flow) / (inlet.last_edge - inlet.first_edge)
        structures[inlet.structure].setting = interpolate(curves, inlet.first_row, inlet.last_row, flow)[0]
