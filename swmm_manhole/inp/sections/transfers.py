"""Where water passes between nodes by no link."""

from contextlib import suppress

from swmm_manhole.errors import InputError
from swmm_manhole.inp.for_swmm.without_pipes import outfalls_to_subcatchments
from swmm_manhole.inp.model import Model
from swmm_manhole.inp.sections.loads import receiving_node
from swmm_manhole.network.model import Transfer, name_key
from swmm_manhole.network.structures import value_at


def read_transfers(model: Model) -> tuple[Transfer, ...]:
    return (*_inlets(model), *_over_land(model))


def _inlets(model: Model) -> list[Transfer]:
    """One in a sag takes what it would with the street full."""
    if not model.document.rows("INLET_USAGE"):
        return []
    from swmm_manhole.inp.sections.inlets import read_inlets

    transfers = []
    with suppress(InputError):  # an estimate is no reason to refuse a model that SWMM may run
        for inlet in read_inlets(model):
            transfer = Transfer(inlet.street_node, inlet.capture_node, link=inlet.link, capture=inlet.capture)
            if inlet.on_sag:
                most = value_at(inlet.capture, model.network.links[inlet.link].height)
                transfer = Transfer(inlet.street_node, inlet.capture_node, most)
            transfers.append(transfer)
    return transfers


def _over_land(model: Model) -> list[Transfer]:
    index, rows = model.network.node_index, outfalls_to_subcatchments(model.document)
    catchments = {row.key: row for row in model.document.rows("SUBCATCHMENT")} if rows else {}
    pairs = (
        (row.key, receiving_node(catchments[key], catchments, index))
        for row in rows
        if (key := name_key(row.tokens[-1])) in catchments
    )
    return [Transfer(index[outfall], index[node]) for outfall, node in pairs if node in index]
