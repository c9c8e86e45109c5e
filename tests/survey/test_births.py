"""The birth correction: merged stages, the interval of Q, and the GAM of the staging."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from helpers import HOODED, scenario
from whitecoat.survey import Methods, StageCount, Stages, Staging, Stratum, SurveyError, Transects, estimate_production
from whitecoat.survey.births.normal import stage_shares
from whitecoat.survey.simulation.surveys import simulate_staging

LINES = Transects(name=list("abc"), count=[100, 120, 110], length=[10_000] * 3, width=[200] * 3)


def corrected(staging, day, **methods):
    return estimate_production([Stratum(counts=LINES, spacing=2000, day=day)], staging, Methods(**methods))


def partly_merged(young):
    """Hooded staging in which one patch has its two younger stages merged on a day that another has them apart."""
    return Staging(
        HOODED,
        (
            StageCount(82.5, (200, 30, 10), "A"),
            StageCount(85.5, (90, 50, 120), "A"),
            StageCount(85.5, (*young, 100), "B", merged=((1, 0),)),
            StageCount(88.5, (20, 30, 250), "B"),
        ),
    )


@pytest.mark.parametrize("births", ["normal", "gam"])
def test_a_merged_count_may_be_spread_in_any_way(births):
    one, other = (corrected(partly_merged(young), 87.5, births=births) for young in ((130, 0), (30, 100)))
    assert one.births == other.births


def test_merged_stages_are_one_cell_of_the_likelihood():
    seen = np.array([200, 30, 10, 90, 50, 120, 130, 100, 20, 30, 250])

    def expected(parameters):
        shares = stage_shares(HOODED, np.array([82.5, 85.5, 88.5]), *parameters)[0]
        a, b, c = shares / shares.sum(axis=1, keepdims=True)
        return np.concatenate([240 * a, 260 * b, [230 * (b[0] + b[1]), 230 * b[2]], 300 * c])

    best = minimize(lambda at: -seen @ np.log(expected(at)), [83, 0.5], method="Nelder-Mead", tol=1e-9).x
    (fit,) = corrected(partly_merged((0, 130)), 87.5).births
    assert (fit.mean_day.estimate, np.log(fit.sd_days.estimate)) == approx(best, abs=1e-4)
    assert (fit.chi2, fit.df) == approx((((seen - expected(best)) ** 2 / expected(best)).sum(), 5), rel=1e-3)
    assert (fit.staging[2].merged, fit.staging[2].observed) == (((0, 1),), (130, 0, 100))
    assert fit.staging[2].expected == approx((expected(best)[6], 0, expected(best)[7]), rel=1e-3)


def test_the_youngest_share_is_unknown_where_that_stage_is_merged():
    staging = partly_merged((130, 0))
    assert staging.youngest_share() == approx([200 / 240, np.nan, 20 / 300], nan_ok=True)
    assert staging.youngest_share("A") == approx([200 / 240, 90 / 260])


@pytest.mark.parametrize("merged", [((0, 3),), ((0, 1), (1, 2)), ((-1, 0),)])
def test_merges_must_name_each_stage_once_at_most(merged):
    with pytest.raises(SurveyError, match="Merged stages"):
        Staging(HOODED, (StageCount(82.5, (1, 2, 3), merged=merged),))


def test_a_day_with_all_stages_merged_is_no_staging_day():
    rows = (StageCount(82.5, (200, 30, 10)), StageCount(85.5, (90, 50, 120), merged=((0, 1, 2),)))
    with pytest.raises(SurveyError, match="has one day"):
        corrected(Staging(HOODED, rows), 85.5)


@pytest.mark.parametrize("count", [2, 15])
def test_any_number_of_stages_recovers_the_births(count):
    stages = Stages(tuple(f"stage {k}" for k in range(count)), (12 / count,) * count, 10.0)
    staging = simulate_staging(scenario(stages=stages, staging_noise=0, staged=3000), np.random.default_rng(1))
    if count > 2:
        staging = replace(staging, days=(replace(staging.days[0], merged=((0, 1, 2),)), *staging.days[1:]))
    (fit,) = corrected(staging, 86.5).births
    assert abs(fit.mean_day.estimate - 80.5) < 3 * fit.mean_day.se < 0.7
    assert abs(fit.sd_days.estimate - 1.5) < 3 * fit.sd_days.se < 0.7
