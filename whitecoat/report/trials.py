"""The report of robustness trials."""

from functools import partial
from typing import Any

import numpy as np

from ..records import Sources, Trials
from .blocks import COUNT, Report
from .drawing import BLUE, COLOURS, GREY, panels, percent, thousands

LEVELS = (0.7, 0.5, 0.3)
DRAWN = ("A0", "A3")  # the scenarios of the paper's Figures 2 to 5


def describe_trials(report: Report, found: Trials, _: Sources) -> None:
    """Add the trials' tables and figures."""
    report.title = f"Robustness trials: {found.stock}"
    if found.open_loop:
        _open_loop(report, found.open_loop)
    else:
        _closed_loop(report, found)
    report.section("Scenarios")
    report.table(
        "scenarios",
        "What is wrong in each scenario",
        {
            "Scenario": "",
            "Constant catch": COUNT,
            "Survey bias": "",
            "Mortality": ".2f",
            "Pup mortality": ".2f",
            "Reported": ".0%",
            "Survey every": "d",
            "Survey CV": ".2f",
        },
        (
            [
                s.name,
                s.catch,
                ", ".join(f"{method} {bias:+.0%}" for method, bias in s.survey_bias.items() if bias),
                s.mortality,
                s.pup_mortality,
                s.reported,
                s.survey_every,
                s.survey_cv,
            ]
            for s in found.scenarios
        ),
        "The true stock also has the struck-and-lost and reporting rates of Leaper & Matthews' Tables 3 and 4."
        * bool(found.scenarios[0].true_losses),
    )
    report.methods.append(
        f"Each true stock is the {found.truth or found.model} model refitted to resampled surveys that are corrected "
        f"for the scenario's errors{', with a future fecundity drawn from its process' * bool(found.truth)}. New "
        f"surveys are drawn from it with the scenario's bias, and assessed by the {found.model} model with no "
        f"correction{' and no new fecundity' * bool(found.truth)}. A stock that dies out stays in the results."
    )
    if found.truth_assumptions:
        report.methods.append(" ".join(["In the truth's fit:", *found.truth_assumptions]))


def _open_loop(report: Report, outcomes: Any) -> None:
    last = [outcome.assessments[-1] for outcome in outcomes]
    report.answers.append(
        f"By {last[0].year} the true median is under N70 in {sum(view.true_depletion[0] < 0.7 for view in last)} "
        f"of {len(last)} scenarios, and under N30 in "
        f"{sum(view.true_depletion[0] < 0.3 for view in last)}. The assessments would say so in "
        f"{sum(view.estimated_depletion[0] < 0.7 for view in last)} "
        f"and {sum(view.estimated_depletion[0] < 0.3 for view in last)}."
    )
    report.section("True and estimated depletion")
    pairs = {f"{name}{part}": ".2f" for name in ("True", "Estimated", "Predicted") for part in ("", " 20th")}
    report.table(
        "depletion",
        "The total as a share of Nmax: medians and 20th percentiles",
        {"Scenario": "", "Year": "d", "True Nmax": COUNT, "Est. Nmax": COUNT} | pairs | {"Extinct": ".0%"},
        (
            [
                o.scenario.name,
                a.year,
                o.nmax,
                a.nmax,
                *a.true_depletion,
                *a.estimated_depletion,
                *(a.predicted or (None, None)),
                a.extinct,
            ]
            for o in outcomes
            for a in o.assessments
        ),
        "The prediction is for the next assessment.",
        "terminal",
    )
    report.table(
        "trial_parameters",
        "Mean parameters",
        {
            "Scenario": "",
            "Year": "d",
            "True m": ".3f",
            "True s": ".2f",
            "True gamma": ".2f",
            "Estimated m": ".3f",
            "Estimated s": ".2f",
        },
        ([o.scenario.name, a.year, o.m, o.s, o.gamma, a.m, a.s] for o in outcomes for a in o.assessments),
    )
    for number, outcome in enumerate([o for o in outcomes if o.scenario.name in DRAWN] or outcomes[:2], 1):
        caption = (
            f"Scenario {outcome.scenario.name}: the estimated total (shaded, 20th to 80th percentile) and the true "
            "one (black) at each assessment."
        )
        report.figure(f"trajectories_{number}", caption, partial(_trajectories, outcome), 2.7)
    if (
        len({tuple(view.year for view in outcome.assessments) for outcome in outcomes}) == 1
        and len(outcomes[0].assessments) > 1
    ):
        report.figure(
            "predictions",
            "Predicted against true depletion, with bars down to the prediction's 20th percentile. Points above "
            "the diagonal are too hopeful.",
            partial(_predictions, outcomes),
            4.0,
        )


def _trajectories(outcome: Any, drawing: Any) -> None:
    years, views = outcome.first_year + np.arange(len(outcome.truth.median)), outcome.assessments[:3]
    for axes, view in zip(panels(drawing, len(views), 3, sharey=True), views, strict=True):
        for part, alpha in ((years <= view.year, 0.4), (years >= view.year, 0.18)):
            axes.fill_between(
                years, view.estimated.low, view.estimated.high, where=part, color=BLUE, alpha=alpha, linewidth=0
            )
        axes.plot(years, view.estimated.median, color=BLUE)
        for line, style in zip(vars(outcome.truth).values(), (":", "-", ":"), strict=True):
            axes.plot(years, line, style, color="black", linewidth=1)
        axes.set(title=f"Assessed in {view.year}")
        thousands(axes.yaxis)
    drawing.axes[0].set(ylabel="Seals, pups included", ylim=(0, None))


def _predictions(outcomes: Any, drawing: Any) -> None:
    for k, axes in enumerate(panels(drawing, min(len(outcomes[0].assessments) - 1, 2), sharex=True, sharey=True)):
        for outcome in outcomes:
            (median, low), true, name = (
                outcome.assessments[k].predicted,
                outcome.assessments[k + 1].true_depletion[0],
                outcome.scenario.name,
            )
            colour = COLOURS[list(dict.fromkeys(o.scenario.name[0] for o in outcomes)).index(name[0]) % len(COLOURS)]
            axes.plot([true, true], [low, median], color=colour, linewidth=0.8, marker="o", markevery=[1], markersize=4)
            axes.annotate(
                name[:8],
                (true, median),
                xytext=(0, 4),
                textcoords="offset points",
                ha="center",
                fontsize=6,
                color=colour,
            )
        axes.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        for level in LEVELS:
            axes.axhline(level, color=GREY, linestyle=":", linewidth=0.7)
            axes.axvline(level, color=GREY, linestyle=":", linewidth=0.7)
        now, then = outcomes[0].assessments[k : k + 2]
        axes.set(
            title=f"Made in {now.year} for {then.year}", xlabel="True share of Nmax", ylabel="Predicted share of Nmax"
        )


def _closed_loop(report: Report, found: Trials) -> None:
    rows, years = found.closed_loop, len(found.closed_loop[0].depletion[0]) - 1
    worst = {
        rule: max(row.risk["n50"] for row in rows if row.rule == rule)
        for rule in dict.fromkeys(row.rule for row in rows)
    }
    report.answers.append(
        f"The risk of being under N50 within {years} years, in each rule's worst scenario: "
        f"{'; '.join(f'{rule} {risk:.0%}' for rule, risk in worst.items())}."
    )
    report.section("Harvest rules in a closed loop")
    report.table(
        "closed_loop",
        f"Risk and yield over {years} years from {found.first_year}",
        {
            "Scenario": "",
            "Rule": "",
            "Runs": COUNT,
            "Under N70": ".0%",
            "Under N50": ".0%",
            "Under N30": ".0%",
            "Final share": ".2f",
            "Mean catch": COUNT,
            "Catch CV": ".2f",
            "Yearly change": ".1%",
        },
        (
            [r.scenario, r.rule, r.runs, *r.risk.values(), r.depletion[1][-1], r.mean_catch, r.catch_cv, r.catch_change]
            for r in rows
        ),
        "A risk is of the true total being under the point in any year. The final share is the median "
        "total over its true past peak.",
        "terminal",
    )
    columns = 2 if len(found.scenarios) < 5 else 3
    report.figure(
        "closed_loop",
        "The true total as a share of its past peak: the median, and the 20th to 80th percentiles.",
        partial(_loops, found, columns),
        0.5 + min(2.6 * -(-len(found.scenarios) // columns), 9.5),
    )


def _loops(found: Trials, columns: int, drawing: Any) -> None:
    for axes, scenario in zip(
        panels(drawing, len(found.scenarios), columns, sharey=True), found.scenarios, strict=True
    ):
        for row in (row for row in found.closed_loop if row.scenario == scenario.name):
            low, median, high = row.depletion
            years = found.first_year + np.arange(len(median))
            (line,) = axes.plot(years, median, label=row.rule)
            axes.fill_between(years, low, high, color=line.get_color(), alpha=0.12, linewidth=0)
        for level in LEVELS:
            axes.axhline(level, color=GREY, linestyle=":", linewidth=0.7)
        axes.set_title(scenario.name[:40])
        axes.locator_params(axis="x", nbins=4, integer=True)
        percent(axes.yaxis)
    drawing.axes[0].set(ylabel="Share of the past peak", ylim=(0, None))
    drawing.legend(*drawing.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
