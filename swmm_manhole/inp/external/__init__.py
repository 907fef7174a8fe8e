"""The other files that a model names."""
