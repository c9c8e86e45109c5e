"""The families of shapes that a season's births may have, and what is believed of them before the staging.

Every shape has a mean of 0 and an SD of 1. It is picked by scores that are standard normal in the prior.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..values.arrays import Floats

USUAL_SD = 2.0  # the median SD of birth dates, in days
SKEWNESS = (-1.0, 2.2)  # births are likelier to trail off than to creep in
LATER_PEAK = (0.1, 0.6)  # its share of the births
BETWEEN_PEAKS = (0.55, 0.95)  # the share of the variance that lies between the peaks
WIDTH_RATIO = 0.3  # the SD of the log of one peak's width over the other's


@dataclass(frozen=True)
class Family:
    """`born` gives the share born by standardised dates [curve, date], from a column of each of its `scores`.

    `log_sd_spread` is the prior SD of the log of the births' SD. `in_estimate` is a factor on the family's weight in
    the averaged estimate, but not in any error.
    """

    name: str
    prior: float
    scores: int
    born: Callable[..., Floats]
    log_sd_spread: float = 0.6
    in_estimate: float = 1.0


def _evenly(score: Floats, ends: tuple[float, float]) -> Floats:
    return ends[0] + (ends[1] - ends[0]) * ndtr(score)


def _skewed(z: Floats, score: Floats) -> Floats:
    """Give nearly a gamma distribution, mirrored for a negative skewness, by taking its cube root as normal."""
    skewness = _evenly(score, SKEWNESS)
    root = np.cbrt(1 + skewness * z / 2)
    # 6 (root − 1) / skewness, in a form that holds at a skewness of zero.
    return ndtr(3 * z / (root**2 + root + 1) + skewness / 6)


def _two_peaked(z: Floats, size: Floats, gap: Floats, widths: Floats) -> Floats:
    later, between, ratio = _evenly(size, LATER_PEAK), _evenly(gap, BETWEEN_PEAKS), np.exp(WIDTH_RATIO * widths)
    apart = np.sqrt(between / (later * (1 - later)))
    width = np.sqrt((1 - between) / (1 - later + later * ratio**2))
    return (1 - later) * ndtr((z + later * apart) / width) + later * ndtr((z - (1 - later) * apart) / (width * ratio))


FAMILIES = (
    Family("normal", 0.32, 0, ndtr),
    Family("skewed", 0.58, 1, _skewed),
    # Peaks are days apart and not weeks, or a second could always lie beyond the last staging day.
    Family("two-peaked", 0.1, 3, _two_peaked, log_sd_spread=0.4, in_estimate=0.18),
)
