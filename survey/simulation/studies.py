"""One run of a simulation study: a survey or a staging, analysed in several ways."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..births.patch import fit_patch
from ..errors import FitError, SurveyError
from ..estimator import fit_production, lay_out_strata
from ..values.design import Methods, Stratum
from ..values.estimate import Estimate, share
from ..values.stages import Staging
from .scenario import Scenario
from .surveys import simulate_staging, simulate_survey, stage_on

TRUTH_PUPS = 400_000
BIRTH_CURVES = (Methods(births="normal"), Methods(births="gam"))


def survey_trial(scenario: Scenario, estimators: Mapping[str, Methods], seed: int) -> dict[str, Estimate | None]:
    """Fly one simulated survey, and give each estimator's pup production, or None where it failed."""
    survey = simulate_survey(scenario, seed)
    return {
        name: _production([survey.stratum, *survey.repeats], survey.staging, methods)
        for name, methods in estimators.items()
    }


def _production(strata: Sequence[Stratum], staging: Staging, methods: Methods) -> Estimate | None:
    try:
        fit = fit_production(strata, lay_out_strata(strata, methods), staging, methods)
        return fit.estimate(fit.total)
    except (FitError, SurveyError):
        return None


def births_trial(
    scenario: Scenario, days: Sequence[float], seeds: Sequence[int]
) -> list[tuple[str, float, Estimate | None]]:
    """Stage a simulated season once for each seed, and give (method, true Q, estimate or None) for each day."""
    truth = [float((stage_on(day, scenario, TRUTH_PUPS, np.random.default_rng(0)) >= 0).mean()) for day in days]
    stagings = (simulate_staging(scenario, np.random.default_rng(seed)) for seed in seeds)
    return [
        (methods.births, true, found)
        for staging in stagings
        for methods in BIRTH_CURVES
        for true, found in zip(truth, _shares_on_ice(staging, days, methods), strict=True)
    ]


def _shares_on_ice(staging: Staging, days: Sequence[float], methods: Methods) -> Sequence[Estimate | None]:
    try:
        curve = fit_patch(staging, None, methods).used
    except FitError:
        return [None] * len(days)
    return [share(q.value, q.se) for q in map(curve.on_ice, days)]
