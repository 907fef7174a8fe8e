"""What OpenSWMM 6 writes and SWMM 5.2 refuses. The names are those of OpenSWMM 6.0.0."""

from typing import NamedTuple

from swmm_manhole.english import name_some
from swmm_manhole.inp.syntax.document import Document, quoted, with_tokens

_IDLE_OPTIONS = (
    *("UF_K3", "FV_", "DPS_", "TPA_", "2D_", "IGNORE_2D", "ANDERSON_ACCEL", "VIRTUAL_JUNCTION_MOMENTUM"),
    *("CRS", "REPORT_SIGNED_HEADS", "WRITE_ABSOLUTE_PATHS", "QUALITY_", "WATER_AGE", "HEAT_TRANSPORT"),
    *("MAX_SEGMENTS_PER_LINK", "OUTFALL_BACKFLOW_QUALITY", "RWPT", "DISPERSION"),
)
"""They tune a feature that something else switches on, or have no bearing on hydraulics."""
_SWITCHES = {"UNSTEADY_FRICTION": "NONE", "NODE_CONTINUITY": "EXPLICIT"}
"""With the value that does what SWMM 5.2 does."""
_NEAREST = {("SURCHARGE_METHOD", "DYNAMIC_SLOT"): "SLOT", ("SURCHARGE_METHOD", "TPA"): "SLOT"} | {
    ("FLOW_ROUTING", "FV"): "DYNWAVE"
}
_IDLE_SECTIONS = (
    *("USER_FLAG", "PLUGINS", "PROCESS_COMPONENTS", "REACTION_", "TRANSPORT_", "HEAT_", "GW_", "WATER_AGE"),
    *("INITIAL_QUALITY", "CONDUIT_DISPERSION", "STORAGE_MIXING", "SEDIMENT_EXCHANGE"),
    *("RADIATIVE_FLUXES", "SOLAR_RADIATION", "CLOUD_COVER"),
)
_HYDRAULIC_SECTIONS = ("2D_", "RDII_DECAY")
_JOINTS = ("VIRTUAL_JUNCTIONS", "INLET_JUNCTIONS")
_SEALED = 1000.0
"""A surcharge depth that no joint between two pipes floods at."""


class Downgrade(NamedTuple):
    lines: dict[int, str]
    """What to put in place of the lines with these numbers."""
    joints: set[str]
    """The keys of the virtual junctions."""
    notes: list[str]


def downgrade(document: Document) -> Downgrade:
    lines: dict[int, str] = {}
    idle, lacking = [], []
    for row in document.rows("OPTION"):
        value = " ".join(row.tokens[1:2]).upper()
        if nearest := _NEAREST.get((row.key, value)):
            lines[row.line] = with_tokens(document.lines[row.line], {1: nearest})
            lacking.append(f"{row.key} {value} ({nearest} is used)")
        elif row.key in _SWITCHES or row.key.startswith(_IDLE_OPTIONS):
            lines[row.line] = "\n"
            if _SWITCHES.get(row.key, value) == value:
                idle.append(row.key)
            else:
                lacking.append(f"{row.key} {value} (left out)")
    for section in document.sections:
        if section.name.startswith(_IDLE_SECTIONS + _HYDRAULIC_SECTIONS):
            lines |= dict.fromkeys(section.lines, "\n")
            if section.name.startswith(_HYDRAULIC_SECTIONS) and document.rows(section.name):
                lacking.append(f"[{section.name} (left out)")
            else:
                idle.append(f"[{section.name}")
        elif section.name.startswith(_JOINTS):
            lines[section.lines[0]] = "[JUNCTIONS]\n"
    joints = [row for name in _JOINTS for row in document.rows(name)]
    for row in joints:
        lines[row.line] = f"{quoted(row.tokens[0])} {row.text(1, 'invert')} 0 0 {_SEALED:g} 0\n"
    if joints:
        lacking.append("virtual junctions (each is a sealed junction)")
    if document.rows(_JOINTS[1]):
        lacking.append("inlet junctions (their inlets are left out)")
    return Downgrade(lines, {row.key for row in joints}, _notes(idle, lacking))


def _notes(idle: list[str], lacking: list[str]) -> list[str]:
    notes = []
    if idle:
        notes.append(f"Runs leave out {name_some(idle)}: those are OpenSWMM 6's, and change no level here.")
    if lacking:
        listed = name_some(lacking, 8)
        notes.append(f"SWMM 5.2 lacks what this model asks of OpenSWMM 6, so levels may differ: {listed}.")
    return notes
