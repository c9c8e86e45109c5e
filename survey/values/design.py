"""How a survey was flown, and how it is to be analysed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args, get_origin, get_type_hints

from ..errors import SurveyError
from .arrays import Floats
from .counts import Photos, Transects
from .drift import Drift

Sampler = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Camera:
    """A frame camera that points straight down. All three lengths share one unit."""

    focal_length: float
    sensor_along: float
    sensor_across: float

    def __post_init__(self) -> None:
        if not min(self.focal_length, self.sensor_along, self.sensor_across) > 0:
            raise SurveyError("A camera's focal length and sensor sides must be above zero.")

    def footprint(self, height: Floats) -> tuple[Floats, Floats]:
        """Give the sides of a photo on the ice, along and across the track.

        >>> Camera(100.0, 60.0, 90.0).footprint(300.0)
        (180.0, 270.0)
        """
        return height * self.sensor_along / self.focal_length, height * self.sensor_across / self.focal_length


@dataclass(frozen=True, kw_only=True)
class Stratum:
    """A set of parallel transects flown on one day. Lengths are in metres.

    Attributes
    ----------
    spacing
        The distance between transects; None measures it from their positions.
    camera, height, height_offset
        The camera, the height stated for the flight, and an amount to add to each logged height.
    footprint, photo_area
        A photo's sides (along, across) or its area, if these are given outright.
    day
        When it was flown, as a day of the year; 1.5 is noon on 1 January.
    on_ice
        The share of the season's pups that were on the ice, and its SE, in place of staging.
    patch, repeat
        A patch's repeats are averaged over the ground that they share. All other ground adds up.
    ground
        A label that strata on the same ground share, for repeats that cannot be matched by their positions.
    area
        The stratum's square metres, for the ratio estimator. The spacing is then not needed.
    drift
        How the ice moved. It needs the counts' positions, and their times or the day.
    reader_slope, factors
        A reader slope with its SE, in place of the regressions; and other named multipliers with theirs.
    region, ice, covariates
        For a density surface: a Shapely polygon in degrees to sum over; and functions of (lat, lon) that give
        an ice mask, above zero on ice, and each named covariate.
    """

    counts: Photos | Transects
    spacing: float | None
    name: str = "survey"
    camera: Camera | None = None
    height: float | None = None
    height_offset: float = 0.0
    footprint: tuple[float, float] | None = None
    photo_area: float | None = None
    day: float | None = None
    on_ice: tuple[float, float] | None = None
    patch: str = ""
    repeat: str = ""
    region: Any = None
    ice: Sampler | None = None
    covariates: Mapping[str, Sampler] = field(default_factory=dict)
    ground: str = ""
    area: float | None = None
    drift: Drift | None = None
    reader_slope: tuple[float, float] | None = None
    factors: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for size in (self.spacing, self.height, self.photo_area, self.area, *(self.footprint or ())):
            if size is not None and not 0 < size < float("inf"):
                raise SurveyError("Spacing, height, footprint and areas must be above zero.")
        for name, (value, se) in {"reader slope": self.reader_slope or (1, 0), **self.factors}.items():
            if not (0 < value < float("inf") and 0 <= se < value):
                raise SurveyError(f"The correction '{name}' must be above 0, with an SE from 0 to less than itself.")
        if self.on_ice and not (0 < self.on_ice[0] <= 1 and 0 <= self.on_ice[1] <= 0.5):
            raise SurveyError(
                f"The share on the ice must be above 0 and at most 1, and its SE from 0 to 0.5, "
                f"not {self.on_ice[0]:g} and {self.on_ice[1]:g}."
            )


# The choices in which each preset departs from the defaults.
PRESETS: dict[str, dict[str, Any]] = {
    "published": {},
    "recommended": {
        "length": "edges",
        "reader_variance": "count",
        "variance": "along-line",
        "interval": "t",
        "births": "averaged",
        "births_variance": "auto",
    },
}


@dataclass(frozen=True, kw_only=True)
class Methods:
    """The choices of an analysis. The defaults are those of Øigård et al. 2014, on WGS84.

    The keywords of `whitecoat.estimate_pups` describe each. `borrowed_spread` is another year's SD of birth
    dates, its SE, and that year's χ²/df. `preset` only records where the choices started; `with_preset` sets them.
    """

    method: Literal["transect", "gam"] = "transect"
    variance: Literal["serial", "second-difference", "third-difference", "random", "along-line"] = "serial"
    interval: Literal["normal", "t"] = "normal"
    basis: tuple[int, ...] = (30, 60, 120)
    family: Literal["poisson", "negative-binomial"] = "poisson"
    earth_radius: float | None = None
    length: Literal["centres", "edges"] = "centres"
    remove_gaps: bool = False
    overlap: bool = True
    repeat_weights: Literal["effort", "inverse-variance"] = "effort"
    readers: Literal["each", "pooled", "none"] = "each"
    intercept: Literal["auto", "keep", "drop", "significant"] = "auto"
    reader_variance: Literal["constant", "count", "bootstrap"] = "constant"
    reference_reader: str | None = None
    births: Literal["normal", "averaged", "gam"] = "normal"
    births_variance: Literal["auto", "fitted-curve"] = "auto"
    stage_cv: float = 0.0
    borrowed_spread: tuple[float, float, float] | None = None
    patches: Literal["pooled", "apart"] = "pooled"
    patch_shares: Mapping[str, float] = field(default_factory=dict)
    seed: int = 1
    preset: Literal["published", "recommended"] = "published"

    def with_preset(self, name: Any) -> "Methods":
        """Make the choices in which the presets differ as one of them does.

        >>> Methods(readers="pooled").with_preset("recommended").variance
        'along-line'
        """
        published = {key: getattr(Methods, key) for choices in PRESETS.values() for key in choices}
        return replace(self, preset=name, **published | PRESETS.get(name, {}))

    def __post_init__(self) -> None:
        if self.borrowed_spread:
            object.__setattr__(self, "borrowed_spread", tuple(self.borrowed_spread))
        for name, hint in _METHOD_HINTS.items():
            if get_origin(hint) is Literal and getattr(self, name) not in get_args(hint):
                raise SurveyError(f"'{name}' must be one of {', '.join(get_args(hint))}.")
        if not self.basis or not all(10 <= size <= 300 for size in self.basis):
            raise SurveyError("Each basis size must be from 10 to 300.")
        if (spread := self.borrowed_spread) and not (
            0.1 <= spread[0] <= 20 and 0 <= spread[1] <= 2 * spread[0] and spread[2] > 0
        ):
            raise SurveyError(
                "A borrowed SD of birth dates must be from 0.1 to 20 days, with an SE of at most twice that."
            )
        if self.borrowed_spread and self.births == "gam":
            raise SurveyError("A borrowed spread of births goes with the normal curve, and not with 'gam'.")
        if self.births == "averaged" and self.births_variance == "fitted-curve":
            raise SurveyError("The variance 'fitted-curve' goes with one birth curve, and not with 'averaged'.")
        if not 0 <= self.stage_cv <= 0.5:
            raise SurveyError(f"The CV of the stage lengths must be from 0 to 0.5, not {self.stage_cv:g}.")
        if self.earth_radius is not None and not 6.3e6 <= self.earth_radius <= 6.45e6:
            raise SurveyError(f"An earth radius of {self.earth_radius / 1000:g} km is not from 6,300 to 6,450 km.")


_METHOD_HINTS = get_type_hints(Methods)
