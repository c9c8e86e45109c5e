"""How well the ICES model fits, and what every user of a fit should be told."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ..findings import Finding, limit, warning
from ..stock.ice import ice_findings
from .fit import IcesFit
from .likelihood import CORE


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
        float(chdtrc(df, chi2)),
        tuple(zip((s.year for s in fit.stock.surveys), residuals.tolist(), strict=True)),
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
                f"{f', above all in {listed}' if worst else ''}. The SEs and the advice are then too sure; "
                "extra_variance allows for it.",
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
    for name in CORE:
        prior, fitted = fit.likelihood.parameters[name], float(fit.spread.centre(fit.parameters[name]))
        if abs(fitted - prior.mean) > 3 * prior.sd:
            yield warning(
                "prior-conflict",
                f"The data put {name} at {fitted:,.7g}, {abs(fitted - prior.mean) / prior.sd:.0f} SDs from its prior "
                f"mean of {prior.mean:,.7g}. Check that prior, and the units of the surveys and catches.",
                f"priors, {name}",
            )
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
    spared = fit.spread.centre(fit.history.pups)[:years] * np.ravel(given.ice_survival)[:years]
    if len(lost := fit.history.years[:years][spared < np.ravel(given.pup_catch)]):
        yield warning(
            "cohort-lost",
            f"In {', '.join(map(str, lost))} the catch and poor ice together take all of the fitted pups.",
            "ice_survival",
        )
    yield from ice_findings(fit.stock)
