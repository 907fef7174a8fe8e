"""Cross-sections, each reduced to one table of area and conveyance against depth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from swmm_manhole.compiled import Floats

INTERVALS = 100
"""Every table divides its section's height into this many equal steps."""
_REFINEMENT = 8
OUTLINE_LEVELS = np.linspace(0.0, 1.0, INTERVALS * _REFINEMENT + 1)
"""The shares of the height at which `from_outline` takes widths."""
LEVELS = OUTLINE_LEVELS[::_REFINEMENT]


@dataclass(frozen=True, eq=False, slots=True)
class CrossSection:
    """One barrel's shape, in metres. `shape` is SWMM's keyword."""

    shape: str
    height: float
    width: float
    closed: bool
    areas: Floats
    section_factors: Floats
    """A R^(2/3), which Manning's n turns into conveyance."""

    @property
    def area(self) -> float:
        return float(self.areas[-1])

    @property
    def conveys(self) -> bool:
        finite = np.isfinite(self.areas).all() and np.isfinite(self.section_factors).all()
        return bool(finite and self.area > 0.0 and self.section_factors[-1] > 0.0)

    @property
    def hydraulic_radius(self) -> float:
        return float(self.section_factors[-1] / self.areas[-1]) ** 1.5

    @property
    def equivalent_diameter(self) -> float:
        """The diameter of a circle with the same area."""
        return math.sqrt(4.0 * self.area / math.pi)


@lru_cache(maxsize=256)
def circular(diameter: float, sediment: float = 0.0, shape: str = "CIRCULAR") -> CrossSection:
    """A circle, filled with sediment to the given depth."""
    half_angle = np.arccos(np.clip(1.0 - 2.0 * (sediment + LEVELS * (diameter - sediment)) / diameter, -1, 1))
    segment = diameter**2 / 4.0 * (half_angle - np.sin(half_angle) * np.cos(half_angle))
    # SWMM takes the sediment's width at this level instead of its surface, which costs a few percent of flow.
    bed_level = 2.0 * sediment / (diameter + sediment)
    perimeter = diameter * (half_angle - half_angle[0] + 2.0 * math.sqrt(bed_level * (1.0 - bed_level)))
    return _tabulate(shape, diameter - sediment, diameter, True, segment - segment[0], perimeter)


def from_outline(shape: str, height: float, widths: Floats, *, closed: bool) -> CrossSection:
    """A symmetrical section from its widths at `OUTLINE_LEVELS`."""
    rise = height * OUTLINE_LEVELS[1]
    areas = np.concatenate(([0.0], np.cumsum(0.5 * (widths[1:] + widths[:-1]) * rise)))
    perimeter = widths[0] + np.concatenate(([0.0], np.cumsum(np.hypot(2.0 * rise, np.diff(widths)))))
    if closed:
        perimeter[-1] += widths[-1]
    return _tabulate(shape, height, widths.max(), closed, areas[::_REFINEMENT], perimeter[::_REFINEMENT])


def trapezoid(shape: str, height: float, bottom: float, slopes: Sequence[float]) -> CrossSection:
    """An open channel with one bank for each slope (run over rise). A bank left out has no friction."""
    depths = height * LEVELS
    areas = depths * (bottom + 0.5 * sum(slopes) * depths)
    perimeter = bottom + depths * sum(math.hypot(1.0, slope) for slope in slopes)
    return _tabulate(shape, height, bottom + height * sum(slopes), False, areas, perimeter)


def from_ground(shape: str, stations: Floats, elevations: Floats, roughness: Floats) -> CrossSection:
    """An open channel from surveyed points.

    `roughness` is each strip's Manning's n over the channel's. As in SWMM, parts that differ in roughness
    or that dry ground separates convey on their own, and walls rise from both ends to the highest point.
    """
    height = elevations.max() - elevations.min()
    ground = np.concatenate(([height], elevations - elevations.min(), [height]))
    spans = np.concatenate(([0.0], np.diff(stations), [0.0]))
    roughness = np.concatenate((roughness[:1], roughness, roughness[-1:]))
    depths = height * LEVELS
    areas, factors, part_area, part_perimeter = np.zeros((4, len(depths)))
    for strip, span in enumerate(spans):
        low, high = sorted(ground[strip : strip + 2])
        wet = np.clip((depths - low) / (high - low), 0.0, 1.0) if high > low else 1.0 * (depths > low)
        area = abs(span) * wet * (depths - low - 0.5 * wet * (high - low))
        areas += area
        part_area += area
        part_perimeter += wet * math.hypot(span, high - low)
        part_ends = strip == len(spans) - 1 or roughness[strip + 1] != roughness[strip]
        ended = part_ends | (ground[strip + 1] >= depths)
        factors += ended * _section_factors(part_area, part_perimeter) / roughness[strip]
        part_area[ended] = part_perimeter[ended] = 0.0
    return CrossSection(shape, float(height), float(np.ptp(stations)), False, areas, factors)


def _tabulate(
    shape: str, height: float, width: float, closed: bool, areas: Floats, perimeter: Floats
) -> CrossSection:
    return CrossSection(shape, height, float(width), closed, areas.copy(), _section_factors(areas, perimeter))


def _section_factors(areas: Floats, perimeter: Floats) -> Floats:
    wet = np.maximum(areas, 0.0)
    return wet * (wet / np.maximum(perimeter, 1e-12)) ** (2 / 3)
