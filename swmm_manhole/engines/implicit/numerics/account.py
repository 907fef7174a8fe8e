"""What a run says of its own steps: their range, what limited them and where, and how they converged."""

import numpy as np

from swmm_manhole.engines.implicit.numerics.marching import Solver
from swmm_manhole.engines.implicit.numerics.step_length import Limit
from swmm_manhole.engines.implicit.setup.grid import Grid
from swmm_manhole.network.model import Network

_WITHOUT_PLACE = (Limit.LONGEST_STEP, Limit.APPOINTMENT)
_MOST_PLACES = 3


def step_details(solver: Solver, network: Network) -> dict[str, object]:
    """For `summary.json`. Steps are in seconds."""
    clock, limits = solver.clock[0], []
    for limit in sorted(Limit, key=lambda limit: -solver.limits[limit].sum()):
        counts = solver.limits[limit]
        points = [] if limit in _WITHOUT_PLACE else np.argsort(-counts, kind="stable")[:_MOST_PLACES].tolist()
        places = dict.fromkeys(place_of(point, solver.grid, network) for point in points if counts[point])
        if steps := int(counts.sum()):
            cause = limit.name.lower().replace("_", " ")
            limits.append({"cause": cause, "steps": steps, "mostly_at": list(places)})
    return {
        "shortest_step": round(float(min(clock["shortest"], clock["longest"])), 4),
        "longest_step": round(float(clock["longest"]), 4),
        "step_limits": limits,
        "iterations": int(clock["iterations"]),
        "repeated_steps": int(clock["repeats"]),
        "unconverged_steps": int(clock["unconverged"]),
    }


def place_of(point: int, grid: Grid, network: Network) -> str:
    if point < grid.nodes:
        return f"node {network.nodes[point].name}"
    edge = np.flatnonzero(grid.edges["second"] == point)[0]
    (index,) = np.flatnonzero((grid.links["first_edge"] <= edge) & (edge < grid.links["last_edge"]))
    link = network.links[index]
    return f"conduit {link.name}, below node {network.nodes[link.nodes[0]].name}"
