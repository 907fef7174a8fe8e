"""One run of a study, or many, in any engine. This is the only way to an engine."""
