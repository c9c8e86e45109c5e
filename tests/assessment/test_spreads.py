"""The two summaries of uncertainty, and the safe operations on members."""

from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from toy_stock import uncertain

from whitecoat.assessment.numerics.arrays import is_under, largest_row, positive_part, slope_of
from whitecoat.assessment.numerics.uncertainty import DeltaMethod, Draws


def test_the_delta_method_carries_a_covariance_through_a_product():
    covariance, spread = np.array([[0.04, 0.5, 0], [0.5, 9, 0], [0, 0, 0]]), DeltaMethod()
    members = spread.members(np.array([2.0, 30, 5]), covariance)
    assert spread.deviations(members) @ spread.deviations(members).T == approx(covariance)
    product, exact = members.prod(axis=0), stats.norm(300, 5 * np.sqrt(900 * 0.04 + 4 * 9 + 120 * 0.5))
    assert astuple(spread.estimate(product)) == approx((300, exact.std(), *exact.interval(0.95)))
    assert (spread.quantile(product, 0.2), spread.chance_under(product, 330)) == approx(
        (exact.ppf(0.2), exact.cdf(330))
    )
    assert [spread.chance_under(members[2], level) for level in (4.999, 5.001)] == [0, 1]


@pytest.mark.parametrize(("value", "lower"), [(0.5, 0), (0, 0), (-0.5, -0.5 - 1.959964)])
def test_the_interval_of_a_positive_quantity_stops_at_zero(value, lower):
    assert DeltaMethod().estimate(uncertain(value, 1, 0)).lower == approx(lower)


def test_draws_are_summarised_by_their_mean_sd_and_percentiles():
    draws, spread = np.array([np.arange(41.0) ** 2, np.arange(41.0) - 3]), Draws()
    assert [astuple(found) for found in spread.estimates(draws)] == [
        approx((540, draws[0].std(ddof=1), 1, 39**2)),
        approx((17, draws[1].std(ddof=1), -2, 36)),
    ]
    assert spread.deviations(draws) @ spread.deviations(draws).T == approx(np.cov(draws))
    assert spread.chance_under(draws, 9) == approx([3 / 41, 12 / 41])
    for summary in (spread.centre, spread.se, lambda q: spread.quantile(q, 0.3), lambda q: spread.chance_under(q, 9)):
        assert (summary(draws[1]), summary(draws[None])[0]) == (approx(summary(draws)[1]), approx(summary(draws)))


def test_members_are_compared_and_floored_by_their_values():
    members = np.array([0.5 + 1j, 0 + 2j, -0.5 + 3j])
    assert positive_part(members).tolist() == [0.5 + 1j, 0, 0]
    assert is_under(members, np.zeros(3) + 9j).tolist() == [False, False, True]
    assert largest_row(np.array([members, -members - 0.1])).tolist() == [[0.5 + 1j, 2j, 0.4 - 3j]]
    with pytest.raises(TypeError, match="lost its imaginary part"):
        slope_of(abs(members))


def test_a_rate_keeps_its_se_beside_a_stock_of_millions():
    scales, correlations = np.array([1e-4, 1e7, 1e-3, 1e6]), 0.6 + 0.4 * np.eye(4)
    found = DeltaMethod().deviations(DeltaMethod.members(scales, correlations * np.outer(scales, scales)))
    assert found @ found.T / np.outer(scales, scales) == approx(correlations, rel=1e-12)
