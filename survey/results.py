"""What a survey analysis gives."""

from dataclasses import dataclass, field

from .births.description import BirthFit
from .density.surface import Surface
from .findings import WithFindings
from .readers.regression import ReaderFit
from .repeats.agreement import RepeatComparison
from .values.design import Methods
from .values.estimate import Estimate


@dataclass(frozen=True)
class Variance:
    """The variance of an estimate by source. They add up to the square of its SE."""

    sampling: float
    reader: float
    births: float
    drift: float = 0.0
    factors: float = 0.0


@dataclass(frozen=True, kw_only=True)
class TransectResult:
    """One transect or piece of one, in metres and square metres.

    `pups_on_ice` is its part of the stratum's estimate, and `weight` the share of that which enters the total.
    Pieces of one transect have one `line`.
    """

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
    line: int | None = None
    weight: float | None = None


@dataclass(frozen=True)
class Band:
    """The ice that a stretch of line stands for, by its corners in degrees, and whether another flight covers it."""

    stratum: str
    lat: tuple[float, ...]
    lon: tuple[float, ...]
    repeated: bool


@dataclass(frozen=True, kw_only=True)
class DriftUsed:
    """The ice's mean drift in knots, with the bearing that it went towards and the beacons followed."""

    knots: float
    se: float
    towards: float
    beacons: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class StratumResult:
    """One stratum, by itself. `weight` is the share of its production that enters the total.

    `added` is its production on ground that was flown once, and the rest is `averaged_with` other strata.
    `ratio_area` is its area, if that was given for the ratio estimator.
    """

    name: str
    patch: str
    repeat: str
    day: float | None
    area_from: str
    weight: float
    pups_on_ice: Estimate
    on_ice: Estimate
    pup_production: Estimate
    added: float | None = None
    averaged_with: tuple[str, ...] = ()
    ratio_area: float | None = None
    variance: str = ""
    drift: DriftUsed | None = None
    reader_slope: tuple[float, float] | None = None
    factors: dict[str, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class SurveyDesign(WithFindings):
    """The strata and their ground, before any birth curve is fitted."""

    strata: tuple[StratumResult, ...]
    bands: tuple[Band, ...]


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
    presets
        The transect estimate of production by the published method and by the recommended one.
    other_intercept
        The production with a significant reader intercept that was dropped, or without one that was kept.
    repeats, bands
        Each pair of repeats on the ground that they share; and that ground, where there are several strata.
    machines
        The readers that are detectors, corrected or not.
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
    repeats: tuple[RepeatComparison, ...] = ()
    bands: tuple[Band, ...] = ()
    presets: dict[str, Estimate] = field(default_factory=dict)
    other_intercept: float | None = None
    machines: tuple[str, ...] = ()
