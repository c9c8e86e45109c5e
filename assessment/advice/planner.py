"""The projections and the search for a catch that every harvest rule uses."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np

from ..errors import StockError
from ..numerics.arrays import Floats, Members, value_of
from ..numerics.roots import root_between
from ..population.cohorts import Trajectory
from ..population.fitted import Fit, Future
from ..stock.removals import Harvest, Removals
from .options import CatchOption, yearly_estimates
from .settings import Advice
from .states import Refusal
from .status import LEVELS, largest_size

USUAL_HORIZON = 10


class NoCatch(Exception):
    """No catch meets a rule; the message is the reason."""

    def __init__(self, state: Refusal, reason: str) -> None:
        super().__init__(reason)
        self.state = state


@dataclass(frozen=True)
class Plan:
    """A catch option, and the harvest that it describes if it has one."""

    option: CatchOption
    harvest: Harvest | None = None


class Planner:
    """Projects one fit under catches, and finds the catch that just meets a criterion."""

    def __init__(self, fit: Fit, advice: Advice) -> None:
        if advice.scenario and advice.scenario not in fit.scenarios:
            known = f"has {', '.join(fit.scenarios)}" if fit.scenarios else "has none"
            raise StockError(f"The scenario '{advice.scenario}' is not known: the {fit.model} model {known}.")
        if advice.future_fecundity != "last" and not fit.takes_future_fecundity:
            raise StockError(f"The {fit.model} model sets its own future fecundity.")
        self.future = Future(fecundity=advice.future_fecundity, scenario=advice.scenario)
        fit = fit.facing(self.future)
        self.fit, self.advice, self.spread = fit, advice, fit.spread
        self.current = Removals.of(fit.stock).current
        self.now = float(fit.spread.centre(self.size(fit.history)[-1]))
        self.pups_in_stock = float(fit.spread.centre(fit.history.pups[-1]) / fit.spread.centre(fit.history.total[-1]))
        # With no recent catch to go by, pups are taken in proportion to their numbers.
        recent_share = float(self.current[0] / self.current.sum()) if self.current.any() else self.pups_in_stock
        self.pup_share = recent_share if advice.pup_share is None else advice.pup_share
        self.largest = largest_size(fit, advice.with_pups, advice.nmax_through)[1]
        self.nmax = float(fit.spread.centre(self.largest))
        self._plans: dict[tuple[str, str], Plan] = {}

    def on_terms(self, advice: Advice) -> "Planner":
        """Give a planner with other horizons or probabilities, which does not search again for a catch found here."""
        other = copy(self)
        other.advice = advice
        return other

    def size(self, trajectory: Trajectory) -> Members:
        """Give the abundance that the rules refer to."""
        return trajectory.size(self.advice.with_pups)

    @property
    def cv(self) -> float:
        """The model's own CV of the present abundance."""
        return float(self.spread.se(self.size(self.fit.history)[-1])) / self.now

    def horizon(self, usual: int = USUAL_HORIZON) -> int:
        """Give the horizon asked for, or a rule's own."""
        return self.advice.horizon or usual

    def project(self, totals: Floats) -> Trajectory:
        """Project under yearly totals at the planned pup share."""
        return self.fit.project(Harvest.of(totals, self.pup_share), self.future)

    def refuse_under_limit(self, reference: float, name: str = "Nmax") -> None:
        """Allow no catch from a stock under 30% of its reference size."""
        if self.now < LEVELS["nlim"] * reference:
            raise NoCatch(
                "no-catch", f"The stock is at {self.now / reference:.0%} of {name}, under Nlim: no catch is advised."
            )

    def first_shortfall(self, trajectory: Trajectory) -> int | None:
        """Give the first year in which the stock more likely than not cannot supply its catch."""
        failed = (value_of(trajectory.shortfall) > 0).mean(axis=-1) > 0.5
        return int(trajectory.years[failed.argmax()]) if failed.any() else None

    def largest_catch(
        self, margin: Callable[[Trajectory], Floats | float], years: int, before: Floats | None = None
    ) -> Floats:
        """Find the constant catch, following any `before`, at which a margin falls to zero; give all yearly totals."""

        def totals(catch: float) -> Floats:
            return np.concatenate([[] if before is None else before, np.full(years, catch)])

        known: dict[float, float] = {}

        def margin_at(catch: float) -> float:
            if catch not in known:
                known[catch] = float(margin(self.project(totals(catch))))
            return known[catch]

        if margin_at(0.0) < 0:
            raise NoCatch("no-catch", "No catch meets this rule: the stock misses it even with none.")
        low, high = 0.0, 0.04 * self.now
        while margin_at(high) > 0:
            low, high = high, 2 * high
            if high > 4 * self.now:
                raise NoCatch(
                    "not-possible",
                    "Not possible: at this pup share the stock cannot supply the catch that the rule calls for.",
                )
        found = totals(root_between(margin_at, low, high, xtol=1e-7 * self.now, rtol=1e-5))
        if year := self.first_shortfall(self.project(found)):
            raise NoCatch(
                "not-possible",
                f"Not possible: by {year} the stock cannot supply the catch that the rule calls for, at this pup "
                "share.",
            )
        return found

    def most_supplied(self, years: int) -> float:
        """Give the largest constant catch that the stock can supply, to a part in ten thousand of the stock."""
        low, high = 0.0, self.now
        while high - low > 1e-4 * self.now:
            middle = (low + high) / 2
            low, high = (low, middle) if self.first_shortfall(self.project(np.full(years, middle))) else (middle, high)
        return low

    def chances_under(self, trajectory: Trajectory) -> dict[str, float]:
        """Give the risk of ending under each reference point, which is taken as exact, as the rules take it."""
        return {
            name: float(self.spread.chance_under(self.size(trajectory)[-1], level * self.nmax))
            for name, level in LEVELS.items()
        }

    def plan(self, name: str, rule: str, find: Callable[[], Floats | Harvest], quoted_year: int = 0) -> Plan:
        """Describe the catch that `find` gives, or its reason for giving none. The rule's text holds all its terms."""
        if (name, rule) not in self._plans:
            self._plans[name, rule] = self._planned(name, rule, find, quoted_year)
        return self._plans[name, rule]

    def _planned(self, name: str, rule: str, find: Callable[[], Floats | Harvest], quoted_year: int) -> Plan:
        try:
            found = find()
        except NoCatch as refusal:
            return Plan(CatchOption(name=name, rule=rule, reason=str(refusal), state=refusal.state))
        harvest = found if isinstance(found, Harvest) else Harvest.of(found, self.pup_share)
        trajectory, totals = self.fit.project(harvest, self.future), harvest.pups + harvest.one_plus
        short = self.first_shortfall(trajectory)
        option = CatchOption(
            name=name,
            rule=rule,
            total=float(totals[quoted_year]),
            pups=float(harvest.pups[quoted_year]),
            one_plus=float(harvest.one_plus[quoted_year]),
            reason=f"The stock cannot supply this catch in {short}; the projection takes what is there."
            if short
            else None,
            by_year=tuple(totals.tolist()) if np.ptp(totals) else (),
            growth=self.spread.estimate(trajectory.one_plus[-1] / trajectory.one_plus[0] - 1, least=-1),
            chance_under=self.chances_under(trajectory),
            projection=yearly_estimates(self.fit, trajectory),
            state="cannot-be-supplied" if short else "found",
        )
        return Plan(option, harvest)
