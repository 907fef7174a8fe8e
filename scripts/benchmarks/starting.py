"""How long a user waits for `--help`, and for the first run."""

import os
import tempfile
from pathlib import Path
from unittest.mock import patch

from benchmarks.reporting import header, python_process, row, verdict


def help_and_first_run(repeats: int) -> bool:
    def fastest(*arguments: object) -> float:
        return min(python_process(*arguments).seconds for _ in range(repeats))

    with tempfile.TemporaryDirectory() as scratch, patch.dict(os.environ, SWMM_MANHOLE_CACHE=scratch):
        demo = ("-m", "swmm_manhole", "demo", "-o", Path(scratch) / "demo", "--force")
        seconds = {
            "Python alone": fastest("-c", ""),
            "--help": fastest("-m", "swmm_manhole", "--help"),
            "the first demo": python_process(*demo).seconds,
            "a later demo": fastest(*demo),
        }
    header("Starting", "command", "seconds")
    for name, taken in seconds.items():
        row(name, f"{taken:.2f}")
    quick = verdict(f"--help takes {seconds['--help']:.2f} s", "0.3 s", seconds["--help"] <= 0.3)
    first = seconds["the first demo"]
    return verdict(f"The first demo takes {first:.0f} s", "60 s", first <= 60.0) and quick
