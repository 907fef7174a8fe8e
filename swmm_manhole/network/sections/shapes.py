"""SWMM's shapes that a few dimensions define. Lengths are in metres."""

from collections.abc import Sequence

import numpy as np

from swmm_manhole.compiled import Floats
from swmm_manhole.network.sections import standard_shapes
from swmm_manhole.network.sections.cross_section import LEVELS, OUTLINE_LEVELS, CrossSection, from_outline


def closed_rectangle(height: float, width: float) -> CrossSection:
    return from_outline("RECT_CLOSED", height, np.full_like(OUTLINE_LEVELS, width), closed=True)


def triangular_bottom(height: float, width: float, triangle_height: float) -> CrossSection:
    widths = width * np.minimum(height * OUTLINE_LEVELS / triangle_height, 1.0)
    return from_outline("RECT_TRIANGULAR", height, widths, closed=True)


def round_bottom(height: float, width: float, radius: float) -> CrossSection:
    return from_outline("RECT_ROUND", height, _rounded(height, width, radius), closed=True)


def round_top(height: float, width: float, radius: float) -> CrossSection:
    return from_outline("MODBASKETHANDLE", height, _rounded(height, width, radius)[::-1], closed=True)


def power_channel(shape: str, height: float, top_width: float, exponent: float) -> CrossSection:
    """Banks that rise with a power of the distance from the centre: 2 is a parabola."""
    return from_outline(shape, height, top_width * OUTLINE_LEVELS ** (1.0 / exponent), closed=False)


def standard(shape: str, height: float) -> CrossSection:
    """Egg, horseshoe and the other shapes of fixed proportions."""
    width, area, hydraulic_radius = standard_shapes.PROPORTIONS[shape]
    return tabulated(shape, height, width * height, area * height**2, hydraulic_radius * height)


def precast(shape: str, height: float, width: float) -> CrossSection:
    """Elliptical or arch pipe. SWMM takes an ellipse's area from its minor axis alone."""
    if shape == "ARCH":
        return tabulated(shape, height, width, 0.7879 * height * width, 0.2991 * height)
    minor = height if shape == "HORIZ_ELLIPSE" else width
    return tabulated(shape, height, width, 1.2692 * minor**2, 0.3061 * minor)


def tabulated(shape: str, height: float, width: float, area: float, hydraulic_radius: float) -> CrossSection:
    """A shape of `standard_shapes.FILLING`, with these values when full."""
    areas, radii = map(_filled_in, standard_shapes.FILLING[shape])
    return CrossSection(
        shape, height, width, True, area * areas, area * areas * (hydraulic_radius * radii) ** (2 / 3)
    )


def custom(height: float, curve: Sequence[tuple[float, float]]) -> CrossSection:
    """A closed shape from pairs of depth and width, both over the height."""
    levels, widths = np.array(curve if curve[0][0] == 0.0 else [(0.0, 0.0), *curve]).T
    return from_outline("CUSTOM", height, height * np.interp(OUTLINE_LEVELS, levels, widths), closed=True)


def _rounded(height: float, width: float, radius: float) -> Floats:
    radius = max(radius, width / 2.0)
    depths = np.minimum(height * OUTLINE_LEVELS, radius)
    return np.minimum(2.0 * np.sqrt(depths * (2.0 * radius - depths)), width)


def _filled_in(shares: Sequence[float]) -> Floats:
    """A table at every one of `LEVELS`. Between its rows, and below the first, it follows a power law."""
    levels, logs = np.log(np.linspace(0.0, 1.0, len(shares) + 1)[1:]), np.log(shares)
    wanted = np.log(LEVELS[1:])
    below = np.minimum(wanted - levels[0], 0.0) * (logs[1] - logs[0]) / (levels[1] - levels[0])
    return np.append(0.0, np.exp(np.interp(wanted, levels, logs) + below))
