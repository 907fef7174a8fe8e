"""Dynamic losses and the diffusive solver, against plain SWMM."""

import csv
import tempfile
import time
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from swmm.toolkit import solver

import swmm_manhole
from benchmarks.reporting import header, row, verdict
from swmm_manhole.inp.external.references import saved_names
from swmm_manhole.inp.for_swmm.engine_copy import REPORT_EVERYTHING, write_engine_copy
from swmm_manhole.inp.model import Model, read_model

_LARGE = 150
"""Conduits. In a smaller model, fixed costs decide the time per step."""


class Plain(NamedTuple):
    seconds: float
    steps: int
    continuity_error: float


def runnable(paths: Sequence[Path]) -> list[Model]:
    """The dynamic-wave models that are not marked as too long, smallest first."""
    indices = filter(Path.is_file, {path.with_name("index.csv") for path in paths})
    rows = (entry for index in indices for entry in csv.DictReader(index.read_text().splitlines()))
    too_long = {entry["file"] for entry in rows if entry["use"] != "run"}
    models = [read_model(path) for path in paths if path.name not in too_long]
    return sorted((model for model in models if model.network.options.routing == "DYNWAVE"), key=_conduits)


def loss_options(method: str) -> dict[str, Any]:
    """Losses are added to any that a model has. The method `table` takes the bundled example."""
    table = swmm_manhole.example_model().with_name("hec22_table_9_4.csv") if method == "table" else None
    return {"method": method, "coefficients": table, "existing": "add"}


def plain_swmm(model: Model) -> Plain:
    """The engine's own stepping loop, reporting the same nodes and links as our runs do."""
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        saves = saved_names(model.document, ())
        copy = write_engine_copy(model, model.network, Path(scratch), (), REPORT_EVERYTHING, saves=saves)
        solver.swmm_open(*(str(copy.with_suffix(suffix)) for suffix in (".inp", ".rpt", ".out")))
        solver.swmm_start(True)
        began, steps, step = time.perf_counter(), 1, solver.swmm_step
        while step():
            steps += 1
        seconds = time.perf_counter() - began
        solver.swmm_end()
        continuity_error = solver.swmm_get_mass_balance()[1]
        solver.swmm_close()
    return Plain(seconds, steps, continuity_error)


def dynamic_losses(models: Sequence[Model], method: str, repeats: int) -> bool:
    columns = ("model", "conduits", "plain steps", "dynamic steps", "time per step", "whole run")
    header(f"Dynamic losses ({method}) over plain SWMM", *columns, "plain error %", "dynamic error %")
    ratios, growths = [], []
    for model in models:
        plains, runs = [], []
        for _ in range(repeats):
            plains.append(plain_swmm(model))
            runs.append(swmm_manhole.run(model.path, **loss_options(method)).summary)
        plain, run = min(plains), min(runs, key=lambda summary: summary["routing_seconds"])
        whole = run["routing_seconds"] / plain.seconds
        per_step = whole * plain.steps / run["steps"]
        if _conduits(model) >= _LARGE:
            ratios.append(per_step)
        errors = (plain.continuity_error, run["continuity_error_percent"])
        growths.append(abs(errors[1]) - abs(errors[0]))
        row(
            _name(model),
            _conduits(model),
            plain.steps,
            run["steps"],
            *(f"{x:.2f}" for x in (per_step, whole, *errors)),
        )
    steady = verdict(
        f"Largest growth of the continuity error {max(growths):.3f} points", "1", max(growths) <= 1.0
    )
    if not ratios:
        return steady
    finding = f"Median time per step from {_LARGE} conduits up {median(ratios):.2f}"
    return verdict(finding, "1.1", median(ratios) <= 1.1) and steady


def diffusive_solver(models: Sequence[Model], repeats: int) -> bool:
    columns = ("model", "conduits", "steps", "times faster", "median difference (m)", "90th percentile (m)")
    header("The diffusive solver against plain SWMM, with original losses", *columns, "volume error %")
    speeds, differences, errors = [], [], []
    for model in models:
        plains, runs = [], []
        for _ in range(repeats):
            plains.append(plain_swmm(model))
            runs.append(swmm_manhole.run(model.path, engine="diffusive", losses="original"))
        ours = min(runs, key=lambda run: run.summary["routing_seconds"])
        theirs = swmm_manhole.run(model.path, losses="original")
        apart = (ours.nodes["peak_head"] - theirs.nodes["peak_head"]).abs() * model.units.length
        speeds.append(min(plains).seconds / ours.summary["routing_seconds"])
        differences.append(apart.median())
        errors.append(abs(ours.summary["continuity_error_percent"]))
        figures = (
            f"{speeds[-1]:.1f}",
            f"{apart.median():.3f}",
            f"{apart.quantile(0.9):.2f}",
            f"{errors[-1]:.5f}",
        )
        row(_name(model), _conduits(model), ours.summary["steps"], *figures)
    close = sum(difference <= 0.05 for difference in differences)
    return all(
        [
            verdict(f"Median speed {median(speeds):.1f} times SWMM's", "2", median(speeds) >= 2.0),
            verdict(f"Within 5 cm on {close} of {len(models)} models", "80%", close >= 0.8 * len(models)),
            verdict(f"Largest volume error {max(errors):.5f}%", "0.01%", max(errors) < 0.01),
        ]
    )


def _conduits(model: Model) -> int:
    return sum(link.kind == "conduit" for link in model.network.links)


def _name(model: Model) -> str:
    return Path(model.document.source).stem
