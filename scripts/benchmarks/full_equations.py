"""Our solver with inertia: its agreement with SWMM, its convergence, and its speed as a user meets it."""

import shutil
import tempfile
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import swmm_manhole
from benchmarks.engines import plain_swmm
from benchmarks.referee import both_methods
from benchmarks.reporting import header, python_process, row, verdict
from swmm_manhole.compiled import cache_folder
from swmm_manhole.inp.model import Model

_NEAR, _CONVERGED = 0.1, 0.02
"""In m."""
_WORTH_TIMING, _SLOW = 0.2, 3.0
"""In s, for plain SWMM."""
_TIMES_FASTER = {"bellinge": 10.0, "city_3583": 3.0}
"""The targets for the whole command, by the start of a model's name."""
PLAIN = "import sys; from swmm.toolkit import solver; solver.swmm_run(*sys.argv[1:]); print()"


def convergence(models: Sequence[Model]) -> bool:
    columns = ("nodes", "steps", "within 2 cm (%)", "over 10 cm", "largest (m)", "at", "volume error %")
    header("The full equations with dynamic losses, against --refinement 4", "model", *columns)
    moves, errors = [], []
    for model in models:
        ours, finer = (
            swmm_manhole.run(model.path, engine="saint-venant", existing="add", solver={"refinement": n})
            for n in (1, 4)
        )
        moves.append(moved := (finer.nodes["peak_head"] - ours.nodes["peak_head"]).abs() * model.units.length)
        errors.append(max(abs(run.summary["continuity_error_percent"]) for run in (ours, finer)))
        figures = (f"{100 * (moved < _CONVERGED).mean():.1f}", (moved > _NEAR).sum(), f"{moved.max():.3f}")
        place = ours.nodes["node"][moved.idxmax()]
        row(model.path.stem, len(moved), ours.summary["steps"], *figures, place, f"{errors[-1]:.5f}")
    share = np.mean(np.concatenate(moves) < _CONVERGED)
    count = sum((moved < _CONVERGED).mean() >= 0.95 for moved in moves)
    finding = f"{share:.1%} of all peaks have converged, and 95% on {count} of {len(models)} models"
    met = verdict(finding, "90% of the models", count >= 0.9 * len(models))
    return verdict(f"Largest volume error {max(errors):.5f}%", "0.001%", max(errors) < 0.001) and met


def agreement(models: Sequence[Model]) -> bool:
    """With the models' own losses, so that only the routing differs. Splitting is for a second try."""
    columns = ("surcharged nodes", "between SWMM's two (%)", "with split conduits (%)")
    header("The full equations against SWMM", "model", *columns)
    whole, at_last = [], []
    for model in models:
        runs = both_methods(model, split=False)
        if not (surcharged := np.any([nodes["surcharged"] for nodes in runs], axis=0)).any():
            continue
        ours = swmm_manhole.run(model.path, engine="saint-venant", losses="original")
        peaks = ours.nodes["peak_head"] * model.units.length
        shares = [_between(peaks, runs)[surcharged].mean()]
        if shares[0] < 0.9 and (split := both_methods(model, split=True)):
            shares.append(_between(peaks, split)[surcharged].mean())
        whole.append(shares[0] >= 0.9)
        at_last.append(shares[-1] >= 0.9)
        row(model.path.stem, surcharged.sum(), *(f"{100 * share:.0f}" for share in shares))
    finding = (
        f"Nine in ten agree on {sum(at_last)} of {len(whole)} models, and on {sum(whole)} without splitting"
    )
    return verdict(finding, "85%", sum(at_last) >= 0.85 * len(whole))


def _between(peaks: "pd.Series[float]", runs: Sequence[pd.DataFrame]) -> "pd.Series[bool]":
    levels = np.array([nodes["peak_head"] for nodes in runs])
    return peaks.between(levels.min(axis=0) - _NEAR, levels.max(axis=0) + _NEAR)


def routing(models: Sequence[Model], repeats: int) -> bool:
    columns = ("SWMM (s)", "ours (s)", "times faster", "steps", "mostly set by")
    header(f"Routing, where plain SWMM takes {_WORTH_TIMING} s or more", "model", *columns)
    ratios = {}
    for model in models:
        plains, runs = [], []
        for _ in range(repeats):
            plains.append(plain_swmm(model).seconds)
            runs.append(swmm_manhole.run(model.path, engine="saint-venant", existing="add").summary)
        if (plain := min(plains)) >= _WORTH_TIMING:
            ours, name = min(run["routing_seconds"] for run in runs), model.path.stem
            ratios[name] = plain / ours
            figures = (f"{plain:.2f}", f"{ours:.3f}", f"{ratios[name]:.1f}", runs[0]["steps"])
            row(name, *figures, runs[0]["step_limits"][0]["cause"])
    if not ratios:
        return True
    slower, middle = [name for name, ratio in ratios.items() if ratio < 1.0], median(ratios.values())
    met = verdict(f"Slower than SWMM on {', '.join(slower) or 'no model'}", "none", not slower)
    return verdict(f"Median {middle:.1f} times faster", "10", middle >= 10.0) and met


def whole_command(models: Sequence[Model], repeats: int) -> bool:
    """Compiled code is cached, and inflows are not."""
    header(
        "The whole `run` command, where plain SWMM is slow", "model", "SWMM (s)", "ours (s)", "times faster"
    )
    ratios = {}
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):  # SWMM saves hot starts there
        *files, folder = (Path(scratch) / name for name in ("plain.rpt", "plain.out", "run"))
        for model in models:
            if (plain := python_process("-c", PLAIN, model.path, *files).seconds) < _SLOW:
                continue
            command = (
                "-m",
                "swmm_manhole",
                "run",
                model.path,
                "--engine",
                "saint-venant",
                "-o",
                folder,
                "--force",
            )
            times = []
            for _ in range(repeats + 1):
                shutil.rmtree(cache_folder() / "recordings", ignore_errors=True)
                times.append(python_process(*command).seconds)
            ratios[model.path.stem] = ratio = plain / min(times)
            row(model.path.stem, f"{plain:.1f}", f"{min(times):.2f}", f"{ratio:.1f}")
    met = [
        verdict(f"{name}: {ratio:.1f} times faster", f"{target:g}", ratio >= target)
        for name, ratio in ratios.items()
        for start, target in _TIMES_FASTER.items()
        if name.startswith(start)
    ]
    return all(met)
