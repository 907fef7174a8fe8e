"""[INLETS]: the designs that [INLET_USAGE] puts in streets and channels."""

from itertools import pairwise

from swmm_manhole.inp.model import Model
from swmm_manhole.inp.sections.series import Series
from swmm_manhole.inp.syntax.amounts import amount
from swmm_manhole.inp.syntax.document import Row
from swmm_manhole.inp.units import Units
from swmm_manhole.network.inlets.capture import GRATE_TYPES, THROATS
from swmm_manhole.network.inlets.designs import CustomDesign, Design

_KINDS = ("GRATE", "CURB", "SLOTTED", "DROP_GRATE", "DROP_CURB", "CUSTOM")


def read_designs(model: Model) -> dict[str, Design | CustomDesign | None]:
    """By the key of the name. None stands for a custom design whose curve is of no use to an inlet."""
    document, units = model.document, model.units
    series = Series(document, model.folder, model.network.options.start)
    usage_lines = {row.line for row in document.rows("INLET_USAGE")}
    designs: dict[str, Design | CustomDesign | None] = {}
    for row in document.rows("INLET"):
        if row.line in usage_lines:
            continue
        kind, before = row.keyword(1, "inlet type", _KINDS), designs.get(row.key)
        if kind == "CUSTOM":
            designs[row.key] = _custom(row, units, series)
        elif kind == "SLOTTED":
            length, width = _size(row, "width", units)
            designs[row.key] = Design(slot_length=length, slot_width=width)
        else:
            base = Design(drop=kind.startswith("DROP"))
            # A grate and a curb opening of one name make a combination inlet.
            if isinstance(before, Design) and not (base.drop or before.drop or before.slot_length):
                base = before
            add = _with_grate if kind.endswith("GRATE") else _with_curb
            designs[row.key] = add(base, row, units)
    return designs


def _size(row: Row, second: str, units: Units) -> tuple[float, float]:
    return row.positive(2, "length") * units.length, row.positive(3, second) * units.length


def _with_grate(design: Design, row: Row, units: Units) -> Design:
    length, width = _size(row, "width", units)
    if grate := GRATE_TYPES.get(row.keyword(4, "grate type", (*GRATE_TYPES, "GENERIC"))):
        open_share, splash_velocity = grate.open_share, grate.splash_velocity(length)
    else:
        open_share = row.positive(5, "open fraction")
        splash_velocity = amount(row, 6, "splash-over velocity") * units.length
        if open_share > 1.0:
            raise row.error(f"the open fraction of {row.tokens[0]} must be at most 1, not {open_share:g}")
    return design._replace(
        grate_length=length, grate_width=width, open_share=open_share, splash_velocity=splash_velocity
    )


def _with_curb(design: Design, row: Row, units: Units) -> Design:
    length, height = _size(row, "height", units)
    throat = row.keyword(4, "throat type", THROATS) if row.given(4) and not design.drop else "VERTICAL"
    return design._replace(curb_length=length, curb_height=height, throat=THROATS[throat])


def _custom(row: Row, units: Units, series: Series) -> CustomDesign | None:
    first = series.curve_row(row, 2)
    by_depth = first.says(1, "RATING")
    if not by_depth and not first.says(1, "DIVERSION"):
        return None
    curve = series.curve(row, 2, units.length if by_depth else units.flow, units.flow)
    if any(after <= before for (before, _), (after, _) in pairwise(curve)):
        raise first.error(f"the x-values of curve {first.tokens[0]} must increase")
    return CustomDesign(curve, by_depth)
