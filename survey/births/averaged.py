"""The birth curve as an average over shapes: normal, skewed and, on strong evidence, two-peaked."""

from dataclasses import dataclass

import numpy as np

from ..values.arrays import Floats
from ..values.estimate import Estimate, Linear, log_normal, normal
from .ages import chance_in_stage
from .posterior import Posterior, quantile
from .shapes import FAMILIES

# Wide curves hide births that no staging day saw, and few days cannot rule them out. That belongs in the error,
# but would pull the estimate of Q down. So the estimate weighs each curve by this power of its SD.
SD_POWER = -3.0


@dataclass(frozen=True)
class AveragedBirths:
    """Q is a median over the posterior's curves by `weights`, and its error comes from the posterior's own weights."""

    name: str
    posterior: Posterior
    weights: Floats
    fitted_parameters: float

    @property
    def method(self) -> str:
        return "averaged"

    @property
    def mean(self) -> Estimate:
        means = self.posterior.means
        mean = float(self.weights.sum(axis=1) @ means)
        return normal(mean, self.posterior.error(means[:, None] - mean))

    @property
    def sd(self) -> Estimate:
        logs = np.log(self.posterior.sds)
        log_sd = self.weights.sum(axis=0) @ logs
        return log_normal(np.exp(log_sd), np.exp(log_sd) * self.posterior.error(logs - log_sd))

    def in_stage(self, days: Floats) -> Floats:
        curves = self.posterior
        by_mean = zip(curves.means, self.weights @ curves.births, strict=True)
        return np.sum([chance_in_stage(curves.stages, days - mean, curves.edges) @ b for mean, b in by_mean], axis=0)

    def born(self, days: Floats) -> Floats:
        curves = self.posterior
        by_mean = zip(curves.means, np.cumsum(self.weights @ curves.births, axis=1), strict=True)
        return np.sum([np.interp(days - mean, curves.edges[1:], born, left=0) for mean, born in by_mean], axis=0)

    def on_ice(self, day: float) -> Linear:
        value = min(quantile(self.posterior.on_ice(day), self.weights, 0.5), 1.0)
        return Linear(value, {("births", self.name): self.posterior.errors_of(value, day)})


def average(name: str, posterior: Posterior, borrows_sd: bool) -> AveragedBirths:
    """Weigh the posterior's curves for an estimate, which leans to the plainer ones."""
    weights = posterior.weights * np.array([family.in_estimate for family in FAMILIES])[posterior.family]
    weights = weights if borrows_sd else weights * posterior.sds**SD_POWER
    weights /= weights.sum()
    shape_parameters = weights.sum(axis=0) @ np.array([family.scores for family in FAMILIES])[posterior.family]
    return AveragedBirths(name, posterior, weights, float(2 - borrows_sd + shape_parameters))
