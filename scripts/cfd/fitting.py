"""The constants of the rule, from the manholes that are not set aside."""

import re
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from cfd import scoring
from swmm_manhole.compiled import interpreted
from swmm_manhole.losses.blend import fitted

_START = {
    "SIDEWAYS_MISS": 0.5,
    "STEP_MISS": 0.8,
    "AGAINST": 1.0,
    "OVER_THE_BENCH": 0.5,
    "SWIRL": 1.0,
    "SQUARE": 0.1,
}
_OUTLIER = 0.15
"""Errors beyond this count less than their square, so that a few vortices do not steer the fit."""


def fit() -> dict[str, float]:
    """Each manhole counts once, however many inflows it has."""
    cases = {manhole: reading for manhole, reading in scoring.cases("fit").items() if manhole.inflows}

    def pressure_errors(values: np.ndarray) -> np.ndarray:
        vars(fitted).update(zip(_START, values.tolist(), strict=True))
        with interpreted():
            return np.concatenate([scoring.errors(m, r) / len(m.inflows) ** 0.5 for m, r in cases.items()])

    def rise_errors(values: np.ndarray) -> list[float]:
        fitted.RISE = float(values[0])
        return [scoring.rise_error(m, r) for m, r in cases.items() if not m.from_above]

    robust = {
        "loss": "soft_l1",
        "f_scale": _OUTLIER,
        "diff_step": 1e-3,
        "xtol": 1e-3,
        "bounds": (0.0, np.inf),
    }
    found = dict(zip(_START, least_squares(pressure_errors, list(_START.values()), **robust).x, strict=True))
    vars(fitted).update(found)
    found["RISE"] = least_squares(rise_errors, [0.4], **robust).x[0]
    return {name: round(float(value), 2) for name, value in found.items()}


def write(constants: dict[str, float]) -> None:
    path = Path(fitted.__file__)
    text = re.sub(
        r"(?m)^(\w+) = .*", lambda line: f"{line[1]} = {constants[line[1]]}", path.read_text("utf-8")
    )
    path.write_text(text, "utf-8")
