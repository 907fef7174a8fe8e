"""A design check's `summary.json`."""

from collections.abc import Mapping, Sequence
from typing import Any

from swmm_manhole.engines.study import Study
from swmm_manhole.english import counted, name_some
from swmm_manhole.network.solver_settings import SolverSettings
from swmm_manhole.option_values import PASS, STATUSES
from swmm_manhole.report.text.assumptions import assumptions
from swmm_manhole.report.text.summaries import provenance
from swmm_manhole.results.result import SCHEMA_VERSION
from swmm_manhole.results.storm import Storm


def check_summary(
    studies: Sequence[Study],
    storms: Sequence[Storm],
    solver: SolverSettings,
    asked: Mapping[str, Any],
    notes: list[str],
) -> dict[str, Any]:
    sources: dict[str, list[str]] = {}
    found = {}
    for study, storm in zip(studies, storms, strict=True):
        for note in dict.fromkeys([*assumptions(study), *_limits(study, storm), *storm.notes]):
            sources.setdefault(note, []).append(storm.name)
        source, statuses = (
            provenance(study, solver),
            storm.levels["status"][storm.levels["kind"] != "outfall"],
        )
        found[storm.name] = {
            **{status: int((statuses == status).sum()) for status in STATUSES},
            "runs": storm.runs,
            **{key: source[key] for key in ("input", "input_sha256")},
        }
    first = provenance(studies[0], solver)
    return {
        "schema_version": SCHEMA_VERSION,
        "status": next((s for s in STATUSES if any(storm[s] for storm in found.values())), PASS),
        "storms": found,
        "warnings": [
            note + (f" [{', '.join(names)}]" if len(names) < len(storms) else "")
            for note, names in sources.items()
        ]
        + notes,
        "units": first["units"],
        "settings": {**asked, **first["settings"]},
        "versions": first["versions"],
    }


def _limits(study: Study, storm: Storm) -> list[str]:
    """What makes a status or a band mean less than it seems to."""
    register, levels = study.survey.settings.register, storm.levels
    judged = levels[(levels["status"] != PASS) & (levels["kind"] != "outfall")]
    sealed = [
        study.network.nodes[index].name
        for index in judged.index
        if study.network.nodes[index].surcharge_depth
    ]
    groundless = judged["node"][
        (judged["rim"] - judged["crown"] < 1e-6) & (judged["kind"] != "storage")
    ].tolist()
    notes = [
        f"{fact}: {counted(len(names), 'node')} that may not pass ({name_some(names)})."
        for names, fact in (
            (sealed, "Judged at the rim, though a surcharge depth lets water rise above it"),
            (groundless, "Judged at the top of a conduit, as the model gives no higher ground"),
        )
        if names
    ]
    if register and register.is_ours:
        notes.append(
            f"{register.source} was written by the command losses, and all its values count as known. "
            "Empty those that were not surveyed, or the bands are too narrow."
        )
    if study.survey.left_alone:
        notes.append("The modeller's own losses count as exact, and add nothing to the bands.")
    return notes
