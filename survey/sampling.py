"""The strip-transect estimate and its sampling variance."""

import numpy as np

from .arrays import Floats
from .geometry import Layout


def expand(layout: Layout, area: Floats, pups: Floats) -> tuple[float, float]:
    """Give the pups on the ice and their sampling variance (Øigård et al. 2014, eq. 3-4).

    Where the spacing changes, each difference takes the mean spacing of its two strips.
    """
    strips = len(pups)
    per_metre = layout.length / area * pups  # W x
    strip_width = area.sum() / layout.length.sum()
    spacing = (layout.spacing[1:] + layout.spacing[:-1]) / 2
    squares = np.diff(per_metre) ** 2 / 2
    variance = strips * np.mean(spacing * np.clip(spacing - strip_width, 0, None) * squares)
    return float(layout.spacing @ per_metre), float(variance)
