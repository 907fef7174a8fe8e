"""The check of one storm."""

from swmm_manhole.analysis.design.ensemble import run_ensemble
from swmm_manhole.analysis.design.levels import level_table
from swmm_manhole.analysis.design.sensitivity import shares_of_the_bands
from swmm_manhole.analysis.design.survey_order import contributions
from swmm_manhole.option_values import DEPENDS, PASS
from swmm_manhole.results.storm import Storm
from swmm_manhole.runs.batch import Batch, Workers
from swmm_manhole.runs.completeness import storm_gaps
from swmm_manhole.runs.simulator import Simulator


def check_storm(
    simulator: Simulator, name: str, freeboard: float, members: int, seed: int, workers: Workers
) -> Storm:
    """`freeboard` is in the model's unit."""
    study = simulator.study
    with Batch([simulator], workers, same_inflows=True) as batch:
        ensemble = run_ensemble(batch, name, members, seed)
        levels, notes = level_table(study, ensemble, freeboard * study.model.units.length)
        shares = contributions(study, shares_of_the_bands(batch, name, ensemble, levels))
    levels.insert(0, "storm", name)
    if gaps := storm_gaps(study, ensemble.best.peaks):
        levels.loc[(levels["status"] == PASS) & (levels["kind"] != "outfall"), "status"] = DEPENDS
    runs = 1 + bool(ensemble.finer) + ensemble.geometry.count + ensemble.with_error.count
    notes += ensemble.problems + ensemble.best.warnings
    if hours := study.network.options.report_start / 3600.0:
        notes.append(f"The first {hours:.3g} h of {name} come before its REPORT_START, and are not judged.")
    return Storm(name, study.network, levels, ensemble.best.peaks.flows.peak, shares, runs, notes, gaps)
