"""From the network to the arrays that the solver works on, and their first state."""
