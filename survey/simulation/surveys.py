"""Simulated surveys with a known truth: pups are placed, born, photographed, read and staged one by one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..errors import SurveyError
from ..geometry.earth import Plane
from ..values.arrays import Floats, Indices
from ..values.counts import Photos, Readings
from ..values.design import Camera, Stratum
from ..values.stages import StageCount, Stages, Staging

# Each level of clumping as (number of clumps, their SD in metres), from whelping groups down to floes.
# "clustered" is set to the 2012 survey's share of empty photos, largest count and CV.
CLUMPING: dict[str, tuple[tuple[int, float], ...]] = {
    "smooth": (),
    "clustered": ((30, 5500.0), (450, 900.0), (9000, 70.0)),
    "patchy": ((10, 4000.0), (100, 600.0), (2000, 70.0)),
}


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
    """

    stages: Stages
    camera: Camera
    pups: int = 90_000
    pattern: Literal["clustered", "smooth", "patchy"] = "clustered"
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


@dataclass(frozen=True)
class SimulatedSurvey:
    """A simulated survey, and the truth behind it."""

    stratum: Stratum
    staging: Staging
    pups: int
    on_ice: float
    true_counts: Floats


def simulate_survey(scenario: Scenario, seed: int = 1) -> SimulatedSurvey:
    """Fly a simulated survey, from a random start, over a new simulated patch.

    Parameters
    ----------
    scenario
        The patch, and how it is flown, read and staged.
    seed
        The seed of the random numbers.

    Returns
    -------
    SimulatedSurvey
        The `stratum` and `staging` for `estimate_production`, and the truth: the `pups` born, their share
        `on_ice`, and each photo's `true_counts`.

    Raises
    ------
    SurveyError
        If the patch has no pups, or no room for three transects.

    Examples
    --------
    >>> from whitecoat.survey import Camera, Scenario, Stages, simulate_survey
    >>> stages = Stages(("newborn", "thin", "fat"), mean_days=(2.4, 4.42, 11.39), shape=12.4)
    >>> survey = simulate_survey(Scenario(stages=stages, camera=Camera(100.5, 67.86, 103.86), pups=5000))
    >>> survey.pups, len(survey.staging.days)
    (5000, 6)
    """
    if scenario.pups < 1 or scenario.extent[1] < 3 * scenario.spacing:
        raise SurveyError("A simulated patch needs pups, and room for three transects.")
    rng = np.random.default_rng(seed)
    present = stage_on(scenario.survey_day, scenario, scenario.pups, rng) >= 0
    pups = place_pups(scenario, rng)[present]
    line, centres, height = _fly(scenario, rng)
    true_counts = _photograph(pups, line, centres, *scenario.camera.footprint(height), scenario)
    plane = Plane(np.array(scenario.centre[:1]), np.array(scenario.centre[1:]))
    lat, lon = plane.locate(centres * np.exp(1j * np.radians(90 - scenario.bearing)))
    readings = read_photos(true_counts, line * len(scenario.detection) // (line.max() + 1), scenario, rng)
    photos = Photos(readings=readings, transect=line + 1, lat=lat, lon=lon, height=height)
    stratum = Stratum(counts=photos, spacing=scenario.spacing, camera=scenario.camera, day=scenario.survey_day)
    return SimulatedSurvey(stratum, simulate_staging(scenario, rng), scenario.pups, float(present.mean()), true_counts)


def place_pups(scenario: Scenario, rng: np.random.Generator) -> Floats:
    """Scatter pups in clumps of clumps inside the patch, as x + iy."""
    half = np.array(scenario.extent) / 2

    def around(parents: Floats, weights: Floats, count: int, sd: float | Floats) -> Floats:
        chosen = parents[rng.choice(len(parents), count, p=weights / weights.sum())]
        points, outside = chosen.copy(), np.arange(count)
        while len(outside):
            points[outside] = chosen[outside] + rng.normal(0, sd, (len(outside), 2))
            outside = outside[((points[outside] / half) ** 2).sum(axis=1) > 1]
        return points

    parents, weights, sd = np.zeros((1, 2)), np.ones(1), half / 2
    for usual, spread in CLUMPING[scenario.pattern]:
        count = min(max(round(usual * scenario.clumps), 2), 100_000)
        parents, weights, sd = (
            around(parents, weights, count, sd),
            rng.lognormal(0, 0.9, count),
            np.full(2, spread),
        )
    return around(parents, weights, scenario.pups, sd) @ np.array([1, 1j])


def _fly(scenario: Scenario, rng: np.random.Generator) -> tuple[Indices, Floats, Floats]:
    """Take photos from one edge of the patch to the other on each line."""
    half_length, half_width = np.array(scenario.extent) / 2
    lines = []
    for y in np.arange(-half_width + rng.uniform(0, scenario.spacing), half_width, scenario.spacing):
        reach = max(
            half_length * np.sqrt(1 - (y / half_width) ** 2) + scenario.photo_step,
            scenario.photo_step / scenario.share_read,
        )
        lines.append(np.arange(-reach + rng.uniform(0, scenario.photo_step), reach, scenario.photo_step) + 1j * y)
    line = np.repeat(np.arange(len(lines)), [len(centres) for centres in lines])
    height = scenario.height * (1 + rng.normal(0, 0.01, len(lines))[line] + rng.normal(0, 0.005, len(line)))
    return line, np.concatenate(lines), height


def _photograph(
    pups: Floats, line: Indices, centres: Floats, along: Floats, across: Floats, scenario: Scenario
) -> Floats:
    """Count the pups in each photo. A pup on two photos is counted once, on the nearer."""
    first = np.searchsorted(line, np.arange(line.max() + 2))
    nearest_line = np.clip(np.rint((pups.imag - centres[0].imag) / scenario.spacing), 0, line.max()).astype(int)
    start = first[nearest_line]
    steps = np.rint((pups.real - centres[start].real) / scenario.photo_step).astype(int)
    photo = np.clip(start + steps, start, first[nearest_line + 1] - 1)
    offset = pups - centres[photo]
    inside = (np.abs(offset.real) < along[photo] / 2) & (np.abs(offset.imag) < across[photo] / 2)
    return np.bincount(photo[inside], minlength=len(centres))


def read_photos(true_counts: Floats, reader: Indices, scenario: Scenario, rng: np.random.Generator) -> Readings:
    """Have fallible readers count each photo, and check some of those on which they found pups."""
    detection = np.array(list(scenario.detection.values()))

    def reading(who: Indices) -> Floats:
        return rng.binomial(true_counts, detection[who]) + rng.poisson(scenario.false_pups * true_counts)

    first, other = reading(reader), reading((reader + 1) % len(detection))
    if scenario.share_read < 1:
        is_read = np.diff(np.floor(rng.random() + scenario.share_read * np.arange(len(first) + 1))) > 0
        first = np.where(is_read, first, np.nan)
    checked = np.zeros(len(first), bool)
    for who in range(len(detection)):
        checked[rng.permutation(np.flatnonzero((reader == who) & (first > 0)))[: scenario.checked]] = True
    return Readings(
        photo=np.array([f"simulated-{number + 1:05d}" for number in range(len(first))]),
        reader=np.array(list(scenario.detection))[reader],
        first=first,
        check=np.where(checked, other, np.nan),
        agreed=np.where(checked, true_counts, np.nan),
    )


def stage_on(day: float, scenario: Scenario, pups: int, rng: np.random.Generator) -> Indices:
    """Draw pups and give the stage of each on a day: −1 if it is not yet born or has left."""
    if scenario.births == "skewed":
        standard = (rng.gamma(2.0, 1.0, pups) - 2) / np.sqrt(2)
    elif scenario.births == "two-peaked":
        # A main peak, and a later one with 30% of the births; the mean is 0 and the SD 1.
        standard = 2 * ((rng.random(pups) < 0.3) - 0.3) + rng.normal(0, 0.4, pups)
    else:
        standard = rng.normal(size=pups)
    age = day - scenario.birth_day - scenario.birth_sd * standard
    stages = scenario.stages
    ends = np.cumsum(
        rng.gamma(stages.shape, np.array(stages.mean_days) / stages.shape, (pups, len(stages.names))), axis=1
    )
    stage = (age[:, None] > ends).sum(axis=1)
    return np.where((age < 0) | (stage == len(stages.names)), -1, stage)


def simulate_staging(scenario: Scenario, rng: np.random.Generator) -> Staging:
    """Stage a sample of the pups on the ice on each staging day."""
    rows = []
    for day in scenario.staging_days:
        stage = stage_on(day + rng.normal(0, scenario.staging_noise), scenario, 4 * scenario.staged, rng)
        counts = np.bincount(stage[stage >= 0][: scenario.staged], minlength=len(scenario.stages.names))
        rows.append(StageCount(day, tuple(counts.astype(float).tolist())))
    return Staging(scenario.stages, tuple(rows))
