"""The result of a run, and its folder."""

import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from swmm_manhole.errors import InputError
from swmm_manhole.network.model import Name, name_key
from swmm_manhole.results.out_file import read_series
from swmm_manhole.results.outcome import OUT_FILE, SUMMARY_FILE
from swmm_manhole.results.peaks import Peaks
from swmm_manhole.results.tables import write_csv


class TemporaryFolder:
    """It lasts as long as something refers to it. A pickle of it holds its files, and unpacks a new one."""

    def __init__(self, files: Mapping[Path, bytes] | None = None, origin: Path | None = None) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="swmm-manhole-"))
        self._origin = origin or self.path
        self._remove = weakref.finalize(self, _remove, self.path, os.getpid())
        for name, content in (files or {}).items():
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (self.path / name).write_bytes(content)

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        """Only a block that fails removes it."""
        if kind:
            self._remove()

    def __reduce__(self) -> tuple[Any, ...]:
        files = (path for path in self.path.rglob("*") if path.is_file())
        return TemporaryFolder, (
            {path.relative_to(self.path): path.read_bytes() for path in files},
            self.path,
        )

    def moved(self, path: Path) -> Path:
        """Where a path of the folder that was pickled is now."""
        return self.path / path.relative_to(self._origin) if path.is_relative_to(self._origin) else path


class KeepsItsFiles:
    """For a result with the fields `folder` and `temporary`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        temporary, folder = state.get("temporary"), state["folder"]
        self.__dict__.update(state, folder=temporary.moved(folder) if temporary else folder)


def _remove(path: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a forked child, which has its parent's objects
        shutil.rmtree(path, ignore_errors=True)


SCHEMA_VERSION = 1


@dataclass(frozen=True)
class RunResult(KeepsItsFiles):
    """Levels, flows and volumes are in the model's own units."""

    nodes: pd.DataFrame = field(repr=False)
    """As `nodes.csv`."""
    links: pd.DataFrame = field(repr=False)
    """As `links.csv`."""
    summary: dict[str, Any] = field(repr=False)
    """As `summary.json`."""
    folder: Path
    manholes: pd.DataFrame | None = field(default=None, repr=False)
    """As `manholes.csv`, from a dynamic run."""
    manhole_series: pd.DataFrame | None = field(default=None, repr=False)
    """As `manhole_series.csv`, for the manholes that were asked for."""
    losses_through_time: Callable[[Iterable[int]], pd.DataFrame | None] | None = field(
        default=None, repr=False
    )
    """The same for the rows of `nodes` with these numbers, as far as the run kept them."""
    peaks: Peaks | None = field(default=None, repr=False, compare=False)
    """What the tables were made from, in SI units."""
    temporary: TemporaryFolder | None = field(default=None, repr=False, compare=False)

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]

    @property
    def spikes(self) -> "pd.Series[float]":
        """How far the highest single step stood above each node's peak level."""
        return self.nodes["highest_step_head"] - self.nodes["peak_head"]

    def heads(self, *nodes: Name) -> pd.DataFrame:
        """The level at each report time, with a column for each of these nodes, or for all."""
        return self._series("node", "head", self.nodes["node"].tolist(), nodes)

    def flows(self, *links: Name) -> pd.DataFrame:
        """The flow at each report time, with a column for each of these links, or for all."""
        return self._series("link", "flow", self.links["link"].tolist(), links)

    def write(self) -> None:
        write_csv(
            self.nodes.round(dict.fromkeys(self.nodes.select_dtypes(float), 4)), self.folder / "nodes.csv"
        )
        write_csv(
            self.links.round({"peak_flow": 6, "entry_loss": 4, "exit_loss": 4}), self.folder / "links.csv"
        )
        for name, table in (("manholes", self.manholes), ("manhole_series", self.manhole_series)):
            if table is not None:
                decimals = dict.fromkeys(table.select_dtypes(float), 4) | {"flow": 6}
                write_csv(table.round(decimals), self.folder / f"{name}.csv")
        write_summary(self.summary, self.folder)

    def _series(self, kind: str, variable: str, names: list[str], wanted: tuple[Name, ...]) -> pd.DataFrame:
        index = {name_key(name): n for n, name in enumerate(names)}
        if unknown := [name for name in wanted if name_key(str(name)) not in index]:
            raise InputError(f"the model has no {kind} named {unknown[0]}")
        chosen = [index[name_key(str(name))] for name in wanted or names]
        times, series = read_series(self.folder / OUT_FILE, [(variable, n) for n in chosen])
        columns = {names[n]: values for n, values in zip(chosen, series, strict=True)}
        return pd.DataFrame(columns, index=pd.DatetimeIndex(times, name="time"))


def write_summary(summary: Mapping[str, Any], folder: Path) -> None:
    (folder / SUMMARY_FILE).write_text(json.dumps(summary, indent=2) + "\n", encoding="ascii")
