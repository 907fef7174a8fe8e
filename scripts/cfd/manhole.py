"""A manhole to compute. Lengths are in diameters of the outflow pipe, and levels are above its invert."""

import math
from typing import NamedTuple

BENCHES = {"sump": -0.5, "flat": 0.0, "half": 0.5, "full": 1.0}
"""The level of each floor beside its channels."""
SHAPES = ("round", "square")


class Inflow(NamedTuple):
    deflection: float
    """In degrees: 0 is straight through, and the sign tells the side."""
    share: float = 1.0
    """Of the outflow. It may be 0, for a pipe that stands still."""
    diameter: float = 1.0
    invert: float = 0.0

    @property
    def direction(self) -> tuple[float, float]:
        """Away from the manhole. The outflow's is (1, 0)."""
        turn = math.radians(self.deflection)
        return -math.cos(turn), math.sin(turn)


class Manhole(NamedTuple):
    floor: str
    size: float
    """Dm/D. For a square, that of the circle with its area."""
    inflows: tuple[Inflow, ...]
    depth: float = 3.0
    shape: str = "round"

    @property
    def from_above(self) -> float:
        """The share of the outflow that no pipe brings."""
        return round(1.0 - sum(inflow.share for inflow in self.inflows), 6) + 0.0

    def wall(self, direction: tuple[float, float], diameter: float) -> float:
        """How far from the axis a pipe is clear of the chamber."""
        if self.shape == "round":
            return 0.5 * self.size
        along, across = sorted(map(abs, direction), reverse=True)
        return (0.25 * math.sqrt(math.pi) * self.size + 0.5 * diameter * across) / along

    def check(self) -> None:
        if self.floor not in BENCHES or self.shape not in SHAPES:
            raise ValueError(f"the floors are {', '.join(BENCHES)}, and the shapes {', '.join(SHAPES)}")
        if self.from_above < 0.0 or any(inflow.share < 0.0 for inflow in self.inflows):
            raise ValueError("the shares must not be negative, nor add up to more than 1")
        if self.depth < 0.1 + max([1.0, *(inflow.invert + inflow.diameter for inflow in self.inflows)]):
            raise ValueError("the water must stand at least 0.1 D above every crown")
        if self.size < self.least_size:
            raise ValueError(f"these pipes need a chamber of at least {self.least_size:.2f} D")

    @property
    def least_size(self) -> float:
        """At which every pipe fits the wall, and no two meet outside it."""
        pipes = [Inflow(180.0), *self.inflows]
        least = max(pipe.diameter for pipe in pipes) * (1.15 if self.shape == "round" else 1.3)
        for number, one in enumerate(pipes):
            for other in pipes[:number]:
                rise = abs(one.invert - other.invert + 0.5 * (one.diameter - other.diameter))
                apart = math.sqrt(max((0.5 * (one.diameter + other.diameter)) ** 2 - rise**2, 0.0))
                least = max(least, 2.0 * apart / max(math.dist(one.direction, other.direction), 1e-6))
        return least


class Numerics(NamedTuple):
    """The defaults are those of the whole study."""

    cells: int = 12
    """Across the outflow pipe."""
    turbulence: str = "realizableKE"


class Reading(NamedTuple):
    """In velocity heads of the outflow, above its pressure line at the manhole's axis."""

    pressures: tuple[float, ...]
    """KH of each inflow."""
    surface: float
    scatter: float
    """The standard deviation between five parts of the iterations that were averaged, at its largest."""
