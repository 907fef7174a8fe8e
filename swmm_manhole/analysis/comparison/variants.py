"""The runs of a comparison, and its table."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from swmm_manhole.analysis.comparison.estimates import CHECK_FOLDERS, check
from swmm_manhole.analysis.comparison.verdicts import verdict_table
from swmm_manhole.option_values import VARIANTS
from swmm_manhole.results.evidence import Evidence
from swmm_manhole.results.result import RunResult
from swmm_manhole.runs.batch import Batch, Order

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
