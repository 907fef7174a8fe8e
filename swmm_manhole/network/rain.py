"""A design storm."""

from typing import NamedTuple


class Hyetograph(NamedTuple):
    name: str
    step: int
    """In s."""
    depths: tuple[float, ...]
    """In m, for each step."""

    @property
    def duration(self) -> int:
        return self.step * len(self.depths)

    @property
    def intensities(self) -> list[float]:
        """In m/h."""
        return [depth * 3600.0 / self.step for depth in self.depths]
