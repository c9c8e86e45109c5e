"""The slip study's part of the validation."""

from dataclasses import astuple

from ..records import SlipStudy
from .blocks import COUNT, Report

OUTCOMES = dict.fromkeys(("Refused", "Harmless", "Pointed at", "Other warning", "Silent"), COUNT)


def describe_slips(report: Report, study: SlipStudy) -> None:
    """Add what came of the slips, each that escaped, and the false alarms."""
    refused, harmless, pointed, warned, silent = map(sum, list(zip(*map(astuple, study.by_kind), strict=True))[1:])
    moved = pointed + warned + silent
    report.answers.append(
        f"Of {refused + harmless + moved:,} single slips, {refused:,} were refused, and {moved:,} ran and moved the "
        f"headline by more than its SE. Of both together, {(refused + pointed) / max(refused + moved, 1):.1%} were "
        f"refused or drew a warning that points at the slip; of those that ran, {pointed / max(moved, 1):.1%} drew one."
    )
    report.section("Slips")
    report.table(
        "slips_by_kind",
        "Slips by kind",
        {"Kind": ""} | OUTCOMES,
        map(astuple, study.by_kind),
        "Each slip is one seeded change to a sound file or setting. The headline is the pup production, or a stock's "
        "last total. A slip is harmless if it moves that by at most its SE. A new warning points at a slip if it names "
        "the slip's row, column or setting. A refused slip gives no headline, so not all of those would have mattered.",
        "terminal",
    )
    report.table(
        "slips_by_data", "Slips by data", {"Data": ""} | OUTCOMES, map(astuple, study.by_subject), shown="terminal"
    )
    report.table(
        "slips_escaped",
        "Slips that escaped",
        {"Data": "", "Kind": "", "Slip": "", "Warning": "", "Change in SEs": "+,.1f"},
        (
            [data, kind, what, "other" if outcome == "warned" else "none", moved]
            for data, kind, outcome, what, moved in study.escapes
        ),
        shown="terminal",
    )
    report.table(
        "false_alarms",
        "False alarms on sound simulated data",
        {"Simulated data": "", "Runs": COUNT, "With a doubted value": COUNT},
        (
            [kind if kind == "stock" else f"{kind} survey", study.clean_runs, count]
            for kind, count in study.false_alarms.items()
        ),
        shown="terminal",
    )
