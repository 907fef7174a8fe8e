"""Answers that take many runs."""
