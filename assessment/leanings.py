"""Choices that have raised the catch: each is set beside what the framework allows without it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from .advice.framework import Framework, framework_limit
from .advice.planner import Planner
from .advice.settings import Advice
from .errors import FitError
from .findings import Finding, warning
from .ices.estimation import fit_ices
from .ices.fit import IcesFit
from .numerics.uncertainty import DeltaMethod
from .population.fitted import Fit

if TYPE_CHECKING:
    from .state_space.fit import StateSpaceFit

MUCH_MORE, SOMEWHAT_MORE = 1.25, 1.1
MORE_RISK = 0.03


def _catch(limit: float) -> str:
    return f"{limit:,.0f}" if limit else "no catch"


def leanings(planner: Planner, framework: Framework) -> Iterator[Finding]:
    """Warn where a hopeful future, wider survey errors or an approximation allow more than the plain choice does."""
    fit, advice, limit = planner.fit, planner.advice, framework.limit
    if not limit:
        return
    for name, choice, other, terms in _plain_choices(fit, advice):
        if limit > MUCH_MORE * (plain := framework_limit(other, terms)):
            text = f"The framework allows {limit:,.0f} a year, but {_catch(plain)} {choice}."
            yield warning("setting-raises-catch", f"The catches rest on {name}. {text}", name)
    if fit.model == "state-space" and isinstance(fit.spread, DeltaMethod):
        from .state_space.futures import SimulatedFutures

        yield from _simulated_risk(planner, Planner(SimulatedFutures(cast("StateSpaceFit", fit)), advice), framework)


def _plain_choices(fit: Fit, advice: Advice) -> Iterator[tuple[str, str, Fit, Advice]]:
    if advice.future_fecundity != "last":
        yield "future_fecundity", "without that setting", fit, replace(advice, future_fecundity="last")
    if fit.model == "state-space":
        from .state_space.futures import with_average_covariates

        if (driven := cast("StateSpaceFit", fit)).likelihood.covariates:
            yield "the covariates' future", "with each at its mean", with_average_covariates(driven), advice
    elif isinstance(fit, IcesFit) and isinstance(fit.spread, DeltaMethod):
        model = fit.likelihood.model
        if widened := " and ".join(name for name in ("extra_variance", "survey_scale") if getattr(model, name)):
            with suppress(FitError):
                stated = fit_ices(fit.stock, replace(model, extra_variance=False, survey_scale=()))
                yield widened, "with the surveys' own errors, which do not let the model pass over them", stated, advice


def _simulated_risk(planner: Planner, simulated: Planner, framework: Framework) -> Iterator[Finding]:
    limit, safe = framework.limit, framework_limit(simulated.fit, simulated.advice)
    catches = np.full(len(framework.projection) - 1, limit)
    stated, risk = (each.chances_under(each.project(catches))["n70"] for each in (planner, simulated))
    if limit > SOMEWHAT_MORE * safe or risk > stated + MORE_RISK:
        rough = f"about {float(f'{safe:.2g}'):,.0f}" if safe else "no catch"
        text = (
            "The risks are too low. As published, they take good and bad years of fecundity to be alike in size, but "
            f"bad ones fall further. With those years simulated in full, {limit:,.0f} a year has a risk of {risk:.0%} "
            f"under N70 in {framework.projection[-1].year}, not {stated:.0%}, and the framework allows {rough}."
        )
        yield warning("risks-understated", text, "fecundity")
