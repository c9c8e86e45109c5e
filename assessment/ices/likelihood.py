"""The ICES model's parameters, priors and likelihood: Øigård et al. 2014, eq. 13-14."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ..errors import StockError
from ..numerics.arrays import Floats, Members
from ..population.cohorts import TINY, Trajectory
from ..population.optimum import SHORTFALL_WEIGHT
from ..stock.history import Stock
from ..stock.ice import ice_survival
from ..stock.removals import Removals
from ..stock.reproduction import birth_schedule
from ..stock.surveys import survey_arrays, surveys_named
from .dynamics import AGES, Conditions, run, stable_start

CORE = ("initial_population", "m0", "m1plus")
NO_PRIOR = np.inf  # as a prior's SD
LEAST_SCALE, MOST_SCALE = 0.25, 50.0


@dataclass(frozen=True, kw_only=True)
class Ices:
    """The ICES model. Its extensions are all off by default; the keywords of `whitecoat.assess` describe them."""

    survey_error: Literal["normal", "lognormal"] = "normal"
    extra_variance: bool = False
    survey_bias: tuple[str, ...] = ()
    survey_scale: tuple[str, ...] = ()
    uncertain_fecundity: bool = False
    density_dependence: bool = False


class Parameter(NamedTuple):
    """A parameter's normal prior, on the natural scale, and its bounds."""

    mean: float
    sd: float
    lower: float
    upper: float


class Likelihood:
    """A stock's negative log posterior, written as half a sum of squared residuals."""

    def __init__(self, stock: Stock, model: Ices) -> None:
        self.stock, self.model, self.removals = stock, model, Removals.of(stock)
        # The model starts in the year before the first catch, which has no catch.
        years = np.arange(stock.first_year - 1, stock.advice_year + 1)
        ages = max([AGES, *(len(period.mature) for period in stock.maturity)])
        self.fecundity, self.fecundity_weights, maturity = birth_schedule(stock, years, ages)
        pups, older = np.pad(self.removals.killed, ((0, 0), (1, 0)))
        self.conditions = Conditions(
            int(years[0]),
            pups,
            older,
            ice_survival(stock, years),
            self.fecundity_weights @ self.fecundity,
            maturity,
        )
        survey_years, self.observed, self.se = survey_arrays(stock.surveys)
        self.survey_rows = survey_years - years[0]
        self.scaled = surveys_named(stock.surveys, model.survey_scale)[:, None]
        self.estimate(_parameters(stock, model))

    def estimate(self, parameters: dict[str, Parameter]) -> None:
        """Set the parameters that are estimated."""
        self.parameters = parameters
        self.mean, self.sd, self.lower, self.upper = np.array(list(self.parameters.values())).T

    def named(self, values: Members) -> dict[str, Members]:
        """Label the rows of a [parameter, member] array."""
        return dict(zip(self.parameters, values, strict=True))

    def fecundities(self, parameters: dict[str, Members]) -> Members:
        """Give the observed fecundities, or their estimates where they are uncertain, as [observation, member]."""
        if not self.model.uncertain_fecundity:
            return self.fecundity[:, None]
        ones = np.ones_like(parameters["m0"])
        return np.stack([parameters.get(f"fecundity_{row.year}", row.rate * ones) for row in self.stock.fecundity])

    def trajectory(self, values: Members, years: int | None = None) -> Trajectory:
        """Run the model over the stock's history, or over its first `years`."""
        parameters, given = self.named(values), replace(self.conditions, maturity=self.conditions.maturity[:years])
        if self.model.uncertain_fecundity:
            given = replace(given, fecundity=self.fecundity_weights @ self.fecundities(parameters))
        return run(parameters, *stable_start(parameters, given.maturity.shape[1]), given)

    def expected(self, values: Members, trajectory: Trajectory) -> Members:
        """Give what each survey should find, with its group's bias."""
        parameters, pups = self.named(values), trajectory.pups[self.survey_rows]
        for row, survey in enumerate(self.stock.surveys if self.model.survey_bias else ()):
            pups[row] *= parameters.get(f"bias_{survey.group}", 1)
        return pups

    def survey_residuals(
        self, values: Members, expected: Members, observed: Floats, se: Floats
    ) -> tuple[Members, Members]:
        """Give standardised residuals (eq. 13, with SD = CV × estimate), and how far each SD was widened."""
        parameters, cv = self.named(values), se / observed
        wide_cv = cv * np.where(self.scaled, parameters["survey_scale"], 1) if self.model.survey_scale else cv
        if self.model.extra_variance:
            wide_cv = np.sqrt(wide_cv**2 + parameters["extra_cv"] ** 2)
        if self.model.survey_error == "normal":
            return (observed - expected) / (wide_cv * observed), wide_cv / cv
        sd = np.sqrt(np.log(1 + wide_cv**2))
        return np.log(observed / (expected + TINY)) / sd, sd / np.sqrt(np.log(1 + cv**2))

    def residuals(self, values: Members, observed: Floats | None = None, se: Floats | None = None) -> Members:
        """Give [surveys, priors (eq. 14), other terms] by member. The last is a penalty for catches not supplied."""
        return self.misfit(values, self.trajectory(values), observed, se)

    def misfit(
        self, values: Members, trajectory: Trajectory, observed: Floats | None = None, se: Floats | None = None
    ) -> Members:
        """Give the residuals of a trajectory that has already been run."""
        observed, se = (self.observed, self.se) if observed is None or se is None else (observed, se)
        surveys, widening = self.survey_residuals(values, self.expected(values, trajectory), observed, se)
        terms = [surveys, (values - self.mean[:, None]) * (1 / self.sd[:, None])]
        if self.model.extra_variance or self.model.survey_scale:
            # The densities' log SD, with a constant that keeps it positive where a scale narrows them.
            constant = 1e-12 + self.scaled.sum() * (0.1 - 2 * np.log(LEAST_SCALE))
            terms.append(np.sqrt(2 * np.log(widening).sum(axis=0, keepdims=True) + constant))
        return np.vstack([*terms, SHORTFALL_WEIGHT * trajectory.shortfall.sum(axis=0)])


def _parameters(stock: Stock, model: Ices) -> dict[str, Parameter]:
    def prior(name: str) -> tuple[float, float]:
        if name not in stock.priors:
            raise StockError(f"The stock has no prior for {name}.")
        return stock.priors[name]

    most_pups = max(survey.estimate for survey in stock.surveys)
    found = {name: Parameter(*prior(name), 0.0, 3.0) for name in CORE}
    found["initial_population"] = Parameter(*prior("initial_population"), 1.0, 1e4 * most_pups)
    found["m1plus"] = found["m1plus"]._replace(lower=1e-3)
    if model.extra_variance:
        found["extra_cv"] = Parameter(*prior("extra_cv"), 1e-3, 5.0)
    groups = {survey.group for survey in stock.surveys}
    for group in model.survey_bias:
        if group not in groups or groups <= set(model.survey_bias):
            raise StockError(
                f"A bias factor needs surveys of the method '{group}', and others that are taken as unbiased."
            )
        found[f"bias_{group}"] = Parameter(*prior("bias"), 0.05, 20.0)
    if model.survey_scale:
        found["survey_scale"] = Parameter(1.0, NO_PRIOR, LEAST_SCALE, MOST_SCALE)
    if model.uncertain_fecundity:
        if not any(row.sd for row in stock.fecundity):
            raise StockError("Uncertain fecundity needs a fecundity table with SDs.")
        found |= {f"fecundity_{row.year}": Parameter(row.rate, row.sd, 0.0, 1.0) for row in stock.fecundity if row.sd}
    if model.density_dependence:
        found["crowding_limit"] = Parameter(*prior("crowding_limit"), most_pups, 1e4 * most_pups)
    return found
