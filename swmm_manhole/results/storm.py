"""What a design check found in one storm."""

from typing import NamedTuple

import pandas as pd

from swmm_manhole.compiled import Floats
from swmm_manhole.network.model import Network


class Storm(NamedTuple):
    name: str
    network: Network
    levels: pd.DataFrame
    """Its rows of `levels.csv`, in the network's order."""
    flows: Floats
    """Each link's peak."""
    contributions: pd.DataFrame
    """Its part of `survey.csv`."""
    runs: int
    notes: list[str]
    gaps: list[str]
    """Why it was not simulated in full. With any, no node passes."""
