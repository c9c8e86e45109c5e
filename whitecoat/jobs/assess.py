"""From a stock's files and settings to abundance and catch options."""

import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ..assessment import Advice, Assessment, Fit, Ices, Stock, advise, fit_model
from ..errors import InputError, about
from ..inputs.intake import Intake
from ..inputs.stock import read_stock
from ..options import AssessOptions, listed
from ..project import AssessSection
from ..results import Results, Sources, finish, read_results
from ..settings import validated
from ..survey import SurveyResult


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
    assessment, fit = assess_stock(history, survey_in(new, section, intake) if new else None, section, intake)
    return finish("assess", assessment, intake, section, Sources(stock=fit.stock, fit=fit))


def load_stock(section: AssessSection, intake: Intake) -> Stock:
    """Read a stock, cut at the year asked for."""
    stock = read_stock(section.stock, intake)
    with about(section.stock):
        stock = stock if section.through is None else stock.through(section.through)
    for span in listed(section.survey_bias):
        if years := re.fullmatch(r"(\d{4})-(\d{4})", span):
            labelled = [
                s._replace(method=span) if int(years[1]) <= s.year <= int(years[2]) else s for s in stock.surveys
            ]
            stock = replace(stock, surveys=labelled)
    if stock.surveys[-1].year == stock.advice_year:
        intake.warnings.append(
            f"The survey of {stock.advice_year} is outside the catch years, which end in {stock.advice_year - 1}. "
            "It is used, since pups are counted before that year's hunt."
        )
    return stock


def survey_in(results: Results, section: AssessOptions, intake: Intake) -> SurveyResult:
    """Take the survey from results, and find its year."""
    survey = results._survey(section.survey or "survey")
    intake.simulated |= results.provenance.simulated
    intake.warnings += [f"From the survey: {warning}" for warning in survey.warnings]
    if survey.year or section.survey_year:
        return survey
    named = {
        int(year) for file in results.provenance.inputs for year in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", file.name)
    }
    if len(named) == 1:
        intake.warnings.append(
            f"The survey has no date, so its year is taken from its file's name: {min(named)}. Set "
            "survey_year if that is wrong."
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
        intake.warnings.append(
            f"The new survey is far from the stock's {nearest.estimate:,.0f} pups in {nearest.year}. Is it the "
            "same stock, and the whole of it?"
        )
    with about(stock.name):
        return stock.with_survey(
            year, new.estimate, new.se, {patch: pups.estimate for patch, pups in survey.patches.items()}
        )


def assess_stock(
    stock: Stock, survey: SurveyResult | None, section: AssessSection, intake: Intake
) -> tuple[Assessment, Fit]:
    """Fit the model and give advice."""
    if survey:
        stock = replace(with_survey(stock, survey, section, intake), simulated=intake.simulated)
    with about(section.stock):
        advice = advice_from(section)
        fit = fit_model(stock, model_from(section))
        return advise(fit, advice), fit


def model_from(options: AssessOptions) -> Ices:
    """Give the model that the settings describe."""
    return Ices(
        **{item.name: getattr(options, item.name) for item in fields(Ices)}
        | {"survey_bias": listed(options.survey_bias)}
    )


def advice_from(options: AssessOptions) -> Advice:
    """Give the terms of advice that the settings describe."""

    def word_or_number(setting: str, *words: str) -> Any:
        value = getattr(options, setting)
        try:
            return value if value in words else float(value)
        except ValueError:
            raise InputError(f"{setting}: '{value}' must be a number, or {' or '.join(words)}.") from None

    catches = {}
    for entry in options.catch:
        name, _, totals = entry.rpartition("=")
        try:
            catches[name.strip() or f"catch-{totals}"] = tuple(float(total) for total in totals.split("/"))
        except ValueError:
            raise InputError(
                f"catch: '{entry}' must be a number with no separators (15000), or one for each year (20000/15000)."
            ) from None
    plain = {item.name: getattr(options, item.name) for item in fields(Advice) if hasattr(options, item.name)}
    return Advice(
        **plain
        | {
            "rules": listed(options.rules) or Advice.rules,
            "future_fecundity": word_or_number("future_fecundity", "last", "mean"),
            "r_max": word_or_number("r_max", "model"),
            "catches": catches,
        }
    )
