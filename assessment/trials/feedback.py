"""A trial in which a harvest rule sets the catch from each reassessment."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..advice.planner import Planner
from ..advice.rules import RULES
from ..advice.settings import Advice
from ..advice.status import LEVELS
from ..errors import FitError, StockError
from ..ices.estimation import fit_ices
from ..ices.likelihood import CORE, Ices
from ..numerics.uncertainty import Floats
from ..population.fitted import Fit, Future
from ..stock.history import Stock
from ..stock.removals import BACKGROUND_YEARS, Harvest, Removals
from .constant_catch import FEWEST_PUPS
from .leslie import Leslie, LeslieFit
from .scenario import TrialScenario

LOOP_RULES = ("constant", "pbr", "ices", "asms")


@dataclass(frozen=True)
class LoopRun:
    """One run: the true total as a share of its past peak, and the reported catch, by year."""

    depletion: tuple[float, ...]
    catches: tuple[float, ...]
    failed_assessments: int


def _fit(stock: Stock, model: Ices | Leslie, near: Fit | None) -> Fit:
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
            return _fit(replace(stock, surveys=surveys, priors=priors), model, base)
    raise FitError("No true stock could be fitted to the scenario's corrected data.")


def _quota(rule: str, fit: Fit, advice: Advice, constant: float) -> float:
    """Give the reported catch that a rule allows; none if it finds no catch."""
    if rule == "constant":
        return constant
    planner = Planner(fit, advice)
    options = RULES[rule](planner)
    total = next(option for option in options if option.name == {"ices": "n70"}.get(rule, rule)).total or 0.0
    if rule != "pbr":
        return total
    # PBR covers every seal killed: the other sources and the seals lost come off it first.
    removals = Removals.of(fit.stock)
    killed_for_each = removals.quota_kill(Harvest.of(np.ones(1), planner.pup_share)).sum()
    return max(total - float(removals.background.mean(axis=1).sum()), 0.0) / float(killed_for_each)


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


def closed_loop(
    stock: Stock,
    model: Ices | Leslie,
    scenario: TrialScenario,
    rules: Sequence[str],
    years: int,
    seeds: Sequence[int],
    pup_share: float | None = None,
) -> dict[str, list[LoopRun]]:
    """Manage a true stock by each rule, once for each seed. The rules meet the same truths and survey errors.

    A survey is flown every few years, and the next year's assessment sets the catch until the one after. If
    an assessment fails, the catch stays as it was.
    """
    if unknown := set(rules) - set(LOOP_RULES):
        raise StockError(f"The rule '{unknown.pop()}' is not one of {', '.join(LOOP_RULES)}.")
    if stock.removals and not stock.quota_source:
        raise StockError("A closed loop needs to know the stock's quota source.")
    true_stock, first = scenario.true_stock(stock), _fit(stock, model, None)
    planner, base = Planner(first, Advice(pup_share=pup_share)), _fit(true_stock, model, None)
    advice, split = Advice(pup_share=planner.pup_share), np.array([[planner.pup_share], [1 - planner.pup_share]])
    constant = float(planner.current.sum()) if scenario.catch is None else scenario.catch
    opening = {rule: _quota(rule, first, advice, constant) for rule in rules}
    future = Future(mortality=scenario.mortality, pup_mortality=scenario.mortality * scenario.pup_mortality)
    next_survey = max(stock.surveys[-1].year + scenario.survey_every - stock.advice_year, 0)
    found: dict[str, list[LoopRun]] = {rule: [] for rule in rules}
    for seed in seeds:
        rng = np.random.default_rng(seed)
        truth, errors = _plausible_truth(base, true_stock, model, rng), 1 + scenario.survey_cv * rng.normal(size=years)
        for rule in rules:
            quota, known, fit, failed = np.full(years, opening[rule]), stock, first, 0
            for row in [*range(next_survey, years - 1, scenario.survey_every)] * (rule != "constant") + [None]:
                course = truth.project(Harvest.of(quota / scenario.reported, planner.pup_share), future)
                pups, older, short = (
                    truth.spread.centre(series) for series in (course.pups, course.one_plus, course.shortfall)
                )
                # Hunters report what they got, which is less than the quota once the stock gives out.
                landed = split * quota * np.clip(1 - short[:-1] / 2, 0, 1)
                if row is None:
                    break
                seen = max(pups[row] * scenario.survey_factor("aerial") * errors[row], FEWEST_PUPS)
                surveys = [*known.surveys, (stock.advice_year + row, seen, scenario.survey_cv * seen, "aerial")]
                known = replace(_with_catches(stock, landed[:, : row + 1]), surveys=surveys)
                try:
                    fit = _fit(known, model, fit)
                    quota[row + 1 :] = _quota(rule, fit, advice, constant)
                except FitError:
                    failed += 1
            peak = truth.spread.centre(truth.history.total).max()
            found[rule].append(
                LoopRun(tuple(((pups + older) / peak).tolist()), tuple(landed.sum(axis=0).tolist()), failed)
            )
    return found


@dataclass(frozen=True, kw_only=True)
class LoopSummary:
    """A rule in one scenario.

    `risk` is the share of runs in which the true total is ever under each reference point, the start aside.
    `catch_change` is the mean change between years as a share of the mean catch. `depletion` has the 20th,
    50th and 80th percentiles by year.
    """

    scenario: str
    rule: str
    runs: int
    risk: dict[str, float]
    mean_catch: float
    catch_cv: float
    catch_change: float
    failed_assessments: int
    depletion: tuple[tuple[float, ...], ...]

    @classmethod
    def of(cls, scenario: str, rule: str, runs: Sequence[LoopRun]) -> "LoopSummary":
        """Summarise runs."""
        depletion, catches = np.array([run.depletion for run in runs]), np.array([run.catches for run in runs])
        mean = float(catches.mean())
        return cls(
            scenario=scenario,
            rule=rule,
            runs=len(runs),
            risk={name: float((depletion[:, 1:].min(axis=1) < level).mean()) for name, level in LEVELS.items()},
            mean_catch=mean,
            catch_cv=float(catches.std() / (mean or 1)),
            catch_change=float(np.abs(np.diff(catches)).mean() / (mean or 1)),
            failed_assessments=sum(run.failed_assessments for run in runs),
            depletion=tuple(map(tuple, np.quantile(depletion, (0.2, 0.5, 0.8), axis=0).round(4).tolist())),
        )
