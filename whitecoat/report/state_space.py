"""The state-space model's own section: fecundity through time."""

from functools import partial
from typing import Any

from .blocks import Report, interval_columns
from .drawing import BLUE, GREY, ORANGE, band, whole_years

METHOD = (
    "The state-space model of Øigård & Skaug 2015 was fitted to the pup estimates and the observed fecundities. It has "
    "the ICES model's dynamics, with logit fecundity as an autoregressive process that the Laplace approximation "
    "integrates out. SEs are by the delta method, and carry past and future process error."
)


def future_text(fecundity: str | float) -> str:
    """Say what fecundity does in the projections."""
    levels = {"last": "its own long-run level", "mean": "the mean of its observed values"}
    return f"fecundity returning to {levels.get(str(fecundity), fecundity)}"


def describe_fecundity(report: Report, process: Any) -> None:
    """Add the figure of fecundity with its table, the observations' residuals, and the covariates."""
    report.section("Fecundity")
    report.figure(
        "fecundity",
        "The share of mature females that give birth, with its 95% interval, and the observations with theirs.",
        partial(_through_time, process),
    )
    observed = {row.year: (row.rate, row.sd) for row in process.observed}
    report.table(
        "fecundity",
        "Fecundity by year",
        {"Year": "d"} | interval_columns(".3f") | {"Projected": "", "Observed": ".3f", "Observed SD": ".3f"},
        (
            [row.year, *vars(row.fecundity).values(), row.projected, *observed.get(row.year, (None, None))]
            for row in process.years
        ),
        shown="files",
    )
    report.table(
        "fecundity_fit",
        "Observed fecundity against the model",
        {"Year": "d", "Observed": ".3f", "SD": ".3f", "Model": ".3f", "Residual": "+.2f"},
        (list(vars(row).values()) for row in process.observed),
        note="A residual allows for the pull of its own observation; about one in twenty should be beyond ±2.",
    )
    if process.covariates:
        report.table(
            "covariates",
            "Covariates of fecundity",
            {"Covariate": "", "Lag": "d", "From": "d", "To": "d", "Mean": "auto", "SD": "auto"}
            | {"Years missing": "d", "Future": "", "Future value": "auto"},
            (
                [c.name, c.lag, c.first_year, c.last_year, c.mean, c.sd, len(c.missing), c.future_rule, c.future]
                for c in process.covariates
            ),
            note="Each beta is the change in logit fecundity that one SD of its covariate brings in a year.",
            shown="terminal",
        )


def _through_time(process: Any, drawing: Any) -> None:
    axes = drawing.subplots()
    past = sum(not row.projected for row in process.years)
    for rows, colour, style, label in (
        (process.years[:past], BLUE, "-", "model"),
        (process.years[past - 1 :], ORANGE, "--", "projection"),
    ):
        band(axes, [row.year for row in rows], [row.fecundity for row in rows], colour, linestyle=style, label=label)
    if process.observed:
        years, rates, errors = zip(*((row.year, row.rate, 1.96 * row.sd) for row in process.observed), strict=True)
        axes.errorbar(years, rates, errors, fmt="o", color="black", markersize=4, linewidth=0.8, label="observed")
    if process.start_year > process.years[0].year:
        axes.axvline(process.start_year, color=GREY, linewidth=0.8, linestyle=":", label="steady until here")
    axes.set(ylabel="Fecundity", ylim=(0, 1.02))
    whole_years(axes.xaxis)
    drawing.legend(loc="outside lower center", ncols=4)
