"""Tanks that drain only into the air and the ground, against the real engine."""

import math
from itertools import product

import numpy as np
import pytest

from swmm_manhole.compiled import compiled
from swmm_manhole.engines.implicit.physics.leaks import basin_loss, new_basins
from swmm_manhole.inp.model import read_model
from swmm_manhole.inp.sections.storage_losses import conductivity_factors, read_storage_losses
from tests.plain_swmm import final_state
from tests.sketch import Sketch

SHAPES = (
    *("FUNCTIONAL 0 0 400", "FUNCTIONAL 150 1.5 200", "CYLINDRICAL 20 15 0", "CONICAL 20 15 3"),
    *("PYRAMIDAL 20 10 2", "TABULAR bowl", "TABULAR stepped", "TABULAR walled"),
)
SOILS = ("1", "0 {rate}", "0.5 {suction} {rate} 0", "0.5 {suction} {rate} 0.3", "0 0 {rate} 0.1")
EVAPORATION = 0.24 / 86400


@compiled
def drained(basins, index, depths, areas, depth, evaporation, factor, step, duration):
    """The depth that is left."""
    for _ in range(round(duration / step)):
        row = min(int(depth / depths[1]), len(depths) - 1)
        loss = basin_loss(basins[index], depth, areas[row], evaporation, factor, step)
        depth = max(depth - loss * step / areas[row], 0.0)
    return depth


def drain(model, basins, index, depth, step, duration, evaporation=EVAPORATION):
    depths = np.linspace(0.0, 4.0, 40_001)
    areas = np.interp(depths, *np.array(model.network.nodes[basins[index]["node"]].storage.areas).T)
    factor = conductivity_factors(model)[0]
    return drained(basins, index, depths, areas, depth, evaporation, factor, step, duration)


def field(units, minutes, step):
    """SWMM routes nothing without a link."""
    return Sketch(units, minutes, step).junction("J", 1.0).outfall("O").pipe("C", "J", "O")


@pytest.mark.parametrize(("units", "small_length"), [("CMS", 0.001), ("CFS", 0.0254)])
def test_tanks_drain_as_in_swmm_at_any_step(tmp_path, units, small_length):
    sketch = field(units, 240, 1.0).add("EVAPORATION", "CONSTANT", 0.24 / small_length)
    sketch.add("ADJUSTMENTS", "CONDUCTIVITY 0.7", *[1] * 11)
    sketch.add("CURVES", "bowl STORAGE 0 100 1 300 4 900").add("CURVES", "walled STORAGE 0 300 4 300")
    sketch.add("CURVES", "stepped STORAGE 0 200 0.5 200 1.5 500 2.5 500 4 900")
    for n, (shape, soil) in enumerate(product(SHAPES, SOILS)):
        losses = soil.format(suction=0.1 / small_length, rate=0.012 / small_length)
        sketch.add("STORAGE", f"T{n} 0 4 3", shape, 0, losses)
    model = read_model(sketch.write(tmp_path))
    left = final_state(model.path, lambda nodes, _: [node.depth * sketch.length for node in nodes])
    start = 3.0 * sketch.length
    for step in (0.1, 10.0, 300.0):
        basins = new_basins(model.network, read_storage_losses(model))
        assert len(basins) == len(SHAPES) * len(SOILS)
        for index, node in enumerate(basins["node"]):
            fall = start - drain(model, basins, index, start, step, 4 * 3600.0)
            assert fall == pytest.approx(start - left[node], rel=0.01), (
                step,
                sketch.sections["STORAGE"][index],
            )


@pytest.mark.parametrize("hours", [4, 9, 60])
def test_an_empty_floor_dries_out_as_in_swmm(tmp_path, hours):
    """The tank empties within two hours, and is filled again an hour before the end."""
    sketch = field("CFS", 60 * (hours + 1), 2.0).add("STORAGE", "T 0 9 0.4 FUNCTIONAL 0 0 1000 0 0 4 1 0.3")
    refill, area = hours * 3600.0, 1000 * sketch.length**2
    sketch.inflow("T", [(0.0, 0.0), (refill - 10, 0.0), (refill, area / 10), (refill + 10, 0.0), (1e7, 0.0)])
    model = read_model(sketch.write(tmp_path))
    left = final_state(model.path, lambda nodes, _: nodes["T"].depth * sketch.length)
    basins = new_basins(model.network, read_storage_losses(model))
    assert drain(model, basins, 0, 0.4 * sketch.length, 10.0, refill, 0.0) < 1e-4
    assert 1.0 - drain(model, basins, 0, 1.0, 10.0, 3600.0, 0.0) == pytest.approx(1.0 - left, rel=0.01)


@pytest.mark.parametrize("step", [0.1, 300.0])
def test_a_steady_depth_follows_green_and_ampt(tmp_path, step):
    sketch = Sketch().add("STORAGE", "T 0 4 0 TABULAR walls 0 0 200 0.36 0.25")
    model = read_model(sketch.add("CURVES", "walls STORAGE 0 1 4 1").write(tmp_path))
    (basin,) = new_basins(model.network, read_storage_losses(model))
    water = step * sum(basin_loss(basin, 1.0, 1.0, 0.0, 1.0, step) for _ in range(round(600 / step)))
    pull = (0.2 + 1.0) * 0.25
    assert water - pull * math.log1p(water / pull) == pytest.approx(1e-7 * 600, rel=1e-6)
