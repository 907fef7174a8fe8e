"""The runs that a calibration reports: of the model as it was, and of the file that is written."""

import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from swmm_manhole.errors import SimulationError
from swmm_manhole.execution.executor import Executor
from swmm_manhole.execution.worker import EngineStoppedError
from swmm_manhole.notices import Reporter
from swmm_manhole.results.result import RunResult
from swmm_manhole.runs.shipment import Shipment
from swmm_manhole.runs.simulator import Simulator


class _Task(NamedTuple):
    shipment: Shipment
    engine: str
    losses: str
    folder: Path | None
    """None where the worker shares no disk, so that the files come back as bytes."""


class WholeRuns(ExitStack):
    """Their files last until it is closed."""

    def __init__(self, pool: Executor, remote: bool, progress: Reporter | None) -> None:
        super().__init__()
        self._pool, self._remote, self._progress = pool, remote, progress

    def run(self, simulators: Sequence[Simulator], engine: str, losses: str, name: str) -> list[RunResult]:
        """Side by side. `name` is for progress."""
        folders = [Path(self.enter_context(tempfile.TemporaryDirectory())) for _ in simulators]
        tasks = [
            _Task(
                Shipment.of(simulator, None, remote=self._remote),
                engine,
                losses,
                None if self._remote else folder,
            )
            for simulator, folder in zip(simulators, folders, strict=True)
        ]
        shares = [0.0] * len(tasks)

        def follow(number: int, share: float) -> None:
            shares[number] = max(shares[number], share)
            if self._progress:
                self._progress(name, sum(shares) / len(shares))

        outcomes = dict(self._pool.map(_run, tasks, None, follow))
        return [_received(outcomes[n], simulators[n], folder) for n, folder in enumerate(folders)]


def _received(
    outcome: tuple[RunResult, dict[str, bytes]] | BaseException, simulator: Simulator, folder: Path
) -> RunResult:
    if isinstance(outcome, EngineStoppedError):
        raise SimulationError(f"{simulator.study.model.document.source}: {outcome}.")
    if isinstance(outcome, BaseException):
        raise outcome
    for name, content in outcome[1].items():
        (folder / name).write_bytes(content)
    return replace(outcome[0], folder=folder)


def _run(_: object, task: _Task) -> tuple[RunResult, dict[str, bytes]]:
    with task.shipment.unpacked() as (simulator, own_folder, _forcing):
        result = simulator.run(task.engine, task.losses, task.folder or own_folder)
        return result, {path.name: path.read_bytes() for path in own_folder.iterdir()}
