"""The parameters of pumps, orifices, weirs and outlets."""

import math

from swmm_manhole.inp.sections.series import Series
from swmm_manhole.inp.syntax.document import Row
from swmm_manhole.inp.units import Units
from swmm_manhole.losses.basics import FOOT
from swmm_manhole.network.structures import Curve, Orifice, Outlet, Pump, PumpKind, Weir

_WEIRS = ("TRANSVERSE", "SIDEFLOW", "V-NOTCH", "TRAPEZOIDAL", "ROADWAY")

# Flow over a road, from FHWA's HDS-5 as SWMM tabulates it. Coefficients are in US units: against the head
# in feet while that is below 0.15 of the road's width, and then against that ratio.
_SHALLOW_ROAD = {
    "PAVED": ((0.0, 2.85), (0.2, 2.95), (0.7, 3.03), (4.0, 3.05)),
    "GRAVEL": (
        (0.0, 2.5),
        (0.5, 2.7),
        (1.0, 2.8),
        (1.5, 2.9),
        (2.0, 2.98),
        (2.5, 3.02),
        (3.0, 3.03),
        (4.0, 3.05),
    ),
}
_DEEP_ROAD = {"PAVED": ((0.15, 3.05), (0.25, 3.10)), "GRAVEL": ((0.15, 2.95), (0.30, 3.10))}
_DROWNED_ROAD = {
    "PAVED": (
        *((0.8, 1.0), (0.85, 0.98), (0.9, 0.92), (0.93, 0.85), (0.95, 0.8)),
        *((0.97, 0.7), (0.98, 0.6), (0.99, 0.5), (1.0, 0.4)),
    ),
    "GRAVEL": (
        *((0.75, 1.0), (0.8, 0.985), (0.83, 0.97), (0.86, 0.93), (0.89, 0.9), (0.9, 0.87)),
        *((0.92, 0.8), (0.94, 0.7), (0.96, 0.6), (0.98, 0.5), (0.99, 0.4), (1.0, 0.24)),
    ),
}


def read_pump(row: Row, units: Units, series: Series) -> Pump:
    kind, curve = PumpKind.IDEAL, Curve()
    if row.given(3):
        kind = PumpKind(series.curve_row(row, 3).keyword(1, "type of pump curve", list(PumpKind)))
        curve = series.curve(
            row, 3, units.volume if kind is PumpKind.VOLUME_STEPS else units.length, units.flow
        )
    startup, shutoff = (row.number(n, "start or stop depth", 0.0) * units.length for n in (5, 6))
    return Pump(kind, curve, not row.says(4, "OFF"), startup, shutoff)


def read_orifice(row: Row) -> Orifice:
    in_floor = row.keyword(3, "orifice type", ("SIDE", "BOTTOM")) == "BOTTOM"
    return Orifice(in_floor, row.number(5, "coefficient"), 3600.0 * row.number(7, "time to close", 0.0))


def read_weir(row: Row, units: Units, series: Series) -> Weir:
    kind, unit = row.keyword(3, "weir type", _WEIRS), math.sqrt(units.length)
    coefficients: Curve = ((0.0, row.number(5, "coefficient") * unit),)
    if kind == "ROADWAY":
        width = row.number(10, "road width", 0.0) * units.length
        surface = next((surface for surface in _DEEP_ROAD if row.says(11, surface)), None)
        if surface and width > 0.0:
            return Weir(kind, _road_coefficients(surface, width), 0.0, 0.0, False, _DROWNED_ROAD[surface])
        return Weir(kind, coefficients, 0.0, 0.0, False, ((0.0, 1.0),))
    return Weir(
        kind,
        series.curve(row, 12, units.length, unit) if row.given(12) else coefficients,
        side_coefficient=row.number(8, "end coefficient") * unit if row.given(8) else 0.0,
        contractions=row.number(7, "number of contractions") if row.given(7) else 0.0,
        surcharges=not row.says(9, "NO"),
    )


def read_outlet(row: Row, units: Units, series: Series) -> Outlet:
    by_head = row.text(4, "rating type").upper().endswith("/HEAD")
    if row.keyword(4, "rating type", ("TABULAR", "FUNCTIONAL")) == "TABULAR":
        return Outlet(by_head, series.curve(row, 5, units.length, units.flow))
    coefficient, exponent = row.number(5, "coefficient"), row.number(6, "exponent")
    if abs(exponent) > 100.0:
        raise row.error(f"the exponent of {row.tokens[0]} is out of all range: {exponent:g}")
    return Outlet(by_head, (), coefficient * units.flow / units.length**exponent, exponent)


def _road_coefficients(surface: str, width: float) -> Curve:
    shallow = [(head * FOOT, value) for head, value in _SHALLOW_ROAD[surface]]
    limit = 0.149 * width
    points = [point for point in shallow if point[0] < limit]
    if len(points) < len(shallow):
        (low, low_value), (high, high_value) = shallow[len(points) - 1 : len(points) + 1]
        points.append((limit, low_value + (high_value - low_value) * (limit - low) / (high - low)))
    points += [(ratio * width, value) for ratio, value in _DEEP_ROAD[surface]]
    return tuple((head, value * math.sqrt(FOOT)) for head, value in points)
