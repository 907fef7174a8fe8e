"""Evaporation and seepage in [STORAGE], and the monthly adjustment of seepage."""

from itertools import pairwise

from swmm_manhole.inp.model import Model
from swmm_manhole.inp.sections.storage import surcharge_position
from swmm_manhole.inp.syntax.document import Row
from swmm_manhole.inp.syntax.values import amount
from swmm_manhole.inp.units import Units
from swmm_manhole.losses.basics import FOOT
from swmm_manhole.network.structures import Banks, Curve, StorageLosses


def read_storage_losses(model: Model) -> dict[int, StorageLosses]:
    """By the node's index, for the units that lose anything."""
    units, series = model.units, model.series()
    found = {}
    for row in model.document.rows("STORAGE"):
        position = surcharge_position(row) + 1
        evaporation = max(row.number(position, "evaporation factor", 0.0), 0.0)
        suction_head, conductivity, deficit = _soil(row, position + 1, units)
        if not evaporation and not conductivity:
            continue
        if row.says(4, "TABULAR"):
            banks, floor_share = _banks(series.curve(row, 5, units.length, units.area)), 1.0
        else:
            # SWMM 5.2.4 takes the floor area of such a shape for square feet, even in a metric model.
            banks, floor_share = Banks(), FOOT**2 / units.area
        losses = StorageLosses(evaporation, suction_head, conductivity, deficit, banks, floor_share)
        found[model.network.node_index[row.key]] = losses
    return found


def conductivity_factors(model: Model) -> tuple[float, ...]:
    """From January to December. SWMM takes a factor that is not above zero for 1."""
    factors = [1.0] * 12
    for row in model.document.rows("ADJUSTMENT"):
        if row.says(0, "CONDUCT") and len(row.tokens) > 1:
            factors = [row.number(month, f"factor for month {month}") for month in range(1, 13)]
    return tuple(factor if factor > 0.0 else 1.0 for factor in factors)


def _soil(row: Row, position: int, units: Units) -> tuple[float, float, float]:
    """Suction head, conductivity and initial deficit. A lone number is a conductivity."""
    rate_unit = units.small_length / 3600.0
    if len(row.tokens) <= position + 1:
        return 0.0, amount(row, position, "conductivity") * rate_unit, 0.0
    row.text(position + 2, "initial deficit")
    conductivity = amount(row, position + 1, "conductivity") * rate_unit
    if not conductivity:
        return 0.0, 0.0, 0.0
    suction_head = amount(row, position, "suction head") * units.small_length
    return suction_head, conductivity, amount(row, position + 2, "initial deficit", most=1.0)


def _banks(areas: Curve) -> Banks:
    """The first stretch of a table that widens. Upright walls, and all above that stretch, are tight."""
    banks = Banks(0.0, 0.0, 0.0)
    for (_, below), (depth, area) in pairwise(areas):
        if area > below:
            banks = banks._replace(top=depth, top_area=area)
        elif area == below and not banks.top_area:
            banks = banks._replace(bottom=depth)
        else:
            break
    return banks
