"""One inflow's pressure coefficient, blended from the published cases. The blending is our own."""

from typing import NamedTuple

from swmm_manhole.compiled import inlined
from swmm_manhole.losses import lindvall, pedersen_mark
from swmm_manhole.losses.basics import SHARP_ENTRANCE, clamp, pressure_coefficient, ramp
from swmm_manhole.losses.choices import Benching

_FASTEST_IN_LINE = 1.0 / lindvall.IN_LINE_RANGE[0] ** 2
_DISTURBING_SHARE = 0.2
"""The share of flow from the side that ends sloshing and makes the junction formulas hold alone."""


class Chamber(NamedTuple):
    """What a manhole's floor, size and depth contribute, whatever the flows."""

    benching: Benching
    size_ratio: float
    """Dm/D within the range of the junction formulas."""
    straight: float
    """The straight-through energy coefficient at the present depth."""
    floor_shift: float
    """What to add to Lindvall's junction formulas to give them another method's straight-through part."""
    calm_shift: float
    """The part of that which is gone once flow joins from the side."""
    entrance: float
    """The part of the loss that the method puts on the inflow pipes' ends."""


class Mixture(NamedTuple):
    """The inflows as one outflow pipe sees them."""

    in_line_share: float
    """Qu/Q."""
    momentum: float
    """The in-line inflows' momentum over the outflow's: 1 - X."""
    lateral_ratio: float
    """Dl/D."""


@inlined
def jet_chamber(benching: Benching, size_ratio: float, offset_ratio: float, entrance: float) -> Chamber:
    """With Pedersen and Mark's straight-through loss, evaluated within its range."""
    junction_size = clamp(size_ratio, *lindvall.JUNCTION_SIZE_RANGE)
    size = clamp(size_ratio, *pedersen_mark.SIZE_RANGE)
    straight = pedersen_mark.straight_through(benching, size)
    shift = straight - lindvall.deep_straight_through(benching, junction_size)
    # In a junction, CFD finds a sump no worse than a flat floor, apart from its swirl.
    calm_shift = (
        straight - pedersen_mark.straight_through(Benching.FLAT, size) if benching == Benching.SUMP else 0.0
    )
    return Chamber(
        benching, junction_size, lindvall.off_centre(straight, offset_ratio), shift, calm_shift, entrance
    )


@inlined
def in_line_coefficient(chamber: Chamber, mixture: Mixture) -> float:
    """KH of an inflow that points at the outflow."""
    calm = 1.0 - disturbance(mixture)
    deficit = momentum_deficit(mixture)
    if calm == 0.0:
        return _junction_in_line(chamber, mixture, deficit)
    # Near straight-through flow, swap the junction formula's value for no lateral flow with the
    # straight-through one. The formula is linear in the deficit, so one evaluation does for both.
    velocity_ratio = velocity_ratio_in_line(mixture)
    excess = deficit - calm * (1.0 - velocity_ratio)
    junction = _junction_in_line(chamber, mixture, excess) - calm * _deep_straight(chamber)
    return junction + calm * without_lateral(chamber, velocity_ratio)


@inlined
def lateral_coefficient(chamber: Chamber, mixture: Mixture) -> float:
    """KH of an inflow at right angles to the outflow."""
    junction = lindvall.junction_lateral(
        chamber.benching, chamber.size_ratio, mixture.in_line_share, momentum_deficit(mixture)
    )
    sloshing = (1.0 - disturbance(mixture)) * (chamber.straight - _deep_straight(chamber))
    return junction + chamber.floor_shift + sloshing


@inlined
def opposed_coefficient(chamber: Chamber, mixture: Mixture) -> float:
    """KH of every inflow where laterals meet head on."""
    return lindvall.opposed_laterals(chamber.benching, momentum_deficit(mixture)) + chamber.floor_shift


@inlined
def disturbance(mixture: Mixture) -> float:
    """0 for straight-through flow, rising to 1 as flow joins from the side or from above."""
    return ramp((1.0 - mixture.in_line_share) / _DISTURBING_SHARE)


@inlined
def momentum_deficit(mixture: Mixture) -> float:
    """Lindvall's X, within his range."""
    return 1.0 - clamp(mixture.momentum, 0.0, _FASTEST_IN_LINE)


@inlined
def velocity_ratio_in_line(mixture: Mixture) -> float:
    """vi/v if the in-line pipes brought all the flow, within Lindvall's range."""
    return min(mixture.momentum / mixture.in_line_share**2, _FASTEST_IN_LINE)


@inlined
def _deep_straight(chamber: Chamber) -> float:
    return lindvall.deep_straight_through(chamber.benching, chamber.size_ratio) + chamber.floor_shift


@inlined
def _junction_in_line(chamber: Chamber, mixture: Mixture, deficit: float) -> float:
    if deficit == 0.0:
        return _deep_straight(chamber)
    lateral_ratio = clamp(mixture.lateral_ratio, *lindvall.LATERAL_RANGE)
    junction = lindvall.junction_in_line(chamber.benching, chamber.size_ratio, lateral_ratio, deficit)
    return junction + chamber.floor_shift


@inlined
def without_lateral(chamber: Chamber, velocity_ratio: float) -> float:
    if velocity_ratio >= 1.0:
        energy = chamber.straight + lindvall.expansion_loss(chamber.benching, velocity_ratio)
    else:
        # A contraction. The jet's loss goes with its own velocity head, and the textbook loss of a sudden
        # contraction takes over, so that a very wide inflow pipe ends at the tank's value.
        energy = chamber.straight * velocity_ratio**2 + SHARP_ENTRANCE * (1.0 - velocity_ratio)
    return pressure_coefficient(energy, velocity_ratio)
