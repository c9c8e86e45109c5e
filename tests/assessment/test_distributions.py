"""The special functions and the root search that stand in for SciPy's, against SciPy's."""

import numpy as np
import pytest
from scipy import optimize, special

from whitecoat.assessment import FitError
from whitecoat.assessment.numerics.distributions import chi2_above, expit, normal_below, normal_quantile, t_beyond
from whitecoat.assessment.numerics.roots import root_between

ENDS = (0, np.inf, np.nan)


def same(values):
    return pytest.approx(values, rel=1e-11, abs=1e-290, nan_ok=True)


def test_the_normal_and_the_logistic_are_scipys_far_into_the_tails():
    z = np.r_[np.linspace(-36, 36, 289), -1000, 1000, -np.inf, ENDS]
    assert normal_below(z) == same(special.ndtr(z))
    assert expit(z) == same(special.expit(z))
    shares = np.r_[np.geomspace(1e-200, 0.5, 50), np.linspace(0, 1, 41), -1, 2, np.nan]
    assert [normal_quantile(share) for share in shares] == same(special.ndtri(shares))


@pytest.mark.parametrize("df", [0.5, 1, 2, 3, 9.37, 30, 119, 1000])
def test_the_tails_of_chi2_and_t_are_scipys(df):
    values = np.r_[np.geomspace(1e-4, 1e4, 120), df + 2, df + 1.999, 3**0.5, 1e13, ENDS]
    assert [chi2_above(value, df) for value in values] == same(special.chdtrc(df, values))
    assert [t_beyond(value, df) for value in values] == same(2 * special.stdtr(df, -values))


@pytest.mark.parametrize(
    "shape", [np.sinh, np.tanh, np.cbrt, np.sign, np.expm1, lambda x: x**3 + x / 50, lambda x: np.floor(40 * x) + 0.3]
)
def test_the_root_search_visits_the_points_that_scipy_does(shape):
    for root, scale in np.random.default_rng(1).uniform((0, -8), (1, 8), (30, 2)):
        ours, theirs = [], []

        def noting(visited, root=root, scale=scale):
            return lambda x: visited.append(x) or float(shape(scale * (x - root)))

        found = root_between(noting(ours), 0, 1, xtol=1e-7, rtol=1e-5)
        assert found == pytest.approx(optimize.brentq(noting(theirs), 0, 1, xtol=1e-7, rtol=1e-5), rel=1e-11)
        assert ours == pytest.approx(theirs, rel=1e-11)


def test_the_root_search_takes_a_root_at_an_end_and_refuses_none_or_no_number():
    assert [root_between(lambda x: x, *ends, 1e-9, 1e-9) for ends in ((0, 1), (-1, 0))] == [0, 0]
    with pytest.raises(ValueError, match="differ in sign"):
        root_between(lambda x: x, 1, 2, 1e-9, 1e-9)
    with pytest.raises(FitError, match="not a number"):
        root_between(lambda x: {0: 1, 2: -1}.get(x, np.nan), 0, 2, 1e-9, 1e-9)
