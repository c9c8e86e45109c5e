"""A stock's data as the 2016 model takes them, and the sum of squares of eq. 9."""

import numpy as np

from ..errors import FitError, StockError
from ..numerics.arrays import Floats, Mask, Members, positive_part
from ..numerics.solver import least_squares
from ..population.cohorts import Trajectory
from ..population.optimum import SHORTFALL_WEIGHT
from ..stock.history import Stock
from ..stock.ice import ice_survival
from ..stock.removals import Removals
from ..stock.reproduction import pregnancy_rates
from ..stock.surveys import survey_arrays
from .dynamics import births_of, run
from .settings import Dfo2016

NEAR_ENOUGH = 0.1  # in half the sum of squares
RESTARTS = 2
# The recipe of the paper's initial numbers: 800,000 pups lose 18%, and each later age 6%.
USUAL_PUPS, USUAL_LOSS, USUAL_AGES = 800_000, 0.06, 25


class Objective:
    """Eq. 9 for one stock, as residuals of the surveys and of the oldest age's pregnancy."""

    def __init__(self, stock: Stock, model: Dfo2016) -> None:
        self.model, self.reading, self.removals = model, model.in_force(), Removals.of(stock)
        self.first_year = stock.first_year if self.reading.start_year is None else self.reading.start_year
        if not stock.first_year <= self.first_year < stock.advice_year:
            raise StockError(
                f"The model setting start_year is {self.first_year}, outside the catch years {stock.first_year} to "
                f"{stock.advice_year - 1}."
            )
        years = np.arange(self.first_year, stock.advice_year + 1)
        self.rates = pregnancy_rates(stock, years, self.reading.spans, self.reading.smoother == "locfit")
        self.ice = ice_survival(stock, years)
        self.killed = self.removals.killed[:, self.first_year - stock.first_year :]
        self.youngest, self.initial = int(self.rates.ages[0]) - self.reading.age_shift, self._initial_numbers()
        if self.youngest < 1:
            raise StockError(
                f"The pregnancy samples start at age {self.rates.ages[0]}, which with an age_shift of "
                f"{self.reading.age_shift} would have pups give birth. Leave that age out."
            )
        earliest = self.first_year - (self.reading.survey_before_start == "first-year")
        self.fitted_surveys = [survey for survey in stock.surveys if survey.year >= earliest]
        if not self.fitted_surveys:
            raise StockError(f"No survey is left from the model's start_year, {self.first_year}.")
        survey_years, self.surveys, self.survey_se = survey_arrays(self.fitted_surveys)
        self.survey_rows = np.maximum(survey_years - self.first_year, 0)
        sampled = self.rates.sampled[:, -1]
        rows = np.flatnonzero((sampled > 0) & (np.ceil(sampled) >= self.reading.least_sample))
        self.rate_rows = rows[rows >= self.reading.density_lag]
        self.survey_scale, self.rate_scale = self._series_scales() if model.weights == "series" else self._own_scales()
        self.lower, self.upper = self._bounds()

    def _initial_numbers(self) -> Floats:
        oldest = int(self.rates.ages[-1]) - self.reading.age_shift
        if not self.model.initial_numbers:
            older = (1 - 3 * USUAL_LOSS) * (1 - USUAL_LOSS) ** np.arange(max(USUAL_AGES, oldest))
            return np.round(USUAL_PUPS * np.append(1, older))
        numbers = np.array(self.model.initial_numbers)
        if len(numbers) <= max(oldest, 2) or not (np.isfinite(numbers).all() and numbers.min() >= 0 < sum(numbers[1:])):
            raise StockError(
                f"The model setting initial_numbers needs the pups and then each age to {max(oldest, 2)} or beyond, "
                "with none negative and some older seals."
            )
        return numbers

    def _series_scales(self) -> tuple[Floats, Floats]:
        rate = self.rates.rate[self.rate_rows, -1]
        series = {
            "surveys": self.surveys,
            f"years with {self.reading.least_sample} or more of the oldest females sampled (least_sample)": rate,
        }
        for name, values in series.items():
            if len(values) < 2 or np.ptp(values) < 1e-6 * values.max():
                raise StockError(
                    f"Eq. 9 divides by the variance of each series, so it needs two {name} whose values differ. "
                    "The model setting weights = own takes each observation's own variance instead."
                )
        return self.surveys.std(ddof=1), rate.std(ddof=1)

    def _own_scales(self) -> tuple[Floats, Floats]:
        rate, sampled, logit_se, stands = (
            values[self.rate_rows, -1:]
            for values in (self.rates.rate, self.rates.sampled, self.rates.logit_se, self.rates.is_observed)
        )
        if len(rate) + len(self.surveys) < 3:
            raise StockError("The model has three parameters, and fewer surveys and pregnancy rates to fit them to.")
        held = np.clip(rate, 0.5 / sampled, 1 - 0.5 / sampled)
        return self.survey_se, np.where(stands, np.sqrt(held * (1 - held) / sampled), rate * (1 - rate) * logit_se)

    def _bounds(self) -> tuple[Floats, Floats]:
        most, (least_m, most_m) = float(self.surveys.max()), self.reading.m_range
        if self.reading.most_k <= most:
            raise StockError(
                f"The model setting most_k is {self.reading.most_k:,.0f} seals, but a survey found {most:,.0f} pups."
            )
        alpha = most / self.initial.sum()  # at which the whole stock would be no more than that survey's pups
        return np.array([alpha / 1000, least_m, most]), np.array(
            [alpha * 1000, most_m, min(1000 * most, self.reading.most_k)]
        )

    def trajectory(self, values: Members, rates: Floats) -> Trajectory:
        """Run the history at pregnancy `rates` [year, age, member]."""

        def births(row: int, numbers: Members, _: Members | None = None) -> Members:
            return births_of(rates[row], numbers, self.youngest)

        start = self.initial[:, None] * values[0]  # eq. 1
        pups = births(0, start[1:]) if self.reading.first_pups == "births" else start[0]
        return run(
            self.model,
            values,
            (self.first_year, pups, start[1:]),
            len(rates),
            births,
            lambda row, _: (self.ice[row], *self.killed[:, row]),
        )

    def residuals(self, values: Members, surveys: Floats, rates: Floats) -> Members:
        found = self.trajectory(values, rates)
        crowd = found.total[self.rate_rows - self.reading.density_lag]
        predicted = self.model.most_pregnancy * self.model.room(crowd, values[2])  # eq. 8
        # A trial point may crash the stock. A year in which ice and hunt take every pup is a real outcome.
        crashed = positive_part(found.shortfall - 1)
        misfits = (
            (found.pups[self.survey_rows] - surveys) / self.survey_scale,
            (predicted - rates[self.rate_rows, -1]) / self.rate_scale,
        )
        return np.vstack([*misfits, SHORTFALL_WEIGHT * crashed.sum(axis=0)])

    def solve(self, starts: Floats, surveys: Floats, rates: Floats) -> tuple[Floats, Floats, Mask]:
        """Fit each column of the data; give the parameters, the costs, and which converged."""
        values, cost, converged = self._descend(starts, surveys, rates)
        # A step that strays or meets a bound can leave the solver stalled, and a fresh start from there frees it.
        for _ in range(RESTARTS):
            if (stalled := ~converged).any():
                values[:, stalled], cost[stalled], converged[stalled] = self._descend(
                    values[:, stalled], surveys[:, stalled], rates[:, :, stalled]
                )
        return values, cost, converged

    def _descend(self, starts: Floats, surveys: Floats, rates: Floats) -> tuple[Floats, Floats, Mask]:
        found = least_squares(
            lambda values, which: self.residuals(values, surveys[:, which], rates[:, :, which]),
            starts,
            self.lower,
            self.upper,
            1e-3,
            60,
        )
        # A year that loses every pup puts a kink in the objective, at which a fit may rest a hair from its minimum.
        return found.parameters, found.cost, np.isfinite(found.cost) & (found.promised < NEAR_ENOUGH)

    def best_fit(self) -> Floats:
        """Fit the data as they are from several starts; give α, M and K as one column."""
        size, most = float(self.surveys[:3].mean()) / self.initial.sum(), float(self.surveys.max())
        starts = np.array(
            [(times * size, m, k * most) for times in (5, 8, 14) for m in (0.03, 0.08) for k in (6, 12)]
        ).T
        count = starts.shape[1]
        values, cost, converged = self.solve(
            starts, np.repeat(self.surveys, count, axis=1), np.repeat(self.rates.rate[:, :, None], count, axis=2)
        )
        if not converged.any():
            raise FitError("The fit failed: none of the starts converged.")
        return values[:, [np.where(converged, cost, np.inf).argmin()]]
