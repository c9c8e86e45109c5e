"""The normal birth curve against the same model written with SciPy's distributions and a plain optimiser."""

from contextlib import nullcontext

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats
from scipy.optimize import brentq, minimize, minimize_scalar

from whitecoat.survey import FitError, StageCount, Stages, Staging
from whitecoat.survey.births.ages import chance_in_stage, mean_birth_guess, occupancy
from whitecoat.survey.births.curve import pearson
from whitecoat.survey.births.normal import NormalBirths, fit_normal, stage_shares

# Stages of one mean length end at ages that are gamma distributed too.
STAGES, AGES = Stages(("a", "b", "c"), (3.0,) * 3, 8.0), np.arange(0.01, 30, 0.02)
Z = stats.norm.ppf(0.975)


def by_age(ages):
    not_ended = [stats.gamma.sf(ages, 8 * stages, scale=3 / 8) for stages in (1, 2, 3)]
    return np.diff(not_ended, axis=0, prepend=0).T


IN_STAGE = by_age(AGES)


def shares(days, mean, log_sd):
    z = (np.subtract.outer(days, AGES) - mean) / np.exp(log_sd)
    return 0.02 * np.exp(-(z**2) / 2 - log_sd) / np.sqrt(2 * np.pi) @ IN_STAGE


def tally(*rows):
    return Staging(STAGES, tuple(StageCount(*row) for row in rows)).tally()


class Plain:
    def __init__(self, *rows):
        self.tally = tally(*rows)

    def expected(self, at):
        found = np.einsum("sck,sk->sc", self.tally.classes, shares(self.tally.days, *at)) + 1e-300
        return found / found.sum(axis=1, keepdims=True) * self.tally.counts.sum(axis=1, keepdims=True)

    def cost(self, at):
        return -special.xlogy(self.tally.counts, self.expected(at)).sum()

    def chi2(self, at):
        return ((self.tally.counts - self.expected(at)) ** 2 / self.expected(at)).sum()

    def with_sd(self, log_sd):
        return np.array([minimize_scalar(lambda mean: self.cost((mean, log_sd)), (79, 81)).x, log_sd])

    def curvature(self, at):
        steps, signs = 1e-3 * np.eye(2), [(a, b) for a in (1, -1) for b in (1, -1)]
        return np.array(
            [[sum(a * b * self.cost(at + a * u + b * v) for a, b in signs) / 4e-6 for u in steps] for v in steps]
        )


def on_ice(day, at):
    return shares(day, *at).sum()


def test_each_age_class_has_the_gamma_chance_of_each_stage():
    edges, found = occupancy(STAGES)
    # Lengths are rounded to a hundredth of a day.
    assert found == approx(by_age((edges[1:] + edges[:-1]) / 2), abs=2e-4)
    assert (edges[0], found[-1].sum()) == approx((0, 0), abs=1e-9)
    assert found.T @ np.diff(edges) == approx([3, 3, 3], abs=0.006)


def test_a_bin_of_births_has_the_mean_chance_of_its_ages():
    found = chance_in_stage(STAGES, np.array([84.0, 60]), np.array([70, 79.5, 82, 86]))
    spans = ((4.5, 14, 9.5), (2, 4.5, 2.5), (0, 2, 4))
    expected = [IN_STAGE[(low < AGES) & (high > AGES)].sum(axis=0) * 0.02 / width for low, high, width in spans]
    assert (found[0].T, found[1]) == (approx(np.array(expected), abs=1e-3), approx(0))


def test_the_first_guess_takes_each_pup_to_be_half_way_through_its_class():
    staged = tally((84, (10, 30, 0)), (88, (20, 0, 40), "", ((0, 1),)))
    assert mean_birth_guess(STAGES, staged) == approx((10 * 82.5 + 30 * 79.5 + 20 * 85 + 40 * 80.5) / 100)


def test_the_shares_by_stage_and_their_slopes():
    days, at = np.array([76, 80.52, 83, 90]), np.array([80.2, 0.6])
    found, slopes = stage_shares(STAGES, days, *at)
    assert found == approx(shares(days, *at), abs=1e-4)
    for slope, step in zip(slopes, 1e-4 * np.eye(2), strict=True):
        assert slope == approx((shares(days, *at + step) - shares(days, *at - step)) / 2e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("rows", "df"),
    [
        (((81, (170, 20, 3)), (84, (60, 120, 30)), (87, (25, 80, 150))), 4),
        (((81, (172, 26, 1)), (84, (64, 102, 32))), 2),
        (((81, (85, 15, 0), "", ((1, 2),)), (84, (32, 68, 0), "", ((1, 2),))), 0),
        (((81, (85, 14, 6)), (84, (32, 68, 0), "", ((1, 2),))), 1),
    ],
)
def test_the_fit_has_the_inverse_curvature_as_its_covariance_widened_by_any_misfit(rows, df):
    plain = Plain(*rows)
    best = minimize(plain.cost, [80, 0.5], method="Nelder-Mead", tol=1e-6).x
    misfit = plain.chi2(best) / df if df else 0
    covariance = max(misfit, 1) * np.linalg.inv(plain.curvature(best))
    fit = fit_normal("", STAGES, plain.tally)
    assert (fit.parameters, fit.misfit) == (approx(best, abs=2e-3), approx(misfit, rel=0.02, abs=1e-3))
    assert (fit.mean.estimate, fit.mean.se) == approx((best[0], covariance[0, 0] ** 0.5), rel=0.01)
    assert (fit.sd.estimate, fit.sd.cv) == approx((np.exp(best[1]), covariance[1, 1] ** 0.5), rel=0.01)
    slope = np.array([on_ice(82, best + step) - on_ice(82, best - step) for step in 1e-4 * np.eye(2)]) / 2e-4
    found = fit.on_ice(82)
    assert (found.value, found.se) == approx((on_ice(82, best), np.sqrt(slope @ covariance @ slope)), rel=0.01)
    assert fit.born(np.array([78, 83])) == approx(stats.norm.cdf([78, 83], best[0], np.exp(best[1])), abs=1e-3)
    assert (fit.method, fit.fitted_parameters, fit.hangs_on_spread(82)) == ("normal", 2, False)


@pytest.mark.parametrize(("counts", "lenders_misfit"), [((60, 100, 32), 0.5), ((60, 100, 32), 4), ((80, 60, 50), 1)])
def test_a_borrowed_spread_moves_q_by_the_secants_to_the_ends_of_its_interval(counts, lenders_misfit):
    plain = Plain((84, counts))
    best, low, high = (plain.with_sd(np.log(1.8) + 0.15 * z) for z in (0, -Z, Z))
    mean_variance = max(plain.chi2(best), lenders_misfit, 1) / plain.curvature(best)[0, 0]
    fit = fit_normal("", STAGES, plain.tally, (1.8, 0.27, lenders_misfit))
    assert (fit.parameters, fit.misfit) == (approx(best, abs=1e-3), approx(plain.chi2(best), rel=0.01, abs=0.01))
    assert (fit.method, fit.fitted_parameters, fit.sd.se) == ("normal, borrowed SD", 1, approx(0.27))
    follows = (plain.with_sd(best[1] + 1e-2)[0] - plain.with_sd(best[1] - 1e-2)[0]) / 2e-2
    assert fit.root[0] == approx([mean_variance**0.5, 0.15 * follows], rel=0.01, abs=1e-4)
    for day in (79, 82, 88):
        slope = (on_ice(day, np.add(best, [1e-4, 0])) - on_ice(day, best)) / 1e-4
        down, up = (on_ice(day, end) - on_ice(day, best) for end in (low, high))
        effects = (slope * mean_variance**0.5, np.sign(up - down) * np.hypot(up, down) / 2**0.5 / Z)
        assert fit.on_ice(day).effects["births", ""] == approx(effects, rel=0.01)


@pytest.mark.parametrize("middle", [(6, 190, 4), (1, 199, 0)])
def test_births_too_tight_to_measure_get_an_upper_limit_from_the_profile_likelihood(middle):
    plain = Plain((82.5, (140, 60, 0)), (84.5, middle), (87, (0, 50, 150)))
    fit = fit_normal("", STAGES, plain.tally)
    best = plain.with_sd(np.log(0.1))
    dispersion = max(plain.chi2(best) / 4, 1)
    limit = brentq(lambda s: 2 * (plain.cost(plain.with_sd(s)) - plain.cost(best)) / dispersion - Z**2, -2, 2)
    assert fit.parameters == approx(best, abs=2e-3)
    assert 0 < np.log(fit.sd.upper) - limit < 0.15  # it is sought in steps of that size
    widest = plain.with_sd(np.log(fit.sd.upper))
    mean_se = np.sqrt(dispersion / plain.curvature(best)[0, 0])
    assert fit.root == approx(np.column_stack([[mean_se, 0], (widest - best) / Z]), rel=0.02, abs=1e-4)
    assert fit.on_ice(87).effects["births", ""][1] == approx((on_ice(87, widest) - on_ice(87, best)) / Z, rel=0.02)


@pytest.mark.parametrize(("change", "hangs"), [(0.0195, False), (0.0205, True)])
def test_q_hangs_on_the_spread_if_it_changes_by_over_two_percent(change, hangs):
    best = np.array([80, -2.0])
    log_sd = brentq(lambda s: on_ice(88, (80, s)) / on_ice(88, best) - 1 + change, -2, 1)
    fit = NormalBirths("", STAGES, best, np.eye(2), 1, 1, widest=np.array([80, log_sd]))
    assert fit.hangs_on_spread(88) == hangs


@pytest.mark.parametrize(("mean", "sd"), [(80, 0.6), (80, 15), (110, 12), (40, 15)])
def test_exact_counts_give_their_curve_back_though_it_lies_far_from_the_staging(mean, sd):
    days = np.array([74, 82, 84, 90.0]) if sd > 1 else np.array([82, 84, 86.0])
    exact = shares(days, mean, np.log(sd))
    fit = fit_normal("", STAGES, tally(*zip(days, 1e5 * exact / exact.sum(axis=1, keepdims=True), strict=True)))
    assert (fit.mean.estimate, fit.sd.estimate) == approx((mean, sd), rel=0.02)


@pytest.mark.parametrize(
    "rows",
    [
        ((80, (100, 100, 100)), (90, (100, 100, 100))),  # as if births never ended
        ((80, (0, 100, 0)), (81, (0, 100, 0))),
        ((80, (10, 50, 200)), (86, (200, 50, 10))),
    ],
)
def test_counts_that_no_season_explains_are_a_failed_fit(rows):
    with pytest.raises(FitError, match="could not be fitted"):
        fit_normal("", STAGES, tally(*rows))


def test_a_narrow_season_that_the_counts_do_measure_has_an_ordinary_interval():
    days = np.array([82, 84, 86.0])
    fit = fit_normal("", STAGES, tally(*zip(days, 1000 * shares(days, 80, np.log(0.7)), strict=True)))
    assert fit.widest is None and fit.sd.lower * fit.sd.upper == approx(0.7**2, rel=0.02)


@pytest.mark.parametrize(("mean", "is_fitted"), [(40.5, True), (39.5, False), (129.5, True), (130.5, False)])
def test_the_mean_day_of_birth_must_lie_within_40_days_of_the_staging(mean, is_fitted):
    days = np.array([80, 90.0])
    exact = shares(days, mean, np.log(14))
    staged = tally(*zip(days, 1e7 * exact / exact.sum(axis=1, keepdims=True), strict=True))
    with nullcontext() if is_fitted else pytest.raises(FitError):
        assert fit_normal("", STAGES, staged).mean.estimate == approx(mean, abs=0.2)


def test_one_share_cannot_fix_both_the_timing_and_the_spread():
    # The last day would find the same whatever the curve, so the likelihood has a ridge.
    stages, rows = Stages(("a", "b"), (3, 60), 100.0), (StageCount(81, (80, 20)), StageCount(120, (0, 100)))
    with pytest.raises(FitError, match="could not be fitted"):
        fit_normal("", stages, Staging(stages, rows).tally())


def test_a_search_that_stops_short_is_a_failed_fit(monkeypatch):
    staged = tally((81, (172, 26, 1)), (84, (64, 102, 32)))
    monkeypatch.setattr("scipy.optimize.minimize", lambda *a, **k: minimize(*a, **k | {"options": {"maxiter": 1}}))
    with pytest.raises(FitError, match="could not be fitted"):
        fit_normal("", STAGES, staged)


def test_no_pups_are_expected_where_a_curve_has_none_on_the_ice():
    staged = tally((81, (4, 2, 0)))
    assert staged.expected(np.zeros((1, 3))).tolist() == [[0, 0, 0]]
    assert pearson(staged, np.array([[0.2, 0.2, 0]])) == approx(2 / 3)


@pytest.mark.parametrize(("sd", "is_fitted"), [(19.7, True), (20.3, False)])
def test_the_sd_of_birth_dates_must_be_under_20_days(sd, is_fitted):
    days = np.array([60, 80, 100.0])
    staged = tally(*zip(days, 1e7 * shares(days, 80, np.log(sd)), strict=True))
    with nullcontext() if is_fitted else pytest.raises(FitError):
        assert fit_normal("", STAGES, staged).sd.estimate == approx(sd, rel=0.005)


def test_a_spread_that_the_counts_hardly_tell_from_none_gets_an_upper_limit_though_it_is_off_its_bound():
    days = np.array([82, 84, 86.0])
    fit = fit_normal("", STAGES, tally(*zip(days, 2 * shares(days, 80, np.log(0.12)), strict=True)))
    assert fit.sd.estimate > 0.11 and fit.widest is not None
