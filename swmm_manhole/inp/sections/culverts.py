"""The conduits that [XSECTIONS] gives a culvert code."""

import functools

from swmm_manhole.inp.model import Model
from swmm_manhole.inp.sections.slopes import Slopes
from swmm_manhole.network.culverts.entrances import ENTRANCES
from swmm_manhole.network.culverts.inlet_control import Culvert, inlet_rating
from swmm_manhole.network.model import name_key


def read_culverts(model: Model) -> dict[int, Culvert]:
    """By the link's index. As in SWMM, the entrance is the higher end, and an unknown code sets no limit."""
    rows, slopes = {row.key: row for row in model.document.rows("XSECT")}, Slopes(model)
    rating = functools.cache(inlet_rating)
    culverts = {}
    for index, link in enumerate(model.network.links):
        if link.culvert and link.section:
            code = int(rows[name_key(link.name)].number(7, "culvert code"))
            if code in ENTRANCES:
                slope = round(slopes.slope(link), 3)  # so that many share a rating; it moves HW by 0.03% of D
                curve = rating(ENTRANCES[code], link.section, slope, link.barrels)
                culverts[index] = Culvert(slopes.upper_side(link), curve)
    return culverts
