"""The layouts that were measured, of all those that the blend gives a value for."""

import math

from swmm_manhole.compiled import Record, Records, subroutine
from swmm_manhole.losses import lindvall
from swmm_manhole.losses.blend.jets import overhang_of
from swmm_manhole.losses.kernel.pipe_ends import angle
from swmm_manhole.losses.kernel.ranges import (
    LEAST_OVERHANG,
    NOTABLE_SHARE,
    ROUNDING,
    STRAIGHT,
    Inflow,
    Layout,
    within,
)

_STUDIED_PIPES = (0.45, 1.4)
"""An inflow's diameter over the outflow's."""


@subroutine
def measured_laterals(pipes: Records, outlet: Record, outflow: float) -> int:
    """How many laterals flow, or -1 if no laboratory had such inflows."""
    piped, laterals, notable = 0.0, 0, NOTABLE_SHARE * outflow
    for i in range(len(pipes)):
        pipe = pipes[i]
        if pipe.inflow > notable:
            turn, ratio = 180.0 - angle(pipe, outlet), math.sqrt(pipe.area / outlet.area)
            square = abs(turn - 90.0) <= STRAIGHT
            overhang = overhang_of(pipe.invert - outlet.invert, pipe.height, outlet.height)
            if not (square or turn <= STRAIGHT) or overhang > LEAST_OVERHANG:
                return -1
            if not within(ratio, lindvall.LATERAL_RANGE if square else lindvall.IN_LINE_RANGE):
                return -1
            piped, laterals = piped + pipe.inflow, laterals + square
    return -1 if outflow - piped > 2.0 * notable else laterals


def laterals_of(layout: Layout) -> list[Inflow]:
    return [pipe for pipe in layout.inflows if pipe.deflection > 45.0]


def was_computed(layout: Layout) -> bool:
    """Whether it lies within the CFD study, or near enough."""
    sizes_fit = all(_STUDIED_PIPES[0] <= pipe.width_ratio <= _STUDIED_PIPES[1] for pipe in layout.inflows)
    return layout.circular and layout.outflows == 1 and len(layout.inflows) <= 3 and sizes_fit


def layout_flags(layout: Layout, size_range: tuple[float, float]) -> list[str]:
    """`size_range` is that of Dm/D."""
    if not layout.inflows:
        return []
    laterals = laterals_of(layout)
    in_line = [pipe for pipe in layout.inflows if pipe not in laterals]
    smaller_in_line = any(pipe.width_ratio < 1.0 - ROUNDING for pipe in in_line)
    lateral_range = lindvall.IN_LINE_RANGE if smaller_in_line else lindvall.LATERAL_RANGE
    ratios = [
        ("Dm/D", layout.size_ratio, size_range),
        *(("Du/D", pipe.width_ratio, lindvall.IN_LINE_RANGE) for pipe in in_line),
        *(("Dl/D", pipe.width_ratio, lateral_range) for pipe in laterals),
    ]
    flags = [
        f"{name} = {ratio:.2f}"
        for name, ratio, (low, high) in ratios
        if not low - ROUNDING <= ratio <= high + ROUNDING
    ]
    unmeasured = {
        "deflection over 90°": any(pipe.deflection > 90.0 + STRAIGHT for pipe in laterals),
        "several outflows": layout.outflows > 1,
        "more than three inflows": len(layout.inflows) > 3,
        "pipe not circular": not layout.circular,
    }
    return flags + [name for name, present in unmeasured.items() if present]
