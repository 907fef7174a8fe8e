"""Manhole losses for EPA SWMM models, from published research."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from swmm_manhole.errors import InputError, ManholeError, SimulationError
from swmm_manhole.version import __version__

if TYPE_CHECKING:
    from swmm_manhole.results.result import RunResult
    from swmm_manhole.workflows.calibrate import Calibration, calibrate
    from swmm_manhole.workflows.check import Check, check
    from swmm_manhole.workflows.compare import Comparison, compare
    from swmm_manhole.workflows.convert import Conversion, convert
    from swmm_manhole.workflows.examples import demo, example_model
    from swmm_manhole.workflows.explain import explain
    from swmm_manhole.workflows.improve import Improvement, improve
    from swmm_manhole.workflows.losses_table import losses_table
    from swmm_manhole.workflows.manhole_simulation import ManholeSimulation
    from swmm_manhole.workflows.run import run

__all__ = [
    "Calibration",
    "Check",
    "Comparison",
    "Conversion",
    "Improvement",
    "InputError",
    "ManholeError",
    "ManholeSimulation",
    "RunResult",
    "SimulationError",
    "__version__",
    "calibrate",
    "check",
    "compare",
    "convert",
    "demo",
    "example_model",
    "explain",
    "improve",
    "losses_table",
    "run",
]

# These load on first use: numba and pandas take a second to import, and `--help` needs neither.
_HOMES = {
    "Calibration": "workflows.calibrate",
    "calibrate": "workflows.calibrate",
    "Check": "workflows.check",
    "check": "workflows.check",
    "Comparison": "workflows.compare",
    "Conversion": "workflows.convert",
    "ManholeSimulation": "workflows.manhole_simulation",
    "RunResult": "results.result",
    "compare": "workflows.compare",
    "convert": "workflows.convert",
    "demo": "workflows.examples",
    "example_model": "workflows.examples",
    "explain": "workflows.explain",
    "Improvement": "workflows.improve",
    "improve": "workflows.improve",
    "losses_table": "workflows.losses_table",
    "run": "workflows.run",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
