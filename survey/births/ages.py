"""The stage that a pup is in at each age."""

from functools import lru_cache

import numpy as np
from scipy.special import gammainc

from ..values.arrays import Floats
from ..values.stages import Stages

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
