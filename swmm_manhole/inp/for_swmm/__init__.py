"""The copies of a model that SWMM is given."""
