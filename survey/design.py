"""How a survey was flown, and how it is to be analysed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args, get_origin, get_type_hints

from .arrays import Floats
from .counts import Photos, Transects
from .errors import SurveyError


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
        Strata of one patch and repeat add up; a patch's repeats are averaged; patches add up.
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

    def __post_init__(self) -> None:
        for size in (self.spacing, self.height, self.photo_area, *(self.footprint or ())):
            if size is not None and not 0 < size < float("inf"):
                raise SurveyError("Spacing, height, footprint and photo area must be above zero.")
        if self.on_ice and not (0 < self.on_ice[0] <= 1 and 0 <= self.on_ice[1] <= 0.5):
            raise SurveyError(
                f"The share on the ice must be above 0 and at most 1, and its SE from 0 to 0.5, "
                f"not {self.on_ice[0]:g} and {self.on_ice[1]:g}."
            )


@dataclass(frozen=True, kw_only=True)
class Methods:
    """The choices of an analysis. The defaults are those of Øigård et al. 2014, on WGS84.

    The survey options of the same names describe each one.
    """

    earth_radius: float | None = None
    length: Literal["centres", "edges"] = "centres"
    remove_gaps: bool = False
    overlap: bool = True
    readers: Literal["each", "pooled", "none"] = "each"
    intercept: Literal["auto", "keep", "drop"] = "auto"
    reader_variance: Literal["constant", "count", "bootstrap"] = "constant"
    reference_reader: str | None = None
    patches: Literal["pooled", "apart"] = "pooled"
    patch_shares: Mapping[str, float] = field(default_factory=dict)
    seed: int = 1

    def __post_init__(self) -> None:
        for name, hint in _METHOD_HINTS.items():
            if get_origin(hint) is Literal and getattr(self, name) not in get_args(hint):
                raise SurveyError(f"'{name}' must be one of {', '.join(get_args(hint))}.")
        if self.earth_radius is not None and not 6.3e6 <= self.earth_radius <= 6.45e6:
            raise SurveyError(f"An earth radius of {self.earth_radius / 1000:g} km is not from 6,300 to 6,450 km.")


_METHOD_HINTS = get_type_hints(Methods)
