"""Outputs appear whole or not at all, whatever stops the run."""

import errno
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import psutil
import pytest

import swmm_manhole
from swmm_manhole.compiled import cache_folder
from tests.cli.test_commands import files
from tests.engines.implicit.test_cases import CASES
from tests.sketch import tee

COMMAND = [sys.executable, "-m", "swmm_manhole"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    tee().write(tmp_path)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_run_leaves_the_earlier_output_and_nothing_else(name):
    swmm_manhole.run("model.inp", "out")
    tee(minutes=1e6, report=600).write(".", "endless.inp")
    before, arguments = files(), ["run", "endless.inp", "-o", "out", "--force"]
    with ExitStack() as stack:
        # In a shell's background job, Ctrl-C is ignored from birth.
        heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        process = stack.enter_context(
            subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE, text=True, preexec_fn=heed)
        )
        stack.callback(process.kill)
        wait_for(lambda: any(path.stat().st_size for path in Path("out").glob(".*/new/results.out")))
        (worker,) = psutil.Process(process.pid).children()
        process.send_signal(getattr(signal, name))
        message = process.communicate(timeout=120)[1]
    wait_for(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    if name == "SIGKILL":
        assert {path: content for path, content in files().items() if "unfinished" not in path} == before
        swmm_manhole.run("model.inp", "out", force=True)
        assert files().keys() == before.keys()
    else:
        assert (process.returncode, message, files()) == (130, "Interrupted.\n", before)


@posix
@pytest.mark.parametrize(
    ("arguments", "room"),
    [
        ("convert model.inp -o out", 200),
        ("run model.inp -o out", 7000),  # only SWMM's results.out passes this, and SWMM does not notice
        ("compare model.inp -o out", 100_000),
        ("run rdii.inp -o out", 32_768),  # SWMM's own file of RDII is cut short, and it would run on
        ("run rdii.inp -o out --engine saint-venant", 32_768),
        ("losses model.inp -o out.gpkg", 2000),
        ("losses model.inp -o out.xlsx", 2000),
    ],
)
def test_a_full_disk_leaves_nothing(arguments, room):
    import resource

    tee(report=10).write(".")
    Path("rdii.inp").write_text((CASES / "storms" / "rdii.inp").read_text().replace("00:15:00", "12:00:00"))
    swmm_manhole.compare("model.inp")  # the compile cache needs room too
    before = files()
    result = subprocess.run(
        [*COMMAND, *arguments.split()],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (result.returncode, files()) == (1, before)
    assert result.stderr.startswith("Error: there is no room on the disk")
    assert result.stderr.count("\n") == 1


def test_a_file_that_cannot_be_replaced_leaves_the_earlier_output_whole(monkeypatch):
    swmm_manhole.run("model.inp", "out")
    before, rename = files(), Path.rename

    def as_on_windows(path, target):
        if path == Path("out/nodes.csv"):
            raise PermissionError(errno.EACCES, "it is open in another program")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    with pytest.raises(PermissionError):
        swmm_manhole.run("model.inp", "out", losses="static", force=True)
    assert files() == before


def test_an_output_that_appears_meanwhile_is_not_replaced():
    with pytest.raises(swmm_manhole.InputError, match="use force=True"):
        swmm_manhole.convert(
            "model.inp", "out", from_run=True, progress=lambda *_: Path("out").write_text("mine")
        )
    assert Path("out").read_text() == "mine"


@pytest.mark.parametrize(
    ("workflow", "arguments"),
    [
        ("run", {}),
        ("run", {"engine": "diffusive"}),
        ("convert", {"from_run": True}),
        ("compare", {"workers": 2}),
    ],
)
def test_a_crash_in_swmm_becomes_an_error(workflow, arguments):
    """SWMM follows a null pointer when a curve has only a name."""
    tee().add("CURVES", "lonely").write(".", "fatal.inp")
    with pytest.raises(swmm_manhole.SimulationError, match=r"fatal\.inp: the engine crashed"):
        getattr(swmm_manhole, workflow)("fatal.inp", "out", **arguments)
    assert not Path("out").exists()
    assert swmm_manhole.run("model.inp").flows()["out"].iloc[-1] == pytest.approx(0.3, rel=1e-3)


def largest_change(model):
    return swmm_manhole.compare(model, workers=2).table["change_dynamic"].max()


def test_workers_start_inside_a_spawned_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(largest_change, ["model.inp"]) == [largest_change("model.inp")]


def test_a_worker_is_not_put_off_by_the_users_folder_or_a_talkative_python(monkeypatch):
    swmm_manhole.run("model.inp")  # fills the cache, which the command reaches by a relative path
    Path("signal.py").write_text("raise SystemExit('the script in the working folder was run')")
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text("print('Welcome', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(Path("site").absolute()))
    monkeypatch.setenv("SWMM_MANHOLE_CACHE", os.path.relpath(cache_folder()))
    command = [sys.executable, "-P", *COMMAND[1:], "run", "model.inp", "-o", "out"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, "Compiling" in result.stderr) == (0, False)


def test_force_leaves_the_users_files_in_a_comparisons_run_folders():
    swmm_manhole.compare("model.inp", "out")
    Path("out/swmm-dynamic/notes.txt").write_text("mine")
    before = files()
    swmm_manhole.compare("model.inp", "out", force=True, benching="sump")
    assert files().keys() == before.keys()
    assert files()[str(Path("out/swmm-dynamic/nodes.csv"))] != before[str(Path("out/swmm-dynamic/nodes.csv"))]
