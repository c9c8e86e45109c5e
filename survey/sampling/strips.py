"""The strip-transect estimate and its sampling variance: Øigård et al. 2014, eq. 3-4."""

from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from ..errors import SurveyError
from ..geometry.layout import Layout
from ..values.arrays import Floats
from .along_line import along_line_variance

# The order of the differences between neighbouring transects. Each order removes more of the patch's trend,
# which a systematic survey does not suffer from; order 0 treats the transects as a random sample.
ORDERS = {"random": 0, "serial": 1, "second-difference": 2, "third-difference": 3}
FEWEST_FOR_HIGHER_ORDERS = 5
LEAST_OF_DIFFERENCES = 0.5  # chosen by simulation, to cover on bands that lie along the lines


@dataclass(frozen=True)
class Strips:
    """A stratum's transects, in their order across the survey. `photos` are the pups that each stands for."""

    spacing: Floats  # T
    length: Floats  # l
    area: Floats  # A
    pups: Floats  # x
    by_ratio: bool = False
    photos: tuple[Layout, Floats] | None = None

    @cached_property
    def along_line(self) -> float | None:
        """The variance that the clumping along the lines gives, where there are photos to show it."""
        unsearched = max(1 - self.area.sum() / (self.spacing @ self.length), 0)
        return along_line_variance(*self.photos, unsearched) if self.photos else None

    @property
    def pups_per_metre(self) -> Floats:
        """W x, with W = l / A: the pups on a band one metre wide along each transect."""
        return (self.length.sum() / self.area.sum() if self.by_ratio else self.length / self.area) * self.pups

    @property
    def scatter(self) -> Floats:
        """What varies between transects. In Jolly's second method it is what the mean density leaves."""
        expected = self.area / self.area.sum() * self.pups_per_metre.sum() if self.by_ratio else 0.0
        return self.pups_per_metre - expected


def strips_of(layout: Layout, area: Floats, count: Floats) -> Strips:
    """Sum a count over each line, whose strips searched some areas."""
    lines = layout.lines
    length, searched = lines.sum(layout.length * layout.cover), lines.sum(area)
    if layout.stratum_area:
        spacing = np.full(len(lines), layout.stratum_area / length.sum())
        return Strips(spacing, length, searched, lines.sum(layout.totals(count * layout.emphasis)), by_ratio=True)
    by_row = layout.weights(area) * count
    pups = lines.sum(layout.totals(by_row)) * searched / (lines.spacing * length)
    return Strips(lines.spacing, length, searched, pups, photos=(layout, by_row) if layout.tracks else None)


def pups_on_ice(strips: Strips) -> float:
    """Give N = T Σ W x."""
    return float(strips.spacing @ strips.pups_per_metre)  # eq. 3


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
        return float(transects * np.mean(spacing * unsearched) * strips.scatter.var(ddof=1))
    differences = np.diff(strips.scatter, order)  # W[j+1] x[j+1] − W[j] x[j]
    divisor = comb(2 * order, order) * (transects - order)  # 2 (J − 1)
    return float(np.sum(spacing * transects / divisor * unsearched * differences**2))  # eq. 4


def _guarded_along_line(strips: Strips) -> float:
    """Bands of ice that lie along the lines hide their clumping, but show in the differences between the lines."""
    has_enough = len(strips.pups) >= FEWEST_FOR_HIGHER_ORDERS
    if strips.along_line is None:
        return sampling_variance(strips, "second-difference" if has_enough else "serial")
    floor = sampling_variance(strips, "third-difference" if has_enough else "serial")
    return max(strips.along_line, LEAST_OF_DIFFERENCES * floor)
