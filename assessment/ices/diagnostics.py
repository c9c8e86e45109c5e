"""The questions that a working group asks of an ICES fit, each a short verb."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..advice.planner import Planner
from ..advice.rules import catch_plans
from ..advice.settings import Advice
from ..errors import StockError
from ..findings import Finding, WithFindings, warning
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
    """Run diagnostics on an ICES fit.

    Parameters
    ----------
    fit
        The best fit of the ICES model, from `fit_model`.
    verbs
        Any of residuals, profile, retro, leave-out, sensitivity, new-survey, self-test and mcmc; 'all' is all but mcmc.
    advice
        The terms of the catch options that the refits and the posterior give.
    peels
        The number of years that retro peels off, from 1 to 50.
    seed
        The seed of self-test and mcmc.
    before
        The stock as it was before a new survey entered. Without it, new-survey leaves the last survey out.

    Returns
    -------
    Diagnostics
        The answers to the verbs that were asked; the rest are empty.

    Raises
    ------
    StockError
        If the fit is of another kind, a verb is unknown, or `peels` is out of range.
    FitError
        If the sampler of mcmc fails.

    Examples
    --------
    A profile of each of the three parameters, on a simulated stock:

    >>> from whitecoat.assessment import diagnose, fit_model, simulate_stock
    >>> found = diagnose(fit_model(simulate_stock().stock), ["profile"])
    >>> [profile.parameter for profile in found.profile]
    ['initial_population', 'm0', 'm1plus']
    """
    if not isinstance(fit, IcesFit) or fit.model != "ices" or not isinstance(fit.spread, DeltaMethod):
        raise StockError("These diagnostics are for the best fit of the ICES model.")
    if not 1 <= peels <= 50:
        raise StockError("The peels must be from 1 to 50.")
    # Refits are compared at one pup share, whatever their own last five years were.
    terms = replace(advice or Advice(), pup_share=Planner(fit, advice or Advice()).pup_share)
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
    answers: dict[str, Any] = {
        verb.replace("-", "_"): run()
        for verb, run in work.items()
        if verb in verbs or ("all" in verbs and verb in QUICK)
    }
    found = Diagnostics(**answers, mohns_rho=refits.mohns_rho(answers.get("retro", ())))
    return replace(found, findings=tuple(_findings(found)))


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
    catches = {name: plan.option.total for name, plan in catch_plans(Planner(draws, advice)).items()}
    return Posterior(
        marginals, draws.spread.estimate(draws.history.total[-1]), catches, draws.convergence, findings=draws.findings
    )


def _findings(found: Diagnostics) -> Iterator[Finding]:
    yield from found.mcmc.findings if found.mcmc else ()
    if found.mohns_rho is not None and abs(found.mohns_rho) > 0.15:
        yield (
            warning(
                "retrospective",
                f"Earlier assessments would have put the stock {found.mohns_rho:+.0%} from where this one puts it in "
                "the same years (Mohn's rho).",
            )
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
