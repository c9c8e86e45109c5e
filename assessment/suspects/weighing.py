"""Finding each doubt's effect on the assessment, and keeping those that carry it.

The ICES model is the yardstick whichever model is asked for, since it fits in a moment.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..advice.planner import Planner
from ..advice.rules import equilibrium
from ..advice.settings import Advice
from ..errors import FitError, StockError
from ..ices.estimation import fit_ices
from ..ices.likelihood import Ices
from ..numerics.uncertainty import Estimate
from ..stock.history import Stock
from . import doubts

CARRIES = 0.05  # a value carries the result if it moves it by this share, or by half its SE
CARRIES_CATCH = 0.2  # or the equilibrium catch, which is far less steady, by this
MOST_CATCHES = 8  # each takes a fit


class Outcome(NamedTuple):
    """The last total, and the equilibrium catch."""

    total: Estimate
    catch: float


@dataclass(frozen=True)
class Suspect:
    """A value that is hard to believe, in the row of a table that has the `key`; with no key, a whole column."""

    code: str
    table: str
    key: tuple[Any, ...]
    column: str
    text: str


def suspect_values(
    stock: Stock, weak_priors: Mapping[str, tuple[float, float]], as_listed: Mapping[str, Sequence[float]]
) -> list[Suspect]:
    """List what is far out of line and carries the result, and what is unbelievable whatever its effect.

    `as_listed` are the years of some tables, in the order in which the user listed them.
    """
    raised = [
        *doubts.maturity(stock),
        *doubts.surveys(stock),
        *doubts.rates(stock),
        *doubts.oldest_age(stock),
        *doubts.priors(stock, weak_priors),
        *doubts.catch_columns(stock),
        *doubts.dates(stock, as_listed),
        *sorted(doubts.catches(stock), key=lambda doubt: -doubt.size)[:MOST_CATCHES],
    ]
    now, found = _outcome(stock, {}) if raised else None, []
    for doubt in raised:
        then = _outcome(stock, doubt.instead) if doubt.instead else None
        if now and then and not doubt.always and not _differ(now, then):
            continue
        if now and not then and doubt.code in ("catch-units", "catch-swapped"):
            continue  # the stock could not have supplied the other reading
        effect = f" {doubt.remedy}, {_effect(now, then, stock.advice_year)}." if then else ""
        found.append(Suspect(doubt.code, doubt.table, doubt.key, doubt.column, f"{doubt.text}.{effect}"))
    return found


def _outcome(stock: Stock, instead: Mapping[str, Any]) -> Outcome | None:
    try:
        fit = fit_ices(replace(stock, **instead), Ices())
    except (FitError, StockError):
        return None
    return Outcome(fit.spread.estimate(fit.history.total[-1]), equilibrium(Planner(fit, Advice())).option.total or 0.0)


def _differ(now: Outcome, then: Outcome) -> bool:
    moved = abs(now.total.estimate - then.total.estimate)
    in_catch = abs(now.catch - then.catch) > CARRIES_CATCH * max(now.catch, then.catch)
    return in_catch or moved > min(CARRIES * then.total.estimate, then.total.se / 2)


def _effect(now: Outcome | None, then: Outcome, year: int) -> str:
    if not now:
        return "the ICES model can be fitted"
    total, other = now.total.estimate, then.total.estimate
    catch = f", and its equilibrium catch {then.catch:,.0f} and not {now.catch:,.0f}" * bool(now.catch or then.catch)
    return (
        f"the ICES model's total in {year} would be {other:,.0f} and not {total:,.0f} ({other / total - 1:+.0%}){catch}"
    )
