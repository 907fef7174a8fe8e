"""One run of an engine in a worker, so that a crash in it becomes an error and spares the caller."""

import pickle
from collections.abc import Callable
from typing import TypeVar

from swmm_manhole.execution.inside_worker import in_worker, report_progress
from swmm_manhole.execution.worker import borrowed, can_start_python

_Outcome = TypeVar("_Outcome")


def isolated(run: Callable[..., _Outcome], progress: Callable[[float], None]) -> _Outcome:
    """`run(progress=progress)`, whose paths must be absolute."""
    if in_worker():
        return run(progress=report_progress)
    if not can_start_python():
        return run(progress=progress)
    with borrowed(alone=True) as worker:
        outcome = worker.run(_call, pickle.dumps(run), None, progress=progress)
    if isinstance(outcome, BaseException):
        raise outcome
    return outcome


def _call(run: Callable[..., _Outcome], _: None) -> _Outcome:
    return run(progress=report_progress)
