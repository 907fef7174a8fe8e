"""The steps of the blend."""

from swmm_manhole.losses import lindvall, pedersen_mark, vicroads
from swmm_manhole.losses.basics import clamp, is_full
from swmm_manhole.losses.blend import fitted, inflows, jets, pressures
from swmm_manhole.losses.kernel.working import Case, Sheet
from swmm_manhole.losses.kernel.working import figure as f


def show_size(sheet: Sheet, case: Case) -> None:
    sheet.note(f"m = Dm/D is {f(case.size_ratio)}. Each formula holds it within its own range.")


def show_jet_chamber(sheet: Sheet, case: Case) -> None:
    chamber = pressures.jet_chamber(case.benching, case.size_ratio, 0.0, 0.0)
    zeta = pedersen_mark.straight_through(case.benching, 1.0)
    arithmetic = f"{zeta} × {f(clamp(case.size_ratio, *pedersen_mark.SIZE_RANGE))}"
    sheet.step("straight through (Pedersen and Mark), K0", "ζ m", arithmetic, chamber.straight)
    arithmetic = f"{f(chamber.straight)} - ({_deep(chamber)})"
    sheet.step("added to Lindvall's junction formulas", "", arithmetic, chamber.floor_shift)


def show_pressures(sheet: Sheet, case: Case, chamber: pressures.Chamber) -> None:
    """Each inflow's KH."""
    outlet, share = case.outlet, case.outlet_share
    if case.offset_ratio:
        sheet.note(f"An eccentricity of {f(case.offset_ratio)} D raises K0 to {f(chamber.straight)}.")
    mixture, opposition, stray = inflows.mix(case.manhole, case.pipes, outlet, share)
    for name, pipe in case.inflows:
        momentum = jets.momentum_of(pipe, outlet, share)
        sheet.step(
            f"momentum of {name}, M",
            "(Qi/Q)² A/Ai",
            f"{f(pipe['share'])}^2 × {f(outlet['area'] / pipe['area'] / share)}",
            momentum,
        )
    added = _show_added(sheet, case, stray)
    if eased := chamber.calm_shift * pressures.disturbance(mixture):
        sheet.step("taken off, as a sump is no worse than a flat floor where flows join", "", "", eased)
    for name, pipe in case.inflows:
        weight, momentum = pipe["reaching"], jets.momentum_of(pipe, outlet, share)
        _show_jet(sheet, case, name, jets.jet_of(case.manhole, pipe, outlet))
        others = pressures.Mixture(
            mixture.in_line_share - weight * pipe["share"],
            mixture.momentum - weight * momentum,
            mixture.lateral_ratio,
        )
        turned_in = others._replace(
            in_line_share=others.in_line_share + pipe["share"], momentum=others.momentum + momentum
        )
        in_line = _show_in_line(sheet, chamber, turned_in) if weight > 0.0 else 0.0
        lateral = _show_lateral(sheet, chamber, others) if weight < 1.0 else 0.0
        pressure = inflows.inflow_pressure(chamber, mixture, pipe, outlet, share)
        sheet.step(
            "KH",
            "w KHU + (1 - w) KHL",
            f"{f(weight)} × {f(in_line)} + {f(1 - weight)} × {f(lateral)}",
            pressure,
            2,
        )
        if opposition > 0.0:
            opposed = pressures.opposed_coefficient(chamber, mixture)
            arithmetic = (
                f"2 × {f(pressures.momentum_deficit(mixture))} × {0.75 if is_full(chamber.benching) else 1}"
            )
            sheet.step(
                "opposed laterals (equation 11), KHO", "2 X C", arithmetic + _shift(chamber), opposed, 2
            )
            arithmetic = f"{f(pressure)} + {f(opposition)} × ({f(opposed)} - {f(pressure)})"
            pressure += opposition * (opposed - pressure)
            sheet.step("KH, as far as they oppose", "", arithmetic, pressure, 2)
        if added or eased:
            sheet.step(
                "KH in all", "", f"{f(pressure)} + {f(added)} - {f(eased)}", pressure + added - eased, 2
            )


def _show_jet(sheet: Sheet, case: Case, name: str, jet: jets.Jet) -> None:
    sheet.note(
        f"{name} lies {f(jet.overhang)} of its height beside the outflow's (o), "
        f"and {f(jet.unguided)} above the benching (u)."
    )
    step, miss = fitted.STEP_MISS, fitted.SIDEWAYS_MISS
    sheet.step(
        "the share of its momentum that drives the outflow, w",
        f"cos θ (1 - {step} o) / (1 + ({miss} u² m sin θ)²)",
        f"max(0, {f(jet.cosine)}) × max(0, 1 - {step} × {f(jet.overhang)}) / "
        f"(1 + ({miss} × {f(jet.unguided)}^2 × {f(case.size_ratio)} × {f(abs(jet.sine))})^2)",
        jet.reaching,
        2,
    )


def _show_added(sheet: Sheet, case: Case, stray: jets.Stray) -> float:
    """The terms that rest on CFD, and the grate's."""
    grate = min(case.manhole["falling"] / case.water.supply, 1.0)
    terms = {
        "momentum against the outflow": (fitted.AGAINST, stray.against, 1),
        "momentum above the benching": (fitted.OVER_THE_BENCH, stray.over_the_bench, 1),
        "momentum that makes the water swirl": (fitted.SWIRL, abs(stray.swirling), 2),
        "sideways momentum in a rectangular chamber": (
            fitted.SQUARE,
            case.manhole["square"] * abs(stray.sideways),
            1,
        ),
        "the share that falls through a grate (design values)": (vicroads.falling_loss(1.0), grate, 2),
    }
    for cause, (constant, amount, power) in terms.items():
        if round(amount, 4):
            arithmetic = f"{constant} × {f(amount)}" + ("^2" if power == 2 else "")
            sheet.step(f"added to every KH for {cause}", "", arithmetic, constant * amount**power)
    return round(jets.added_pressure(case.manhole, stray, case.water.supply), 9)


def _show_in_line(sheet: Sheet, chamber: pressures.Chamber, mixture: pressures.Mixture) -> float:
    full, ratio = is_full(chamber.benching), clamp(mixture.lateral_ratio, *lindvall.LATERAL_RANGE)
    mixing = f"0.475 × (3.331 - ({f(ratio)} - 0.418)^2)" if full else f"1.47 × ({f(ratio)} - 0.191)^-0.3"
    formula = (
        "0.024 m + 0.475 (3.331 - (Dl/D - 0.418)²) X"
        if full
        else "0.08 m - 0.07 + 1.47 (Dl/D - 0.191)^-0.3 X"
    )

    def junction(name: str, deficit: float) -> float:
        value = (
            lindvall.junction_in_line(chamber.benching, chamber.size_ratio, ratio, deficit)
            + chamber.floor_shift
        )
        sheet.step(name, formula, f"{_deep(chamber)} + {mixing} × {f(deficit)}{_shift(chamber)}", value, 2)
        return value

    result, calm = pressures.in_line_coefficient(chamber, mixture), 1.0 - pressures.disturbance(mixture)
    with_lateral = (
        junction(f"KHU (equation {9 if full else 4})", _show_deficit(sheet, mixture)) if calm < 1.0 else 0.0
    )
    if calm > 0.0:
        r = pressures.velocity_ratio_in_line(mixture)
        alone, k0 = pressures.without_lateral(chamber, r), f(chamber.straight)
        if r >= 1.0:
            factor = 0.4 if full else 0.6
            shown = f"K0 + {factor} (r - 1)² + 1 - r²", f"{k0} + {factor} × ({f(r)} - 1)^2 + 1 - {f(r)}^2"
        else:
            shown = "K0 r² + 0.5 (1 - r) + 1 - r²", f"{k0} × {f(r)}^2 + 0.5 × (1 - {f(r)}) + 1 - {f(r)}^2"
        sheet.step(f"with no lateral and vi/v as r, {'KHU' if calm == 1.0 else 'K1'}", *shown, alone, 2)
        if calm < 1.0:
            by_formula = junction("the junction formula with no lateral, K2", 1.0 - r)
            if result != with_lateral:
                arithmetic = f"{f(with_lateral)} + {f(calm)} × ({f(alone)} - {f(by_formula)})"
                sheet.step("KHU, as little joins", "KHU + calm (K1 - K2)", arithmetic, result, 2)
    return result


def _show_lateral(sheet: Sheet, chamber: pressures.Chamber, mixture: pressures.Mixture) -> float:
    x, m, share = _show_deficit(sheet, mixture), chamber.size_ratio, mixture.in_line_share
    value = lindvall.junction_lateral(chamber.benching, m, share, x) + chamber.floor_shift
    if is_full(chamber.benching):
        name, formula = "KHL (equation 10)", "0.07 + 0.133 (m + 10.1) X - 0.575 X^3.5"
        arithmetic = f"0.07 + 0.133 × ({f(m)} + 10.1) × {f(x)} - 0.575 × {f(max(x, 0.0))}^3.5"
    else:
        name, formula = "KHL (equation 5)", "0.10 m - 0.10 + (1.288 + 0.604 Qu/Q) X"
        arithmetic = f"0.10 × {f(m)} - 0.10 + (1.288 + 0.604 × {f(share)}) × {f(x)}"
    sheet.step(name, formula, arithmetic + _shift(chamber), value, 2)
    result, calm = pressures.lateral_coefficient(chamber, mixture), 1.0 - pressures.disturbance(mixture)
    if calm > 0.0:
        arithmetic = f"{f(value)} + {f(calm)} × ({f(chamber.straight)} - ({_deep(chamber)}{_shift(chamber)}))"
        sheet.step("KHL, as little joins", "", arithmetic, result, 2)
    return result


def _show_deficit(sheet: Sheet, mixture: pressures.Mixture) -> float:
    deficit = pressures.momentum_deficit(mixture)
    sheet.step("X", "1 - Σ M in line", f"1 - {f(1.0 - deficit)}", deficit, 2)
    return deficit


def _deep(chamber: pressures.Chamber) -> str:
    return (
        f"0.024 × {f(chamber.size_ratio)}"
        if is_full(chamber.benching)
        else f"0.08 × {f(chamber.size_ratio)} - 0.07"
    )


def _shift(chamber: pressures.Chamber) -> str:
    return f" + {f(chamber.floor_shift)}" if chamber.floor_shift else ""
