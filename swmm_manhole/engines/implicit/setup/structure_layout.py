"""Pumps, regulators and dummy conduits as the solver's records."""

import math
from collections.abc import Container, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from swmm_manhole.compiled import Records, records
from swmm_manhole.engines.implicit.physics.curves import CurveStore, volumes_below
from swmm_manhole.engines.implicit.physics.points import LAST_DROP
from swmm_manhole.engines.implicit.physics.structure_kinds import STRUCTURE, Kind
from swmm_manhole.network.model import Link, Network
from swmm_manhole.network.sections.cross_section import INTERVALS, CrossSection
from swmm_manhole.network.structures import Curve, Orifice, Outlet, Pump, PumpKind, Weir, value_at
from swmm_manhole.results.peaks import BIN

_STEP_WIDTH = 0.005
"""In m: a pump's step from one flow to the next is a ramp this wide, on which its wet well can settle."""
_PUMPS = {
    PumpKind.IDEAL: Kind.IDEAL_PUMP,
    PumpKind.LIFT: Kind.LIFT_PUMP,
    PumpKind.VARIABLE_SPEED: Kind.VARIABLE_SPEED_PUMP,
}


def lay_out_structures(
    network: Network,
    links: Sequence[Link],
    first_edge: int,
    table_rows: Mapping[CrossSection, int],
    curves: CurveStore,
) -> Records:
    structures = records(len(links), STRUCTURE, setting=1.0, edge=first_edge + np.arange(len(links)))
    for record, link in zip(structures, links, strict=True):
        record["crest"] = link.inverts[0]
        record["forward_closed"], record["backward_closed"] = network.gates(link)
        record["gated"] = link.flap_gate
        if link.section:
            record["height"], record["rows_per_metre"] = link.height, INTERVALS / link.height
            record["table"] = table_rows[link.section]
        for name, value in _fields(network, link, curves).items():
            record[name] = value
    return structures


def smooth_short_bursts(
    network: Network, links: Records, structures: Records, ruled: Container[int]
) -> list[str]:
    """Let each pump whose bursts are too short to set a peak hold its start level. Returns their names.

    Following every burst would shorten the steps of the whole network.
    """
    names = []
    for index, link in enumerate(network.links):
        pump, well = link.structure, network.nodes[link.nodes[0]]
        if not isinstance(pump, Pump) or not pump.curve or index in ruled:
            continue
        area = value_at(well.storage.areas, pump.startup_depth) if well.storage else 0.0
        area = max(area, network.options.min_surface_area)
        for pipe, side in ((network.links[n], side) for n, side in network.ends[link.nodes[0]]):
            if (
                pipe.is_channel
                and pipe.section
                and max(pipe.inverts) + pipe.height > well.invert + pump.shutoff_depth + LAST_DROP
            ):
                depth = max(well.invert + pump.startup_depth - pipe.inverts[side], 0.0)
                rise = max(pipe.inverts[1 - side] - pipe.inverts[side], depth, 1e-9)
                area += pipe.barrels * pipe.section.width * pipe.length * depth / rise
        volume, flow = area * (pump.startup_depth - pump.shutoff_depth), np.median([q for _, q in pump.curve])
        if pump.shutoff_depth and 0.0 < volume < BIN * flow:
            record = structures[links["first_edge"][index] - structures["edge"][0]]
            record["dry_depth"], record["setting"] = max(pump.startup_depth - LAST_DROP, 0.0), 1.0
            record["startup_level"], record["shutoff_level"] = math.inf, -math.inf
            names.append(link.name)
    return names


def _fields(network: Network, link: Link, curves: CurveStore) -> dict[str, Any]:
    section, inlet = link.section, network.nodes[link.nodes[0]]
    match link.structure:
        case Orifice(in_floor, coefficient) if section:
            width = 0.0 if section.shape == "CIRCULAR" else section.width
            return {
                "kind": Kind.FLOOR_ORIFICE if in_floor else Kind.SIDE_ORIFICE,
                "coefficient": coefficient,
                "width": width,
            }
        case Weir() as weir if section:
            crest_width = max(2.0 * section.area / section.height - section.width, 0.0)
            return _rows(curves, weir.coefficients) | {
                "kind": Kind[weir.kind.replace("-", "_")],
                "last_drowning_row": curves.add(weir.drowning)[1],
                "width": crest_width,
                "side_slope": (section.width - crest_width) / (2.0 * section.height),
                "coefficient": weir.side_coefficient,
                "contractions": weir.contractions,
                "surcharges": weir.surcharges,
            }
        case Outlet(by_head, rating, coefficient, exponent):
            kind = Kind.HEAD_OUTLET if by_head else Kind.DEPTH_OUTLET
            return _rows(curves, rating) | {"kind": kind, "coefficient": coefficient, "exponent": exponent}
    pump = link.structure if isinstance(link.structure, Pump) else Pump(PumpKind.IDEAL)
    return _rows(curves, _pump_curve(network, pump, link.nodes[0])) | {
        "kind": _PUMPS.get(pump.kind, Kind.DEPTH_PUMP),
        "setting": pump.initially_on,
        "crest": inlet.invert + (inlet.initial_depth if pump.kind is PumpKind.IDEAL else 0.0),
        "flow_limit": link.flow_limit or math.inf,
        "startup_level": inlet.invert + pump.startup_depth if pump.startup_depth else math.inf,
        "shutoff_level": inlet.invert + pump.shutoff_depth if pump.shutoff_depth else -math.inf,
    }


def _rows(curves: CurveStore, curve: Curve) -> dict[str, Any]:
    return dict(zip(("first_row", "last_row"), curves.add(curve), strict=True))


def _pump_curve(network: Network, pump: Pump, node: int) -> Curve:
    """Flow against lift, or against the wet well's depth."""
    if pump.kind not in (PumpKind.VOLUME_STEPS, PumpKind.DEPTH_STEPS):
        return pump.curve
    (depths, flows), well = np.array(pump.curve).T, network.nodes[node]
    if pump.kind is PumpKind.VOLUME_STEPS and well.storage:
        levels, areas = np.array(well.storage.areas).T
        fine = np.linspace(0.0, levels[-1], 1001)
        depths = np.interp(depths, volumes_below(fine, np.interp(fine, levels, areas)), fine, right=math.inf)
    elif pump.kind is PumpKind.VOLUME_STEPS:
        # SWMM gives a full junction the largest volume in the curves of its pumps.
        pumps = (network.links[index].structure for index, side in network.ends[node] if side == 0)
        full = max(p.curve[-1][0] for p in pumps if isinstance(p, Pump) and p.kind is PumpKind.VOLUME_STEPS)
        depths = depths * well.max_depth / (full or 1.0)
    # Each flow holds up to its own depth.
    points = [(0.0, float(flows[0]))]
    for (depth, below), (following, above) in pairwise(zip(depths.tolist(), flows.tolist(), strict=True)):
        if depth < math.inf:
            points += [(depth, below), (depth + min(_STEP_WIDTH, 0.5 * (following - depth)), above)]
    return tuple(points)
