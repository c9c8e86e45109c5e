"""A trial in which a harvest rule sets the catch from each reassessment."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..advice.planner import Planner
from ..advice.rules import RULES, n70
from ..advice.settings import Advice
from ..errors import FitError, StockError
from ..ices.estimation import fit_ices
from ..ices.likelihood import CORE, Ices
from ..numerics.arrays import Floats
from ..population.cohorts import LEAST_LEFT
from ..population.fitted import Fit, Future
from ..state_space.estimation import draw_truth, fit_state_space
from ..state_space.settings import StateSpace
from ..stock.history import AERIAL, PupEstimate, Stock
from ..stock.removals import BACKGROUND_YEARS, Harvest, Removals
from .leslie import Leslie, LeslieFit
from .performance import LoopRun
from .scenario import FEWEST_PUPS, TrialScenario

LOOP_RULES = ("constant", "pbr", "ices", "asms")


@dataclass(frozen=True)
class Course:
    """The true stock under some quotas, by year, and the reported catch as [pups or 1+, year]."""

    pups: Floats
    total: Floats
    landed: Floats


@dataclass(frozen=True)
class World:
    """One run's true stock, and the standard normal error of a survey in each year."""

    truth: Fit
    scenario: TrialScenario
    survey_errors: Floats

    def hunt(self, quotas: Floats, pup_share: float) -> Course:
        """Take the yearly quotas from the true stock, and what goes unreported too."""
        scenario = self.scenario
        future = Future(mortality=scenario.mortality, pup_mortality=scenario.mortality * scenario.pup_mortality)
        harvest = Harvest.of(np.divide(quotas, scenario.reported), pup_share)
        run, sought = self.truth.project(harvest, future), Removals.of(self.truth.stock).future_kill(harvest)
        pups, one_plus = map(self.truth.spread.centre, (run.pups, run.one_plus))
        # Hunters report what they got of each group, which is less than the quota once it gives out.
        there = (1 - LEAST_LEFT) * np.array([pups, one_plus])[:, :-1]
        taken = np.divide(there, sought, out=np.ones_like(sought), where=there < sought)
        return Course(pups, pups + one_plus, np.array([[pup_share], [1 - pup_share]]) * quotas * taken)

    def survey(self, course: Course, row: int) -> PupEstimate:
        """Count one year's pups, with the scenario's bias and error."""
        cv, expected = self.scenario.survey_cv, course.pups[row] * self.scenario.survey_factor(AERIAL)
        seen = max(expected * (1 + cv * self.survey_errors[row]), FEWEST_PUPS)
        return PupEstimate(self.truth.stock.advice_year + row, seen, cv * seen, AERIAL)

    def depletion(self, course: Course) -> Floats:
        """Give the true total as a share of its past peak."""
        return course.total / self.truth.spread.centre(self.truth.history.total).max()


class Manager:
    """Those who set the quotas. They know the stock's data and the new surveys, and never the truth."""

    def __init__(
        self, stock: Stock, model: Ices | Leslie, scenario: TrialScenario, years: int, pup_share: float | None
    ) -> None:
        self.stock, self.model, self.years = stock, model, years
        self.first_fit = _assess(stock, model)
        planner = Planner(self.first_fit, Advice(pup_share=pup_share))
        self.pup_share = planner.pup_share
        self.constant_catch = float(planner.current.sum()) if scenario.catch is None else scenario.catch
        next_survey = max(stock.surveys[-1].year + scenario.survey_every - stock.advice_year, 0)
        self.survey_rows = range(next_survey, years - 1, scenario.survey_every)

    def manage(self, world: World, rule: str, opening_quota: float) -> LoopRun:
        """Hunt, survey, reassess and set the next quotas, until the years run out."""
        quotas = np.full(self.years, opening_quota)
        surveys, fit, failed = list(self.stock.surveys), self.first_fit, 0
        for row in () if rule == "constant" else self.survey_rows:
            course = world.hunt(quotas, self.pup_share)
            surveys.append(world.survey(course, row))
            known = replace(_with_catches(self.stock, course.landed[:, : row + 1]), surveys=surveys)
            try:
                fit = _assess(known, self.model, near=fit)
                quotas[row + 1 :] = self.quota(rule, fit)
            except FitError:
                failed += 1
        course = world.hunt(quotas, self.pup_share)
        return LoopRun(tuple(world.depletion(course).tolist()), tuple(course.landed.sum(axis=0).tolist()), failed)

    def quota(self, rule: str, fit: Fit) -> float:
        """Give the reported catch that a rule allows; none if it finds no catch."""
        if rule == "constant":
            return self.constant_catch
        planner = Planner(fit, Advice(pup_share=self.pup_share))
        (plan,) = [n70(planner)] if rule == "ices" else RULES[rule](planner)
        total = plan.option.total or 0.0
        if plan.harvest and plan.harvest.all_removals:
            return Removals.of(fit.stock).landed_within(total, self.pup_share)
        return total


def closed_loop(
    stock: Stock,
    model: Ices | Leslie,
    scenario: TrialScenario,
    rules: Sequence[str],
    years: int,
    seeds: Sequence[int],
    pup_share: float | None = None,
    truth: StateSpace | None = None,
) -> dict[str, list[LoopRun]]:
    """Manage a true stock by each rule, once for each seed. The rules meet the same truths and survey errors.

    A survey is flown every few years, and the next year's assessment sets the catch until the one after. If
    an assessment fails, the catch stays as it was. The true stocks follow the assessment's own `model`, or a
    state-space `truth`, in which fecundity varies from year to year.
    """
    if unknown := set(rules) - set(LOOP_RULES):
        raise StockError(f"The rule '{unknown.pop()}' is not one of {', '.join(LOOP_RULES)}.")
    if stock.removals and not stock.quota_source:
        raise StockError("A closed loop needs to know the stock's quota source.")
    true_stock = scenario.true_stock(stock)
    try:
        manager = Manager(stock, model, scenario, years, pup_share)
    except FitError as error:
        aside = "A trial's assessments are by the ICES model, whatever its truth, and that fails. " * bool(truth)
        raise FitError(f"{aside}{error}") from None
    draw: Callable[[np.random.Generator], Fit] = (
        partial(draw_truth, fit_state_space(true_stock, truth))
        if truth
        else partial(_plausible_truth, _assess(true_stock, model), true_stock, model)
    )
    worlds = [World(draw(rng), scenario, rng.normal(size=years)) for rng in map(np.random.default_rng, seeds)]
    opening = {rule: manager.quota(rule, manager.first_fit) for rule in rules}
    return {rule: [manager.manage(world, rule, opening[rule]) for world in worlds] for rule in rules}


def _assess(stock: Stock, model: Ices | Leslie, near: Fit | None = None) -> Fit:
    return LeslieFit(stock, model, near) if isinstance(model, Leslie) else fit_ices(stock, model, near)


def _plausible_truth(base: Fit, stock: Stock, model: Ices | Leslie, rng: np.random.Generator) -> Fit:
    """Refit to resampled surveys and prior means, which spreads the truth as the data and priors allow."""
    for _ in range(20):
        surveys = [s._replace(estimate=max(rng.normal(s.estimate, s.se), 0.05 * s.estimate)) for s in stock.surveys]
        priors = {
            name: (rng.normal(mean, sd) if name in CORE else mean, sd)
            for name, (mean, sd) in sorted(stock.priors.items())
        }
        with suppress(FitError):
            return _assess(replace(stock, surveys=surveys, priors=priors), model, base)
    raise FitError("No true stock could be fitted to the scenario's corrected data.")


def _with_catches(stock: Stock, landed: Floats) -> Stock:
    """Add future reported catches [pups or 1+, year] to a stock; other sources stay at their recent means."""
    years = range(stock.advice_year, stock.advice_year + landed.shape[1])
    if stock.catches:
        return replace(stock, catches=[*stock.catches, *zip(years, *landed.tolist(), strict=True)])
    removals = Removals.of(stock)
    reported = np.repeat(removals.reported[:, :, -BACKGROUND_YEARS:].mean(axis=2, keepdims=True), len(years), axis=2)
    reported[removals.quota] = landed
    rows = [
        (year, source, pups + older, pups / (pups + older) if pups else 0.0)
        for source, by_year in zip(removals.sources, reported, strict=True)
        for year, (pups, older) in zip(years, by_year.T.tolist(), strict=True)
    ]
    return replace(stock, removals=[*stock.removals, *rows])
