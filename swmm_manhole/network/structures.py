"""What storage units, pumps and regulators have beyond any node or link. All values are SI."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, TypeAlias

import numpy as np

Curve: TypeAlias = tuple[tuple[float, float], ...]


@dataclass(frozen=True, slots=True)
class Outfall:
    """The boundary condition at an outfall."""

    kind: str
    """FREE, NORMAL, FIXED, TIDAL or TIMESERIES."""
    stages: Curve
    """Level against time from the start of the run. A tide covers one day, and repeats."""
    gated: bool


@dataclass(frozen=True, slots=True)
class Storage:
    areas: Curve
    """Surface area against depth, from zero to at least the unit's full depth."""


class PumpKind(StrEnum):
    """By what the flow depends on. The values are the types of SWMM's curves."""

    VOLUME_STEPS = "PUMP1"
    DEPTH_STEPS = "PUMP2"
    LIFT = "PUMP3"
    DEPTH = "PUMP4"
    VARIABLE_SPEED = "PUMP5"
    IDEAL = "IDEAL"


@dataclass(frozen=True, slots=True)
class Pump:
    kind: PumpKind
    curve: Curve = ()
    initially_on: bool = True
    startup_depth: float = 0.0
    shutoff_depth: float = 0.0
    """Either depth is ignored if it is zero."""


@dataclass(frozen=True, slots=True)
class Orifice:
    in_floor: bool
    coefficient: float
    closing_time: float = 0.0
    """From open to shut, or back, when a rule moves it."""


@dataclass(frozen=True, slots=True)
class Weir:
    kind: str
    """TRANSVERSE, SIDEFLOW, V-NOTCH, TRAPEZOIDAL or ROADWAY."""
    coefficients: Curve
    """The discharge coefficient against head."""
    side_coefficient: float
    """For the triangular ends of a trapezoid."""
    contractions: float
    surcharges: bool
    """Whether it acts as an orifice when water stands above its opening."""
    drowning: Curve = ()
    """For a roadway, the share of the free flow against tailwater over headwater."""


@dataclass(frozen=True, slots=True)
class Outlet:
    """Its flow follows `rating`, or else `coefficient` times the head to the power `exponent`."""

    by_head: bool
    """Whether the head is measured to the tailwater instead of to the crest."""
    rating: Curve = ()
    coefficient: float = 0.0
    exponent: float = 0.0


@dataclass(frozen=True, slots=True)
class ForceMain:
    """One of the two is zero."""

    hazen_williams: float = 0.0
    wall_roughness: float = 0.0


Structure: TypeAlias = Pump | Orifice | Weir | Outlet | ForceMain


def value_at(curve: Curve, x: float) -> float:
    """Straight between its points, and constant beyond them."""
    xs, ys = zip(*curve, strict=True)
    return float(np.interp(x, xs, ys))


class Banks(NamedTuple):
    """The range of depths over which a unit widens, and its surface area at the top of them."""

    bottom: float = 0.0
    top: float = math.inf
    top_area: float = math.inf


@dataclass(frozen=True, slots=True)
class StorageLosses:
    evaporation_factor: float = 0.0
    suction_head: float = 0.0
    conductivity: float = 0.0
    initial_deficit: float = 0.0
    """The share of the soil's volume that is still to be filled. At zero, seepage has a constant rate."""
    banks: Banks = Banks()  # noqa: RUF009
    floor_share: float = 1.0
    """The share of the floor that seeps under the whole depth of water. The rest counts as bank."""
