"""Refitting the 2016 model to resampled data, and its projection Models A and B."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from ..errors import FitError, StockError
from ..numerics.arrays import Floats, Members, value_of
from ..numerics.uncertainty import Draws
from ..population.cohorts import Trajectory, generation_time
from ..population.fitted import Convergence, Fit, Future
from ..stock.history import Stock
from ..stock.ice import ice_findings
from ..stock.removals import BACKGROUND_YEARS, Harvest
from . import account
from .dynamics import NAMES, births_of, run
from .objective import Objective
from .outlook import suited_to
from .resampling import age_correlation, resample_rates
from .settings import Dfo2016

BATCH = 500  # refits at once; more would spill out of the processor's cache
MOST_FAILED = 0.05


class Dfo2016Fit(Fit):
    """The model refitted to each resample of the data."""

    model = "dfo2016"
    scenarios = ("A", "B")

    def __init__(self, stock: Stock, settings: Dfo2016) -> None:
        if not 20 <= settings.resamples <= 200_000:
            raise StockError("The resamples must be from 20 to 200,000.")
        settings, unsuited = suited_to(stock, settings)
        self.objective = objective = Objective(stock, settings)
        self.stock, self.settings, self.spread = replace(stock, surveys=objective.fitted_surveys), settings, Draws()
        rng, correlation = np.random.default_rng(settings.seed), objective.reading.correlation
        if correlation is None:
            correlation = age_correlation(objective.rates)
        centre, parts = objective.best_fit(), []
        for count in np.diff([*range(0, settings.resamples, BATCH), settings.resamples]):
            rates = resample_rates(objective.rates, correlation, count, rng)
            surveys = objective.surveys + objective.survey_se * rng.normal(size=(len(objective.surveys), count))
            values, _, converged = objective.solve(np.repeat(centre, count, axis=1), surveys, rates)
            parts.append((values[:, converged], rates[:, :, converged]))
        self.values, self.rates = (np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True))
        failed = settings.resamples - self.values.shape[1]
        if failed > MOST_FAILED * settings.resamples:
            raise FitError(f"The fit failed: {failed:,} of {settings.resamples:,} refits did not converge.")
        self.parameters, self.history = (
            dict(zip(NAMES, self.values, strict=True)),
            objective.trajectory(self.values, self.rates),
        )
        on_bound = account.shares_on_bounds(objective, self.values)
        self.convergence = Convergence(
            method="refits to resampled data",
            draws=self.values.shape[1],
            failed_refits=failed,
            on_bound=tuple(name for name, share in on_bound.items() if share > 0.5),
        )
        self.findings = (
            *unsuited,
            *account.input_findings(stock, objective),
            *account.fit_findings(objective, self.convergence, self.spread.centre(self.expected_surveys())),
            *ice_findings(stock),
        )
        self.assumptions = account.assumptions(objective, correlation, on_bound)
        self._chance = np.empty((0, 3, self.values.shape[1]))

    def expected_surveys(self) -> Members:
        return self.history.pups[self.objective.survey_rows]

    def _uniforms(self, years: int) -> Floats:
        """Give the same random numbers to every projection, so that catches are compared on the same futures."""
        if len(self._chance) < years:
            self._chance = np.random.default_rng([self.settings.seed, 1]).random((years, *self._chance.shape[1:]))
        return self._chance

    def project(self, harvest: Harvest, future: Future) -> Trajectory:
        settings, objective, removals = self.settings, self.objective, self.objective.removals
        kill, chance, members = (
            removals.quota_kill(harvest),
            self._uniforms(len(harvest.pups) + 1),
            np.arange(self.values.shape[1]),
        )
        recent = slice(-BACKGROUND_YEARS - 1, -1)
        ice, past_rates = np.array(settings.future_ice or objective.ice[recent]), self.rates[recent]
        predicted = settings.most_pregnancy * settings.room(self.history.total[recent], self.values[2]).mean(axis=1)
        food = np.array(
            settings.food_factors or objective.rates.rate[recent, -1] / np.maximum(predicted, settings.least_pregnancy)
        )
        oldest_rates = np.array(objective.reading.future_pregnancy)
        follows_stock = future.scenario == "B"

        def drawn(row: int, column: int, choices: int) -> Floats:
            return (chance[row, column] * choices).astype(int)

        def births(row: int, numbers: Members, last_total: Members) -> Members:
            if not follows_stock:
                rates = past_rates[drawn(row, 0, len(past_rates)), :, members].T
                if len(oldest_rates):
                    rates[-1] = oldest_rates[drawn(row, 0, len(oldest_rates))]
                return births_of(rates, numbers, objective.youngest)
            rate = (
                settings.most_pregnancy
                * value_of(settings.room(last_total, self.values[2]))
                * food[drawn(row, 0, len(food))]
            )
            return births_of(
                self._ogive[:, None] * np.clip(rate, settings.least_pregnancy, settings.most_pregnancy),
                numbers,
                objective.youngest,
            )

        def losses(row: int, total: Members) -> tuple[Members, Members, Members]:
            killed = kill[:, [row]] + (
                0 if harvest.all_removals else self._other_kill(value_of(total), follows_stock, chance[row, 2])
            )
            return ice[drawn(row, 1, len(ice))], killed[0], killed[1]

        start = (self.stock.advice_year, self.history.pups[-1], self.history.numbers)
        excused = objective.reading.short_pups == "possible"
        return run(settings, self.values, start, kill.shape[1] + 1, births, losses, excused)

    def _other_kill(self, total: Floats, follows_stock: bool, chance: Floats) -> Floats:
        """Give the kill outside the quota: as in the last year, but for the source that responds to the stock."""
        settings, removals = self.settings, self.objective.removals
        if not settings.responsive_source or removals.quota is None:
            return removals.background.mean(axis=1, keepdims=True)
        index, last = removals.sources.index(settings.responsive_source), removals.by_source[:, :, -1:]
        landed: Floats | float = settings.responsive_catch
        if follows_stock:
            (intercept, slope), (low, high) = settings.responsive_line, settings.responsive_range
            # The line's own scatter is not printed, so the range's is used below the break too.
            landed = np.maximum(
                np.minimum(intercept + slope * total, (low + high) / 2) + (chance - 0.5) * (high - low), 0
            )
        per_landed = last[index] / max(removals.reported[index, :, -1].sum(), 1)
        if (share := self.objective.reading.responsive_pup_share) is not None:
            per_landed = np.array([[share], [1 - share]]) / removals.recovered[index, :, -1:]
        return np.delete(last, [index, removals.quota], axis=0).sum(axis=0) + per_landed * landed

    @cached_property
    def _ogive(self) -> Floats:
        """Each age's pregnancy relative to the oldest's, from a log-logistic curve through all samples."""
        from scipy.optimize import least_squares as fit_curve

        rates = self.objective.rates
        sampled = rates.sampled.sum(axis=0)
        pooled, age = (rates.observed * rates.sampled).sum(axis=0) / sampled, np.log(rates.ages)
        _, slope, middle = fit_curve(
            lambda p: np.sqrt(sampled) * (p[0] * expit(p[1] * (age - p[2])) - pooled), [pooled[-1], 8, age.mean()]
        ).x
        return expit(slope * (age - middle)) / expit(slope * (age[-1] - middle))

    @cached_property
    def _settled(self) -> Trajectory:
        return self.project(Harvest.of(np.zeros(150), 0, all_removals=True), Future()).since(-50)

    def unhunted(self) -> Trajectory:
        return self._settled

    def generation_time(self) -> float:
        settled, rates = self.unhunted(), self.objective.rates
        shift = self.objective.reading.age_shift
        by_age = (
            self.rates[-BACKGROUND_YEARS:].mean(axis=(0, 2))
            @ rates.spread_over(len(settled.numbers) + shift)[:, shift:]
        )
        recruiting = settled.numbers[0].mean() / settled.pups[-2].mean()
        return generation_time(by_age / 2 * recruiting, np.full(len(by_age), np.exp(-self.values[1].mean())))
