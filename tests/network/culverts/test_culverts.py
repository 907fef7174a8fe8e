import math

import pytest

from swmm_manhole.network.culverts.entrances import ENTRANCES
from swmm_manhole.network.culverts.inlet_control import inlet_rating
from swmm_manhole.network.sections.cross_section import circular
from swmm_manhole.network.sections.shapes import closed_rectangle
from tests.plain_swmm import value_at


def test_a_submerged_concrete_pipe_by_hand():
    """A 1.2 m pipe with a square edge in a headwall, at 2%, carrying 4 m³/s."""
    intensity = 1.811 * 4.0 / (math.pi * 0.6**2 * math.sqrt(1.2))
    headwater = 1.2 * (0.0398 * intensity**2 + 0.67 - 0.5 * 0.02)
    assert headwater == pytest.approx(2.425, abs=1e-3)
    rating = inlet_rating(ENTRANCES[1], circular(1.2), slope=0.02, barrels=2)
    assert value_at(rating, headwater) == pytest.approx(2 * 4.0, rel=0.005)


@pytest.mark.parametrize("flow", [0.1, 1.0, 4.0])
def test_a_free_box_by_hand(flow):
    """A box 2 m wide and 1.5 m high with flared wingwalls, at 2%."""
    critical_energy = 1.5 * ((flow / 2.0) ** 2 / 9.81) ** (1 / 3)
    headwater = critical_energy + 1.5 * (0.026 * 1.811 * flow / (3.0 * math.sqrt(1.5)) - 0.5 * 0.02)
    rating = inlet_rating(ENTRANCES[9], closed_rectangle(1.5, 2.0), slope=0.02, barrels=1)
    assert value_at(rating, headwater) == pytest.approx(flow, rel=0.005)
