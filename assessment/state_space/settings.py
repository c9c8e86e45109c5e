"""The state-space model's settings."""

from dataclasses import dataclass, replace
from typing import Literal

from ..errors import StockError
from ..ices.likelihood import Ices

Prior = tuple[float, float]
BOUNDS = {"autocorrelation": (-0.99, 0.99), "innovation_sd": (0.01, 5.0), "fecundity": (0.02, 0.995)}


@dataclass(frozen=True, kw_only=True)
class Covariate:
    """A yearly series, as (year, value), that acts on fecundity `lag` years later.

    After its last year it takes its `future`: its mean, its last value, or a number in its own units.
    """

    name: str
    values: tuple[tuple[int, float], ...]
    future: Literal["mean", "last"] | float = "mean"
    lag: int = 0
    source: str = ""

    def through(self, year: int) -> "Covariate":
        """Drop the values after a year."""
        return replace(self, values=tuple(row for row in self.values if row[0] <= year))


@dataclass(frozen=True, kw_only=True)
class StateSpace(Ices):
    """The state-space model, which has the ICES model's extensions too. Priors are normal, as (mean, SD).

    Fecundity varies after `start_year`; by default, from the first catch. `fecundity_sd` stands in for the SD of an
    observed fecundity that has none.
    """

    start_year: int | None = None
    fecundity_prior: Prior
    autocorrelation_prior: Prior
    innovation_sd_prior: Prior
    covariate_prior: Prior
    fecundity_sd: float
    covariates: tuple[Covariate, ...] = ()

    def __post_init__(self) -> None:
        for name, (low, high) in (BOUNDS | {"covariate": (-100.0, 100.0)}).items():
            mean, sd = self.prior(name)
            high = 1 if name == "fecundity" else high
            if not (low <= mean <= high and 0 < sd < 1e6):
                raise StockError(
                    f"{name}_prior needs a mean from {low:g} to {high:g} and an SD above zero, not {mean:g},{sd:g}."
                )
        if not 0 < self.fecundity_sd <= 1:
            raise StockError(f"fecundity_sd must be above 0 and at most 1, not {self.fecundity_sd:g}.")
        if self.uncertain_fecundity:
            raise StockError("uncertain_fecundity is for the ICES model: here fecundity is always uncertain.")
        if len({covariate.name for covariate in self.covariates}) < len(self.covariates):
            raise StockError("Two covariates have the same name. Name each, as in capelin=FILE.")

    def prior(self, name: str) -> Prior:
        """Give the prior of one of the process's parameters."""
        mean, sd = getattr(self, f"{name}_prior")
        return mean, sd

    def through(self, year: int) -> "StateSpace":
        """Drop what the covariates say of the years after one."""
        return replace(self, covariates=tuple(covariate.through(year) for covariate in self.covariates))
