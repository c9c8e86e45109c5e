"""What a management framework allows for a stock's zone and data status, and which options break it.

ICES's is as Øigård et al. 2014 give it, and Canada's as Van de Walle et al. 2025 do.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..population.fitted import Fit
from ..stock.removals import Harvest, Removals
from .options import CatchOption, YearEstimate
from .planner import USUAL_HORIZON, Plan, Planner
from .rules import Goal, asms_goal, canadian, n70, pbr, revised_asms_goal
from .settings import Advice, FrameworkName, N70Reading
from .status import ZONES, Status, stock_status, zone_of

TITLES = {"ices": "the ICES framework", "asms": "Canada's ASMS", "revised-asms": "Canada's revised ASMS"}
PROBABILITY = 0.8
ALL_THERE_IS = "the most that the stock can supply at that share, which is less than its rule would allow"
SLACK = 1e-3  # a searched catch meets its rule only so nearly


@dataclass(frozen=True, kw_only=True)
class Framework:
    """The most that a framework allows each year, at the advice's pup share, and a sentence that says so.

    `projection` is the stock's course under that catch.
    """

    name: FrameworkName
    statement: str
    limit: float
    projection: tuple[YearEstimate, ...]


def framework_name(planner: Planner) -> FrameworkName:
    """Give the framework that was asked for; or else that of the rules, if they have only one; or the stock's own."""
    names: tuple[FrameworkName, ...] = ("ices", "asms", "revised-asms")
    own = next((name for name in names if name == planner.fit.stock.framework), None)
    asked = [name for name in names if name in planner.advice.rules]
    canadian_alone = asked[0] if asked and asked[0] != "ices" and own not in asked else None
    return planner.advice.framework or canadian_alone or own or "ices"


def framework_limit(fit: Fit, advice: Advice) -> float:
    """Give the most that the framework allows, and nothing else."""
    planner = Planner(fit, advice)
    return apply_framework(planner, stock_status(planner.fit, advice.with_pups, advice.nmax_through), {})[0].limit


def apply_framework(
    planner: Planner, status: Status, plans: dict[str, Plan]
) -> tuple[Framework, tuple[CatchOption, ...]]:
    """Give what the framework allows, and the options with the reason why each breaks it, if it does."""
    name, aside = framework_name(planner), ""
    if name == "revised-asms" and not revised_asms_goal(planner):
        name, aside = "asms", " The revised ASMS cannot be applied, since it needs a K that this fit lacks."
    ruling = _ices(planner, status) if name == "ices" else _canada(planner, status, name)
    most = planner.plan(name, "", lambda: np.full(ruling.goals[-1].years, ruling.limit)).option
    framework = Framework(name=name, statement=ruling.statement + aside, limit=ruling.limit, projection=most.projection)
    return framework, tuple(
        replace(plan.option, breaks=_breach(planner, ruling, plan.harvest)) for plan in plans.values()
    )


class _Ruling(NamedTuple):
    statement: str
    limit: float
    goals: tuple[Goal, ...]  # the longest last


def _no_laxer(planner: Planner, **terms: Any) -> Planner:
    """Give a planner on the user's terms, but for those that would ask less than the framework does."""
    probability = max(planner.advice.probability or 0, PROBABILITY)
    return planner.on_terms(replace(planner.advice, probability=probability, rebuild="last-year", **terms))


def _most(planner: Planner, plan: Plan, years: int) -> float:
    """Give a rule's catch. One that is 'not possible' is more than the stock can supply, so supply is the limit."""
    return planner.most_supplied(years) if plan.option.state == "not-possible" else plan.option.total or 0.0


def _ices(planner: Planner, status: Status) -> _Ruling:
    advice = planner.advice
    strict = _no_laxer(
        planner,
        recovery_factor=min(advice.recovery_factor, Advice.recovery_factor),
        r_max=Advice.r_max if advice.r_max == "model" else min(advice.r_max, float(Advice.r_max)),
        pbr_cv=advice.pbr_cv if (advice.pbr_cv or 0) > planner.cv else None,
    )
    # A longer horizon is kinder to a growing stock, so the framework's own ten years hold as well.
    horizons = sorted({USUAL_HORIZON, max(advice.n70_horizon or planner.horizon(), USUAL_HORIZON)})
    # The two ratios can pass a catch whose risk is more than the framework's wording allows.
    readings: list[N70Reading] = [advice.n70_rule, "one-sided"] if "ratio" in advice.n70_rule else [advice.n70_rule]
    plans = [(n70(_no_laxer(strict, n70_horizon=years), reading), years) for years in horizons for reading in readings]
    limit, years, state = min((_most(planner, plan, years), years, plan.option.state) for plan, years in plans)
    verb, last = "keep it above" if status.zone == ZONES[0] else "rebuild it to", status.year + years
    probability = f"{strict.advice.probability:.0%}"
    if advice.n70_rule == "interval":
        basis = f"the N70 catch, to {verb} N70 in {last}, at the lower end of its {probability} interval"
        why_none = f"even with none, the lower end of its {probability} interval in {last} is under N70"
    else:
        basis = f"the N70 catch, to {verb} N70 in {last} with probability {probability} or more"
        why_none = f"even with none, it misses the N70 rule in {last}"
    basis = ALL_THERE_IS if state == "not-possible" else basis
    why_none = "it must rebuild, and " * (status.zone != ZONES[0]) + why_none
    if limit and not status.data_rich:
        removable = next(pbr(strict)).option.total or 0.0
        landed = Removals.of(planner.fit.stock).landed_within(removable, planner.pup_share)
        if landed < limit:
            limit, basis = landed, "its PBR" if landed == removable else f"what is left of a PBR of {removable:,.0f}"
            why_none = f"the other sources' removals use up its PBR of {removable:,.0f}"
    stock = f"The stock is {status.zone} and data-{'rich' if status.data_rich else 'poor'}"
    statement = f"{stock}, so {TITLES['ices']} {_allows(planner, status.zone, limit, basis, why_none)}"
    return _Ruling(statement, limit, tuple(Goal("Nmax", planner.nmax, years, above=False) for years in horizons))


def _canada(planner: Planner, status: Status, name: FrameworkName) -> _Ruling:
    strict = _no_laxer(planner, horizon=None)
    goal = (revised_asms_goal(strict) if name == "revised-asms" else None) or asms_goal(strict)
    plan, zone, stock = canadian(strict, name, goal), status.zone, f"The stock is {status.zone}"
    if goal.basis == "K" and zone != ZONES[-1]:
        zone = zone_of(planner.now / goal.reference)
        stock = f"The stock is at {planner.now / goal.reference:.0%} of K, which by K's reference points is {zone}"
    last, probability = status.year + goal.years, f"with probability {strict.advice.probability:.0%}"
    purpose = (
        f"keep it above N70 until {last} {probability}" if goal.above else f"rebuild it to N70 by {last} {probability}"
    )
    basis = ALL_THERE_IS if plan.option.state == "not-possible" else f"to {purpose}"
    if goal.above and strict.advice.stay_above == "pooled" and plan.option.total:
        run = planner.project(np.full(goal.years, plan.option.total))
        basis += f", all years pooled (in {last} alone the risk is {replace(goal, above=False).risk(strict, run):.0%})"
    limit = _most(planner, plan, goal.years)
    why_none = f"even none would not {purpose}"
    return _Ruling(f"{stock}, so {TITLES[name]} {_allows(planner, zone, limit, basis, why_none)}", limit, (goal,))


def _allows(planner: Planner, zone: str, limit: float, basis: str, why_none: str) -> str:
    if zone == ZONES[-1]:
        return "allows no catch."
    if not limit:
        return f"allows no catch: {why_none}."
    source = f" landed by {planner.fit.stock.quota_source}" * bool(planner.fit.stock.quota_source)
    stricter = " Under N50 it calls for stricter limits still, which managers must set." * (zone == ZONES[2])
    return f"allows at most {limit:,.0f} seals a year{source}, {planner.pup_share:.0%} of them pups: {basis}.{stricter}"


def _breach(planner: Planner, ruling: _Ruling, harvest: Harvest | None) -> str | None:
    """Say how a catch breaks the framework, if it does so in any year."""
    if not harvest or not (largest := float((harvest.pups + harvest.one_plus).max())):
        return None
    if not ruling.limit:
        return "none is allowed"
    if not harvest.all_removals:
        over = harvest.pups + harvest.one_plus > (1 + SLACK) * ruling.limit
        later = f" in {planner.fit.stock.advice_year + over.argmax()}" * (not over[0])
        return f"over the limit{later}" if over.any() else None
    # PBR takes older seals than the limit does, so its number alone does not settle the matter.
    if Removals.of(planner.fit.stock).landed_within(largest, planner.pup_share) > (1 + SLACK) * ruling.limit:
        return "over the limit"
    risks = []
    for goal in ruling.goals:
        kept_up = Harvest(np.resize(harvest.pups, goal.years), np.resize(harvest.one_plus, goal.years), True)
        risks.append(goal.risk(_no_laxer(planner), planner.fit.project(kept_up, planner.future)))
    return f"a risk of {max(risks):.0%}" if max(risks) > 1 - PROBABILITY else None
