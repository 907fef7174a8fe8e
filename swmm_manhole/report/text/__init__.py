"""Findings, warnings and tables in words, for the terminal and the page alike."""
