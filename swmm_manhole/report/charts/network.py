"""What a comparison or a calibration changed, on the map and the long section."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from swmm_manhole.network.model import LinkEnd
from swmm_manhole.option_values import UNCERTAIN
from swmm_manhole.report.charts.drawings import LongSection, Trace, markers, plan
from swmm_manhole.report.charts.style import FALL_TO_RISE, Chart, lines_of, numbers
from swmm_manhole.report.html.content import Content

_DOUBT = "#7B5EA7"


def network_map(content: Content, route: Sequence[LinkEnd]) -> Chart | None:
    network, unit, changes = content.network, content.units.length_name, content.changes.to_numpy()

    def marking(indices: Sequence[int], **style: Any) -> Trace:
        return markers(network, indices, [content.change_at(index) for index in indices], **style)

    order = np.argsort(abs(changes)).tolist()  # the largest changes are drawn last, on top
    moved = abs(changes)[abs(changes) > 0.005]
    limit = float(np.quantile(moved, 0.95)) if len(moved) else 0.01
    smallest = 7 if len(network.nodes) < 300 else 3
    coloured = {
        "color": numbers(changes[order]),
        "size": numbers(smallest + 6 * np.minimum(abs(changes[order]) / limit, 1.0), 1),
        "colorscale": FALL_TO_RISE,
        "cmin": -limit,
        "cmax": limit,
        "opacity": 1,
        "line": {"width": 0.4, "color": "#777777"},
        "colorbar": {"title": {"text": f"Change in peak level ({unit})", "side": "right"}, "thickness": 14},
    }
    marked: dict[str, tuple[Any, str, int, str]] = {
        "uncertain change": (list(content.uncertain), "diamond-open", smallest + 4, _DOUBT),
        "may newly flood": (
            np.flatnonzero(content.newly("flooded", UNCERTAIN)),
            "triangle-up-open",
            13,
            _DOUBT,
        ),
        "newly flooded": (np.flatnonzero(content.newly("flooded")), "triangle-up-open", 18, "black"),
    }
    symbols = [
        marking(list(indices), name=name, marker={"symbol": symbol, "size": size, "color": colour})
        for name, (indices, symbol, size, colour) in marked.items()
    ]
    return plan(network, route, [marking(order, showlegend=False, marker=coloured), *symbols])


def long_section(content: Content, route: Sequence[LinkEnd]) -> Chart:
    section = LongSection(content.network, content.units, route)
    data = {
        run: section.line(content.runs[run].nodes["peak_head"], name=run, line=line)
        for run, line in lines_of(content.runs, content.main).items()
    }
    doubtful = [n for n, index in enumerate(section.nodes) if index in content.uncertain]
    points = {
        "x": [section.along[n] for n in doubtful],
        "y": [data[content.main]["y"][n] for n in doubtful],
        "text": [f"{section.names[n]}: {content.change_at(section.nodes[n])}" for n in doubtful],
        "marker": {"symbol": "diamond-open", "size": 10, "color": _DOUBT},
    }
    return section.chart(
        [*data.values(), points | {"name": "uncertain change", "mode": "markers", "hoverinfo": "text"}]
    )
