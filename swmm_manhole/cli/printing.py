"""What each command prints."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from swmm_manhole.cli.console import say, show_table, tell, warn
from swmm_manhole.english import counted, name_some
from swmm_manhole.inp.units import Units
from swmm_manhole.option_values import CONFIRMED, ENGINES, UNCERTAIN

if TYPE_CHECKING:
    import pandas as pd

    from swmm_manhole.results.result import RunResult
    from swmm_manhole.workflows.calibrate import Calibration
    from swmm_manhole.workflows.check import Check
    from swmm_manhole.workflows.compare import Comparison
    from swmm_manhole.workflows.convert import Conversion
    from swmm_manhole.workflows.improve import Improvement

_MOST_MANHOLES = 60
_MOST_CONFIRMED, _MOST_UNCERTAIN, _MOST_SURVEYED = 10, 3, 5
_WORTH_A_ROW = 0.05
"""In m, for an uncertain change."""


def show_losses(table: "pd.DataFrame", *, in_full: bool) -> None:
    active = table[table["skipped"] == ""]
    if in_full and len(active):
        shown = active if len(active) <= _MOST_MANHOLES else active.nlargest(_MOST_MANHOLES, "entry_loss")
        headers = ["Manhole", "Case", f"Diameter ({table.attrs['length_unit']})", "Entry", "Exits", "Flags"]
        rows = (
            [
                r["node"],
                r["case"],
                f"{r['diameter']:.2f}",
                f"{r['entry_loss']:.3f}",
                r["exit_losses"],
                r["flags"],
            ]
            for r in shown.to_dict("records")
        )
        show_table(headers, rows, (0, 1, 5))
        if len(shown) < len(active):
            say(f"These are the {len(shown)} largest losses. -o FILE.csv writes them all.")
    say(f"{counted(len(active), 'manhole')} with losses.")
    for reason, count in table["skipped"][table["skipped"] != ""].value_counts().items():
        say(f"{count} skipped: {reason}.")
    warn(table.attrs["warnings"])


def show_conversion(conversion: "Conversion") -> None:
    if found := conversion.agreement:
        unit = found.unit
        if found.confirmed_nodes:
            step = f", at a step of {found.short_step:g} s" if found.short_step else ""
            share = found.confirmed_remaining / found.confirmed_effect
            say(f"At the {counted(found.confirmed_nodes, 'node')} with a confirmed change{step}:")
            say(f"  losses move peak levels  {found.confirmed_effect:.3f} {unit} on average")
            say(f"  the written file misses  {found.confirmed_remaining:.3f} {unit} of that ({share:.0%})")
        else:
            say("No change in a peak level is confirmed.")
        say("Peak levels at all nodes, against those of the dynamic run at the model's step:")
        say(f"  without manhole losses   {found.without_losses:.3f} {unit} apart on average")
        say(f"  the written file         {found.remaining:.3f} {unit} apart on average, rerun in plain SWMM")
        say(f"                           {found.largest:.3f} {unit} at most, at node {found.largest_at}")
        if round(found.noise, 3):
            say(f"  that run's own noise     {found.noise:.3f} {unit} on average")
    warn(conversion.warnings)
    manholes, conduits = counted(conversion.manholes, "manhole"), counted(conversion.conduits, "conduit")
    tell(f"Wrote {conversion.path}: losses at {manholes}, on {conduits}.")


def show_run(result: "RunResult") -> None:
    summary = result.summary
    counts = {f"{state}_nodes": result.nodes[state].sum() for state in ("surcharged", "flooded")}
    name = f"{ENGINES[summary['engine']]}, {summary['losses']}"
    _show_runs({name: summary | counts}, summary["units"]["length"])
    warn(result.warnings)
    tell(f"Wrote {result.folder}")


def show_comparison(comparison: "Comparison") -> None:
    from swmm_manhole.report.text import comparison as findings
    from swmm_manhole.report.text import tables
    from swmm_manhole.report.text.trust import trust_findings

    table, summary = findings.ranked(comparison.table), comparison.summary
    unit = summary["units"]["length"]
    say(findings.level_finding(table, summary) + "\n")
    most = {CONFIRMED: _MOST_CONFIRMED, UNCERTAIN: _MOST_UNCERTAIN}
    reach = table[["change_low", "change_high"]].abs().max(axis=1) * Units(summary["units"]["flow"]).length
    listed = table[(table["verdict"] == CONFIRMED) | (reach >= _WORTH_A_ROW)]
    shown = [listed[listed["verdict"] == verdict].head(count) for verdict, count in most.items()]
    if rows := [row for part in shown for row in part.to_dict("records")]:
        _show_moved(rows, unit)
        say()
    for state, column in findings.VERDICT_ON.items():
        sure, unsure = (findings.newly(table, column, verdict) for verdict in most)
        doubt = f". Uncertain: {len(unsure)} ({name_some(unsure)})" if unsure else ""
        say(f"Newly {state}: " + (f"{len(sure)} ({name_some(sure, 12)})" if sure else "none") + doubt)
    for sentence in findings.doubts(table, summary):
        say(sentence)
    say()
    runs = [*summary["runs"].values(), *summary["checks"].values()]
    _show_runs({tables.run_name(run["folder"], summary): run for run in runs}, unit)
    say("\nHow far this model can be trusted:")
    for sentence in trust_findings(summary):
        say(f"- {sentence}")
    if comparison.fit is not None:
        say()
        _show_frame(tables.scores(comparison.fit, Units(summary["units"]["flow"])))
    if comparison.scorecard is not None:
        _show_titled(tables.scorecard(comparison.scorecard, "dynamic"))
    warn(comparison.warnings)
    tell(f"Wrote {comparison.folder}. Open {comparison.folder / 'report.html'} for the report.")


def show_check(check: "Check") -> None:
    from swmm_manhole.report.text import check as findings

    unit = check.summary["units"]["length"]
    say(
        "\n".join([*findings.verdict(check.levels, check.summary), findings.criteria_sentence(check.summary)])
    )
    tables = (findings.storm_table(check.summary), findings.level_table(check.levels, unit).head(5))
    for table in filter(len, tables):
        say()
        _show_frame(table)
    warn(check.warnings)
    tell(f"Wrote {check.folder}. Open {check.folder / 'report.html'} for the report.")


def show_improvement(result: "Improvement") -> None:
    from swmm_manhole.report.text import remedies

    say("\n".join(remedies.findings(result.summary, result.measures, result.outfalls)))
    _show_frame(remedies.measure_list(result.measures, result.summary["units"]["length"]))
    warn(result.warnings)


def show_calibration(calibration: "Calibration") -> None:
    from swmm_manhole.report.text import tables
    from swmm_manhole.report.text.calibration import headline
    from swmm_manhole.results.scores import Scores

    scores = Scores(calibration.fit, calibration.scorecard)
    scores = Scores(calibration.fit, calibration.scorecard)
    say(" ".join(headline(scores, calibration.parameters)[0]) + "\n")
    _show_frame(tables.parameters(calibration.parameters))
    say()
    _show_frame(tables.before_and_after(calibration.fit))
    _show_titled(tables.scorecard(calibration.scorecard, "after"))
    warn(calibration.warnings)
    tell(
        f"Wrote {name_some(map(str, calibration.paths))}. "
        f"Open {calibration.folder / 'report.html'} for the report."
    )


def _show_titled(tables: Mapping[str, "pd.DataFrame"]) -> None:
    for title, table in tables.items():
        say(f"\n{title}")
        _show_frame(table)


def _show_frame(table: "pd.DataFrame") -> None:
    from swmm_manhole.report.text.tables import cells_of

    cells = cells_of(table)
    show_table(
        cells["header"], cells["rows"], [n for n, numeric in enumerate(cells["numeric"]) if not numeric]
    )


def _show_moved(moved: Sequence[Mapping[Any, Any]], unit: str) -> None:
    from swmm_manhole.report.text.comparison import VERDICT_ON, span

    rows = []
    for row in moved:
        remarks = [f"newly {state}" for state, column in VERDICT_ON.items() if row[column] == CONFIRMED]
        if row["verdict"] == UNCERTAIN:
            remarks.append(row["doubt"])
        levels = (f"{row[level]:.2f}" for level in ("rim", "best_peak_original", "best_peak_dynamic"))
        change = f"{row['change']:+.2f}" if row["verdict"] == CONFIRMED else UNCERTAIN
        rows.append(
            [row["node"], *levels, change, span(row["change_low"], row["change_high"]), ", ".join(remarks)]
        )
    headers = [
        "Node",
        f"Rim\n({unit})",
        "Original\npeak",
        "Dynamic\npeak",
        "Change",
        "Range of\nestimates",
        "",
    ]
    show_table(headers, rows, (0, 6))


def _show_runs(runs: Mapping[str, Mapping[str, Any]], unit: str) -> None:
    """By the engine's name, a comma, and the losses."""
    headers = ["Engine", "Losses", "Surcharged\nnodes", "Flooded\nnodes", f"Flood volume\n({unit}³)"]
    rows = (
        [
            *name.split(", "),
            str(run["surcharged_nodes"]),
            str(run["flooded_nodes"]),
            f"{run['flood_volume']:,.1f}",
            f"{round(run['continuity_error_percent'], 2) + 0.0:.2f}%",
            f"{run['steps']:,}",
        ]
        for name, run in runs.items()
    )
    show_table([*headers, "Continuity\nerror", "Steps"], rows, (0, 1))
