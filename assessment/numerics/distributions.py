"""The few special functions that every assessment needs. SciPy has them all, but takes longer to load than a fit."""

import math
from statistics import NormalDist

import numpy as np

from .arrays import Floats

NEGLIGIBLE = 1e-17  # of a sum, for its next term
_erfc = np.vectorize(math.erfc, otypes=[float])


def expit(logit: Floats | float) -> Floats:
    """Give the share that has a logit."""
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-logit))


def normal_below(z: Floats | float) -> Floats:
    """Give the chance that a standard normal is under z."""
    return _erfc(-z / math.sqrt(2)) / 2


def normal_quantile(probability: float) -> float:
    """Give the z under which a standard normal has some probability."""
    if 0 < probability < 1:
        return NormalDist().inv_cdf(probability)
    return {0.0: -math.inf, 1.0: math.inf}.get(probability, math.nan)


def chi2_above(chi2: float, df: float) -> float:
    """Give the upper tail of χ², which is the incomplete gamma function Q(df / 2, χ² / 2)."""
    a, x = float(df) / 2, float(chi2) / 2
    if not 0 < x < math.inf:
        return {0.0: 1.0, math.inf: 0.0}.get(x, math.nan)
    front = math.exp(a * math.log(x) - x - math.lgamma(a))
    if x < a + 1:  # the power series of the lower tail
        total, term, n = 0.0, 1 / a, 1
        while term > NEGLIGIBLE * total:
            total, term, n = total + term, term * x / (a + n), n + 1
        return 1 - front * total
    rest = 0.0  # Legendre's continued fraction, from its far end
    for n in range(200 + int(a), 0, -1):
        rest = n * (n - a) / (x + 2 * n + 1 - a - rest)
    return front / (x + 1 - a - rest)


def t_beyond(t: float, df: float) -> float:
    """Give both tails of Student's t, which are the incomplete beta function I(df / (df + t²); df / 2, 1 / 2)."""
    square = float(t) * float(t)
    if not 0 < square < math.inf:
        return {0.0: 1.0, math.inf: 0.0}.get(square, math.nan)
    x, rest = df / (df + square), square / (df + square)
    return _beta_below(x, rest, df / 2, 0.5) if square > 3 else 1 - _beta_below(rest, x, 0.5, df / 2)


def _beta_below(x: float, rest: float, a: float, b: float) -> float:
    """Sum the incomplete beta function's hypergeometric series, whose terms are all positive. `rest` is 1 - x."""
    total, term, n = 0.0, 1.0, 0
    while term > NEGLIGIBLE * total:
        total, term, n = total + term, term * x * (a + b + n) / (a + 1 + n), n + 1
    return total * x**a * rest**b * math.exp(math.lgamma(a + b) - math.lgamma(a + 1) - math.lgamma(b))
