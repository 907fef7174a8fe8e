"""A design check's page."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from swmm_manhole.engines.study import Study
from swmm_manhole.english import name_some
from swmm_manhole.inp.units import Units
from swmm_manhole.network.model import LinkEnd, Network, name_key
from swmm_manhole.network.paths import main_route
from swmm_manhole.option_values import DEPENDS, FAIL, PASS
from swmm_manhole.report.charts.drawings import LongSection, markers, plan
from swmm_manhole.report.charts.style import MAIN_LINE, Chart, as_text, numbers
from swmm_manhole.report.html.page import write_page
from swmm_manhole.report.text import check as findings
from swmm_manhole.report.text import check_sources as sources
from swmm_manhole.report.text.tables import cells_of
from swmm_manhole.results.storm import Storm

_MOST_SURVEYED, _MOST_ROWS = 25, 2000
_SYMBOLS = {DEPENDS: ("diamond", "#E69F00"), FAIL: ("triangle-up", "#B2182B")}


def write_check_report(
    study: Study,
    storms: Sequence[Storm],
    routes: Sequence[Sequence[LinkEnd] | None],
    levels: pd.DataFrame,
    survey: pd.DataFrame,
    summary: Mapping[str, Any],
    folder: Path,
) -> None:
    """`study` is the first storm's. A storm without a route gets one through the worst node of all."""
    units, unit = study.model.units, study.model.units.length_name
    worst = findings.worst_first(levels).drop_duplicates("node")
    routes = [route or _route(storm, worst["node"]) for storm, route in zip(storms, routes, strict=True)]
    freeboard = summary["settings"]["freeboard"]
    write_page(
        "check_page.html",
        folder,
        title=f"Design check of {name_some(storm.name for storm in storms)}",
        findings=findings.verdict(levels, survey, summary),
        figures=findings.figures(levels, summary),
        summary=summary,
        storms=cells_of(findings.storm_table(summary)),
        map=_map(study.network, worst, routes[0], unit),
        sections={s.name: _section(s, units, r, freeboard) for s, r in zip(storms, routes, strict=True) if r},
        survey=cells_of(findings.survey_list(survey, unit, _MOST_SURVEYED)),
        levels=cells_of(findings.level_table(levels, unit).head(_MOST_ROWS)),
        sources=cells_of(sources.source_table(study)),
        manholes=cells_of(sources.manhole_sources(study).head(_MOST_ROWS)),
        most_rows=_MOST_ROWS,
    )


def _route(storm: Storm, names: "pd.Series[str]") -> Sequence[LinkEnd]:
    name = next(filter(storm.network.has_node, names), None)
    return main_route(storm.network, storm.network.node_named(name), storm.flows.tolist()) if name else []


def _map(network: Network, worst: pd.DataFrame, route: Sequence[LinkEnd], unit: str) -> Chart | None:
    worst, small = worst[worst["node"].map(network.has_node).astype(bool)][::-1], len(network.nodes) < 300
    traces = []
    for status in (PASS, DEPENDS, FAIL):
        rows = worst[worst["status"] == status]
        values = rows[["storm", "freeboard", "rim", "high", "low"]].itertuples(index=False)
        remarks = [
            f"freeboard {best:.2f} {unit} ({rim - high:.2f} to {rim - low:.2f}) in {as_text(storm)}"
            for storm, best, rim, high, low in values
        ]
        marker: dict[str, Any] = {
            "size": 7 if small else 4,
            "opacity": 1,
            "line": {"width": 0.4, "color": "#555555"},
        }
        if status == PASS:
            bar = {"title": {"text": f"Freeboard where it passes ({unit})", "side": "right"}, "thickness": 14}
            scale = {"colorscale": [[0, "#08519c"], [1, "#f0f5fb"]], "cmin": 0, "colorbar": bar}
            marker |= scale | {
                "color": numbers(rows["freeboard"]),
                "cmax": numbers([rows["freeboard"].quantile(0.9) if len(rows) else 1.0])[0],
            }
        else:
            marker |= {
                "symbol": _SYMBOLS[status][0],
                "color": _SYMBOLS[status][1],
                "size": 12 if small else 9,
            }
        indices = [network.node_index[name_key(name)] for name in rows["node"]]
        traces.append(markers(network, indices, remarks, name=status, marker=marker))
    return plan(network, route, traces)


def _section(storm: Storm, units: Units, route: Sequence[LinkEnd], freeboard: float) -> Chart:
    section, levels = LongSection(storm.network, units, route), storm.levels
    edge = {"line": {"width": 0}, "hoverinfo": "y+text"}
    traces = [
        section.line(levels["low"], showlegend=False, **edge),
        section.line(levels["high"], name="band", fill="tonexty", fillcolor="rgba(0,114,178,0.25)", **edge),
        section.line(levels["peak_head"], name="peak level", line=MAIN_LINE),
        section.line(levels["energy_level"], name="energy level", line={"color": "#009E73", "dash": "dot"}),
    ]
    if freeboard:
        limit = section.line(
            levels["rim"] - freeboard, name="limit", line={"color": "#B2182B", "dash": "dash", "width": 1}
        )
        limit["y"] = [
            None if storm.network.nodes[n].outfall else y
            for n, y in zip(section.nodes, limit["y"], strict=True)
        ]
        traces.append(limit)
    return section.chart(traces)
