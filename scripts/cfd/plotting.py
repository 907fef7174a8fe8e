"""The study's picture in the manual."""

import shutil
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
from playwright.sync_api import sync_playwright
from plotly.subplots import make_subplots

from cfd import scoring
from cfd.laboratory import measured

_DOCS = Path(__file__).parents[2] / "docs"


def agreement() -> go.Figure:
    figure = make_subplots(1, 2, subplot_titles=("CFD against the laboratories", "Our rule against CFD"))
    values = np.concatenate(list(measured().values()))
    computed = values + np.concatenate(list(scoring.laboratory_errors().values()))
    figure.add_scatter(x=values, y=computed, mode="markers", name="laboratory cases", row=1, col=1)
    for use, colour in (("fit", "silver"), ("set aside", "firebrick")):
        cases = scoring.cases(use).items()
        cfd = np.concatenate(
            [np.maximum(reading.pressures or [reading.surface], 0.0) for _, reading in cases]
        )
        rule = cfd + np.concatenate([scoring.errors(*case) for case in cases])
        figure.add_scatter(x=cfd, y=rule, mode="markers", marker_color=colour, name=use, row=1, col=2)
    for column, (top, x, y) in enumerate(
        ((2.5, "measured", "by CFD"), (6.0, "by CFD", "by the rule")), start=1
    ):
        figure.add_shape(type="line", x0=0, y0=0, x1=top, y1=top, line_width=1, row=1, col=column)
        figure.update_xaxes(title_text=f"KH {x}", row=1, col=column)
        figure.update_yaxes(title_text=f"KH {y}", row=1, col=column)
    return figure.update_layout(template="plotly_white", width=960, height=460)


def save(figure: go.Figure, name: str) -> None:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_content(figure.to_html(config={"staticPlot": True}))
        page.locator(".plotly-graph-div").screenshot(path=_DOCS / name)
