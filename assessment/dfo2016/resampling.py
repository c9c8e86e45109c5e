"""Resampled surveys and pregnancy rates (Hammill, Stenson & Mosnier 2016, eq. 6-7)."""

import numpy as np
from scipy.special import expit, ndtr

from ..numerics.arrays import Floats
from ..stock.reproduction import PregnancyRates


def age_correlation(rates: PregnancyRates) -> float:
    """Estimate how far the ages of one year stray from their smooths together; the paper prints no value."""
    smooth = expit(rates.logit)
    residual = (rates.observed - smooth) * np.sqrt(rates.sampled / (smooth * (1 - smooth)))
    present = rates.sampled > 0
    residual = residual / np.sqrt((residual**2).sum(axis=0) / present.sum(axis=0) + 1e-12)
    pairs = (present.sum(axis=1) ** 2 - present.sum(axis=1)).sum()
    products = (residual.sum(axis=1) ** 2 - (residual**2).sum(axis=1)).sum()
    return float(np.clip(products / max(pairs, 1), 0, 0.99))


def resample_rates(rates: PregnancyRates, correlation: float, count: int, rng: np.random.Generator) -> Floats:
    """Draw pregnancy as [year, age, resample]: binomial where the sample stands, else normal on the logit scale.

    A Gaussian copula ties the ages of a year together.
    """
    from scipy.stats import binom

    years, ages = rates.logit.shape
    scores = np.sqrt(correlation) * rng.normal(size=(years, 1, count)) + np.sqrt(1 - correlation) * rng.normal(
        size=(years, ages, count)
    )
    drawn = expit(rates.logit[:, :, None] + rates.logit_se[:, :, None] * scores)
    for year, age in zip(*np.nonzero(rates.is_observed), strict=True):
        size = round(rates.sampled[year, age])
        drawn[year, age] = (
            np.searchsorted(binom.cdf(np.arange(size), size, rates.observed[year, age]), ndtr(scores[year, age])) / size
        )
    return drawn
