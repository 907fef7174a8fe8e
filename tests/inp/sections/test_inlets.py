"""Capture curves against steady runs of the real engine."""

from itertools import product

import pytest
from hypothesis import given, settings

from swmm_manhole.errors import InputError
from swmm_manhole.inp.model import read_model
from swmm_manhole.inp.sections.inlets import read_inlets
from tests.plain_swmm import damaged, final_state, is_sound, result_or_named_line, value_at
from tests.sketch import Sketch

GRATES = ("P_BAR-50", "P_BAR-50x100", "P_BAR-30", "CURVED_VANE", "TILT_BAR-45", "TILT_BAR-30", "RETICULINE")
STREET_DESIGNS = (*GRATES, "generic", "curb", "long", "inclined", "sweeper", "flush", "slot")
USAGES = ("", "3 30", "2 0 {limit} {depression} {width}")


def roads(units="CMS", sides=2):
    sketch = Sketch(units, minutes=10, step=2.0)

    def add(section, name, kind, *lengths, rest=""):
        sketch.add(section, name, kind, *(length / sketch.length for length in lengths), rest)

    for grate in GRATES:
        add("INLETS", grate, "GRATE", 0.5, 0.45, rest=grate)
    add("INLETS", "generic", "GRATE", 0.9, 0.7, rest="GENERIC 0.5 1")
    add("INLETS", "curb", "CURB", 1.0, 0.15, rest="HORIZONTAL")
    add("INLETS", "long", "CURB", 4.0, 0.1)
    add("INLETS", "inclined", "CURB", 0.8, 0.2, rest="INCLINED")
    for name, length in (("sweeper", 1.5), ("flush", 0.6)):
        add("INLETS", name, "GRATE", 0.6, 0.4, rest="CURVED_VANE")
        add("INLETS", name, "CURB", length, 0.15, rest="HORIZONTAL")
    add("INLETS", "slot", "SLOTTED", 2.0, 0.04)
    add("INLETS", "drain", "DROP_GRATE", 0.8, 0.6, rest="P_BAR-30")
    add("INLETS", "box", "DROP_CURB", 0.3, 0.1)
    for name, kind, unit in (("byflow", "DIVERSION", sketch.flow), ("bydepth", "RATING", sketch.length)):
        sketch.add("INLETS", name, "CUSTOM", name)
        sketch.add("CURVES", name, kind, 0.02 / unit, 0.015 / sketch.flow, 0.2 / unit, 0.06 / sketch.flow)
    for name, gutter in (("plain", (0.0, 0.0)), ("guttered", (0.05, 0.6))):
        curb = (5.0 / sketch.length, 1.0 / sketch.length, 2.5, 0.016)
        sketch.add("STREETS", name, *curb, *(size / sketch.length for size in gutter), sides)
    return sketch


def add_road(sketch, shape, design, usage="", flow=0.1, slope=0.02, pond=None, uphill=False):
    """A conduit with inlets at its lower end. It drains onwards, or ends in a pond of the given depth."""
    n = len(sketch.sections["INLET_USAGE"])
    sketch.junction(f"top{n}", 5.0 + 30.0 * slope).outfall(f"sewer{n}")
    if pond is None:
        sketch.junction(f"low{n}", 5.0).outfall(f"end{n}", 5.0 - 30.0 * slope, "NORMAL")
        sketch.pipe(f"on{n}", f"low{n}", f"end{n}", length=30.0, n=0.02, shape=shape)
        sketch.add("INFLOWS", f"top{n}", 'FLOW "" FLOW 1 1', flow / sketch.flow)
    else:
        sketch.outfall(f"low{n}", 5.0, "FIXED", 5.0 + pond)
    ends = [f"top{n}", f"low{n}"]
    sketch.pipe(f"road{n}", *(ends[::-1] if uphill else ends), length=30.0, n=0.02, shape=shape)
    sizes = {"limit": 0.04 / sketch.flow, "depression": 0.04 / sketch.length, "width": 0.5 / sketch.length}
    return sketch.add("INLET_USAGE", f"road{n}", design, f"sewer{n}", usage.format(**sizes))


def assert_captures_as_swmm(sketch, folder, on_sag, rel=0.01):
    model = read_model(sketch.write(folder))
    network, inlets = model.network, read_inlets(model)

    def look(nodes, links):
        return [
            (
                abs(links[network.links[inlet.link].name].flow) * sketch.flow,
                nodes[network.nodes[inlet.street_node].name].depth * sketch.length,
                nodes[network.nodes[inlet.capture_node].name].lateral_inflow * sketch.flow,
            )
            for inlet in inlets
        ]

    states = final_state(model.path, look)
    for row, inlet, (flow, depth, captured) in zip(
        sketch.sections["INLET_USAGE"], inlets, states, strict=True
    ):
        assert inlet.on_sag == on_sag, row
        assert is_sound(inlet.capture, rising=on_sag), row
        assert captured > 0, row
        assert value_at(inlet.capture, depth if on_sag else flow) == pytest.approx(captured, rel=rel), row


@pytest.mark.parametrize(("units", "sides"), [("CMS", 2), ("CFS", 1)])
def test_streets_on_grade(tmp_path, units, sides):
    sketch, flows = roads(units, sides), ((0.004, 0.01), (0.03, 0.004), (0.12, 0.06), (0.9, 0.02))
    for street, design, usage in product(("plain", "guttered"), (*STREET_DESIGNS, "byflow"), USAGES):
        for flow, slope in flows:
            add_road(sketch, f"STREET {street}", design, usage, flow, slope, uphill=flow == 0.12)
    assert_captures_as_swmm(sketch, tmp_path, on_sag=False)


@pytest.mark.parametrize(("units", "sides"), [("LPS", 1), ("CFS", 2)])
def test_streets_in_a_sag(tmp_path, units, sides):
    sketch = roads(units, sides).add("OPTIONS", "END_TIME 0:01:00")
    for street, design, usage in product(("plain", "guttered"), (*STREET_DESIGNS, "bydepth"), USAGES):
        for depth in (0.008, 0.06, 0.125, 0.7):
            add_road(sketch, f"STREET {street}", design, usage, pond=depth)
    assert_captures_as_swmm(sketch, tmp_path, on_sag=True)


CHANNELS = ("RECT_OPEN 1 1.5 0 0", "TRAPEZOIDAL 1 0.6 2 3", "TRAPEZOIDAL 1 2 1 1")


def test_drop_grates_on_grade(tmp_path):
    sketch = roads()
    for shape, usage, flow in product(CHANNELS, USAGES, (0.01, 0.2, 2.0)):
        add_road(sketch, shape, "drain", usage, flow)
    assert_captures_as_swmm(sketch, tmp_path, on_sag=False)


def test_a_drop_curb_on_grade_goes_by_the_nodes_depth_like_one_in_a_sag(tmp_path):
    sketch = roads()
    for shape, flow in product(CHANNELS, (0.3, 2.0)):
        add_road(sketch, shape, "box", "1 98", flow)
    assert_captures_as_swmm(sketch, tmp_path, on_sag=True)


def test_drop_inlets_in_a_sag(tmp_path):
    sketch = roads()
    for design, usage, depth in product(("drain", "box", "bydepth"), USAGES, (0.02, 0.12, 0.7)):
        add_road(sketch, CHANNELS[1], design, usage, pond=depth)
    assert_captures_as_swmm(sketch, tmp_path, on_sag=True)


def test_a_stated_placement_holds(tmp_path):
    sketch = add_road(roads(), "STREET plain", "slot", "1 0 0 0 0 ON_SAG")
    assert_captures_as_swmm(sketch, tmp_path, on_sag=True)
    sketch = add_road(roads(), "STREET plain", "slot", "1 0 0 0 0 ON_GRADE", pond=0.05).inflow("top0", 0.1)
    assert_captures_as_swmm(sketch, tmp_path, on_sag=False)


def test_a_dead_end_is_a_sag_unless_its_street_is_drawn_from_it(tmp_path):
    for uphill in (False, True):
        sketch = roads().junction("top", 5.5).junction("low", 5.0).outfall("sewer").inflow("top", 0.05)
        sketch.pipe("road", *(("low", "top") if uphill else ("top", "low")), shape="STREET plain")
        assert_captures_as_swmm(sketch.add("INLET_USAGE", "road curb sewer"), tmp_path, on_sag=not uphill)


def test_the_inlets_that_swmm_removes_are_left_out(tmp_path):
    sketch = roads().add("INLETS", "tidal CUSTOM tide").add("CURVES", "tide TIDAL 0 1 12 2")
    for shape, design in product(
        ("STREET plain", CHANNELS[0], "CIRCULAR 1 0 0 0"), ("curb", "drain", "byflow", "tidal")
    ):
        add_road(sketch, shape, design)
    model = read_model(sketch.write(tmp_path))
    kept = final_state(
        model.path, lambda nodes, _: [f"road{n}" for n in range(12) if nodes[f"sewer{n}"].lateral_inflow]
    )
    assert [model.network.links[inlet.link].name for inlet in read_inlets(model)] == kept
    assert len(kept) == 5


def test_overflow_returns_in_swmms_shares(tmp_path):
    sketch = roads().junction("manhole", 0.0, 1.0).outfall("O").pipe("drain", "manhole", "O", 0.05)
    for n, (design, usage) in enumerate([("sweeper", "2 20"), ("slot", ""), ("byflow", "3"), ("byflow", "")]):
        add_road(sketch, "STREET plain", design, flow=0.0)
        sketch.add("INLET_USAGE", f"road{n}", design, "manhole", usage).sections["INLET_USAGE"].pop(n)
    model = read_model(sketch.inflow("manhole", 0.2).write(tmp_path))
    overflow, *returned = final_state(
        model.path,
        lambda nodes, _: [nodes["manhole"].flooding, *(nodes[f"low{n}"].lateral_inflow for n in range(4))],
    )
    shares = [inlet.backflow_share for inlet in read_inlets(model)]
    assert shares == pytest.approx([flow / overflow for flow in returned], rel=0.01)


def test_equal_inlets_share_a_curve(tmp_path):
    sketch = roads()
    for slope in (0.01, 0.03):
        add_road(sketch, "STREET plain", "curb", slope=slope, pond=0.1)
    first, second = read_inlets(read_model(sketch.write(tmp_path)))
    assert first.capture is second.capture


@pytest.mark.parametrize(
    ("design", "usage", "cause"),
    [
        ("gully", "", "no inlet named gully"),
        ("curb", "0", "number of inlets of road0 must be from 1 to 100"),
        ("curb", "1 100", "clogged percentage of road0 must be from 0 to 99"),
        ("curb", "1 0 0 0 0 BESIDE", "'BESIDE' is not a known placement"),
    ],
)
def test_a_wrong_row_is_named(tmp_path, design, usage, cause):
    with pytest.raises(InputError, match=rf"line \d+: .*{cause}"):
        read_inlets(read_model(add_road(roads(), "STREET plain", design, usage).write(tmp_path)))


def one_of_each():
    sketch = roads()
    used = ("generic", "sweeper", "drain", "box", "byflow", "bydepth")
    sketch.sections["INLETS"] = [row for row in sketch.sections["INLETS"] if row.startswith(used)]
    for design, pond in zip(used, (0.1, None, None, 0.1, None, None), strict=True):
        shape = CHANNELS[1] if design in ("drain", "box") else "STREET guttered"
        add_road(sketch, shape, design, USAGES[2] + " AUTOMATIC", pond=pond)
    return sketch


@settings(max_examples=100)
@given(damaged(one_of_each(), "INLETS", "INLET_USAGE", "STREETS", "CURVES", "XSECTIONS"))
def test_any_input_gives_sound_curves_or_names_its_line(text):
    for inlet in result_or_named_line(read_inlets, text) or ():
        assert is_sound(inlet.capture, rising=inlet.on_sag)
        assert 0 <= inlet.backflow_share <= 1
