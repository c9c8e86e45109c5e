"""One run of a simulation study: a survey or a staging, analysed in several ways."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..births.patch import fit_patch
from ..errors import FitError, SurveyError
from ..estimator import fit_production, lay_out_strata
from ..values.design import Methods
from ..values.estimate import Estimate, share
from ..values.stages import Staging
from .scenario import Scenario
from .surveys import simulate_staging, simulate_survey, stage_on

TRUTH_PUPS = 400_000
BIRTH_CURVES = {
    "normal": Methods(),
    "gam": Methods(births="gam"),
    "averaged": Methods(births="averaged"),
    "fitted-curve SE": Methods(births_variance="fitted-curve"),
}


def survey_trial(scenario: Scenario, estimators: Mapping[str, Methods], seed: int) -> dict[str, Estimate | None]:
    """Fly one simulated survey, and give each estimator's pup production, or None where it failed."""
    survey, layouts, found = simulate_survey(scenario, seed), {}, dict[str, Estimate | None]()
    strata = [survey.stratum, *survey.repeats]
    for name, methods in estimators.items():
        try:
            lines = methods.length, methods.remove_gaps, methods.overlap, methods.earth_radius
            if lines not in layouts:
                layouts[lines] = lay_out_strata(strata, methods)
            fit = fit_production(strata, layouts[lines], survey.staging, methods)
            found[name] = fit.estimate(fit.total)
        except (FitError, SurveyError):
            found[name] = None
    return found


def true_share(scenario: Scenario, day: float, pups: int = TRUTH_PUPS) -> float:
    """Give the share of a scenario's pups that are on the ice on a day."""
    return float((stage_on(day, scenario, pups, np.random.default_rng(0)) >= 0).mean())


def day_with_share(scenario: Scenario, wanted: float | None, late: bool) -> tuple[float, float]:
    """Give the day, before or after the peak, on which a share is on the ice, or else the peak's; and that share."""
    days = scenario.birth_day + np.arange(-1, 1.5 * sum(scenario.stages.mean_days), 0.5)
    shares = np.array([true_share(scenario, day, 4000) for day in days])
    peak = int(np.argmax(shares > shares.max() - 0.005))
    side = slice(None, max(peak - 1, 0), -1) if late else slice(peak + 1)
    day = float(days[peak] if wanted is None else np.interp(wanted, np.maximum.accumulate(shares[side]), days[side]))
    return day, true_share(scenario, day, 40_000)


def births_trial(
    scenario: Scenario, days: Sequence[float], seeds: Sequence[int]
) -> list[tuple[str, float, Estimate | None]]:
    """Stage a simulated season once for each seed, and give (method, true Q, estimate or None) for each day."""
    truth = [true_share(scenario, day) for day in days]
    stagings = (simulate_staging(scenario, np.random.default_rng(seed)) for seed in seeds)
    return [
        (name, true, found)
        for staging in stagings
        for name, methods in BIRTH_CURVES.items()
        for true, found in zip(truth, _shares_on_ice(staging, days, methods), strict=True)
    ]


def _shares_on_ice(staging: Staging, days: Sequence[float], methods: Methods) -> Sequence[Estimate | None]:
    try:
        curve = fit_patch(staging, None, methods).used
    except FitError:
        return [None] * len(days)
    return [share(q.value, q.se) if q.se < q.value else None for q in map(curve.on_ice, days)]
