"""Each inflow as a jet: how much of its momentum drives the outflow, and what the rest of it costs.

The momentum balance along the outflow gives KH = 2 (1 - Σ M cos θ), if every jet enters the outflow whole.
CFD shows how far they do, and what those that miss it do instead. Every term is zero in a published case.
"""

from typing import NamedTuple

from swmm_manhole.compiled import Record, Records, inlined
from swmm_manhole.losses import vicroads
from swmm_manhole.losses.basics import clamp, is_benched, is_full
from swmm_manhole.losses.blend import fitted
from swmm_manhole.losses.choices import Benching
from swmm_manhole.losses.kernel.pipe_ends import FASTEST_INFLOW, sideways

LARGEST_MOMENTUM = 1.5
"""Of a jet that misses, over the outflow's. The CFD study has few that are stronger."""


class Jet(NamedTuple):
    cosine: float
    sine: float
    """Of its deflection. The sine tells the side."""
    overhang: float
    """How far it lies above or below the outflow, in heights of the smaller pipe."""
    unguided: float
    """The share of its height that lies above the benching."""
    reaching: float
    """The share of its momentum that drives the outflow."""


class Stray(NamedTuple):
    """Sums of the momentum that does not drive the outflow."""

    against: float
    over_the_bench: float
    swirling: float
    sideways: float
    """These two have the sign of their side, so that opposed jets cancel."""


@inlined
def jet_of(manhole: Record, pipe: Record, outlet: Record) -> Jet:
    """w = cos θ (1 - s overhang) / (1 + (c unguided² (Dm/D) sin θ)²), and none from 90°."""
    cosine, sine = -pipe.east * outlet.east - pipe.north * outlet.north, sideways(pipe, outlet)
    step = pipe.invert - outlet.invert
    overhang = overhang_of(step, pipe.height, outlet.height)
    unguided = clamp(1.0 + (step - bench_height(manhole.benching) * outlet.height) / pipe.height, 0.0, 1.0)
    miss = fitted.SIDEWAYS_MISS * unguided**2 * sine * manhole.diameter / outlet.diameter
    reaching = max(cosine, 0.0) * max(1.0 - fitted.STEP_MISS * overhang, 0.0) / (1.0 + miss * miss)
    return Jet(cosine, sine, overhang, unguided, reaching)


@inlined
def overhang_of(step: float, height: float, outflow_height: float) -> float:
    """The smaller pipe may lie anywhere within the larger, so matched crowns or inverts give none."""
    spare = outflow_height - height
    return max(step - max(spare, 0.0), min(spare, 0.0) - step, 0.0) / min(height, outflow_height)


@inlined
def bench_height(benching: Benching) -> float:
    """Over D."""
    return 1.0 if is_full(benching) else 0.5 * is_benched(benching)


@inlined
def momentum_of(pipe: Record, outlet: Record, outlet_share: float) -> float:
    """The momentum that an inflow would bring an outflow if it were in line, over that outflow's own."""
    return pipe.share * pipe.share * outlet.area / (pipe.area * outlet_share)


@inlined
def with_jet(stray: Stray, benching: Benching, jet: Jet, momentum: float) -> Stray:
    """A floor holds a jet that runs along it. One that is half a pipe higher, or over a sump, swirls most."""
    momentum = min(momentum, LARGEST_MOMENTUM)
    free = min(2.0 * jet.overhang + (benching == Benching.SUMP), 1.0) * max(1.0 - 0.5 * jet.overhang, 0.0)
    return Stray(
        stray.against + momentum * max(-jet.cosine, 0.0),
        stray.over_the_bench + momentum * min(jet.overhang, 1.0) * bench_height(benching),
        stray.swirling + momentum * jet.sine * (1.0 - jet.reaching) * free,
        stray.sideways + momentum * jet.sine,
    )


@inlined
def added_pressure(manhole: Record, stray: Stray, supply: float) -> float:
    """What the stray momentum, and a fall through a grate, add to every KH."""
    return (
        fitted.AGAINST * stray.against
        + fitted.OVER_THE_BENCH * stray.over_the_bench
        + fitted.SWIRL * stray.swirling**2
        + fitted.SQUARE * manhole.square * abs(stray.sideways)
        + vicroads.falling_loss(min(manhole.falling / supply, 1.0))
    )


def surface_rise(manhole: Record, pipes: Records, outlet: Record) -> float:
    """How far the water stands above the least pressure line, in velocity heads of the outflow.

    A jet that meets the wall leaves its pipe at less than the chamber's pressure. The records must have been
    through the kernel, and the call be `interpreted`.
    """
    meeting_the_wall = 0.0
    for pipe in pipes[pipes["share"] > 0.0]:
        ratio = min(pipe.inflow * outlet.area / (pipe.area * -outlet.inflow), FASTEST_INFLOW)
        meeting_the_wall += pipe.share * ratio**2 * (1.0 - jet_of(manhole, pipe, outlet).reaching)
    return (
        fitted.RISE * meeting_the_wall * min(outlet.diameter / manhole.diameter, 0.75) * (1.0 - manhole.tank)
    )
