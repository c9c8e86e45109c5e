"""One run of a simulation study: a survey or a staging, analysed in several ways."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..births.normal import fit_normal
from ..births.season import Season
from ..births.smooth import fit_smooth
from ..errors import FitError, SurveyError
from ..geometry.layout import lay_out
from ..production import expand_stratum
from ..readers.regression import fit_readers
from ..values.counts import Photos
from ..values.design import Methods
from ..values.estimate import Estimate, log_normal, share
from .surveys import Scenario, simulate_staging, simulate_survey, stage_on

TRUTH_PUPS = 400_000


def survey_trial(scenario: Scenario, estimators: Mapping[str, Methods], seed: int) -> dict[str, Estimate | None]:
    """Fly one simulated survey, and give each estimator's pup production, or None where it failed."""
    survey = simulate_survey(scenario, seed)
    stratum = survey.stratum
    assert isinstance(stratum.counts, Photos)
    found: dict[str, Estimate | None] = {}
    shares = {}
    for name, methods in estimators.items():
        try:
            if methods.births not in shares:
                shares[methods.births] = Season([stratum], survey.staging, methods).on_ice[0]
            fits = fit_readers(stratum.counts.readings, methods)[0]
            total = (
                expand_stratum(stratum, lay_out(stratum, methods), fits, methods).pups_on_ice / shares[methods.births]
            )
            found[name] = log_normal(total.value, total.se)
        except (FitError, SurveyError):
            found[name] = None
    return found


def births_trial(
    scenario: Scenario, days: Sequence[float], seeds: Sequence[int]
) -> list[tuple[str, float, Estimate | None]]:
    """Stage a simulated season once for each seed, and give (method, true Q, estimate) for each day."""
    truth = [float((stage_on(day, scenario, TRUTH_PUPS, np.random.default_rng(0)) >= 0).mean()) for day in days]
    rows: list[tuple[str, float, Estimate | None]] = []
    for seed in seeds:
        staged, counts = simulate_staging(scenario, np.random.default_rng(seed)).table()
        try:
            normal = fit_normal("", scenario.stages, staged, counts)
        except FitError:
            rows += [(method, true, None) for method in ("normal", "gam") for true in truth]
            continue
        for curve in (normal, fit_smooth(normal, staged, counts)):
            rows += [
                (curve.method, true, share(q.value, q.se))
                for true, q in zip(truth, map(curve.on_ice, days), strict=True)
            ]
    return rows
