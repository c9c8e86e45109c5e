"""From a stock's files and settings to abundance and catch options."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..assessment import Assessment, Fit, Ipm, Stock, advise, diagnose, fit_model
from ..errors import InputError, about
from ..findings import adopted, findings_of, labelled, limit, warning, with_findings
from ..inputs.intake import Intake
from ..inputs.stock import read_stock
from ..inputs.units import number_list
from ..options import AssessOptions, listed
from ..project import AssessSection
from ..results import Results, Sources, finish, read_results
from ..settings import validated
from ..survey import SurveyResult
from .models import advice_from, model_from


def assess(stock: str | Path, survey: Results | str | Path | None = None, **options: Any) -> Results:
    """Assess a stock, as `whitecoat assess` does. The keywords are that command's flags.

    `survey` is what `estimate_pups` gave, or the path of its results. It replaces that year's estimate.
    """
    in_memory = survey if isinstance(survey, Results) else None
    section = validated(AssessSection, {"stock": stock, "survey": None if in_memory else survey, **options}, "assess")
    intake = Intake()
    history = load_stock(section, intake)
    intake.stop_on_problems()
    if in_memory:
        intake.hashes |= dict(
            zip(in_memory._sources.paths, (file.sha256 for file in in_memory.provenance.inputs), strict=False)
        )
    new = in_memory or (read_results(intake.locate(section.survey), intake) if section.survey else None)
    assessment, sources = assess_stock(history, survey_in(new, section, intake) if new else None, section, intake)
    return finish("assess", assessment, intake, section, sources)


def load_stock(section: AssessSection, intake: Intake) -> Stock:
    """Read a stock, cut at the year asked for."""
    stock = read_stock(section.stock, intake)
    with about(section.stock):
        stock = stock if section.through is None else stock.through(section.through)
    for span in listed(section.survey_bias):
        if years := re.fullmatch(r"(\d{4})-(\d{4})", span):
            labelled = [
                s._replace(bias_group=span) if int(years[1]) <= s.year <= int(years[2]) else s for s in stock.surveys
            ]
            stock = replace(stock, surveys=labelled)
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


def survey_in(results: Results, section: AssessOptions, intake: Intake) -> SurveyResult:
    """Take the survey from results, and find its year."""
    survey = results._survey(section.survey or "survey")
    intake.simulated |= results.provenance.simulated
    intake.findings += labelled(findings_of(survey), "From the survey: {}")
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


def with_survey(stock: Stock, survey: SurveyResult, section: AssessOptions, intake: Intake) -> Stock:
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


def assess_stock(
    stock: Stock, survey: SurveyResult | None, section: AssessSection, intake: Intake
) -> tuple[Assessment, Sources]:
    """Fit the model and give advice."""
    before = stock if survey else None
    if survey:
        stock = replace(with_survey(stock, survey, section, intake), simulated=intake.simulated)
    with about(section.stock):
        advice, model = advice_from(section, stock), model_from(section, stock, intake)
        shares = number_list(",".join(section.vary_pup_share), "vary_pup_share") if section.vary_pup_share else ()
        altered = [_with_pup_share(stock, model, share) for share in shares]
        fit = fit_model(stock, model)
        result = advise(fit, advice)
        if section.diagnostics:
            found = diagnose(
                fit, listed(section.diagnostics), advice, peels=section.peels, seed=section.seed, before=before
            )
            result = replace(result, diagnostics=found, findings=(*result.findings, *found.findings))
        for share, other in zip(shares, altered, strict=True):
            result = _with_pup_share_trial(result, share, fit_model(other, replace(model, saved=None)))
    result = with_findings(result, adopted(result.findings, Path(section.stock).name))
    draws = getattr(fit, "inference_data", None) if not section.fit else None
    return result, Sources(
        stock=stock, files={"posterior.nc": partial(draws.to_netcdf, compress=False)} if draws else {}
    )


def _with_pup_share(stock: Stock, model: Ipm, share: float) -> Stock:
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
        if found not in result.findings
    ]
    return replace(
        result,
        ipm=replace(result.ipm, pup_share_trials=(*result.ipm.pup_share_trials, trial)),
        findings=(*result.findings, *doubts),
    )
