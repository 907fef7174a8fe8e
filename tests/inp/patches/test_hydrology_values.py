"""Each hydrology factor changes its own numbers, and nothing else."""

import pytest

from swmm_manhole.inp.model import read_model
from swmm_manhole.inp.patches.hydrology import scaled
from tests.sketch import tee


@pytest.mark.parametrize(
    ("kind", "section", "row", "doubled"),
    [
        ("imperviousness", "SUBCATCHMENTS", "M G M 3 60 100 0.5 0", "M G M 3 100 100 0.5 0"),
        ("width", "SUBCATCHMENTS", "M G M 3 60 100 0.5 0 ;a", "M G M 3 60 200 0.5 0 ;a"),
        ("depression-storage", "SUBAREAS", "M 0.01 0.2 1 5 25 OUTLET", "M 0.01 0.2 2 10 25 OUTLET"),
        ("infiltration", "INFILTRATION", "M 75 40 4 7 0", "M 150 80 4 7 0"),
        ("infiltration", "INFILTRATION", "M 90 3 0.2 GREEN_AMPT", "M 90 6 0.2 GREEN_AMPT"),
        ("infiltration", "INFILTRATION", "M 80 0 7 CURVE_NUMBER", "M 66.6667 0 7 CURVE_NUMBER"),
        ("infiltration", "INFILTRATION", "M 100 0 7 CURVE_NUMBER", "M 98.0198 0 7 CURVE_NUMBER"),
        ("dry-weather", "DWF", "M FLOW 0.01", "M FLOW 0.02"),
        ("dry-weather", "DWF", "M TSS 10", "M TSS 10"),
        ("rdii", "RDII", "M UH 4", "M UH 8"),
        ("inflow", "INFLOWS", "M FLOW to_A ;a", "M FLOW to_A FLOW 1.0 2 ;a"),
        ("inflow", "INFLOWS", 'M FLOW "" FLOW 1.0 1.0 0.3', 'M FLOW "" FLOW 1.0 1.0 0.6'),
    ],
)
def test_doubling(tmp_path, kind, section, row, doubled):
    document = read_model(tee().add(section, row).write(tmp_path)).document
    written = scaled(document, {kind: {"M": 2.0}}).to_bytes().decode()
    assert written.split() == tee().add(section, doubled).text().split()


@pytest.mark.parametrize(
    ("kind", "section", "row"),
    [("dry-weather", "DWF", "M FlowTracer 10"), ("inflow", "INFLOWS", "M FlowTracer to_A CONCEN 1 1")],
)
def test_a_pollutant_that_is_named_like_flow_is_left_alone(tmp_path, kind, section, row):
    sketch = tee().add("POLLUTANTS", "FlowTracer MG/L 0 0 0 0").add(section, row)
    document = read_model(sketch.write(tmp_path)).document
    assert scaled(document, {kind: {"M": 2.0}}).to_bytes() == document.to_bytes()
