"""OpenFOAM's files and programs. `scripts/cfd/run` puts the programs on the path."""

import re
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np


class FoamError(RuntimeError):
    """One of OpenFOAM's programs failed."""


def write(case: Path, name: str, entries: Mapping[str, Any], kind: str = "dictionary") -> None:
    path = case / name
    path.parent.mkdir(parents=True, exist_ok=True)
    header = {"version": 2.0, "format": "ascii", "class": kind, "object": path.name}
    path.write_text(_spelt({"FoamFile": header, **entries}))


def run(case: Path, program: str, *arguments: str) -> None:
    log = case / f"log.{program}"
    with log.open("w") as file:
        failed = subprocess.run([program, *arguments], cwd=case, stdout=file, stderr=file).returncode
    if failed:
        raise FoamError(f"{program} failed:\n{log.read_text()[-1500:]}")


def read_field(path: Path) -> np.ndarray:
    """A row for each cell."""
    text = path.read_text()
    found = re.search(r"internalField\s+nonuniform\s+List<\w+>\s+(\d+)\s*\(", text)
    assert found, path
    values = text[found.end() : text.index(";", found.end())].replace("(", " ").replace(")", " ")
    return np.array(values.split(), float).reshape(int(found[1]), -1)


def read_history(case: Path, name: str) -> np.ndarray:
    """What a function object wrote: a row of time and value for each step."""
    (path,) = (case / "postProcessing" / name).glob("*/*.dat")
    return np.loadtxt(path, ndmin=2)


def _spelt(value: Any) -> str:
    if isinstance(value, Mapping):
        return "".join(
            f"{key}\n{{\n{_spelt(inner)}}}\n" if isinstance(inner, Mapping) else f"{key} {_spelt(inner)};\n"
            for key, inner in value.items()
        )
    if isinstance(value, list | tuple | np.ndarray):
        return f"({' '.join(map(_spelt, value))})"
    return str(value).lower() if isinstance(value, bool) else str(value)
