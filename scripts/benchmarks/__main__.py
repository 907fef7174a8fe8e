"""Print each measurement as a Markdown table, with its target."""

import sys
from pathlib import Path

import click

from benchmarks import conversion, engines, growth, handover, scaling, starting, workers
from swmm_manhole.losses.choices import Method

PARTS = ("losses", "handover", "diffusive", "convert", "scale", "size", "year", "start", "workers")


@click.command()
@click.argument("models", type=click.Path(exists=True, file_okay=False, path_type=Path), required=False)
@click.option("--part", "parts", type=click.Choice(PARTS), multiple=True, help="Run only these parts.")
@click.option("--only", multiple=True, metavar="TEXT", help="Only the models with this in their name.")
@click.option(
    "--method", type=click.Choice(Method.words()), default="lindvall", help="For the dynamic losses."
)
@click.option(
    "--repeats", default=3, show_default=True, help="Runs alternate, and the fastest of each counts."
)
def main(
    models: Path | None, parts: tuple[str, ...], only: tuple[str, ...], method: str, repeats: int
) -> None:
    """MODELS is a folder of .inp files, by default the bundled ones.

    Where the folder has an index.csv, only the files whose `use` is `run` are simulated. The exit status is
    1 if a target is missed.
    """
    folder = models or Path(__file__).parents[2] / "models"
    paths = [
        path for path in sorted(folder.glob("*.inp")) if not only or any(text in path.name for text in only)
    ]
    runners = {
        "losses": lambda: engines.dynamic_losses(engines.runnable(paths), method, repeats),
        "handover": lambda: handover.constant_coefficients(engines.runnable(paths), method),
        "diffusive": lambda: engines.diffusive_solver(engines.runnable(paths), repeats),
        "convert": lambda: conversion.largest(paths, repeats),
        "scale": scaling.generated_networks,
        "size": lambda: growth.converting_ten_times_the_size(repeats),
        "year": growth.a_year_long_run,
        "start": lambda: starting.help_and_first_run(repeats),
        "workers": workers.two_against_one,
    }
    met = [runners[part]() for part in parts or PARTS]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main(prog_name="scripts/benchmark")
