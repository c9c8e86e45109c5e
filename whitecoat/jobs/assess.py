"""From a stock's files and settings to abundance and catch options."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..assessment import Advice, Assessment, Fit, Stock, advise, fit_model
from ..errors import InputError
from ..failures import about
from ..findings import adopted, findings_of, labelled, limit, warning, with_findings
from ..inputs.intake import Intake
from ..inputs.stock import read_stock
from ..inputs.units import number_list
from ..options import AssessOptions, AssessSection, CompareSettings, listed
from ..records import Sources
from ..results import AssessResults, finish, read_results
from .applicability import idle, warn_of, without
from .bias_groups import bias_findings, in_bias_groups, scale_findings
from .calling import takes
from .models import advice_from, model_from, rules_applied
from .stock_account import WITH_STOCK_PRIORS, account_for_cut, account_for_model
from .stock_suspects import question_stock

if TYPE_CHECKING:
    from ..assessment import Ipm
    from ..survey import SurveyResult

StockSettings = AssessSection | CompareSettings


@takes(AssessSection, "assess")
def assess(section: AssessSection, intake: Intake) -> AssessResults:
    """Assess a stock, as `whitecoat assess` does.

    `survey` may be what `estimate_pups` gave. It replaces any estimate that the stock has for that year.

    Returns
    -------
    AssessResults

    Examples
    --------
    >>> advice = whitecoat.assess("simulated", pup_share=0.6, catch={"plan": (12_000, 10_000)})
    >>> advice.option("plan").pups
    7200.0
    """
    history = load_stock(section, intake)
    intake.stop_on_problems()
    assessment, sources = assess_stock(history, new_survey(section, intake), section, intake)
    return finish(AssessResults, assessment, intake, section, sources)


def load_stock(section: StockSettings, intake: Intake) -> Stock:
    """Read a stock, cut at the year asked for."""
    intake.expect_columns(section.columns)
    stock = whole = read_stock(section.stock, intake, section.columns, section.species)
    if not set(listed(getattr(section, "models", section.model))) & set(WITH_STOCK_PRIORS):
        intake.findings[:] = [found for found in intake.findings if found.code != "priors-default"]
    if section.through is not None:
        with about(section.stock):
            stock = whole.through(section.through)
        account_for_cut(whole, stock, section.through, intake)
    intake.findings += question_stock(stock, intake)
    if stock.surveys[-1].year == stock.advice_year:
        intake.findings.append(
            limit(
                "survey-after-catches",
                f"The survey of {stock.advice_year} is outside the catch years, which end in {stock.advice_year - 1}. "
                "It is used, since pups are counted before that year's hunt.",
                "surveys",
            )
        )
    return stock


def new_survey(section: AssessOptions, intake: Intake) -> "SurveyResult | None":
    """Take the survey from the results that the settings name, and find its year."""
    if not section.survey:
        return None
    results = read_results(intake.locate(section.survey), intake)
    survey = results._survey(section.survey)
    intake.simulated |= results.provenance.simulated
    intake.findings += labelled(
        (found for found in findings_of(survey) if found.level != "note"), "From the survey: {}"
    )
    if survey.year or section.survey_year:
        return survey
    named = {
        int(year) for file in results.provenance.inputs for year in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", file.name)
    }
    if len(named) == 1:
        intake.findings.append(
            warning(
                "survey-year-guessed",
                f"The survey has no date, so its year is taken from its file's name: {min(named)}. Set "
                "survey_year if that is wrong.",
                "survey_year",
            )
        )
        return replace(survey, year=min(named))
    return survey


def check_survey_belongs(stock: Stock, species: str, own_year: int | None, section: AssessOptions) -> int:
    """Give the year in which a survey enters a stock, unless it cannot belong there."""
    year = section.survey_year or own_year
    if year is None:
        raise InputError("survey: its year is not known. Give the survey a date, or set survey_year.")
    if own_year not in (None, year):
        raise InputError(f"survey_year: {year} disagrees with the survey's own year, {own_year}.")
    if section.through is not None and year > section.through:
        raise InputError(f"survey: it is from {year}, but 'through' drops all data after {section.through}.")
    if not stock.first_year <= year <= stock.advice_year:
        raise InputError(
            f"{stock.name}: the survey of {year} is outside the catch years, {stock.first_year} to "
            f"{stock.advice_year - 1}. Add the catches up to {year - 1}."
        )
    if stock.species and species and stock.species != species:
        raise InputError(f"survey: it counts {species} seals, but {stock.name} is a stock of {stock.species} seals.")
    return year


def with_survey(stock: Stock, survey: "SurveyResult", section: AssessOptions, intake: Intake) -> Stock:
    """Put a survey's estimate into a stock."""
    year, new = check_survey_belongs(stock, survey.species, survey.year, section), survey.pup_production
    nearest = min(stock.surveys, key=lambda old: abs(old.year - year))
    if not 0.4 < new.estimate / nearest.estimate < 2.5:
        intake.findings.append(
            warning(
                "survey-far",
                f"The new survey is far from the stock's {nearest.estimate:,.0f} pups in {nearest.year}. Is it the "
                "same stock, and the whole of it?",
                "survey",
            )
        )
    with about(stock.name):
        return stock.with_survey(
            year, new.estimate, new.se, {patch: pups.estimate for patch, pups in survey.patches.items()}
        )


def idle_settings(section: AssessOptions, stock: Stock | None, has_survey: bool) -> dict[str, str]:
    """Give the settings that would have no effect on this model and these rules, with what each needs."""
    return idle("assess", section, has_survey=has_survey, rules_applied=rules_applied(section, stock))


def prepare(given: StockSettings, stock: Stock | None, has_survey: bool, intake: Intake) -> tuple[Any, Advice, Any]:
    """Give the settings that apply, the terms of advice and the model; and name what the model has no use for."""
    warn_of(unmet := idle_settings(given, stock, has_survey), intake)
    section = without(given, unmet)
    advice = advice_from(section, stock, intake)
    if not stock:
        return section, advice, None
    model = model_from(section, stock, intake)
    account_for_model(stock, section.model, model, intake)
    return section, advice, model


def assess_stock(
    stock: Stock, survey: "SurveyResult | None", section: StockSettings, intake: Intake
) -> tuple[Assessment, Sources]:
    """Fit the model and give advice."""
    before = stock if survey else None
    if survey:
        stock = replace(with_survey(stock, survey, section, intake), simulated=intake.simulated)
    with about(section.stock):
        section, advice, model = prepare(section, stock, bool(survey), intake)
        groups = getattr(model, "survey_bias", ())
        stock, before = in_bias_groups(stock, groups), before and in_bias_groups(before, groups)
        intake.findings += bias_findings(stock, before, groups)
        intake.findings += scale_findings(stock, before, getattr(model, "survey_scale", ()))
        shares = (
            number_list(",".join(listed(section.vary_pup_share)), "vary_pup_share") if section.vary_pup_share else ()
        )
        altered = [_with_pup_share(stock, model, share) for share in shares]
        fit = fit_model(stock, model)
        result = advise(fit, advice)
        if section.diagnostics:
            from ..assessment import diagnose

            found = diagnose(
                fit, listed(section.diagnostics), advice, peels=section.peels, seed=section.seed, before=before
            )
            result = replace(result, diagnostics=found, findings=(*result.findings, *found.findings))
        for share, other in zip(shares, altered, strict=True):
            result = _with_pup_share_trial(result, share, fit_model(other, replace(model, saved=None)))
    result = with_findings(result, adopted(result.findings, Path(str(section.stock)).name))
    draws = getattr(fit, "inference_data", None) if not section.fit else None
    return result, Sources(
        stock=stock, files={"posterior.nc": partial(draws.to_netcdf, compress=False)} if draws else {}
    )


def _with_pup_share(stock: Stock, model: "Ipm", share: float) -> Stock:
    guessed = [row.source == model.guessed_source and row.year >= model.guessed_from for row in stock.removals]
    if not any(guessed):
        raise InputError(
            f"vary_pup_share: the stock has no catch by '{model.guessed_source}' from {model.guessed_from} on."
        )
    return replace(
        stock,
        removals=[
            row._replace(pup_share=share) if is_guess else row
            for row, is_guess in zip(stock.removals, guessed, strict=True)
        ],
    )


def _with_pup_share_trial(result: Assessment, share: float, fit: Fit) -> Assessment:
    assert result.ipm
    trial = (share, fit.spread.estimate(fit.history.one_plus[-1]), fit.spread.estimate(fit.history.total[-1]))
    doubts = [
        replace(found, text=f"{found.text} (This is the trial with a pup share of {share:g}.)")
        for found in fit.findings
        if found not in result.findings and found.level != "limit"
    ]
    return replace(
        result,
        ipm=replace(result.ipm, pup_share_trials=(*result.ipm.pup_share_trials, trial)),
        findings=(*result.findings, *doubts),
    )
