"""The variance of a surface's total."""

import numpy as np

from ..geometry.layout import Layout
from ..values.arrays import Floats
from ..values.estimate import Z95, student_t
from .bands import ACROSS_SHARES, across_bands
from .ground import in_region
from .model import DensityModel, Smooth


def model_variance(smooth: Smooth, areas: Floats) -> float:
    """Give the delta-method variance, which takes the photos as independent."""
    slope = (smooth.density * areas) @ smooth.design
    return float(slope @ smooth.fit.covariance @ slope)


def design_variance(model: DensityModel, smooth: Smooth, layout: Layout) -> float:
    """Give a variance that holds for clumped pups, and is never below the model's own.

    It rests on the lines' counts and not on their residuals, since a surface bends to fit each line. To that it adds
    the surface's departure from the counts on the same ground, and an SD of half the pups that are extrapolated.
    """
    pups = smooth.density * model.ground.areas
    share = (in_region(model.ground.region, across_bands(layout)) @ ACROSS_SHARES) * model.used
    lines = layout.lines
    by_line, crossed = (
        lines.sum(layout.totals(share * layout.weights(layout.area) * layout.count)),
        np.zeros(len(lines)),
    )
    np.maximum.at(crossed, lines.of[layout.strip], share)
    unsearched = np.maximum(1 - layout.area.sum() / (layout.length @ layout.cover) / lines.spacing, 0)
    between_lines = pups.sum() ** 2 * squared_cv(by_line, lines.spacing * crossed, unsearched)
    extrapolated = pups[model.ground.unsurveyed].sum()
    departure = pups.sum() - extrapolated - by_line.sum()
    sampling = max(between_lines, model_variance(smooth, model.ground.areas))
    return float(sampling + departure**2 + (extrapolated / 2) ** 2)


def squared_cv(pups: Floats, widths: Floats, unsearched: Floats) -> float:
    """Give the serial-difference CV² (Øigård et al. 2014, eq. 4) of bands in their order, widened by Student's t.

    Each band has its `pups`, its width on the ground summed, and the share of it that no photo covers.
    """
    crossed = widths > 0
    pups, widths, unsearched, lines = pups[crossed], widths[crossed], unsearched[crossed], int(crossed.sum())
    if lines < 2 or pups.sum() == 0:
        return 1.0  # nothing to measure it by
    scale = widths[:-1] * widths[1:] * (unsearched[:-1] + unsearched[1:]) / 2
    variance = lines / (2 * (lines - 1)) * scale @ np.diff(pups / widths) ** 2
    return float(variance / pups.sum() ** 2 * (student_t(lines - 1) / Z95) ** 2)
