"""The log from which an interrupted search resumes."""

import base64
import json
from pathlib import Path

import numpy as np

from swmm_manhole.compiled import Floats
from swmm_manhole.errors import InputError

_FORMAT = 1


def is_log_of(path: Path, problem: str) -> bool:
    if not path.is_file():
        return False
    with path.open(encoding="ascii", errors="replace") as file:
        return file.readline().rstrip("\n") == _header(problem)


def _header(problem: str) -> str:
    return json.dumps({"format": _FORMAT, "fingerprint": problem})


class TrialLog:
    """A line of JSON for the format and the problem's fingerprint, and then one for each finished trial.

    A trial names the code that ran it. Other code may have had other physics, so its trials are outdated.
    """

    def __init__(self, path: Path, problem: str, physics: str, force: bool) -> None:
        self._path, self._header, self._physics = path, _header(problem), physics
        self.finished: dict[tuple[float, ...], Floats] = {}
        self.outdated: dict[tuple[float, ...], Floats] = {}
        header, *lines = path.read_text("ascii", "replace").split("\n") if path.is_file() else [""]
        self._begun = header == self._header
        if not self._header.startswith(header) and not force:
            raise InputError(
                f"{path} belongs to another model or other settings; use --force to start afresh"
            )
        for line in lines if self._begun else ():
            try:
                trial = json.loads(line)
                point, values = tuple(trial["logarithms"]), base64.b64decode(trial["values"])
                trials = self.finished if trial.get("code") == physics else self.outdated
                trials[point] = np.frombuffer(values, "<f8")
            except (ValueError, KeyError, TypeError):
                continue  # cut off by the interruption

    def add(self, point: tuple[float, ...], values: Floats) -> None:
        self.finished[point] = values
        self._path.parent.mkdir(parents=True, exist_ok=True)
        trial = {
            "logarithms": point,
            "values": base64.b64encode(values.astype("<f8").tobytes()).decode(),
            "code": self._physics,
        }
        with self._path.open("a" if self._begun else "w", encoding="ascii") as file:
            file.write(("" if self._begun else self._header) + "\n" + json.dumps(trial))
        self._begun = True
