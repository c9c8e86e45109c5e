"""The simulated ice, seasons and flights on which the estimators are tried, and the estimators for each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from ..survey import KNOT, Methods, Scenario, Stages, day_with_share

PATTERNS = ("clustered", "smooth", "patchy", "bands-along", "bands-across")
LINES = (27, 10, 5)
RECOMMENDED = Methods().with_preset("recommended")
PRESETS = {"published": Methods(), "recommended": RECOMMENDED}
ON_ICE = {
    "published": Methods(),
    "random": Methods(variance="random"),
    "second-difference": Methods(variance="second-difference"),
    "third-difference": Methods(variance="third-difference"),
    "improved": Methods(length="edges", variance="third-difference", reader_variance="count", intercept="drop"),
    "recommended": RECOMMENDED,
}
SURFACES = {
    "density surface": Methods(method="gam"),
    "negative binomial": Methods(method="gam", family="negative-binomial"),
}
IN_SEASONS = PRESETS | {"fitted-curve SE": Methods(births_variance="fitted-curve")}
IN_REPEATS = PRESETS | {"inverse variance": replace(RECOMMENDED, repeat_weights="inverse-variance")}
# The share on the ice (None at its peak), whether the photos are after that peak, and the days of staging.
TIMINGS = ((0.6, False, 2), (0.6, True, 4), (0.8, False, 6), (0.8, True, 3), (None, False, 2))


@dataclass(frozen=True)
class Case:
    """A named scenario, and the estimators to run on it."""

    name: str
    scenario: Scenario
    estimators: dict[str, Methods]


def ice_cases(base: Scenario, patterns: Sequence[Any], lines: Sequence[int]) -> Iterator[Case]:
    """Fly each kind of ice with each number of lines. The usual number is left out of a case's name."""
    for count, pattern in product(lines, patterns):
        spacing = base.spacing if count == LINES[0] else base.extent[1] / count
        # The variance that the preset takes for a table of transects, which shows no clumping.
        by_transect = replace(RECOMMENDED, variance="second-difference" if count >= 8 else "serial")
        name, scenario = (
            pattern + f", {count} lines" * (count != LINES[0]),
            replace(base, pattern=pattern, spacing=spacing),
        )
        yield Case(name, scenario, ON_ICE | {"recommended, by transect": by_transect})


def season_cases(base: Scenario, species: dict[str, Stages]) -> Iterator[Case]:
    """Stage from half an SD before the mean birth to a day past two SDs after. Smooth ice lets Q's error show."""
    shapes: Any = ("normal", "skewed")
    for (name, stages), shape, (share, late, days) in product(species.items(), shapes, TIMINGS):
        sd = 2.0 if share else 1.2  # only a short season has nearly all hooded pups on the ice at once
        staging = tuple(np.linspace(base.birth_day - sd / 2, base.birth_day + 2 * sd + 1, days).tolist())
        season = replace(
            base,
            stages=stages,
            pattern="smooth",
            spacing=base.extent[1] / LINES[1],
            births=shape,
            birth_sd=sd,
            staging_days=staging,
        )
        day, on_ice = day_with_share(season, share, late)
        when = "late" if late else "early" if share else "peak"
        yield Case(f"{name}, {shape}, Q {on_ice:.2f} {when}, {days} days", replace(season, survey_day=day), IN_SEASONS)


def flight_cases(base: Scenario) -> Iterator[Case]:
    """Thin a patch out, repeat all or half of it, and let it drift against the advance of the lines or with it."""
    few, against, onward = {"spacing": base.extent[1] / 10}, (0.8 * KNOT, 200.0), (0.8 * KNOT, 20.0)
    changes: dict[str, dict[str, Any]] = {
        "a third of the pups, smooth": {"pups": base.pups // 3, "pattern": "smooth"},
        "flown twice, patchy, 10 lines": {"repeated": 1.0, "pattern": "patchy", **few},
        "half flown twice": {"repeated": 0.5},
        "half flown twice, smooth": {"repeated": 0.5, "pattern": "smooth"},
        "drift against, no beacon": {"drift": against, "pattern": "smooth"},
        "drift against": {"drift": against, "beacons": 2, "pattern": "smooth"},
        "drift with": {"drift": onward, "beacons": 2, "pattern": "smooth"},
        "drift against, half flown twice, 10 lines": {"drift": against, "beacons": 2, "repeated": 0.5, **few},
    }
    for name, change in changes.items():
        yield Case(name, replace(base, **change), IN_REPEATS if name.startswith("flown twice") else PRESETS)
