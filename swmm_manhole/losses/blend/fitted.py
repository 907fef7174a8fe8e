"""The constants of our rule. `scripts/cfd/run fit` writes them, from the CFD cases that are not set aside."""

SIDEWAYS_MISS = 0.44
"""How quickly a jet that no channel guides misses the outflow, as it turns."""
STEP_MISS = 0.8
"""The share of its momentum that a jet loses, for each of its heights that lies beside the outflow's."""
AGAINST = 0.91
"""KH for momentum that points away from the outflow."""
OVER_THE_BENCH = 0.63
"""KH for momentum that enters above the benching, which then saves nothing."""
SWIRL = 1.03
"""KH for the square of the sideways momentum that is free to turn the water round."""
SQUARE = 0.2
"""KH for sideways momentum in a rectangular chamber."""
RISE = 0.44
"""How far the water stands above the pipes' pressure line, in velocity heads of a jet that meets the wall."""
