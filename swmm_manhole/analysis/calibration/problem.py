"""What is to be calibrated, and the workers that run its trials."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swmm_manhole.analysis.calibration.parameters import HYDROLOGY, Parameter
from swmm_manhole.analysis.calibration.trials import Setup, TrialLog, Trials, problem_fingerprint
from swmm_manhole.analysis.calibration.whole_runs import WholeRuns
from swmm_manhole.compiled import Floats
from swmm_manhole.execution.executor import executor
from swmm_manhole.results.gauged import Gauged
from swmm_manhole.runs.shipment import Shipment
from swmm_manhole.runs.simulator import Simulator
from swmm_manhole.tables.gauges.gauge import Gauge


class Effort(NamedTuple):
    """How the search is carried out."""

    seed: int | None
    """Of a global search that comes first."""
    workers: int | None
    scheduler: str | None
    timeout: float | None


@dataclass(frozen=True)
class Problem:
    simulators: Sequence[Simulator]
    gauged: Sequence[Gauged]
    """Both have one for each model."""
    engine: str
    """The one whose scores are reported."""
    search_engine: str
    losses: str
    parameters: Sequence[Parameter] = ()

    @property
    def fitted(self) -> list[int]:
        """The models that the trials run."""
        return [number for number, each in enumerate(self.gauged) if each.is_fitted]

    @property
    def gauges(self) -> list[Gauge]:
        """Of those, in the order of a trial's values."""
        return [gauge for number in self.fitted for gauge in self.gauged[number].gauges]

    @property
    def used(self) -> list[np.ndarray]:
        """For each of `gauges`, the readings that are fitted."""
        return [self.gauged[n].fitted(gauge) for n in self.fitted for gauge in self.gauged[n].gauges]

    def by_gauge(self, values: Floats) -> list[Floats]:
        return np.split(values, np.cumsum([len(gauge.times) for gauge in self.gauges])[:-1])

    @property
    def fingerprint(self) -> str:
        trial = (self.search_engine, self.losses, self.parameters)
        each = [problem_fingerprint(self.simulators[n], *trial, self.gauged[n].gauges) for n in self.fitted]
        return each[0] if len(each) == 1 else hashlib.sha256("".join(each).encode()).hexdigest()

    @contextmanager
    def workers(self, log_file: Path, effort: Effort, force: bool) -> Iterator[tuple[Trials, WholeRuns]]:
        """`force` replaces the log of another problem."""
        log, remote = TrialLog(log_file, self.fingerprint, force), bool(effort.scheduler)
        same_inflows = self.search_engine != "swmm" and not any(p.kind in HYDROLOGY for p in self.parameters)
        progress = self.simulators[0].progress
        with ExitStack() as stack:
            shipments = [
                Shipment.of(
                    simulator,
                    stack.enter_context(simulator.forcing())[0] if same_inflows else None,
                    remote=remote,
                )
                for simulator in (self.simulators[number] for number in self.fitted)
            ]
            gauges = [self.gauged[number].gauges for number in self.fitted]
            setup = Setup(shipments, self.search_engine, self.losses, self.parameters, gauges)
            at_once = (2 if effort.seed is None else 5) * max(len(self.parameters), len(self.simulators))
            pool = stack.enter_context(executor(setup, effort.workers, effort.scheduler, at_once))
            yield (
                Trials(pool, log, effort.timeout, progress),
                stack.enter_context(WholeRuns(pool, remote, progress)),
            )
