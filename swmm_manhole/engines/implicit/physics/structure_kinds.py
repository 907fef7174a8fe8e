"""The links that hold no water, as compiled code sees them."""

from enum import IntEnum

from swmm_manhole.compiled import record_type


class Kind(IntEnum):
    """Pumps come first, and the weirs whose crest a setting raises come last."""

    IDEAL_PUMP = 0
    DEPTH_PUMP = 1
    LIFT_PUMP = 2
    VARIABLE_SPEED_PUMP = 3
    DEPTH_OUTLET = 4
    HEAD_OUTLET = 5
    SIDE_ORIFICE = 6
    FLOOR_ORIFICE = 7
    ROADWAY = 8
    TRANSVERSE = 9
    SIDEFLOW = 10
    V_NOTCH = 11
    TRAPEZOIDAL = 12


STRUCTURE = record_type(
    floats="setting crest height rows_per_metre width side_slope coefficient exponent contractions "
    "startup_level shutoff_level flow_limit dry_depth",
    integers="kind edge table first_row last_row last_drowning_row",
    flags="gated surcharges forward_closed backward_closed ruled just_switched",
)
"""The rows are those of its curve: a pump's or outlet's flow, or a weir's coefficient.

A pump runs dry at `dry_depth` above its `crest`. A weir's `width` is that of its crest, and a round
orifice has none. `gated` is for the loss at a flap gate, and the `closed` flags for what a gate shuts off.
A `ruled` pump is switched together with the control rules.
"""
