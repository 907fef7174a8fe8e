"""`--method hec22`: its energy levels as pressure coefficients. The translation is our own."""

import math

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
    sheet.note("In deep water the outlet controls, Eai = Ei + 0.2 v²/2g, and nothing plunges.")
    floor, turning = (
        hec22.benching_coefficient(case.benching, depth_ratio(case.outlet, case.water.level)),
        0.0,
    )
    sheet.note(f"CB = {floor:g} for {case.benching.word} benching")
    if terms := [(pipe["share"], angle(pipe, case.outlet)) for _, pipe in case.inflows]:
        piped = sum(share for share, _ in terms)
        mean = sum(share * degrees for share, degrees in terms) / piped
        products = " + ".join(f"{f(share)} × {f(degrees)}" for share, degrees in terms)
        sheet.step("θw", "Σ Qj θj / Σ Qj", f"({products}) / {f(piped)}", mean)
        turning = hec22.angle_coefficient(piped, mean)
        sheet.step("Cθ", "4.5 (ΣQj/Q) cos(θw/2)", f"4.5 × {f(piped)} × cos({f(mean)} / 2)", turning)
    level = set_pressures(case.manhole, case.pipes, case.outlet, case.water)
    arithmetic = f"1.2 + 0.2 × max(0, {f(floor)} + {f(turning)})"
    sheet.step(
        "Ea above the outflow's pressure level, Ka", "1 + 0.2 + 0.2 max(0, CB + Cθ)", arithmetic, level
    )
    for name, pipe in case.inflows:
        arithmetic = f"{f(level)} - 0.6 × {f(min(case.velocity_ratio(pipe), FASTEST_INFLOW))}^2"
        sheet.step(f"KH of {name}", "Ka + (0.4 - 1) (vi/v)²", arithmetic, pipe["pressure"])
    show_ends(sheet, case, rule(case.manhole, case.pipes, case.outlet, case.water)[0])


@inlined
def set_pressures(manhole: Record, pipes: Records, outlet: Record, water: Water) -> float:
    """Set each inflow's `pressure`, and return KH of the manhole's own energy level Ea."""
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
    coefficients = hec22.benching_coefficient(manhole.benching, initial / diameter) + plunging
    if piped > 0.0:
        coefficients += hec22.angle_coefficient(piped, turning / piped)

    # On a steep pipe, the loss that holds the level up under inlet control takes the place of friction, and
    # `energy` falls below what the pipe really has.
    real_energy, under_inlet_control = energy, inlet_control - energy - hec22.ENTRANCE * velocity_head
    if under_inlet_control > 0.0:
        real_energy = max(energy, min(_normal_energy(outlet, flow), energy + _TAKEOVER * under_inlet_control))
    manhole_pressure = min(
        1.0 + (initial + hec22.added_loss(initial, real_energy, coefficients) - energy) / velocity_head,
        _LARGEST,
    )
    for i in range(len(pipes)):
        pipe = pipes[i]
        if pipe.share > 0.0:
            ratio = min(velocity_ratio(pipe, outlet, level), FASTEST_INFLOW)
            pipe.pressure = manhole_pressure - (1.0 - hec22.EXIT) * ratio**2
    return manhole_pressure


@inlined
def _normal_energy(pipe: Record, flow: float) -> float:
    """The energy head at normal depth, from fits to Manning's formula for a circle that hold within 5%."""
    filled = clamp(0.83 * (flow / max(pipe.capacity, 1e-9)) ** 0.72, 1e-3, 1.0)
    depth = pipe.height * (0.5 + 0.25 * math.pi * (filled - 0.5))
    return depth + (flow / (filled * pipe.area)) ** 2 / (2.0 * GRAVITY)
