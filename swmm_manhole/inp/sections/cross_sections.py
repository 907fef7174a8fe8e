"""[XSECTIONS], with the transects and streets that it refers to."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swmm_manhole.inp.sections.series import Series
from swmm_manhole.inp.syntax.document import Document, Row
from swmm_manhole.inp.units import Units
from swmm_manhole.losses.basics import FOOT
from swmm_manhole.network.model import name_key
from swmm_manhole.network.sections import cross_section as sections
from swmm_manhole.network.sections import shapes, standard_shapes
from swmm_manhole.network.sections.cross_section import CrossSection

_SHAPES = (
    *("DUMMY", "CIRCULAR", "FILLED_CIRCULAR", "FORCE_MAIN", "RECT_CLOSED", "RECT_OPEN", "TRAPEZOIDAL"),
    *("TRIANGULAR", "PARABOLIC", "POWER", "RECT_TRIANGULAR", "RECT_ROUND", "MODBASKETHANDLE"),
    *("HORIZ_ELLIPSE", "VERT_ELLIPSE", "ARCH", "IRREGULAR", "CUSTOM", "STREET"),
    *standard_shapes.PROPORTIONS,
)


class Profile(NamedTuple):
    """A cross-section, and what it changes about its conduit."""

    section: CrossSection | None
    roughness: float | None = None
    length_factor: float = 1.0
    sediment: float = 0.0


class Transect(NamedTuple):
    header: Row
    roughness: tuple[float, ...]
    """Of the left bank, the right bank and the channel."""
    ground: list[Row]

    @property
    def name(self) -> str:
        return self.header.tokens[1]

    @property
    def meander(self) -> float:
        return max(self.header.number(7, "meander factor", 0.0), 0.0) or 1.0

    @property
    def points(self) -> list[float]:
        """An elevation and a station for each."""
        return [row.number(n, "ground point") for row in self.ground for n in range(1, len(row.tokens))]

    @property
    def has_bank_between_points(self) -> bool:
        """And with a roughness of its own."""
        stations, (*banks, channel) = self.points[1::2], self.roughness
        places = (self.header.number(3, "left bank"), self.header.number(4, "right bank"))
        return any(
            roughness != channel and stations[0] < place < stations[-1] and place not in stations
            for place, roughness in zip(places, banks, strict=True)
        )


def transects(document: Document) -> dict[str, Transect]:
    found: dict[str, Transect] = {}
    roughness: tuple[float, ...] = (0.0, 0.0, 0.0)
    ground: list[Row] = []
    for row in document.rows("TRANSECT"):
        match row.keyword(0, "transect line", ("NC", "X1", "GR")):
            case "NC":
                given = [row.number(n + 1, "roughness") or before for n, before in enumerate(roughness)]
                roughness = tuple(value or given[2] for value in given)
            case "X1":
                ground = []
                found[name_key(row.text(1, "name"))] = Transect(row, roughness, ground)
            case "GR":
                ground.append(row)
    return found


class SectionReader:
    """Links of equal shape and size share one `CrossSection`."""

    def __init__(self, document: Document, units: Units, series: Series) -> None:
        self._document = document
        self._unit = units.length
        self._series = series
        self._known: dict[tuple[str, ...], Profile] = {}

    def read(self, row: Row) -> Profile:
        key = tuple(row.tokens[1:6])
        if key not in self._known:
            with np.errstate(all="ignore"):
                profile = self._profile(row, row.keyword(1, "shape", _SHAPES))
            if profile.section and not profile.section.conveys:
                raise row.error(
                    f"the dimensions of {row.tokens[0]} make no cross-section that water can pass"
                )
            self._known[key] = profile
        return self._known[key]

    def _profile(self, row: Row, shape: str) -> Profile:
        match shape:
            case "DUMMY":
                return Profile(None)
            case "IRREGULAR":
                return self._transect(row.find(2, "transect", self._transects))
            case "STREET":
                return self._street(row.find(2, "street", self._document.grouped("STREET"))[-1])
            case "FILLED_CIRCULAR":
                diameter = row.positive(2, "diameter") * self._unit
                sediment = row.number(3, "sediment depth") * self._unit
                if not 0.0 <= sediment < diameter:
                    raise row.error(f"the sediment in {row.tokens[0]} must be less deep than the pipe")
                return Profile(sections.circular(diameter, sediment, shape), sediment=sediment)
            case "HORIZ_ELLIPSE" | "VERT_ELLIPSE" | "ARCH":
                return Profile(self._precast(row, shape))
        return Profile(self._section(row, shape, row.positive(2, "height") * self._unit))

    def _section(self, row: Row, shape: str, height: float) -> CrossSection:
        if shape in ("CIRCULAR", "FORCE_MAIN"):
            return sections.circular(height, shape=shape)
        if shape in standard_shapes.PROPORTIONS:
            return shapes.standard(shape, height)
        if shape == "CUSTOM":
            return shapes.custom(height, self._series.curve(row, 3))
        if shape == "TRAPEZOIDAL":
            bottom, left, right = (row.number(n, "width or side slope") for n in (3, 4, 5))
            if min(bottom, left, right) < 0.0 or bottom + left + right == 0.0:
                raise row.error(f"the trapezoid of {row.tokens[0]} has no width")
            return sections.trapezoid(shape, height, bottom * self._unit, (left, right))

        width = row.positive(3, "width") * self._unit
        match shape:
            case "RECT_CLOSED":
                return shapes.closed_rectangle(height, width)
            case "RECT_OPEN":
                walls = 2 - int(row.number(4, "number of walls left out", 0.0))
                return sections.trapezoid(shape, height, width, (0.0, 0.0)[:walls])
            case "TRIANGULAR":
                return sections.trapezoid(shape, height, 0.0, (0.5 * width / height,) * 2)
            case "PARABOLIC" | "POWER":
                exponent = row.positive(4, "exponent") if shape == "POWER" else 2.0
                return shapes.power_channel(shape, height, width, exponent)
            case "RECT_TRIANGULAR":
                return shapes.triangular_bottom(
                    height, width, row.positive(4, "triangle height") * self._unit
                )
        rounded = shapes.round_bottom if shape == "RECT_ROUND" else shapes.round_top
        return rounded(height, width, row.number(4, "radius", 0.0) * self._unit)

    def _precast(self, row: Row, shape: str) -> CrossSection:
        """An ellipse or arch, given by its rise and span or by a standard size's code."""
        rise, span = row.positive(2, "height"), row.number(3, "width", 0.0)
        code = int(row.number(4, "size code", 0.0) if span > 0.0 else rise)
        if code <= 0 < span:
            return shapes.precast(shape, rise * self._unit, span * self._unit)
        sizes = standard_shapes.ARCH_SIZES if shape == "ARCH" else standard_shapes.ELLIPSE_SIZES
        if not 1 <= code <= len(sizes):
            raise row.error(f"the size code of {row.tokens[0]} must be from 1 to {len(sizes)}, not {code}")
        rise_inches, span_inches, area, hydraulic_radius = sizes[code - 1]
        rise, span = rise_inches * FOOT / 12.0, span_inches * FOOT / 12.0
        if shape == "VERT_ELLIPSE":
            rise, span = span, rise
        return shapes.tabulated(shape, rise, span, area * FOOT**2, hydraulic_radius * FOOT)

    @cached_property
    def _transects(self) -> dict[str, Transect]:
        return transects(self._document)

    def _transect(self, transect: Transect) -> Profile:
        header, (left, right, channel) = transect.header, transect.roughness
        values, meander = transect.points, transect.meander
        elevations, stations = np.array(values[0::2]), np.array(values[1::2])
        if channel <= 0.0 or len(stations) != len(elevations) or len(stations) < 2 or np.ptp(elevations) == 0:
            raise header.error(
                f"transect {header.tokens[1]} needs a roughness, and ground points that differ"
            )
        channel *= math.sqrt(meander)
        on_left = stations[1:] <= header.number(3, "left bank")
        on_right = stations[1:] > header.number(4, "right bank")
        roughness = np.select([on_left, on_right], [left, right], channel) / channel
        widening = header.number(8, "width factor", 0.0) or 1.0
        section = sections.from_ground(
            "IRREGULAR", stations * widening * self._unit, elevations * self._unit, roughness
        )
        return Profile(section, channel, 1.0 / meander)

    def _street(self, row: Row) -> Profile:
        width, curb = row.positive(1, "width") * self._unit, row.positive(2, "curb height") * self._unit
        slope, roughness = row.positive(3, "cross slope") / 100.0, row.positive(4, "roughness")
        depression, gutter, backing = (row.number(n, "dimension", 0.0) * self._unit for n in (5, 6, 8))
        back_slope = row.number(9, "backing slope", 0.0) / 100.0
        crown = depression + slope * width
        stations = np.array([-backing, 0.0, 0.0, gutter, width]) - width
        top = max(curb + depression + back_slope * backing, crown)
        levels = np.array([top, curb + depression, 0.0, depression + slope * gutter, crown])
        strips = np.array([row.number(10, "backing roughness", 0.0) / roughness if backing else 1.0, 1, 1, 1])
        if row.number(7, "number of sides", 2.0) == 2:
            stations, levels = np.append(stations, -stations[-2::-1]), np.append(levels, levels[-2::-1])
            strips = np.append(strips, strips[::-1])
        return Profile(sections.from_ground("STREET", stations, levels, strips), roughness)
