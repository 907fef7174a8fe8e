"""[LOSSES]: patching its entry and exit coefficients, and undoing an earlier patch."""

from collections.abc import Mapping

from swmm_manhole.inp.patches.marks import Unpatched, mark_of_added, patched, spelt, unpatched
from swmm_manhole.inp.patches.rows import with_rows
from swmm_manhole.inp.syntax.document import Document, Row, quoted
from swmm_manhole.network.model import EndLosses, name_key

_COLUMNS = ";;Link           Kentry     Kexit      Kavg       Flap Gate  Seepage"
_DEFAULTS = ["0", "NO", "0"]


def written_losses(row: Row) -> EndLosses:
    losses = EndLosses(row.number(1, "entry loss"), row.number(2, "exit loss"))
    if min(losses) < 0.0:
        raise row.error(f"the loss coefficients of {row.tokens[0]} must not be negative")
    return losses


def replaced_losses(document: Document) -> dict[str, EndLosses]:
    """The modeller's own coefficients of each conduit whose row is marked, by the key of its name."""
    own, marked = _unpatched(document)
    owns = {row.key: written_losses(row) for row in own.rows("LOSS") if row.key in marked}
    return {key: owns.get(key, EndLosses()) for key in marked}


def patch_losses(document: Document, losses: Mapping[str, EndLosses]) -> Document:
    """The document with its earlier patch undone, and these coefficients for the named conduits."""
    document = _unpatched(document).document
    rows = {row.key: row for row in document.rows("LOSS")}  # where a conduit has two, SWMM uses the last
    changes: dict[int, list[str]] = {}
    added = []
    for name, wanted in losses.items():
        row = rows.get(name_key(name))
        if row is None and any(wanted):
            added += [mark_of_added(name, wanted), loss_row(name, wanted)]
        elif row is not None and wanted != written_losses(row):
            changes[row.line] = patched(document, row, 1, wanted)
    document = document.edited(changes)
    return _with_rows(document, added) if added else document


def loss_row(name: str, losses: EndLosses, others: list[str] | None = None) -> str:
    """A whole row. `others` are the tokens for the average loss, flap gate and seepage."""
    cells = [*map(spelt, losses), *(others or _DEFAULTS)]
    return f"{quoted(name):<16} " + " ".join(f"{cell:<10}" for cell in cells).rstrip()


def _unpatched(document: Document) -> Unpatched:
    return unpatched(document, "LOSS", 1, lambda tokens: tokens[1:] == ["0", "0", *_DEFAULTS])


def _with_rows(document: Document, rows: list[str]) -> Document:
    """Add rows at the end of [LOSSES], or in a new section where SWMM's own editor would put it."""
    lines, newline, sections = document.lines, document.newline, document.sections
    if any(section.name.startswith("LOSS") for section in sections):
        return with_rows(document, "LOSSES", rows, "LOSS")
    cross_sections = max(n for n, section in enumerate(sections) if section.name.startswith("XSECT"))
    header = sections[min(cross_sections + 1, len(sections) - 1)].lines[0]
    section = [row + newline for row in ("[LOSSES]", _COLUMNS, *rows, "")]
    return document.edited({header: [*section, lines[header]]})
