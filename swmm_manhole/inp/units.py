"""A model's units, as factors that turn them into SI."""

from dataclasses import dataclass

from swmm_manhole.losses.basics import FOOT

_GALLON = 3.785411784e-3
_DAY = 86_400.0
FLOWS = {
    "CFS": FOOT**3,
    "GPM": _GALLON / 60.0,
    "MGD": 1e6 * _GALLON / _DAY,
    "CMS": 1.0,
    "LPS": 1e-3,
    "MLD": 1e3 / _DAY,
}
"""In m³/s, and in the order of SWMM's codes."""


@dataclass(frozen=True)
class Units:
    flow_name: str = "CFS"

    @property
    def metric(self) -> bool:
        return self.flow_name in ("CMS", "LPS", "MLD")

    @property
    def flow(self) -> float:
        return FLOWS[self.flow_name]

    @property
    def length(self) -> float:
        return 1.0 if self.metric else FOOT

    @property
    def area(self) -> float:
        return self.length**2

    @property
    def volume(self) -> float:
        return self.length**3

    @property
    def land_area(self) -> float:
        """Hectares or acres."""
        return 1e4 if self.metric else 43_560.0 * FOOT**2

    @property
    def small_length(self) -> float:
        """Millimetres or inches."""
        return 1e-3 if self.metric else FOOT / 12.0

    @property
    def length_name(self) -> str:
        return "m" if self.metric else "ft"
