"""The loop over time, the length of a step, and the solve of one step."""
