"""The folder in which SWMM runs."""

import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

_PROBE = bytes(4096)


@contextmanager
def working_folder() -> Iterator[Path]:
    """An empty one, which is the current folder within the block.

    SWMM does not notice when its own files of rain and RDII are cut short, and runs on without that water.
    So the block fails if there is no room left at its end.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name, chdir(name):
        try:
            yield Path(name)
        except Exception:
            require_room()
            raise
        require_room()


def require_room() -> None:
    """In the current folder, for more than its largest file. Results have a check of their own."""
    size = max((path.stat().st_size for path in Path().iterdir() if path.suffix != ".out"), default=0)
    with tempfile.TemporaryFile(dir=".", buffering=0) as probe:
        probe.seek(size)
        for _ in range(2):  # the first may be cut short without an error
            probe.write(_PROBE)
