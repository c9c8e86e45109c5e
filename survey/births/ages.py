"""The stage that a pup is in at each age."""

from functools import lru_cache

import numpy as np
from scipy.special import gammainc

from ..values.arrays import Floats
from ..values.stages import Stages, Tally

AGE_STEP = 0.05  # days


@lru_cache(maxsize=32)
def occupancy(stages: Stages) -> tuple[Floats, Floats]:
    """Give the edges of narrow age classes, and each class's chance of being in each stage.

    The age at which a stage ends is a sum of gamma lengths, whose distribution is found by convolution.
    """
    oldest = sum(stages.mean_days) * (1 + 8 / np.sqrt(stages.shape))
    edges = np.arange(0, oldest + AGE_STEP, AGE_STEP)
    # Lengths are rounded to a grid five times finer than the classes, on which their sums fall too.
    fine = AGE_STEP / 5
    bounds = (np.arange(5 * (len(edges) - 1)) + 0.5) * fine
    size = 4 * len(bounds)
    spectrum = np.ones(size // 2 + 1, complex)
    not_ended = [np.zeros(len(edges) - 1)]
    for mean in stages.mean_days:
        spectrum *= np.fft.rfft(np.diff(gammainc(stages.shape, bounds * stages.shape / mean), prepend=0), size)
        ended = np.cumsum(np.fft.irfft(spectrum, size)[: len(bounds)])
        not_ended.append(1 - ended.reshape(-1, 5).mean(axis=1))
    return edges, np.clip(np.diff(not_ended, axis=0).T, 0, 1)


def chance_in_stage(stages: Stages, days: Floats, bin_edges: Floats) -> Floats:
    """Give the chance that a pup born in each bin of dates is in each stage on each day, as [day, stage, bin]."""
    edges, shares = occupancy(stages)
    time_in_stage = np.vstack([np.zeros(shares.shape[1]), np.cumsum(shares, axis=0) * AGE_STEP])
    age = days[:, None] - bin_edges
    return np.stack([-np.diff(np.interp(age, edges, column)) for column in time_in_stage.T], axis=1) / np.diff(
        bin_edges
    )


def mean_birth_guess(stages: Stages, tally: Tally) -> float:
    """Give the mean birth date of the staged pups, were each half way through its stage."""
    mid_ages = np.cumsum(stages.mean_days) - np.array(stages.mean_days) / 2
    class_ages = tally.classes @ mid_ages / np.maximum(tally.classes.sum(axis=2), 1)
    return float((tally.counts * (tally.days[:, None] - class_ages)).sum() / tally.counts.sum())
