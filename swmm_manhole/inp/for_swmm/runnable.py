"""The user's file in the form that SWMM 5.2 runs. Each line keeps its number."""

from dataclasses import replace
from typing import NamedTuple

from swmm_manhole.inp.for_swmm.long_rows import split_long_rows
from swmm_manhole.inp.for_swmm.swmm6 import downgrade
from swmm_manhole.inp.syntax.document import Document


class Runnable(NamedTuple):
    document: Document
    """The same object, if nothing had to change."""
    joints: set[str]
    """The keys of the junctions that only join two pipes."""
    notes: tuple[str, ...]


def runnable(written: Document) -> Runnable:
    changes, joints, notes = downgrade(written)
    blanked, appended, more_notes = split_long_rows(written)
    changes |= dict.fromkeys(blanked, "\n")
    lines = [*(changes.get(number, line) for number, line in enumerate(written.lines)), *appended]
    return Runnable(replace(written, lines=lines) if changes else written, joints, (*notes, *more_notes))
