"""The state-space model's joint likelihood (Øigård & Skaug 2015).

logit F(y) = logit f + x(y), where x is 0 through the start year and then x(y) = a x(y − 1) + Σ β z(y) + σ u(y).
The values are the parameters, followed by the standard normal u of each year up to the advice year.
"""

from dataclasses import replace

import numpy as np

from ..advice.settings import LONGEST_HORIZON
from ..errors import StockError
from ..ices.dynamics import Conditions, run, stable_start
from ..ices.likelihood import Likelihood, Parameter
from ..numerics.arrays import Floats, Members, value_of
from ..population.cohorts import TINY, Trajectory
from ..population.optimum import SHORTFALL_WEIGHT
from ..stock.history import Stock
from .adjoint import fecundity_slopes, take_softly
from .observations import observed_fecundity, sampled_maturity, standardised, uses_samples
from .settings import BOUNDS, StateSpace

FUTURE_YEARS = 2 * LONGEST_HORIZON  # the longest projection is a reduction and the years that follow it
NEARLY_SHORT = 1e-4  # the rounded shortfall of a catch that takes 95% of its group


class JointLikelihood(Likelihood):
    """The negative log density of the data, the parameters and the u, as half a sum of squared residuals."""

    model: StateSpace

    def __init__(self, stock: Stock, model: StateSpace) -> None:
        super().__init__(stock, model)
        first, (years, ages) = self.conditions.first_year, self.conditions.maturity.shape
        self.start_year = first if model.start_year is None else max(model.start_year, first)
        if self.start_year >= stock.advice_year:
            raise StockError(f"start_year must be before {stock.advice_year}, the year after the last catch.")
        self.first_row = self.start_year + 1 - first
        if uses_samples(stock):
            self.conditions = replace(self.conditions, maturity=sampled_maturity(stock, first + np.arange(years), ages))
        self.samples = observed_fecundity(stock, model.fecundity_sd)
        sample_years, self.rates, self.rate_sd = np.array(self.samples, float).reshape(-1, 3).T[:, :, None]
        self.sample_rows = np.maximum(sample_years[:, 0].astype(int) - first, 0)
        all_years = first + np.arange(years + FUTURE_YEARS)
        used = [standardised(one, all_years, self.start_year, stock.advice_year) for one in model.covariates]
        self.drivers = tuple(driver for driver, _ in used)
        self.covariates = {f"beta_{driver.name}": series[:, None] for driver, series in used}
        found = {name: Parameter(*model.prior(name), *bounds) for name, bounds in BOUNDS.items()}
        beta = Parameter(*model.covariate_prior, -100, 100)
        found = self.parameters | found | dict.fromkeys(self.covariates, beta)
        self.size = len(found)
        effects = (f"u_{year}" for year in range(self.start_year + 1, stock.advice_year + 1))
        self.estimate(found | dict.fromkeys(effects, Parameter(0.0, 1.0, -np.inf, np.inf)))

    def named(self, values: Members) -> dict[str, Members]:
        """Label the rows of a [value, member] array. Those of any future u, which come last, are passed over."""
        return dict(zip(self.parameters, values, strict=False))

    def process(self, parameters: dict[str, Members], effects: Members) -> Members:
        """Give fecundity [year, member] from the model's first year, through the last year that has a u."""
        rows = slice(self.first_row, self.first_row + len(effects))
        shocks = parameters["innovation_sd"] * effects
        for name, series in self.covariates.items():
            shocks = shocks + parameters[name] * series[rows]
        x = np.zeros_like(shocks, shape=(rows.stop, shocks.shape[1]))
        for y, shock in enumerate(shocks, self.first_row):
            x[y] = parameters["autocorrelation"] * x[y - 1] + shock
        return 1 / (1 + (1 / parameters["fecundity"] - 1) * np.exp(-x))

    def trajectory(self, values: Members, years: int | None = None) -> Trajectory:
        parameters = self.named(values)
        fecundity = self.process(parameters, values[self.size :])
        given = replace(self.conditions, fecundity=fecundity, maturity=self.conditions.maturity[:years])
        return run(parameters, *stable_start(parameters, given.maturity.shape[1]), given)

    def fecundity_residuals(self, fecundity: Members) -> Members:
        """Give each observed fecundity's distance from the process, in its own SDs."""
        return (self.rates - fecundity[self.sample_rows]) / self.rate_sd

    def residuals(self, values: Members, observed: Floats | None = None, se: Floats | None = None) -> Members:
        """Give the observed fecundities' residuals, and then those of the ICES model."""
        given, course = self._run_softly(values)
        return np.vstack([self.fecundity_residuals(given.fecundity), self.misfit(values, course, observed, se)])

    def at_limit(self, values: Floats) -> Trajectory:
        """Give the history at some values, with a shortfall in each year whose catch takes nearly a whole group."""
        with np.errstate(all="ignore"):
            course = self._run_softly(values[:, None])[1]
        return replace(course, shortfall=course.shortfall * (value_of(course.shortfall) > NEARLY_SHORT))

    def _run_softly(self, values: Members, kept: list[Members] | None = None) -> tuple[Conditions, Trajectory]:
        parameters = self.named(values)
        given = replace(self.conditions, fecundity=self.process(parameters, values[self.size :]))
        return given, run(parameters, *stable_start(parameters, given.maturity.shape[1]), given, kept, take_softly)

    def terms(self, values: Members) -> tuple[Members, Members]:
        """Give the residuals, and the gradient in the u of half their sum of squares."""
        parameters, effects, numbers = self.named(values), values[self.size :], list[Members]()
        given, course = self._run_softly(values, numbers)
        fecundity = given.fecundity
        samples, others = self.fecundity_residuals(fecundity), self.misfit(values, course)
        rows = np.arange(len(fecundity))[:, None]
        by_pups = (rows == self.survey_rows) @ self._survey_slopes(values, course)
        slopes = fecundity_slopes(
            parameters, given, course, numbers, by_pups, SHORTFALL_WEIGHT * others[-1], self.first_row
        )
        by_x = (slopes - (rows == self.sample_rows) @ (samples / self.rate_sd)) * fecundity * (1 - fecundity)
        for y in range(len(by_x) - 2, self.first_row - 1, -1):
            by_x[y] += parameters["autocorrelation"] * by_x[y + 1]
        return np.vstack([samples, others]), effects + parameters["innovation_sd"] * by_x[self.first_row :]

    def _survey_slopes(self, values: Members, course: Trajectory) -> Members:
        """Give the slope of each survey's term in its year's pups."""
        expected, pups = self.expected(values, course), course.pups[self.survey_rows] + TINY
        residuals, widening = self.survey_residuals(values, expected, self.observed, self.se)
        if self.model.survey_error == "normal":
            return -residuals / (widening * self.se) * expected / pups
        return -residuals / (widening * np.sqrt(np.log1p((self.se / self.observed) ** 2)) * pups)
