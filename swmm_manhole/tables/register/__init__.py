"""The manholes table, or a utility's asset register."""
