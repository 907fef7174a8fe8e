"""The published case that a manhole is taken for, and where it lies outside the published range."""

import math

from swmm_manhole.losses import christodoulou
from swmm_manhole.losses.basics import GRAVITY
from swmm_manhole.losses.blend.ranges import layout_flags
from swmm_manhole.losses.choices import Kind, Method
from swmm_manhole.losses.kernel.errors import Basis, Error, method_error
from swmm_manhole.losses.kernel.ranges import NOTABLE_SHARE, ROUNDING, STRAIGHT, Inflow, Layout
from swmm_manhole.losses.kernel.registry import METHODS
from swmm_manhole.network.manholes.geometry import Manhole, Pipe
from swmm_manhole.network.model import Network
from swmm_manhole.network.ratings import full_flow


def describe_case(manhole: Manhole) -> str:
    """A few words for the manhole's layout under its estimated flow split."""
    inflows, outflows = manhole.inflows, manhole.outflows
    if not outflows:
        return "no outflow pipe"
    if not inflows or manhole.tank == 1.0:
        return "tank"
    if len(outflows) > 1 or manhole.spilled_share > NOTABLE_SHARE:
        return "dividing flow"
    if len(inflows) > 1:
        return "junction"
    inflow, outflow = inflows[0], outflows[0]
    if inflow.drop(outflow):
        case = "drop"
    elif inflow.deflection(outflow) > STRAIGHT:
        case = "bend"
    elif abs(_width_ratio(inflow, outflow) - 1.0) > ROUNDING:
        case = "expansion" if inflow.area < outflow.area else "contraction"
    else:
        case = "straight through"
    return f"{case} with surface inflow" if manhole.other_share > NOTABLE_SHARE else case


def range_flags(manhole: Manhole) -> list[str]:
    """Each way in which the manhole differs from what its method's source measured."""
    if not manhole.outflows or manhole.method not in METHODS or manhole.tank == 1.0:
        return []
    return METHODS[manhole.method].range_flags(_layout(manhole))


def error_at(manhole: Manhole) -> Error:
    """A square bend is a measured case: a lateral that brings all the flow."""
    kind = manhole.kind
    if kind in (Kind.STRAIGHT, Kind.LATERAL, Kind.BEND):
        layout = _layout(manhole)
        oblique = any(STRAIGHT < pipe.deflection < 90.0 - STRAIGHT for pipe in layout.inflows)
        if layout_flags(layout, (0.0, math.inf)) or (oblique and kind is not Kind.BEND):
            kind = Kind.OTHER
        elif kind is Kind.BEND and not oblique:
            kind = Kind.LATERAL
    error = method_error(manhole.method, kind)
    # The figures of a table are the bundled example's.
    return error._replace(basis=Basis.ASSUMED) if manhole.method is Method.TABLE else error


def _layout(manhole: Manhole) -> Layout:
    outflow = manhole.outflows[0]
    return Layout(
        manhole.benching,
        manhole.diameter / outflow.section.equivalent_diameter,
        [Inflow(_width_ratio(pipe, outflow), pipe.deflection(outflow)) for pipe in manhole.inflows],
        len(manhole.outflows) + (manhole.spilled_share > NOTABLE_SHARE),
        all(pipe.section.shape == "CIRCULAR" for pipe in manhole.pipes),
        manhole.grid,
    )


def drops(manhole: Manhole) -> list[tuple[Pipe, float]]:
    """The inflows that fall into the manhole, and how far."""
    heights = ((pipe, pipe.drop(outflow)) for outflow in manhole.outflows[:1] for pipe in manhole.inflows)
    return [(pipe, height) for pipe, height in heights if height]


def drop_energy(network: Network, pipe: Pipe, drop: float) -> tuple[float, bool]:
    """The head that a drop spends at the pipe's full velocity, and whether by Christodoulou.

    Beyond his range it is the drop's height.
    """
    velocity = full_flow(network.links[pipe.end.link], max(-pipe.slope, 0.0)) / pipe.area
    if (
        velocity > 0.0
        and (number := christodoulou.drop_number(drop, velocity)) < christodoulou.LARGEST_DROP_NUMBER
    ):
        return christodoulou.drop_coefficient(number) * velocity**2 / (2.0 * GRAVITY), True
    return drop, False


def _width_ratio(pipe: Pipe, outflow: Pipe) -> float:
    return (pipe.area / outflow.area) ** 0.5
