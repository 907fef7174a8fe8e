"""What a modeller must be told about the way that a model was taken."""

from pathlib import Path

from swmm_manhole.engines.study import Study
from swmm_manhole.english import counted, name_some
from swmm_manhole.inp.external.references import is_file, referenced_file
from swmm_manhole.inp.model import Model
from swmm_manhole.losses.choices import Kind
from swmm_manhole.network.manholes.directions import MapKind

_PART_FULL = (
    "Equivalent roughness is right for full pipes. In part-full flow it overstates friction, "
    "which raises depths and slows the flow."
)


def assumptions(study: Study) -> list[str]:
    """What was assumed or left out, in the order that a modeller should hear it."""
    inventory, active = study.inventory, study.inventory.active
    notes = study.model.notes()
    notes += inventory.settings.register.notes if inventory.settings.register else ()
    if kept := inventory.left_alone:
        notes.append(
            f"{counted(kept, 'manhole')} with losses already set: left alone. "
            "Use --existing replace or --existing add to change that."
        )
    if not active:
        return [*notes, "No manhole gets a loss."]
    if assumed := sum(manhole.diameter_assumed for manhole in active):
        notes.append(f"Diameter assumed for {counted(assumed, 'manhole')}. Give --diameter or --manholes.")
    if tanks := [study.network.nodes[m.node].name for m in active if m.tank == 1.0 and m.outflows]:
        notes.append(
            f"Taken as a tank, with an entry loss of 1.5 into each outflow: {name_some(tanks)}. "
            "Give one the method none in --manholes to leave it alone."
        )
    notes += _unused_kinds(study)
    if unmapped := [study.network.nodes[m.node].name for m in active if m.directions_assumed]:
        notes.append(
            f"No directions from the map at {counted(len(unmapped), 'manhole')} ({name_some(unmapped)}): "
            "the main inflow is taken as straight through, and the others as square to it."
        )
    if inventory.map_kind is MapKind.SCHEMATIC and not inventory.settings.ignore_map:
        notes.append("The map is not to scale, so its angles may be wrong. --ignore-map leaves them out.")
    if inventory.map_kind is MapKind.GEOGRAPHIC and not inventory.settings.ignore_map:
        notes.append("The coordinates are taken as longitude and latitude.")
    return notes


def _unused_kinds(study: Study) -> list[str]:
    table = study.inventory.settings.coefficients
    known = {None, *Kind, *(manhole.given_kind for manhole in study.inventory.manholes)} - {
        Kind.PART_FULL,
        Kind.OTHER,
    }
    if table and (unused := dict.fromkeys(str(kind) for _, kind in table.grids if kind not in known)):
        return [
            f"No manhole is of the kind {name_some(unused)} in {table.source}, so those rows are not used. "
            "A column 'kind' in --manholes gives a manhole one."
        ]
    return []


def conversion_notes(study: Study, form: str, target: Path) -> list[str]:
    """For a model that was written with constant losses."""
    notes = assumptions(study) + stranded_files(study.model, target)
    if form == "roughness":
        notes.append(_PART_FULL)
    elif study.routing_problem:
        notes.append(f"These coefficients act only under dynamic wave: {study.routing_problem}.")
    if study.inventory.settings.pressure_recovery and study.fitted is None:
        notes.append("A .inp file cannot hold negative coefficients, so --pressure-recovery has no effect.")
    return notes


def calibration_notes(fitted: Study, losses: str, target: Path) -> list[str]:
    """For a model that was written with fitted parameters."""
    notes = stranded_files(fitted.model, target)
    if losses == "dynamic" and fitted.inventory.active:
        scale = fitted.inventory.settings.loss_scale
        option = f" and --loss-scale {scale:.4g}" if scale != 1.0 else ""
        notes.append(
            f"{target.name} holds no manhole losses. Run or convert it with the same options{option}."
        )
    return notes


def stranded_files(model: Model, copy: Path) -> list[str]:
    """A warning if a copy of the model at this path would not find the files that it reads."""
    folder = copy.resolve().parent
    if folder == model.folder.resolve():
        return []
    stranded = [
        name
        for name, path in model.files.items()
        if not is_file(found := referenced_file(folder, name)) or not (is_file(path) and found.samefile(path))
    ]
    advice = f"Copy them beside {copy}."
    return [f"The model looks for {name_some(stranded)} in its own folder. {advice}"] if stranded else []
