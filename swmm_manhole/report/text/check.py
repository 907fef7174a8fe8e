"""A design check's verdict and tables, in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from swmm_manhole.english import counted, name_all, name_some
from swmm_manhole.option_values import DEPENDS, FAIL, PASS, STATUSES

_CAUSES = {
    "geometry_range": "the manholes' unknown size, benching and inflow",
    "method_range": "the loss method's error",
    "numerical_range": "numerical uncertainty",
}


def worst_first(levels: pd.DataFrame) -> pd.DataFrame:
    """Without the outfalls: by status, and then by how near the top of the band comes to the rim."""
    judged = levels[levels["kind"] != "outfall"]
    keys = pd.DataFrame(
        {
            "status": judged["status"].map(STATUSES.index),
            "margin": (judged["rim"] - judged["high"] - judged["surface_rise"]).round(3),
            "volume": -judged["flood_volume"],
        }
    )
    return judged.loc[keys.sort_values(list(keys.columns), kind="stable").index]


def verdict(levels: pd.DataFrame, survey: pd.DataFrame, summary: Mapping[str, Any]) -> list[str]:
    """A few paragraphs."""
    unit, freeboard, storms = summary["units"]["length"], summary["settings"]["freeboard"], summary["storms"]
    limit = f"leaves less than {freeboard:g} {unit} of freeboard" if freeboard else "reaches the rim"
    nodes = worst_first(levels).drop_duplicates("node")
    failing, open_ = (nodes["node"][nodes["status"] == status].tolist() for status in (FAIL, DEPENDS))
    among = f" in at least one of {len(storms)} storms" if len(storms) > 1 else ""
    lead = "More may fail in" if failing else "No verdict on"
    gaps = [f"{lead} {name}. {gap}" for name, storm in storms.items() for gap in storm["incomplete"]]
    if failing:
        first = f"The network fails at {_listed(failing)}: there the whole band {limit}{among}."
        if gaps:
            return [first, *gaps]
        first += f" At {_listed(open_, 'more ')} it depends on what is unknown." if open_ else ""
    elif gaps:
        return gaps
    elif open_:
        first = f"It depends on what is unknown: at {_listed(open_)}, part of the band {limit}{among}."
    else:
        first = f"The network passes {counted(len(storms), 'storm')}: no band {limit}."
        for node, rim, high, rise in (
            nodes[["node", "rim", "high", "surface_rise"]].head(1).itertuples(index=False)
        ):
            left = rim - high - rise
            first += f" Node {node} comes closest, and stays at least {left:.2f} {unit} below its rim."
    return [first, *filter(None, [" ".join([*_widths(levels, unit), *_advice(survey)])])]


def figures(levels: pd.DataFrame, summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Each node counts by its worst storm."""
    counts = worst_first(levels).drop_duplicates("node")["status"].value_counts()
    words = {FAIL: "nodes fail", DEPENDS: "nodes depend on what is unknown", PASS: "nodes pass"}
    if any(storm["incomplete"] for storm in summary["storms"].values()):
        words[DEPENDS] = "nodes have no verdict"
    asked = f"{summary['settings']['freeboard']:g} {summary['units']['length']}", "freeboard required"
    return [*((f"{counts.get(status, 0):,}", meaning) for status, meaning in words.items()), asked]


def storm_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    rows = [[name, *(storm[status] for status in STATUSES)] for name, storm in summary["storms"].items()]
    return pd.DataFrame(rows, columns=["Storm", "Fail", "Depends", "Pass"])


def level_table(levels: pd.DataFrame, unit: str) -> pd.DataFrame:
    lengths = {
        **{"rim": "Rim", "peak_head": "Peak level", "low": "Low", "high": "High"},
        **{"surface_rise": "Surface above it", "freeboard": "Freeboard", "energy_level": "Energy level"},
    }
    names = {"node": "Node", "storm": "Storm", "status": "Status"} | {
        k: f"{v} ({unit})" for k, v in lengths.items()
    }
    return worst_first(levels)[list(names)].round(2).rename(columns=names)


def survey_list(survey: pd.DataFrame, unit: str, most: int) -> pd.DataFrame:
    useful = survey[survey["narrows_by"] >= 0.005].head(most)
    return pd.DataFrame(
        {
            "Manhole": useful["node"],
            "Unknown": useful["unknown"],
            f"Narrows the bands by ({unit})": useful["narrows_by"].round(2),
            "Share so far (%)": (100 * useful["narrows_by"].cumsum() / survey["narrows_by"].sum()).round(),
            "Behind a “depends”": useful["behind_depends"].map({True: "yes", False: ""}),
        }
    )


def _listed(names: list[str], more: str = "") -> str:
    return f"{counted(len(names), more + 'node')} ({name_some(names, 5)})"


def _widths(levels: pd.DataFrame, unit: str) -> list[str]:
    surcharged = levels[levels["surcharged"]]
    widths = surcharged["high"] - surcharged["low"]
    if not (total := surcharged[list(_CAUSES)].sum()).sum() or widths.max() < 0.005:
        return []
    shares = name_all(f"{total[cause] / total.sum():.0%} from {words}" for cause, words in _CAUSES.items())
    return [
        f"Where pipes surcharge, the band is {widths.median():.2f} {unit} wide at the median, and at most "
        f"{widths.max():.2f} {unit}. It comes {shares}."
    ]


def _advice(survey: pd.DataFrame) -> list[str]:
    if (total := survey["narrows_by"].sum()) < 0.005:
        return []
    count, unknown = (
        int((survey["narrows_by"].cumsum() < 0.8 * total).sum()) + 1,
        (survey["unknown"] != "").sum(),
    )
    first = f"the first {count} of {counted(int(unknown), 'manhole')} in survey.csv"
    return [f"A survey of {first} would remove an estimated 80% of the manholes' part."]
