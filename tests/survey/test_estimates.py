"""Intervals, and errors that are carried through sums and ratios."""

from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from whitecoat.survey import KNOT
from whitecoat.survey.values.estimate import Estimate, Linear, log_normal, normal, share, square_root, student_t


@pytest.mark.parametrize(("df", "printed"), [(1, 12.706), (4, 2.776), (120, 1.980), (np.inf, 1.960)])
def test_students_t_is_that_of_the_tables(df, printed):
    assert student_t(df) == approx(printed, abs=5e-4)


@pytest.mark.parametrize("value", [0.5, 300])
def test_intervals_are_those_of_their_distributions(value):
    assert astuple(normal(value, 0.2)) == approx((value, 0.2, *stats.norm.interval(0.95, value, 0.2)))
    skewed = stats.lognorm(np.sqrt(np.log(1.16)), scale=value)
    assert astuple(log_normal(value, 0.4 * value)) == approx((value, 0.4 * value, *skewed.interval(0.95)))


@pytest.mark.parametrize("value", [0, -0.5])
def test_a_value_that_is_not_positive_has_a_symmetric_interval(value):
    assert astuple(log_normal(value, 3, 2)) == (value, 3, value - 6, value + 6)


def test_the_interval_of_a_share_stops_at_0_and_1():
    assert astuple(share(0.5, 0.1)) == approx((0.5, 0.1, 0.304, 0.696), abs=1e-5)
    assert astuple(share(0.5, 0.3)) == (0.5, 0.3, 0, 1)


def test_the_cv_of_nothing_is_zero():
    assert (Estimate(200, 50, 0, 0).cv, Estimate(0, 50, 0, 0).cv) == (0.25, 0)


def test_a_shared_error_adds_up_in_a_sum_and_cancels_in_a_ratio():
    one = Linear.independent(30, 9, "reader", "shared") + Linear.independent(0, 16, "sampling", "one")
    other = Linear.independent(20, 4, "reader", "shared")
    total, ratio = one + other * 3, one / other
    assert (total.value, total.variance("reader"), total.variance("sampling"), total.se) == approx(
        (90, 81, 16, 97**0.5)
    )
    assert (ratio.value, ratio.variance("reader"), ratio.se) == approx((1.5, 0, 0.2))


@pytest.mark.parametrize("covariance", [[[0.4, 0.1], [0.1, 0.2]], [[1, 2], [2, 4]]])
def test_a_square_root_gives_its_covariance_back(covariance):
    root = square_root(np.array(covariance))
    assert root @ root.T == approx(np.array(covariance))


def test_a_knot_is_a_nautical_mile_an_hour():
    assert KNOT == 44_448
