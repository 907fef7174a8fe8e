"""Hot start files that the real engine saved."""

import struct
from itertools import product

import numpy as np
import pyswmm
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from swmm.toolkit import solver

from swmm_manhole.errors import InputError
from swmm_manhole.inp.external.hot_start import hydrology_hot_start, read_hot_start
from swmm_manhole.inp.model import read_model
from swmm_manhole.inp.sections.slopes import Slopes
from tests.plain_swmm import final_state
from tests.sketch import FOOT, Sketch

NODES, LINKS = ("A", "tank", "B", "O"), ("down", "hole", "uphill")


def with_hydrology(sketch, pollutants):
    sketch.add("RAINGAGES", "gauge INTENSITY 1:00 1 TIMESERIES rain").add("TIMESERIES", "rain 0 2 1 2")
    sketch.add("TEMPERATURE", "TIMESERIES air").add("TIMESERIES", "air 0 40 9 40")
    for surface in ("PLOWABLE", "IMPERVIOUS", "PERVIOUS"):
        sketch.add("SNOWPACKS", "snow", surface, "0.01 0.01 0 0.1 30 0 0")
    sketch.add("SUBCATCHMENTS", "roof gauge A 1 90 50 1 0 snow").add(
        "SUBCATCHMENTS", "lawn gauge A 1 30 50 1 0"
    )
    sketch.add("AQUIFERS", "sand 0.5 0.15 0.3 5 10 15 0.35 14 0.002 0 3.5 0.3")
    sketch.add("GROUNDWATER", "lawn sand A 20 0.001 1 0 0 0 0 *").add("LANDUSES", "town")
    for name in ("roof", "lawn"):
        sketch.add("SUBAREAS", name, "0.01 0.1 0 0 25 OUTLET").add("INFILTRATION", name, "1 0.1 4 7 0")
        sketch.add("COVERAGES", name, "town 100")
    for n in range(pollutants):
        sketch.add("POLLUTANTS", f"P{n} MG/L 5 0 0 0").add("BUILDUP", f"town P{n} POW 50 1 1 AREA")
    return sketch


def catchment(units="CMS", pollutants=1):
    sketch = Sketch(units, minutes=10, WET_STEP="0:00:10").junction("A", 2.0)
    sketch.add("STORAGE", "tank", 1.5 / sketch.length, "9 0 FUNCTIONAL 0 0 20").place("tank", 1.5, None)
    sketch.junction("B", 1.0).outfall("O").pipe("down", "A", "tank").inflow("A", 0.1)
    sketch.add("ORIFICES", "hole tank B SIDE 0 0.6").add(
        "XSECTIONS", "hole CIRCULAR", 0.3 / sketch.length, "0 0 0"
    )
    sketch.add("CONTROLS", "RULE half\nIF SIMULATION TIME > 0\nTHEN ORIFICE hole SETTING = 0.5")
    return with_hydrology(sketch.pipe("uphill", "O", "B"), pollutants)


def spin_up(folder, *arguments):
    """The model that uses the saved file, and the state in it."""

    def look(nodes, links):
        states = [(links[name].flow, links[name].depth, links[name].current_setting) for name in LINKS]
        return np.array([nodes[name].depth for name in NODES]), *np.array(states).T

    state = final_state(catchment(*arguments).add("FILES", "SAVE HOTSTART state.hsf").write(folder), look)
    return read_model(catchment(*arguments).add("FILES", "USE HOTSTART state.hsf").write(folder)), state


def first_runoff(path):
    with pyswmm.Simulation(str(path)) as simulation:
        next(simulation)
        areas = [pyswmm.Subcatchments(simulation)[name] for name in ("roof", "lawn")]
        return [(area.runoff, area.snow_depth, area.infiltration_loss, area.buildup["P0"]) for area in areas]


def outfalls_only(pollutants):
    sketch = Sketch(minutes=10, WET_STEP="0:00:10", FLOW_ROUTING="STEADY")
    for name in NODES:
        sketch.outfall(name, 2.0)
    return with_hydrology(sketch, pollutants)


@pytest.mark.parametrize(("units", "pollutants"), [("CMS", 0), ("CFS", 1), ("LPS", 3)])
def test_the_state_is_the_one_that_swmm_ended_with(tmp_path, units, pollutants):
    model, (node_depths, flows, link_depths, _) = spin_up(tmp_path, units, pollutants)
    start, sketch = read_hot_start(model), Sketch(units)
    nodes = [model.network.node_named(name) for name in NODES]
    links = [[link.name for link in model.network.links].index(name) for name in LINKS]
    assert start.node_depths[nodes] == pytest.approx(node_depths * sketch.length, rel=1e-5)
    assert start.link_depths[links] == pytest.approx(link_depths * sketch.length, rel=1e-5)
    assert start.link_flows[links] == pytest.approx(abs(flows) * [1, 1, -1] * sketch.flow, rel=1e-3)
    assert start.link_settings[links].tolist() == [1, 0.5, 1]
    assert abs(start.link_flows).min() > 0.01


def test_a_model_may_have_none(tmp_path):
    model = read_model(catchment().add("FILES", "SAVE HOTSTART state.hsf").write(tmp_path))
    assert read_hot_start(model) is None
    assert hydrology_hot_start(model) == b""


def test_a_copy_without_links_gets_the_same_hydrology(tmp_path):
    """With several pollutants, SWMM cannot read its own file, so the reference is the run with one."""
    expected = first_runoff(spin_up(tmp_path)[0].path)
    assert not np.allclose(first_runoff(outfalls_only(1).write(tmp_path, "cold.inp")), expected, rtol=0.1)
    for pollutants in (1, 3):
        (tmp_path / "copy.hsf").write_bytes(hydrology_hot_start(spin_up(tmp_path, "CMS", pollutants)[0]))
        copy = outfalls_only(pollutants).add("FILES", "USE HOTSTART copy.hsf").write(tmp_path, "copy.inp")
        assert np.allclose(first_runoff(copy), expected, rtol=1e-6)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_older_versions_are_read_as_swmm_reads_them(tmp_path, version):
    header = {1: b"", 2: b"2" + struct.pack("<i", 2), 3: b"3" + struct.pack("<2i", 2, 1)}[version]
    hydrology = {1: b"", 2: struct.pack("<4f", 0, 0, 0.3, 9), 3: bytes(8 * (20 + 15 + 4 + 8))}[version]
    nodes = [[depth, 0, 7] + [0] * (version < 3) for depth in (1, 2, 3, 4)]
    links = [[flow, 0.5, 1, 7] for flow in (5, 6, 7)]
    routing = np.concatenate(nodes + links).astype("<f4").tobytes()
    content = b"SWMM5-HOTSTART" + header + struct.pack("<4i", 4, 3, 1, 0) + hydrology + routing
    (tmp_path / "old.hsf").write_bytes(content)
    model = read_model(catchment("CFS").add("FILES", "USE HOTSTART old.hsf").write(tmp_path))
    with pyswmm.Simulation(str(model.path)) as simulation:
        simulation.start()
        depths = [node.depth * FOOT for node in pyswmm.Nodes(simulation)]
        flows = [link.flow * FOOT**3 for link in pyswmm.Links(simulation)]
    assert read_hot_start(model).node_depths == pytest.approx(depths)
    assert abs(read_hot_start(model).link_flows) == pytest.approx(np.abs(flows))
    assert len(hydrology_hot_start(model)) == len(content) - 4 * 4 * 3


@pytest.mark.parametrize(("units", "offsets"), list(product(["CMS", "CFS"], ["DEPTH", "ELEVATION"])))
def test_level_conduits_are_turned_where_swmm_turns_them(tmp_path, units, offsets):
    sketch = Sketch(units, LINK_OFFSETS=offsets).outfall("O")
    for n in range(80):
        low, step = round(0.07 * n, 2), round(0.1 + 0.13 * n, 2)
        first, second = (round(low + step, 2),) * 2 if sketch.levels else (step, 0)
        sketch.add("JUNCTIONS", f"A{n}", low).add("JUNCTIONS", f"B{n}", round(low + step, 2))
        sketch.add("CONDUITS", f"C{n} A{n} B{n} 50 0.013", first, second)
        sketch.add("XSECTIONS", f"C{n}", "FILLED_CIRCULAR 1 0.1 0 0" if n % 2 else "CIRCULAR 1 0 0 0")
    model = read_model(sketch.write(tmp_path))
    with pyswmm.Simulation(str(model.path)):
        turned = [solver.link_get_direction(index) < 0 for index in range(80)]
    assert any(turned)
    assert list(map(Slopes(model).upper_side, model.network.links)) == turned


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    model, _ = spin_up(tmp_path_factory.mktemp("saved"))
    return model, model.files["state.hsf"].read_bytes()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda content: content[:-4], "is cut short"),
        (lambda content: content[:20], "is cut short"),
        (lambda content: content + bytes(4), "is too long"),
        (lambda content: content[1:], "not a SWMM hot start file"),
        (lambda content: content[:23] + b"\x09" + content[24:], "has 9 nodes, and the model has 4"),
        (lambda content: content[:35] + b"\x00" + content[36:], "other flow units"),
        (lambda content: content[:-4] + b"\xff" * 4, "not numbers"),
    ],
)
def test_an_unusable_file_is_named(saved, change, cause):
    model, content = saved
    model.files["state.hsf"].write_bytes(change(content))
    with pytest.raises(InputError, match=rf"state\.hsf: .*{cause}"):
        read_hot_start(model)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.hsf: cannot be read: no such file"):
        read_hot_start(read_model(catchment().add("FILES", "USE HOTSTART gone.hsf").write(tmp_path)))


@settings(max_examples=150)
@given(start=st.integers(0, 600), length=st.integers(0, 8), patch=st.binary(max_size=8))
def test_any_file_gives_a_state_or_is_named(saved, start, length, patch):
    model, content = saved
    model.files["state.hsf"].write_bytes(content[:start] + patch + content[start + length :])
    try:
        assert all(np.isfinite(values).all() for values in read_hot_start(model))
        assert hydrology_hot_start(model)
    except InputError as error:
        assert "state.hsf: " in str(error)
