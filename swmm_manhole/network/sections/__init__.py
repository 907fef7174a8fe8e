"""Cross-sections of conduits, as tables of area and conveyance."""
