"""How well the ICES model fits, and what every user of a fit should be told."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..findings import Finding, limit, warning
from ..numerics.arrays import STEP, slope_of, value_of
from ..numerics.distributions import chi2_above
from ..population.patterns import residual_pattern
from ..stock.ice import ice_findings
from .fit import IcesFit
from .likelihood import CORE

CONFLICT = 2.8  # SDs: with three priors, one false alarm in about 70 fits
SIZES_OF_ERRORS = ("extra_cv", "survey_scale", "autocorrelation", "innovation_sd")
REMEDIES = (
    " The setting survey_scale or extra_variance widens the surveys' errors. Wider errors can hide a real fall, so set "
    "the catches beside these."
)
OTHER_MODEL = " The state-space model lets fecundity vary."


@dataclass(frozen=True)
class LackOfFit:
    """The χ² of the surveys' residuals, given as (year, residual) under the model's own error.

    Its `df` is the number of surveys less the parameters that they, and not the priors, determine.
    """

    chi2: float
    df: float
    p_value: float
    residuals: tuple[tuple[int, float], ...]


def lack_of_fit(fit: IcesFit) -> LackOfFit:
    """Test whether the surveys scatter more than their errors allow."""
    likelihood = fit.likelihood
    misfit = likelihood.survey_residuals(fit.members, fit.expected_surveys(), likelihood.observed, likelihood.se)[0]
    residuals = fit.spread.centre(misfit)
    chi2, df = float(residuals @ residuals), max(len(residuals) - float((fit.spread.se(misfit) ** 2).sum()), 0.5)
    return LackOfFit(
        chi2,
        df,
        chi2_above(chi2, df),
        tuple(zip((s.year for s in fit.stock.surveys), residuals.tolist(), strict=True)),
    )


def prior_conflicts(fit: IcesFit) -> Iterator[Finding]:
    """Treat each prior as an observation, and test it against what all the others say.

    A tight prior holds its estimate close to it, so the distance between the two is not enough to go by.
    """
    likelihood, model = fit.likelihood, fit.likelihood.model
    members = fit.members[: len(likelihood.parameters)]
    best, steps = fit.spread.centre(members), np.diag(np.maximum(fit.spread.se(members), 1e-12))
    # The last residuals are no observations, and the priors come just before them.
    rows = slice(-2 if model.extra_variance or model.survey_scale else -1)
    stepped = likelihood.residuals(best[:, None] + 1j * STEP * steps)[rows]
    is_mean = ~np.isin(list(likelihood.parameters), SIZES_OF_ERRORS)
    misfit, axes = value_of(stepped[:, 0]), np.linalg.qr(slope_of(stepped)[:, is_mean])[0]
    unexplained = misfit - axes @ (axes.T @ misfit)
    studentised = (unexplained / np.sqrt(np.maximum(1 - (axes**2).sum(axis=1), 1e-9)))[-len(best) :]
    for name, fitted, z in zip(fit.parameters, best, studentised, strict=False):
        if name == "extra_cv" or not np.isfinite((prior := likelihood.parameters[name]).sd):
            continue
        # Data that scatter more than their errors allow are weaker witnesses.
        scatter = max((unexplained @ unexplained - z**2) / max(len(misfit) - len(best) - 1, 1), 1)
        distance = max(abs(z) / np.sqrt(scatter), abs(fitted - prior.mean) / prior.sd)
        if distance > CONFLICT:
            yield warning(
                "prior-conflict",
                f"The prior of {name}, {prior.mean:,.7g} (SD {prior.sd:,.7g}), conflicts with the data and the other "
                f"priors: they put it {distance:.1f} SDs {'higher' if z > 0 else 'lower'}, and the fit settles at "
                f"{fitted:{'.3g' if fitted < 100 else ',.0f'}}. Check that prior, and the units of the surveys and "
                "catches.",
                f"priors, {name}",
            )


def cautions(fit: IcesFit) -> Iterator[Finding]:
    """Say what the fit's SEs do not."""
    test, model = lack_of_fit(fit), fit.likelihood.model
    if test.p_value < 0.01:
        worst = [s for s, (_, residual) in zip(fit.stock.surveys, test.residuals, strict=True) if abs(residual) > 2]
        listed = ", ".join(f"{s.year}{f' ({s.group})' if s.group else ''}" for s in worst)
        yield (
            warning(
                "surveys-scatter",
                f"The surveys scatter far more than their CVs allow (χ² = {test.chi2:.0f} on {test.df:.1f} "
                f"df, p = {test.p_value:.1g})"
                f"{f', above all in {listed}' if worst else ''}. The SEs and the advice are then too sure."
                + ("" if residual_pattern(fit) else OTHER_MODEL * (fit.model == "ices") + REMEDIES),
                "surveys",
            )
        )
    for name in (*CORE, *["crowding_limit"] * model.density_dependence):
        if (kept := float(fit.spread.se(fit.parameters[name])) / fit.likelihood.parameters[name].sd) > 0.9:
            yield (
                limit(
                    "prior-decides",
                    f"The data say little about {name}: its SE is {np.minimum(kept, 9.99):.0%} of its prior's "
                    "SD, so the prior sets it.",
                    f"priors, {name}",
                )
            )
    yield from prior_conflicts(fit)
    if model.survey_scale and (scale := float(fit.spread.centre(fit.parameters["survey_scale"]))) < 1:
        yield warning(
            "survey-scale-small",
            f"survey_scale is {scale:.2f}, so {fit.likelihood.scaled.sum()} surveys weigh more than their own SEs "
            "allow. A few can agree by chance, and the SEs and the advice are then too sure: leave the setting out.",
            "survey_scale",
        )
    if not model.uncertain_fecundity:
        yield limit(
            "fecundity-exact",
            "Fecundity is taken as exact, so the SEs leave its uncertainty out"
            + ("; uncertain_fecundity adds it." if fit.stock.fecundity else "."),
            "fecundity",
        )
    given = fit.likelihood.conditions
    years = len(given.pup_catch)
    ice = np.ravel(given.ice_survival)[:years]
    spared = fit.spread.centre(fit.history.pups)[:years] * ice
    if len(lost := fit.history.years[:years][(spared < np.ravel(given.pup_catch)) & (ice < 1)]):
        yield warning(
            "cohort-lost",
            f"In {', '.join(map(str, lost))} the catch and poor ice together take all of the fitted pups.",
            "ice_survival",
        )
    yield from ice_findings(fit.stock)
