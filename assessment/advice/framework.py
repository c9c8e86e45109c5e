"""What a management framework allows for a stock's zone and data status, and which options break it.

ICES's is as Øigård et al. 2014 give it, and Canada's as Van de Walle et al. 2025 do.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..numerics.arrays import Floats
from ..stock.removals import Harvest, Removals
from .options import CatchOption, YearEstimate
from .planner import USUAL_HORIZON, Plan, Planner
from .rules import Goal, asms_goal, canadian, n70, pbr, revised_asms_goal
from .settings import Advice, FrameworkName
from .status import LEVELS, ZONES, Status

TITLES = {"ices": "the ICES framework", "asms": "Canada's ASMS", "revised-asms": "Canada's revised ASMS"}
PROBABILITY = 0.8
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


def apply_framework(
    planner: Planner, status: Status, plans: dict[str, Plan]
) -> tuple[Framework, tuple[CatchOption, ...]]:
    """Give what the framework allows, and the options with the reason why each breaks it, if it does."""
    name, aside = framework_name(planner), ""
    if name == "revised-asms" and not revised_asms_goal(planner):
        name, aside = "asms", " The revised ASMS cannot be applied, since it needs a K that this fit lacks."
    ruling = _ices(planner, status) if name == "ices" else _canada(planner, status, name)
    most = planner.plan(name, "", lambda: np.full(ruling.years, ruling.limit)).option
    framework = Framework(name=name, statement=ruling.statement + aside, limit=ruling.limit, projection=most.projection)
    return framework, tuple(replace(plan.option, breaks=_breach(planner, ruling, plan)) for plan in plans.values())


@dataclass(frozen=True)
class _Ruling:
    statement: str
    limit: float
    goal: Goal

    @property
    def years(self) -> int:
        return self.goal.years


def _no_laxer(planner: Planner, **terms: object) -> Planner:
    """Give a planner on the user's terms, but for those that would ask less than the framework does."""
    strict: Advice = replace(
        planner.advice,
        probability=max(planner.advice.probability or 0, PROBABILITY),
        rebuild="last-year",
        **terms,  # type: ignore[arg-type]
    )
    return planner.on_terms(strict)


def _ices(planner: Planner, status: Status) -> _Ruling:
    advice = planner.advice
    years = max(advice.n70_horizon or planner.horizon(), USUAL_HORIZON)
    strict = _no_laxer(planner, n70_horizon=years, recovery_factor=min(advice.recovery_factor, 0.5))
    # Two of the readings can pass a catch whose risk is more than the framework's wording allows.
    readings = {advice.n70_rule} | ({"one-sided"} if "ratio" in advice.n70_rule else set())
    limit = min(n70(strict, reading).option.total or 0.0 for reading in sorted(readings))  # type: ignore[arg-type]
    goal = Goal("Nmax", planner.nmax, years, above=False)
    stock = f"The stock is {status.zone} and data-{'rich' if status.data_rich else 'poor'}"
    verb = "keep it above" if status.zone == ZONES[0] else "rebuild it to"
    purpose = f"{verb} N70 in {status.year + years} with probability {strict.advice.probability:.0%} or more"
    basis = f"the N70 catch, to {purpose}"
    if limit and not status.data_rich:
        removable = next(pbr(strict)).option.total
        landed = Removals.of(planner.fit.stock).landed_within(removable or 0.0, planner.pup_share)
        if removable is not None and landed < limit:
            limit, basis = landed, "PBR, for want of recent data" if landed == removable else "what PBR leaves"
            purpose = "leave the other sources' removals within PBR"
    return _Ruling(_statement(planner, status, stock, "ices", limit, basis, purpose), limit, goal)


def _canada(planner: Planner, status: Status, name: FrameworkName) -> _Ruling:
    strict = _no_laxer(planner, horizon=None)
    goal = (revised_asms_goal(strict) if name == "revised-asms" else None) or asms_goal(strict)
    limit, share = canadian(strict, name, goal).option.total or 0.0, planner.now / goal.reference
    zone = ZONES[sum(share < level for level in LEVELS.values())]
    stock = f"The stock is {zone}" + f" as set by K, at {share:.0%} of K" * (goal.basis == "K")
    verb = (
        f"keep it above N70 over {goal.years} years"
        if goal.above
        else f"rebuild it to N70 by {status.year + goal.years}"
    )
    purpose = f"{verb} with probability {strict.advice.probability:.0%}"
    if status.zone == ZONES[-1]:
        stock, zone = f"The stock is {status.zone}", status.zone
    statement = _statement(planner, replace(status, zone=zone), stock, name, limit, f"to {purpose}", purpose)
    return _Ruling(statement, limit, goal)


def _statement(
    planner: Planner, status: Status, stock: str, name: FrameworkName, limit: float, basis: str, purpose: str
) -> str:
    opening = f"{stock}, so {TITLES[name]} allows"
    if status.zone == ZONES[-1]:
        return f"{opening} no catch."
    if not limit:
        return f"{opening} no catch: none, however small, would {purpose}."
    source = f" landed by {planner.fit.stock.quota_source}" * bool(planner.fit.stock.quota_source)
    stricter = " Under N50 it calls for stricter limits still, which managers must set." * (status.zone == ZONES[2])
    return (
        f"{opening} at most {limit:,.0f} seals a year{source}, {planner.pup_share:.0%} of them pups: {basis}.{stricter}"
    )


def _kept_up(catches: Floats, years: int) -> Floats:
    return np.pad(catches, (0, max(years - len(catches), 0)), "edge")[:years]


def _breach(planner: Planner, ruling: _Ruling, plan: Plan) -> str | None:
    """Judge a catch over the framework's years. A shorter plan keeps to its last catch."""
    if not plan.harvest or not (plan.harvest.pups + plan.harvest.one_plus).any():
        return None
    if not ruling.limit:
        return "no catch is allowed"
    harvest = Harvest(
        _kept_up(plan.harvest.pups, ruling.years),
        _kept_up(plan.harvest.one_plus, ruling.years),
        plan.harvest.all_removals,
    )
    mean = float((harvest.pups + harvest.one_plus).mean())
    if harvest.all_removals:
        mean = Removals.of(planner.fit.stock).landed_within(mean, planner.pup_share)
    if mean > (1 + SLACK) * ruling.limit:
        return "over the limit"
    if not plan.option.by_year and not harvest.all_removals:
        return None
    # A catch of other ages, or one that is taken early, can do more harm than the limit does.
    risk = ruling.goal.risk(planner, planner.fit.project(harvest, planner.future))
    return f"{risk:.0%} risk by the rule" if risk > 1 - PROBABILITY + SLACK else None
