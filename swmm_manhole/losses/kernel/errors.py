"""How far each method's coefficient may be out, by kind of manhole. `docs/validation.md` says how."""

import csv
import functools
from pathlib import Path
from typing import NamedTuple

from swmm_manhole.losses.choices import Kind, Method

DATA = Path(__file__).parents[1] / "methods" / "errors.csv"


class Error(NamedTuple):
    size: float
    """The root-mean-square error of KH, in velocity heads of the outflow."""
    measured: bool
    """Otherwise it is the distance from the other published methods, which may share a fault."""


def method_error(method: Method, kind: Kind) -> Error:
    return _errors()[method.word, kind]


@functools.cache
def _errors() -> dict[tuple[str, str], Error]:
    rows = csv.DictReader(DATA.read_text("ascii").splitlines())
    return {
        (row["method"], row["kind"]): Error(float(row["error"]), row["measured"] == "yes") for row in rows
    }
