"""The reader of [CONTROLS]."""
