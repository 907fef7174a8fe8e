"""The check of one storm."""

from swmm_manhole.analysis.design.ensemble import Effort, run_ensemble, trials
from swmm_manhole.analysis.design.levels import level_table
from swmm_manhole.analysis.design.sensitivity import shares_of_the_bands
from swmm_manhole.analysis.design.survey_order import contributions
from swmm_manhole.results.storm import Storm
from swmm_manhole.runs.simulator import Simulator


def check_storm(simulator: Simulator, name: str, freeboard: float, effort: Effort) -> Storm:
    """`freeboard` is in the model's unit."""
    study = simulator.study
    with trials(simulator, effort, name) as run_all:
        ensemble = run_ensemble(run_all, study, effort)
        levels, notes = level_table(study, ensemble, freeboard * study.model.units.length)
        shares = contributions(study, shares_of_the_bands(run_all, study, ensemble, levels))
    levels.insert(0, "storm", name)
    runs = 1 + bool(ensemble.finer) + ensemble.geometry.count + ensemble.with_error.count
    notes += ensemble.problems + ensemble.best.warnings
    if hours := study.network.options.report_start / 3600.0:
        notes.append(f"The first {hours:.3g} h of {name} come before its REPORT_START, and are not judged.")
    return Storm(name, study.network, levels, ensemble.best.peaks.flows.peak, shares, runs, notes)
