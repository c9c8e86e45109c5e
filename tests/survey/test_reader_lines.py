"""Each reader's regression against its textbook formulas, and the rules for which line a reader gets."""

from contextlib import nullcontext
from dataclasses import astuple, replace

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from helpers import grid_photos
from whitecoat.survey import Estimate, Methods, Readings, Stratum, SurveyError, estimate_production
from whitecoat.survey.estimator import fit_production, lay_out_strata
from whitecoat.survey.readers.regression import best_counts, fit_line, fit_readers

OWN, AGREED = np.array([0, 0, 1, 3, 4, 8, 12, 20.0]), np.array([1, 2, 2, 5, 5, 11, 14, 25.0])
NONE = np.nan


@pytest.mark.parametrize("intercept", ["keep", "drop"])
@pytest.mark.parametrize("variance", ["constant", "count"])
def test_the_line_is_weighted_least_squares(variance, intercept):
    relative = OWN + 0.5 if variance == "count" else np.ones(8)
    design = np.column_stack([np.ones(8), OWN])[:, intercept == "drop" :]
    inverse, df = np.linalg.inv(design.T / relative @ design), 8 - design.shape[1]
    line = inverse @ (design.T / relative @ AGREED)
    scale = ((AGREED - design @ line) ** 2 / relative).sum() / df
    fit = fit_line("A", OWN, AGREED, Methods(reader_variance=variance, intercept=intercept))
    assert fit.corrected(OWN) == approx(design @ line)
    assert fit.residual_variance(OWN) == approx(scale * relative)
    assert fit.line_covariance == approx(np.pad(scale * inverse, (2 - len(line), 0)))
    for found, value, se in zip(
        (fit.slope, fit.intercept), line[::-1], np.sqrt(scale * np.diag(inverse))[::-1], strict=False
    ):
        assert astuple(found) == approx((value, se, *stats.t.interval(0.95, df, value, se)))


@pytest.mark.parametrize("intercept", ["keep", "drop"])
@pytest.mark.parametrize("variance", ["constant", "count"])
def test_the_line_agrees_with_statsmodels(variance, intercept):
    rng = np.random.default_rng(2)
    for size in (5, 12, 50, 400):
        own = np.append([0, 3], rng.negative_binomial(0.5, 0.02, size - 2)).astype(float)
        agreed, design = own + rng.poisson(0.5 + 0.1 * own), sm.add_constant(own)
        weights = 1 / (own + 0.5) if variance == "count" else 1.0
        other = sm.WLS(agreed, design[:, intercept == "drop" :], weights).fit()
        fit = fit_line("A", own, agreed, Methods(reader_variance=variance, intercept=intercept))
        assert fit.corrected(own) == approx(other.fittedvalues, rel=1e-10)
        assert fit.line_covariance == approx(np.pad(other.cov_params(), (int(intercept == "drop"), 0)), rel=1e-10)
        assert fit.residual_variance(own) == approx(other.scale / weights, rel=1e-10)
        assert fit.intercept_p == approx(sm.WLS(agreed, design, weights).fit().pvalues[0], rel=1e-9)


@pytest.mark.parametrize("intercept", ["keep", "drop"])
def test_the_bootstrap_gives_whites_covariance_in_a_large_sample(intercept):
    rng = np.random.default_rng(1)
    own = rng.integers(0, 30, 300).astype(float)
    agreed = own + rng.normal(0, 0.01 * own**2)
    design = np.column_stack([np.ones(300), own])[:, intercept == "drop" :]
    influence = np.linalg.pinv(design) * (agreed - design @ np.linalg.pinv(design) @ agreed)
    fit = fit_line("A", own, agreed, Methods(reader_variance="bootstrap", intercept=intercept))
    assert fit.line_covariance == approx(np.pad(influence @ influence.T, (2 - design.shape[1], 0)), rel=0.15)


@pytest.mark.parametrize(
    ("t", "own", "kept_by"),
    [
        (2.5, OWN, {"keep", "significant", "auto"}),  # the table's t is 2.447
        (2.4, OWN, {"keep"}),
        (-2.5, OWN, {"keep", "significant"}),
        (2.5, OWN + 1, {"keep", "significant"}),
    ],
)
def test_which_settings_keep_an_intercept(t, own, kept_by):
    line = stats.linregress(own, AGREED)
    agreed = AGREED - line.intercept + t * line.intercept_stderr
    for setting in ("keep", "significant", "auto", "drop"):
        fit = fit_line("A", own, agreed, Methods(intercept=setting))
        assert fit.intercept_p == approx(2 * stats.t.sf(abs(t), 6))
        assert (fit.intercept is not None) == (setting in kept_by)


def test_with_no_scatter_an_intercept_speaks_for_itself():
    exact, shifted, below = (fit_line("A", OWN, 2 * OWN + shift, Methods()) for shift in (0, 0.5, -0.5))
    assert (exact.intercept_p, exact.intercept, shifted.intercept_p, below.intercept_p) == (1, None, 0, 0)
    assert shifted.corrected(np.array([0, 10])) == approx([0.5, 20.5])


@pytest.mark.parametrize(("own", "has_intercept"), [((4, 4, 4, 4, 4), False), ((4, 4, 4, 4, 5), True)])
def test_an_intercept_needs_counts_that_differ(own, has_intercept):
    fit = fit_line("A", np.array(own, float), np.array([4, 5, 6, 5, 5.0]), Methods(intercept="keep"))
    assert (fit.intercept is not None, fit.corrected(4)) == (has_intercept, approx(5))


def readings(*parts):
    """Photos from parts of (reader, number, own count, agreed count)."""
    reader, first, agreed = zip(*((name, own, best) for name, n, own, best in parts for _ in range(n)), strict=True)
    return Readings(photo=range(len(first)), reader=reader, first=first, agreed=agreed)


@pytest.mark.parametrize(
    ("parts", "methods", "slopes", "codes"),
    [
        ([("A", 4, 10, 12), ("A", 9, 10, NONE), ("A", 1, NONE, 5)], {}, {}, ["no-reader-correction"]),
        ([("A", 6, 0, 1)], {}, {}, ["no-reader-correction"]),
        ([("A", 4, 0, 0), ("A", 1, 10, 12)], {"intercept": "drop"}, {"A": 1.2}, []),
        ([("A", 6, 10, 12), ("B", 5, 10, 9)], {}, {"A": 1.2, "B": 0.9}, []),
        ([("A", 6, 10, 12), ("B", 4, 10, 9)], {}, {"A": 1.2, "B": 1.08}, ["reader-unchecked"]),
        ([("A", 6, 10, 12), ("B", 5, 0, 0)], {"intercept": "drop"}, {"A": 1.2, "B": 1.2}, ["reader-unchecked"]),
        ([("A", 6, 10, 12), ("B", 4, 10, 9)], {"readers": "pooled"}, {"A": 1.08, "B": 1.08}, []),
        ([("A", 6, 10, 12), ("B", 4, 10, 9)], {"readers": "none"}, {}, []),
        ([("A", 6, 10, 12), ("B", 3, NONE, NONE)], {}, {"A": 1.2}, []),
        ([("A", 6, 10, 12), ("B", 1, NONE, NONE), ("B", 1, 1, NONE)], {}, {"A": 1.2, "B": 1.2}, ["reader-unchecked"]),
        ([("A", 4, 10, 9), ("B", 6, 10, 12)], {"reference_reader": "A"}, {"B": 1.2}, []),
        ([("A", 5, 10, 9), ("B", 6, 10, 12)], {"reference_reader": "A"}, {"A": 0.9, "B": 1.2}, []),
        (
            [("A", 2, 10, 9), ("B", 6, 10, 12), ("C", 2, 10, 9)],
            {"reference_reader": "B"},
            {"A": 1.08, "B": 1.2, "C": 1.08},
            ["reader-unchecked"],
        ),
        ([("A", 5, 10, 12)], {"intercept": "keep"}, {"A": 1.2}, ["setting-unused"]),
        ([("A", 3, 10, 12), ("A", 3, 0, 1)], {}, {"A": 1.1}, ["reader-intercept"]),
        ([("A", 3, 10, 12), ("A", 3, 20, 23)], {}, {"A": 1.16}, ["intercept-dropped"]),
        ([("A", 3, 10, 12), ("A", 3, 20, 23)], {"intercept": "drop"}, {"A": 1.16}, []),
        ([("A", 3, 10, 12), ("A", 3, 20, 24)], {}, {"A": 1.2}, []),
        ([("A", 3, 10, 12), ("A", 3, 20, 24)], {"intercept": "significant"}, {"A": 1.2}, []),
    ],
)
def test_a_line_of_ones_own_takes_five_checked_photos_and_some_pups(parts, methods, slopes, codes):
    fits, findings = fit_readers(readings(*parts), Methods(**methods))
    assert {reader: fit.slope.estimate for reader, fit in fits.items()} == approx(slopes)
    assert [found.code for found in findings] == codes


def test_only_the_reference_readers_checks_of_others_stand_in_for_an_agreed_count():
    checked = Readings(
        photo=range(8),
        first=[1] * 8,
        reader=list("AAACAABC"),
        checker=["B", "B", "", "B", "C", "A", "", "A"],
        check=range(10, 18),
        agreed=[5, *[NONE] * 7],
    )
    assert best_counts(checked, "B") == approx([5, 11, 12, 13, *[NONE] * 4], nan_ok=True)
    assert best_counts(checked, None) == approx(checked.agreed, nan_ok=True)
    with pytest.raises(SurveyError, match="not among the readers"):
        best_counts(checked, "D")


def test_an_intercept_may_not_take_the_estimate_below_zero():
    counts = np.zeros((2, 40))
    counts[0, :5], agreed = range(3, 8), np.append(range(1, 6), [NONE] * 75)
    stratum = Stratum(counts=grid_photos(counts, agreed=agreed), spacing=5000, footprint=(200, 300))
    with pytest.raises(SurveyError, match="below zero"):
        estimate_production([stratum], methods=Methods(intercept="keep"))


def test_resamples_that_cannot_fix_the_line_are_left_out():
    own = np.array([4, 4, 4, 4, 5.0])
    fit = fit_line("A", own, 3 + 2 * own, Methods(reader_variance="bootstrap", intercept="keep"))
    assert fit.line_covariance == approx(0)


@pytest.mark.parametrize(("part", "is_refused"), [(1, True), (0.5, False)])
def test_only_a_whole_stratum_is_refused_for_being_under_zero_however_slightly(part, is_refused):
    photos = grid_photos(np.zeros((2, 5)), agreed=[0] * 10)
    strata, methods = [Stratum(counts=photos, spacing=5000, footprint=(200, 300))], Methods()
    scaling = fit_production(strata, lay_out_strata(strata, methods), None, methods).parts[0].scaling
    line = replace(fit_line("", OWN, OWN, methods), intercept=Estimate(-1e-4, 0, 0, 0))
    with pytest.raises(SurveyError, match="below zero") if is_refused else nullcontext():
        assert replace(scaling, readers={"": line}).scaled(np.full(10, part)).production.value == approx(-0.01)


@pytest.mark.parametrize(("own", "words"), [(0, "do not bear it out"), (5, "no empty photo was checked")])
def test_a_dropped_intercept_says_why(own, words):
    checked = readings(("A", 3, own, own), ("A", 30, 10, 20), ("A", 30, 20, 30))
    assert words in fit_readers(checked, Methods())[1][0].text
