"""Fitting the ICES model, checking the fit, and projecting from it."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..cohorts import Trajectory, generation_time
from ..errors import FitError
from ..fitted import Convergence, Fit, Future
from ..optimum import find_optimum
from ..removals import BACKGROUND_YEARS, Harvest
from ..stock import Stock
from ..uncertainty import DeltaMethod, Floats, Spread
from .cautions import cautions
from .dynamics import Conditions, run, stable_start
from .likelihood import Ices, Likelihood


class IcesFit(Fit):
    """The ICES model at a set of parameter members: around its optimum, or drawn from its posterior."""

    model = "ices"
    takes_future_fecundity = True

    def __init__(
        self,
        likelihood: Likelihood,
        members: Floats,
        spread: Spread,
        convergence: Convergence,
    ) -> None:
        self.likelihood, self.members, self.spread, self.convergence = (
            likelihood,
            members,
            spread,
            convergence,
        )
        self.stock, self.assumptions = likelihood.stock, _assumptions(likelihood)
        self.parameters = likelihood.named(members)
        self.history = likelihood.trajectory(members)

    def expected_surveys(self) -> Floats:
        return self.likelihood.expected(self.members, self.history)

    def conditions_ahead(self, kill: Floats, future: Future) -> Conditions:
        """Give the conditions of a projection: the last maturity, recent mean ice, and the chosen fecundity."""
        past, years = self.likelihood.conditions, kill.shape[1] + 1
        observed = self.likelihood.fecundities(self.parameters)
        if isinstance(future.fecundity, str):
            rate = observed[-1] if future.fecundity == "last" else observed.mean(axis=0)
        else:
            rate = np.array([future.fecundity])
        ice = np.full(years, past.ice_survival[:-1][-BACKGROUND_YEARS:].mean())
        return Conditions(
            self.stock.advice_year,
            kill[0],
            kill[1],
            ice,
            np.tile(rate, (years, 1)),
            np.tile(past.maturity[-1], (years, 1)),
        )

    def project(self, harvest: Harvest, future: Future) -> Trajectory:
        given = self.conditions_ahead(self.likelihood.removals.future_kill(harvest), future)
        parameters = self.parameters | {
            "m0": self.parameters["m0"] * future.pup_mortality,
            "m1plus": self.parameters["m1plus"] * future.mortality,
        }
        return run(
            parameters, self._numbers_by_mean if future.fecundity == "mean" else self.history.numbers, None, given
        )

    @cached_property
    def _numbers_by_mean(self) -> Floats:
        """The start of a projection in which, as in rSPAMM, the mean fecundity holds in the last catch year too."""
        observed = self.likelihood.fecundities(self.parameters)
        fecundity = self.likelihood.fecundity_weights @ observed
        fecundity[-2] = observed.mean(axis=0)
        given = replace(self.likelihood.conditions, fecundity=fecundity)
        return run(self.parameters, *stable_start(self.parameters, given.maturity.shape[1]), given).numbers

    @cached_property
    def _settled(self) -> Trajectory:
        return self.project(Harvest.of(np.zeros(400), 0, all_removals=True), Future())

    def unhunted(self) -> Trajectory | None:
        return self._settled.since(-50) if self.likelihood.model.density_dependence else None

    def generation_time(self) -> float:
        given = self.likelihood.conditions
        s0, s1 = (float(np.exp(-self.spread.centre(self.parameters[name]))) for name in ("m0", "m1plus"))
        if self.likelihood.model.density_dependence:
            s0 = float(self.spread.centre(self._settled.numbers[0] / self._settled.pups[-2]))
        return generation_time(given.fecundity[-1] / 2 * given.maturity[-1] * s0, np.full(given.maturity.shape[1], s1))


def _assumptions(likelihood: Likelihood) -> tuple[str, ...]:
    model, stock = likelihood.model, likelihood.stock
    priors = "; ".join(f"{name} {p.mean:,.7g} (SD {p.sd:,.7g})" for name, p in likelihood.parameters.items())
    holds = {
        f"The priors were: {priors}.": True,
        f"Survey errors were {model.survey_error}.": True,
        "An estimated CV was added to each survey's own.": model.extra_variance,
        f"A bias factor was estimated for the surveys of {', '.join(model.survey_bias)}.": model.survey_bias,
        "Fecundity and maturity were taken as exact, so the SEs "
        "leave their uncertainty out.": not model.uncertain_fecundity,
        "Pregnancy samples of 40 or more were used as they are, and the rest smoothed.": not stock.fecundity,
        "Pup survival was multiplied by 1 − (total / crowding_limit)^2.4.": model.density_dependence,
    }
    return tuple(text for text, applies in holds.items() if applies)


def starting_points(likelihood: Likelihood) -> Floats:
    """Give starts [parameter, start] that differ in mortality, each with the initial size that suits it best.

    The trajectory is very sensitive to the initial size, so that is searched on a grid and not guessed.
    """
    names = list(likelihood.parameters)
    centre = np.clip(likelihood.mean, likelihood.lower, likelihood.upper)
    if "extra_cv" in names:
        centre[names.index("extra_cv")] = 0.1
    shifts = np.array([[0, 0], [0.6, -0.4], [-0.6, 0.4], [0.6, 0.6]])
    starts = np.repeat(centre[:, None], len(shifts), axis=1)
    starts[1:3] = np.clip(starts[1:3] + shifts.T * likelihood.sd[1:3, None], 0.01, 2.0)
    low, high = np.full((2, len(shifts)), [[0.2], [500.0]]) * likelihood.observed.mean()
    for _ in range(2):
        sizes = np.geomspace(low, high, 40, axis=1)
        grid = np.repeat(starts, sizes.shape[1], axis=1)
        grid[0] = sizes.ravel()
        with np.errstate(all="ignore"):
            cost = np.nan_to_num((likelihood.residuals(grid) ** 2).sum(axis=0), nan=np.inf).reshape(sizes.shape)
        starts[0] = sizes[np.arange(len(shifts)), cost.argmin(axis=1)]
        low, high = starts[0] * sizes[:, 0] / sizes[:, 1], starts[0] * sizes[:, 1] / sizes[:, 0]
    if likelihood.stock.start:
        given = [likelihood.stock.start.get(name, usual) for name, usual in zip(names, centre, strict=True)]
        starts = np.column_stack([starts, given])
    return starts


def fit_ices(stock: Stock, model: Ices, near: Fit | None = None) -> IcesFit:
    """Find the posterior mode from several starts, or first from a fit `near` it."""
    likelihood = Likelihood(stock, model)

    def from_starts(starts: Floats) -> IcesFit:
        found = find_optimum(
            list(likelihood.parameters),
            likelihood.residuals,
            likelihood.trajectory,
            starts,
            likelihood.lower,
            likelihood.upper,
        )
        fit = IcesFit(likelihood, found.members, DeltaMethod(), found.convergence)
        fit.findings = (*found.findings, *cautions(fit))
        return fit

    if near and set(likelihood.parameters) <= set(near.parameters):
        with suppress(FitError):
            return from_starts(
                np.array([[near.spread.centre(near.parameters[name])] for name in likelihood.parameters])
            )
    return from_starts(starting_points(likelihood))
