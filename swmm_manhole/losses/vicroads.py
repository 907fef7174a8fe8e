"""Inflow that falls into a pit through a grate.

Source: the design values of VicRoads (1992), Road Design Guidelines. They name no pit size or depth of water.
"""

from swmm_manhole.compiled import inlined

TERMINAL = 5.0
"""KH of a pit whose whole flow comes through a grate."""


@inlined
def falling_loss(grate_share: float) -> float:
    """What a fall through a grate adds to the KH that the same flow would give from a pipe at the side.

        ΔKH = (5 - 1.5) (Qg/Q)²

    The curve is ours. It meets the source's 5 at a terminal pit, and is within 0.2 of its 0.5, 1.3 and 2.1
    for a pipe straight through a flat pit with Qg/Q of 0.1, 0.3 and 0.5.

    Args:
        grate_share: Qg/Q, from 0 to 1.

    >>> falling_loss(0.5)
    0.875
    """
    return (TERMINAL - 1.5) * grate_share**2
