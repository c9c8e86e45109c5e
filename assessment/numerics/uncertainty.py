"""Two ways for a fitted model to carry uncertainty, behind one interface.

Every uncertain quantity is an array whose last axis runs over the fit's *members*. Plain arithmetic on such
arrays gives new quantities, and the fit's `Spread` summarises any of them.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .arrays import STEP, Floats, Members, slope_of, value_of
from .distributions import normal_below, normal_quantile


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and the ends of its 95% interval."""

    estimate: float
    se: float
    lower: float
    upper: float


class Spread(ABC):
    """How to summarise a quantity over members."""

    @abstractmethod
    def centre(self, quantity: Members) -> Floats:
        """Give the point estimate."""

    @abstractmethod
    def deviations(self, quantity: Members) -> Floats:
        """Give deviations whose products, summed over members, are covariances."""

    @abstractmethod
    def quantile(self, quantity: Members, probability: float) -> Floats:
        """Give a quantile."""

    @abstractmethod
    def chance_under(self, quantity: Members, level: float) -> Floats:
        """Give the probability of being under a level."""

    def se(self, quantity: Members) -> Floats:
        """Give the standard error."""
        return np.linalg.norm(self.deviations(quantity), axis=-1)

    def estimates(self, quantities: Members, least: float | Floats = 0.0) -> list[Estimate]:
        """Summarise each row. The interval stops at the `least` that the quantity can be, if no member is under it."""
        centre, lower = self.centre(quantities), self.quantile(quantities, 0.025)
        lower = np.where(value_of(quantities).min(axis=-1) >= least, np.maximum(lower, least), lower)
        columns = np.array([centre, self.se(quantities), lower, self.quantile(quantities, 0.975)])
        return [Estimate(*row) for row in columns.T.tolist()]

    def estimate(self, quantity: Members, least: float = 0.0) -> Estimate:
        """Summarise one quantity."""
        return self.estimates(quantity[None], least)[0]


class DeltaMethod(Spread):
    """Members are the estimate moved an imaginary step along each axis of its covariance."""

    @staticmethod
    def members(estimate: Floats, covariance: Floats) -> Members:
        """Give parameters as [parameter, member]."""
        scale = np.sqrt(np.diag(covariance))
        scale[scale == 0] = 1
        values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
        return estimate[:, None] + 1j * STEP * scale[:, None] * vectors * np.sqrt(np.clip(values, 0, None))

    def centre(self, quantity: Members) -> Floats:
        return value_of(quantity)[..., 0]

    def deviations(self, quantity: Members) -> Floats:
        return slope_of(quantity)

    def quantile(self, quantity: Members, probability: float) -> Floats:
        return self.centre(quantity) + normal_quantile(probability) * self.se(quantity)

    def chance_under(self, quantity: Members, level: float) -> Floats:
        return normal_below((level - self.centre(quantity)) / np.maximum(self.se(quantity), 1e-100))


class Draws(Spread):
    """Members are equally likely draws, from a posterior or from resampling."""

    def centre(self, quantity: Members) -> Floats:
        return quantity.mean(axis=-1)

    def deviations(self, quantity: Members) -> Floats:
        return (quantity - quantity.mean(axis=-1, keepdims=True)) / np.sqrt(quantity.shape[-1] - 1)

    def quantile(self, quantity: Members, probability: float) -> Floats:
        return np.quantile(quantity, probability, axis=-1)

    def chance_under(self, quantity: Members, level: float) -> Floats:
        return (quantity < level).mean(axis=-1)
