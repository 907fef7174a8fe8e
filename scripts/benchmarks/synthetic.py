"""Synthetic models of any size and duration."""

import random
from datetime import datetime, timedelta

DISTRICT = 100
"""Pipes that drain to one outfall. Loops tie each district to the next, so that all are one network."""


def looped_network(pipes: int, hours: int) -> str:
    dice, end = random.Random(0), datetime(2020, 1, 1) + timedelta(hours=hours)
    rows = {name: [] for name in ("JUNCTIONS", "OUTFALLS", "CONDUITS", "XSECTIONS")}
    rows["OPTIONS"] = [
        "FLOW_UNITS CMS",
        "START_DATE 1/1/2020",
        f"END_DATE {end:%m/%d/%Y}",
        f"END_TIME {end.hour}",
    ]
    for first in range(0, pipes, DISTRICT):
        rows["OUTFALLS"].append(f"N{first} 0 FREE")
        levels = {first: 0.0}
        for node in range(first + 1, first + DISTRICT):
            below = first if node == first + 1 else dice.randrange(max(node - 6, first + 1), node)
            levels[node] = levels[below] + 0.2
            rows["JUNCTIONS"].append(f"N{node} {levels[node]:.1f} 3")
            rows["CONDUITS"].append(f"P{node} N{node} N{below} 60 0.013 0 0")
            rows["XSECTIONS"].append(f"P{node} CIRCULAR {max(0.9 - 0.12 * levels[node], 0.3):.1f} 0 0 0")
        rows["CONDUITS"].append(f"X{first} N{first + 50} N{(first + DISTRICT + 40) % pipes} 90 0.013 0 0")
        rows["XSECTIONS"].append(f"X{first} CIRCULAR 0.3 0 0 0")
    return "".join(f"[{name}]\n" + "\n".join(lines) + "\n" for name, lines in rows.items())


def mapped_and_loaded(pipes: int, hours: int) -> str:
    """With coordinates, and inflows that surcharge it every day."""
    dice = random.Random(0)
    points = (
        f"N{node} {60 * (node % 300) + dice.random():.2f} {60 * (node // 300)}" for node in range(pipes)
    )
    inflows = (f"N{node} FLOW 0.002 daily" for node in range(pipes) if node % DISTRICT)
    pattern = "daily HOURLY " + " ".join(["1"] * 21 + ["4", "7", "4"])
    rows = [
        "[COORDINATES]",
        *points,
        "[DWF]",
        *inflows,
        "[PATTERNS]",
        pattern,
        "[OPTIONS]",
        "ROUTING_STEP 15",
        "",
    ]
    return looped_network(pipes, hours) + "\n".join(rows)
