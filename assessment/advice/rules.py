"""Harvest rules, each written once for every model."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import StockError
from ..numerics.arrays import Floats, largest_row
from ..numerics.distributions import normal_quantile
from ..population.cohorts import Trajectory
from ..stock.removals import CURRENT_YEARS, Harvest
from .options import OTHER_READINGS, CatchOption
from .planner import NoCatch, Plan, Planner
from .settings import N70Reading
from .status import LEVELS

Rule = Callable[[Planner], Iterator[Plan]]


def potential_biological_removal(n_min: float, r_max: float = 0.12, recovery_factor: float = 0.5) -> float:
    """Give PBR from the 20th percentile of abundance (Van de Walle et al. 2025, eq. 35).

    Parameters
    ----------
    n_min
        Nmin, that percentile.
    r_max
        The stock's highest yearly growth rate.
    recovery_factor
        The share of the removal to allow, as a margin of safety.

    Returns
    -------
    float
        The yearly removal, ½ × `r_max` × `recovery_factor` × `n_min`.

    Examples
    --------
    >>> from whitecoat.assessment import potential_biological_removal
    >>> round(potential_biological_removal(4_060_000))
    121800
    """
    return 0.5 * r_max * recovery_factor * n_min


def minimum_population(planner: Planner) -> float:
    """Give Nmin, the 20th percentile of a log-normal with the present total's estimate, and its CV or one imposed."""
    cv = planner.advice.pbr_cv or planner.cv
    return planner.now * math.exp(normal_quantile(0.2) * math.sqrt(math.log1p(cv**2)))


def fixed_catches(planner: Planner) -> Iterator[Plan]:
    """Give no catch, the current catch and the user's own."""
    years = planner.horizon()
    yield planner.plan("none", "No catch", partial(np.zeros, years))
    yield planner.plan(
        "current",
        f"The mean catch of the last {CURRENT_YEARS} years",
        partial(np.full, years, planner.current.sum()),
    )
    for name, totals in planner.advice.catches.items():
        padded = np.pad(np.array(totals, float), (0, max(years - len(totals), 0)), "edge")
        yield planner.plan(name, "The user's own catch", padded.copy)


def _searched(planner: Planner, name: str, rule: str, margin: Callable[[Trajectory], Floats], years: int) -> Plan:
    def find() -> Floats:
        planner.refuse_under_limit(planner.nmax)
        return planner.largest_catch(margin, years)

    return planner.plan(name, rule, find)


def equilibrium(planner: Planner) -> Plan:
    """Give the catch that keeps the 1+ stock as it is."""
    years = planner.horizon()
    return _searched(
        planner,
        "equilibrium",
        f"The 1+ stock is the same after {years} years",
        lambda run: planner.spread.centre(run.one_plus[-1] - run.one_plus[0]),
        years,
    )


def n70(planner: Planner, reading: N70Reading | None = None) -> Plan:
    """Give the catch that keeps the stock above N70, by the advice's own reading of that rule or by another."""
    spread, years, chosen = planner.spread, planner.advice.n70_horizon or planner.horizon(), planner.advice.n70_rule
    probability, level = planner.advice.probability or 0.8, LEVELS["n70"]
    tail, end = (1 - probability) / 2, f"The lower end of the {100 * probability:.4g}% interval of"
    readings: dict[N70Reading, tuple[str, Callable[[Trajectory], Floats]]] = {
        "interval": (
            f"{end} the total is at N70",
            lambda run: spread.quantile(planner.size(run)[-1], tail) - level * planner.nmax,
        ),
        "one-sided": (
            f"The total is above N70 with probability {100 * probability:.4g}%",
            lambda run: spread.quantile(planner.size(run)[-1], 1 - probability) - level * planner.nmax,
        ),
        "ratio": (
            f"{end} total / Nmax is at 0.7",
            lambda run: spread.quantile(planner.size(run)[-1] / planner.largest, tail) - level,
        ),
        "one-plus-ratio": (
            f"{end} the 1+ stock over today's is at 0.7",
            lambda run: spread.quantile(run.one_plus[-1] / run.one_plus[0], tail) - level,
        ),
    }
    reading = reading or chosen
    text, margin = readings[reading]
    name = "n70" if reading == chosen else OTHER_READINGS[reading]
    return _searched(planner, name, f"{text} after {years} years", margin, years)


def ices(planner: Planner) -> Iterator[Plan]:
    """Give the equilibrium catch, the N70 catch under each of its readings, and PBR (Øigård et al. 2014)."""
    yield equilibrium(planner)
    yield n70(planner)
    yield from (n70(planner, reading) for reading in OTHER_READINGS if reading != planner.advice.n70_rule)
    yield from pbr(planner)


def pbr(planner: Planner) -> Iterator[Plan]:
    """Give PBR, which covers all removals and takes each age in proportion to its numbers."""
    advice, n_min = planner.advice, minimum_population(planner)
    limit = planner.fit.growth_limit() if advice.r_max == "model" else None
    r_max = advice.r_max if limit is None else float(planner.spread.centre(limit))

    def find() -> Harvest:
        if isinstance(r_max, str):
            raise NoCatch(
                "not-available", f"This needs the model's own Rmax, which the {planner.fit.model} model lacks."
            )
        planner.refuse_under_limit(planner.nmax)
        total = potential_biological_removal(n_min, r_max, advice.recovery_factor)
        return Harvest.of(np.full(planner.horizon(), total), planner.pups_in_stock, all_removals=True)

    rate = r_max if isinstance(r_max, str) else f"{r_max:.5g}"
    imposed = f" (from an imposed CV of {advice.pbr_cv:g})" if advice.pbr_cv else ""
    rule = (
        f"PBR with Nmin {n_min:,.0f}{imposed}, Rmax {rate} and recovery factor {advice.recovery_factor:g}: all "
        "removals, ages as in the stock"
    )
    yield planner.plan("pbr", rule, find)


@dataclass(frozen=True)
class Goal:
    """To stay above 70% of a reference size for some years, or if not `above` it now, to be so in the last."""

    basis: str
    reference: float
    years: int
    above: bool

    def risk(self, planner: Planner, run: Trajectory) -> float:
        """Give the chance of missing the goal. All years are pooled, as in Van de Walle et al. 2025, unless told."""
        sizes, advice = planner.size(run)[1:], planner.advice
        if not self.above:
            sizes = largest_row(sizes) if advice.rebuild == "any-year" else sizes[-1:]
        chances = planner.spread.chance_under(sizes, LEVELS["n70"] * self.reference)
        return float(chances.mean() if advice.stay_above == "pooled" else chances.max())


def _goal(planner: Planner, basis: str, reference: float, rebuild_years: int) -> Goal:
    above = planner.now >= LEVELS["n70"] * reference
    return Goal(basis, reference, planner.horizon(15 if above else rebuild_years), above)


def asms_goal(planner: Planner) -> Goal:
    """Give the goal of Canada's Atlantic Seal Management Strategy, which refers to Nmax."""
    return _goal(planner, "Nmax", planner.nmax, 10)


def revised_asms_goal(planner: Planner) -> Goal | None:
    """Give the revised strategy's, which refers to K and allows 1.5 generations to rebuild, if the model has both."""
    capacity, generation = planner.fit.carrying_capacity(planner.advice.with_pups), planner.fit.generation_time()
    if capacity is None or generation is None:
        return None
    # Van de Walle et al. 2025 round 29 years up to 30.
    return _goal(planner, "K", float(planner.spread.centre(capacity)), 5 * math.ceil(1.5 * generation / 5))


def canadian(planner: Planner, name: str, goal: Goal) -> Plan:
    """Give the catch that just meets one of Canada's goals."""
    advice, probability = planner.advice, planner.advice.probability or 0.8
    if goal.above:
        aim = f"Stay above 70% of {goal.basis} {'over' if advice.stay_above == 'pooled' else 'in each of'}"
    elif advice.rebuild == "any-year":
        aim = f"Reach 70% of {goal.basis} in any of"
    else:
        aim = f"Rebuild to 70% of {goal.basis} in"

    def find() -> Floats:
        planner.refuse_under_limit(goal.reference, goal.basis)
        # A K far under Nmax would otherwise pass a collapsed stock as healthy.
        planner.refuse_under_limit(planner.nmax)
        return planner.largest_catch(lambda run: 1 - probability - goal.risk(planner, run), goal.years)

    return planner.plan(name, f"{aim} {goal.years} years, with probability {100 * probability:.4g}%", find)


def asms(planner: Planner) -> Iterator[Plan]:
    """Apply Canada's strategy."""
    yield canadian(planner, "asms", asms_goal(planner))


def revised_asms(planner: Planner) -> Iterator[Plan]:
    """Apply its revision."""
    if goal := revised_asms_goal(planner):
        yield canadian(planner, "revised-asms", goal)
    else:
        lacking = "a carrying capacity" if planner.fit.carrying_capacity() is None else "a generation time"
        reason = f"This rule needs {lacking}, which the {planner.fit.model} model lacks as it was fitted."
        rule = "Stay above, or rebuild to, 70% of K"
        yield Plan(CatchOption(name="revised-asms", rule=rule, reason=reason, state="not-available"))


def positive_growth(planner: Planner) -> Iterator[Plan]:
    """Let the total grow over the horizon with high probability."""
    probability, years = planner.advice.probability or 0.95, planner.horizon(30)
    yield _searched(
        planner,
        "positive-growth",
        f"The total grows over {years} years, with probability {100 * probability:.4g}%",
        lambda run: planner.spread.quantile(planner.size(run)[-1] / planner.size(run)[0], 1 - probability) - 1,
        years,
    )


def replacement_yield(planner: Planner) -> Iterator[Plan]:
    """Leave next year's 1+ stock as large as this year's (Roff & Bowen 1981)."""
    rule = "Next year's 1+ stock equals this year's"
    yield _searched(
        planner,
        "replacement-yield",
        rule,
        lambda run: planner.spread.centre(run.one_plus[1] - run.one_plus[0]),
        1,
    )


def reduce_then_hold(planner: Planner) -> Iterator[Plan]:
    """Bring the total down to a target, then keep it above a limit (Hammill et al. 2016)."""
    advice, spread = planner.advice, planner.spread
    if advice.target is None:
        raise StockError("The rule 'reduce' needs a target.")
    target, limit = advice.target, advice.limit or LEVELS["nlim"] * planner.nmax
    probability, years, first = advice.probability or 0.95, planner.horizon(15), advice.reduce_years
    reduction = _searched(
        planner,
        "reduce",
        f"The total is {target:,.0f} after {first} years",
        lambda run: spread.centre(planner.size(run)[-1]) - target,
        first,
    )
    yield reduction

    def hold() -> Floats:
        if reduction.option.total is None:
            raise NoCatch("not-available", "There is no reduction catch for this to follow.")
        before = np.full(first, reduction.option.total)
        return planner.largest_catch(
            lambda run: spread.quantile(planner.size(run)[first + 1 :], 1 - probability).min() - limit, years, before
        )

    rule = f"After the reduction, stay above {limit:,.0f} for {years} years, with probability {100 * probability:.4g}%"
    yield planner.plan("hold", rule, hold, quoted_year=first)


RULES: dict[str, Rule] = {
    "ices": ices,
    "pbr": pbr,
    "asms": asms,
    "revised-asms": revised_asms,
    "positive-growth": positive_growth,
    "replacement-yield": replacement_yield,
    "reduce": reduce_then_hold,
}


def catch_plans(planner: Planner) -> dict[str, Plan]:
    """Give each option's plan by name. The rule 'all' is every rule, but for 'reduce' where no target is set."""
    names = list(planner.advice.rules)
    if "all" in names:
        names = [name for name in RULES if name != "reduce" or planner.advice.target]
    if unknown := [name for name in names if name not in RULES]:
        raise StockError(f"The harvest rule '{unknown[0]}' is not one of {', '.join(RULES)} or all.")
    fixed = {plan.option.name: plan for plan in fixed_catches(planner)}
    ruled = {plan.option.name: plan for name in names for plan in RULES[name](planner)}
    if taken := set(planner.advice.catches) & {"none", "current", *ruled}:
        raise StockError(f"The name '{taken.pop()}' belongs to a rule; give your own catch another.")
    return fixed | ruled
