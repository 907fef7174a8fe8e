"""How far each method's coefficient may be out, by kind of manhole. `docs/validation.md` says how."""

import csv
import functools
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from swmm_manhole.losses.choices import Kind, Method

DATA = Path(__file__).parents[1] / "methods" / "errors.csv"


class Basis(StrEnum):
    """What a coefficient was compared with."""

    MEASURED = "measured"
    COMPUTED = "computed"
    """CFD, whose own error is counted in."""
    ASSUMED = "assumed"
    """Only the other methods or design values, which may share a fault."""
    USER = "user"
    """Nothing: the engineer gave it, and it counts as exact."""


class Error(NamedTuple):
    size: float
    """The root-mean-square error of KH, in velocity heads of the outflow."""
    basis: Basis


def method_error(method: Method, kind: Kind) -> Error:
    return _errors()[method.word, kind]


@functools.cache
def _errors() -> dict[tuple[str, str], Error]:
    rows = csv.DictReader(DATA.read_text("ascii").splitlines())
    return {(row["method"], row["kind"]): Error(float(row["error"]), Basis(row["basis"])) for row in rows}
