"""Settings that have raised the catch: each is set beside what the framework allows without it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from .advice.framework import framework_limit
from .advice.settings import Advice
from .errors import FitError
from .findings import Finding, warning
from .ices.estimation import fit_ices
from .ices.fit import IcesFit
from .numerics.uncertainty import DeltaMethod
from .population.fitted import Fit

MUCH_MORE = 1.25


def _catch(limit: float) -> str:
    return f"{limit:,.0f}" if limit else "no catch"


def leanings(fit: Fit, advice: Advice, limit: float) -> Iterator[Finding]:
    """Warn where a hopeful fecundity, or wider survey errors, allow much more than the plain choice does."""
    if not limit:
        return
    if advice.future_fecundity != "last":
        plain = framework_limit(fit, replace(advice, future_fecundity="last"))
        if limit > MUCH_MORE * plain:
            text = (
                f"The catches rest on a rise in fecundity: with future_fecundity {advice.future_fecundity} the "
                f"framework allows {limit:,.0f}, and without that setting {_catch(plain)}."
            )
            yield warning("setting-raises-catch", text, "future_fecundity")
    if type(fit) is IcesFit and isinstance(fit.spread, DeltaMethod):
        model = fit.likelihood.model
        if widened := " and ".join(name for name in ("extra_variance", "survey_scale") if getattr(model, name)):
            with suppress(FitError):
                stated = fit_ices(fit.stock, replace(model, extra_variance=False, survey_scale=()))
                if limit > MUCH_MORE * (plain := framework_limit(stated, advice)):
                    text = (
                        f"With {widened} the framework allows {limit:,.0f}, and with the surveys' own errors "
                        f"{_catch(plain)}. The wider errors let the model pass over its low surveys."
                    )
                    yield warning("setting-raises-catch", text, widened)
