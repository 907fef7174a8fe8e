"""Files that are slow to make, kept between runs under a digest of what they depend on."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from swmm_manhole.compiled import cache_folder

_MOST_BYTES = 2 * 2**30
"""For each kind."""


@contextmanager
def cached_file(kind: str, name: str, make: Callable[[Path], None]) -> Iterator[tuple[Path, bool]]:
    """A file's path, and whether it was there already. Whoever asks while it is being made waits for it."""
    kept = cache_folder().absolute() / kind / name
    with tempfile.TemporaryDirectory() as scratch:
        with _lock(kept):
            if found := os.path.isfile(kept):  # noqa: PTH113
                with suppress(OSError):
                    kept.touch()
            else:
                make(fresh := Path(scratch) / name)
                with suppress(OSError):  # without a cache, the next run makes it again
                    _keep(fresh, kept)
        yield kept if found else fresh, found


@contextmanager
def _lock(kept: Path) -> Iterator[None]:
    """Where there are no locks, the worst is that a file is made twice."""
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(kept.with_suffix(".lock")))
        yield
    with suppress(OSError):
        kept.with_suffix(".lock").unlink()


def _keep(fresh: Path, kept: Path) -> None:
    """Store a file, and drop the least recently used ones beyond the limit."""
    kept.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=kept.parent) as stage:
        Path(shutil.copy(fresh, stage)).replace(kept)
    total = 0
    for path in sorted(kept.parent.glob(f"*{kept.suffix}"), key=lambda path: -path.stat().st_mtime):
        total += path.stat().st_size
        if total > _MOST_BYTES and path != kept:
            path.unlink()
