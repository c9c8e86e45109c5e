"""Simulated ice: where its pups lie, and how it drifts."""

import numpy as np

from ..geometry.earth import Plane
from ..values.arrays import Floats
from ..values.drift import Beacon
from .scenario import Scenario

# Each level of clumping as (number of clumps, their SD in metres), from whelping groups down to floes.
# "clustered" is set to the 2012 survey's share of empty photos, largest count and CV.
CLUMPING: dict[str, tuple[tuple[int, float], ...]] = {
    "smooth": (),
    "clustered": ((30, 5500.0), (450, 900.0), (9000, 70.0)),
    "patchy": ((10, 4000.0), (100, 600.0), (2000, 70.0)),
}
# Bands are the clustered patch's whelping groups, stretched 3 to 1 along or across the lines.
STRETCH = {"bands-along": (3**0.5, 3**-0.5), "bands-across": (3**-0.5, 3**0.5)}
TIDE_DAYS, TIDE = 0.5175, 0.4  # the tidal current, as a share of the mean drift
BEACON_CV = 0.15  # a beacon's floe drifts a little unlike the patch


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
    for usual, spread in CLUMPING.get(scenario.pattern, CLUMPING["clustered"]):
        count = min(max(round(usual * scenario.clumps), 2), 100_000)
        parents, weights, sd = (
            around(parents, weights, count, sd),
            rng.lognormal(0, 0.9, count),
            spread * np.array(STRETCH.get(scenario.pattern, (1.0, 1.0))),
        )
    return around(parents, weights, scenario.pups, sd) @ np.array([1, 1j])


def drifted(scenario: Scenario, days: Floats) -> Floats:
    """Give how far the ice has moved east and north, as x + iy, some days after the first photo."""
    speed, towards = scenario.drift
    turn = 2j * np.pi / TIDE_DAYS
    return speed * np.exp(1j * np.radians(90 - towards)) * (days + TIDE * (np.exp(turn * days) - 1) / turn)


def track_beacons(scenario: Scenario, start: float, plane: Plane, rng: np.random.Generator) -> tuple[Beacon, ...]:
    """Give each beacon's hourly fixes, for flights that `start` on a day of the year."""
    days, beacons = np.arange(-6, 49) / 24, []
    for number in range(scenario.beacons):
        place, error = rng.normal(size=(2, 2)) @ [1, 1j] * [10_000, BEACON_CV * scenario.drift[0]]
        lat, lon = plane.locate(place + drifted(scenario, days) + error * days)
        beacons.append(Beacon(f"simulated-{number + 1}", start + days, lat, lon))
    return tuple(beacons)
