"""The sampling variance of the strip-transect estimate: Øigård et al. 2014, eq. 4, and its relatives."""

from math import comb

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import SurveyError
from ..values.arrays import Floats
from .strips import Strips

# The order of the differences between neighbouring transects. Each order removes more of the patch's trend,
# which a systematic survey does not suffer from; order 0 treats the transects as a random sample.
ORDERS = {"random": 0, "serial": 1, "second-difference": 2, "third-difference": 3}
FEWEST_FOR_THIRD, FEWEST_FOR_DIFFERENCES_ALONE = 5, 8  # lines
LEAST_OF_DIFFERENCES = 0.5  # chosen by simulation, to cover on bands that lie along the lines


def sampling_variance(strips: Strips, method: str) -> float:
    """Give the variance of N by 'along-line' or by one of `ORDERS`. The 'serial' one is eq. 4:

        V = T J / (2 (J − 1)) × (T − ΣA / Σl) × Σ (W[j] x[j] − W[j+1] x[j+1])²

    Where the spacing changes, each difference takes the mean spacing of its transects.
    """
    if method == "along-line":
        return _guarded_along_line(strips)
    transects, order = len(strips.pups), ORDERS[method]  # J, and 1 in eq. 4
    if transects <= order:
        raise SurveyError(f"The {method} variance needs at least {order + 1} transects in each stratum.")
    spacing = np.convolve(strips.spacing, np.ones(order + 1) / (order + 1), "valid")  # T
    strip_width = strips.area.sum() / strips.length.sum()  # ΣA / Σl
    unsearched = np.maximum(spacing - strip_width, 0)  # T − ΣA / Σl
    if order == 0:
        return float(strips.weight**2 @ (spacing * unsearched) * strips.scatter.var(ddof=1))
    differences = np.diff(strips.scatter, order)  # W[j+1] x[j+1] − W[j] x[j]
    lines = _lines_per_difference(strips.weight, order)  # J / (J − 1)
    return float(np.sum(spacing * lines / comb(2 * order, order) * unsearched * differences**2))  # eq. 4


def _lines_per_difference(weight: Floats, order: int) -> Floats:
    """Share the lines' squared weights out among the differences.

    A step in the weights, where a repeat ends, is no error of sampling, so it must not enter the differences.
    """
    windows = sliding_window_view(weight**2, order + 1)
    shares = windows.prod(axis=1) ** (1 / (order + 1))
    shares = shares if shares.any() else windows.mean(axis=1)
    return shares * (weight @ weight) / (shares.sum() or 1)


def method_used(strips: Strips, method: str) -> str:
    """Give the method that stands in for 'along-line' where there are no photos to show the clumping."""
    if method != "along-line" or strips.along_line is not None:
        return method
    return "second-difference" if len(strips.pups) >= FEWEST_FOR_DIFFERENCES_ALONE else "serial"


def _guarded_along_line(strips: Strips) -> float:
    """Bands of ice that lie along the lines hide their clumping, but show in the differences between the lines."""
    if strips.along_line is None:
        return max(sampling_variance(strips, method_used(strips, "along-line")), _counting_variance(strips))
    floor = sampling_variance(strips, "third-difference" if len(strips.pups) >= FEWEST_FOR_THIRD else "serial")
    return max(strips.along_line, LEAST_OF_DIFFERENCES * floor)


def _counting_variance(strips: Strips) -> float:
    """Give the variance of pups scattered at random. Lines that happen to lie on a trend have no less."""
    stands_for = strips.spacing * strips.length / strips.area
    return float(np.sum(strips.weight**2 * stands_for * np.maximum(stands_for - 1, 0) * np.abs(strips.pups)))
