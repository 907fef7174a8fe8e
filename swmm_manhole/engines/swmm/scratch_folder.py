"""The scratch folder in which SWMM works, so that it needs no path that it cannot open."""

import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

from swmm_manhole.inp.external.references import saved_names
from swmm_manhole.inp.for_swmm.engine_copy import COPY_FILE, REPORT_EVERYTHING, write_engine_copy
from swmm_manhole.inp.for_swmm.stand_ins import swmm_can_open
from swmm_manhole.inp.model import Model
from swmm_manhole.network.model import Network
from swmm_manhole.results.outcome import OUT_FILE, REPORT_FILE, RUN_FILES


@contextmanager
def scratch_folder(
    model: Model, network: Network, seeded: Collection[int], folder: Path
) -> Iterator[tuple[str, str, str]]:
    """The names of the input, report and output to give SWMM. All that it writes ends up in `folder`."""
    saved = saved_names(model.document, RUN_FILES)
    stand_ins = {line: f"saved-{line}" for line in saved}
    moves = {stand_ins[line]: name for line, name in saved.items()} | {
        name: name for name in (REPORT_FILE, OUT_FILE)
    }
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        scratch, place = Path(name), folder if swmm_can_open(folder) else Path()
        write_engine_copy(model, network, scratch, seeded, REPORT_EVERYTHING, saves=stand_ins)
        try:
            with chdir(scratch):
                yield COPY_FILE, str(place / REPORT_FILE), str(place / OUT_FILE)
        finally:
            for written, final in moves.items():
                if (scratch / written).exists():
                    shutil.move(scratch / written, folder / final)
