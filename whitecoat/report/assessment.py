"""The report of an assessment."""

from functools import partial
from typing import Any

from ..assessment import Assessment
from ..records import Sources
from ..writers.working_group import fits_layout, write_working_group
from . import assessment_figures as draw
from .blocks import COUNT, Report, convergence_text, interval_columns
from .diagnostics import describe_diagnostics
from .models import describe_catch_table, describe_ipm, describe_surface, main_options, quoted
from .state_space import METHOD, describe_fecundity, future_text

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
    now, status = result.trajectory[-1], result.status
    report.answers.append(
        f"Abundance in {now.year}: {now.total.estimate:,.0f} seals (95% interval {now.total.lower:,.0f} to "
        f"{now.total.upper:,.0f}), of which {now.pups.estimate:,.0f} are pups. "
        f"The stock is {status.zone}, at {status.depletion.estimate:.0%} of Nmax."
    )
    ruled = main_options(result)
    report.answers.append(
        "Yearly catch options: "
        + "; ".join(f"{o.name} {quoted(o) if o.total is None else format(o.total, COUNT)}{_varying(o)}" for o in ruled)
        + "."
    )
    _advice(report, result)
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
        report.files["working-group"] = partial(write_working_group, stock=sources.stock)


def _advice(report: Report, result: Assessment) -> None:
    report.section("Catch options")
    options = result.catch_options
    reasons: dict[str, list[str]] = {}
    for option in options:
        all_removals = (
            option.name == "pbr" and result.quota_source and "This covers the removals of every source, lost seals too."
        )
        reasons.setdefault(option.reason or all_removals or "", []).append(option.name)
    report.table(
        "catch_options",
        f"Yearly catches from {result.status.year}"
        + (f", as landed by {result.quota_source}" if result.quota_source else ""),
        {
            "Option": "",
            "Total": COUNT,
            "Pups": COUNT,
            "1+": COUNT,
            "Until": "d",
            "1+ change": "+.1%",
            "Risk under N70": ".0%",
            "Risk under Nlim": ".0%",
        },
        (
            [
                o.name,
                o.total,
                o.pups,
                o.one_plus,
                o.projection[-1].year if o.projection else None,
                o.growth and o.growth.estimate,
                o.chance_under.get("n70"),
                o.chance_under.get("nlim"),
            ]
            for o in options
        ),
        note="\n".join(f"{', '.join(names)}: {reason}" for reason, names in reasons.items() if reason),
        shown="terminal",
    )
    report.table(
        "catch_rules",
        "What each option means",
        {"Option": "", "Rule": "", "Remark": ""},
        ([o.name, o.rule, _remark(o)] for o in options),
    )
    report.figure(
        "trajectory",
        "The total with its 95% interval, the reference points, and the projection under each option.",
        partial(draw.trajectory, result),
        4.0,
    )
    report.table(
        "projections",
        "Projections",
        {"Option": ""} | _YEAR_COLUMNS,
        ([o.name, *_year_row(year)] for o in options for year in o.projection),
        shown="files",
    )
    report.table(
        "risk",
        "The risk of ending under each reference point",
        {"Catch": COUNT, "Under N70": ".1%", "Under N50": ".1%", "Under Nlim": ".1%"},
        (list(vars(row).values()) for row in result.risk),
        shown="files",
    )
    report.figure(
        "risk",
        "The probability that the total is under each reference point in "
        f"{options[0].projection[-1].year}, by yearly catch.",
        partial(draw.risk, result),
        2.7,
    )


def _remark(option: Any) -> str:
    by_year = (
        "By year: " + " / ".join(f"{total:,.0f}" for total in option.by_year) + "."
        if option.by_year and option.name != "hold"
        else ""
    )
    return " ".join(filter(None, (option.reason, by_year)))


_YEAR_COLUMNS = {"Year": "d"} | dict.fromkeys(
    ("Pups", "Pups SE", "1+", "1+ SE", "Total", "Total SE", "Total lower 95%", "Total upper 95%"), COUNT
)


def _year_row(year: Any) -> list[Any]:
    return [
        year.year,
        year.pups.estimate,
        year.pups.se,
        year.one_plus.estimate,
        year.one_plus.se,
        *vars(year.total).values(),
    ]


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
    report.table("trajectory", "The stock by year", _YEAR_COLUMNS, map(_year_row, result.trajectory), shown="files")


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
    advice = result.advice
    fecundity = {"last": "its last observed value", "mean": "the mean of its observed values"}.get(
        str(advice.future_fecundity), advice.future_fecundity
    )
    return [
        " ".join([MODELS[result.model], *result.assumptions]),
        f"Projections start in {result.status.year}, from the one fit, with {advice.pup_share:.1%} pups in the catch"
        + f" in scenario {advice.scenario}" * bool(advice.scenario)
        + f" and {future_text(advice.future_fecundity)}" * bool(result.fecundity)
        + (f" and fecundity at {fecundity}. " if result.model == "ices" else ". ")
        + "Nmax is the largest estimated abundance up to that "
        "year; N70, N50 and Nlim are 70, 50 and 30% of it. Risks take these points as exact.",
    ]


def _varying(option: Any) -> str:
    """Keep the first year of a plan from passing for every year's catch."""
    return f" at first, and {option.by_year[-1]:,.0f} in the end" if option.by_year and option.name != "hold" else ""
