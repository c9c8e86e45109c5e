"""The advice sheet: what the framework allows, the catch options, and where each leads."""

from functools import partial
from typing import Any

from ..assessment import Assessment
from ..options import AssessOptions
from . import assessment_figures as draw
from .blocks import COUNT, Report
from .models import NO_TOTAL
from .state_space import future_text

YEAR_COLUMNS = {"Year": "d"} | dict.fromkeys(
    ("Pups", "Pups SE", "1+", "1+ SE", "Total", "Total SE", "Total lower 95%", "Total upper 95%"), COUNT
)
SAID_ELSEWHERE = {"model", "rules", "catch", "pup_share", "future_fecundity", "scenario", "diagnostics", "peels"}
SAID_ELSEWHERE |= {"species", "survey", "fit", "columns", "strict", "accept"}
OPTION_COLUMNS = {
    "Option": "",
    "Total": COUNT,
    "Pups": COUNT,
    "1+": COUNT,
    "Until": "d",
    "1+ change": "+.1%",
    "Risk under N70": ".0%",
    "Risk under Nlim": ".0%",
    "Framework": "",
}


def year_row(year: Any) -> list[Any]:
    """Give one year's row under `YEAR_COLUMNS`."""
    pups, older = year.pups, year.one_plus
    return [year.year, pups.estimate, pups.se, older.estimate, older.se, *vars(year.total).values()]


def describe_advice(report: Report, result: Assessment) -> None:
    """Add the answer, and the section on catch options."""
    now, status = result.trajectory[-1], result.status
    if result.framework:
        report.answers.append(result.framework.statement)
    report.answers.append(
        f"Abundance in {now.year}: {now.total.estimate:,.0f} seals (95% interval {now.total.lower:,.0f} to "
        f"{now.total.upper:,.0f}) by the {result.model} model, of which {now.pups.estimate:,.0f} are pups. "
        f"The {'' if result.advice.with_pups else '1+ '}stock is {status.zone}, at {status.depletion.estimate:.0%} of "
        f"Nmax."
    )
    report.section("Catch options")
    report.sheet = ("advice", "trajectory")
    _options(report, result)
    _projections(report, result)


def future_terms(result: Assessment) -> str:
    """Say what the projections assume."""
    advice = result.advice
    fecundity = {"last": "its last observed value", "mean": "the mean of its observed values"}.get(
        str(advice.future_fecundity), advice.future_fecundity
    )
    return (
        f"{advice.pup_share:.1%} pups in the catch"
        + f" in scenario {advice.scenario}" * bool(advice.scenario)
        + f" and {future_text(advice.future_fecundity)}" * bool(result.fecundity)
        + f" and fecundity at {fecundity}" * (result.model == "ices")
    )


def _settings_given(report: Report) -> str:
    """List the settings of the model and the advice that are not at their defaults."""
    used = report.provenance.settings.get("assessment", report.provenance.settings)
    given = [
        name if value is True else f"{name} {_plain(value)}"
        for name, usual in vars(AssessOptions()).items()
        if name not in SAID_ELSEWHERE and (value := used.get(name, usual)) not in (usual, [], {})
    ]
    return f" Settings: {'; '.join(given)}." * bool(given)


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {item}" for key, item in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _options(report: Report, result: Assessment) -> None:
    options = [option for option in result.catch_options if not option.is_other_reading]
    remarks: dict[str, list[str]] = {}
    for option in options:
        for remark in filter(None, _remarks(result, option)):
            remarks.setdefault(remark, []).append(option.name)
    title = f"Yearly catches from {result.status.year}" + f", as landed by {result.quota_source}" * bool(
        result.quota_source
    )
    rows = (_option_row(result, option) for option in result.catch_options)
    report.table("catch_options", title, OPTION_COLUMNS, rows, shown="files")
    report.table(
        "advice",
        title,
        OPTION_COLUMNS,
        (_option_row(result, option) for option in options),
        note="\n".join(
            [
                f"Projected with {future_terms(result)}.{_settings_given(report)}",
                *(f"{', '.join(names)}: {remark}" for remark, names in remarks.items()),
            ]
        ),
        shown="terminal",
        marked=[row for row, option in enumerate(options) if option.breaks],
    )
    report.table(
        "catch_rules",
        "What each option means",
        {"Option": "", "Rule": "", "Remark": ""},
        ([o.name, o.rule, " ".join(filter(None, (o.reason, _by_year(o))))] for o in result.catch_options),
    )
    if readings := [option for option in result.catch_options if option.is_other_reading]:
        report.table(
            "n70_readings",
            "Other readings of the N70 rule, which are not the advice",
            OPTION_COLUMNS,
            (_option_row(result, option) for option in readings),
            marked=[row for row, option in enumerate(readings) if option.breaks],
        )


def _option_row(result: Assessment, option: Any) -> list[Any]:
    if option.total is None:
        verdict = NO_TOTAL[option.state]
    else:
        # A result of an earlier release was never judged.
        verdict = f"BREAKS: {option.breaks}" if option.breaks else "within" * bool(result.framework)
    return [
        option.name,
        option.total,
        option.pups,
        option.one_plus,
        option.projection[-1].year if option.projection else None,
        option.growth and option.growth.estimate,
        option.chance_under.get("n70"),
        option.chance_under.get("nlim"),
        verdict,
    ]


def _remarks(result: Assessment, option: Any) -> list[Any]:
    all_removals = option.name == "pbr" and result.quota_source and option.total
    return [
        option.reason,
        all_removals and "This covers the removals of every source, lost seals too.",
        _by_year(option) and f"{option.total:,.0f} at first, and {option.by_year[-1]:,.0f} in the end.",
        option.name == "hold" and option.total and "This follows the reduction, and is judged together with it.",
    ]


def _by_year(option: Any) -> str:
    if not option.by_year or option.name == "hold":
        return ""
    return "By year: " + " / ".join(f"{total:,.0f}" for total in option.by_year) + "."


def _projections(report: Report, result: Assessment) -> None:
    options = result.catch_options
    report.figure(
        "trajectory",
        "The stock with its 95% interval, and its course under the most that the framework allows."
        if result.framework
        else "The stock with its 95% interval, and its course with no catch.",
        partial(draw.trajectory, result),
        4.0,
    )
    report.figure(
        "projections",
        "The projection under each option, with its 95% interval. Those that break the framework are red.",
        partial(draw.projections, result),
        0.4 + 1.8 * -(-len(draw.projected(result)) // draw.PANELS_ACROSS),
    )
    report.table(
        "projections",
        "Projections",
        {"Option": ""} | YEAR_COLUMNS,
        ([o.name, *year_row(year)] for o in options for year in o.projection),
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
