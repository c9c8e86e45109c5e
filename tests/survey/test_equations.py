"""Equations 3-5 of Øigård et al. 2014, written out with loops and the paper's letters."""

import numpy as np
import pytest
from pytest import approx

from helpers import grid_photos
from whitecoat.survey import Methods, Stratum, Transects, estimate_production

T = 5000.0


def test_equations_3_and_4_on_unequal_transects():
    rng, J = np.random.default_rng(1), 7
    length, A, x = rng.uniform(5e3, 3e4, J), rng.uniform(1e6, 9e6, J), rng.poisson(rng.uniform(5, 400, J))
    W = [length[j] / A[j] for j in range(J)]
    N = T * sum(W[j] * x[j] for j in range(J))
    squares = sum((W[j] * x[j] - W[j + 1] * x[j + 1]) ** 2 for j in range(J - 1))
    V = T * J / (2 * (J - 1)) * (T - sum(A) / sum(length)) * squares
    result = estimate_production([Stratum(counts=Transects(name=range(J), count=x, length=length, area=A), spacing=T)])
    assert (result.pup_production.estimate, result.variance.sampling) == approx((N, V), rel=1e-12)


def test_variances_where_the_spacing_changes():
    x, spacing = [1, 9, 3, 40], [2000, 2000, 1000, 1000]
    counts = Transects(name=range(4), count=x, length=[10_000] * 4, width=[100] * 4, spacing=spacing)
    se = estimate_production([Stratum(counts=counts, spacing=None)]).sampling_se
    serial = 4 / (2 * 3) * sum(t * (t - 100) * (step / 100) ** 2 for t, step in ((2000, 8), (1500, 6), (1000, 37)))
    random = sum(t * (t - 100) for t in spacing) * np.var(x, ddof=1) / 100**2
    assert (se["serial"] ** 2, se["random"] ** 2) == approx((serial, random), rel=1e-12)


def equation_5(W, n, sigma2, var_a, cov_ab, var_b):
    J, P = len(W), [len(photos) for photos in n]
    photos = sum(W[j] * P[j] for j in range(J))
    pups = sum(W[j] * sum(n[j][k] for k in range(P[j])) for j in range(J))
    scatter = sum(W[j] ** 2 * P[j] * sigma2 for j in range(J))
    return T**2 * (scatter + photos**2 * var_a + 2 * cov_ab * photos * pups + var_b * pups**2)


@pytest.mark.parametrize("readers", ["A", "AAB"])
def test_equation_5_on_unequal_transects_summed_over_readers(readers):
    rng, shape = np.random.default_rng(2), (5, 40)
    n = rng.poisson(rng.uniform(3, 20, (5, 1)), shape).astype(float)
    n[np.arange(40) % np.array([[1], [2], [3], [1], [2]]) > 0] = np.nan  # unread photos make W and P differ
    agreed = np.where(rng.random(shape) < 0.5, 1 + 1.1 * n + rng.uniform(-1, 1, shape), np.nan)
    reader = np.resize(list(readers), shape)
    photos = grid_photos(n, agreed=agreed.ravel(), reader=reader.ravel())
    stratum = Stratum(counts=photos, spacing=T, footprint=(200, 300))
    result = estimate_production([stratum], methods=Methods(intercept="keep"))
    W = [line.length / line.area for line in result.transects]
    assert max(W) > 1.5 * min(W)
    V = 0.0
    for name in set(readers):
        checked = (reader == name) & np.isfinite(agreed)
        (b, a), ((var_b, cov_ab), (_, var_a)) = np.polyfit(n[checked], agreed[checked], 1, cov=True)
        sigma2 = ((agreed - a - b * n)[checked] ** 2).sum() / (checked.sum() - 2)
        own = [n[j][(reader[j] == name) & np.isfinite(n[j])] for j in range(len(W))]
        V += equation_5(W, own, sigma2, var_a, cov_ab, var_b)
    assert result.variance.reader == approx(V, rel=1e-9)
