"""Simulation studies: whether the intervals cover, and what next year's survey would give."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from .. import catalog
from ..errors import InputError, about
from ..inputs.intake import Intake
from ..options import SimulateOptions, listed
from ..parallel import batches, run_tasks
from ..results import Results, finish
from ..settings import validated
from ..survey import Methods, Scenario, WithFindings, births_trial, survey_trial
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


@dataclass(frozen=True, kw_only=True)
class Performance:
    """An estimator over many runs. Errors and SEs are relative to the truth; a failed run counts as not covering."""

    case: str
    estimator: str
    runs: int
    failed: int
    bias: float | None = None
    bias_se: float | None = None
    sd: float | None = None
    mean_se: float | None = None
    rmse: float | None = None
    coverage: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Design:
    """A possible survey. `cv` is the true error of its estimates, and `reported_cv` the mean that it would claim."""

    spacing: float
    share_read: float
    rereads: int
    photos_read: int
    line_length: float
    cv: float | None
    reported_cv: float | None


@dataclass(frozen=True, kw_only=True)
class Simulation(WithFindings):
    """The results of one study: of pup production, of the share on the ice, or of designs."""

    study: str
    performance: tuple[Performance, ...] = ()
    designs: tuple[Design, ...] = ()
    description: str


def simulate(*, resume: str | Path | None = None, **options: Any) -> Results:
    """Run a simulation study, as `whitecoat simulate` does. The keywords are that command's flags.

    Finished runs are kept in the folder `resume`, so that a study that is stopped can go on.
    """
    from .planning import plan_survey

    settings, intake = validated(SimulateOptions, options, "simulate"), Intake()
    if settings.runs is not None and not 2 <= settings.runs <= 1_000_000:
        raise InputError("runs: give from 2 to 1,000,000.")
    folder = Path(resume) if resume else None
    with about("simulate"):
        if settings.past:
            study = plan_survey(settings, intake, folder)
        elif settings.spacing or settings.share_read or settings.rereads:
            raise InputError("simulate: to compare designs, name a past survey's results with 'past'.")
        else:
            study = _births(settings, folder) if settings.study == "births" else _coverage(settings, folder)
    intake.simulated = True
    return finish("simulate", study, intake, replace(settings, workers=None, cluster=None))


def fly(scenario: Scenario, estimators: dict[str, Methods], seeds: Sequence[int]) -> list[Any]:
    """Give (estimator, truth, estimate or None) for each run."""
    return [
        (name, scenario.pups, found and astuple(found))
        for seed in seeds
        for name, found in survey_trial(scenario, estimators, seed).items()
    ]


def _stage(scenario: Scenario, seeds: Sequence[int]) -> list[Any]:
    return [
        (method, true, found and astuple(found)) for method, true, found in births_trial(scenario, FLYING_DAYS, seeds)
    ]


def performance(cases: Sequence[str], results: Sequence[list[Any]]) -> tuple[Performance, ...]:
    """Summarise the rows of all tasks, by case and estimator."""
    grouped: dict[tuple[str, str], list[Any]] = {}
    for case, rows in zip(cases, results, strict=True):
        for estimator, truth, found in rows:
            grouped.setdefault((case, estimator), []).append(found and np.array(found) / truth)
    summaries = []
    for (case, estimator), rows in grouped.items():
        good = np.array([row for row in rows if row is not None]).reshape(-1, 4)
        summary = Performance(case=case, estimator=estimator, runs=len(rows), failed=len(rows) - len(good))
        if len(good) > 1:
            error, sd = good[:, 0] - 1, float(good[:, 0].std(ddof=1))
            summary = replace(
                summary,
                bias=float(error.mean()),
                bias_se=sd / len(good) ** 0.5,
                sd=sd,
                mean_se=float(good[:, 1].mean()),
                rmse=float(np.sqrt(np.mean(error**2))),
                coverage=float(((good[:, 2] <= 1) & (good[:, 3] >= 1)).sum() / len(rows)),
            )
        summaries.append(summary)
    return tuple(summaries)


def _coverage(settings: SimulateOptions, folder: Path | None) -> Simulation:
    patterns, runs = listed(settings.pattern) or PATTERNS, settings.runs or 1000
    if unknown := set(patterns) - set(PATTERNS):
        raise InputError(f"pattern: '{unknown.pop()}' is not one of {', '.join(PATTERNS)}.")
    base: Any = Scenario(stages=catalog.stages(settings.species), camera=catalog.camera(CAMERA))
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


def _births(settings: SimulateOptions, folder: Path | None) -> Simulation:
    base: Any = Scenario(stages=catalog.stages(settings.species), camera=catalog.camera(CAMERA), **SEASON)
    seasons = [
        replace(base, births=shape, staging_noise=noise)
        for noise, shape in product((0.0, 0.4), ("normal", "skewed", "two-peaked"))
    ]
    tasks = [(season, seeds) for season in seasons for seeds in batches(settings.runs or 200, settings.seed)]
    cases = [f"{season.births}, day noise {season.staging_noise:g}" for season, _ in tasks]
    return Simulation(
        study="births",
        performance=performance(cases, run_tasks(_stage, tasks, settings, "Staging seasons", folder)),
        description=f"Births of {settings.species} seals have an SD of {base.birth_sd} days, "
        f"and {base.staged} pups are staged on each of seven days. The share on "
        "the ice is estimated for 1.6, 3.6 and 5.6 days after the mean birth, so each season gives three runs. "
        "Day noise is the SD, in days, by which one day's sample is older or younger than the patch.",
    )
