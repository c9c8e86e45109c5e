"""The diagnostics of an ICES fit: a table and a figure for each."""

from functools import partial
from typing import Any

import numpy as np

from ..assessment import Assessment, Diagnostics
from .blocks import COUNT, Report, convergence_text, interval_columns
from .drawing import BLUE, GREY, ORANGE, RED, band, intervals, panels, percent, thousands, whole_years

REFITS = {
    "retro": "Retrospective peels",
    "retro_by_survey": "Retrospective peels by survey",
    "leave_out": "Leaving out one survey",
    "sensitivity": "Sensitivity to priors and fecundity",
    "new_survey": "What the new survey changed",
}


def describe_diagnostics(report: Report, result: Assessment, found: Diagnostics) -> None:
    """Add a section for each diagnostic that was run."""
    if test := found.residuals:
        report.section("Residuals")
        note = f"χ² = {test.chi2:.1f} on {test.df:.1f} df, p = {test.p_value:.2g}."
        report.table(
            "residuals",
            "Standardised residuals and the lack-of-fit test",
            {"Year": "d", "Residual": "+.2f"},
            test.residuals,
            note,
            "terminal",
        )
        report.figure(
            "residuals",
            "Each survey's residual. About one in twenty should lie outside the band.",
            partial(_residuals, test.residuals),
            2.4,
        )
        if result.fecundity and result.fecundity.observed:
            rates = [(row.year, row.residual) for row in result.fecundity.observed]
            columns = {"Year": "d", "Residual": "+.2f"}
            report.table(
                "fecundity_residuals", "Residuals of the observed fecundities", columns, rates, shown="terminal"
            )
            report.figure("fecundity_residuals", "Each observed fecundity's residual.", partial(_residuals, rates), 2.4)
    if found.profile:
        report.section("Likelihood profiles")
        report.table(
            "profile_intervals",
            "95% intervals from the profiles, beside the delta method's",
            {"Parameter": ""} | dict.fromkeys(("Profile lower", "Profile upper", "Delta lower", "Delta upper"), "auto"),
            (
                [
                    p.parameter,
                    p.lower,
                    p.upper,
                    result.parameters[p.parameter].lower,
                    result.parameters[p.parameter].upper,
                ]
                for p in found.profile
            ),
            note="A dash is an end that lies beyond a bound, or beyond the range profiled.",
            shown="terminal",
        )
        rows = ([p.parameter, *point] for p in found.profile for point in zip(p.values, p.rise, p.totals, strict=True))
        report.table(
            "profiles",
            "Profiles",
            {"Parameter": "", "Value": "auto", "Rise": ".3f", "Total": COUNT},
            rows,
            shown="files",
        )
        report.figure(
            "profiles",
            "The rise in the objective, priors included. The 95% interval lies under the line.",
            partial(_profiles, found.profile),
            2.5,
        )
    rhos = {"retro": found.mohns_rho, "retro_by_survey": found.mohns_rho_by_survey}
    for name, title in REFITS.items():
        if refits := getattr(found, name):
            _refit_section(report, result, name, title, refits, rhos.get(name))
    if found.self_test:
        report.section("Self-test")
        report.table(
            "self_test",
            "Refits to surveys simulated from this fit",
            {
                "Quantity": "",
                "Truth": "auto",
                "Runs": "d",
                "Failed": "d",
                "Bias": "+.1%",
                "True SD": ".1%",
                "Mean SE": ".1%",
                "Coverage": ".0%",
            },
            (list(vars(row).values()) for row in found.self_test),
            note="The priors stay as they are, so a parameter that its prior sets varies less than its SE.",
            shown="terminal",
        )
        report.figure(
            "self_test",
            "Coverage of the 95% intervals in refits to simulated surveys.",
            partial(_coverage, found.self_test),
            1.9,
        )
    if posterior := found.mcmc:
        report.section("Full Bayesian analysis")
        mixing = posterior.convergence
        marginals = [
            [name, *vars(m.posterior).values(), *(m.prior or (None, None)), mixing.r_hat[name], mixing.ess[name]]
            for name, m in posterior.parameters.items()
        ]
        report.table(
            "posterior",
            "Posterior means, with intervals from the draws",
            {"Quantity": ""}
            | interval_columns("auto")
            | {"Prior mean": "auto", "Prior SD": "auto", "R-hat": ".3f", "ESS": COUNT},
            [*marginals, [f"total in {result.status.year}", *vars(posterior.total).values(), *[None] * 4]],
            convergence_text(mixing),
            "terminal",
        )
        report.figure(
            "posterior",
            "Each posterior (bars) against its prior (line).",
            partial(_marginals, posterior.parameters),
            2.3 * -(-len(posterior.parameters) // 3),
        )
        report.table(
            "posterior_catches",
            "Catch options by the delta method and from the draws",
            {"Option": "", "Delta method": COUNT, "Draws": COUNT},
            ([option.name, option.total, posterior.catches.get(option.name)] for option in result.catch_options),
            shown="terminal",
        )


def _refit_section(report: Report, result: Assessment, name: str, title: str, refits: Any, rho: float | None) -> None:
    report.section(title)
    notes = [
        *([f"Mohn's rho is {rho:+.3f}."] if rho is not None else []),
        *(f"{r.label}: {r.reason}" for r in refits if r.reason),
    ]
    report.table(
        name,
        title,
        {
            "Data": "",
            "Year": "d",
            "Total": COUNT,
            "SE": COUNT,
            "Change": "+.1%",
            "Equilibrium catch": COUNT,
            "N70 catch": COUNT,
        },
        (
            [r.label, r.year, r.total and r.total.estimate, r.total and r.total.se, r.change, r.equilibrium, r.n70]
            for r in refits
        ),
        "\n".join(notes),
        "terminal",
    )
    fitted = [refit for refit in refits if refit.total]
    if name in ("retro", "retro_by_survey", "new_survey"):
        report.figure(
            name,
            "The total from all data, with its 95% interval, and from each other fit.",
            partial(_trajectories, result, fitted[1:]),
            2.9,
        )
    else:
        report.figure(
            name,
            f"The total in {result.status.year} from each fit, with its 95% interval.",
            partial(_totals, fitted),
            0.8 + 0.2 * len(fitted),
        )


def _residuals(by_year: Any, drawing: Any) -> None:
    axes = drawing.subplots()
    years, residuals = zip(*by_year, strict=True)
    axes.axhspan(-1.96, 1.96, color=GREY, alpha=0.15, linewidth=0)
    axes.vlines(years, 0, residuals, color=BLUE)
    axes.plot(years, residuals, "o", color=BLUE)
    axes.set_ylabel("Residual")
    whole_years(axes.xaxis)


def _plain_numbers(axes: Any, values: Any) -> None:
    axes.locator_params(axis="x", nbins=3)
    if max(values, default=0) > 1000:
        thousands(axes.xaxis)


def _profiles(profiles: Any, drawing: Any) -> None:
    for axes, found in zip(drawing.subplots(1, len(profiles), sharey=True), profiles, strict=True):
        axes.plot(found.values, found.rise, ".-", color=BLUE)
        axes.axhline(1.92, color=GREY, linestyle=":")
        axes.set(xlabel=found.parameter, ylim=(0, 6))
        _plain_numbers(axes, found.values)
    drawing.axes[0].set_ylabel("Rise in the objective")


def _trajectories(result: Assessment, refits: Any, drawing: Any) -> None:
    axes = drawing.subplots()
    years = [row.year for row in result.trajectory]
    band(axes, years, [row.total for row in result.trajectory], "black", label="all data")
    for refit in refits:
        axes.plot(
            years[: len(refit.totals)],
            refit.totals,
            marker="o",
            markevery=[-1],
            markersize=4,
            linewidth=1,
            label=refit.label,
        )
    axes.set(ylabel="Seals, pups included", ylim=(0, None))
    thousands(axes.yaxis)
    drawing.legend(loc="outside right upper")


def _totals(refits: Any, drawing: Any) -> None:
    axes = drawing.subplots()
    intervals(axes, [refit.label for refit in refits], [refit.total for refit in refits])
    axes.axvline(refits[0].total.estimate, color=GREY, linestyle=":")


def _coverage(tests: Any, drawing: Any) -> None:
    axes = drawing.subplots()
    axes.barh([test.quantity for test in tests], [test.coverage for test in tests], color=BLUE, height=0.6)
    axes.axvline(0.95, color=RED, linestyle=":")
    axes.invert_yaxis()
    axes.set(xlim=(0, 1), xlabel="Coverage, on simulated surveys")
    percent(axes.xaxis)


def _marginals(parameters: Any, drawing: Any) -> None:
    for axes, (name, found) in zip(panels(drawing, len(parameters), 3), parameters.items(), strict=True):
        at = np.array(found.edges)
        axes.stairs(found.density, at, fill=True, color=BLUE, alpha=0.5)
        if found.prior:
            mean, sd = found.prior
            axes.plot(at, np.exp(-0.5 * ((at - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi)), color=ORANGE)
        axes.set(xlabel=name[:30], yticks=[])
        _plain_numbers(axes, at)
