"""The constants of culvert entrances, by SWMM's culvert code.

Source: FHWA, Hydraulic Design of Highway Culverts (HDS-5), with the values that SWMM 5.2.4 lists. They are
for feet and seconds. `culverts` has the equations.
"""

from typing import NamedTuple


class Entrance(NamedTuple):
    form: int
    """Which of the two equations holds while the entrance is not submerged."""
    coefficient: float
    """K."""
    exponent: float
    """M."""
    submerged_coefficient: float
    """c."""
    submerged_offset: float
    """Y."""
    mitred: bool = False


ENTRANCES = {
    # Concrete pipe
    1: Entrance(1, 0.0098, 2.0, 0.0398, 0.67),  # headwall, square edge
    2: Entrance(1, 0.0018, 2.0, 0.0292, 0.74),  # headwall, groove end
    3: Entrance(1, 0.0045, 2.0, 0.0317, 0.69),  # projecting groove end
    # Corrugated metal pipe
    4: Entrance(1, 0.0078, 2.0, 0.0379, 0.69),  # headwall
    5: Entrance(1, 0.021, 1.33, 0.0463, 0.75, mitred=True),
    6: Entrance(1, 0.034, 1.5, 0.0553, 0.54),  # projecting
    # Pipe with a bevelled ring
    7: Entrance(1, 0.0018, 2.5, 0.03, 0.74),  # 45°
    8: Entrance(1, 0.0018, 2.5, 0.0243, 0.83),  # 33.7°
    # Box with wingwalls
    9: Entrance(1, 0.026, 1.0, 0.0347, 0.81),  # flared 30° to 75°
    10: Entrance(1, 0.061, 0.75, 0.04, 0.8),  # flared 90° or 15°
    11: Entrance(1, 0.061, 0.75, 0.0423, 0.82),  # parallel
    # Box with wingwalls and a bevelled top
    12: Entrance(2, 0.51, 0.667, 0.0309, 0.8),  # flared 45°
    13: Entrance(2, 0.486, 0.667, 0.0249, 0.83),  # flared 18° to 33.7°
    # Box in a square headwall
    14: Entrance(2, 0.515, 0.667, 0.0375, 0.79),  # chamfers
    15: Entrance(2, 0.495, 0.667, 0.0314, 0.82),  # 45° bevels
    16: Entrance(2, 0.486, 0.667, 0.0252, 0.865),  # 33.7° bevels
    # Box in a skewed headwall
    17: Entrance(2, 0.545, 0.667, 0.04505, 0.73),  # chamfers, 45° skew
    18: Entrance(2, 0.533, 0.667, 0.0425, 0.705),  # chamfers, 30° skew
    19: Entrance(2, 0.522, 0.667, 0.0402, 0.68),  # chamfers, 15° skew
    20: Entrance(2, 0.498, 0.667, 0.0327, 0.75),  # bevels
    # Box with flush wingwalls and a chamfered top
    21: Entrance(2, 0.497, 0.667, 0.0339, 0.803),  # flared 45°
    22: Entrance(2, 0.493, 0.667, 0.0361, 0.806),  # flared 18.4°
    23: Entrance(2, 0.495, 0.667, 0.0386, 0.71),  # flared 18.4°, skewed
    # Box with offset wingwalls and a bevelled top
    24: Entrance(2, 0.497, 0.667, 0.0302, 0.835),  # flared 45°
    25: Entrance(2, 0.495, 0.667, 0.0252, 0.881),  # flared 33.7°
    26: Entrance(2, 0.493, 0.667, 0.0227, 0.887),  # flared 18.4°
    # Corrugated metal box
    27: Entrance(1, 0.0083, 2.0, 0.0379, 0.69),  # headwall
    28: Entrance(1, 0.0145, 1.75, 0.0419, 0.64),  # projecting thick wall
    29: Entrance(1, 0.034, 1.5, 0.0496, 0.57),  # projecting thin wall
    # Concrete ellipse, lying
    30: Entrance(1, 0.01, 2.0, 0.0398, 0.67),  # headwall, square edge
    31: Entrance(1, 0.0018, 2.5, 0.0292, 0.74),  # headwall, groove end
    32: Entrance(1, 0.0045, 2.0, 0.0317, 0.69),  # projecting groove end
    # Concrete ellipse, standing
    33: Entrance(1, 0.01, 2.0, 0.0398, 0.67),  # headwall, square edge
    34: Entrance(1, 0.0018, 2.5, 0.0292, 0.74),  # headwall, groove end
    35: Entrance(1, 0.0095, 2.0, 0.0317, 0.69),  # projecting groove end
    # Corrugated metal pipe arch, 18 in corners
    36: Entrance(1, 0.0083, 2.0, 0.0379, 0.69),  # headwall
    37: Entrance(1, 0.03, 1.0, 0.0463, 0.75, mitred=True),
    38: Entrance(1, 0.034, 1.5, 0.0496, 0.57),  # projecting
    # The same, second series
    39: Entrance(1, 0.03, 1.5, 0.0496, 0.57),  # projecting
    40: Entrance(1, 0.0088, 2.0, 0.0368, 0.68),  # no bevels
    41: Entrance(1, 0.003, 2.0, 0.0269, 0.77),  # 33.7° bevels
    # Corrugated metal pipe arch, 31 in corners
    42: Entrance(1, 0.03, 1.5, 0.0496, 0.57),  # projecting
    43: Entrance(1, 0.0088, 2.0, 0.0368, 0.68),  # no bevels
    44: Entrance(1, 0.003, 2.0, 0.0269, 0.77),  # 33.7° bevels
    # Corrugated metal arch
    45: Entrance(1, 0.0083, 2.0, 0.0379, 0.69),  # headwall
    46: Entrance(1, 0.03, 1.0, 0.0473, 0.75, mitred=True),
    47: Entrance(1, 0.034, 1.5, 0.0496, 0.57),  # projecting thin wall
    # Throat of a tapered pipe inlet
    48: Entrance(2, 0.534, 0.555, 0.0196, 0.9),  # smooth
    49: Entrance(2, 0.519, 0.64, 0.021, 0.9),  # rough
    # Elliptical face of a tapered inlet
    50: Entrance(2, 0.536, 0.622, 0.0368, 0.83),  # bevelled
    51: Entrance(2, 0.5035, 0.719, 0.0478, 0.8),  # square edge
    52: Entrance(2, 0.547, 0.8, 0.0598, 0.75),  # projecting thin edge
    # Throat of a tapered box inlet
    53: Entrance(2, 0.475, 0.667, 0.0179, 0.97),
    # Face of a side-tapered box
    54: Entrance(2, 0.56, 0.667, 0.0446, 0.85),  # poorer edges
    55: Entrance(2, 0.56, 0.667, 0.0378, 0.87),  # better edges
    # Face of a slope-tapered box
    56: Entrance(2, 0.5, 0.667, 0.0446, 0.65),  # poorer edges
    57: Entrance(2, 0.5, 0.667, 0.0378, 0.71),  # better edges
}
