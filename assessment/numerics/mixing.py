"""R-hat and effective sample size of Markov chains, on ranks of split chains.

ArviZ has these, but it is an optional extra and the ICES model's sampler must work without it.
"""

import numpy as np

from .arrays import Floats


def _split_ranks(chains: Floats) -> Floats:
    from scipy.special import ndtri
    from scipy.stats import rankdata

    half = chains.shape[1] // 2
    halves = np.vstack([chains[:, :half], chains[:, -half:]])
    return ndtri((rankdata(halves).reshape(halves.shape) - 0.375) / (halves.size + 0.25))


def _variances(ranks: Floats) -> tuple[float, float]:
    within = float(ranks.var(axis=1, ddof=1).mean())
    return within, within * (1 - 1 / ranks.shape[1]) + float(ranks.mean(axis=1).var(ddof=1))


def r_hat(chains: Floats) -> float:
    """Give the larger R-hat of the bulk and of the tails, for draws as [chain, draw]."""
    found = (_variances(_split_ranks(values)) for values in (chains, np.abs(chains - np.median(chains))))
    return max((pooled / max(within, 1e-12)) ** 0.5 for within, pooled in found)


def effective_size(chains: Floats) -> float:
    """Give the bulk ESS, summing autocorrelations in pairs while they stay positive and falling."""
    ranks = _split_ranks(chains)
    length, (within, pooled) = ranks.shape[1], _variances(ranks)
    power = np.abs(np.fft.rfft(ranks - ranks.mean(axis=1, keepdims=True), 2 * length)) ** 2
    correlation = 1 - (within - np.fft.irfft(power)[:, :length].mean(axis=0) / length) / max(pooled, 1e-12)
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    steps = 2 * np.clip(np.minimum.accumulate(pairs), 0, None).sum() - 1
    return float(ranks.size / max(steps, 1 / np.log10(ranks.size)))  # Stan's limit, which matters in short chains
