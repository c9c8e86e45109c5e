"""A fitted birth curve with the errors that its own fit leaves out."""

from dataclasses import dataclass, replace

import numpy as np

from ..values.arrays import Floats
from ..values.estimate import Estimate, Linear, log_normal, normal
from ..values.stages import LENGTH_RANGE, Stages
from .curve import BirthCurve
from .posterior import Posterior

# Three-point Gauss-Hermite quadrature: points at ±√3 SD, each of weight 1/6. Unlike a slope, it follows Q's bends.
STEP, WEIGHT = np.sqrt(3), 1 / 6


@dataclass(frozen=True)
class UncertainCurve:
    """The estimates of `fitted`. Their error is their distance from the curves of `posterior`, and never less than
    the fit's own.

    `refits` are the same curve fitted with each of `other_stage_lengths`.
    """

    name: str
    fitted: BirthCurve
    posterior: Posterior | None
    refits: tuple[BirthCurve, ...]

    @property
    def method(self) -> str:
        return self.fitted.method

    @property
    def fitted_parameters(self) -> float:
        return self.fitted.fitted_parameters

    @property
    def mean(self) -> Estimate:
        own = self.fitted.mean
        se = self.posterior.error(self.posterior.means[:, None] - own.estimate) if self.posterior else 0.0
        return normal(own.estimate, max(se, own.se))

    @property
    def sd(self) -> Estimate:
        own = self.fitted.sd
        cv = self.posterior.error(np.log(self.posterior.sds / own.estimate)) if self.posterior else 0.0
        return log_normal(own.estimate, max(cv * own.estimate, own.se))

    def in_stage(self, days: Floats) -> Floats:
        return self.fitted.in_stage(days)

    def born(self, days: Floats) -> Floats:
        return self.fitted.born(days)

    def on_ice(self, day: float) -> Linear:
        on_ice = self.fitted.on_ice(day)
        if self.posterior:
            on_ice = Linear(
                on_ice.value, {("births", self.name): self.posterior.errors_of(on_ice.value, day, on_ice.se)}
            )
        if self.refits:
            moves = np.array([refit.on_ice(day).value - on_ice.value for refit in self.refits])
            # Every patch has the same stages, so all share this error.
            on_ice += Linear(0.0, {("births", "the lengths of the stages"): np.sqrt(WEIGHT) * moves})
        return on_ice


def other_stage_lengths(stages: Stages, cv: float) -> list[Stages]:
    """Make each stage in turn shorter and longer, for independent log-normal errors in their mean lengths."""
    steps = STEP * np.sqrt(np.log1p(cv**2)) * np.kron(np.eye(len(stages.names)), [[-1], [1]])
    lengths = np.clip(stages.mean_days * np.exp(steps), *LENGTH_RANGE)
    return [replace(stages, mean_days=tuple(row)) for row in lengths.tolist()] if cv else []
