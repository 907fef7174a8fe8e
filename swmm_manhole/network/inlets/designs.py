"""Inlets that take water from a street or channel to another node. All values are SI."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from swmm_manhole.network.structures import Curve


@dataclass(frozen=True, slots=True)
class Inlet:
    """All the inlets of one link. Links and nodes are indices."""

    link: int
    street_node: int
    """The link's lower end, which loses the captured flow and gets the backflow."""
    capture_node: int
    on_sag: bool
    capture: Curve
    """Against the depth at the street node if on sag, and otherwise against the size of the link's flow."""
    backflow_share: float
    """Of the capture node's overflow."""
    passing_only: bool = False
    """Whether one that goes by depth takes no more than the link brings, as a drop curb on grade does."""


class Design(NamedTuple):
    """The openings of a standard inlet. One that it lacks has no length."""

    grate_length: float = 0.0
    grate_width: float = 0.0
    open_share: float = 0.0
    splash_velocity: float = 0.0
    curb_length: float = 0.0
    curb_height: float = 0.0
    throat: float = 0.0
    slot_length: float = 0.0
    slot_width: float = 0.0
    drop: bool = False
    """Whether it lies in a channel's bed, with water on all four sides."""

    @property
    def open_area(self) -> float:
        """The part of a curb opening that lies behind a grate does not count."""
        sweeper = max(self.curb_length - self.grate_length, 0.0) * self.curb_height
        grate = self.grate_length * self.grate_width * self.open_share
        return grate + sweeper + self.slot_length * self.slot_width


class CustomDesign(NamedTuple):
    capture: Curve
    by_depth: bool
    """Otherwise the curve is against the approaching flow."""


class Usage(NamedTuple):
    sides: int
    number: int
    """On each side."""
    clear_share: float
    """What clogging leaves of the capture."""
    flow_limit: float
    """Of each. It is infinite if there is none."""


class Installation(NamedTuple):
    """All that a capture curve depends on. Equal ones share their curve."""

    design: Design | CustomDesign
    usage: Usage
    on_sag: bool
    approach: tuple[float, ...] = ()
    """The fields of a `Channel` for a drop inlet on grade, and of a `Gutter` for an inlet in a street."""
    passing_only: bool = False


def backflow_shares(capture_nodes: Sequence[int], installations: Sequence[Installation]) -> list[float]:
    """How each node's overflow divides between the links whose inlets drain to it.

    Links with standard inlets and links with custom ones get a part by their number. The first divide theirs
    by clear area, and the others by their count of inlets.
    """
    groups: dict[tuple[int, bool], dict[int, float]] = defaultdict(dict)
    for index, (node, (design, usage, *_)) in enumerate(zip(capture_nodes, installations, strict=True)):
        size = design.open_area * usage.clear_share if isinstance(design, Design) else 1.0
        groups[node, isinstance(design, Design)][index] = size * usage.number
    shares = [0.0] * len(installations)
    for (node, standard), sizes in groups.items():
        part = len(sizes) / (len(sizes) + len(groups.get((node, not standard), ())))
        total = sum(sizes.values())
        for index, size in sizes.items():
            shares[index] = part * size / total
    return shares
