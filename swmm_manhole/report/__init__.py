"""Everything that is worded or drawn for a reader. It is given data, and runs nothing."""
