"""Evaporation and seepage. Their rates are set between steps, so only a model that has some compiles them."""

from datetime import timedelta

import numpy as np

from swmm_manhole.compiled import Floats, Records, compiled, record_type
from swmm_manhole.engines.forcing import Weather, rate_at
from swmm_manhole.engines.implicit.physics.exfiltration import basin_loss, new_basins
from swmm_manhole.engines.implicit.physics.points import storage
from swmm_manhole.engines.implicit.physics.section_tables import look_up
from swmm_manhole.engines.implicit.setup.grid import Grid
from swmm_manhole.inp.model import Model
from swmm_manhole.inp.sections.storage_losses import conductivity_factors, read_storage_losses
from swmm_manhole.network.sections.cross_section import LEVELS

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
