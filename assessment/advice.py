"""The settings of catch advice, and the search that every harvest rule uses."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from .cohorts import Trajectory
from .errors import StockError
from .fitted import Fit, Future
from .removals import Harvest, Removals
from .status import LEVELS, largest_size
from .uncertainty import Estimate, Floats

USUAL_HORIZON = 10
LONGEST_HORIZON = 200


@dataclass(frozen=True, kw_only=True)
class Advice:
    """What catch options to give, and on what terms. None leaves a setting to each rule.

    The assessment options of the same names describe each setting. Each entry of `catches` is a catch of
    the user's own, year by year; its last value holds from then on. `table` lists the values of settings, and
    the rules, for which a table of catches is wanted.
    """

    rules: tuple[str, ...] = ("ices",)
    abundance: Literal["total", "one-plus"] = "total"
    horizon: int | None = None
    probability: float | None = None
    pup_share: float | None = None
    future_fecundity: Literal["last", "mean"] | float = "last"
    scenario: str = ""
    n70_rule: Literal["interval", "one-sided", "ratio", "one-plus-ratio"] = "interval"
    rebuild: Literal["last-year", "any-year"] = "last-year"
    recovery_factor: float = 0.5
    r_max: float | Literal["model"] = 0.12
    catches: dict[str, tuple[float, ...]] = field(default_factory=dict)
    target: float | None = None
    reduce_years: int = 10
    limit: float | None = None
    table: dict[str, tuple[Any, ...]] = field(default_factory=dict)

    @property
    def with_pups(self) -> bool:
        """Whether reference points count the pups."""
        return self.abundance == "total"

    def __post_init__(self) -> None:
        ranges = {
            "horizon": (1, LONGEST_HORIZON),
            "reduce_years": (1, LONGEST_HORIZON),
            "probability": (0.5, 0.999),
            "pup_share": (0, 1),
            "future_fecundity": (0.01, 1),
            "recovery_factor": (0.01, 1),
            "r_max": (0.001, 0.5),
            "target": (1, 1e10),
            "limit": (1, 1e10),
        }
        for name, (low, high) in ranges.items():
            value = getattr(self, name)
            if isinstance(value, int | float) and not low <= value <= high:
                raise StockError(f"The {name.replace('_', ' ')} must be from {low:,g} to {high:,g}, not {value:g}.")
        for name, totals in self.catches.items():
            if not 0 < len(totals) <= LONGEST_HORIZON or not all(0 <= total < np.inf for total in totals):
                raise StockError(f"The catch '{name}' needs from 1 to {LONGEST_HORIZON} yearly totals of zero or more.")


@dataclass(frozen=True)
class YearEstimate:
    """The stock at pupping in one year."""

    year: int
    pups: Estimate
    one_plus: Estimate
    total: Estimate


@dataclass(frozen=True, kw_only=True)
class CatchOption:
    """A yearly catch and where it leads. If no catch meets the rule, `total` is None and `reason` says why.

    `growth` is the relative change in the 1+ stock by the end of `projection`, and `chance_under` the risk
    then of a total under each reference point. `by_year` is given where the catch is not constant.
    """

    name: str
    rule: str
    total: float | None = None
    pups: float | None = None
    one_plus: float | None = None
    reason: str | None = None
    by_year: tuple[float, ...] = ()
    growth: Estimate | None = None
    chance_under: dict[str, float] = field(default_factory=dict)
    projection: tuple[YearEstimate, ...] = ()


def yearly_estimates(fit: Fit, trajectory: Trajectory) -> tuple[YearEstimate, ...]:
    """Summarise a trajectory. The total's SE includes the covariance of pups and older seals."""
    columns = (fit.spread.estimates(series) for series in (trajectory.pups, trajectory.one_plus, trajectory.total))
    return tuple(map(YearEstimate, trajectory.years.tolist(), *columns))


class NoCatch(Exception):
    """No catch meets a rule; the message is the reason."""


class Planner:
    """Projects one fit under catches, and finds the catch that just meets a criterion."""

    def __init__(self, fit: Fit, advice: Advice) -> None:
        if advice.scenario and advice.scenario not in fit.scenarios:
            known = f"has {', '.join(fit.scenarios)}" if fit.scenarios else "has none"
            raise StockError(f"The scenario '{advice.scenario}' is not known: the {fit.model} model {known}.")
        if advice.future_fecundity != "last" and not fit.takes_future_fecundity:
            raise StockError(f"The {fit.model} model sets its own future fecundity.")
        self.fit, self.advice, self.spread = fit, advice, fit.spread
        self.future = Future(fecundity=advice.future_fecundity, scenario=advice.scenario)
        self.harvests: dict[str, Harvest] = {}  # of each option described so far
        self.current = Removals.of(fit.stock).current
        self.now = float(fit.spread.centre(self.size(fit.history)[-1]))
        self.pups_in_stock = float(fit.spread.centre(fit.history.pups[-1]) / fit.spread.centre(fit.history.total[-1]))
        # With no recent catch to go by, pups are taken in proportion to their numbers.
        recent_share = float(self.current[0] / self.current.sum()) if self.current.any() else self.pups_in_stock
        self.pup_share = recent_share if advice.pup_share is None else advice.pup_share
        self.largest = largest_size(fit, advice.with_pups)[1]
        self.nmax = float(fit.spread.centre(self.largest))

    def size(self, trajectory: Trajectory) -> Floats:
        """Give the abundance that the rules refer to."""
        return trajectory.size(self.advice.with_pups)

    def horizon(self, usual: int = USUAL_HORIZON) -> int:
        """Give the horizon asked for, or a rule's own."""
        return self.advice.horizon or usual

    def project(self, totals: Floats) -> Trajectory:
        """Project under yearly totals at the planned pup share."""
        return self.fit.project(Harvest.of(totals, self.pup_share), self.future)

    def refuse_under_limit(self, reference: float, name: str = "Nmax") -> None:
        """Allow no catch from a stock under 30% of its reference size."""
        if self.now < LEVELS["nlim"] * reference:
            raise NoCatch(f"The stock is at {self.now / reference:.0%} of {name}, under Nlim: no catch is advised.")

    def first_shortfall(self, trajectory: Trajectory) -> int | None:
        """Give the first year in which the stock more likely than not cannot supply its catch."""
        failed = (trajectory.shortfall.real > 0).mean(axis=-1) > 0.5
        return int(trajectory.years[failed.argmax()]) if failed.any() else None

    def largest_catch(self, margin: Callable[[Trajectory], Floats], years: int, before: Floats | None = None) -> Floats:
        """Find the constant catch, following any `before`, at which a margin falls to zero; give all yearly totals."""
        from scipy.optimize import brentq

        def totals(catch: float) -> Floats:
            return np.concatenate([[] if before is None else before, np.full(years, catch)])

        known: dict[float, float] = {}

        def margin_at(catch: float) -> float:
            if catch not in known:
                known[catch] = float(margin(self.project(totals(catch))))
            return known[catch]

        if margin_at(0.0) < 0:
            raise NoCatch("No catch meets this rule: the stock misses it even with none.")
        low, high = 0.0, 0.04 * self.now
        while margin_at(high) > 0:
            low, high = high, 2 * high
            if high > 4 * self.now:
                raise NoCatch(
                    "Not possible: at this pup share the stock cannot supply the catch that the rule calls for."
                )
        found = totals(brentq(margin_at, low, high, xtol=1e-7 * self.now, rtol=1e-5))
        if year := self.first_shortfall(self.project(found)):
            raise NoCatch(
                f"Not possible: by {year} the stock cannot supply the catch that the rule calls for, at this pup share."
            )
        return found

    def chances_under(self, trajectory: Trajectory) -> dict[str, float]:
        """Give the risk of ending under each reference point, which is taken as exact, as the rules take it."""
        return {
            name: float(self.spread.chance_under(self.size(trajectory)[-1], level * self.nmax))
            for name, level in LEVELS.items()
        }

    def option(self, name: str, rule: str, find: Callable[[], Floats | Harvest], quoted_year: int = 0) -> CatchOption:
        """Describe the catch that `find` gives, or its reason for giving none."""
        try:
            found = find()
        except NoCatch as reason:
            return CatchOption(name=name, rule=rule, reason=str(reason))
        harvest = found if isinstance(found, Harvest) else Harvest.of(found, self.pup_share)
        self.harvests[name] = harvest
        trajectory, totals = self.fit.project(harvest, self.future), harvest.pups + harvest.one_plus
        short = self.first_shortfall(trajectory)
        return CatchOption(
            name=name,
            rule=rule,
            total=float(totals[quoted_year]),
            pups=float(harvest.pups[quoted_year]),
            one_plus=float(harvest.one_plus[quoted_year]),
            reason=f"The stock cannot supply this catch in {short}; the projection takes what is there."
            if short
            else None,
            by_year=tuple(totals.tolist()) if np.ptp(totals) else (),
            growth=self.spread.estimate(trajectory.one_plus[-1] / trajectory.one_plus[0] - 1),
            chance_under=self.chances_under(trajectory),
            projection=yearly_estimates(self.fit, trajectory),
        )
