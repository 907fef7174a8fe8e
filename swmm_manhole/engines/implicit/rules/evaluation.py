"""One round of the rules: which action gets each link, and when they must be asked again."""

import math

from swmm_manhole.compiled import Floats, Record, compiled, inlined
from swmm_manhole.engines.implicit.rules.controller import DAY, HOUR, LEAD, Controller, Mode
from swmm_manhole.engines.implicit.rules.modulation import modulate
from swmm_manhole.engines.implicit.rules.premises import judge
from swmm_manhole.engines.implicit.rules.variables import collect_rain, update_values


@compiled
def act(controller: Controller, time: float, step: float, settings: Floats, targets: Floats) -> float:
    """Override the links' targets by the rules, and return the longest next step, which may be infinite.

    Call it once before each step, with fresh readings. `step` is the length of the step just taken, or zero.
    A pump's target comes in as its depths want it: its present setting, unless they switch it. Any other link
    keeps the last target that a rule gave it, whatever comes in.
    """
    state = controller.state[0]
    collect_rain(controller, time, step)
    _recall_links(controller, time, settings, targets)
    wait = forecast = math.inf
    if time + LEAD >= state.next_tick:
        update_values(controller, time, settings)
        wait = _gather_claims(controller, time, step, targets)
        wait = min(wait, _grant_claims(controller, settings, targets))
        forecast = _until_outcome_changes(controller, targets)
    if state.rule_step > 0.0:
        state.next_tick = _next_multiple(time, state.rule_step)
        wait, forecast = state.next_tick - time, math.inf
    else:
        if state.reads_calendar:
            wait = min(wait, _next_multiple(state.start_clock + time, DAY) - state.start_clock - time)
        if len(controller.gauges):
            wait = min(wait, _next_multiple(time, HOUR) - time)
    state.started = True
    # Rules that answer each other's switches take turns at SWMM's pace, whatever was forecast.
    turn = _remember_links(controller, time, settings, targets)
    return min(wait, turn if turn < math.inf else forecast)


@inlined
def _recall_links(controller: Controller, time: float, settings: Floats, targets: Floats) -> None:
    started = controller.state[0].started
    for row in range(len(controller.links)):
        link = controller.links[row]
        link.action = -1
        if not started:
            link.target = targets[link.index]
            continue
        if not link.pump:
            targets[link.index] = link.target
        # The solver may switch a link on its own, within a step.
        if (settings[link.index] > 0.0) != link.was_open and not link.switching:
            link.last_set = time


@inlined
def _gather_claims(controller: Controller, time: float, step: float, targets: Floats) -> float:
    """Find the best action for each link. Returns the time until a premise on the time flips."""
    wait = math.inf
    for index in range(len(controller.rules)):
        rule = controller.rules[index]
        wait = min(wait, judge(controller, rule, step))
        first, last = (rule.first_then, rule.first_else) if rule.holds else (rule.first_else, rule.last_else)
        for row in range(first, last):
            action = controller.actions[row]
            link = controller.links[action.link]
            if action.mode != Mode.FIXED:
                modulate(controller, action, time, step, targets[link.index])
            if link.action < 0 or rule.priority > link.priority:
                link.action, link.priority = row, rule.priority
    return wait


@inlined
def _grant_claims(controller: Controller, settings: Floats, targets: Floats) -> float:
    """Returns the time for which the new targets are good."""
    wait = math.inf
    for row in range(len(controller.links)):
        link = controller.links[row]
        if link.action < 0:
            continue
        action = controller.actions[link.action]
        targets[link.index], wait = action.setting, min(wait, action.wait)
        # After a switch, the rates from which flips are extrapolated no longer hold.
        if action.mode == Mode.FIXED and action.setting != (
            settings[link.index] if link.pump else link.target
        ):
            wait = min(wait, controller.state[0].short_step)
    return wait


@inlined
def _until_outcome_changes(controller: Controller, targets: Floats) -> float:
    wait = math.inf
    for index in range(len(controller.rules)):
        rule = controller.rules[index]
        if rule.wait < wait and not _is_redundant(controller, rule, targets):
            wait = rule.wait
    return wait


@inlined
def _is_redundant(controller: Controller, rule: Record, targets: Floats) -> bool:
    """Whether the rule does nothing now, and would only ask for what is already so."""
    if rule.holds or rule.last_else > rule.first_else:
        return False
    for row in range(rule.first_then, rule.first_else):
        action = controller.actions[row]
        if action.mode != Mode.FIXED or action.setting != targets[controller.links[action.link].index]:
            return False
    return True


@inlined
def _remember_links(controller: Controller, time: float, settings: Floats, targets: Floats) -> float:
    """Returns a short step if a setting that some premise reads is about to change."""
    wait = math.inf
    for row in range(len(controller.links)):
        link = controller.links[row]
        setting, link.target = settings[link.index], targets[link.index]
        link.was_open = setting > 0.0
        # As in SWMM, an orifice that closes slowly restarts its time open at every step of the way.
        link.switching = link.target != setting and link.target * setting == 0.0
        if link.switching:
            link.last_set = time
        if link.watched and link.target != setting:
            wait = controller.state[0].short_step
    return wait


@inlined
def _next_multiple(time: float, period: float) -> float:
    return period * (math.floor((time + LEAD) / period) + 1.0)
