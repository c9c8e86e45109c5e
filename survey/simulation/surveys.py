"""Simulated surveys with a known truth: pups are placed, born, photographed, read and staged one by one."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import SurveyError
from ..geometry.earth import Plane
from ..values.arrays import Floats, Indices
from ..values.counts import Photos, Readings
from ..values.design import Stratum
from ..values.drift import Drift
from ..values.stages import StageCount, Staging
from .flight import GROUND_SPEED, TURN, Flight, fly, photograph
from .ice import drifted, place_pups, track_beacons
from .scenario import Scenario

REFUELLING = 2 / 24  # days between two flights


@dataclass(frozen=True)
class SimulatedSurvey:
    """A simulated survey, and the truth behind it."""

    stratum: Stratum
    staging: Staging
    pups: int
    on_ice: float
    true_counts: Floats
    repeats: tuple[Stratum, ...] = ()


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
        `on_ice`, and each photo's `true_counts`. Any second flight is in `repeats`.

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
    if scenario.pups < 1 or scenario.extent[1] * (scenario.repeated or 1) < 3 * scenario.spacing:
        raise SurveyError("A simulated patch needs pups, and room for three transects.")
    if not 0 <= scenario.drift[0] * (TURN + scenario.extent[0] / GROUND_SPEED) < scenario.spacing / 2:
        raise SurveyError("The simulated ice drifts so fast that the lines would not gain on it.")
    rng = np.random.default_rng(seed)
    present = stage_on(scenario.survey_day, scenario, scenario.pups, rng) >= 0
    pups = place_pups(scenario, rng)[present]
    plane = Plane(np.array(scenario.centre[:1]), np.array(scenario.centre[1:]))
    flight = fly(scenario, rng)
    true_counts = photograph(pups, flight, scenario)
    strata = [_flown(flight, true_counts, scenario, plane, rng)]
    staging = simulate_staging(scenario, rng)
    if scenario.repeated:
        again = fly(scenario, rng, scenario.repeated, start=flight.days.max() + REFUELLING)
        strata.append(_flown(again, photograph(pups, again, scenario), scenario, plane, rng))
        strata = [replace(stratum, name=f"flight {k}", repeat=str(k)) for k, stratum in enumerate(strata, 1)]
    if scenario.beacons:
        drift = Drift(beacons=track_beacons(scenario, scenario.survey_day, plane, rng))
        strata = [replace(stratum, drift=drift) for stratum in strata]
    return SimulatedSurvey(strata[0], staging, scenario.pups, float(present.mean()), true_counts, tuple(strata[1:]))


def _flown(flight: Flight, true_counts: Floats, scenario: Scenario, plane: Plane, rng: np.random.Generator) -> Stratum:
    """Read a flight's photos, and log where they were taken over the ground."""
    line = flight.line
    lat, lon = plane.locate(
        flight.centres * np.exp(1j * np.radians(90 - scenario.bearing)) + drifted(scenario, flight.days)
    )
    photos = Photos(
        readings=read_photos(true_counts, line * len(scenario.detection) // (line.max() + 1), scenario, rng),
        transect=line + 1,
        lat=lat,
        lon=lon,
        height=flight.height,
        time=scenario.survey_day + flight.days if scenario.drift[0] else np.empty(0),
    )
    return Stratum(counts=photos, spacing=scenario.spacing, camera=scenario.camera, day=scenario.survey_day)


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
