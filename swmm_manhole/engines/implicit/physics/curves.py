"""Tabulated curves in compiled code."""

import numpy as np

from swmm_manhole.compiled import Floats, inlined
from swmm_manhole.network.structures import Curve


class CurveStore:
    """Collects curves into one array of (x, y) rows."""

    def __init__(self) -> None:
        self._points: list[tuple[float, float]] = []
        self._shared: dict[int, tuple[Curve, tuple[int, int]]] = {}

    def add(self, curve: Curve) -> tuple[int, int]:
        """Returns the first row, and the one after the last."""
        self._points += curve
        return len(self._points) - len(curve), len(self._points)

    def share(self, curve: Curve) -> tuple[int, int]:
        """As `add`, for a long curve that many may have in common."""
        if id(curve) not in self._shared:
            self._shared[id(curve)] = curve, self.add(curve)
        return self._shared[id(curve)][1]

    def array(self) -> Floats:
        return np.array(self._points, float).reshape(-1, 2)


def volumes_below(depths: Floats, areas: Floats) -> Floats:
    return np.append(0.0, np.cumsum(0.5 * np.diff(depths) * (areas[1:] + areas[:-1])))


@inlined
def segment(curves: Floats, first: int, last: int, x: float) -> int:
    """The last row at or before x, or the first row."""
    while last - first > 1:
        middle = (first + last) // 2
        first, last = (middle, last) if curves[middle, 0] <= x else (first, middle)
    return first


@inlined
def interpolate(curves: Floats, first: int, last: int, x: float) -> tuple[float, float]:
    """The value and slope at x. Beyond its ends, a curve is level."""
    row = segment(curves, first, last, x)
    if row == last - 1 or x < curves[row, 0]:
        return curves[row, 1], 0.0
    slope = (curves[row + 1, 1] - curves[row, 1]) / (curves[row + 1, 0] - curves[row, 0])
    return curves[row, 1] + slope * (x - curves[row, 0]), slope
