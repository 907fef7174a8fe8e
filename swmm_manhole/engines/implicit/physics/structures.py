"""Pumps and regulators in the implicit solve."""

from swmm_manhole.compiled import Floats, Record, Records, inlined, subroutine
from swmm_manhole.engines.implicit.numerics.sparse import System
from swmm_manhole.engines.implicit.physics.edges import add_to_system, level_slope, set_law
from swmm_manhole.engines.implicit.physics.pumps import pump_flow, restrain
from swmm_manhole.engines.implicit.physics.regulators import LEAST_FALL, discharge
from swmm_manhole.engines.implicit.physics.structure_kinds import Kind

_PROBE = 1e-3
"""Slopes are taken over this share of the fall."""


@inlined
def is_pump(structure: Record) -> bool:
    return structure.kind <= Kind.VARIABLE_SPEED_PUMP


@subroutine
def add_structures(
    system: System, structures: Records, edges: Records, table: Records, curves: Floats, heads: Floats
) -> None:
    for index in range(len(structures)):
        structure = structures[index]
        edge = edges[structure.edge]
        first, second = heads[edge.first], heads[edge.second]
        if is_pump(structure):
            edge.flow, edge.first_slope, edge.second_slope = pump_flow(structure, curves, first, second)
        else:
            _linearise(
                structure, edge, table, curves, max(first, second), min(first, second), first >= second
            )
        add_to_system(system, edge)


@subroutine
def restrain_pumps(
    structures: Records, edges: Records, curves: Floats, heads: Floats, changes: Floats
) -> int:
    """Returns the wet well of a pump that held a change of head back, or -1."""
    restrained = -1
    for index in range(len(structures)):
        edge = edges[structures[index].edge]
        if is_pump(structures[index]) and restrain(structures[index], edge, curves, heads, changes):
            restrained = edge.first
    return restrained


@inlined
def _linearise(
    structure: Record, edge: Record, table: Records, curves: Floats, high: float, low: float, forward: bool
) -> None:
    edge.resistance = 0.0
    if high < structure.crest or (structure.forward_closed if forward else structure.backward_closed):
        set_law(edge, forward, 0.0, 0.0, 0.0)
        return
    fall = high - max(low, structure.crest)
    probe = _PROBE * (fall + LEAST_FALL)
    flow = discharge(structure, table, curves, high, low, forward)
    least_slope = level_slope(edge, forward, flow, fall + LEAST_FALL) if flow > 0.0 else 0.0
    free = low <= structure.crest
    by_level = (
        discharge(structure, table, curves, high + probe, low if free else low + probe, forward) - flow
    ) / probe
    if free:
        set_law(edge, forward, flow, max(by_level, least_slope), 0.0)
        return
    by_fall = max(discharge(structure, table, curves, high, low - probe, forward) - flow, 0.0) / probe
    if by_fall > 0.0:
        # Drowned flow grows roughly with the root of the fall: see `root_slope`.
        creeping = by_fall * LEAST_FALL
        edge.resistance = 1.0 / (4.0 * max(by_fall, least_slope) ** 2 * (fall + LEAST_FALL))
        by_fall = max(
            2.0 * by_fall * (flow + creeping) / (flow + abs(edge.estimate) + 2.0 * creeping), least_slope
        )
    set_law(edge, forward, flow, max(by_level + by_fall, 0.0), -by_fall)
