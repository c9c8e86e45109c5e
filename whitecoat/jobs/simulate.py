"""Simulation studies: whether the intervals cover, and what next year's survey would give."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from itertools import product
from pathlib import Path
from typing import Any

from ..errors import InputError, refuse_unknown
from ..failures import about
from ..inputs import catalog
from ..inputs.intake import Intake
from ..inputs.units import whole_numbers
from ..options import SimulateOptions, SimulateSettings, listed
from ..records import Simulation
from ..results import SimulateResults, finish
from ..survey import Scenario, births_trial
from .applicability import applicable
from .calling import takes
from .detector_study import detector_study
from .parallel import batches, run_tasks
from .performance import fly, performance
from .planning import plan_survey
from .recovery import recovery_study
from .simulated import CAMERA
from .study_cases import LINES, PATTERNS, SURFACES, Case, flight_cases, ice_cases, season_cases

GROUPS = ("ice", "seasons", "flights")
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
        elif settings.study == "state-space":
            study = recovery_study(settings, folder)
        elif settings.study == "detectors":
            study = detector_study(settings, intake, folder)
        else:
            study = (_births if settings.study == "births" else _coverage)(settings, intake, folder)
    intake.simulated = True
    return finish(SimulateResults, study, intake, replace(given, workers=None, cluster=None, resume=None))


def _stage(scenario: Scenario, seeds: Sequence[int]) -> list[Any]:
    return [
        (method, true, found and astuple(found)) for method, true, found in births_trial(scenario, FLYING_DAYS, seeds)
    ]


def _cases(settings: SimulateOptions, intake: Intake) -> tuple[list[Case], list[Case]]:
    """Give the cases of ice, and the others."""
    refuse_unknown(listed(settings.pattern), PATTERNS, "pattern: there is no pattern")
    refuse_unknown(listed(settings.cases), GROUPS, "cases: there are no cases")
    groups = listed(settings.cases) or (GROUPS[:1] if settings.pattern or settings.lines else GROUPS)
    lines: tuple[int, ...] = LINES[:1] if settings.pattern else LINES
    lines = whole_numbers(",".join(listed(settings.lines)), "lines", intake) if settings.lines else lines
    if not all(3 <= count <= 200 for count in lines):
        raise InputError("lines: give from 3 to 200.")
    species = catalog.species(settings.species, intake)
    base, staged = Scenario(stages=species.timing(), camera=catalog.camera(CAMERA)), {species.name: species.timing()}
    if settings.species == SimulateOptions.species:
        staged = {name: catalog.stages(name) for name in catalog.facts("species")}
    made = ice_cases(base, listed(settings.pattern) or PATTERNS, lines), season_cases(base, staged), flight_cases(base)
    ice, seasons, flights = (list(cases) if group in groups else [] for group, cases in zip(GROUPS, made, strict=True))
    return ice, seasons + flights


def _coverage(settings: SimulateOptions, intake: Intake, folder: Path | None) -> Simulation:
    (ice, others), runs = _cases(settings, intake), settings.runs or 1000
    surface_runs = runs // 5 if settings.surface_runs is None else max(settings.surface_runs, 0)
    studies = []
    for case in ice:
        # The negative binomial is slow, and is tried only with the most lines.
        surfaces = SURFACES if case.name in PATTERNS else dict(list(SURFACES.items())[:1])
        studies += [(case, case.estimators, runs), (case, surfaces, surface_runs)]
    tasks = [
        (case.name, (case.scenario, estimators, seeds))
        for case, estimators, count in (*studies, *((case, case.estimators, runs) for case in others))
        for seeds in batches(count, settings.seed)
    ]
    found = run_tasks(fly, [task for _, task in tasks], settings, "Flying surveys", folder)
    return Simulation(
        study="coverage",
        performance=performance([name for name, _ in tasks], found),
        description="Each run places the pups anew, and flies, reads, checks and stages a survey like that of 2012, "
        "from a random start, on 27 lines unless the case says otherwise; seasons have 10. 'published' and "
        "'recommended' are the presets. Each other estimator changes a few settings of one of them, as the manual "
        "lists.",
    )


def _births(settings: SimulateOptions, intake: Intake, folder: Path | None) -> Simulation:
    species = catalog.species(settings.species, intake)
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
