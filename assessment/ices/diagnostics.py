"""The questions that a working group asks of an ICES fit, each a short verb."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..advice.planner import Planner
from ..advice.rules import catch_plans
from ..advice.settings import Advice
from ..errors import FitError, StockError
from ..findings import Finding, WithFindings, limit, warning
from ..numerics.uncertainty import DeltaMethod, Estimate
from ..population.fitted import Convergence, Fit
from ..stock.history import Stock
from . import refits, surface
from .cautions import LackOfFit, lack_of_fit
from .fit import IcesFit
from .posterior import sample_posterior
from .refits import Refit
from .surface import Profile, SelfTest

QUICK = ("residuals", "profile", "retro", "leave-out", "sensitivity", "new-survey", "self-test")
ICES_ONLY = ("profile", "self-test", "mcmc")


@dataclass(frozen=True)
class Marginal:
    """One parameter's posterior, its histogram, and its normal prior as (mean, SD) if it has one."""

    posterior: Estimate
    prior: tuple[float, float] | None
    edges: tuple[float, ...]
    density: tuple[float, ...]


@dataclass(frozen=True)
class Posterior(WithFindings):
    """The full Bayesian analysis. Its estimates are means, with intervals from the draws."""

    parameters: dict[str, Marginal]
    total: Estimate
    catches: dict[str, float | None]
    convergence: Convergence


@dataclass(frozen=True, kw_only=True)
class Diagnostics(WithFindings):
    """The answers to the verbs that were asked; the rest are empty."""

    residuals: LackOfFit | None = None
    profile: tuple[Profile, ...] = ()
    retro: tuple[Refit, ...] = ()
    mohns_rho: float | None = None
    retro_by_survey: tuple[Refit, ...] = ()
    mohns_rho_by_survey: float | None = None
    leave_out: tuple[Refit, ...] = ()
    sensitivity: tuple[Refit, ...] = ()
    new_survey: tuple[Refit, ...] = ()
    self_test: tuple[SelfTest, ...] = ()
    mcmc: Posterior | None = None


def diagnose(
    fit: Fit,
    verbs: Sequence[str] = ("all",),
    advice: Advice | None = None,
    *,
    peels: int = 5,
    seed: int = 1,
    before: Stock | None = None,
) -> Diagnostics:
    """Run diagnostics on a fit of the ICES or the state-space model.

    Parameters
    ----------
    fit
        The best fit, from `fit_model`. The state-space model has no profile, self-test or mcmc.
    verbs
        Any of residuals, profile, retro, leave-out, sensitivity, new-survey, self-test and mcmc; 'all' is all but mcmc.
    advice
        The terms of the catch options that the refits and the posterior give.
    peels
        The number of years, and of surveys, that retro peels off, from 1 to 50.
    seed
        The seed of self-test and mcmc.
    before
        The stock as it was before a new survey entered. Without it, new-survey leaves the last survey out.

    Returns
    -------
    Diagnostics
        The answers to the verbs that were asked; the rest are empty. So is that of a sampler that fails, with a
        warning.

    Raises
    ------
    StockError
        If the fit is of another kind, a verb is unknown, or `peels` is out of range.

    Examples
    --------
    A profile of each of the three parameters, on a simulated stock:

    >>> from whitecoat.assessment import diagnose, fit_model, simulate_stock
    >>> found = diagnose(fit_model(simulate_stock().stock), ["profile"])
    >>> [profile.parameter for profile in found.profile]
    ['initial_population', 'm0', 'm1plus']
    """
    if not isinstance(fit, IcesFit) or not isinstance(fit.spread, DeltaMethod):
        raise StockError("These diagnostics are for the best fit of the ICES or the state-space model.")
    if not 1 <= peels <= 50:
        raise StockError("The peels must be from 1 to 50.")
    # Refits are compared at one pup share, whatever their own last five years were.
    planner = Planner(fit, advice or Advice())
    terms, fit = replace(planner.advice, pup_share=planner.pup_share), fit.facing(planner.future)
    work = {
        "residuals": lambda: lack_of_fit(fit),
        "profile": lambda: surface.profile(fit),
        "retro": lambda: refits.retro(fit, terms, peels),
        "leave-out": lambda: refits.leave_out(fit, terms),
        "sensitivity": lambda: refits.sensitivity(fit, terms),
        "new-survey": lambda: refits.new_survey(fit, terms, before),
        "self-test": lambda: surface.self_test(fit, seed),
        "mcmc": lambda: _posterior(fit, terms, seed),
    }
    if unknown := set(verbs) - {"all", *work}:
        raise StockError(f"The diagnostic '{unknown.pop()}' is not one of {', '.join(work)} or all.")
    answers: dict[str, Any] = {}
    failures = []
    asked = [verb for verb in work if verb in verbs or ("all" in verbs and verb in QUICK)]
    if lacking := [verb for verb in asked if verb in ICES_ONLY and fit.model != "ices"]:
        text = f"The {fit.model} model has no diagnostic {' or '.join(lacking)}: that needs model = ices."
        named = set(lacking) & set(verbs)
        failures.append(
            warning("setting-unused", text, "diagnostics") if named else limit("ices-only", text, "diagnostics")
        )
    for verb in (verb for verb in asked if verb not in lacking):
        try:
            answers[verb.replace("-", "_")] = work[verb]()
        except FitError as error:
            text = f"The diagnostic {verb} gives no result. {error} The best fit and its advice do not rest on it."
            failures.append(warning("diagnostic-failed", text, "diagnostics"))
    by_survey = refits.retro_by_survey(fit, terms, peels) if "retro" in answers else ()
    found = Diagnostics(
        **answers,
        mohns_rho=refits.mohns_rho(answers.get("retro", ())),
        retro_by_survey=by_survey,
        mohns_rho_by_survey=refits.mohns_rho(by_survey),
    )
    return replace(found, findings=(*failures, *_findings(found)))


def _posterior(fit: IcesFit, advice: Advice, seed: int) -> Posterior:
    draws = sample_posterior(fit, seed)
    marginals = {}
    for name, values in draws.parameters.items():
        density, edges = np.histogram(values, 40, tuple(np.quantile(values, (0.001, 0.999))), density=True)
        prior = fit.likelihood.parameters[name]
        marginals[name] = Marginal(
            draws.spread.estimate(values),
            (float(prior.mean), float(prior.sd)) if np.isfinite(prior.sd) else None,
            tuple(edges.tolist()),
            tuple(density.tolist()),
        )
    planner = Planner(draws, advice)
    catches = {name: plan.option.total for name, plan in catch_plans(planner).items()}
    total = draws.spread.estimate(planner.fit.history.total[-1])
    return Posterior(marginals, total, catches, draws.convergence, findings=draws.findings)


def _findings(found: Diagnostics) -> Iterator[Finding]:
    yield from found.mcmc.findings if found.mcmc else ()
    for peeled, rho in (("year", found.mohns_rho), ("survey", found.mohns_rho_by_survey)):
        if rho is not None and abs(rho) > 0.15:
            yield warning(
                "retrospective",
                f"Earlier assessments would have put the stock {rho:+.0%} from where this one puts it in the same "
                f"years (Mohn's rho, peeled by {peeled}).",
            )
    if swaying := [
        f"{refit.label} ({refit.change:+.0%})" for refit in found.leave_out if abs(refit.change or 0) > 0.15
    ]:
        yield warning("survey-sways", f"Single surveys sway the total: {', '.join(swaying)}.", "surveys")
    if found.self_test and (total := found.self_test[-1]).coverage < 0.9:
        yield (
            warning(
                "self-test",
                f"In the self-test the 95% interval held the true total in only {total.coverage:.0%} of runs, with a "
                f"bias of {total.bias:+.1%}.",
            )
        )
