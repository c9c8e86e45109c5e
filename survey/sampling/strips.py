"""The strip-transect estimate: Øigård et al. 2014, eq. 3."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.layout import Layout
from ..values.arrays import Floats
from .along_line import along_line_variance


@dataclass(frozen=True)
class Strips:
    """A stratum's transects, in their order across the survey. `photos` are the pups that each stands for."""

    spacing: Floats  # T
    length: Floats  # l
    area: Floats  # A
    pups: Floats  # x
    weight: Floats  # in the total; under 1 where a repeat shares the ground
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


def strips_of(layout: Layout, area: Floats, count: Floats, weight: Floats) -> Strips:
    """Sum a count over each line, whose strips searched some areas. Each row has a `weight` in the total."""
    lines, stands_for = layout.lines, layout.weights(area)

    def by_line(by_row: Floats) -> Floats:
        return lines.sum(layout.totals(stands_for * by_row))

    length, searched, share = (
        lines.sum(layout.length * layout.cover),
        lines.sum(area),
        by_line(weight) / by_line(weight**0),
    )
    pups = np.divide(by_line(count * weight), share, out=by_line(count), where=share > 0)
    if layout.stratum_area:
        searched = searched * lines.spacing / lines.spacing.mean()
        spacing = np.full(len(lines), layout.stratum_area / length.sum())
        return Strips(spacing, length, searched, pups * searched.sum() / layout.stratum_area, share, by_ratio=True)
    photos = (layout, stands_for * count * weight) if layout.tracks else None
    return Strips(lines.spacing, length, searched, pups * searched / (lines.spacing * length), share, photos=photos)


def pups_on_ice(strips: Strips) -> float:
    """Give N = T Σ W x."""
    return float(strips.spacing * strips.weight @ strips.pups_per_metre)  # eq. 3
