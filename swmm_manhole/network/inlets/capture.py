"""What one clean inlet captures, in m³/s. Lengths are in m, and every argument may be an array.

Source: HEC-22, chapter 4, as in `gutters`, whose symbols these are. L is an opening's length and d the water
depth at the curb. The choice between weir and orifice flow is SWMM's.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swmm_manhole.compiled import Floats
from swmm_manhole.losses.basics import FOOT
from swmm_manhole.network.inlets.gutters import Gutter, gutter_share, spread

_GRAVITY = 32.16 * FOOT
_WEIR_UNIT = FOOT**0.5
"""Turns a weir coefficient for feet into one for metres."""


class GrateType(NamedTuple):
    open_share: float
    splash_over: tuple[float, float, float, float]
    """Coefficients of a cubic in the grate's length in ft, for the splash-over velocity in ft/s."""

    def splash_velocity(self, length: float) -> float:
        """The velocity at which water begins to skip over the grate."""
        return FOOT * sum(factor * (length / FOOT) ** power for power, factor in enumerate(self.splash_over))


GRATE_TYPES = {
    "P_BAR-50": GrateType(0.90, (2.22, 4.03, -0.65, 0.06)),
    "P_BAR-30": GrateType(0.60, (1.76, 3.12, -0.45, 0.03)),
    "CURVED_VANE": GrateType(0.35, (0.30, 4.85, -1.31, 0.15)),
    "TILT_BAR-45": GrateType(0.17, (0.99, 2.64, -0.36, 0.03)),
    "TILT_BAR-30": GrateType(0.34, (0.51, 2.34, -0.20, 0.01)),
    "RETICULINE": GrateType(0.80, (0.28, 2.28, -0.18, 0.01)),
}
"""Chart 9B's open areas, and the fits to chart 5B by Denver's flood control district, as SWMM lists them.

SWMM matches a keyword by its start, so it takes P_BAR-50x100 for P_BAR-50.
"""
THROATS = {"HORIZONTAL": 0.5, "INCLINED": 0.5 * 0.7071, "VERTICAL": 0.0}
"""How far a curb opening's centre lies above its lip, over its height."""


def grate_efficiency(
    frontal_share: Floats, velocity: Floats, splash_velocity: Floats, cross_slope: Floats, length: Floats
) -> Floats:
    """The share of the flow that a grate on grade takes (equations 4-18, 4-19 and 4-21).

    E = Rf Eo + Rs (1 - Eo)        Rf = 1 - 0.295 (V - Vo)        Rs = 1 / (1 + 0.0828 V^1.8 / (Sx L^2.3))
    """
    frontal = 1.0 - 0.09 / FOOT * np.maximum(velocity - splash_velocity, 0.0)
    side = 1.0 / (1.0 + 0.15 * FOOT**0.5 * velocity**1.8 / (cross_slope * length**2.3))
    return np.clip(frontal * frontal_share + side * np.maximum(1.0 - frontal_share, 0.0), 0.0, 1.0)


def curb_efficiency(gutter: Gutter, flow: Floats, length: Floats) -> Floats:
    """The share of the flow that a curb opening or a slot on grade takes (equations 4-22a, 4-23 and 4-24).

        E = 1 - (1 - L/LT)^1.8        LT = 0.817 Q^0.42 SL^0.3 (n Se)^-0.6        Se = Sx + Eo a/W

    As in SWMM, an opening of any length takes all of a flow that stays within a depressed gutter.
    """
    beyond = spread(gutter, flow) - gutter.width
    slope = gutter.cross_slope + gutter.added_slope * gutter_share(gutter.steepening, gutter.width, beyond)
    needed = 0.6 * FOOT**-0.26 * flow**0.42 * gutter.slope**0.3 * (gutter.roughness * slope) ** -0.6
    return np.where(beyond < 0.0, 1.0, 1.0 - np.maximum(1.0 - length / needed, 0.0) ** 1.8)


def grate_in_sag(depth: Floats, mean_depth: Floats, perimeter: Floats, open_area: Floats) -> Floats:
    """A weir, Q = 1.66 P d^1.5, and once drowned an orifice, Q = 0.67 Ag √(2 g d) (equations 4-26, 4-27).

    Args:
        depth: decides which of the two it is.
        mean_depth: over the grate. It drives the flow.
    """
    weir = 3.0 * _WEIR_UNIT * perimeter * mean_depth**1.5
    return np.where(grate_is_drowned(depth, perimeter, open_area), _orifice(open_area, mean_depth), weir)


def grate_is_drowned(depth: Floats, perimeter: Floats, open_area: Floats) -> NDArray[np.bool_]:
    """Whether the depth is above the one at which a weir and an orifice would pass the same flow."""
    return depth * perimeter > 1.79 * open_area


def curb_in_sag(
    depth: Floats, length: Floats, height: Floats, throat: Floats, depression: Floats, gutter_width: Floats
) -> tuple[Floats, Floats]:
    """The weir flow and the orifice flow of a curb opening of height h. Their sum is its capture.

        weir, up to d = h:                              Q = 1.66 L d^1.5              (equation 4-30)
        if depressed and L ≤ 3.66 m, up to d = h + a:   Q = 1.27 (L + 1.8 W) d^1.5    (equation 4-28)
        orifice, from d = 1.4 h:                        Q = 0.67 h L √(2 g do)        (equation 4-31a)

    Between those depths, one fades linearly into the other.

    Args:
        throat: from `THROATS`. do = d - throat · h.
    """
    depressed = (depression > 0.0) & (length <= 12.0 * FOOT)
    crest = np.where(depressed, 2.3 * (length + 1.8 * gutter_width), 3.0 * length) * (length > 0.0)
    weir_until, orifice_from = height + depression * depressed, 1.4 * height
    between = np.clip((depth - weir_until) / np.maximum(orifice_from - weir_until, 1e-12), 0.0, 1.0)
    drowned = np.where(depth > orifice_from, 1.0, between)
    weir = _WEIR_UNIT * crest * np.minimum(depth, weir_until) ** 1.5
    orifice = _orifice(height * length, np.maximum(depth, orifice_from) - throat * height)
    return (1.0 - drowned) * weir, drowned * orifice


def slot_in_sag(depth: Floats, length: Floats, width: Floats) -> Floats:
    """The lesser of Q = 1.37 L d^1.5 and Q = 0.8 L W √(2 g d), W being the slot's width (4-32 and 4-33)."""
    return length * np.minimum(2.48 * _WEIR_UNIT * depth**1.5, 0.8 * width * np.sqrt(2.0 * _GRAVITY * depth))


def _orifice(area: Floats, head: Floats) -> Floats:
    return 0.67 * area * np.sqrt(2.0 * _GRAVITY * head)
