"""The roughness column of [CONDUITS]: patching it, and undoing an earlier patch."""

from collections.abc import Mapping

from swmm_manhole.inp.patches.marks import patched, spelt, unpatched
from swmm_manhole.inp.syntax.document import Document, with_tokens
from swmm_manhole.network.model import name_key

POSITION = 4


def replaced_roughness(document: Document) -> dict[str, float]:
    """The modeller's own n of each conduit whose row is marked, by the key of its name."""
    own, marked = unpatched(document, "CONDUIT", POSITION)
    return {row.key: row.positive(POSITION, "roughness") for row in own.rows("CONDUIT") if row.key in marked}


def patch_roughness(document: Document, roughness: Mapping[str, float]) -> Document:
    """The document with its earlier patch undone, and this n for the named conduits."""
    document = unpatched(document, "CONDUIT", POSITION).document
    wanted = {name_key(name): value for name, value in roughness.items()}
    rows = [row for row in document.rows("CONDUIT") if row.key in wanted] if wanted else []
    changes = {row.line: patched(document, row, POSITION, [wanted[row.key]]) for row in rows}
    return document.edited(changes) if changes else document


def set_roughness(document: Document, roughness: Mapping[str, float]) -> Document:
    """The document with this n for the named conduits, as the modeller's own."""
    wanted = {name_key(name): spelt(value) for name, value in roughness.items()}
    rows = (row for row in document.rows("CONDUIT") if row.key in wanted)
    return document.edited(
        {row.line: [with_tokens(document.lines[row.line], {POSITION: wanted[row.key]})] for row in rows}
    )
