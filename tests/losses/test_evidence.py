"""The rule against the CFD study, and a grate in the real engine."""

import numpy as np
import pandas as pd
import pytest
from cfd import scoring

import swmm_manhole
from swmm_manhole.losses.choices import Method
from tests.laboratory import root_mean_square
from tests.sketch import Sketch, velocity_head


def test_no_manhole_is_both_fitted_and_set_aside():
    fitted, aside = scoring.cases("fit"), scoring.cases("set aside")
    assert (len(fitted), len(aside)) == (128, 32)
    assert not fitted.keys() & aside.keys()


@pytest.mark.parametrize("other", [Method.HEC22, Method.INFOWORKS_NORMAL])
def test_the_rule_is_nearer_to_the_cfd_than_a_design_method(other):
    ours = scoring.all_errors("set aside")
    assert np.median(abs(ours)) < 0.15
    assert root_mean_square(ours) < 0.6 * root_mean_square(scoring.all_errors("set aside", other))


@pytest.mark.parametrize(("inflow", "published"), [("pipe", 1.5), ("grate", 5.0)])
@pytest.mark.parametrize("engine", ["swmm", "saint-venant"])
def test_a_terminal_pit_has_its_published_loss(tmp_path, engine, inflow, published):
    sketch = Sketch(minutes=40).outfall("O", 0.0, "FIXED", 2.0, at=(0, 0))
    sketch.junction("A", 0.05, 6.0, (30, 0), 1.95).pipe("P", "A", "O", 0.5, 30)
    path, table = (
        sketch.inflow("A", 0.25, 600).write(tmp_path),
        pd.DataFrame({"node": ["A"], "inflow": [inflow]}),
    )
    with_losses = swmm_manhole.run(path, engine=engine, manholes=table).heads()["A"].iloc[-1]
    without = swmm_manhole.run(path, engine=engine, losses="original").heads()["A"].iloc[-1]
    assert (with_losses - without) / velocity_head(0.25, 0.5) == pytest.approx(published, rel=0.02)
