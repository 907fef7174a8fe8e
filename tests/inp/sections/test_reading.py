"""The network that is read from a file, against what SWMM makes of the same file."""

import pytest
from swmm_api import SwmmInput

import swmm_manhole
from swmm_manhole.inp.model import read_model
from tests.sketch import FLOW_UNITS, Sketch, tee

SHAPES = [
    "CIRCULAR 3 0 0 0",
    "FORCE_MAIN 3 120 0 0",
    "FILLED_CIRCULAR 3 0.5 0 0",
    "RECT_CLOSED 3 4 0 0",
    "RECT_OPEN 3 4 0 0",
    "RECT_OPEN 3 4 2 0",
    "TRAPEZOIDAL 3 4 1 2",
    "TRIANGULAR 3 4 0 0",
    "PARABOLIC 3 4 0 0",
    "POWER 3 4 3 0",
    "RECT_TRIANGULAR 3 4 1 0",
    "RECT_ROUND 3 4 3 0",
    "MODBASKETHANDLE 4 4 3 0",
    "HORIZ_ELLIPSE 3 4.5 0 0",
    "VERT_ELLIPSE 4.5 3 0 0",
    "HORIZ_ELLIPSE 9 0 0 0",
    "VERT_ELLIPSE 1 1 9 0",
    "ARCH 3 5 0 0",
    "ARCH 1 1 25 0",
    *(
        f"{name} 3 0 0 0"
        for name in (
            "EGG",
            "HORSESHOE",
            "GOTHIC",
            "CATENARY",
            "SEMIELLIPTICAL",
            "BASKETHANDLE",
            "SEMICIRCULAR",
        )
    ),
    "CUSTOM 3 outline 0 0",
    "IRREGULAR creek",
    "STREET road",
]


def with_shape_data(sketch):
    sketch.add("CURVES", "outline", "SHAPE", 0, 0.4, 0.5, 1.2, 1, 0.6)
    sketch.add("TRANSECTS", "NC", 0.06, 0.05, 0.03).add("TRANSECTS", "X1", "creek", 6, 10, 16, 0, 0, 0, 0, 0)
    sketch.add("TRANSECTS", "GR", 4, 0, 2, 10, 0, 12, 0, 14, 2, 16, 4, 24)
    return sketch.add("STREETS", "road", 20, 0.5, 3, 0.016, 0.1, 2, 2)


def test_every_shape_has_swmms_size_and_capacity(tmp_path):
    sketch = with_shape_data(Sketch("CFS", minutes=1)).add("REPORT", "INPUT", "YES")
    for n, shape in enumerate(SHAPES):
        sketch.junction(f"J{n}", 1.0).outfall(f"O{n}").pipe(
            f"C{n}", f"J{n}", f"O{n}", length=100.0, shape=shape
        )
    model = sketch.write(tmp_path)
    result = swmm_manhole.run(model, losses="original")
    report = (result.folder / "results.rpt").read_text().partition("Cross Section Summary")[2]
    rows = [line.split() for line in report.splitlines() if line.startswith("  C") and line[3].isdigit()]
    for link, shape, row in zip(read_model(model).network.links, SHAPES, rows[: len(SHAPES)], strict=True):
        section, (depth, area, *_, full_flow) = link.section, map(float, row[2:])
        assert section.height / 0.3048 == pytest.approx(depth, abs=0.006), shape
        assert section.area / 0.3048**2 == pytest.approx(area, rel=0.005), shape
        if not shape.startswith("FORCE_MAIN"):  # which has its own friction law
            capacity = section.section_factors[-1] * 0.1 / link.roughness / 0.3048**3
            assert capacity == pytest.approx(full_flow, rel=0.01), shape


@pytest.mark.parametrize("units", FLOW_UNITS)
@pytest.mark.parametrize("offsets", ["DEPTH", "ELEVATION"])
def test_every_unit_and_offset_convention_gives_the_same_network(tmp_path, units, offsets):
    sketch = Sketch(units, LINK_OFFSETS=offsets).junction("A", 10.0, 0.0).outfall("O", 9.0).inflow("A", 0.25)
    network = read_model(sketch.pipe("P", "A", "O", 0.6, 70.0, offsets=(0.2, 0.1)).write(tmp_path)).network
    (link,), node = network.links, network.nodes[0]
    assert (*link.inverts, link.height, link.length) == pytest.approx((10.2, 9.1, 0.6, 70.0))
    assert (node.rim, node.design_inflow) == pytest.approx((10.8, 0.25))


def test_a_star_and_a_level_below_the_node_both_mean_its_invert(tmp_path):
    sketch = Sketch(LINK_OFFSETS="ELEVATION").junction("A", 10.0).outfall("O", 9.0)
    sketch.add("CONDUITS", "P", "a", "o", 50, 0.013, "*", 3).add("XSECTIONS", "p", "circular", 1, 0, 0, 0, 2)
    (link,) = read_model(sketch.write(tmp_path)).network.links
    assert (link.inverts, link.barrels) == ((10.0, 9.0), 2)


def test_dates_and_times_that_swmm_accepts(tmp_path):
    sketch = tee(START_DATE="1-1-2000", END_DATE="JAN/2/2000", END_TIME="24:00:00", REPORT_STEP=0.25)
    options = read_model(sketch.write(tmp_path)).network.options
    assert (options.duration, options.report_step) == (2 * 86400, 900)


def test_a_swmm_input_is_a_model(tmp_path):
    model = tee().write(tmp_path)
    assert swmm_manhole.losses_table(SwmmInput(model)).equals(swmm_manhole.losses_table(model))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("main A M 50", "main A M fifty", "length of main must be a number, not 'fifty'"),
        ("main A M 50", "main A M 0", "length of main must be above zero"),
        ("main A M", "main A Q", "no node named Q"),
        ("main A M 50 0.013 0 0", "main A M 50", "offset of main is missing"),
        ("B 0.2 6", "a 0.2 6", "already a node named A"),
        ("side CIRCULAR", "side ROUND", "'ROUND' is not a known shape"),
        ("side CIRCULAR", "lost CIRCULAR", "no link named lost"),
        ("FLOW_UNITS CMS", "FLOW_UNITS BUCKETS", "'BUCKETS' is not a known value of FLOW_UNITS"),
        ("END_DATE 01/01/2020", "END_DATE 13/01/2020", "'13/01/2020' is not a date"),
        ("A FLOW to_A", "A FLOW nothing", "no time series named nothing"),
    ],
)
def test_bad_input_names_the_file_line_and_cause(tmp_path, old, new, cause):
    text = tee().text()
    line = text[: text.index(old)].count("\n") + 1
    (tmp_path / "bad.inp").write_text(text.replace(old, new))
    with pytest.raises(swmm_manhole.InputError, match=rf"bad\.inp, line {line}: .*{cause}"):
        read_model(tmp_path / "bad.inp")
