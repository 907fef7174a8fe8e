"""The study's pictures in the manual."""

import shutil
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
from playwright.sync_api import sync_playwright
from plotly.subplots import make_subplots
from scipy.spatial import KDTree

from cfd import foam, scoring
from cfd.laboratory import measured

_DOCS = Path(__file__).parents[2] / "docs"


def agreement() -> go.Figure:
    figure = make_subplots(1, 2, subplot_titles=("CFD against the laboratories", "Our rule against CFD"))
    values = np.concatenate(list(measured().values()))
    computed = values + scoring.laboratory_errors()
    figure.add_scatter(x=values, y=computed, mode="markers", name="laboratory cases", row=1, col=1)
    for use, colour in (("fit", "silver"), ("set aside", "firebrick")):
        cases = scoring.cases(use).items()
        cfd = np.concatenate(
            [np.maximum(reading.pressures or [reading.surface], 0.0) for _, reading in cases]
        )
        rule = cfd + scoring.all_errors(use)
        figure.add_scatter(x=cfd, y=rule, mode="markers", marker_color=colour, name=use, row=1, col=2)
    for column, (top, x, y) in enumerate(
        ((2.5, "measured", "by CFD"), (6.0, "by CFD", "by the rule")), start=1
    ):
        figure.add_shape(type="line", x0=0, y0=0, x1=top, y1=top, line_width=1, row=1, col=column)
        figure.update_xaxes(title_text=f"KH {x}", row=1, col=column)
        figure.update_yaxes(title_text=f"KH {y}", row=1, col=column)
    return figure.update_layout(template="plotly_white", width=960, height=460)


def plan_view(case: Path) -> go.Figure:
    """The speed at the height of the outflow's axis."""
    (velocities,) = case.glob("*/UMean")
    speeds = np.linalg.norm(foam.read_field(velocities), axis=1)
    axis = np.linspace(-1.6, 1.6, 201)
    x, y = np.meshgrid(axis, axis)
    cells = KDTree(foam.read_field(velocities.with_name("C")))
    distances, nearest = cells.query(np.stack([x, y, np.full_like(x, 0.5)], axis=-1))
    speed = np.where(distances < 0.1, speeds[nearest], np.nan)
    figure = go.Figure(go.Heatmap(x=axis, y=axis, z=speed, colorscale="Viridis", colorbar_title="speed / v"))
    figure.update_xaxes(title_text="outflow diameters").update_yaxes(scaleanchor="x")
    return figure.update_layout(template="plotly_white", width=560, height=460, margin_t=20)


def save(figure: go.Figure, name: str) -> None:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_content(figure.to_html(config={"staticPlot": True}))
        page.locator(".plotly-graph-div").screenshot(path=_DOCS / name)
