"""The runs of a comparison: as many estimates of the losses' effect as it takes to tell it from noise."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from swmm_manhole.analysis.comparison.verdicts import loses_water, open_questions, verdict_table
from swmm_manhole.errors import ManholeError
from swmm_manhole.notices import LOGGER
from swmm_manhole.option_values import CHECKS, VARIANTS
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


_FOLDERS = {variant: f"{engine}-{losses}" for variant, (engine, losses) in VARIANTS.items()}
ALL_FOLDERS = [*_FOLDERS.values(), *CHECK_FOLDERS]


class Compared(NamedTuple):
    runs: dict[str, RunResult]
    """By variant."""
    evidence: Evidence
    problems: list[str]
    """Why a run is missing."""


def run_variants(batch: Batch, *, recheck: bool) -> Compared:
    others = [Order(_FOLDERS[variant], *VARIANTS[variant]) for variant in ("static", "diffusive")]
    evidence, found, problems = check(batch, recheck=recheck, others=others)
    found |= {run.folder.name: run for run in evidence.as_modelled}
    return Compared(
        {name: found[folder] for name, folder in _FOLDERS.items() if folder in found}, evidence, problems
    )


def comparison_table(runs: Mapping[str, RunResult], evidence: Evidence) -> pd.DataFrame:
    """A row for each node."""
    table = runs["original"].nodes[["node", "kind", "invert", "crown", "rim"]].copy()
    for variant, result in runs.items():
        table[f"peak_{variant}"] = result.nodes["peak_head"]
    for variant in ("static", "dynamic"):
        table[f"change_{variant}"] = table[f"peak_{variant}"] - table["peak_original"]
    if "diffusive" in runs:
        table["engine_difference"] = table["peak_diffusive"] - table["peak_dynamic"]
    for state in ("surcharged", "flooded"):
        table[f"newly_{state}"] = evidence.as_modelled.newly(state)
    for variant, result in runs.items():
        table[f"flood_volume_{variant}"] = result.nodes["flood_volume"]
    table["oscillates"] = sum(result.nodes["oscillates"].astype(int) for result in runs.values()) > 0
    table = table.join(verdict_table(evidence))
    table["best_peak_original"], table["best_peak_dynamic"] = (
        run.nodes["peak_head"] for run in evidence.swmm
    )
    for name, pair in evidence.checks.items():
        table[f"change_{name}"] = pair.change
    return table
