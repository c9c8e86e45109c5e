"""What every fitted population model offers to the harvest rules."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..findings import Finding, WithFindings
from ..numerics.arrays import Floats, Members
from ..numerics.uncertainty import Estimate, Spread
from ..stock.history import Stock
from ..stock.removals import Harvest
from .cohorts import Trajectory

UNRELIABLE = "UNRELIABLE:"  # starts a warning that must be read before the results


@dataclass(frozen=True, kw_only=True)
class Convergence:
    """The checks that a fit passed. Those that do not apply to its method are None.

    `largest_gradient` is in units of each parameter's SE, and `starts_agreeing` counts the starts that
    reached the best optimum.
    """

    method: str
    objective: float | None = None
    largest_gradient: float | None = None
    hessian_positive_definite: bool | None = None
    on_bound: tuple[str, ...] = ()
    starts: int | None = None
    starts_agreeing: int | None = None
    draws: int | None = None
    failed_refits: int | None = None
    divergences: int | None = None
    r_hat: dict[str, float] = field(default_factory=dict)
    ess: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Future:
    """What projections assume. `scenario` names one of a model's own futures, or its default if empty.

    The two factors on natural mortality serve robustness trials.
    """

    fecundity: Literal["last", "mean"] | float = "last"
    scenario: str = ""
    mortality: float = 1.0
    pup_mortality: float = 1.0


class Fit(ABC):
    """A population model fitted to a stock. Arrays run over members in their last axis; see `Spread`."""

    model: str
    stock: Stock
    spread: Spread
    parameters: dict[str, Members]
    history: Trajectory
    convergence: Convergence
    assumptions: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    scenarios: tuple[str, ...] = ()
    signed_parameters: tuple[str, ...] = ()  # those that may be negative
    takes_future_fecundity = False

    @property
    def warnings(self) -> tuple[str, ...]:
        """The texts of the findings."""
        return WithFindings(findings=self.findings).warnings

    @abstractmethod
    def project(self, harvest: Harvest, future: Future) -> Trajectory:
        """Run on from the year after the last catch. The same call always gives the same result."""

    def parameter_estimates(self) -> dict[str, Estimate]:
        """Summarise each parameter."""
        least = np.array([-np.inf if name in self.signed_parameters else 0 for name in self.parameters])
        estimates = self.spread.estimates(np.array(list(self.parameters.values())), least)
        return dict(zip(self.parameters, estimates, strict=True))

    def facing(self, future: Future) -> "Fit":
        """Give the fit whose history ends where projections into this future begin."""
        return self

    def expected_surveys(self) -> Members:
        """Give what each of the stock's surveys should have found."""
        return self.history.pups[[survey.year - self.history.first_year for survey in self.stock.surveys]]

    def as_start(self, names: Iterable[str]) -> Floats:
        """Give the estimates of some parameters as one start [parameter, 1] for another fit."""
        return np.array([[self.spread.centre(self.parameters[name])] for name in names])

    def unhunted(self) -> Trajectory | None:
        """Give years in which the stock has settled with no catch, if the model has a carrying capacity."""
        return None

    def carrying_capacity(self, with_pups: bool = True) -> Members | None:
        """Give K, the mean size of the settled stock."""
        settled = self.unhunted()
        return None if settled is None else settled.size(with_pups).mean(axis=0)

    def generation_time(self) -> float | None:
        """Give the mean age of mothers, if the model has one."""
        return None

    def growth_limit(self) -> Members | None:
        """Give Rmax, the growth rate of a very small stock with no catch, if the model has one."""
        return None
