import pytest
from hypothesis import given, settings

from swmm_manhole.errors import InputError
from swmm_manhole.inp.model import read_model
from swmm_manhole.inp.sections.storage_losses import conductivity_factors, read_storage_losses
from tests.plain_swmm import damaged, result_or_named_line
from tests.sketch import Sketch


def tanks(units="CMS"):
    sketch = Sketch(units).outfall("O").add("CURVES", "areas STORAGE 0 10 1 10 2 30 3 30 4 50")
    sketch.add("STORAGE", "tight 0 4 0 FUNCTIONAL 0 0 10 0 0 100 0 0.3")
    sketch.add("STORAGE", "open 0 4 0 CYLINDRICAL 5 5 0 0 0.8")
    sketch.add("STORAGE", "steady 0 4 0 FUNCTIONAL 0 0 10 0 0 36")
    sketch.add("STORAGE", "sandy 0 4 0 TABULAR areas 0 1 100 36 0.3")
    return sketch.add("ADJUSTMENTS", "CONDUCTIVITY 0.5 0 -1 2 1 1 1 1 1 1 1 3")


@pytest.mark.parametrize(("units", "small_length"), [("CMS", 0.001), ("CFS", 0.0254)])
def test_losses_are_read_in_si(tmp_path, units, small_length):
    sketch = tanks(units)
    losses = read_storage_losses(read_model(sketch.write(tmp_path)))
    assert list(losses) == [2, 3, 4]
    found = [
        (x.evaporation_factor, x.suction_head, x.conductivity, x.initial_deficit) for x in losses.values()
    ]
    assert found[0] == (0.8, 0, 0, 0)
    assert found[1] == pytest.approx((0, 0, small_length / 100, 0))
    assert found[2] == pytest.approx((1, 100 * small_length, small_length / 100, 0.3))
    assert losses[4].banks == pytest.approx((sketch.length, 2 * sketch.length, 30 * sketch.length**2))


def test_a_monthly_factor_that_is_not_above_zero_is_one(tmp_path):
    assert conductivity_factors(read_model(tanks().write(tmp_path))) == (0.5, 1, 1, 2, *[1] * 7, 3)
    assert conductivity_factors(read_model(Sketch().outfall("O").write(tmp_path))) == (1,) * 12


@pytest.mark.parametrize(
    ("soil", "cause"), [("100 5", "is missing"), ("100 5 2", "from 0 to 1"), ("-5", "at least 0")]
)
def test_an_impossible_soil_is_named(tmp_path, soil, cause):
    sketch = tanks().add("STORAGE", "odd 0 4 0 FUNCTIONAL 0 0 10 0 0", soil)
    with pytest.raises(InputError, match=rf"line \d+: .* of odd .*{cause}"):
        read_storage_losses(read_model(sketch.write(tmp_path)))


@settings(max_examples=100)
@given(damaged(tanks(), "STORAGE", "CURVES", "ADJUSTMENTS"))
def test_any_input_gives_losses_or_names_its_line(text):
    for losses in (result_or_named_line(read_storage_losses, text) or {}).values():
        assert min(losses.evaporation_factor, losses.suction_head, losses.conductivity) >= 0
    assert min(result_or_named_line(conductivity_factors, text) or [1]) > 0
