"""What every user of a state-space fit should be told."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit, logit

from ..findings import Finding, limit, warning
from ..ices import cautions as ices
from .fit import StateSpaceFit, driver_text, year_spans
from .observations import uses_samples
from .process import fecundity_fits
from .settings import BOUNDS

RECENT_YEARS = 10
FAR_IN_SDS = 3
CODES = (0, 9, 99, 999, 9999, 99999)  # that people write for no value, with either sign


def cautions(fit: StateSpaceFit) -> Iterator[Finding]:
    """Say what the fit's SEs do not."""
    yield from (found for found in ices.cautions(fit) if found.code != "fecundity-exact")
    yield from _observations(fit)
    yield from _priors(fit)
    yield from _future(fit)
    yield from _covariates(fit)


def _observations(fit: StateSpaceFit) -> Iterator[Finding]:
    likelihood, stock = fit.likelihood, fit.stock
    own = () if uses_samples(stock) else stock.fecundity
    if bare := tuple(row.year for row in own if not row.sd and row.year <= stock.advice_year):
        yield warning(
            "fecundity-sd-assumed",
            f"The fecundity of {year_spans(bare)} has no SD, so {likelihood.model.fecundity_sd:g} is used. Give its "
            "SD, or set model_settings.fecundity_sd.",
            "fecundity",
        )
    rows = stock.pregnancy if uses_samples(stock) else own
    if late := tuple(dict.fromkeys(row.year for row in rows if row.year > stock.advice_year)):
        yield warning(
            "fecundity-after-catches",
            f"The fecundity of {year_spans(late)} is not fitted, since the model ends in {stock.advice_year}.",
            "fecundity",
        )
    if early := tuple(row.year for row in likelihood.samples if row.year <= likelihood.start_year):
        yield limit(
            "fecundity-before-start",
            f"Fecundity is steady through {likelihood.start_year}, so that of {year_spans(early)} is taken to measure "
            "the long-run level itself, and weighs heavily on it.",
            "fecundity",
        )
    if (asked := likelihood.model.start_year) is not None and asked < likelihood.start_year:
        yield warning(
            "setting-unused",
            f"start_year is {asked}, but the model starts in {likelihood.start_year}: fecundity varies after that.",
            "start_year",
        )
    if far := [f"{row.year} ({row.residual:+.1f})" for row in fecundity_fits(fit) if abs(row.residual) > 3.5]:
        yield warning(
            "fecundity-misfit",
            f"The surveys and the process disagree with the observed fecundity of {', '.join(far)}, in SDs.",
            "fecundity",
        )


def _priors(fit: StateSpaceFit) -> Iterator[Finding]:
    priors, names = fit.likelihood.parameters, (*BOUNDS, *fit.likelihood.covariates)
    decided = [name for name in names if fit.spread.se(fit.parameters[name]) > 0.9 * priors[name].sd]
    if decided:
        yield limit(
            "prior-decides",
            f"The data say little about {' and '.join(decided)}, so the priors in model_settings set how fecundity "
            "varies, and with it the width of the projections.",
            "model_settings",
        )


def _future(fit: StateSpaceFit) -> Iterator[Finding]:
    centre = fit.spread.centre
    level, a = float(centre(fit.calm_fecundity[-1])), float(centre(fit.parameters["autocorrelation"]))
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    spread = float(centre(fit.parameters["innovation_sd"])) / np.sqrt(1 - a**2)
    mean = float(expit(logit(level) + spread * nodes) @ weights / weights.sum())
    if abs(mean / level - 1) > 0.01:
        yield limit(
            "fecundity-median",
            f"As published, projections follow the median fecundity, which tends to {level:.2f}. With its good and "
            f"bad years the mean is {mean:.2f}, so they are somewhat too {'hopeful' if mean < level else 'gloomy'}.",
            "fecundity",
        )
    sampled, newest = {row.year for row in fit.likelihood.samples}, fit.stock.surveys[-1].year
    lately = {survey.year for survey in fit.stock.surveys if survey.year > newest - 5} - sampled
    rates_then = {year: float(centre(fit.fecundity[year - fit.history.first_year])) for year in sorted(lately)}
    if rates_then and (then := min(rates_then.values())) < 0.75 * level:
        yield warning(
            "survey-as-bad-year",
            f"The model reads the low survey of {min(rates_then, key=rates_then.__getitem__)} as a poor year for "
            f"births, with a fecundity of {then:.2f} against {level:.2f}, which no sample confirms. If there were "
            "fewer mothers instead, the stock and its catches are smaller: compare the ICES model.",
            "surveys",
        )
    recent = float(centre(fit.fecundity[: fit.advice_row + 1][-RECENT_YEARS:]).mean())
    if recent < 0.85 * level:
        yield warning(
            "fecundity-recovers",
            f"Fecundity averaged {recent:.2f} in the last {RECENT_YEARS} years, and the model's own future has it "
            f"return to {level:.2f}. If the fall lasts, catches that rest on that are too high: see future_fecundity "
            f"{recent:.2f}.",
            "fecundity",
        )
    elif len(rates := fit.likelihood.rates) and level > rates.max() + 0.1:
        yield warning(
            "fecundity-recovers",
            f"The model's own future has fecundity tend to {level:.2f}, though the highest observed is "
            f"{rates.max():.2f}. So few observations hardly fix that level: see future_fecundity mean, or a tighter "
            "model_settings.fecundity_prior.",
            "fecundity",
        )


def _outliers(series: dict[int, float]) -> tuple[int, ...]:
    """Give the years of the least or the greatest value, if it is far out. Its repeats would hide it in the SD."""
    values, far = np.array(list(series.values())), set()
    for extreme in (values.min(), values.max()):
        rest = values[values != extreme]
        is_code = abs(extreme) in CODES or len(values) - len(rest) > 1
        if len(rest) > 3 and abs(extreme - rest.mean()) > (FAR_IN_SDS if is_code else 5) * rest.std(ddof=1):
            far.add(extreme)
    return tuple(sorted(year for year, value in series.items() if value in far))


def _covariates(fit: StateSpaceFit) -> Iterator[Finding]:
    for driver, covariate in zip(fit.likelihood.drivers, fit.likelihood.model.covariates, strict=True):
        yield limit("covariate-used", driver_text(driver), driver.name)
        if far := _outliers(dict(covariate.values)):
            yield warning(
                "covariate-outlier",
                f"The value of {driver.name} in {year_spans(far)} is far from all the others. If it is a slip, or a "
                "code for no value, leave its cell empty.",
                driver.name,
            )
        if abs(distance := (driver.future - driver.mean) / driver.sd) > FAR_IN_SDS:
            yield warning(
                "covariate-future-far",
                f"The future of {driver.name}, {driver.future:,.7g}, is {distance:+.1f} SDs from its mean of "
                f"{driver.mean:,.7g}. It is read in the covariate's own units.",
                driver.name,
            )
