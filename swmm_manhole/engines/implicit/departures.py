"""Where SWMM 5.2 does not do what its manual says, and our solver does."""

from swmm_manhole.english import name_some
from swmm_manhole.inp.for_swmm.without_pipes import outfalls_to_subcatchments
from swmm_manhole.inp.model import Model
from swmm_manhole.inp.sections.cross_sections import transects
from swmm_manhole.network.model import name_key
from swmm_manhole.network.structures import Weir


def departures(model: Model) -> list[str]:
    """A warning for each kind that the model has."""
    network, document = model.network, model.document
    used = {name_key(row.tokens[2]) for row in document.rows("XSECT") if row.says(1, "IRREGULAR")}
    surveyed = [transect for key, transect in transects(document).items() if key in used]
    kinds = {
        "SWMM ignores the flap gate of an outfall that drains to a subcatchment ({})": [
            row.tokens[0]
            for row in outfalls_to_subcatchments(document)
            if row.says(len(row.tokens) - 2, "YES")
        ],
        "SWMM lets water pass a roadway weir against a flap gate ({})": [
            link.name
            for link in network.links
            if isinstance(link.structure, Weir)
            and link.structure.kind == "ROADWAY"
            and any(network.gates(link))
        ],
        "Where a bank station is no ground point, SWMM gives a transect's channel the bank's n ({})": [
            transect.name for transect in surveyed if transect.has_bank_between_points
        ],
        "SWMM counts a transect's meander factor twice in its friction ({})": [
            transect.name for transect in surveyed if transect.meander != 1.0
        ],
    }
    return [
        f"{text.format(name_some(names))}. Our solver does not, so their levels differ."
        for text, names in kinds.items()
        if names
    ]
