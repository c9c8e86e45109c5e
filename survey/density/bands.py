"""The ground that the transect estimate stands for: along each line, a band as wide as its spacing."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.layout import Layout
from ..values.arrays import Floats, Mask

# Gauss-Legendre points across a band, in widths from its line, and the share of the band that each stands for.
ACROSS, ACROSS_SHARES = (values / 2 for values in np.polynomial.legendre.leggauss(8))


@dataclass(frozen=True)
class Band:
    """Stretches of one line, as rows of (start, end) along `axis`. The line lies at `middle` across that axis."""

    axis: complex
    middle: float
    width: float
    stretches: Floats

    @property
    def area(self) -> float:
        """The area in square metres."""
        return float(self.width * np.diff(self.stretches).sum())

    def length_before(self, along: Floats) -> Floats:
        """Give the length of the stretches up to each place along the line."""
        lengths = np.diff(self.stretches).ravel()
        reached = np.cumsum(lengths)
        return np.interp(along, self.stretches.ravel(), np.column_stack([reached - lengths, reached]).ravel())


def lay_bands(layout: Layout, remove_gaps: bool) -> tuple[list[Band], list[Band]]:
    """Give the strips' bands, each of area spacing × length, and the gaps that were removed from them."""
    strips, removed = [], []
    for track, length, spacing in zip(layout.tracks, layout.length, layout.spacing * layout.cover, strict=True):
        along, gaps = track.points.real, track.gaps * remove_gaps
        breaks = (((along[:-1] + along[1:])[:, None] + gaps[:, None] * [-1, 1]) / 2)[gaps > 0]
        start, end = (along[0] + along[-1] + (length + gaps.sum()) * np.array([-1, 1])) / 2
        stretches = np.concatenate([[start], breaks.ravel(), [end]]).reshape(-1, 2)
        strips.append(Band(track.axis, float(track.points.imag.mean()), float(spacing), stretches))
        if len(breaks):
            removed.append(replace(strips[-1], stretches=breaks))
    return strips, removed


def cell_shares(band: Band, centres: Floats, cell: float) -> Floats:
    """Give the share of each cell that a band covers, with the cell taken as turned to lie along the line."""
    turned, shares = centres / band.axis - 1j * band.middle, np.zeros(centres.shape)
    near = np.abs(turned.imag) < (band.width + cell) / 2
    along, across = turned[near].real, turned[near].imag
    length = band.length_before(along + cell / 2) - band.length_before(along - cell / 2)
    width = np.minimum(across + cell / 2, band.width / 2) - np.maximum(across - cell / 2, -band.width / 2)
    shares[near] = length * width / cell**2
    return shares


def exact_cell_shares(bands: Iterable[Band], centres: Floats, cell: float) -> Floats:
    """Share out each band's exact area over a grid that holds them all. Where two overlap, both count."""
    total = np.zeros(centres.shape)
    for band in bands:
        shares = cell_shares(band, centres, cell)
        if not shares.any():  # a tiny band can fall between the turned cells
            shares.flat[np.abs(centres - (band.stretches.mean() + 1j * band.middle) * band.axis).argmin()] = 1
        total += shares * (band.area / cell**2 / shares.sum())
    return total


def in_bands(bands: Iterable[Band], points: Floats) -> Mask:
    """Mark the points that lie in any of the bands."""
    found = np.full(points.shape, False)
    for band in bands:
        turned = points / band.axis
        near = np.abs(turned.imag - band.middle) <= band.width / 2
        found[near] |= np.searchsorted(band.stretches.ravel(), turned[near].real) % 2 == 1
    return found


def across_bands(layout: Layout) -> Floats:
    """Give points across its band from each photo, as [photo, `ACROSS`]."""
    widths = 1j * layout.spacing * np.array([track.axis for track in layout.tracks])
    return layout.photo_points[:, None] + widths[layout.strip, None] * ACROSS
