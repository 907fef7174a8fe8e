"""A study on its way to a worker, with the files that it reads if the worker shares no disk."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from swmm_manhole.inp.external.references import is_file
from swmm_manhole.runs.simulator import Simulator


@dataclass(frozen=True)
class Shipment:
    simulator: Simulator
    files: dict[str, bytes]
    """By the name that the model gives each."""
    forcing: Path | bytes | None

    @classmethod
    def of(cls, simulator: Simulator, forcing_file: Path | None, *, remote: bool) -> "Shipment":
        shipped = simulator.study.model.files if remote else {}
        files = {name: path.read_bytes() for name, path in shipped.items() if is_file(path)}
        forcing = forcing_file and (forcing_file.read_bytes() if remote else forcing_file.absolute())
        return cls(replace(simulator, progress=None), files, forcing)

    @contextmanager
    def unpacked(self) -> Iterator[tuple[Simulator, Path, Path | None]]:
        """The simulator, an empty folder for its run, and the forcing file."""
        with tempfile.TemporaryDirectory() as name:
            scratch, study = Path(name), self.simulator.study
            relocated = {
                reference: scratch / f"input-{number}" for number, reference in enumerate(self.files)
            }
            for reference, path in relocated.items():
                path.write_bytes(self.files[reference])
            forcing_file = self.forcing if isinstance(self.forcing, Path) else None
            if isinstance(self.forcing, bytes):
                forcing_file = scratch / "forcing.npy"
                forcing_file.write_bytes(self.forcing)
            (scratch / "run").mkdir()
            model = replace(study.model, relocated=relocated) if relocated else study.model
            yield replace(self.simulator, study=replace(study, model=model)), scratch / "run", forcing_file
