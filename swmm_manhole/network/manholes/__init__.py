"""Which nodes are manholes, their geometry, and the coefficients that follow from it."""
