"""The capture curves of installed inlets, worked out together: a model may have thousands."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from swmm_manhole.compiled import Floats, Indices
from swmm_manhole.network.inlets import capture as hec22
from swmm_manhole.network.inlets.designs import CustomDesign, Design, Installation, Usage
from swmm_manhole.network.inlets.gutters import Channel, Gutter, frontal_flow, normal_depth
from swmm_manhole.network.structures import Curve
from swmm_manhole.network.tabulation import doublings, tabulate

_FLOWS = np.geomspace(3e-5, 1000.0, 52)
"""Closer than doublings: inlets in series jump one after another, and a coarse grid can miss that."""
_DEPTHS = doublings(1e-4, 100.0)
_BED_CROSS_SLOPE = 0.01
"""What SWMM assumes beside a grate in a level bed."""

_Columns = Any
"""A `Design` or `Usage` with an array in each field."""


def capture_curves(installations: Sequence[Installation]) -> list[Curve]:
    curves: dict[Installation, Curve] = {}
    alike: dict[tuple[bool, ...], list[Installation]] = defaultdict(list)
    for installation in dict.fromkeys(installations):
        design = installation.design
        if isinstance(design, CustomDesign):
            curves[installation] = _custom_curve(design, installation.usage)
        else:
            kind = (installation.on_sag, design.drop, design.grate_length > 0.0, design.curb_length > 0.0)
            alike[kind].append(installation)
    for group in alike.values():
        curves.update(zip(group, _standard_curves(group), strict=True))
    return [curves[installation] for installation in installations]


def _standard_curves(group: Sequence[Installation]) -> list[Curve]:
    """For inlets of one kind."""
    designs, usages, _, approaches, _ = zip(*group, strict=True)
    designs_table, usages_table, approaches_table = (
        np.array(rows, float).T for rows in (designs, usages, approaches)
    )

    def design(owners: Indices) -> _Columns:
        return Design(*designs_table.take(owners, axis=1))

    def in_sag(owners: Indices, depths: Floats) -> Floats:
        usage = Usage(*usages_table.take(owners, axis=1))
        if designs[0].drop:
            clean = _drop_in_sag(design(owners), depths)
        else:
            clean = _street_in_sag(design(owners), Gutter(*approaches_table.take(owners, axis=1)), depths)
        return usage.sides * usage.number * np.minimum(usage.clear_share * clean, usage.flow_limit)

    def on_grade(owners: Indices, flows: Floats) -> Floats:
        def capture(points: Indices, passing: Floats) -> Floats:
            approach = approaches_table.take(owners[points], axis=1)
            if designs[0].drop:
                return _drop_on_grade(design(owners[points]), Channel(*approach), passing)
            return _street_on_grade(design(owners[points]), Gutter(*approach), passing)

        return _in_series(capture, usages_table.take(owners, axis=1), flows)

    if group[0].on_sag:
        return tabulate(in_sag, len(group), _DEPTHS, rising=True)
    return tabulate(on_grade, len(group), _FLOWS)


def _in_series(capture: Callable[[Indices, Floats], Floats], usages: Floats, flows: Floats) -> Floats:
    """Each inlet on a side meets what the one before it let pass."""
    sides, number, clear_share, flow_limit = usages
    passing = flows / sides
    captured = np.zeros_like(flows)
    for place in range(int(number.max(initial=0))):
        points = np.flatnonzero((number > place) & (passing > 1e-12)).astype(np.int32)
        taken = np.minimum(clear_share[points] * capture(points, passing[points]), flow_limit[points])
        taken = np.clip(taken, 0.0, passing[points])
        passing[points] -= taken
        captured[points] += taken
    return sides * captured


def _street_on_grade(design: _Columns, gutter: Gutter, flow: Floats) -> Floats:
    """Of a combination's curb opening, only the sweeper counts: the part upstream of the grate."""
    sweeper = np.maximum(design.curb_length - design.grate_length, design.slot_length)
    swept = np.zeros_like(flow)
    if sweeper.any():
        swept = flow * hec22.curb_efficiency(gutter, flow, sweeper) * (sweeper > 0.0)
    if not design.grate_length.any():
        return swept
    rest = np.maximum(flow - swept, 1e-15)
    share, velocity = frontal_flow(gutter, rest, design.grate_width)
    return swept + rest * hec22.grate_efficiency(
        share, velocity, design.splash_velocity, gutter.cross_slope, design.grate_length
    )


def _drop_on_grade(design: _Columns, channel: Channel, flow: Floats) -> Floats:
    depth, width = normal_depth(channel, flow), design.grate_width
    share = channel.flow(depth * width, width + 2.0 * depth) / flow
    reaches_banks = (width > 0.99 * channel.bottom) & (channel.side_slope > 0.0)
    cross_slope = 1.0 / np.where(reaches_banks, channel.side_slope, 1.0 / _BED_CROSS_SLOPE)
    return flow * hec22.grate_efficiency(
        share, flow / channel.area(depth), design.splash_velocity, cross_slope, design.grate_length
    )


def _street_in_sag(design: _Columns, gutter: Gutter, depth: Floats) -> Floats:
    slope = gutter.cross_slope + gutter.added_slope
    wet_width = np.minimum(design.grate_width, depth / slope)
    perimeter = design.grate_length + 2.0 * wet_width
    open_area = design.grate_length * wet_width * design.open_share
    curb = partial(
        hec22.curb_in_sag,
        depth,
        height=design.curb_height,
        throat=design.throat,
        depression=gutter.depression,
        gutter_width=gutter.width,
    )
    sweeper_weir, sweeper_orifice = curb(np.maximum(design.curb_length - design.grate_length, 0.0))
    # The opening behind a grate gets water only once the grate is drowned.
    behind_grate = curb(design.grate_length)[1] * hec22.grate_is_drowned(depth, perimeter, open_area)
    grate = hec22.grate_in_sag(depth, depth - 0.5 * wet_width * slope, perimeter, open_area)
    slot = hec22.slot_in_sag(depth, design.slot_length, design.slot_width)
    return grate + sweeper_weir + sweeper_orifice + behind_grate + slot


def _drop_in_sag(design: _Columns, depth: Floats) -> Floats:
    level = np.zeros_like(depth)
    weir, orifice = hec22.curb_in_sag(depth, 4.0 * design.curb_length, design.curb_height, *[level] * 3)
    perimeter = 2.0 * (design.grate_length + design.grate_width)
    open_area = design.grate_length * design.grate_width * design.open_share
    return weir + orifice + hec22.grate_in_sag(depth, depth, perimeter, open_area)


def _custom_curve(design: CustomDesign, usage: Usage) -> Curve:
    """As SWMM reads a table: from nothing at zero, and onwards at its last slope if that rises."""
    xs, ys = np.array(([(0.0, 0.0)] if design.capture[0][0] > 0.0 else []) + list(design.capture)).T
    last_slope = max((ys[-1] - ys[-2]) / (xs[-1] - xs[-2]), 0.0) if len(xs) > 1 else 0.0

    def capture(_: Indices, x: Floats) -> Floats:
        return np.maximum(np.interp(x, xs, ys) + last_slope * np.maximum(x - xs[-1], 0.0), 0.0)

    def by_depth(owners: Indices, depths: Floats) -> Floats:
        # SWMM applies no flow limit here.
        return usage.sides * usage.number * usage.clear_share * capture(owners, depths)

    def by_flow(_: Indices, flows: Floats) -> Floats:
        return _in_series(capture, np.outer(usage, np.ones_like(flows)), flows)

    if design.by_depth:
        return tabulate(by_depth, 1, np.union1d(_DEPTHS, xs[xs > 0.0]), rising=True)[0]
    return tabulate(by_flow, 1, np.union1d(_FLOWS, usage.sides * xs[xs > 0.0]))[0]
