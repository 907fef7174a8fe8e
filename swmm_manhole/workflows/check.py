"""Whether a network passes its design storms, given what is unknown about its manholes."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from swmm_manhole.analysis.design.storms import check_storm
from swmm_manhole.analysis.design.survey_order import survey_table
from swmm_manhole.errors import InputError
from swmm_manhole.execution.outputs import Destination, staged_folder
from swmm_manhole.inp.model import ModelSource
from swmm_manhole.network.model import Name
from swmm_manhole.network.paths import shortest_route
from swmm_manhole.notices import Reporter
from swmm_manhole.option_values import FEWEST_MEMBERS, MEMBERS
from swmm_manhole.report.html.check_page import write_check_report
from swmm_manhole.report.html.page import REPORT_PAGE
from swmm_manhole.report.text.summaries import check_summary
from swmm_manhole.results.exports import EXPORT_FILES, Export
from swmm_manhole.results.outcome import SUMMARY_FILE
from swmm_manhole.results.result import KeepsItsFiles, TemporaryFolder, write_summary
from swmm_manhole.results.tables import write_csv
from swmm_manhole.runs.batch import Workers
from swmm_manhole.runs.simulator import Simulator
from swmm_manhole.workflows.arguments import public
from swmm_manhole.workflows.inputs import (
    LossOptions,
    SolverOptions,
    listed,
    open_study,
    solver_settings,
    storm_names,
)

_FILES = ("levels.csv", "survey.csv", *EXPORT_FILES, REPORT_PAGE, SUMMARY_FILE)


@dataclass(frozen=True)
class Check(KeepsItsFiles):
    """Levels are in the models' own unit."""

    levels: pd.DataFrame = field(repr=False)
    """As `levels.csv`: a row for each storm and node."""
    survey: pd.DataFrame = field(repr=False)
    """As `survey.csv`. Filled in, it can be given as `manholes`."""
    summary: dict[str, Any] = field(repr=False)
    """As `summary.json`."""
    folder: Path
    temporary: TemporaryFolder | None = field(default=None, repr=False, compare=False)

    @property
    def status(self) -> str:
        """The worst at any node in any storm: fail, depends or pass."""
        return self.summary["status"]

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]


@public
def check(
    models: ModelSource | Sequence[ModelSource],
    output: Destination | None = None,
    *,
    freeboard: float = 0.0,
    members: int = MEMBERS,
    seed: int = 0,
    profile: tuple[Name, Name] | None = None,
    export: str | Collection[str] = (),
    crs: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    dynamic_wave: bool = False,
    routing_step: float | None = None,
    solver: SolverOptions | None = None,
    force: bool = False,
    progress: Reporter | None = None,
    **options: Unpack[LossOptions],
) -> Check:
    """Give each node's peak level a band, and judge it against the rim.

    Args:
        models: one for each storm.
        freeboard: how far below the rim a level must stay to pass, in m or ft.
        members: how many runs of each storm try other manholes, drawn from `seed`.

    The other arguments are those of `compare`.
    """
    if not math.isfinite(freeboard):
        raise InputError(f"the freeboard must be a number, not {freeboard}")
    if members < FEWEST_MEMBERS or seed < 0:
        raise InputError(f"a band needs at least {FEWEST_MEMBERS} members, and a seed that is not negative")
    studies = [
        open_study(s, options, dynamic_wave, routing_step).for_run("swmm", "dynamic") for s in listed(models)
    ]
    names, exported = storm_names(studies), Export.checked(export, crs, studies[0].crs)
    routes = [profile and shortest_route(study.network, *profile) for study in studies]
    settings, team = solver_settings(studies[0].model, solver or {}), Workers(workers, scheduler)
    inputs = [path for study in studies for path in study.inputs]
    temporary = TemporaryFolder() if output is None else None
    with temporary or staged_folder(Path(output or ""), _FILES, inputs, force) as folder:
        storms = [
            check_storm(Simulator(study, settings, progress), name, freeboard, members, seed, team)
            for study, name in zip(studies, names, strict=True)
        ]
        levels = pd.concat([storm.levels for storm in storms], ignore_index=True)
        survey = survey_table([storm.contributions for storm in storms])
        asked = {"freeboard": freeboard, "members": members, "seed": seed}
        summary = check_summary(studies, storms, settings, asked, exported.notes)
        tables = {"levels": levels.round(4), "survey": survey}
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv")
        exported.write(tables, {k: v for study in studies for k, v in study.positions.items()}, folder)
        write_summary(summary, folder)
        write_check_report(studies[0], storms, routes, levels, survey, summary, folder)
    return Check(levels, survey, summary, folder if output is None else Path(output), temporary)
