"""The parts of a report that belong to one population model, and the comparison of several."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..assessment import Assessment
from ..records import Sources
from .assessment_figures import survey_points
from .blocks import COUNT, Report, interval_columns
from .drawing import BLUE, COLOURS, GREY, ORANGE, band, percent, thousands

if TYPE_CHECKING:
    from ..records import Comparison

NO_TOTAL = {"no-catch": "no catch", "not-possible": "not possible", "not-available": "not available"}


def main_options(result: Assessment) -> list[Any]:
    """List the options worth a headline: all but no catch and the other readings of the N70 rule."""
    return [option for option in result.catch_options if option.name != "none" and not option.is_other_reading]


def quoted(option: Any) -> float | str:
    """Give the catch of an option or of a table's cell, or in two words why it has none."""
    return NO_TOTAL[option.state] if option.total is None else float(option.total)


def describe_catch_table(report: Report, result: Assessment) -> None:
    """Add the catches under each combination of settings, a rule to a column."""
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    for cell in result.catch_table:
        rows.setdefault(tuple(cell.settings.values()), {})[cell.name] = (
            None if cell.state == "no-catch" else quoted(cell)
        )
    settings = {
        name.replace("_", " ").capitalize(): "" if isinstance(value, str) else "auto"
        for name, value in result.catch_table[0].settings.items()
    }
    names = list(dict.fromkeys(cell.name for cell in result.catch_table))
    note = "A dash means that no catch meets the rule; 'not possible', that the stock cannot supply the catch."
    report.table(
        "catch_table",
        "Yearly catches by setting and rule",
        settings | dict.fromkeys(names, COUNT),
        ([*key, *map(row.get, names)] for key, row in rows.items()),
        note,
        "terminal",
    )


def describe_surface(report: Report, result: Assessment, surface: Any) -> None:
    """Add Roff and Bowen's confidence region and probabilities of decline."""
    report.section("The likelihood surface")
    report.figure(
        "confidence_region",
        "The regions that hold 50, 80 and 95% of the likelihood, and its maximum.",
        partial(_region, result, surface),
    )
    note = (
        f"The 95% region spans M from {surface.m_range[0]:.4f} to {surface.m_range[1]:.4f}, and initial pups from "
        f"{surface.initial_pups_range[0]:,.0f} to {surface.initial_pups_range[1]:,.0f}."
    )
    report.table(
        "decline",
        "The probability that the 1+ stock declines",
        {"Option": "", "Probability": ".3f"},
        surface.chance_of_decline.items(),
        note,
        "terminal",
    )


def _region(result: Assessment, surface: Any, drawing: Any) -> None:
    axes = drawing.subplots()
    lines = axes.contour(
        np.array(surface.m),
        np.array(surface.initial_pups),
        np.array(surface.enclosed),
        (0.5, 0.8, 0.95),
        colors=BLUE,
        linewidths=1,
    )
    axes.clabel(lines, fmt=lambda level: f"{level:.0%}", fontsize=8)
    axes.plot(
        result.parameters["m"].estimate, result.parameters["initial_pups"].estimate, "+", color=ORANGE, markersize=10
    )
    (left, right), (low, high) = surface.m_range, surface.initial_pups_range
    axes.set(
        xlabel="M",
        ylabel="Initial pups",
        xlim=(1.2 * left - 0.2 * right, 1.2 * right - 0.2 * left),
        ylim=(1.2 * low - 0.2 * high, 1.2 * high - 0.2 * low),
    )
    thousands(axes.yaxis)


def describe_ipm(report: Report, result: Assessment, found: Any) -> None:
    """Add the integrated model's checks."""
    if found.filled and found.filled.fillings:
        _describe_fillings(report, result, found.filled)
    report.section("The integrated model")
    rows = found.reference | {f"Mean share born in {area}": share for area, share in found.area_shares.items()}
    trends = ", ".join(f"{name} {slope:+.3f}" for name, slope in found.ice_trends.items())
    note = (
        f"The scenario declining-ice carries on the trends of {trends} SD a year."
        if trends
        else "Without ice anomalies the two ice scenarios are the same."
    )
    report.table(
        "ipm_reference",
        "Abundance with pups and without",
        {"Quantity": ""} | interval_columns("auto"),
        ([name, *vars(value).values()] for name, value in rows.items()),
        note,
        "terminal",
    )
    report.table(
        "ipm_checks",
        "Posterior predictive checks, and leave-one-out",
        {
            "Data": "",
            "Observations": COUNT,
            "Bayesian p": ".2f",
            "ELPD": ",.1f",
            "ELPD SE": ",.1f",
            "Pareto k over 0.7": COUNT,
        },
        (list(vars(check).values())[:-1] for check in found.data),
        "A p under 0.05 means more scatter than the model predicts, and over 0.95 less. Each catch has a hazard "
        "of its own, so leave-one-out says little about catches.",
        "terminal",
    )
    report.figure(
        "ipm_checks",
        "Pearson's χ² of replicated data against that of the real data, for 200 draws.",
        partial(_discrepancies, found.data),
        2.1,
    )
    years = [row.year for row in result.trajectory]
    report.figure(
        "hindcast",
        "The fitted 1+ stock, and a hindcast with new random years; each with its 95% interval.",
        partial(_hindcast, result, found.hindcast),
    )
    report.table(
        "hindcast",
        "Hindcast of the 1+ stock",
        {"Year": "d"} | interval_columns(),
        ([year, *vars(value).values()] for year, value in zip(years, found.hindcast, strict=True)),
        shown="files",
    )
    report.figure(
        "deaths",
        "The share that dies in each year, by cause. Below zero, the year spared seals that "
        "crowding would have killed.",
        partial(_deaths, years[:-1], found),
        4.6,
    )
    report.table(
        "deaths",
        "The share dying, by cause",
        {"Age": "", "Cause": "", "Year": "d", "Share": ".4f"},
        (
            [age, cause, *cell]
            for age, deaths in (("pups", found.pup_deaths), ("1+", found.older_deaths))
            for cause, shares in deaths.items()
            for cell in zip(years, shares, strict=False)
        ),
        shown="files",
    )
    report.table(
        "pup_share_trials",
        f"The stock in {years[-1]} if the guessed pup share were otherwise",
        {"Pup share": ".0%", "1+": COUNT, "1+ SE": COUNT, "Total": COUNT, "Total SE": COUNT},
        ([share, older.estimate, older.se, total.estimate, total.se] for share, older, total in found.pup_share_trials),
        shown="terminal",
    )


def _describe_fillings(report: Report, result: Assessment, filled: Any) -> None:
    report.section("The years that were filled in")
    now, fillings = result.trajectory[-1], filled.fillings
    rows = [[f"Total in {now.year}", now.total.estimate, *(filling.total.estimate for filling in fillings)]]
    for option in main_options(result):
        others = [quoted(cell) for filling in fillings for cell in filling.catches if cell.name == option.name]
        if others and option.name != "current" and option.name not in result.advice.catches:
            rows.append([f"Catch: {option.name}", quoted(option), *others])
    meanings = "; ".join(f"{filling.fill}, {filling.meaning}" for filling in fillings)
    report.table(
        "filled_years",
        f"The advice with {filled.varied} filled in otherwise",
        {"Quantity": "", "As assessed": COUNT} | {filling.fill.capitalize(): COUNT for filling in fillings},
        rows,
        f"As assessed is {filled.meaning}; {meanings}. A poor year has little ice and a high climate index.\n"
        "All columns use the same draws, which leaves out the little that the data say of these years."
        + f" They also leave out {filled.held}, which only a new fit can vary."
        * bool(filled.held),
        "terminal",
    )


def _discrepancies(checks: Any, drawing: Any) -> None:
    for axes, check in zip(drawing.subplots(1, len(checks)), checks, strict=True):
        real, replicated = np.array(check.discrepancy).T
        axes.plot(real, replicated, ".", color=BLUE, markersize=3, alpha=0.6)
        axes.axline((real.mean(), real.mean()), slope=1, color=GREY, linestyle=":")
        axes.set(title=check.data, xlabel="Real")
        axes.locator_params(nbins=3)
    drawing.axes[0].set_ylabel("Replicated")


def _hindcast(result: Assessment, hindcast: Any, drawing: Any) -> None:
    axes, years = drawing.subplots(), [row.year for row in result.trajectory]
    band(axes, years, hindcast, ORANGE, label="hindcast")
    band(axes, years, [row.one_plus for row in result.trajectory], BLUE, label="fit")
    axes.set(ylabel="Seals aged 1+", ylim=(0, None))
    thousands(axes.yaxis)
    axes.legend(loc="upper left")


def _deaths(years: list[int], found: Any, drawing: Any) -> None:
    for axes, deaths, label in zip(
        drawing.subplots(2, sharex=True),
        (found.pup_deaths, found.older_deaths),
        ("Pups dying", "1+ dying"),
        strict=True,
    ):
        shares = np.array(list(deaths.values()))
        layers = axes.stackplot(years, np.maximum(shares, 0), colors=COLOURS, linewidth=0)
        axes.stackplot(years, np.minimum(shares, 0), colors=COLOURS, linewidth=0)
        axes.plot(years, shares.sum(axis=0), color="black", linewidth=0.8)
        axes.set_ylabel(label)
        percent(axes.yaxis)
    drawing.legend(
        [*layers[::-1], axes.lines[0]], [*list(found.older_deaths)[::-1], "all causes"], loc="outside right center"
    )


def describe_comparison(report: Report, comparison: Comparison, _: Sources) -> None:
    """Add one table and one figure of several models."""
    results = comparison.assessments
    totals, year = [result.trajectory[-1].total.estimate for result in results], results[0].status.year
    report.title = report.title or f"Models of {results[0].stock}"
    report.answers.append(f"The models put the total in {year} from {min(totals):,.0f} to {max(totals):,.0f} seals.")
    report.section("Trajectories, status and advice")
    quantities: dict[str, Any] = {
        f"Total in {year}": lambda r: r.trajectory[-1].total.estimate,
        "Its SE": lambda r: r.trajectory[-1].total.se,
        f"Pups in {year}": lambda r: r.trajectory[-1].pups.estimate,
        "Nmax": lambda r: r.status.nmax.estimate,
        "Year of Nmax": lambda r: str(r.status.nmax_year),
        "Share of Nmax": lambda r: round(r.status.depletion.estimate, 2),
        "Zone": lambda r: r.status.zone,
        "Most that the framework allows": lambda r: r.framework and r.framework.limit,
    }
    rows = [[name, *map(value, results)] for name, value in quantities.items()]
    breaking: list[str] = []
    for name in (option.name for option in main_options(results[0])):
        options = [result.option(name) for result in results]
        rows.append([f"Catch: {name}", *(quoted(o) for o in options)])
        broken = [result.model for result, option in zip(results, options, strict=True) if option.breaks]
        breaking += [f"{name} ({', '.join(broken)})"] * bool(broken)
    report.table(
        "comparison",
        "The models side by side",
        {"Quantity": ""} | dict.fromkeys((r.model for r in results), "auto"),
        rows,
        "'Not possible' means that the stock cannot supply the catch that the rule calls for, at this pup share."
        + f"\nThese break the framework: {'; '.join(breaking)}." * bool(breaking),
        "terminal",
    )
    report.figure(
        "comparison",
        "Each model's total and pup production, with 95% intervals, and the surveys.",
        partial(_comparison, results),
        5.4,
    )
    report.methods += [f"{result.model}: {' '.join(result.assumptions)}" for result in results]


def _comparison(results: Any, drawing: Any) -> None:
    top, bottom = drawing.subplots(2, sharex=True)
    for result, colour in zip(results, COLOURS, strict=False):
        years = [row.year for row in result.trajectory]
        band(top, years, [row.total for row in result.trajectory], colour, label=result.model)
        band(bottom, years, [row.pups for row in result.trajectory], colour)
    survey_points(bottom, max((result.surveys for result in results), key=len))
    for axes, label in ((top, "Seals, pups included"), (bottom, "Pups")):
        axes.set(ylabel=label, ylim=(0, None))
        thousands(axes.yaxis)
        axes.legend(loc="upper left")
