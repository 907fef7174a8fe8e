"""Pipe directions from the map, and how far the map can be trusted."""

import math
import statistics
from enum import StrEnum

from swmm_manhole.network.model import LinkEnd, LinkKind, Network, Point

_METRES_PER_DEGREE = 111_195.0
_TO_SCALE = math.log(1.25)
"""A map is to scale if half of its conduits are drawn within this factor of the typical scale."""


class MapKind(StrEnum):
    TO_SCALE = "to scale"
    GEOGRAPHIC = "geographic"
    SCHEMATIC = "schematic"
    MISSING = "missing"


class Map:
    """The model's coordinates and vertices."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._east_scale = 1.0
        self.kind = self._classify()

    def direction(self, end: LinkEnd) -> Point | None:
        """The unit vector from a node along a link, towards its nearest point that is not on the node."""
        path = self._path(end.link)
        origin, *onward = reversed(path) if end.side else path
        for point in onward:
            if origin is None or point is None:
                return None
            east, north = (point[0] - origin[0]) * self._east_scale, point[1] - origin[1]
            # Exports from GIS often repeat the node as a vertex, rounded differently.
            distance = math.hypot(east, north)
            if distance > 1e-3 * self._drawn_length(end.link):
                return east / distance, north / distance
        return None

    def _path(self, index: int) -> list[Point | None]:
        link = self._network.links[index]
        first, second = (self._network.nodes[node].position for node in link.nodes)
        return [first, *link.vertices, second]

    def _drawn_length(self, index: int) -> float:
        points = [(point[0] * self._east_scale, point[1]) for point in self._path(index) if point]
        return sum(map(math.dist, points, points[1:]))

    def _log_scales(self) -> list[float]:
        """The logarithm of metres per map unit, for each conduit that is drawn."""
        return [
            math.log(link.length / drawn)
            for index, link in enumerate(self._network.links)
            if link.kind is LinkKind.CONDUIT and 0.0 < (drawn := self._drawn_length(index)) < math.inf
        ]

    def _classify(self) -> MapKind:
        positions = [node.position for node in self._network.nodes if node.position]
        scales = self._log_scales()
        if not scales or not positions:
            return MapKind.MISSING
        typical = statistics.median(scales)
        on_globe = all(abs(east) <= 360.0 and abs(north) <= 90.0 for east, north in positions)
        if on_globe and (self._network.options.map_in_degrees or typical > math.log(_METRES_PER_DEGREE / 20)):
            self._east_scale = math.cos(math.radians(statistics.fmean(north for _, north in positions)))
            return MapKind.GEOGRAPHIC
        spread = statistics.median(abs(scale - typical) for scale in scales)
        return MapKind.TO_SCALE if spread <= _TO_SCALE else MapKind.SCHEMATIC
