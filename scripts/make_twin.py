"""Write the twin experiment's synthetic gauge readings to models/.

The truth is the Öresund sewer with the Manning numbers that were once found for it by hand, run in SWMM with
dynamic losses. Levels get 1 cm of noise.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import swmm_manhole
from swmm_manhole.inp.model import read_model
from swmm_manhole.inp.patches.roughness import set_roughness

MANNING_NUMBERS = {"3": 25, "8": 22, "14": 22, "21": 13, "22": 75, "28": 35}
LEVEL_GAUGES, FLOW_GAUGE = ("4", "12", "27", "35"), "21"
NOISE = 0.01


def readings(case: str, noise: np.random.Generator) -> pd.DataFrame:
    document = read_model(swmm_manhole.example_model(f"oresund_{case}")).document
    with tempfile.TemporaryDirectory() as scratch:
        truth = Path(scratch) / "truth.inp"
        truth.write_bytes(
            set_roughness(document, {pipe: 1 / m for pipe, m in MANNING_NUMBERS.items()}).to_bytes()
        )
        result = swmm_manhole.run(truth, diameter=1.0)
    heads = result.heads(*LEVEL_GAUGES).iloc[::2]
    series = {
        "head": (heads + noise.normal(0.0, NOISE, heads.shape)).round(3),
        "flow": result.flows(FLOW_GAUGE).iloc[::2].round(1),
    }
    tables = (
        table.melt(var_name="element", ignore_index=False).assign(variable=name)
        for name, table in series.items()
    )
    return pd.concat(tables).reset_index()[["time", "element", "variable", "value"]]


def main(folder: Path) -> None:
    noise = np.random.default_rng(1983)
    for case in ("surcharged", "part_full"):
        readings(case, noise).to_csv(
            folder / f"oresund_{case}_synthetic_gauges.csv", index=False, lineterminator="\n"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "models")
