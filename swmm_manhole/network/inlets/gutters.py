"""Uniform flow along a street's gutter or a roadside channel. Every argument may be an array.

Source: S. A. Brown et al., Urban Drainage Design Manual, FHWA HEC-22, third edition, chapter 4, with the
equation numbers that SWMM 5.2.4 cites. Its coefficients for feet are converted, not rounded, so that results
match SWMM's.

Q is the flow on one side of the street, T its spread from the curb, Sx the cross slope and SL the slope along
the street. The gutter has the width W, the depression a and the cross slope Sw = Sx + a/W.
"""

from typing import NamedTuple

import numpy as np

from swmm_manhole.compiled import Floats
from swmm_manhole.losses.basics import FOOT

_IZZARD = 0.56 * FOOT ** (1 / 3)
_TRIALS = 10
_SPREAD_TOLERANCE = 0.01 * FOOT


class Gutter(NamedTuple):
    """One side of a street, at an inlet. Lengths are in m."""

    slope: Floats
    roughness: Floats
    cross_slope: Floats
    crown_distance: Floats
    depression: Floats
    width: Floats
    """Zero if there is no depression."""

    @property
    def added_slope(self) -> Floats:
        """a/W."""
        return self.depression / np.where(self.width > 0.0, self.width, 1.0)

    @property
    def steepening(self) -> Floats:
        """Sw/Sx."""
        return 1.0 + self.added_slope / self.cross_slope

    @property
    def conveyance(self) -> Floats:
        """f in Q = f T^(8/3): f = (0.377/n) Sx^1.67 SL^0.5 (equation 4-2)."""
        return _IZZARD / self.roughness * self.cross_slope**1.67 * np.sqrt(self.slope)


class Channel(NamedTuple):
    """A rectangle or trapezoid. Lengths are in m."""

    slope: Floats
    roughness: Floats
    height: Floats
    bottom: Floats
    side_slope: Floats
    """The mean of both banks' run over rise."""
    bank_length: Floats
    """Wetted perimeter gained per unit of depth."""

    def area(self, depth: Floats) -> Floats:
        return depth * (self.bottom + self.side_slope * depth)

    def flow(self, area: Floats, perimeter: Floats) -> Floats:
        """Manning's Q = A R^(2/3) SL^0.5 / n."""
        return area * (area / perimeter) ** (2 / 3) * np.sqrt(self.slope) / self.roughness


def normal_depth(channel: Channel, flow: Floats) -> Floats:
    """The depth of uniform flow, or the channel's height if that is less."""
    depth = channel.height
    for _ in range(12):
        # Flow grows with a power of depth between 1 and 8/3, so each pass at least halves the error.
        carried = channel.flow(channel.area(depth), channel.bottom + channel.bank_length * depth)
        depth = np.minimum(depth * (flow / carried) ** 0.54, channel.height)
    return depth


def gutter_share(steepening: Floats, width: Floats, beyond: Floats) -> Floats:
    """The share of the flow that runs within a width W of the curb (equations 4-4 and 4-16).

        Eo = 1 / (1 + (Sw/Sx) / ((1 + (Sw/Sx) W / (T-W))^2.67 - 1))

    Args:
        steepening: Sw/Sx. At 1, this is Eo = 1 - (1 - W/T)^2.67.
        beyond: T - W. Eo is 1 unless it is positive.
    """
    widening = (1.0 + steepening * width / np.maximum(beyond, 1e-12)) ** 2.67 - 1.0
    return np.where(beyond > 0.0, widening / (widening + steepening), 1.0)


def spread(gutter: Gutter, flow: Floats) -> Floats:
    """The width T of the flow, up to the crown: T = (Q/f)^0.375 (equation 4-2).

    Beside a depressed gutter, that holds for T - W and the flow (1 - Eo) Q (equation 4-6), and is solved by
    trials. They converge slowly when little water leaves the gutter, so they start and stop as SWMM's do.
    """
    spreads = (flow / gutter.conveyance) ** 0.375
    depressed = np.flatnonzero(gutter.depression > 0.0)
    plain, width, steepening = spreads[depressed], gutter.width[depressed], gutter.steepening[depressed]
    # SWMM takes a/W for the slope here, where HEC-22 has Sw.
    confined = plain * (steepening - 1.0) ** (-1.67 * 0.375)
    beyond = np.where((confined > width) & (plain > width), plain, confined) - width
    unsettled = np.flatnonzero(beyond > 0.0)
    for _ in range(_TRIALS):
        before = beyond[unsettled]
        share = gutter_share(steepening[unsettled], width[unsettled], before)
        beyond[unsettled] = after = plain[unsettled] * (1.0 - share) ** 0.375
        unsettled = unsettled[np.abs(after - before) >= _SPREAD_TOLERANCE]
    spreads[depressed] = width + beyond
    return np.minimum(spreads, gutter.crown_distance)


def frontal_flow(gutter: Gutter, flow: Floats, grate_width: Floats) -> tuple[Floats, Floats]:
    """The share of the flow that runs over a grate, and the velocity on the street.

    A grate narrower than a depressed gutter gets Eo times its share of the gutter's area (equation 4-20a).
    Once the spread reaches the crown, the velocity grows no more.
    """
    top, depressed = spread(gutter, flow), gutter.depression > 0.0
    steepening, cross_slope = gutter.steepening, gutter.cross_slope
    width = np.where(depressed, gutter.width, grate_width)
    share = gutter_share(steepening, width, top - width)
    area = 0.5 * np.where(
        top <= width, top**2 * cross_slope * steepening, top**2 * cross_slope + gutter.depression * width
    )
    overflows_gutter = depressed & (top > width)
    at_crown = gutter.conveyance * FOOT ** (8 / 3) * (top / FOOT) ** 2.67
    at_crown /= np.where(overflows_gutter, np.maximum(1.0 - share, 1e-12), 1.0)
    brimming = (top >= gutter.crown_distance) & (overflows_gutter | ~depressed)

    grate_depth = cross_slope * (top - 0.5 * grate_width * steepening) + gutter.depression
    gutter_area = area - 0.5 * cross_slope * (top - width) ** 2
    covered = np.where(overflows_gutter & (grate_width < width), grate_width * grate_depth / gutter_area, 1.0)
    return share * covered, np.where(brimming, at_crown, flow) / area
