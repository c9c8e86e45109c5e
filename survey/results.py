"""What a survey analysis gives."""

from dataclasses import dataclass

from .births.description import BirthFit
from .density.surface import Surface
from .findings import WithFindings
from .readers.regression import ReaderFit
from .values.design import Methods
from .values.estimate import Estimate


@dataclass(frozen=True)
class Variance:
    """The variance of an estimate by source. The three add up to the square of its SE."""

    sampling: float
    reader: float
    births: float


@dataclass(frozen=True, kw_only=True)
class TransectResult:
    """One transect, in metres and square metres. `pups_on_ice` is its part of the stratum's estimate."""

    stratum: str
    name: str
    start_lat: float | None
    start_lon: float | None
    end_lat: float | None
    end_lon: float | None
    photos: int | None
    length: float
    spacing: float
    area: float
    overlap: float
    counted: float
    corrected: float
    pups_on_ice: float


@dataclass(frozen=True, kw_only=True)
class StratumResult:
    """One stratum. `weight` is its part in the mean over its patch's repeats, and 1 if there is none."""

    name: str
    patch: str
    repeat: str
    day: float | None
    area_from: str
    weight: float
    pups_on_ice: Estimate
    on_ice: Estimate
    pup_production: Estimate


@dataclass(frozen=True, kw_only=True)
class SurveyResult(WithFindings):
    """Pup production with its SE and log-normal interval, and how it was reached.

    Attributes
    ----------
    steps
        The running estimate after each correction that applies, with its sampling SE alone.
    on_ice
        Q, the share of the season's pups that were on the ice.
    variance, variance_before_births
        The variance by source, of the production and of the pups on the ice.
    variance_share
        Each source's share of `variance`.
    sampling_se
        The transect estimate's sampling SE by each variance method, for comparison.
    patches
        The production of each named patch.
    """

    species: str = ""
    year: int | None = None
    pup_production: Estimate
    steps: dict[str, Estimate]
    on_ice: Estimate
    variance: Variance
    variance_before_births: Variance
    variance_share: Variance
    sampling_se: dict[str, float]
    surfaces: tuple[Surface, ...]
    patches: dict[str, Estimate]
    strata: tuple[StratumResult, ...]
    transects: tuple[TransectResult, ...]
    readers: tuple[ReaderFit, ...]
    births: tuple[BirthFit, ...]
    methods: Methods
