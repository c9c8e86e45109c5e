"""The strip-transect estimate and its sampling variance."""

from math import comb

import numpy as np

from .errors import SurveyError
from .geometry.layout import Layout
from .values.arrays import Floats

# The order of the differences between neighbouring transects. Each order removes more of the patch's trend,
# which a systematic survey does not suffer from; order 0 treats the transects as a random sample.
ORDERS = {"random": 0, "serial": 1, "second-difference": 2, "third-difference": 3}


def expand(layout: Layout, area: Floats, pups: Floats, method: str = "serial") -> tuple[float, float]:
    """Give the pups on the ice and their sampling variance (Øigård et al. 2014, eq. 3-4 when 'serial').

    Where the spacing changes, each difference takes the mean spacing of its strips.
    """
    strips, order = len(pups), ORDERS[method]
    if strips <= order:
        raise SurveyError(f"The {method} variance needs at least {order + 1} transects in each stratum.")
    per_metre = layout.length / area * pups  # W x
    strip_width = area.sum() / layout.length.sum()
    spacing = np.convolve(layout.spacing, np.ones(order + 1) / (order + 1), "valid")
    squares = np.diff(per_metre, order) ** 2 / comb(2 * order, order) if order else per_metre.var(ddof=1)
    variance = strips * np.mean(spacing * np.clip(spacing - strip_width, 0, None) * squares)
    return float(layout.spacing @ per_metre), float(variance)
