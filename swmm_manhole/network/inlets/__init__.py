"""Street inlets, and what they capture."""
