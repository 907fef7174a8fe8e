"""The slopes of conduits as SWMM takes them, and which conduits it turns round."""

import math
import os

from swmm_manhole.inp.model import Model
from swmm_manhole.inp.sections import nodes
from swmm_manhole.inp.sections.options import OptionRows
from swmm_manhole.losses.basics import FOOT
from swmm_manhole.network.model import Link, name_key

_LEAST_DROP = 0.001 * FOOT
_ROUNDING = 1e-9


class Slopes:
    def __init__(self, model: Model) -> None:
        document, options = model.document, OptionRows(model.document)
        self._least = model.network.options.min_slope
        self._offsets_are_levels = options.choice("LINK_OFFSETS", "DEPTH", "ELEVATION") == "ELEVATION"
        self._foot = FOOT if model.units.metric else 1.0
        self._node_rows = {row.key: row for section in nodes.SECTIONS for row in document.rows(section)}
        self._conduit_rows = {row.key: row for row in document.rows("CONDUIT")}
        self._section_rows = {row.key: row for row in document.rows("XSECT")}

    def slope(self, conduit: Link) -> float:
        """Drop over horizontal run, whichever way it falls. It is never zero."""
        drop = max(abs(conduit.inverts[0] - conduit.inverts[1]), _LEAST_DROP)
        run = math.sqrt(conduit.length**2 - drop**2) if drop < conduit.length else conduit.length
        return max(drop / run, self._least)

    def upper_side(self, link: Link) -> int:
        """The end that dynamic wave routing takes for the first: 1 for a conduit that is drawn uphill."""
        if not link.is_channel:
            return 0
        first, second = link.inverts
        if abs(first - second) < _ROUNDING:
            first, second = (self._level_in_feet(link, side) for side in (0, 1))
        return int(first < second)

    def _level_in_feet(self, conduit: Link, side: int) -> float:
        """Rounding decides whether SWMM turns a level conduit, so these are its sums in its order."""
        key = name_key(conduit.name)
        row, section = self._conduit_rows[key], self._section_rows[key]
        invert = self._feet(row.find(1 + side, "node", self._node_rows).number(1, "invert"))
        offset = 0.0
        if not row.says(5 + side, "*"):
            offset = max(self._feet(row.number(5 + side, "offset")) - invert * self._offsets_are_levels, 0.0)
        if section.says(1, "FILLED_CIRCULAR"):
            offset += self._feet(section.number(3, "sediment depth"))
        return offset + invert

    def _feet(self, length: float) -> float:
        """The compiler of SWMM for Windows multiplies by the reciprocal, which rounds otherwise."""
        return length * (1.0 / self._foot) if os.name == "nt" else length / self._foot
