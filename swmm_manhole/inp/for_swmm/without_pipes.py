"""A model without its pipes: all that SWMM needs to compute the lateral inflows."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np

from swmm_manhole.inp.model import Model
from swmm_manhole.inp.sections.loads import flow_rows
from swmm_manhole.inp.sections.options import OptionRows
from swmm_manhole.inp.syntax.document import Document, Row, quoted
from swmm_manhole.network.model import name_key

HOT_START_FILE = "hydrology.hsf"
_CLIMATE = ("TEMPERATURE", "EVAP", "ADJUSTMENT", "PATTERN", "TIMESERIES")
SECTIONS = (
    *_CLIMATE,
    *("RAINGAGE", "SUBCATCHMENT", "SUBAREA", "INFIL", "AQUIFER", "GROUNDWATER", "GWF", "SNOWPACK"),
    *("LID_CONTROL", "LID_USAGE", "INFLOW", "DWF", "RDII", "HYDROGRAPH"),
    *("POLLUT", "LANDUSE"),  # other rows and hot starts refer to these
)
_OTHER_OPTIONS = (
    *("FLOW_ROUTING", "REPORT_START_DATE", "REPORT_START_TIME", "REPORT_STEP", "RULE_STEP", "ROUTING_STEP"),
    *("ALLOW_PONDING", "MIN_SURFAREA", "MIN_SLOPE", "LINK_OFFSETS", "FORCE_MAIN_EQUATION", "IGNORE_ROUTING"),
    *("INERTIAL_DAMPING", "NORMAL_FLOW_LIMITED", "LENGTHENING_STEP", "SURCHARGE_METHOD", "SKIP_STEADY_STATE"),
    *(
        "VARIABLE_STEP",
        "MINIMUM_STEP",
        "MAX_TRIALS",
        "HEAD_TOLERANCE",
        "THREADS",
        "SYS_FLOW_TOL",
        "LAT_FLOW_TOL",
    ),
    *(
        "SLOPE_WEIGHTING",
        "COMPATIBILITY",
        "SWEEP_START",
        "SWEEP_END",
        "IGNORE_QUALITY",
        "TEMPDIR",
    ),
)
"""Only these are left out, so that SWMM still refuses a misspelt one."""
_HYDRAULIC_CURVES = ("STORAGE", "DIVERSION", "TIDAL", "RATING", "SHAPE", "WEIR", "PUMP")
_STEPS = (60.0, 30.0, 20.0, 15.0, 10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1)
_SAMPLES_BETWEEN_POINTS = 8
_ENOUGH_SAMPLES, _SHORT_ENOUGH = 3000, 10.0
"""No step need be shorter than the lesser of what these give: a share of the run, and seconds."""


def coupled_nodes(model: Model) -> list[int]:
    """Those whose state the hydrology depends on: through groundwater, or as they drain to a subcatchment."""
    document = model.document
    keys = {row.key for row in outfalls_to_subcatchments(document)}
    formulas = {row.key for row in document.rows("GWF")}
    for row in () if OptionRows(document).is_on("IGNORE_GROUNDWATER") else document.rows("GROUNDWATER"):
        # Even with a fixed level beside it, the aquifer can take only the water that the node has.
        if (
            row.number(6, "coefficient A2", 0.0)
            or row.number(8, "coefficient A3", 0.0)
            or row.key in formulas
        ):
            keys.add(name_key(row.tokens[2]))
    return sorted(model.network.node_index[key] for key in keys if key in model.network.node_index)


def wet_step(model: Model) -> float:
    return max(round(OptionRows(model.document).seconds("WET_STEP", 300.0)), 1.0)


def outfalls_to_subcatchments(document: Document) -> list[Row]:
    rows = document.rows("OUTFALL")
    return [
        row for row in rows if len(row.tokens) == (5 if row.says(2, "FREE") or row.says(2, "NORMAL") else 6)
    ]


def hydrology_alone(model: Model) -> Model:
    """Every node is an outfall, in the same order. Each row that remains keeps its line, for messages.

    After them comes a junction for each of `coupled_nodes`, through which that node is given its flow.
    """
    document, network, step = model.document, model.network, _sampling_step(model)
    kept = [row for section in SECTIONS for row in document.rows(section)]
    kept += [row for row in document.rows("FILE") if row.says(0, "USE") and not row.says(1, "HOTSTART")]
    of_drains = {name_key(token) for row in document.rows("LID_CONTROL") for token in row.tokens[2:]}
    for key, rows in document.grouped("CURVE").items():
        if key in of_drains or not _is_hydraulic(rows[0]):
            kept += rows
    # Groundwater starts to flow at its node's invert.
    levels = {name_key(row.tokens[2]) for row in document.rows("GROUNDWATER")}
    onward = {row.key: quoted(row.tokens[-1]) for row in outfalls_to_subcatchments(document)}
    coupled, added = coupled_nodes(model), ["[OUTFALLS]"]
    inverts = [node.invert / model.units.length for node in network.nodes]
    for node, invert in zip(network.nodes, inverts, strict=True):
        key = name_key(node.name)
        level = invert if key in levels or key in onward else 0.0
        added.append(
            f"{quoted(node.name)} {level:.12g} FREE" + (f" NO {onward[key]}" if key in onward else "")
        )
    for index in coupled:
        feeder = f"swmm-manhole-feeder-{index}"
        added += ["[JUNCTIONS]", f"{feeder} {inverts[index] + 1.0:.12g} 1", "[CONDUITS]"]
        added += [f"{feeder} {feeder} {quoted(network.nodes[index].name)} 100 0.01 0 0"]
        added += ["[XSECTIONS]", f"{feeder} DUMMY 0 0 0 0"]
    if coupled:  # only dynamic wave gives an outfall the depth of its stage
        added += ["[OPTIONS]", "FLOW_ROUTING DYNWAVE", "VARIABLE_STEP 0", "MAX_TRIALS 2"]
    if any(row.says(0, "USE") and row.says(1, "HOTSTART") for row in document.rows("FILE")):
        added += ["[FILES]", f"USE HOTSTART {HOT_START_FILE}"]
    return _reduced(model, kept, added, step)


def climate_alone(model: Model, step: float) -> Model:
    """Its first node is a deep tank of a thousand units of area, from which the climate's rate evaporates."""
    document = model.document
    kept = [row for section in ("TEMPERATURE", "EVAP") for row in document.rows(section)]
    named = {name_key(token) for row in kept for token in row.tokens[1:]}
    kept += [
        row for section in ("PATTERN", "TIMESERIES") for row in document.rows(section) if row.key in named
    ]
    kept += [row for row in document.rows("ADJUSTMENT") if row.says(0, "TEMP") or row.says(0, "EVAP")]
    added = ["[STORAGE]", "tank 0 2e4 1e4 FUNCTIONAL 0 0 1000 0 1", "[OUTFALLS]", "out 0 FREE", "[WEIRS]"]
    added += ["spill tank out TRANSVERSE 1.5e4 1", "[XSECTIONS]", "spill RECT_OPEN 1 1 0 0"]
    # SWMM closes a climate file only if it has computed runoff.
    added += [
        "[TIMESERIES]",
        "swmm-manhole-dry 0 0",
        "[RAINGAGES]",
        "dry VOLUME 24 1 TIMESERIES swmm-manhole-dry",
    ]
    added += ["[SUBCATCHMENTS]", "field dry out 1 100 1 1 0"]
    return _reduced(
        model, kept, [*added, "[OPTIONS]", f"WET_STEP {_clock(step)}", f"DRY_STEP {_clock(step)}"], step
    )


def _reduced(model: Model, kept: list[Row], added: list[str], step: float) -> Model:
    document, options = model.document, model.network.options
    step = min(step, max(options.report_end, _STEPS[-1]))
    kept += [row for row in document.rows("OPTION") if not row.key.startswith(_OTHER_OPTIONS)]
    lines = ["\n"] * len(document.lines)
    for number in (*(section.lines[0] for section in document.sections), *(row.line for row in kept)):
        lines[number] = document.lines[number]
    added = [
        "[OPTIONS]",
        "FLOW_ROUTING STEADY",
        *added,
        "[OPTIONS]",
        "IGNORE_QUALITY YES",
        f"ROUTING_STEP {step}",
    ]
    # Statistics cost time, and are kept only from the start of the report.
    late = options.start + timedelta(seconds=max(options.duration - max(step, 1.0) - 2.0, 0.0))
    added += [f"REPORT_START_DATE {late.month}/{late.day}/{late.year}", f"REPORT_START_TIME {late:%H:%M:%S}"]
    added.append(f"REPORT_STEP {_clock(max(step, 1.0))}")
    reduced = Document(document.source, [*lines, *(line + "\n" for line in added)], document.encoding)
    return replace(model, document=reduced, network=replace(model.network, links=()))


def _sampling_step(model: Model) -> float:
    """The longest that misses no bend in the inflows. Runoff is straight between the ends of wet steps."""
    document, options = model.document, model.network.options
    shortest = min(options.duration / _ENOUGH_SAMPLES, _SHORT_ENOUGH)
    if any(row.says(0, "USE") and row.says(1, "INFLOWS") for row in document.rows("FILE")):
        return _SHORT_ENOUGH
    bends, longest = list(_bends(model)), 0.1 * wet_step(model) if coupled_nodes(model) else np.inf
    for step in (step for step in _STEPS if step <= longest):
        if step <= shortest or all(_resolves(step, times) for times in bends):
            return step
    return _STEPS[-1]


def _bends(model: Model) -> Iterator[np.ndarray]:
    document, options = model.document, model.network.options
    if document.rows("SUBCATCHMENT") or document.rows("RDII"):
        yield np.array([0.0, wet_step(model)])
    series = model.series()
    rows = {name_key(row.tokens[2]): row for row in flow_rows(document, "INFLOW") if row.given(2)}
    for row in rows.values():
        points = series.time_series(row, 2)
        # Beyond its ends a series is zero, which may be a jump.
        jumps = [
            time + side
            for n, side in ((0, -0.05), (-1, 0.05))
            if points
            for time, value in [points[n]]
            if value
        ]
        times = np.sort([*(time for time, _ in points), *jumps])
        yield times[(times >= 0.0) & (times <= options.duration)]


def _resolves(step: float, times: np.ndarray) -> bool:
    """Whether each of the times is sampled, or lies far from its neighbours."""
    missed = abs(times / step - np.round(times / step)) > 1e-4
    near = np.diff(times) < _SAMPLES_BETWEEN_POINTS * step
    return not (near & (missed[1:] | missed[:-1])).any()


def _is_hydraulic(first_row: Row) -> bool:
    return any(first_row.says(1, kind) for kind in _HYDRAULIC_CURVES)


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
