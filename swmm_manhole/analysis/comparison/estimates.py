"""Gathering as many estimates of the losses' effect as it takes to tell it from numerical error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from swmm_manhole.analysis.comparison.verdicts import loses_water, open_questions
from swmm_manhole.errors import ManholeError
from swmm_manhole.notices import LOGGER
from swmm_manhole.option_values import CHECKS
from swmm_manhole.report.text.noise import recheck_notice
from swmm_manhole.results.evidence import Evidence, Pair
from swmm_manhole.results.result import RunResult
from swmm_manhole.runs.batch import Batch, Finished, Order

_PAIRED = ("original", "dynamic")
CHECK_FOLDERS = [f"{start}-{losses}" for start in CHECKS.values() for losses in _PAIRED]
_MISSING = {"saint-venant": "No second opinion.", "diffusive": "The diffusive run is missing."}
_WORTH_A_NOTICE = 15.0
"""In s."""


class Checked(NamedTuple):
    evidence: Evidence
    others: dict[str, RunResult]
    """The runs that were asked for besides, by folder."""
    problems: list[str]
    """Why a run is missing."""


def check(batch: Batch, *, recheck: bool, others: Sequence[Order] = ()) -> Checked:
    """Only a failure of SWMM at the model's own step is an error."""
    in_swmm = [*reversed(_orders("swmm", "swmm")), *(order for order in others if order.engine == "swmm")]
    # Our solver's runs are one job, so that their inflows are recorded once.
    ours = [*_orders(CHECKS["saint_venant"], "saint-venant"), *(o for o in others if o.engine != "swmm")]
    finished = batch.run([ours, *([order] for order in in_swmm)], "The first runs")
    runs = {folder: result for folder, result in finished.items() if isinstance(result, RunResult)}
    for order in in_swmm:
        if isinstance(error := finished[order.folder], ManholeError):
            raise error
    failures = {o.engine: finished[o.folder] for o in ours if o.folder not in runs}
    problems = [f"{_MISSING[engine]} {error}" for engine, error in failures.items()][:1]
    evidence = Evidence(
        Pair(runs["swmm-original"], runs["swmm-dynamic"]),
        1.0 / batch.simulator.study.model.units.length,
        _pair(finished, "saint_venant"),
    )
    if recheck:
        evidence = _rechecked(batch, evidence, problems)
    return Checked(evidence, {o.folder: runs[o.folder] for o in others if o.folder in runs}, problems)


def _seconds_at_short_step(run: RunResult, duration: float, step: float) -> float:
    return run.summary["routing_seconds"] * max(duration / step / run.summary["steps"], 1.5)


def _rechecked(batch: Batch, evidence: Evidence, problems: list[str]) -> Evidence:
    options = batch.simulator.study.network.options
    short = options.stepping.shortened()
    seconds = _seconds_at_short_step(evidence.as_modelled.dynamic, options.duration, short.step)
    stages: dict[str, dict[str, Any]] = {"short_step": {}, "other_method": {"slot": not options.slot}}
    for name, changes in stages.items():
        doubts = open_questions(evidence)
        if not doubts.any() and not loses_water(evidence.swmm):
            break
        if (wait := seconds * math.ceil(2 / batch.at_once)) > _WORTH_A_NOTICE:
            LOGGER.warning(recheck_notice(name, short.step, int(doubts.sum()), wait))
        orders = _orders(CHECKS[name], "swmm", {"stepping": short, **changes})
        finished = batch.run([[order] for order in orders], f"Rechecking: {name.replace('_', ' ')}")
        if pair := _pair(finished, name):
            evidence = replace(evidence, **{name: pair})  # type: ignore[arg-type]
            seconds = pair.dynamic.summary["routing_seconds"]
        else:
            error = next(error for error in finished.values() if isinstance(error, Exception))
            problems.append(f"A recheck failed. {error}")
    return evidence


def _orders(start: str, engine: str, options: dict[str, Any] | None = None) -> list[Order]:
    return [Order(f"{start}-{losses}", engine, losses, options) for losses in _PAIRED]


def _pair(finished: Mapping[str, Finished], name: str) -> Pair | None:
    original, dynamic = (finished[f"{CHECKS[name]}-{losses}"] for losses in _PAIRED)
    if isinstance(original, RunResult) and isinstance(dynamic, RunResult):
        return Pair(original, dynamic)
    return None
