"""The words that options take, apart from what acts on them so that `--help` imports nothing heavy.

Where there is a default, it comes first.
"""

ENGINES = ("swmm", "diffusive")
LOSSES = ("dynamic", "static", "original")
FORMS = ("losses", "roughness")
VARIABLES = ("head", "depth", "flow")
DATE_ORDERS = ("dmy", "mdy")
