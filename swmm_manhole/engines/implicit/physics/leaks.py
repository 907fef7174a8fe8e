"""Evaporation and seepage. Their rates are set between steps, so only a model that has some compiles them.

Under a storage unit the soil follows Green and Ampt's law as in SWMM 5.2.4: floor and banks wet separately,
and only the floor dries out again.
"""

import math
from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from swmm_manhole.compiled import Floats, Record, Records, compiled, inlined, record_type, records
from swmm_manhole.engines.forcing import Weather, rate_at
from swmm_manhole.engines.implicit.physics.points import storage
from swmm_manhole.engines.implicit.physics.section_tables import look_up
from swmm_manhole.engines.implicit.setup.grid import Grid
from swmm_manhole.inp.model import Model
from swmm_manhole.inp.sections.storage_losses import conductivity_factors, read_storage_losses
from swmm_manhole.network.model import Network
from swmm_manhole.network.sections.cross_section import LEVELS
from swmm_manhole.network.structures import StorageLosses

_LEAKY_REACH = record_type(floats="seepage widest_depth", integers="edge", flags="open")


class Leaks:
    """False if nothing leaks."""

    def __init__(self, model: Model, weather: Weather, grid: Grid) -> None:
        network, evaporates = model.network, bool(weather.evaporation.any())
        self._grid, self._weather, self._start = grid, weather, network.options.start
        self._factors = conductivity_factors(model)
        units = {
            node: unit for node, unit in read_storage_losses(model).items() if unit.conductivity or evaporates
        }
        self._basins = new_basins(network, units)
        rows = [
            (link.seepage, link.height * LEVELS[np.argmax(np.diff(section.areas))], edge, not section.closed)
            for link, edges in zip(network.links, grid.links.tolist(), strict=True)
            if link.is_channel
            and (section := link.section)
            and (link.seepage > 0.0 or (evaporates and not section.closed))
            for edge in range(*edges[-2:])
        ]
        self._reaches = np.array(rows, _LEAKY_REACH)

    def __bool__(self) -> bool:
        return bool(len(self._basins) or len(self._reaches))

    def before_step(self, time: float, last_step: float) -> float:
        """Returns the longest that the step may be."""
        grid, weather = self._grid, self._weather
        row, steady = rate_at(weather.evaporation_times, time)
        evaporation = weather.evaporation[row]
        rates = (evaporation, self._factors[(self._start + timedelta(seconds=time)).month - 1])
        _set_basins(self._basins, grid.points, grid.heads, grid.curves, *rates, max(last_step, 1e-3))
        if len(self._reaches):
            _add_reaches(self._reaches, grid.reaches, grid.edges, grid.points, grid.heads, grid.table, *rates)
        return steady


@compiled
def _set_basins(
    basins: Records,
    points: Records,
    heads: Floats,
    curves: Floats,
    evaporation: float,
    factor: float,
    step: float,
) -> None:
    for index in range(len(points)):
        points[index].leak = 0.0
    for index in range(len(basins)):
        point = points[basins[index].node]
        level = min(heads[basins[index].node], point.rim - 1e-6)
        point.leak = basin_loss(
            basins[index], level - point.invert, storage(point, curves, level)[1], evaporation, factor, step
        )


@compiled
def _add_reaches(
    leaky: Records,
    reaches: Records,
    edges: Records,
    points: Records,
    heads: Floats,
    table: Records,
    evaporation: float,
    factor: float,
) -> None:
    """Each half of a reach leaks from its end's point, or from the other if that is an outfall."""
    for index in range(len(leaky)):
        leak = leaky[index]
        reach, edge = reaches[leak.edge], edges[leak.edge]
        for side in range(2):
            at_first = points[edge.second].fixed or (side == 0 and not points[edge.first].fixed)
            end = edge.first if at_first else edge.second
            depth = heads[end] - (reach.first_invert if at_first else reach.second_invert)
            if depth > 0.0:
                wetted = look_up(table, reach, min(depth, leak.widest_depth)).width
                surface = look_up(table, reach, min(depth, 0.999 * reach.height)).width * leak.open
                points[end].leak += reach.half_volume * (
                    factor * leak.seepage * wetted + evaporation * surface
                )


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
    floors = [unit.areas[0][1] if (unit := network.nodes[node].storage) else 0.0 for node in losses]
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
