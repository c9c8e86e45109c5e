"""Finding each doubt's effect on the assessment, and keeping those that carry it.

The ICES model is the yardstick whichever model is asked for, since it fits in a moment.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import FitError, StockError
from ..ices.estimation import fit_ices
from ..ices.likelihood import Ices
from ..numerics.uncertainty import Estimate
from ..stock.history import Stock
from . import doubts

CARRIES = 0.05  # a value carries the result if it moves it by this share, or by half its SE
MOST_WEIGHED = 12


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
        *doubts.priors(stock, weak_priors),
        *doubts.catch_columns(stock),
        *doubts.dates(stock, as_listed),
        *doubts.catches(stock),
    ]
    now, found = _total(stock, {}) if raised else None, []
    for number, doubt in enumerate(raised):
        then = _total(stock, doubt.instead) if number < MOST_WEIGHED else None
        if now and then:
            if not doubt.always and abs(now.estimate - then.estimate) <= min(CARRIES * then.estimate, then.se / 2):
                continue
            effect = (
                f" {doubt.remedy}, the ICES model's total in {stock.advice_year} would be {then.estimate:,.0f} and "
                f"not {now.estimate:,.0f} ({then.estimate / now.estimate - 1:+.0%})."
            )
        elif now and not doubt.always and number < MOST_WEIGHED and doubt.code in ("catch-units", "catch-swapped"):
            continue  # the stock could not have supplied the other reading
        else:
            effect = f" {doubt.remedy}, the ICES model can be fitted." if then else ""
        found.append(Suspect(doubt.code, doubt.table, doubt.key, doubt.column, f"{doubt.text}.{effect}"))
    return found


def _total(stock: Stock, instead: Mapping[str, Any]) -> Estimate | None:
    try:
        fit = fit_ices(replace(stock, **instead), Ices())
    except (FitError, StockError):
        return None
    return fit.spread.estimate(fit.history.total[-1])
