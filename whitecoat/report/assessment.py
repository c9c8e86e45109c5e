"""The report of an assessment."""

from functools import partial

from ..assessment import Assessment
from ..errors import listing
from ..inputs.stock.working_group import PARAMETER_ORDER
from ..records import Sources
from ..writers.working_group import fits_layout, write_working_group
from . import assessment_figures as draw
from .advice import YEAR_COLUMNS, describe_advice, future_terms, year_row
from .blocks import COUNT, Report, convergence_text, interval_columns
from .diagnostics import describe_diagnostics
from .models import describe_catch_table, describe_ipm, describe_surface
from .state_space import METHOD, describe_fecundity

MODELS = {
    "dfo2016": "The density-dependent model of Hammill, Stenson & Mosnier 2016 was refitted to resampled surveys and "
    "pregnancy rates. Estimates are means over the refits.",
    "roff-bowen": "The model of Roff & Bowen 1981 was fitted by maximum likelihood, with SEs by the delta method.",
    "ipm": "The integrated population model of Van de Walle et al. 2025 was sampled by NUTS. Estimates are posterior "
    "means, with intervals from the draws.",
    "state-space": METHOD,
    "ices": (
        "The ICES age-structured model (Øigård et al. 2014, eq. 8-14) was fitted to the pup estimates, with normal "
        "priors on the natural scale. The total's SE includes the covariance of pups and older seals."
    ),
}


def describe_assessment(report: Report, result: Assessment, sources: Sources) -> None:
    """Add an assessment's answer, tables, figures and methods."""
    report.title = report.title or f"Assessment of {result.stock}"
    describe_advice(report, result)
    if result.catch_table:
        describe_catch_table(report, result)
    _abundance(report, result)
    _fit(report, result)
    if result.fecundity:
        describe_fecundity(report, result.fecundity)
    if result.surface:
        describe_surface(report, result, result.surface)
    if result.ipm:
        describe_ipm(report, result, result.ipm)
    if result.diagnostics:
        describe_diagnostics(report, result, result.diagnostics)
    report.methods += _methods(result)
    if sources.stock and fits_layout(sources.stock):
        report.files["working-group"] = partial(write_working_group, stock=sources.stock, remark=_lost(result))
        report.methods += [f"The folder working-group holds the data alone. {_lost(result)}"] * bool(_lost(result))
    elif sources.stock:
        report.methods.append("The working group's layout has no place for this stock's tables, so it is not exported.")


def _lost(result: Assessment) -> str:
    """Say what the working group's layout cannot carry of an assessment."""
    if result.model != "ices":
        return f"These data were assessed with the {result.model} model, so rSPAMM will give other results."
    if more := [name for name in result.parameters if name not in PARAMETER_ORDER]:
        return f"These data were assessed with {listing(more)} estimated too, so rSPAMM will give other results."
    return ""


def _abundance(report: Report, result: Assessment) -> None:
    report.section("Abundance")
    now, status = result.trajectory[-1], result.status
    rows = {
        f"Pups in {now.year}": now.pups,
        f"1+ in {now.year}": now.one_plus,
        f"Total in {now.year}": now.total,
        f"Nmax ({status.nmax_year})": status.nmax,
        "N70": status.n70,
        "N50": status.n50,
        "Nlim": status.nlim,
        "K": status.carrying_capacity,
        "Rmax": status.r_max,
    }
    report.table(
        "abundance",
        "Abundance and reference points",
        {"Quantity": ""} | interval_columns("auto"),
        ([name, *vars(value).values()] for name, value in rows.items() if value),
        note=f"The stock is data-{'rich' if status.data_rich else 'poor'} by the ICES test."
        + " Reference points leave the pups out." * (result.advice.abundance != "total")
        + (f" A generation is {status.generation_time:.1f} years." if status.generation_time else ""),
        shown="terminal",
    )
    report.table("trajectory", "The stock by year", YEAR_COLUMNS, map(year_row, result.trajectory), shown="files")


def _fit(report: Report, result: Assessment) -> None:
    report.section("Model fit")
    checks = result.convergence
    mixing = {"R-hat": ".3f", "ESS": COUNT} if checks.r_hat else {}
    report.table(
        "parameters",
        f"Parameters of the {result.model} model",
        {"Parameter": ""} | interval_columns("auto") | mixing,
        (
            [name, *vars(value).values(), *([checks.r_hat.get(name), checks.ess.get(name)] if mixing else [])]
            for name, value in result.parameters.items()
        ),
        note=convergence_text(checks),
        shown="terminal",
    )
    report.figure(
        "model_fit",
        "Modelled pup production with its 95% interval, and the surveys with theirs.",
        partial(draw.model_fit, result),
    )
    report.table(
        "survey_fit",
        "Surveys against the model",
        {"Year": "d", "Method": "", "Survey": COUNT, "SE": COUNT, "Model": COUNT, "Residual": "+.2f"},
        ([s.year, draw.survey_label(s), s.estimate, s.se, s.expected, s.residual] for s in result.surveys),
        note="A residual is in units of the survey's SE; about one in twenty should be beyond ±2.",
    )
    report.table(
        "correlations",
        "Correlations of the parameters",
        {"Parameter": ""} | dict.fromkeys(result.parameters, ".3f"),
        ([name, *row] for name, row in zip(result.parameters, result.correlations, strict=True)),
        shown="page" if len(result.parameters) <= 6 else "files",
    )


def _methods(result: Assessment) -> list[str]:
    return [
        " ".join([MODELS[result.model], *result.assumptions]),
        f"Projections start in {result.status.year}, from the one fit, with {future_terms(result)}. "
        "Nmax is the largest estimated abundance up to that "
        "year; N70, N50 and Nlim are 70, 50 and 30% of it. Risks take these points as exact.",
    ]
