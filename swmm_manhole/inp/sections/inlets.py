"""[INLETS] and [INLET_USAGE]: which links have inlets, and what those capture."""

import math
from itertools import pairwise

import numpy as np

from swmm_manhole.inp.model import Model
from swmm_manhole.inp.sections.series import Series
from swmm_manhole.inp.sections.slopes import Slopes
from swmm_manhole.inp.syntax.document import Row
from swmm_manhole.inp.syntax.values import amount
from swmm_manhole.inp.units import Units
from swmm_manhole.network.inlets.capture import GRATE_TYPES, THROATS
from swmm_manhole.network.inlets.curves import capture_curves
from swmm_manhole.network.inlets.designs import (
    CustomDesign,
    Design,
    Inlet,
    Installation,
    Usage,
    backflow_shares,
)
from swmm_manhole.network.model import Link, Network, NodeKind, name_key
from swmm_manhole.network.sections.cross_section import CrossSection

_MOST_IN_SERIES = 100


def read_inlets(model: Model) -> list[Inlet]:
    """A link's last row counts. As in SWMM, an inlet that does not suit its link's shape is left out."""
    network, rows = model.network, {row.key: row for row in model.document.rows("INLET_USAGE")}
    if not rows:
        return []
    link_index = {name_key(link.name): index for index, link in enumerate(network.links)}
    designs, slopes = read_designs(model), Slopes(model)
    reader, through_nodes = _InstallationReader(model, slopes), _through_nodes(network, slopes)
    places, installations = {}, []
    for row in rows.values():
        index, design = row.find(0, "link", link_index), row.find(1, "inlet", designs)
        link, capture_node = network.links[index], row.find(2, "node", network.node_index)
        if design and _suits(design, link):
            street_node = link.nodes[1 - slopes.upper_side(link)]
            installations.append(reader.read(row, link, design, street_node in through_nodes))
            places[index, street_node, capture_node] = row

    with np.errstate(all="ignore"):
        curves = capture_curves(installations)
    shares = backflow_shares([capture_node for *_, capture_node in places], installations)
    inlets = []
    for (place, row), installation, curve, share in zip(
        places.items(), installations, curves, shares, strict=True
    ):
        if not math.isfinite(sum(flow for _, flow in curve)):
            raise row.error(f"the dimensions of {row.tokens[0]} and its inlet give no finite capture")
        inlets.append(Inlet(*place, installation.on_sag, curve, share, installation.passing_only))
    return inlets


def sag_inlets_with_other_sides(model: Model) -> list[str]:
    """The links whose inlet SWMM gives the wrong number of sides. It works through them from the last row."""
    if not (rows := model.document.rows("INLET_USAGE")):
        return []
    reader, links = _InstallationReader(model, Slopes(model)), model.network.links
    by_key = {row.key: row for row in rows}
    inlets = read_inlets(model)
    sides = [reader.sides(by_key[name_key(links[inlet.link].name)], links[inlet.link]) for inlet in inlets]
    before = sides[1:] + sides[:1]
    return [
        links[i.link].name
        for i, own, other in zip(inlets, sides, before, strict=True)
        if i.on_sag and own != other
    ]


def _suits(design: Design | CustomDesign, link: Link) -> bool:
    if isinstance(design, CustomDesign):
        return True
    shapes = ("RECT_OPEN", "TRAPEZOIDAL") if design.drop else ("STREET",)
    return link.section is not None and link.section.shape in shapes


def _through_nodes(network: Network, slopes: Slopes) -> set[int]:
    """Where an automatic inlet is on grade: some link is drawn from the node, even uphill or as a pump."""
    outfalls = {index for index, node in enumerate(network.nodes) if node.kind is NodeKind.OUTFALL}
    drained, fed = set(), set()
    for link in network.links:
        upper = slopes.upper_side(link)
        drained.add(link.nodes[link.nodes[0] in outfalls])
        if link.nodes[upper] not in outfalls:
            fed.add(link.nodes[1 - upper])
    return drained & fed


class _InstallationReader:
    def __init__(self, model: Model, slopes: Slopes) -> None:
        self._units = model.units
        self._slopes = slopes
        self._streets = {row.key: row for row in model.document.rows("STREET")}
        self._section_rows = {row.key: row for row in model.document.rows("XSECT")}

    def read(self, row: Row, link: Link, design: Design | CustomDesign, flows_on: bool) -> Installation:
        street = self._street(row, link)
        if isinstance(design, CustomDesign):
            return Installation(design, self._usage(row, street, design.by_depth), design.by_depth)

        placements = {"AUTOMATIC": not flows_on, "ON_GRADE": False, "ON_SAG": True}
        on_sag = placements[row.keyword(8, "placement", placements) if row.given(8) else "AUTOMATIC"]
        if not on_sag and not link.is_channel:
            raise row.error(f"an inlet on grade needs a conduit, and {link.name} is not one")
        if not on_sag and design.drop and design.curb_length:
            return Installation(design, self._usage(row, street, True), True, passing_only=True)
        # Capture in a sag does not depend on the slope, and leaving it out lets more inlets share a curve.
        slope = 0.0 if on_sag else self._slopes.slope(link)
        approach: tuple[float, ...] = ()
        if street:
            approach = (slope, link.roughness, *self._gutter(row, street))
        elif link.section and not on_sag:
            approach = (slope, link.roughness, *_trapezoid(link.section))
        return Installation(design, self._usage(row, street, on_sag), on_sag, approach)

    def sides(self, row: Row, link: Link) -> int:
        return self._usage(row, self._street(row, link), True).sides

    def _street(self, row: Row, link: Link) -> Row | None:
        if link.section and link.section.shape == "STREET":
            return self._section_rows[row.key].find(2, "street", self._streets)
        return None

    def _usage(self, row: Row, street: Row | None, on_sag: bool) -> Usage:
        return Usage(
            sides=2 if street and street.number(7, "number of sides", 2.0) == 2 else 1,
            number=int(amount(row, 3, "number of inlets", 1, math.inf if on_sag else _MOST_IN_SERIES)),
            clear_share=1.0 - amount(row, 4, "clogged percentage", most=99.0) / 100.0,
            flow_limit=amount(row, 5, "flow limit") * self._units.flow or math.inf,
        )

    def _gutter(self, row: Row, street: Row) -> tuple[float, ...]:
        """Cross slope, distance to the crown, depression and its width."""
        depression, width = amount(street, 5, "gutter depression"), amount(street, 6, "gutter width")
        local, local_width = amount(row, 6, "local depression"), amount(row, 7, "local depression's width")
        if local and local_width:
            depression, width = depression + local, local_width
        if not (depression and width):
            depression = width = 0.0
        lengths = (street.positive(1, "width"), depression, width)
        return street.positive(3, "cross slope") / 100.0, *(value * self._units.length for value in lengths)


def _trapezoid(section: CrossSection) -> tuple[float, ...]:
    """Height, bottom width, mean side slope, and length of bank per unit of depth."""
    bottom = min(max(2.0 * section.area / section.height - section.width, 0.0), section.width)
    side_slope = 0.5 * (section.width - bottom) / section.height
    banks = max(section.area / section.hydraulic_radius - bottom, 0.0)
    return section.height, bottom, round(side_slope, 9), banks / section.height


_KINDS = ("GRATE", "CURB", "SLOTTED", "DROP_GRATE", "DROP_CURB", "CUSTOM")


def read_designs(model: Model) -> dict[str, Design | CustomDesign | None]:
    """By the key of the name. None stands for a custom design whose curve is of no use to an inlet."""
    document, units = model.document, model.units
    series = model.series()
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
