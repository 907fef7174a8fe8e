"""One run of an engine in a worker, so that a crash in it becomes an error and spares the caller."""

import pickle
from collections.abc import Callable
from typing import TypeVar

from swmm_manhole.errors import SimulationError
from swmm_manhole.execution.inside_worker import in_worker, report_progress
from swmm_manhole.execution.worker import EngineStoppedError, borrowed, can_start_python

_Outcome = TypeVar("_Outcome")


def isolated(run: Callable[..., _Outcome], source: str, progress: Callable[[float], None] | None) -> _Outcome:
    """`run(progress=progress)`, whose paths must be absolute. `source` names the model in a message."""
    if in_worker():
        return run(progress=report_progress)
    if not can_start_python():
        return run(progress=progress)
    reached = 0.0

    def follow(share: float) -> None:
        nonlocal reached
        reached = share
        if progress:
            progress(share)

    with borrowed(alone=True) as worker:
        outcome = worker.run(_call, pickle.dumps(run), None, progress=follow)
    if isinstance(outcome, EngineStoppedError):
        when = (
            f"after {reached:.0%} of the run. If the model is unstable, shorten ROUTING_STEP"
            if reached
            else "at the start of the run. Look for a damaged input file, or a row that lacks a value"
        )
        raise SimulationError(f"{source}: {outcome} {when}.")
    if isinstance(outcome, BaseException):
        raise outcome
    return outcome


def _call(run: Callable[..., _Outcome], _: None) -> _Outcome:
    return run(progress=report_progress)
