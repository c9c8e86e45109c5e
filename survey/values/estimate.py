"""Estimates, and first-order propagation of the errors that they share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .arrays import Floats

Z95 = 1.959963984540054
Source = Literal["sampling", "reader", "births", "drift", "factors"]


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and the ends of its 95% interval."""

    estimate: float
    se: float
    lower: float
    upper: float

    @property
    def cv(self) -> float:
        """The SE as a share of the estimate."""
        return self.se / self.estimate if self.estimate else 0.0


def student_t(df: float) -> float:
    """Give the SEs to each side of a 95% interval."""
    from scipy.special import stdtrit

    return float(stdtrit(df, 0.975)) if df < 1e6 else Z95


def normal(value: float, se: float, z: float = Z95) -> Estimate:
    """Give an estimate a symmetric interval."""
    return Estimate(float(value), float(se), float(value - z * se), float(value + z * se))


def log_normal(value: float, se: float, z: float = Z95) -> Estimate:
    """Give a positive estimate a log-normal interval.

    >>> round(log_normal(100.0, 20.0).upper, 1)
    147.4
    """
    if value <= 0:
        return normal(value, se, z)
    factor = math.exp(z * math.sqrt(math.log1p((se / value) ** 2)))
    return Estimate(float(value), float(se), float(value / factor), float(value * factor))


def share(value: float, se: float) -> Estimate:
    """Give a proportion a symmetric interval, cut off at 0 and 1."""
    return Estimate(float(value), float(se), float(max(value - Z95 * se, 0)), float(min(value + Z95 * se, 1)))


@dataclass(frozen=True)
class Linear:
    """A value, and how far it moves for one SD of each independent error.

    Errors are keyed by (source, name). Values that share a key share that error, so a sum over strata
    keeps the covariance that comes from a common reader or a common birth curve.
    """

    value: float
    effects: Mapping[tuple[Source, str], Floats] = field(default_factory=dict)

    @classmethod
    def independent(cls, value: float, variance: float, source: Source, name: str) -> Linear:
        """Make a value with one error of its own."""
        return cls(float(value), {(source, name): np.array([math.sqrt(variance)])})

    def __add__(self, other: Linear) -> Linear:
        keys = {**self.effects, **other.effects}
        effects = {key: np.add(self.effects.get(key, 0.0), other.effects.get(key, 0.0)) for key in keys}
        return Linear(self.value + other.value, effects)

    def __mul__(self, factor: float) -> Linear:
        return Linear(self.value * factor, {key: effect * factor for key, effect in self.effects.items()})

    def __truediv__(self, other: Linear) -> Linear:
        """Divide by the delta method (Øigård et al. 2014, eq. 6-7)."""
        ratio = self.value / other.value
        return Linear(ratio, (self * (1 / other.value) + other * (-ratio / other.value)).effects)

    def variance(self, source: Source | None = None) -> float:
        """Give the variance from one source, or from all."""
        return float(sum(effect @ effect for key, effect in self.effects.items() if source in (None, key[0])))

    @property
    def se(self) -> float:
        """The standard error from all sources."""
        return math.sqrt(self.variance())

    @property
    def with_interval(self) -> Estimate:
        """The value as a count, with its SE and log-normal interval."""
        return log_normal(self.value, self.se)


def weighted_sum(parts: Iterable[Linear], weights: Iterable[float]) -> Linear:
    """Add values up, keeping the errors that they share."""
    return sum((part * weight for part, weight in zip(parts, weights, strict=True)), Linear(0.0))


def square_root(covariance: Floats) -> Floats:
    """Give R with R R' = covariance; unlike Cholesky's factor it exists for a singular matrix."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.clip(values, 0, None))
