"""All the runs of one storm. Only running sums are kept, so memory does not grow with their number."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from swmm_manhole.analysis.design.draws import Member, drawn, roughest
from swmm_manhole.compiled import Floats
from swmm_manhole.engines.study import Study
from swmm_manhole.errors import ManholeError, SimulationError
from swmm_manhole.execution.executor import executor, worker_count
from swmm_manhole.network.manholes.unknowns import unknowns
from swmm_manhole.results.outcome import Outcome
from swmm_manhole.runs.engine_calls import MOST_AT_ONCE
from swmm_manhole.runs.shipment import Shipment
from swmm_manhole.runs.simulator import Simulator

ENGINE = "saint-venant"
Task: TypeAlias = str | Member | int
"""The best guess, in our solver ("best", "finer") or in "swmm". Or a member, or one node at its roughest."""
Trials: TypeAlias = Callable[[Sequence[Task]], Iterator[tuple[Task, Outcome | ManholeError]]]
_DEVIATIONS = 2.0
_MOST_FAILING = 0.25


class Effort(NamedTuple):
    members: int
    seed: int
    workers: int | None
    scheduler: str | None


class Spread:
    """Of arrays that come one at a time."""

    def __init__(self, origin: Floats) -> None:
        """`origin` counts towards the extremes, and not towards the mean."""
        self._origin, self.count = origin, 0
        self._sum, self._squares, self._least, self._most = np.zeros((4, *origin.shape))

    def add(self, values: Floats) -> None:
        change = np.round(values - self._origin, 6)
        self._sum, self._squares = self._sum + change, self._squares + change**2
        self._least, self._most = np.minimum(self._least, change), np.maximum(self._most, change)
        self.count += 1

    @property
    def band(self) -> tuple[Floats, Floats]:
        """Two standard deviations each way from the mean, but no further than any member went."""
        mean = self._sum / max(self.count, 1)
        variance = np.maximum(self._squares - self.count * mean**2, 0.0) / max(self.count - 1, 1)
        reach = _DEVIATIONS * np.sqrt(variance)
        return np.clip(mean - reach, self._least, 0.0), np.clip(mean + reach, 0.0, self._most)


@dataclass
class Ensemble:
    """In SI units. The spreads are about the best guess."""

    best: Outcome
    geometry: Spread
    with_error: Spread
    coefficients: Spread
    """At each link's ends, over the members that differ in geometry alone."""
    finer: Outcome | None = None
    swmm: Outcome | None = None
    problems: list[str] = field(default_factory=list)


@contextmanager
def trials(simulator: Simulator, effort: Effort, name: str) -> Iterator[Trials]:
    """Its workers last as long as the block. `name` is for progress."""
    keep = worker_count(effort.workers) <= MOST_AT_ONCE
    with simulator.forcing() as (forcing_file, _):
        shipment = Shipment.of(simulator, forcing_file, remote=bool(effort.scheduler))
        with executor(shipment, effort.workers, effort.scheduler, keep=keep) as pool:

            def run_all(tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome | ManholeError]]:
                for done, (number, outcome) in enumerate(pool.map(_run, tasks, None), start=1):
                    if isinstance(outcome, BaseException) and not isinstance(outcome, ManholeError):
                        raise outcome
                    if simulator.progress:
                        simulator.progress(name, done / len(tasks) * (len(tasks) > 1))
                    yield tasks[number], outcome

            yield run_all


def run_ensemble(run_all: Trials, study: Study, effort: Effort) -> Ensemble:
    ((_, best),) = run_all(["best"])
    if isinstance(best, ManholeError):
        raise best
    heads, tasks = best.peaks.heads.peak, list(_tasks(study, effort))
    ensemble = Ensemble(best, Spread(heads), Spread(heads), Spread(best.peaks.coefficients))
    for task, outcome in run_all(tasks):
        _take_in(ensemble, task, outcome)
    wanted = sum(isinstance(task, Member) for task in tasks)
    if failed := wanted - ensemble.geometry.count - ensemble.with_error.count:
        if failed > _MOST_FAILING * wanted:
            raise SimulationError(
                f"{study.model.document.source}: {failed} of {wanted} runs of the ensemble failed"
            )
        ensemble.problems.append(f"{failed} of {wanted} runs of the ensemble failed, and are left out.")
    return ensemble


def _tasks(study: Study, effort: Effort) -> Iterator[Task]:
    """The longest first."""
    inventory, count = study.inventory, effort.members // 2
    yield from ("swmm", "finer")
    if any(unknowns(manhole, inventory.settings) for manhole in inventory.active):
        yield from (Member(effort.seed, number, count, False) for number in range(count))
    if inventory.active:
        yield from (Member(effort.seed, number, count, True) for number in range(count))


def _take_in(ensemble: Ensemble, task: Task, outcome: Outcome | ManholeError) -> None:
    if isinstance(outcome, ManholeError):
        if isinstance(task, str):
            ensemble.problems.append(f"The band lacks the {task.replace('swmm', 'SWMM')} run. {outcome}")
    elif isinstance(task, str):
        setattr(ensemble, task, outcome)
    elif isinstance(task, Member) and task.with_error:
        ensemble.with_error.add(outcome.peaks.heads.peak)
    else:
        ensemble.geometry.add(outcome.peaks.heads.peak)
        ensemble.coefficients.add(outcome.peaks.coefficients)


def _run(shipment: Shipment, task: Task) -> Outcome:
    with shipment.unpacked() as (simulator, folder, forcing_file):
        if isinstance(task, Member):
            simulator = replace(simulator, study=drawn(simulator.study, task))
        elif isinstance(task, int):
            simulator = replace(simulator, study=roughest(simulator.study, task))
        elif task == "finer":
            settings = replace(simulator.settings, refinement=2.0 * simulator.settings.refinement)
            simulator = replace(simulator, settings=settings)
        return simulator.simulate("swmm" if task == "swmm" else ENGINE, "dynamic", folder, forcing_file)
