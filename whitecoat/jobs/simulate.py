"""Simulation studies: whether the intervals cover, and what next year's survey would give."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from itertools import product
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..failures import about
from ..inputs import catalog
from ..inputs.intake import Intake
from ..inputs.species import Species
from ..options import SimulateOptions, SimulateSettings, listed
from ..records import Simulation
from ..results import SimulateResults, finish
from ..survey import Methods, Scenario, births_trial
from .applicability import applicable
from .calling import takes
from .parallel import batches, run_tasks
from .performance import fly, performance
from .planning import plan_survey
from .simulated import CAMERA

PATTERNS = ("clustered", "smooth", "patchy")
IMPROVED = Methods(length="edges", variance="third-difference", reader_variance="count", intercept="drop")
ESTIMATORS = {
    "published": Methods(),
    "random": Methods(variance="random"),
    "second-difference": Methods(variance="second-difference"),
    "third-difference": Methods(variance="third-difference"),
    "improved": IMPROVED,
}
SURFACE = {"density surface": Methods(method="gam")}
# A season with the timing and spread of the 2012 hooded seals, staged every other day, and flown on three days.
SEASON: dict[str, Any] = {
    "birth_day": 84.9,
    "birth_sd": 2.1,
    "staging_days": (80.5, 82.5, 84.5, 86.5, 88.5, 90.5, 92.5),
}
FLYING_DAYS = (86.5, 88.5, 90.5)


@takes(SimulateSettings, "simulate")
def simulate(given: SimulateSettings, intake: Intake) -> SimulateResults:
    """Run a simulation study, as `whitecoat simulate` does.

    Returns
    -------
    SimulateResults

    Examples
    --------
    >>> study = whitecoat.simulate(runs=2, pattern="smooth", workers=1)
    >>> study.performance[0].estimator, study.performance[0].runs
    ('published', 2)
    """
    settings = applicable("simulate", given, intake)
    if settings.runs is not None and not 2 <= settings.runs <= 1_000_000:
        raise InputError("runs: give from 2 to 1,000,000.")
    folder = Path(settings.resume) if settings.resume else None
    with about("simulate"):
        if settings.past:
            study = plan_survey(settings, intake, folder)
        else:
            study = (
                _births(settings, catalog.species(settings.species, intake), folder)
                if settings.study == "births"
                else _coverage(settings, catalog.species(settings.species, intake), folder)
            )
    intake.simulated = True
    return finish(SimulateResults, study, intake, replace(given, workers=None, cluster=None, resume=None))


def _stage(scenario: Scenario, seeds: Sequence[int]) -> list[Any]:
    return [
        (method, true, found and astuple(found)) for method, true, found in births_trial(scenario, FLYING_DAYS, seeds)
    ]


def _coverage(settings: SimulateOptions, species: Species, folder: Path | None) -> Simulation:
    patterns, runs = listed(settings.pattern) or PATTERNS, settings.runs or 1000
    if unknown := set(patterns) - set(PATTERNS):
        raise InputError(f"pattern: '{unknown.pop()}' is not one of {', '.join(PATTERNS)}.")
    base: Any = Scenario(stages=species.timing(), camera=catalog.camera(CAMERA))
    surface_runs = runs // 5 if settings.surface_runs is None else max(settings.surface_runs, 0)
    tasks = [
        (replace(base, pattern=pattern), estimators, seeds)
        for pattern in patterns
        for estimators, count in ((ESTIMATORS, runs), (SURFACE, surface_runs))
        for seeds in batches(count, settings.seed)
    ]
    rows = performance([task[0].pattern for task in tasks], run_tasks(fly, tasks, settings, "Flying surveys", folder))
    return Simulation(
        study="coverage",
        performance=rows,
        description=f"Each run places {base.pups:,} pups anew, and flies, reads, checks and "
        "stages a survey like that of 2012, from a random start. "
        "'published' is the default; the next three change only its variance; 'improved' has length = edges, "
        "variance = third-difference, reader_variance = count and intercept = drop.",
    )


def _births(settings: SimulateOptions, species: Species, folder: Path | None) -> Simulation:
    base: Any = Scenario(stages=species.timing(), camera=catalog.camera(CAMERA), **SEASON)
    seasons = [
        replace(base, births=shape, staging_noise=noise)
        for noise, shape in product((0.0, 0.4), ("normal", "skewed", "two-peaked"))
    ]
    tasks = [(season, seeds) for season in seasons for seeds in batches(settings.runs or 200, settings.seed)]
    cases = [f"{season.births}, day noise {season.staging_noise:g}" for season, _ in tasks]
    return Simulation(
        study="births",
        performance=performance(cases, run_tasks(_stage, tasks, settings, "Staging seasons", folder)),
        description=f"Births of {species.name} seals have an SD of {base.birth_sd} days, "
        f"and {base.staged} pups are staged on each of seven days. The share on "
        "the ice is estimated for 1.6, 3.6 and 5.6 days after the mean birth, so each season gives three runs. "
        "Day noise is the SD, in days, by which one day's sample is older or younger than the patch.",
    )
