"""The birth correction: merged stages, the interval of Q, and the GAM of the staging."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import minimize
from scipy.special import expit

import whitecoat
from helpers import EXAMPLE, HARP, HOODED, public, scenario
from whitecoat.report.births import births_method
from whitecoat.survey import (
    FitError,
    Methods,
    StageCount,
    Stages,
    Staging,
    Stratum,
    SurveyError,
    Transects,
    estimate_production,
)
from whitecoat.survey.births import weighing
from whitecoat.survey.births.normal import stage_shares
from whitecoat.survey.births.patch import fit_patch
from whitecoat.survey.births.shapes import FAMILIES
from whitecoat.survey.births.stage_gam import fit_stage_gams
from whitecoat.survey.simulation.surveys import simulate_staging, stage_on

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


def staged(stages, *rows):
    return Staging(stages, tuple(StageCount(*row) for row in rows))


def true_share(season, day):
    return (stage_on(day, season, 100_000, np.random.default_rng(0)) >= 0).mean()


def codes(result):
    return [found.code for found in result.findings]


@pytest.mark.parametrize("births", ["normal", "averaged", "gam"])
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


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
@pytest.mark.parametrize("score", [-1.0, 0.0, 1.0])
def test_every_shape_has_a_mean_of_0_and_an_sd_of_1(family, score):
    edges = np.linspace(-12, 12, 2401)
    births, z = np.diff(family.born(edges, *[np.array(score)] * family.scores)), (edges[1:] + edges[:-1]) / 2
    assert births.min() > -1e-12
    assert (births.sum(), births @ z, births @ z**2) == approx((1, 0, 1), abs=0.02)


def test_the_weights_of_curves_agree_with_direct_integration_over_each_days_offset():
    tally = staged(HOODED, (84.5, (70, 12, 18)), (87.3, (30, 20, 50))).tally()
    sds, means, edges = np.array([1.8, 2.4]), np.linspace(83.6, 85.0, 15), np.linspace(-14, 14, 561)
    births = np.diff(stats.norm.cdf(edges / sds[:, None]))
    found = weighing.weigh(HOODED, tally, edges, births, np.zeros(2), means, 1000, 1.0).weights

    offsets, direct = np.linspace(-4, 4, 161), np.zeros((15, 2))
    kernels = stats.norm.pdf(offsets, scale=weighing.DAY_NOISE[:, None])
    for i, j in np.ndindex(direct.shape):
        by_noise, on_ice = weighing.DAY_NOISE_PRIOR.copy(), 0
        for day, counts in zip(tally.days, tally.counts, strict=True):
            shares = stage_shares(HOODED, day + offsets, means[i], np.log(sds[j]))[0]
            by_noise *= kernels @ stats.multinomial.pmf(counts, 100, shares / shares.sum(axis=1, keepdims=True))
            on_ice += shares[80].sum()
        direct[i, j] = by_noise.sum() * on_ice
    assert found == approx(direct / direct.sum(), rel=0.05)


@pytest.mark.parametrize(("births", "days"), [("skewed", (83.5, 86.5, 89.5)), ("normal", (85.5, 89.5))])
def test_the_interval_covers_where_the_fitted_curves_own_does_not(births, days):
    season = scenario(stages=HOODED, births=births, birth_day=84.9, birth_sd=2.1, staging_days=days)
    truth, rng = true_share(season, 87.5), np.random.default_rng(7)
    curves = [fit_patch(simulate_staging(season, rng), None, Methods()).used for _ in range(30)]
    now, own = (
        sum(abs(q.value - truth) < 1.96 * q.se for q in shares)
        for shares in ([curve.on_ice(87.5) for curve in curves], [curve.fitted.on_ice(87.5) for curve in curves])
    )
    assert own <= 24 and now >= 28


def test_the_average_over_shapes_follows_skewed_births():
    days = (81.5, 83.5, 85.5, 87.5, 89.5, 91.5)
    season = scenario(stages=HOODED, births="skewed", birth_day=84.9, birth_sd=2.1, staging_days=days, staging_noise=0)
    rng, methods = np.random.default_rng(8), Methods(births="averaged")
    fits = [fit_patch(simulate_staging(season, rng), None, methods).curves for _ in range(12)]
    averaged, normal = true_share(season, 89.5) * np.mean(
        [[1 / c.on_ice(89.5).value for c in fit] for fit in fits], axis=0
    )
    assert abs(averaged - 1) < 0.015 and abs(normal - 1) > 0.04


def test_a_season_far_longer_than_the_prior_expects_is_recovered():
    stages = Stages(tuple("abcd"), (4, 5, 6, 8), 10.0)
    season = scenario(stages=stages, birth_day=80, birth_sd=9, staging_days=tuple(range(66, 108, 7)))
    fit = corrected(simulate_staging(season, np.random.default_rng(2)), 91, births="averaged").births[0]
    assert fit.sd_days.estimate == approx(9, abs=0.6)
    assert abs(fit.on_ice.estimate - true_share(season, 91)) < 2 * fit.on_ice.se < 0.08


def test_strata_share_the_error_of_their_curve():
    staging = partly_merged((130, 0))
    strata = [Stratum(counts=LINES, spacing=2000, day=day, name=str(day)) for day in (86.5, 86.51)]
    assert estimate_production(strata, staging).variance.births == approx(
        4 * corrected(staging, 86.5).variance.births, rel=0.03
    )


def test_the_error_of_the_stage_lengths_agrees_with_finite_differences():
    staging = partly_merged((130, 0))

    def on_ice(factors=1.0, **methods):
        stages = replace(HOODED, mean_days=tuple(np.multiply(HOODED.mean_days, factors)))
        return fit_patch(replace(staging, stages=stages), None, Methods(**methods)).used.on_ice(88.5)

    slopes = [(on_ice(1 + step).value - on_ice(1 - step).value) / 0.02 for step in 0.01 * np.eye(3)]
    exact, unsure = on_ice(), on_ice(stage_cv=0.03)
    assert unsure.value == exact.value
    assert unsure.variance() - exact.variance() == approx(0.03**2 * np.sum(np.square(slopes)), rel=0.02)


TIGHT = staged(HARP, (69.5, (100, 0, 0)), (72.5, (210, 40, 0)), (76.5, (0, 14, 36)))


def test_a_spread_on_its_bound_is_no_failure_where_q_does_not_depend_on_it():
    result = corrected(TIGHT, 77.5)
    assert result.births[0].sd_days.estimate == approx(0.1) and "births-tight" in codes(result)
    assert result.on_ice.estimate == approx(1, abs=1e-4) and result.on_ice.se < 0.01


def test_a_spread_on_its_bound_fails_where_q_depends_on_it():
    with pytest.raises(FitError, match="depends on it"):
        corrected(TIGHT, 71.5)


def test_the_patches_of_2012_can_be_fitted_apart(west_ice):
    flown = {"spacing": "3nm", "staging": EXAMPLE / "staging.csv", "date": "2012-03-28"}
    result = whitecoat.estimate_pups(west_ice, patches="apart", **flown)
    assert [fit.on_ice.estimate for fit in result.births] == approx([1, 1], abs=1e-3) and result.on_ice.se < 0.005


def test_the_misfit_of_the_2012_hooded_counts_is_not_put_down_to_a_days_offset(west_ice):
    flown = {"spacing": "3nm", "staging": public("west-ice-2012/HoodStages2012.txt"), "date": "2012-03-28"}
    averaged, normal = whitecoat.estimate_pups(west_ice, species="hooded", births="averaged", **flown).births
    assert averaged.all_curves.dispersion == approx(normal.chi2 / normal.df, rel=0.5)
    assert averaged.on_ice.lower < 0.82 < averaged.on_ice.upper  # the published figure


@pytest.mark.parametrize("variance", ["auto", "fitted-curve"])
def test_a_q_whose_se_exceeds_it_is_no_result(variance):
    with pytest.raises(FitError, match="no usable estimate"):
        corrected(staged(HOODED, (75.5, (240, 5, 4))), 81.5, borrowed_spread=(2.1, 0.3, 1.0), births_variance=variance)


def test_nor_is_one_that_was_given():
    with pytest.raises(FitError, match="no usable estimate"):
        estimate_production([Stratum(counts=LINES, spacing=2000, on_ice=(0.3, 0.46))])


@pytest.mark.parametrize(
    ("counts", "lenders_misfit", "warned"),
    [((200, 90, 150), 1, False), ((200, 0, 150), 1, True), ((200, 90, 150), 9, True)],
)
def test_a_misfit_is_reported_under_a_borrowed_spread(counts, lenders_misfit, warned):
    result = corrected(staged(HOODED, (85.5, counts)), 86.5, borrowed_spread=(2.1, 0.3, lenders_misfit))
    assert ("births-misfit" in codes(result)) == warned


def test_a_stored_fit_is_described_by_the_variance_that_it_had():
    result = corrected(partly_merged((130, 0)), 86.5)
    stored = replace(result, births=(replace(result.births[0], all_curves=None),))
    assert "χ²/df" in births_method(stored) and "χ²/df" not in births_method(result)


@pytest.mark.parametrize("days", [(80, 83, 87), (80, 81, 83, 84, 86, 88, 89)])
def test_the_stage_gam_recovers_a_logistic_line(days):
    stages = Stages(("young", "old"), (3, 5), 10.0)
    rows = [(day, (500 * expit(0.6 * (84 - day)), 500 * expit(0.6 * (day - 84)))) for day in days]
    (gam,) = fit_stage_gams(stages, staged(stages, *rows).tally())
    assert gam.share == approx(expit(0.6 * (np.array(gam.days) - 84)), abs=0.005)
    assert gam.dispersion == 1 and np.all(np.less(gam.lower, gam.share) & np.less(gam.share, gam.upper))


def test_the_band_of_the_stage_gam_follows_the_scatter_and_not_the_number_of_pups():
    stages, shares = Stages(("young", "old"), (3, 5), 10.0), (0.1, 0.3, 0.25, 0.6, 0.55, 0.85, 0.8)
    few, many = (
        fit_stage_gams(stages, staged(stages, *((80 + k, (n * (1 - p), n * p)) for k, p in enumerate(shares))).tally())[
            0
        ]
        for n in (500, 5000)
    )
    assert many.dispersion == approx(10 * few.dispersion, rel=0.01)
    assert many.upper == approx(few.upper, abs=0.002)


def test_a_merged_day_counts_only_in_the_gams_of_the_stages_that_it_tells_apart():
    young, fat = fit_stage_gams(HOODED, partly_merged((130, 0)).tally())
    assert (young.observed[1], fat.observed[1]) == approx((170 / 260, 220 / 490))


def test_the_normal_curve_leaves_the_band_of_a_two_peaked_season_and_the_smooth_one_does_not():
    days = tuple(np.arange(81.5, 92))
    season = scenario(
        stages=HOODED, births="two-peaked", birth_day=84.9, birth_sd=2.1, staging_days=days, staging_noise=0
    )
    smooth, normal = corrected(simulate_staging(season, np.random.default_rng(3)), 88.5, births="gam").births
    assert [gam.stage for gam in smooth.stage_gams] == list(HOODED.names[:2])
    assert not smooth.departures and max(abs(run.gap) for run in normal.departures) > 0.1
