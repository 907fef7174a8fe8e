"""The network in plan and in long section, for a report to draw its results on."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from swmm_manhole.inp.units import Units
from swmm_manhole.network.manholes.directions import Map, MapKind
from swmm_manhole.network.model import LinkEnd, Network
from swmm_manhole.report.charts.style import Chart, as_text, chart, numbers

Trace: TypeAlias = dict[str, Any]
_STRUCTURE_LENGTH = 5.0
"""In m: the room that a pump or regulator gets in a long section."""


def markers(network: Network, indices: Sequence[int], remarks: Sequence[str], **style: Any) -> Trace:
    nodes = [network.nodes[index] for index in indices]
    x, y = ([(node.position or (None, None))[axis] for node in nodes] for axis in (0, 1))
    text = [f"{as_text(node.name)}: {remark}" for node, remark in zip(nodes, remarks, strict=True)]
    return {"x": x, "y": y, "text": text, "mode": "markers", "hoverinfo": "text"} | style


def plan(network: Network, route: Sequence[LinkEnd], traces: Sequence[Trace]) -> Chart | None:
    """None for a model without coordinates."""
    if (kind := Map(network).kind) is MapKind.MISSING:
        return None
    data = [
        _links(
            network, [end.link for end in route], name="long section", line={"color": "#F0E442", "width": 9}
        ),
        _links(network, range(len(network.links)), showlegend=False, line={"color": "#999999", "width": 1}),
        *traces,
    ]
    degrees = kind is MapKind.GEOGRAPHIC
    latitude = next(node.position[1] for node in network.nodes if node.position)
    ratio = 1 / math.cos(math.radians(latitude)) if degrees else 1
    scale = {"scaleanchor": "x", "scaleratio": ratio, "exponentformat": "none"}
    titles = ("Longitude (°)", "Latitude (°)") if degrees else ("Easting (map units)", "Northing (map units)")
    return chart(data, *titles, 560, xaxis={"exponentformat": "none"}, yaxis=scale, showlegend=True)


class LongSection:
    def __init__(self, network: Network, units: Units, route: Sequence[LinkEnd]) -> None:
        self._network, self._units = network, units
        self._links = [(network.links[end.link], end.side) for end in route]
        first, side = self._links[0]
        self.nodes = [first.nodes[side], *(link.nodes[1 - side] for link, side in self._links)]
        self.names = [as_text(network.nodes[index].name) for index in self.nodes]
        lengths = ((link.length or _STRUCTURE_LENGTH) / units.length for link, _ in self._links)
        self.along = numbers([0.0, *accumulate(lengths)], 1)

    def line(self, levels: Any, **style: Any) -> Trace:
        """Of a level at every node of the network."""
        return {
            "x": self.along,
            "y": numbers(np.asarray(levels)[self.nodes]),
            "text": self.names,
            "mode": "lines",
        } | style

    def chart(self, traces: Sequence[Trace]) -> Chart:
        unit, longest = self._units.length_name, max(len(self._network.nodes[n].name) for n in self.nodes)
        top = 15 + 6 * min(longest, 20)
        return chart(
            [*self._structure(), *traces],
            f"Distance ({unit})",
            f"Level ({unit})",
            420 + top,
            annotations=self._labels(),
            margin={"l": 55, "r": 10, "t": top, "b": 45},
            legend={"orientation": "h", "y": -0.15, "yanchor": "top", "x": 0, "traceorder": "normal"},
        )

    def _structure(self) -> list[Trace]:
        unit, nodes = self._units.length, [self._network.nodes[index] for index in self.nodes]
        inverts = np.array([link.inverts[end] for link, side in self._links for end in (side, 1 - side)])
        crowns = inverts + np.repeat([link.height for link, _ in self._links], 2)
        ground = [None if node.outfall else round(node.rim / unit, 3) for node in nodes]
        shafts = {
            "x": [value for x in self.along for value in (x, x, None)],
            "y": [
                y for node, top in zip(nodes, ground, strict=True) for y in (node.invert / unit, top, None)
            ],
            "line": {"color": "#cccccc", "width": 1},
        }
        ends = np.repeat(self.along, 2)[1:-1].tolist()
        pipe = {"x": ends, "mode": "lines", "line": {"color": "#222222", "width": 1}, "hoverinfo": "skip"}
        filled = {"name": "invert and crown", "fill": "tonexty", "fillcolor": "#e8e8e8"}
        surface = {"name": "ground", "mode": "lines", "line": {"color": "#8c6d31", "width": 2}}
        return [
            pipe | shafts | {"showlegend": False},
            pipe | {"y": numbers(inverts / unit), "showlegend": False},
            pipe | {"y": numbers(crowns / unit)} | filled,
            {"x": self.along, "y": ground, "text": self.names} | surface,
        ]

    def _labels(self) -> list[dict[str, Any]]:
        """Names go along the top, as many as there is room for."""
        shown = [(self.along[0], self.names[0])]
        for x, name in zip(self.along, self.names, strict=True):
            if x - shown[-1][0] > self.along[-1] / 70:
                shown.append((x, name))
        place = {"y": 1, "yref": "paper", "yanchor": "bottom", "textangle": -90, "showarrow": False}
        return [{"x": x, "text": name, "font": {"size": 10}} | place for x, name in shown]


def _links(network: Network, indices: Sequence[int], **style: Any) -> Trace:
    points: list[Any] = []
    for link in (network.links[index] for index in indices):
        first, second = (network.nodes[node].position for node in link.nodes)
        points += [*filter(None, (first, *link.vertices, second)), (None, None)]
    return {
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "mode": "lines",
        "hoverinfo": "skip",
    } | style
