"""A fitted state-space model, and its projections."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import StockError
from ..ices.dynamics import run
from ..ices.fit import IcesFit
from ..ices.likelihood import NO_PRIOR, Ices
from ..numerics.arrays import Members
from ..numerics.distributions import expit
from ..numerics.uncertainty import Estimate, Spread
from ..population.cohorts import Trajectory, generation_time
from ..population.fitted import Convergence, Future
from ..stock.removals import Harvest
from .likelihood import FUTURE_YEARS, JointLikelihood
from .observations import uses_samples
from .results import Driver
from .settings import BOUNDS


class StateSpaceFit(IcesFit):
    """The state-space model at some members, whose rows are the parameters, the past u and the future u."""

    model = "state-space"
    likelihood: JointLikelihood

    def __init__(self, likelihood: JointLikelihood, members: Members, spread: Spread, convergence: Convergence) -> None:
        self.likelihood, self.members, self.spread, self.convergence = likelihood, members, spread, convergence
        self.stock, self.assumptions = likelihood.stock, _assumptions(likelihood)
        self.values = members[: len(likelihood.parameters)]
        self.parameters = dict(list(likelihood.named(self.values).items())[: likelihood.size])
        self.history = likelihood.trajectory(self.values)
        self.fecundity = likelihood.process(self.parameters, members[likelihood.size :])
        self.signed_parameters = ("autocorrelation", *likelihood.covariates)
        self.advice_row = len(self.history.pups) - 1

    def shares(self, rates: Members) -> list[Estimate]:
        """Summarise rows of fecundity. The intervals are made on the logit scale, so they lie between 0 and 1."""
        logit = np.log(rates / (1 + 1e-15 - rates))
        ends = (expit(self.spread.quantile(logit, tail)) for tail in (0.025, 0.975))
        return [
            Estimate(*row) for row in np.array([self.spread.centre(rates), self.spread.se(rates), *ends]).T.tolist()
        ]

    def parameter_estimates(self) -> dict[str, Estimate]:
        return super().parameter_estimates() | {"fecundity": self.shares(self.parameters["fecundity"][None])[0]}

    def other_models(self) -> dict[str, Ices]:
        model, others = self.likelihood.model, dict[str, Ices]()
        for name, (low, high) in BOUNDS.items():
            mean, sd = model.prior(name)
            for moved in (max(mean - 2 * sd, low), min(mean + 2 * sd, high)):
                change: dict[str, Any] = {f"{name}_prior": (moved, sd)}
                others[f"{name} prior mean {moved:.3g}"] = replace(model, **change)
        return others | ({"no covariate": replace(model, covariates=())} if model.covariates else {})

    def facing(self, future: Future) -> "StateSpaceFit":
        return self  # the advice year's fecundity is estimated, whatever follows it

    def fecundity_ahead(self, years: int, future: Future) -> Members:
        """Give fecundity in the advice year and the `years` after. It returns to its own level, or one asked for."""
        if years > FUTURE_YEARS:
            raise StockError(f"The state-space model projects at most {FUTURE_YEARS} years.")
        own = self.fecundity[self.advice_row : self.advice_row + years + 1]
        if future.fecundity == "last":
            return own
        if future.fecundity == "mean" and not self.likelihood.samples:
            raise StockError("There is no observed fecundity to take the mean of.")
        level = float(self.likelihood.rates.mean()) if isinstance(future.fecundity, str) else future.fecundity
        against = (1 / min(level, BOUNDS["fecundity"][1]) - 1) / (1 / self.calm_fecundity[-1] - 1)
        reached = np.zeros_like(own)
        for y in range(years):
            reached[y + 1] = 1 - self.parameters["autocorrelation"] * (1 - reached[y])
        return 1 / (1 + (1 / own - 1) * np.exp(reached * np.log(against)))

    def project(self, harvest: Harvest, future: Future) -> Trajectory:
        return self._run(harvest, self.fecundity_ahead(len(harvest.pups), future), future)

    def _run(self, harvest: Harvest, fecundity: Members, future: Future) -> Trajectory:
        given = self.conditions_ahead(self.likelihood.removals.future_kill(harvest), Future())
        parameters = self.parameters | {
            "m0": self.parameters["m0"] * future.pup_mortality,
            "m1plus": self.parameters["m1plus"] * future.mortality,
        }
        return run(parameters, self.history.numbers, None, replace(given, fecundity=fecundity))

    @cached_property
    def calm_fecundity(self) -> Members:
        """Fecundity from the advice year on, with every future u at zero."""
        effects = self.members[self.likelihood.size :]
        is_past = np.arange(len(effects))[:, None] < len(effects) - FUTURE_YEARS
        return self.likelihood.process(self.parameters, effects * is_past)[self.advice_row :]

    @cached_property
    def _settled(self) -> Trajectory:
        return self._run(Harvest.of(np.zeros(FUTURE_YEARS), 0, all_removals=True), self.calm_fecundity, Future())

    def generation_time(self) -> float:
        centre, maturity = self.spread.centre, self.likelihood.conditions.maturity[-1]
        s0, s1 = (float(np.exp(-centre(self.parameters[name]))) for name in ("m0", "m1plus"))
        if self.likelihood.model.density_dependence:
            s0 = float(centre(self._settled.numbers[0] / self._settled.pups[-2]))
        return generation_time(centre(self.calm_fecundity[-1]) / 2 * maturity * s0, np.full(len(maturity), s1))


def _assumptions(likelihood: JointLikelihood) -> tuple[str, ...]:
    model, estimated = likelihood.model, list(likelihood.parameters.items())[: likelihood.size]
    priors = "; ".join(f"{name} {p.mean:,.7g} (SD {p.sd:,.7g})" for name, p in estimated if p.sd != NO_PRIOR)
    holds = {
        f"Fecundity was steady through {likelihood.start_year}, and varied after it.": True,
        f"The priors were: {priors}.": True,
        f"Survey errors were {model.survey_error}.": True,
        f"The SEs of the surveys of {', '.join(model.survey_scale)} were multiplied by survey_scale, which had no "
        "prior.": model.survey_scale,
        "An estimated CV was added to each survey's own.": model.extra_variance,
        f"A bias factor was estimated for the surveys of {', '.join(model.survey_bias)}.": model.survey_bias,
        "The observed fecundities were the oldest age's pregnancy rates, with binomial SDs. Maturity was each age's "
        "smoothed rate over the oldest age's.": uses_samples(likelihood.stock),
        "Maturity was taken as exact.": True,
        "Pup survival was multiplied by 1 − (total / crowding_limit)^2.4.": model.density_dependence,
    }
    return (*(text for text, applies in holds.items() if applies), *map(driver_text, likelihood.drivers))


def driver_text(driver: Driver) -> str:
    """Say how a covariate was standardised, where it has no value, and what its future is."""
    future = {"mean": "its mean", "last": "its last value", "given": "the value given"}[driver.future_rule]
    return (
        f"The covariate {driver.name}{f' ({driver.source})' * bool(driver.source)} acts on fecundity "
        f"{f'with a lag of {driver.lag}' if driver.lag else 'in the same year'}. It is standardised over "
        f"{driver.first_year}-{driver.last_year} (mean {driver.mean:,.7g}, SD {driver.sd:,.7g})"
        f"{f', and is at its mean in {year_spans(driver.missing)}, for want of a value' * bool(driver.missing)}. "
        f"After {driver.known_until} it stays at {future}, {driver.future:,.7g}, which is taken as exact."
    )


def year_spans(years: tuple[int, ...]) -> str:
    """List years, with each run as a span.

    >>> year_spans((1990, 1991, 1992, 1995))
    '1990-1992, 1995'
    """
    firsts, lasts = ([year for year in years if year + step not in years] for step in (-1, 1))
    return ", ".join(
        f"{first}-{last}" if last > first else str(first) for first, last in zip(firsts, lasts, strict=True)
    )
