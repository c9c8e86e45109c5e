"""What the state-space model adds to an assessment."""

from dataclasses import dataclass

from ..numerics.uncertainty import Estimate


@dataclass(frozen=True)
class Driver:
    """A covariate as it was used. It is standardised over the years of the process in which it has a value.

    All years are those in which it acts. The `missing` ones take the mean. `future` holds after `known_until`, in the
    covariate's own units.
    """

    name: str
    source: str
    lag: int
    first_year: int
    last_year: int
    mean: float
    sd: float
    missing: tuple[int, ...]
    known_until: int
    future_rule: str
    future: float


@dataclass(frozen=True)
class YearFecundity:
    """One year's fecundity. Its interval is made on the logit scale, so it lies between 0 and 1."""

    year: int
    fecundity: Estimate
    projected: bool


@dataclass(frozen=True)
class FecundityFit:
    """An observed fecundity beside the process.

    The process bends towards each observation, so the `residual` is divided by the SD that is left to it. It is then
    standard normal, and about the same as the distance from a fit without that observation.
    """

    year: int
    rate: float
    sd: float
    expected: float
    residual: float


@dataclass(frozen=True, kw_only=True)
class FecundityProcess:
    """The state-space model's fecundity, which is steady through `start_year`."""

    start_year: int
    years: tuple[YearFecundity, ...]
    observed: tuple[FecundityFit, ...]
    covariates: tuple[Driver, ...] = ()
