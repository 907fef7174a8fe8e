"""`--method hec22`: its energy levels as pressure coefficients. The translation is our own."""

import math
from typing import NamedTuple

from swmm_manhole.compiled import Record, Records, inlined, spliced
from swmm_manhole.losses import hec22
from swmm_manhole.losses.basics import GRAVITY, clamp, depth_fade, ramp
from swmm_manhole.losses.kernel.pipe_ends import (
    FASTEST_INFLOW,
    Water,
    angle,
    depth_ratio,
    least_pressure,
    velocity_ratio,
    wetted_area,
)
from swmm_manhole.losses.kernel.ranges import Layout
from swmm_manhole.losses.kernel.working import Case, Sheet, show_ends
from swmm_manhole.losses.kernel.working import figure as f

ONSET = 0.5
_LARGEST = 25.0
"""KH is held below this. Inlet control on a steep pipe can ask for any value, and so can a low velocity."""
_TAKEOVER = 4.0
"""Normal flow's energy takes over this fast as inlet control sets in, which keeps the rule continuous."""
_CLEAR = 0.2
"""An inflow plunges wholly once its invert is this many of its heights above Eai. The method jumps there."""


class _Terms(NamedTuple):
    """Of the method, at one moment. Levels are in m above the outflow's invert."""

    velocity_head: float
    energy: float
    real_energy: float
    inlet_control: float
    initial: float
    piped: float
    angle: float
    floor: float
    turning: float
    plunging: float


@spliced
def rule(manhole: Record, pipes: Records, outlet: Record, water: Water) -> tuple[float, float]:
    """The method's own level, above its inflows' pressure levels, takes recovery."""
    shared = set_pressures(manhole, pipes, outlet, water)
    if not manhole.pressure_recovery:
        shared = least_pressure(manhole, pipes, shared)
    return shared, depth_fade(depth_ratio(outlet, water.level))


@spliced
def is_published(manhole: Record, pipes: Records, outlet: Record, water: Water) -> bool:
    """Below the crown, our fade replaces the method."""
    return water.level - outlet.invert >= outlet.height


def range_flags(layout: Layout) -> list[str]:
    return ["several outflows"] if layout.outflows > 1 else []


def show_working(sheet: Sheet, case: Case) -> None:
    terms = _terms(case.manhole, case.pipes, case.outlet, case.water)
    if case.is_deep:
        sheet.note("In deep water the outlet controls, Eai = Ei + 0.2 v²/2g, and nothing plunges.")
    else:
        _show_initial_level(sheet, case, terms)
    sheet.note(f"CB = {f(terms.floor)} for {case.benching.word} benching")
    if terms.piped > 0.0:
        sheet.note(f"θw, the angle to the outflow weighted by flow, is {f(terms.angle)}°")
        arithmetic = f"4.5 × {f(terms.piped)} × cos({f(terms.angle)} / 2)"
        sheet.step("Cθ", "4.5 (ΣQj/Q) cos(θw/2)", arithmetic, terms.turning)
    level, name = (
        set_pressures(case.manhole, case.pipes, case.outlet, case.water),
        "Ea above the outflow's HGL, Ka",
    )
    if case.is_deep:
        arithmetic = f"1.2 + 0.2 × max(0, {f(terms.floor)} + {f(terms.turning)})"
        sheet.step(name, "1 + 0.2 + 0.2 max(0, CB + Cθ)", arithmetic, level)
    else:
        sheet.step("CP", "Σ (Qk/Q) (zk - Eai)/D", "", terms.plunging)
        above, above_real = (
            f((terms.initial - e) / terms.velocity_head) for e in (terms.energy, terms.real_energy)
        )
        added = f"max(0, {f(terms.floor)} + {f(terms.turning)} + {f(terms.plunging)}) × max(0, {above_real})"
        formula = f"1 + ((Eai - Ei) + max(0, CB + Cθ + CP) (Eai - Ei)) / (v²/2g), at most {_LARGEST:g}"
        sheet.step(name, formula, f"min({_LARGEST:g}, 1 + {above} + {added})", level)
    for name, pipe in case.inflows:
        arithmetic = f"{f(level)} - 0.6 × {f(min(case.velocity_ratio(pipe), FASTEST_INFLOW))}^2"
        sheet.step(f"KH of {name}", "Ka + (0.4 - 1) (vi/v)²", arithmetic, pipe["pressure"])
    show_ends(sheet, case, *rule(case.manhole, case.pipes, case.outlet, case.water))


def _show_initial_level(sheet: Sheet, case: Case, terms: _Terms) -> None:
    energy, head, inlet, initial = (
        level / case.outlet["height"]
        for level in (terms.energy, terms.velocity_head, terms.inlet_control, terms.initial)
    )
    sheet.note(
        f"In outflow diameters, Ei is {f(energy)}, v²/2g is {f(head)}, and inlet control needs {f(inlet)}."
    )
    arithmetic = f"max({f(energy)} + 0.2 × {f(head)}, {f(inlet)})"
    sheet.step("Eai", "the larger of Ei + 0.2 v²/2g and inlet control", arithmetic, initial)
    if terms.real_energy != terms.energy:
        sheet.note("Under inlet control, the term in CB + Cθ + CP takes Ei from the outflow's normal flow.")


@inlined
def set_pressures(manhole: Record, pipes: Records, outlet: Record, water: Water) -> float:
    """Set each inflow's `pressure`, and return KH of the manhole's own energy level Ea."""
    terms = _terms(manhole, pipes, outlet, water)
    added = hec22.added_loss(terms.initial, terms.real_energy, terms.floor + terms.plunging + terms.turning)
    manhole_pressure = min(1.0 + (terms.initial + added - terms.energy) / terms.velocity_head, _LARGEST)
    for i in range(len(pipes)):
        pipe = pipes[i]
        if pipe.share > 0.0:
            ratio = min(velocity_ratio(pipe, outlet, water.level), FASTEST_INFLOW)
            pipe.pressure = manhole_pressure - (1.0 - hec22.EXIT) * ratio**2
    return manhole_pressure


@inlined
def _terms(manhole: Record, pipes: Records, outlet: Record, water: Water) -> _Terms:
    level, supply, surface = water.level, water.supply, water.surface
    diameter, flow = outlet.height, -outlet.inflow
    velocity = max(flow / wetted_area(outlet, level), 1e-3)
    velocity_head = velocity**2 / (2.0 * GRAVITY)
    # The engine's level is the pressure level in the outflow plus the loss that it now applies.
    energy = level - outlet.invert + (1.0 - outlet.applied) * velocity_head
    inlet_control = hec22.inlet_control_level(
        diameter, hec22.discharge_intensity(flow, outlet.area, diameter)
    )
    initial = hec22.initial_level(energy, velocity_head, inlet_control, False)

    piped, turning, plunging = (
        0.0,
        0.0,
        hec22.plunge_coefficient(surface / supply, manhole.rim - outlet.invert, initial, diameter),
    )
    for i in range(len(pipes)):
        pipe = pipes[i]
        if pipe.inflow > 0.0:
            clear = ramp((pipe.invert - outlet.invert - initial) / (_CLEAR * pipe.height))
            share = (1.0 - clear) * pipe.inflow / supply
            piped, turning = piped + share, turning + share * angle(pipe, outlet)
            plunging += hec22.plunge_coefficient(
                pipe.inflow / supply, pipe.invert - outlet.invert, initial, diameter
            )
    mean_angle = turning / piped if piped > 0.0 else 180.0

    # On a steep pipe, the loss that holds the level up under inlet control takes the place of friction, and
    # `energy` falls below what the pipe really has.
    real_energy, under_inlet_control = energy, inlet_control - energy - hec22.ENTRANCE * velocity_head
    if under_inlet_control > 0.0:
        real_energy = max(energy, min(_normal_energy(outlet, flow), energy + _TAKEOVER * under_inlet_control))
    return _Terms(
        velocity_head,
        energy,
        real_energy,
        inlet_control,
        initial,
        piped,
        mean_angle,
        hec22.benching_coefficient(manhole.benching, initial / diameter),
        hec22.angle_coefficient(piped, mean_angle),
        plunging,
    )


@inlined
def _normal_energy(pipe: Record, flow: float) -> float:
    """The energy head at normal depth, from fits to Manning's formula for a circle that hold within 5%."""
    filled = clamp(0.83 * (flow / max(pipe.capacity, 1e-9)) ** 0.72, 1e-3, 1.0)
    depth = pipe.height * (0.5 + 0.25 * math.pi * (filled - 0.5))
    return depth + (flow / (filled * pipe.area)) ** 2 / (2.0 * GRAVITY)
