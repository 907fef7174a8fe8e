"""Whether a fit is larger than the engine's own numerical error."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from swmm_manhole.analysis.calibration.whole_runs import WholeRuns
from swmm_manhole.errors import SimulationError
from swmm_manhole.report.text.noise import gauge_notes
from swmm_manhole.results.result import RunResult
from swmm_manhole.results.scores import at_gauges
from swmm_manhole.runs.simulator import Simulator
from swmm_manhole.tables.gauges.gauge import Gauge

_AS_LARGE = 0.5
"""Of what the fit changed, or of the error that it left."""
_VISIBLE = 0.02
"""Of the readings' standard deviation."""


def noise_notes(
    fitted: Simulator, runs: Mapping[str, RunResult], gauges: Sequence[Gauge], whole: WholeRuns
) -> list[str]:
    """Runs the fitted model more finely, and sets what that changes beside what the fit changed."""
    engine, losses = (runs["after"].summary[key] for key in ("engine", "losses"))
    finer, option = _finer(fitted, engine)
    try:
        (fine_run,) = whole.run([finer], engine, losses, "The fitted model, more finely")
    except SimulationError as error:
        return [f"The fit could not be checked for numerical noise with {option}. {error}"]
    folders = (runs["before"].folder, runs["after"].folder, fine_run.folder)
    series = [at_gauges(folder, gauges, fitted.study.network.options.start) for folder in folders]
    noisy = []
    for gauge, before, after, fine in zip(gauges, *series, strict=True):
        others = (fine, before, gauge.values)
        noise, change, left = (float(np.sqrt(np.mean((after - other) ** 2))) for other in others)
        if noise > max(_AS_LARGE * min(change, left), _VISIBLE * gauge.values.std(), 1e-4):
            noisy.append((gauge, noise, change, left))
    return gauge_notes(noisy, fitted.study.model.units, option)


def _finer(simulator: Simulator, engine: str) -> tuple[Simulator, str]:
    """With the option that asks for it."""
    if engine == "swmm":
        stepping = simulator.study.network.options.stepping.shortened()
        return replace(
            simulator, study=simulator.study.with_options(stepping=stepping)
        ), f"--routing-step {stepping.step:g}"
    settings = replace(simulator.settings, refinement=2 * simulator.settings.refinement)
    return replace(simulator, settings=settings), f"--refinement {settings.refinement:g}"
