"""Other futures of one fit, against which its own is checked."""

from copy import copy
from dataclasses import replace

import numpy as np

from ..numerics.arrays import Members
from ..numerics.uncertainty import Draws
from ..population.cohorts import Trajectory
from ..population.fitted import Fit, Future
from ..stock.removals import Harvest
from .fit import StateSpaceFit
from .likelihood import FUTURE_YEARS

PAIRS = 1000  # of draws with opposite signs, so that the mean of the history is its estimate


class SimulatedFutures(Fit):
    """A fit whose future good and bad years are simulated in full, where the delta method takes them as small.

    The error of all that was fitted stays linear, and is added on: draws of it would leave the likelihood's ridge.
    """

    takes_future_fecundity = True

    def __init__(self, fit: StateSpaceFit) -> None:
        self.fit, self.model, self.stock, self.spread = fit, fit.model, fit.stock, Draws()
        half = np.random.default_rng(0).normal(size=(len(fit.members), PAIRS))
        self._errors, shocks = np.split(np.hstack([half, -half]), [len(fit.values)])
        best = np.repeat(fit.spread.centre(fit.values)[:, None], 2 * PAIRS, axis=1)
        self._shaken = StateSpaceFit(fit.likelihood, np.vstack([best, shocks]), self.spread, fit.convergence)
        self.history = self._with_errors(self._shaken.history, fit.history)

    def _with_errors(self, shaken: Trajectory, linear: Trajectory) -> Trajectory:
        def errors(series: Members) -> Members:
            return self.fit.spread.deviations(series)[:, : len(self._errors)] @ self._errors

        return replace(
            shaken, pups=shaken.pups + errors(linear.pups), one_plus=shaken.one_plus + errors(linear.one_plus)
        )

    def project(self, harvest: Harvest, future: Future) -> Trajectory:
        return self._with_errors(self._shaken.project(harvest, future), self.fit.project(harvest, future))

    def carrying_capacity(self, with_pups: bool = True) -> Members | None:
        capacity = self.fit.carrying_capacity(with_pups)
        return None if capacity is None else np.full(2 * PAIRS, self.fit.spread.centre(capacity))

    def generation_time(self) -> float | None:
        return self.fit.generation_time()


def with_average_covariates(fit: StateSpaceFit) -> StateSpaceFit:
    """Give the same fit, with every covariate at its mean after the advice year."""
    likelihood, is_past = copy(fit.likelihood), np.arange(fit.advice_row + 1 + FUTURE_YEARS) <= fit.advice_row
    likelihood.covariates = {name: series * is_past[:, None] for name, series in likelihood.covariates.items()}
    return StateSpaceFit(likelihood, fit.members, fit.spread, fit.convergence)
