"""The best fit, its covariance and its checks, on problems whose answers are known."""

from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx

from whitecoat.assessment import FitError
from whitecoat.assessment.numerics.arrays import positive_part
from whitecoat.assessment.numerics.uncertainty import DeltaMethod
from whitecoat.assessment.population.cohorts import Trajectory
from whitecoat.assessment.population.optimum import find_optimum

DESIGN, SEEN = np.array([[1, 0], [1, 1], [1, 2], [1, 4.0]]), np.array([[1], [3], [2], [6.0]])
COVARIANCE = np.linalg.inv(DESIGN.T @ DESIGN)


def optimum(residuals, starts, upper=99.0):
    """Give the optimum, and its estimate and covariance. No catch falls short."""
    size, zeros = len(starts), np.zeros((1, 1))
    found = find_optimum(
        "ab"[:size],
        lambda values: np.vstack([residuals(values), 0 * values[0]]),
        lambda _: Trajectory(2000, zeros, zeros, zeros, zeros),
        np.array(starts, float),
        np.full(size, -99.0),
        np.broadcast_to(upper, size),
    )
    deviations = DeltaMethod().deviations(found.members)
    return found, DeltaMethod().centre(found.members), deviations @ deviations.T


def test_a_straight_line_has_the_least_squares_covariance():
    found, best, covariance = optimum(lambda values: DESIGN @ values - SEEN, [[0, 5, 9], [0, 5, -3]])
    line, squares = np.linalg.lstsq(DESIGN, SEEN)[:2]
    assert (best, covariance) == (approx(line[:, 0], abs=1e-4), approx(COVARIANCE))
    checks = found.convergence
    assert (checks.objective, checks.starts, checks.starts_agreeing) == (approx(squares[0] / 2), 3, 3)
    assert (checks.on_bound, checks.hessian_positive_definite, found.findings) == ((), True, ())


def test_a_parameter_on_its_bound_is_still_uncertain():
    found, best, covariance = optimum(lambda values: DESIGN @ values - SEEN, [[0], [0]], np.array([99, 0.5]))
    assert (best, covariance) == (approx([3 - 0.5 * 1.75, 0.5], abs=1e-4), approx(COVARIANCE))
    assert (found.convergence.on_bound, [finding.code for finding in found.findings]) == (("b",), ["on-bound"])


def test_large_residuals_bend_the_objective_too():
    # Half the sum of squares has the slope 2a³ + 0.1a, and so the curvature 0.1 where Gauss and Newton have 2.
    _, best, covariance = optimum(lambda values: np.vstack([values + 1, values - 1, values**2 - 0.95]), [[2]])
    assert (best[0], covariance[0, 0]) == (approx(0, abs=1e-3 * 0.1**-0.5), approx(10, rel=1e-4))


@pytest.mark.parametrize(
    ("tilt", "starts", "agreeing", "codes"),
    [(0.1, [-3, 3], 1, ["one-start"]), (0.1, [-3, 3, 2], 2, []), (0.05, [-3, 3], 2, []), (0.1, [3], 1, [])],
)
def test_the_best_of_two_valleys_is_taken_and_a_lone_start_in_it_is_named(tilt, starts, agreeing, codes):
    # The valley at −1 is higher by 2 tilt².
    found, best, _ = optimum(lambda values: np.vstack([5 * (values**2 - 1), tilt * (values - 1)]), [starts])
    assert (best[0], found.convergence.starts_agreeing) == (approx(1, abs=1e-4), agreeing)
    assert [finding.code for finding in found.findings] == codes


def test_parameters_that_nothing_tells_apart_are_a_failed_fit():
    with pytest.raises(FitError, match="not positive definite"):
        optimum(lambda values: values.sum(axis=0) - SEEN, [[0], [0]])


@pytest.mark.parametrize("pull", [2.9, 3.1])
def test_a_catch_may_hold_the_fit_up_to_three_ses_from_the_data_and_does_not_narrow_its_se(pull):
    def short(values):
        return positive_part(10 + 2 * pull - values)

    def fit():
        return find_optimum(
            ["size"],
            lambda values: np.vstack([(values - 10) / 2, 100 * short(values)]),
            lambda values: Trajectory(2000, np.ones((3, 1)), np.ones((3, 1)), [[0], [1], [0]] * short(values), values),
            np.array([[30.0]]),
            np.zeros(1),
            np.full(1, 99.0),
        )

    if pull > 3:
        with pytest.raises(FitError, match="the catch of 2001"):
            fit()
    else:
        found = fit()
        assert astuple(DeltaMethod().estimate(found.members[0]))[:2] == approx((15.8, 2), rel=1e-4)
        assert [(finding.code, "of 2001, which" in finding.text) for finding in found.findings] == [
            ("catch-limit", True)
        ]


def creased(limit, upper=99.0):
    """The data ask for (10, 3) with SEs of 2 and 1, and a corner holds the first at 12. It is short under a limit."""

    def residuals(values):
        return np.vstack([(values[0] - 10) / 2, values[1] - 3, np.sqrt(1 + 5 * positive_part(12 - values[0]))])

    def trajectory(values):
        ones = np.ones((2, values.shape[1]))
        return Trajectory(2000, ones, ones, [[0], [1]] * positive_part(limit - values[0]), values)

    return find_optimum("ab", residuals, trajectory, np.array([[30.0], [0]]), np.zeros(2), np.array([99, upper]))


@pytest.mark.parametrize(("limit", "upper"), [(12, 99.0), (12, 1.0), (11.97, 99.0)])
def test_a_fit_on_the_crease_of_a_catchs_limit_has_the_datas_own_covariance(limit, upper):
    found, spread = creased(limit, upper), DeltaMethod()
    assert spread.centre(found.members) == approx([12, min(3, upper)], abs=0.02)
    assert spread.se(found.members) == approx([2, 1])
    assert "simplex" in found.convergence.method and "of 2001, which" in found.findings[0].text


def test_a_crease_over_a_fiftieth_of_an_se_from_any_limit_is_a_failed_fit():
    with pytest.raises(FitError):
        creased(11.95)
