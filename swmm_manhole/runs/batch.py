"""Several runs of one study, each into a folder of its own: in turn, or side by side."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from swmm_manhole.errors import ManholeError, SimulationError
from swmm_manhole.execution.executor import Executor, executor, worker_count
from swmm_manhole.execution.worker import EngineStoppedError, can_start_python
from swmm_manhole.results.result import RunResult
from swmm_manhole.runs.engine_calls import MOST_AT_ONCE
from swmm_manhole.runs.shipment import Shipment
from swmm_manhole.runs.simulator import Simulator


class Order(NamedTuple):
    folder: str
    engine: str
    losses: str
    options: dict[str, Any] | None = None
    """Other values for fields of the network's options."""


Finished: TypeAlias = RunResult | ManholeError


class Batch(ExitStack):
    """It holds its workers until it is closed."""

    def __init__(
        self, simulator: Simulator, folder: Path, workers: int | None, scheduler: str | None
    ) -> None:
        super().__init__()
        self.simulator, self._folder = simulator, folder
        self._workers, self._scheduler = workers, scheduler
        self._pool: Executor | None = None

    @property
    def at_once(self) -> int:
        if self._scheduler:
            return MOST_AT_ONCE
        return min(worker_count(self._workers), MOST_AT_ONCE if can_start_python() else 1)

    def run(self, jobs: Sequence[Sequence[Order]], name: str) -> dict[str, Finished]:
        """By folder. One job's orders run in turn, and `name` is for progress."""
        for order in (order for job in jobs for order in job):
            (self._folder / order.folder).mkdir()
        if self.at_once > 1:
            finished = dict(self._side_by_side(jobs, name))
        else:
            finished = {o.folder: _carry_out(self.simulator, o, self._folder) for job in jobs for o in job}
        for folder, result in finished.items():
            if isinstance(result, ManholeError):
                shutil.rmtree(self._folder / folder)
            else:
                finished[folder] = replace(result, folder=self._folder / folder)
        return finished

    def _side_by_side(self, jobs: Sequence[Sequence[Order]], name: str) -> Iterator[tuple[str, Finished]]:
        if self._pool is None:
            shipment = Shipment.of(self.simulator, None, remote=bool(self._scheduler))
            pool = executor(shipment, self._workers, self._scheduler, MOST_AT_ONCE, keep=True)
            self._pool = self.enter_context(pool)
        shares = [0.0] * len(jobs)

        def follow(number: int, share: float) -> None:
            shares[number] = max(shares[number], share)
            if self.simulator.progress:
                self.simulator.progress(name, sum(shares) / len(jobs))

        tasks = [(job, None if self._scheduler else self._folder.absolute()) for job in jobs]
        for number, outcome in self._pool.map(_run_in_worker, tasks, None, follow):
            if isinstance(outcome, EngineStoppedError):
                source = self.simulator.study.model.document.source
                stopped = SimulationError(
                    f"{source}: {outcome} in the run with {jobs[number][0].losses} losses."
                )
                outcome = [stopped] * len(jobs[number]), {}
            if isinstance(outcome, BaseException):
                raise outcome
            results, files = outcome
            for file, content in files.items():
                (self._folder / file).write_bytes(content)
            yield from zip((order.folder for order in jobs[number]), results, strict=True)
            follow(number, 1.0)


def _carry_out(simulator: Simulator, order: Order, parent: Path) -> Finished:
    if order.options:
        simulator = replace(simulator, study=simulator.study.with_options(**order.options))
    try:
        return simulator.run(order.engine, order.losses, parent / order.folder)
    except ManholeError as error:
        return error


def _run_in_worker(
    shipment: Shipment, task: tuple[Sequence[Order], Path | None]
) -> tuple[list[Finished], dict[str, bytes]]:
    """Without a folder on a shared disk, the runs' files come back as bytes."""
    job, shared_folder = task
    with shipment.unpacked() as (simulator, own_folder, _):
        for order in job:
            (own_folder / order.folder).mkdir()
        results = [_carry_out(simulator, order, shared_folder or own_folder) for order in job]
        files = own_folder.glob("*/*")
        return results, {path.relative_to(own_folder).as_posix(): path.read_bytes() for path in files}
