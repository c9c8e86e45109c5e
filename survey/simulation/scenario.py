"""What a simulated patch is like, and how it is surveyed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ..values.design import Camera
from ..values.stages import Stages


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A whelping patch and the survey of it. Lengths are in metres and days are days of the year.

    Attributes
    ----------
    extent
        The sides of the box around the elliptical patch, along and across the transects.
    clumps
        A factor on the number of whelping groups: fewer makes the patch patchier.
    share_read
        The share of photos that are read, evenly along the lines.
    detection
        Each reader's chance of seeing a pup. Readers take a run of transects each.
    false_pups
        Lumps of ice taken for pups, for each real pup.
    checked
        Photos with pups that each reader has checked; the agreed count is the truth.
    births, birth_day, birth_sd
        The shape, mean and SD of birth dates.
    staging_noise
        The SD in days by which the pups staged on one day were born earlier or later than the whole patch.
    drift, beacons
        The ice's mean speed in metres a day and the bearing that it goes towards, and the beacons that follow it.
    repeated
        The share of the patch's width that is flown a second time, from a new random start.
    """

    stages: Stages
    camera: Camera
    pups: int = 90_000
    pattern: Literal["clustered", "smooth", "patchy", "bands-along", "bands-across"] = "clustered"
    clumps: float = 1.0
    extent: tuple[float, float] = (38_000.0, 150_000.0)
    centre: tuple[float, float] = (71.4, -17.5)
    bearing: float = 90.0
    spacing: float = 5556.0
    height: float = 400.0
    photo_step: float = 287.0
    share_read: float = 1.0
    detection: Mapping[str, float] = field(default_factory=lambda: {"A": 0.98, "B": 0.95})
    false_pups: float = 0.003
    checked: int = 50
    births: Literal["normal", "skewed", "two-peaked"] = "normal"
    birth_day: float = 80.5
    birth_sd: float = 1.5
    survey_day: float = 88.5
    staging_days: tuple[float, ...] = (80.5, 82.5, 83.5, 84.5, 87.5, 89.5)
    staged: int = 650
    staging_noise: float = 0.4
    drift: tuple[float, float] = (0.0, 0.0)
    beacons: int = 0
    repeated: float = 0.0
