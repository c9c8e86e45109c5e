"""Diagnostics that fit the ICES model again to changed data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..advice.planner import Planner
from ..advice.rules import equilibrium, n70
from ..advice.settings import Advice
from ..errors import FitError, StockError
from ..numerics.uncertainty import Estimate
from ..stock.history import Stock
from .estimation import fit_ices
from .fit import IcesFit
from .likelihood import CORE, Ices

FEWEST_SURVEYS = 3  # years with a survey that a peel must leave


@dataclass(frozen=True, kw_only=True)
class Refit:
    """An assessment of changed data, or the `reason` why there is none.

    `change` is its last total relative to the main fit's in the same year, both as fitted. `totals` run from the
    main fit's first year.
    """

    label: str
    year: int | None = None
    total: Estimate | None = None
    change: float | None = None
    equilibrium: float | None = None
    n70: float | None = None
    totals: tuple[float, ...] = ()
    reason: str | None = None


def _refit(
    fit: IcesFit, advice: Advice, label: str, changed: Callable[[], Stock] | None, model: Ices | None = None
) -> Refit:
    try:
        other = (fit.fitter or fit_ices)(changed(), model or fit.likelihood.model, near=fit) if changed else fit
    except (FitError, StockError) as error:
        return Refit(label=label, reason=str(error))
    planner = Planner(other, advice)
    history = planner.fit.history
    totals = other.spread.centre(history.total)
    # A peel's last year would take the future fecundity where the main fit has the observed, which is no bias.
    own, main = other.as_fitted.total[-1], fit.as_fitted.total[len(totals) - 1]
    return Refit(
        label=label,
        year=other.stock.advice_year,
        total=other.spread.estimate(history.total[-1]),
        change=float(other.spread.centre(own) / fit.spread.centre(main) - 1),
        equilibrium=equilibrium(planner).option.total,
        n70=n70(planner).option.total,
        totals=tuple(totals.round().tolist()),
    )


def _refits(fit: IcesFit, advice: Advice, changes: dict[str, Callable[[], Stock]]) -> tuple[Refit, ...]:
    return (
        _refit(fit, advice, "all data", None),
        *(_refit(fit, advice, label, change) for label, change in changes.items()),
    )


def retro(fit: IcesFit, advice: Advice, peels: int) -> tuple[Refit, ...]:
    """Assess the stock as it would have been in each of the last years."""
    years = range(fit.stock.advice_year - 2, fit.stock.advice_year - 2 - peels, -1)
    return _refits(fit, advice, {f"through {year}": partial(fit.stock.through, year) for year in years})


def retro_by_survey(fit: IcesFit, advice: Advice, peels: int) -> tuple[Refit, ...]:
    """Assess the stock as it would have been just before each of the last surveys.

    A peel of a year that drops no survey changes little, and so dilutes Mohn's rho.
    """
    years = sorted({survey.year for survey in fit.stock.surveys})[FEWEST_SURVEYS:][::-1][:peels]
    return _refits(fit, advice, {f"before {year}'s survey": partial(fit.stock.through, year - 1) for year in years})


def mohns_rho(peels: tuple[Refit, ...]) -> float | None:
    """Give the mean relative difference between each peel's last total and the main fit's in that year."""
    changes = [peel.change for peel in peels[1:] if peel.change is not None]
    return float(np.mean(changes)) if changes else None


def _without(stock: Stock, index: int) -> Stock:
    return replace(stock, surveys=[survey for other, survey in enumerate(stock.surveys) if other != index])


def leave_out(fit: IcesFit, advice: Advice) -> tuple[Refit, ...]:
    """Leave out one survey at a time."""
    years = [survey.year for survey in fit.stock.surveys]
    labels = [
        f"without {year}" + f" ({years[: index + 1].count(year)})" * (years.count(year) > 1)
        for index, year in enumerate(years)
    ]
    return _refits(fit, advice, {label: partial(_without, fit.stock, index) for index, label in enumerate(labels)})


def new_survey(fit: IcesFit, advice: Advice, before: Stock | None) -> tuple[Refit, ...]:
    """Show what the newest survey changed: against the stock `before` it entered, or else without it."""
    if before:
        return _refits(fit, advice, {"before the new survey": lambda: before})
    return _refits(
        fit, advice, {f"without {fit.stock.surveys[-1].year}": partial(_without, fit.stock, len(fit.stock.surveys) - 1)}
    )


def _altered(stock: Stock) -> Iterator[tuple[str, Stock]]:
    for name in CORE:
        mean, sd = stock.priors[name]
        for factor in (0.75, 1.25):
            yield (
                f"{name} prior mean {factor - 1:+.0%}",
                replace(stock, priors={**stock.priors, name: (mean * factor, sd)}),
            )
    yield (
        "prior SDs doubled",
        replace(stock, priors={name: (mean, 2 * sd) for name, (mean, sd) in stock.priors.items()}),
    )
    for factor in (0.9, 1.1):
        rates = [row._replace(rate=min(row.rate * factor, 1)) for row in stock.fecundity]
        samples = [row._replace(pregnant=min(row.pregnant * factor, row.sampled)) for row in stock.pregnancy]
        yield f"fecundity {factor - 1:+.0%}", replace(stock, fecundity=rates, pregnancy=samples)


def sensitivity(fit: IcesFit, advice: Advice) -> tuple[Refit, ...]:
    """Move each prior, and the fecundity."""
    return (
        *_refits(fit, advice, {label: partial(replace, stock) for label, stock in _altered(fit.stock)}),
        *(_refit(fit, advice, label, lambda: fit.stock, model) for label, model in fit.other_models().items()),
    )
