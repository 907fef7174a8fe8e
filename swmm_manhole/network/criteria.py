"""What an agency asks of the water level at each structure."""

from typing import NamedTuple

HGL, EGL = "HGL", "EGL"
RIM, CROWN = "rim", "crown"


class Criterion(NamedTuple):
    level: str = HGL
    below: str = RIM
    margin: float = 0.0
    """In m. A negative one allows the level above the rim or the crown."""

    def spelt(self, unit: float, unit_name: str) -> str:
        by = f" {abs(self.margin) / unit:.3g} {unit_name}" if self.margin else ""
        return (
            f"{self.level} at most{by} above {self.below}"
            if self.margin < 0.0
            else f"{self.level}{by} below {self.below}"
        )
