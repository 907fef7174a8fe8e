"""Warnings that a result may be numerical noise, for the commands that give no verdicts."""

from collections.abc import Sequence
from dataclasses import replace

from swmm_manhole.english import counted, name_some
from swmm_manhole.inp.sections.options import changed_rows
from swmm_manhole.inp.units import Units
from swmm_manhole.network.model import Options
from swmm_manhole.runs.warnings import NOISE
from swmm_manhole.tables.gauges.gauge import Gauge
from swmm_manhole.tables.gauges.labels import model_unit


def gauge_notes(noisy: Sequence[tuple[Gauge, float, float, float]], units: Units, option: str) -> list[str]:
    """Each gauge comes with what a finer run changes there, what the fit changed, and the error left."""
    if not noisy:
        return []
    gauge, noise, fitted, error = noisy[0]
    unit = model_unit(gauge.variable, units)
    others = (
        f" The same holds at {name_some(gauge.label for gauge, *_ in noisy[1:])}." if len(noisy) > 1 else ""
    )
    return [
        f"{NOISE}{option} moves {gauge.label} by {noise:.2g} {unit} (RMS). The whole fit moved it by "
        f"{fitted:.2g} {unit}, and left an error of {error:.2g} {unit}.{others} "
        f"The parameters may be making up for that noise: fit again with {option}."
    ]


def fit_notes(options: Options, left_out: int, *, distorted: bool) -> list[str]:
    """For constant coefficients that were fitted to a run."""
    notes = []
    if distorted:
        rows = changed_rows(options, replace(options, stepping=options.stepping.shortened()))
        notes.append(
            f"{NOISE}the model's step distorts the losses' effect, so the fit was made with "
            f"{', '.join(rows)}. The file keeps its own [OPTIONS]: set these before you rely on its levels."
        )
    if left_out:
        notes.append(f"Left out of the fit: {counted(left_out, 'node')} where the change may be noise.")
    return notes


def recheck_notice(stage: str, step: float, nodes: int, seconds: float) -> str:
    doubt = f"{counted(nodes, 'node')} in doubt" if nodes else "A large continuity error"
    method = " with the other surcharge method" if stage == "other_method" else ""
    wait = f"{seconds / 60:.0f} minutes" if seconds >= 90.0 else f"{round(seconds, -1):.0f} seconds"
    return f"{doubt}: rechecking at a step of {step:g} s{method}, for about {wait}. --no-recheck skips this."
