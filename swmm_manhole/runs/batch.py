"""The one way to make many runs: in turn, in local workers or on a cluster."""

import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from swmm_manhole.engines.study import Study
from swmm_manhole.errors import ManholeError
from swmm_manhole.execution.executor import Executor, executor, worker_count
from swmm_manhole.execution.worker import EngineStoppedError, can_start_python
from swmm_manhole.inp.external.references import is_file
from swmm_manhole.results.outcome import Outcome
from swmm_manhole.runs.engine_calls import KEPT_WORKERS
from swmm_manhole.runs.simulator import Simulator


class Workers(NamedTuple):
    local: int | None = None
    """How many processes. By default, one for each core."""
    scheduler: str | None = None
    """The address of a cluster, to run on instead."""


class Run(NamedTuple):
    """With a folder it gives a `RunResult`. Else what `measure` or `digest` returns, or an `Outcome`."""

    engine: str
    losses: str = "dynamic"
    folder: Path | None = None
    """A new folder, for all that the command `run` would write."""
    change: Callable[[Study], Study] | None = None
    """Made to the study first. It must be picklable, as must `measure`."""
    finer: bool = False
    measure: Callable[[Path], Any] | None = None
    """Reads the engine's files before they are removed."""
    model: int = 0
    """Which of the batch's."""
    digest: Callable[[Study, Outcome], Any] | None = None
    """Reduces the outcome where it is made. It is given the changed study."""


class Batch(ExitStack):
    """Runs of a few models. It holds its workers until it is closed."""

    def __init__(
        self, models: Sequence[Simulator], workers: Workers, *, most: int = 64, same_inflows: bool = False
    ) -> None:
        """
        Args:
            most: how many runs can ever be made at once.
            same_inflows: no change alters the inflows, so they are recorded once for runs without a folder.
        """
        super().__init__()
        self.models, self._scheduler, self._same_inflows = models, workers.scheduler, same_inflows
        cores = min(worker_count(workers.local), most if can_start_python() else 1)
        self.at_once = most if workers.scheduler else cores

    def all(self, runs: Sequence[Run], name: str) -> list[Any]:
        """What each gave, in their order. The first failure is raised."""
        given = [result for _, result in sorted(self.each(runs, name), key=lambda pair: pair[0])]
        for result in given:
            if isinstance(result, ManholeError):
                raise result
        return given

    def each(
        self, runs: Sequence[Run], name: str | None, timeout: float | None = None
    ) -> Iterator[tuple[int, Any]]:
        """Each run's number with what it gave, or its `ManholeError`, as they finish.

        `name` is for progress.
        """
        shares, progress = [0.0] * len(runs), self.models[0].progress

        def follow(number: int, share: float) -> None:
            shares[number] = max(shares[number], share)
            if progress and name:
                progress(name, sum(shares) / len(runs))

        tasks = [run._replace(folder=run.folder and run.folder.absolute()) for run in runs]
        for folder in (run.folder for run in runs if run.folder):
            folder.mkdir()
        if self._scheduler or self.at_once > 1 or (timeout and can_start_python()):
            finished = self._pool.map(_carry_out, tasks, timeout, follow)
        else:
            finished = self._in_turn(tasks, follow)
        for number, answer in finished:
            result = self._received(runs[number], answer, shares[number])
            follow(number, 1.0)
            yield number, result

    @cached_property
    def _shipments(self) -> list["_Shipment"]:
        return [
            _Shipment.of(
                model,
                self.enter_context(model.forcing())[0] if self._same_inflows else None,
                remote=bool(self._scheduler),
            )
            for model in self.models
        ]

    @cached_property
    def _pool(self) -> Executor:
        keep = self.at_once <= KEPT_WORKERS
        return self.enter_context(executor(self._shipments, self.at_once, self._scheduler, keep=keep))

    def _in_turn(
        self, runs: Sequence[Run], follow: Callable[[int, float], None]
    ) -> Iterator[tuple[int, Any]]:
        for number, run in enumerate(runs):
            try:
                yield number, _carry_out(self._shipments, run, partial(follow, number))
            except ManholeError as error:
                yield number, error

    def _received(self, run: Run, answer: Any, reached: float) -> Any:
        if isinstance(answer, EngineStoppedError):
            answer = self.models[run.model].stopped(run.engine, answer, reached)
        if isinstance(answer, ManholeError):
            if run.folder:
                shutil.rmtree(run.folder)
            return answer
        if isinstance(answer, BaseException):
            raise answer
        result, files = answer
        if not run.folder:
            return result
        for file, content in files.items():
            (run.folder / file).write_bytes(content)
        return replace(result, folder=run.folder)


class ChangedBatch(Batch):
    """Another batch's workers, for its models after a change."""

    def __init__(self, batch: Batch, change: Callable[[Study], Study]) -> None:
        super().__init__([replace(model, study=change(model.study)) for model in batch.models], Workers(1))
        self._batch, self._change = batch, change

    def each(
        self, runs: Sequence[Run], name: str | None, timeout: float | None = None
    ) -> Iterator[tuple[int, Any]]:
        changed = [run._replace(change=partial(_one_then_another, self._change, run.change)) for run in runs]
        return self._batch.each(changed, name, timeout)


def _one_then_another(
    first: Callable[[Study], Study], second: Callable[[Study], Study] | None, study: Study
) -> Study:
    return second(first(study)) if second else first(study)


class _Shipment(NamedTuple):
    """A model on its way to a worker, with the files that it reads if the worker shares no disk."""

    simulator: Simulator
    remote: bool
    files: dict[str, bytes]
    """By the name that the model gives each."""
    forcing: Path | bytes | None

    @classmethod
    def of(cls, simulator: Simulator, forcing_file: Path | None, *, remote: bool) -> "_Shipment":
        shipped = simulator.study.model.files if remote else {}
        files = {name: path.read_bytes() for name, path in shipped.items() if is_file(path)}
        forcing = forcing_file and (forcing_file.read_bytes() if remote else forcing_file.absolute())
        return cls(replace(simulator, progress=None), remote, files, forcing)

    def unpacked(self, run: Run, scratch: Path) -> tuple[Simulator, Path | None]:
        """The run's simulator and its file of inflows."""
        study = self.simulator.study
        if relocated := {name: scratch / f"input-{number}" for number, name in enumerate(self.files)}:
            study = replace(study, model=replace(study.model, relocated=relocated))
        for name, path in relocated.items():
            path.write_bytes(self.files[name])
        forcing = self.forcing
        if isinstance(forcing, bytes):
            (scratch / "forcing.npy").write_bytes(forcing)
            forcing = scratch / "forcing.npy"
        simulator = replace(self.simulator, study=run.change(study) if run.change else study)
        return simulator.finer(run.engine) if run.finer else simulator, forcing


def _carry_out(
    shipments: Sequence[_Shipment], run: Run, follow: Callable[[float], None] | None = None
) -> tuple[Any, dict[str, bytes]]:
    """What a run gives, and the files of its folder if that is on another machine."""
    shipment = shipments[run.model]
    with tempfile.TemporaryDirectory() as scratch:
        simulator, forcing_file = shipment.unpacked(run, Path(scratch))
        simulator = replace(simulator, progress=follow and (lambda _, share: follow(share)))
        (own := Path(scratch) / "run").mkdir()
        if run.folder:
            result = simulator.run(run.engine, run.losses, own if shipment.remote else run.folder)
            return result, {path.name: path.read_bytes() for path in own.iterdir()}
        outcome = replace(simulator, follow_all=False).simulate(run.engine, run.losses, own, forcing_file)
        if run.digest:
            return run.digest(simulator.study, outcome), {}
        return run.measure(own) if run.measure else outcome, {}
