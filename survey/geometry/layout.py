"""A stratum as it lies on the map, and the weights that follow from that."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..values.arrays import Floats, Indices, Labels
from .earth import Plane
from .footprints import Footprints
from .lines import Lines
from .track import Track


@dataclass(frozen=True, kw_only=True)
class Layout:
    """A stratum's strips in order across the survey, and the strip of each row of its counts.

    A strip is a row of a transect table, or the photos of one label; several may lie on one of the `lines`, and
    `cover` is then the share of its length that each stands for. `area` is the sum of the photos' areas and `union`
    the area that they cover. `ends` are points on `plane`, NaN where positions are not known. `emphasis` is each
    row's weight within its strip. With a `stratum_area`, the bands give only the rows' relative weights.
    """

    name: Labels
    length: Floats
    area: Floats
    union: Floats
    photos: Floats
    ends: Floats
    lines: Lines
    cover: Floats
    strip: Indices
    count: Floats
    emphasis: Floats
    plane: Plane | None
    stratum_area: float | None = None
    axis: complex = 1
    tracks: tuple[Track, ...] = ()
    footprints: Footprints | None = None

    @property
    def spacing(self) -> Floats:
        """The width of the band that each strip stands for."""
        return self.lines.spacing[self.lines.of]

    @property
    def line_names(self) -> Labels:
        """Each line by the labels of its strips."""
        names: list[dict[str, None]] = [{} for _ in range(len(self.lines))]
        for name, line in zip(self.name, self.lines.of, strict=True):
            names[line][name] = None
        return np.array(["+".join(labels) for labels in names], dtype=object)

    @property
    def normal(self) -> complex:
        """The direction in which the lines are counted."""
        return normal_of(self.axis)

    @property
    def reach(self) -> Floats:
        """Where each strip starts and ends along the lines."""
        return reach_of(self.ends, self.axis, self.length)

    @property
    def joints(self) -> Floats:
        """The step from each end of a strip of photos to a piece of its line that follows at once, or else zero."""
        joints, reach = np.zeros((len(self.tracks), 2)), self.reach
        order = np.lexsort((reach[:, 0], self.lines.of)) if self.tracks else ()
        for a, b in pairwise(order):
            step, usual = reach[b, 0] - reach[a, 1], min(self.tracks[a].step, self.tracks[b].step)
            if self.lines.of[a] == self.lines.of[b] and 0 < step < 1.5 * usual:
                joints[a, 1] = joints[b, 0] = step
        return joints

    def totals(self, by_row: Floats) -> Floats:
        """Sum a value over the rows of each strip, leaving out photos that were not read."""
        return np.bincount(self.strip, np.where(np.isnan(self.count), 0, by_row), len(self.name))

    def weights(self, area: Floats) -> Floats:
        """Give the pups that one pup in each row stands for: T W of Øigård et al. 2014, eq. 3."""
        if self.stratum_area:
            return self.stratum_area * (self.spacing / (self.spacing @ area))[self.strip] * self.emphasis
        return (self.spacing * self.length * self.cover / area)[self.strip] * self.emphasis

    @property
    def photo_weights(self) -> Floats:
        """The pups on the ice that one pup on each photo stands for, with overlap allowed for."""
        return self.weights(self.union)

    @property
    def raw_pups(self) -> Floats:
        """Each strip's part of the estimate before any correction."""
        return self.totals(self.weights(self.area) * self.count)

    @property
    def photo_points(self) -> Floats:
        """The centre of each photo on the plane."""
        points = np.empty(len(self.strip), complex)
        for track in self.tracks:
            points[track.rows] = track.points * track.axis
        return points


def normal_of(axis: complex) -> complex:
    """Give the direction across the lines that runs north to south, or else west to east."""
    normal = axis * 1j
    return complex(normal * (-np.sign(normal.imag) if abs(normal.imag) > 0.5 else np.sign(normal.real)))


def reach_of(ends: Floats, axis: complex, length: Floats) -> Floats:
    """Give where strips start and end along an axis. One with a single position has that as its middle."""
    reach = np.sort((ends / axis).real, axis=1)
    return np.where(np.ptp(reach, axis=1, keepdims=True) < 1, reach + np.outer(length, [-0.5, 0.5]), reach)


def has_ends(ends: Floats) -> bool:
    """Whether strips have two ends, and not one position or none."""
    return bool((np.abs(ends[:, 1] - ends[:, 0]) > 1).any())
