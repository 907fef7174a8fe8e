"""Inflows that depend on the network: SWMM's hydrology, stepped beside our solver and told of its state.

SWMM's own hydrology looks at a node once in each runoff step, so nothing is lost by telling it in blocks.
"""

from collections.abc import Generator

import numpy as np
from swmm.toolkit import solver

from swmm_manhole.engines.forcing import Feedback, ForcingBlock
from swmm_manhole.engines.swmm.inflows import sampled_blocks
from swmm_manhole.inp.for_swmm.without_pipes import coupled_nodes, wet_step
from swmm_manhole.inp.model import Model

_LOOKS = 5
"""In each runoff step, so that what SWMM sees is at most a fifth of one old."""


def coupled_inflows(model: Model) -> tuple[Generator[ForcingBlock, None, None], Feedback]:
    """Each block is worked out when it is asked for, from the feedback as it stands then."""
    nodes = np.array(coupled_nodes(model), np.int32)
    feedback = Feedback(nodes, np.zeros(len(nodes)), np.zeros(len(nodes)), wet_step(model))

    def tell() -> None:
        states = zip(nodes.tolist(), feedback.heads.tolist(), feedback.supplies.tolist(), strict=True)
        for feeder, (node, head, supply) in enumerate(states, start=len(model.network.nodes)):
            solver.outfall_set_stage(node, head / model.units.length)
            solver.node_set_total_inflow(feeder, supply / model.units.flow)

    return sampled_blocks(model, feedback.period / _LOOKS, tell), feedback
