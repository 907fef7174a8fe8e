"""Evaporation from storage units, and seepage through their floors and banks by Green and Ampt's law.

The soil follows SWMM 5.2.4: floor and banks wet separately, and only the floor dries out again.
"""

import math
from collections.abc import Mapping

from swmm_manhole.compiled import Record, Records, inlined, record_type, records
from swmm_manhole.network.model import Network
from swmm_manhole.network.storage_losses import StorageLosses

_INCH = 0.0254
_HOUR = 3600.0
_DRY_DEPTH = 3e-5

BASIN = record_type(
    floats="evaporation_factor suction_head conductivity initial_deficit "
    "floor_area bank_bottom bank_top bank_top_area "
    # The state. Water is a depth over the area that took it, and `event_left` is in s.
    "floor_water bank_water floor_deficit topsoil_water event_left",
    integers="node",
)


def new_basins(network: Network, losses: Mapping[int, StorageLosses]) -> Records:
    units = losses.values()
    floors = [storage.areas[0][1] if (storage := network.nodes[node].storage) else 0.0 for node in losses]
    return records(
        len(losses),
        BASIN,
        node=list(losses),
        evaporation_factor=[unit.evaporation_factor for unit in units],
        suction_head=[unit.suction_head for unit in units],
        conductivity=[unit.conductivity for unit in units],
        initial_deficit=[unit.initial_deficit for unit in units],
        floor_deficit=[unit.initial_deficit for unit in units],
        floor_area=[floor * unit.floor_share for floor, unit in zip(floors, units, strict=True)],
        bank_bottom=[unit.banks.bottom for unit in units],
        bank_top=[unit.banks.top for unit in units],
        bank_top_area=[unit.banks.top_area for unit in units],
    )


@inlined
def basin_loss(
    basin: Record, depth: float, area: float, evaporation_rate: float, conductivity_factor: float, step: float
) -> float:
    """The mean loss over a step, in m³/s. It moves the soil on by that step, so call it once for each.

    The caller must hold the loss to the water that is there.

    Args:
        evaporation_rate: the climate's, in m/s.
    """
    conductivity = basin.conductivity * conductivity_factor
    soaks = conductivity > 0.0 and basin.initial_deficit > 0.0
    if depth <= _DRY_DEPTH:
        if soaks:
            _dry_floor(basin, conductivity, step)
        return 0.0

    floor_rate = _soak_floor(basin, depth, conductivity, step) if soaks else conductivity
    loss = area * evaporation_rate * basin.evaporation_factor + basin.floor_area * floor_rate
    bank_area = min(area, basin.bank_top_area) - basin.floor_area
    if depth > basin.bank_bottom and bank_area > 0.0:
        loss += bank_area * (_soak_banks(basin, depth, conductivity, step) if soaks else conductivity)
    return loss


@inlined
def _soak_floor(basin: Record, depth: float, conductivity: float, step: float) -> float:
    pull = (basin.suction_head + depth) * basin.floor_deficit
    taken = min(_green_ampt(basin.floor_water, pull, conductivity * step), depth)
    basin.floor_water += taken
    basin.topsoil_water = min(basin.topsoil_water + taken, basin.initial_deficit * _topsoil(conductivity))
    basin.event_left = 0.06 * _drying_time(conductivity)
    return taken / step


@inlined
def _soak_banks(basin: Record, depth: float, conductivity: float, step: float) -> float:
    mean_depth = depth - 0.5 * (basin.bank_bottom + min(depth, basin.bank_top))
    pull = (basin.suction_head + mean_depth) * basin.initial_deficit
    taken = min(_green_ampt(basin.bank_water, pull, conductivity * step), mean_depth)
    basin.bank_water += taken
    return taken / step


@inlined
def _dry_floor(basin: Record, conductivity: float, step: float) -> None:
    """The topsoil drains at a steady rate. Once the event is over, the next starts a new wetting front."""
    thickness = _topsoil(conductivity)
    drained = basin.initial_deficit * thickness * step / _drying_time(conductivity)
    basin.topsoil_water = max(basin.topsoil_water - drained, 0.0)
    basin.floor_water = max(basin.floor_water - drained, 0.0)
    basin.event_left -= step
    if basin.event_left <= 0.0 or basin.topsoil_water == 0.0:
        basin.floor_deficit = max(basin.initial_deficit - basin.topsoil_water / thickness, 0.0)
        basin.floor_water = 0.0


@inlined
def _topsoil(conductivity: float) -> float:
    """The thickness of the layer that dries: 4 √K inches, with K in inches an hour."""
    return 4.0 * _INCH * math.sqrt(conductivity * _HOUR / _INCH)


@inlined
def _drying_time(conductivity: float) -> float:
    """For saturated topsoil: 75/√K hours, with K in inches an hour."""
    return 75.0 * _HOUR / math.sqrt(conductivity * _HOUR / _INCH)


@inlined
def _green_ampt(water: float, pull: float, by_gravity: float) -> float:
    """The depth x that soaks in during a step of any length: x - P ln(1 + x/(F + P)) = K Δt.

    Args:
        water: F, what has soaked in before.
        pull: P, suction head and water depth together, times the deficit.
        by_gravity: K Δt.
    """
    if pull <= 0.0:
        return by_gravity
    # Dry soil takes no more than this, and from above Newton's method cannot overshoot.
    taken = by_gravity + math.sqrt(2.0 * pull * by_gravity)
    for _ in range(30):
        excess = taken - pull * math.log1p(taken / (water + pull)) - by_gravity
        change = excess * (water + pull + taken) / (water + taken)
        taken -= change
        if change < 1e-6 * taken:
            break
    return taken
