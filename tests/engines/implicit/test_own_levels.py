"""Rules, inlets, culverts, leaks and hot starts on our solver's own levels, beside SWMM."""

import numpy as np
import pytest

import swmm_manhole
from tests.engines.implicit.physics.test_structures import OURS, assert_flow, assert_head, every_engine, tank
from tests.inp.sections.test_reading import with_shape_data
from tests.sketch import Sketch, tee


def gated_tank(rules, closing_hours=0.0):
    sketch = tank(Sketch(minutes=180, report=30), "T", 100.0, initial=0.5).outfall("O", -1.0)
    sketch.add("ORIFICES", f"S T O SIDE 0 0.65 NO {closing_hours}").add(
        "XSECTIONS", "S RECT_CLOSED 0.3 0.3 0 0"
    )
    sketch.add("CURVES", "opening CONTROL 0 0.1 1 0.2 2 1").add("TIMESERIES", "plan 0 1 1 0.1 1.5 0.1 3 0.9")
    return sketch.inflow("T", 0.08).add("CONTROLS", rules)


SHUT_AND_OPEN = (
    "RULE shut\nIF NODE T DEPTH < 0.6\nTHEN ORIFICE S SETTING = 0\n"
    "RULE open\nIF NODE T DEPTH > 2\nTHEN ORIFICE S SETTING = 1"
)
RULES = {
    "levels": (SHUT_AND_OPEN, 0.0),
    "a slow gate": (SHUT_AND_OPEN, 0.1),
    "curve": ("RULE r\nIF NODE T DEPTH > 0\nTHEN ORIFICE S SETTING = CURVE opening", 0.0),
    "series": ("RULE r\nIF SIMULATION TIME > 0\nTHEN ORIFICE S SETTING = TIMESERIES plan", 0.0),
    "PID": ("RULE r\nIF NODE T DEPTH <> 1.2\nTHEN ORIFICE S SETTING = PID -1 5 0", 0.0),
    "volume, flow and priority": (
        "RULE a\nIF NODE T VOLUME > 150\nOR LINK S FLOW > 0.1\nTHEN ORIFICE S SETTING = 0.8\nPRIORITY 2\n"
        "RULE b\nIF SIMULATION TIME > 0.25\nTHEN ORIFICE S SETTING = 0.1\n"
        "ELSE ORIFICE S SETTING = 0.2\nPRIORITY 1",
        0.0,
    ),
    "expression": (
        "VARIABLE h = NODE T DEPTH\nVARIABLE q = NODE T INFLOW\nEXPRESSION soon = h + 10 * q\n"
        "RULE r\nIF soon > 2\nTHEN ORIFICE S SETTING = 0.5\n"
        "RULE s\nIF h < 0.7\nTHEN ORIFICE S SETTING = 0.05",
        0.0,
    ),
}


@pytest.mark.parametrize("name", RULES)
def test_a_rule_holds_the_levels_that_it_does_in_swmm(tmp_path, name):
    *ours, swmm = (result.heads()["T"] for result in every_engine(gated_tank(*RULES[name]), tmp_path))
    assert np.ptp(swmm) > 0.5
    for levels in ours:
        assert (levels - swmm).abs().max() < 0.04


def test_a_rule_reads_rain(tmp_path):
    sketch = gated_tank(
        "RULE r\nIF GAGE G INTENSITY > 5\nTHEN ORIFICE S SETTING = 0\nELSE ORIFICE S SETTING = 1"
    )
    sketch.add("RAINGAGES", "G INTENSITY 0:10 1 TIMESERIES rain").add(
        "TIMESERIES", "rain 1:00 20 1:10 20 1:20 2"
    )
    sketch.add("SUBCATCHMENTS", "area G O 1 50 100 1 0").add("SUBAREAS", "area 0.01 0.1 1 1 25 OUTLET")
    for result in every_engine(sketch.add("INFILTRATION", "area 50 5 4 7 0"), tmp_path):
        shut = result.flows()["S"] < 0.01
        assert (shut.idxmax().minute, shut.sum()) == pytest.approx((0, 40), abs=1)


def test_an_ideal_pump_at_part_of_its_setting(tmp_path):
    sketch = tank(Sketch(), "T", 100.0).outfall("O", 1.0).inflow("T", 0.1).add("PUMPS", "S T O * ON")
    assert_flow(
        sketch.add("CONTROLS", "RULE r\nIF SIMULATION TIME > 0\nTHEN PUMP S SETTING = 0.4"), tmp_path, 0.04
    )


@pytest.mark.parametrize("engine", OURS)
def test_a_rule_answers_to_levels_that_only_the_losses_give(tmp_path, engine):
    plain = swmm_manhole.run(tee().write(tmp_path), losses="original").nodes.set_index("node")["peak_head"][
        "A"
    ]
    sketch = (
        tee()
        .outfall("relief", 0.0)
        .add("ORIFICES", "S A relief SIDE 0 0.65")
        .add("XSECTIONS", "S CIRCULAR 0.1 0 0 0")
    )
    sketch.add("CONTROLS", "RULE shut\nIF SIMULATION TIME < 0.1\nTHEN ORIFICE S SETTING = 0\nPRIORITY 2")
    sketch.add("CONTROLS", f"RULE spill\nIF NODE A HEAD > {plain + 0.02}\nTHEN ORIFICE S SETTING = 1")
    runs = (
        swmm_manhole.run(sketch.write(tmp_path), engine=engine, losses=losses)
        for losses in ("original", "dynamic")
    )
    assert [result.flows()["S"].iloc[-1] > 0.01 for result in runs] == [False, True]


@pytest.mark.parametrize("placement", ["ON_GRADE", "ON_SAG"])
def test_a_street_inlet(tmp_path, placement):
    sketch = with_shape_data(Sketch("CFS")).junction("top", 3.0).junction("low", 2.0).outfall("road", 1.0)
    sketch.pipe("a", "top", "low", shape="STREET road").pipe("b", "low", "road", shape="STREET road")
    sketch.junction("sewer", 0.5).outfall("O").pipe("S", "sewer", "O").inflow("top", 0.1)
    sketch.add("INLETS", "grate GRATE 2 2 P_BAR-50").add(
        "INLET_USAGE", f"a grate sewer 1 0 0 0 0 {placement}"
    )
    assert_flow(sketch, tmp_path, None)
    assert_flow(sketch, tmp_path, None, link="b")
    assert sketch.final_flows(every_engine(sketch, tmp_path)[0])["S"] > 0.01


@pytest.mark.parametrize("drawn", ["AO", "OA"])
def test_a_culvert_under_inlet_control(tmp_path, drawn):
    """HDS-5's submerged law for a square-edged concrete headwall, whose constants take US units."""
    sketch = tank(Sketch("CFS", minutes=60), "A", invert=1.5).outfall("O").inflow("A", 3.0)
    sketch.pipe("S", *drawn, length=30, shape=f"CIRCULAR {1 / 0.3048} 0 0 0 1 1")
    intensity = 3.0 / (np.pi / 4) / 0.3048**0.5
    assert_head(sketch, tmp_path, "A", 1.5 + 0.0398 * intensity**2 + 0.67 - 0.5 * 0.05, datum=1.5)


@pytest.mark.parametrize(
    ("losses", "climate", "left"),
    [("0 0 10 0", "CONSTANT 0", 0.5), ("0.5", "CONSTANT 480", 0.5), ("1", "TIMESERIES dry_spell", 0.75)],
    ids=["seepage", "evaporation", "evaporation by a series"],
)
def test_a_storage_unit_leaks(tmp_path, losses, climate, left):
    sketch = tank(
        Sketch("CFS", minutes=120), "T", initial=1.0, shape=f"FUNCTIONAL 0 0 1000 0 {losses}"
    ).outfall("O")
    sketch.add("EVAPORATION", climate).add("TIMESERIES", "dry_spell 0 0 0.5 480 1 0 3 0")
    assert_head(
        sketch.add("OUTLETS", "S T O 20 FUNCTIONAL/DEPTH 1 1"),
        tmp_path,
        "T",
        1.0 - (1.0 - left) * 40 * 0.0254,
    )


def test_an_open_channel_evaporates(tmp_path):
    sketch = (
        Sketch(minutes=180).junction("A", 1.0).junction("B", 0.5).outfall("O", 0.0, "NORMAL").inflow("A", 0.1)
    )
    sketch.pipe("P", "A", "B", length=200, shape="RECT_OPEN 1 2 0 0").pipe("S", "B", "O", length=100)
    assert_flow(sketch.add("EVAPORATION", "CONSTANT 8640"), tmp_path, 0.1 - 1e-4 * 2 * 200)


@pytest.mark.parametrize("engine", OURS)
def test_a_hot_start_carries_on_with_its_losses_and_its_runoff(tmp_path, engine):
    sketch = tee(minutes=120, WET_STEP="0:01:00")
    sketch.inflows, sketch.sections["TIMESERIES"] = (
        {},
        ["to_A 0 0.15 9 0.15", "to_B 0 0.05 9 0.05", "rain 0 30 1 30 2 30"],
    )
    sketch.add("RAINGAGES", "G INTENSITY 1:00 1 TIMESERIES rain").add(
        "SUBCATCHMENTS", "area G B 1 100 100 1 0"
    )
    sketch.add("SUBAREAS", "area 0.02 0.1 1 1 25 OUTLET").add("INFILTRATION", "area 50 5 4 7 0")
    spun = swmm_manhole.run(
        sketch.add("FILES", "SAVE HOTSTART start.hsf").write(tmp_path), tmp_path / "first"
    )
    sketch.sections["FILES"] = ["USE HOTSTART first/start.hsf"]
    heads = swmm_manhole.run(sketch.write(tmp_path), engine=engine).heads()
    assert (heads - spun.heads().iloc[-1]).abs().to_numpy().max() < 0.01
