"""Optional numbers that SWMM refuses outside a range."""

import math

from swmm_manhole.inp.syntax.document import Row


def amount(row: Row, position: int, what: str, least: float = 0.0, most: float = math.inf) -> float:
    """It is `least` if the row ends before it."""
    value = row.number(position, what, least)
    if not least <= value <= most:
        allowed = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise row.error(f"the {what} of {row.tokens[0]} must be {allowed}, not {value:g}")
    return value
