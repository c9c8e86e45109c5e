"""Refitting the 2016 model to resampled data, and its projection Models A and B."""

from functools import cached_property

import numpy as np
from scipy.special import expit

from ..errors import FitError, StockError
from ..findings import Finding, warning
from ..numerics.arrays import Floats, Mask, Members, positive_part, value_of
from ..numerics.solver import least_squares
from ..numerics.uncertainty import Draws
from ..population.cohorts import Trajectory, generation_time
from ..population.fitted import Convergence, Fit, Future
from ..population.optimum import SHORTFALL_WEIGHT
from ..stock.history import Stock
from ..stock.ice import ice_findings, ice_survival
from ..stock.removals import BACKGROUND_YEARS, Harvest, Removals
from ..stock.reproduction import pregnancy_rates
from ..stock.surveys import survey_arrays
from .dynamics import NAMES, Dfo2016, births_of, run
from .resampling import age_correlation, resample_rates

BATCH = 500  # refits at once; more would spill out of the processor's cache
MOST_FAILED = 0.05
NEAR_ENOUGH = 0.1  # in half the sum of squares


class Objective:
    """Eq. 9 for one stock, as residuals of the surveys and of the oldest age's pregnancy."""

    def __init__(self, stock: Stock, model: Dfo2016) -> None:
        self.model, self.first_year, self.removals = model, stock.first_year, Removals.of(stock)
        years = np.arange(stock.first_year, stock.advice_year + 1)
        self.rates, self.ice, self.killed = (
            pregnancy_rates(stock, years),
            ice_survival(stock, years),
            self.removals.killed,
        )
        survey_years, self.surveys, self.survey_se = survey_arrays(stock.surveys)
        self.survey_rows = survey_years - stock.first_year
        self.rate_rows = np.flatnonzero(self.rates.sampled[:, -1])
        rate, sampled, logit_se, stands = (
            values[self.rate_rows, -1:]
            for values in (self.rates.rate, self.rates.sampled, self.rates.logit_se, self.rates.is_observed)
        )
        held = np.clip(rate, 0.5 / sampled, 1 - 0.5 / sampled)
        self.rate_scale = np.where(stands, np.sqrt(held * (1 - held) / sampled), rate * (1 - rate) * logit_se)
        self.survey_scale = self.survey_se
        if model.weights == "series":
            self.survey_scale, self.rate_scale = self.surveys.std(ddof=1), rate.std(ddof=1)

    def trajectory(self, values: Members, rates: Floats) -> Trajectory:
        """Run the history at pregnancy `rates` [year, age, member]."""
        start = np.array(self.model.initial_numbers)[:, None] * values[0]  # eq. 1
        return run(
            self.model,
            values,
            (self.first_year, start[0], start[1:]),
            len(rates),
            lambda row, numbers, _: births_of(rates[row], numbers, self.rates.ages[0]),
            lambda row, _: (self.ice[row], *self.killed[:, row]),
        )

    def residuals(self, values: Members, surveys: Floats, rates: Floats) -> Members:
        found = self.trajectory(values, rates)
        predicted = self.model.most_pregnancy * self.model.room(found.total[self.rate_rows], values[2])  # eq. 8
        # A trial point may crash the stock. A year in which ice and hunt take every pup is a real outcome.
        crashed = positive_part(found.shortfall - 1)
        misfits = (
            (found.pups[self.survey_rows] - surveys) / self.survey_scale,
            (predicted - rates[self.rate_rows, -1]) / self.rate_scale,
        )
        return np.vstack([*misfits, SHORTFALL_WEIGHT * crashed.sum(axis=0)])

    def solve(self, starts: Floats, surveys: Floats, rates: Floats) -> tuple[Floats, Floats, Mask]:
        """Fit each column of the data; give the parameters, the costs, and which converged."""
        most = float(self.surveys.max())
        lower, upper = np.array([1e-4, 1e-3, most]), np.array([100.0, 0.5, 1000 * most])
        found = least_squares(
            lambda values, which: self.residuals(values, surveys[:, which], rates[:, :, which]),
            starts,
            lower,
            upper,
            1e-3,
            60,
        )
        # A year that loses every pup puts a kink in the objective, at which a fit may rest a hair from its minimum.
        return found.parameters, found.cost, np.isfinite(found.cost) & (found.promised < NEAR_ENOUGH)


class Dfo2016Fit(Fit):
    """The model refitted to each resample of the data."""

    model = "dfo2016"
    scenarios = ("A", "B")

    def __init__(self, stock: Stock, settings: Dfo2016) -> None:
        if not 20 <= settings.resamples <= 200_000:
            raise StockError("The resamples must be from 20 to 200,000.")
        self.stock, self.settings, self.spread = stock, settings, Draws()
        self.objective = objective = Objective(stock, settings)
        if settings.responsive_source not in ("", *objective.removals.sources):
            raise StockError(f"The responsive source '{settings.responsive_source}' is not among the removals.")
        rng = np.random.default_rng(settings.seed)
        correlation = age_correlation(objective.rates) if settings.correlation is None else settings.correlation
        centre, parts = self._best_fit(), []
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
        self.convergence = Convergence(
            method="refits to resampled data", draws=self.values.shape[1], failed_refits=failed
        )
        self.findings = (
            *[
                warning(
                    "refits-failed", f"{failed:,} of {settings.resamples:,} refits did not converge, and are left out."
                )
            ]
            * (failed > 0.005 * settings.resamples),
            *self._misfit(),
            *ice_findings(stock),
        )
        self.assumptions = (
            "Pregnancy was smoothed by local logistic regression with spans of "
            f"{', '.join(map(str, objective.rates.spans))} for the sampled ages, "
            f"and correlated by {correlation:.2f} between ages. Each observation was weighted by "
            f"{'its own' if settings.weights == 'own' else 'its series’'} variance.",
        )
        self._chance = np.empty((0, 3, self.values.shape[1]))

    def _best_fit(self) -> Floats:
        objective = self.objective
        size, most = (
            float(objective.surveys[:3].mean()) / sum(self.settings.initial_numbers),
            float(objective.surveys.max()),
        )
        starts = np.array(
            [(times * size, m, k * most) for times in (5, 8, 14) for m in (0.03, 0.08) for k in (6, 12)]
        ).T
        count = starts.shape[1]
        values, cost, converged = objective.solve(
            starts,
            np.repeat(objective.surveys, count, axis=1),
            np.repeat(objective.rates.rate[:, :, None], count, axis=2),
        )
        if not converged.any():
            raise FitError("The fit failed: none of the starts converged.")
        return values[:, [np.where(converged, cost, np.inf).argmin()]]

    def _misfit(self) -> list[Finding]:
        objective = self.objective
        residual = (objective.surveys[:, 0] - self.spread.centre(self.expected_surveys())) / objective.survey_se[:, 0]
        if residual @ residual < 3 * len(residual):
            return []
        return [
            warning(
                "surveys-scatter",
                f"The model misses the surveys by far more than their SEs (χ² = {residual @ residual:.0f} from "
                f"{len(residual)}); its intervals do not allow for that.",
                "surveys",
            )
        ]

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
        follows_stock = future.scenario == "B"

        def drawn(row: int, column: int, choices: int) -> Floats:
            return (chance[row, column] * choices).astype(int)

        def births(row: int, numbers: Members, last_total: Members) -> Members:
            if not follows_stock:
                return births_of(
                    past_rates[drawn(row, 0, len(past_rates)), :, members].T, numbers, objective.rates.ages[0]
                )
            rate = (
                settings.most_pregnancy
                * value_of(settings.room(last_total, self.values[2]))
                * food[drawn(row, 0, len(food))]
            )
            return births_of(
                self._ogive[:, None] * np.clip(rate, settings.least_pregnancy, settings.most_pregnancy),
                numbers,
                objective.rates.ages[0],
            )

        def losses(row: int, total: Members) -> tuple[Members, Members, Members]:
            killed = kill[:, [row]] + (
                0 if harvest.all_removals else self._other_kill(value_of(total), follows_stock, chance[row, 2])
            )
            return ice[drawn(row, 1, len(ice))], killed[0], killed[1]

        start = (self.stock.advice_year, self.history.pups[-1], self.history.numbers)
        return run(settings, self.values, start, kill.shape[1] + 1, births, losses)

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
        return (
            np.delete(last, [index, removals.quota], axis=0).sum(axis=0)
            + last[index] / max(removals.reported[index, :, -1].sum(), 1) * landed
        )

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
        by_age = self.rates[-BACKGROUND_YEARS:].mean(axis=(0, 2)) @ rates.spread_over(len(settled.numbers))
        recruiting = settled.numbers[0].mean() / settled.pups[-2].mean()
        return generation_time(by_age / 2 * recruiting, np.full(len(by_age), np.exp(-self.values[1].mean())))
