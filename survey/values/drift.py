"""How the ice moved while it was surveyed."""

from dataclasses import dataclass

import numpy as np

from ..errors import SurveyError
from .arrays import Floats

KNOT = 1852.0 * 24  # metres a day


@dataclass(frozen=True, eq=False)
class Beacon:
    """The fixes of a beacon on the ice, in degrees, with their times as days of the year."""

    name: str
    time: Floats
    lat: Floats
    lon: Floats

    def __post_init__(self) -> None:
        order = np.argsort(self.time)
        for column in ("time", "lat", "lon"):
            values = np.array(getattr(self, column), float)
            if values.shape != order.shape or not np.isfinite(values).all():
                raise SurveyError(f"Each fix of beacon '{self.name}' needs a time, a latitude and a longitude.")
            object.__setattr__(self, column, values[order])
        if not (np.diff(self.time) > 0).all():
            raise SurveyError(f"Beacon '{self.name}' has two fixes at one time.")


@dataclass(frozen=True, kw_only=True)
class Drift:
    """The tracks of `beacons`, or else a steady `speed` in metres a day `towards` a bearing.

    `se` is the error of the velocity in any one direction. Without it, a lone figure for the drift is taken to be
    good to a quarter of its speed.
    """

    speed: float = 0.0
    towards: float = 0.0
    se: float | None = None
    beacons: tuple[Beacon, ...] = ()

    def __post_init__(self) -> None:
        if not (0 <= self.speed <= 10 * KNOT and 0 <= (self.se or 0) <= 10 * KNOT and 0 <= self.towards <= 360):
            raise SurveyError("A drift and its SE must be from 0 to 10 knots, and its bearing from 0 to 360°.")
