"""Flow through orifices, weirs and outlets, by the laws that SWMM's reference manual gives them.

Where those laws jump, at the top of an opening and where the flow reverses, they are joined up here.
`head` and `tail` are the upstream and downstream levels above the crest.
"""

import math

from swmm_manhole.compiled import Floats, Record, Records, inlined, subroutine
from swmm_manhole.engines.implicit.physics.curves import interpolate
from swmm_manhole.engines.implicit.physics.section_tables import look_up
from swmm_manhole.engines.implicit.physics.structure_kinds import Kind
from swmm_manhole.losses.basics import FOOT, GRAVITY

LEAST_FALL = 2e-4
"""In m. Below this fall, flow is in proportion to the fall."""
_LEAST_RATED_FALL = 3e-3
"""The same, for the laws that would give their full flow with no fall at all."""
_TRANSITION = 0.2
"""The share of an opening's height, above its top, over which the weir's law gives way to the orifice's."""
_SHARP_CREST = 0.414
_ROOT_FOOT = math.sqrt(FOOT)


@subroutine
def discharge(
    structure: Record, table: Records, curves: Floats, upstream: float, downstream: float, forward: bool
) -> float:
    """The flow between two levels, of which the first is the higher."""
    raised = (1.0 - structure.setting) * structure.height if structure.kind >= Kind.TRANSVERSE else 0.0
    head, tail = upstream - structure.crest - raised, max(downstream - structure.crest - raised, 0.0)
    if head <= tail or structure.setting <= 0.0:
        return 0.0
    if structure.kind in (Kind.DEPTH_OUTLET, Kind.HEAD_OUTLET):
        flow = _outlet(structure, curves, head - tail if structure.kind == Kind.HEAD_OUTLET else head)
    elif structure.kind == Kind.ROADWAY:
        drowning, _ = interpolate(curves, structure.last_row, structure.last_drowning_row, tail / head)
        flow = drowning * _coefficient(structure, curves, head) * structure.width * head * math.sqrt(head)
    elif structure.kind in (Kind.SIDE_ORIFICE, Kind.FLOOR_ORIFICE):
        flow = _orifice(
            structure, look_up(table, structure, structure.setting * structure.height).area, head, tail
        )
    else:
        flow = _weir(structure, curves, head, tail, forward)
    fall = head - tail
    if structure.kind in (Kind.DEPTH_OUTLET, Kind.HEAD_OUTLET, Kind.ROADWAY):
        return flow * fall / math.sqrt(fall**2 + _LEAST_RATED_FALL**2)
    return flow * math.sqrt(fall / (fall + LEAST_FALL))


@inlined
def depth_through(structure: Record, first_head: float, second_head: float) -> float:
    """The depth of flow that SWMM's rules read."""
    head = max(first_head, second_head) - structure.crest
    if structure.kind == Kind.HEAD_OUTLET:
        head = min(head, abs(first_head - second_head))
    if structure.kind in (Kind.DEPTH_OUTLET, Kind.HEAD_OUTLET):
        return max(head, 0.0)
    if structure.kind >= Kind.TRANSVERSE:
        head -= (1.0 - structure.setting) * structure.height
    return max(min(head, structure.setting * structure.height), 0.0)


@inlined
def _outlet(outlet: Record, curves: Floats, head: float) -> float:
    if outlet.last_row > outlet.first_row:
        return outlet.setting * _coefficient(outlet, curves, head)
    return outlet.setting * outlet.coefficient * head**outlet.exponent


@inlined
def _orifice(orifice: Record, area: float, head: float, tail: float) -> float:
    """Below the head that fills it, an orifice is a weir whose flow meets the orifice's at that head."""
    opening, capacity = (
        orifice.setting * orifice.height,
        orifice.coefficient * area * math.sqrt(2.0 * GRAVITY),
    )
    if orifice.kind == Kind.FLOOR_ORIFICE:
        area_over_rim = (
            opening * orifice.width / (2.0 * (opening + orifice.width)) if orifice.width else opening / 4.0
        )
        filling_head = at_filling = orifice.coefficient / _SHARP_CREST * area_over_rim
        weir_head = fall = head - tail
    else:
        filling_head, at_filling = opening, 0.5 * opening
        weir_head, fall = head, head - max(tail, 0.5 * opening)
    share = weir_head / filling_head
    as_weir = as_orifice = 0.0
    if share < 1.0 + _TRANSITION:
        full, weir_head = capacity * math.sqrt(at_filling), min(weir_head, filling_head)
        if orifice.gated:
            weir_head -= _gate_loss(
                full * (weir_head / filling_head) ** 1.5 / area, weir_head if share < 1.0 else fall
            )
        as_weir = full * (max(weir_head, 0.0) / filling_head) ** 1.5 * _villemonte(tail / head, 1.5)
    if share >= 1.0:
        loss = _gate_loss(capacity * math.sqrt(fall) / area, fall) if orifice.gated else 0.0
        as_orifice = capacity * math.sqrt(max(fall - loss, 0.0))
        as_weir *= math.sqrt(2.0 * share - 1.0 if orifice.kind == Kind.SIDE_ORIFICE else share)
    return _blend(as_weir, as_orifice, share)


@inlined
def _weir(weir: Record, curves: Floats, head: float, tail: float, forward: bool) -> float:
    opening = weir.setting * weir.height
    share, wetted = head / opening, min(head, opening)
    width = weir.width + 2.0 * weir.side_slope * (weir.height - opening)
    area = wetted * (width + weir.side_slope * wetted)
    as_weir = as_orifice = 0.0
    if share < 1.0 + _TRANSITION or not weir.surcharges:
        middle, ends = _free_weir(weir, curves, width, wetted, forward)
        if weir.gated:
            lowered = max(wetted - _gate_loss((middle + ends) / area, wetted), 0.0)
            middle, ends = _free_weir(weir, curves, width, lowered, forward)
        power = 2.5 if weir.kind == Kind.V_NOTCH else 5.0 / 3.0 if weir.kind == Kind.SIDEFLOW else 1.5
        as_weir = middle * _villemonte(tail / head, power) + ends * _villemonte(tail / head, 2.5)
    if share < 1.0 or not weir.surcharges:
        return as_weir
    middle, ends = _free_weir(weir, curves, width, opening, True)
    capacity, fall = (middle + ends) / math.sqrt(0.5 * opening), head - max(tail, 0.5 * opening)
    loss = _gate_loss(capacity * math.sqrt(fall) / area, opening) if weir.gated else 0.0
    as_orifice = capacity * math.sqrt(max(fall - loss, 0.0))
    return _blend(as_weir * math.sqrt(2.0 * share - 1.0), as_orifice, share)


@inlined
def _free_weir(weir: Record, curves: Floats, width: float, head: float, forward: bool) -> tuple[float, float]:
    """The flows over the level part of the crest, and over its sloping ends."""
    coefficient, per_width = _coefficient(weir, curves, head), head * math.sqrt(head)
    if weir.kind == Kind.V_NOTCH and weir.setting >= 1.0:
        return coefficient * weir.side_slope * head * per_width, 0.0
    if weir.kind in (Kind.V_NOTCH, Kind.TRAPEZOIDAL):
        return coefficient * width * per_width, weir.coefficient * weir.side_slope * head * per_width
    width = max(width - 0.1 * weir.contractions * head, 0.0)
    if weir.kind == Kind.SIDEFLOW and forward:
        return coefficient * width**0.83 * head**1.67, 0.0
    return coefficient * width * per_width, 0.0


@inlined
def _blend(as_weir: float, as_orifice: float, share: float) -> float:
    weight = min(max((share - 1.0) / _TRANSITION, 0.0), 1.0)
    return as_weir + weight * (as_orifice - as_weir)


@inlined
def _coefficient(structure: Record, curves: Floats, head: float) -> float:
    return interpolate(curves, structure.first_row, structure.last_row, head)[0]


@inlined
def _villemonte(tail_ratio: float, power: float) -> float:
    """The share of its free flow that a drowned weir passes."""
    return (1.0 - tail_ratio**power) ** 0.385 if tail_ratio > 0.0 else 1.0


@inlined
def _gate_loss(velocity: float, head: float) -> float:
    """Armco's head loss at a flap gate. Its exponent takes feet."""
    return 4.0 / GRAVITY * velocity**2 * math.exp(-1.15 * velocity / (_ROOT_FOOT * math.sqrt(head)))
