"""Our solver with inertia: its agreement with SWMM, its convergence, and its speed as a user meets it."""

import shutil
import tempfile
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path
from statistics import median

import numpy as np

import swmm_manhole
from benchmarks.referee import referee
from benchmarks.reporting import header, python_process, row, verdict
from swmm_manhole.compiled import cache_folder
from swmm_manhole.inp.model import Model

_NEAR, _CONVERGED = 0.1, 0.02
"""In m."""
_SLOW = 10.0
"""In s, for plain SWMM."""
PLAIN = "import sys; from swmm.toolkit import solver; solver.swmm_run(*sys.argv[1:]); print()"


def agreement(models: Sequence[Model]) -> bool:
    columns = ("surcharged nodes", "between SWMM's two (%)", "moved under 2 cm (%)", "time over diffusive")
    header("The full equations, with dynamic losses", "model", "steps", *columns, "volume error %")
    agreeing, settled, slower, errors = [], [], [], []
    for model in models:
        ours, finer, diffusive = (
            swmm_manhole.run(model.path, engine=engine, existing="add", solver={"refinement": refinement})
            for engine, refinement in (("saint-venant", 1), ("saint-venant", 2), ("diffusive", 1))
        )
        peaks = ours.nodes["peak_head"] * model.units.length
        runs = referee(model.path, "dynamic")
        surcharged = np.any([nodes["surcharged"] for nodes in runs], axis=0)
        levels = np.array([nodes["peak_head"] for nodes in runs])
        between = peaks.between(levels.min(axis=0) - _NEAR, levels.max(axis=0) + _NEAR)[surcharged]
        if surcharged.any():
            agreeing.append(between.mean() >= 0.9)
        settled.append((finer.nodes["peak_head"] * model.units.length - peaks).abs() < _CONVERGED)
        slower.append(ours.summary["routing_seconds"] / diffusive.summary["routing_seconds"])
        errors.append(max(abs(run.summary["continuity_error_percent"]) for run in (ours, finer, diffusive)))
        shares = (f"{100 * held.mean():.0f}" if len(held) else "" for held in (between, settled[-1]))
        row(
            model.path.stem,
            ours.summary["steps"],
            len(between),
            *shares,
            f"{slower[-1]:.1f}",
            f"{errors[-1]:.5f}",
        )
    share, converged = np.concatenate(settled).mean(), sum(nodes.mean() >= 0.95 for nodes in settled)
    return all(
        [
            verdict(
                f"Nine in ten agree on {sum(agreeing)} of {len(agreeing)} models",
                "80%",
                np.mean(agreeing) >= 0.8,
            ),
            verdict(
                f"{share:.1%} of all peaks have converged, and 95% on {converged} of {len(models)} models",
                "95%",
                share >= 0.95,
            ),
            verdict(f"Median routing time {median(slower):.2f} of the diffusive", "2", median(slower) <= 2.0),
            verdict(f"Largest volume error {max(errors):.5f}%", "0.001%", max(errors) < 0.001),
        ]
    )


def whole_command(models: Sequence[Model], repeats: int) -> bool:
    """Compiled code is cached, and inflows are not."""
    header(
        "The whole `run` command, where plain SWMM is slow", "model", "SWMM (s)", "ours (s)", "times faster"
    )
    ratios = []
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
            ratios.append(plain / min(times))
            row(model.path.stem, f"{plain:.1f}", f"{min(times):.2f}", f"{ratios[-1]:.1f}")
    return not ratios or verdict(f"Median {median(ratios):.1f} times faster", "10", median(ratios) >= 10.0)
