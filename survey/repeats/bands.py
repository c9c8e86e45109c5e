"""The band of ice that each row of counts stands for, and finding points in another stratum's bands."""

import numpy as np

from ..geometry.layout import Layout
from ..values.arrays import Floats, Indices

ACROSS, ALONG = 12, 24  # the points at which a band is sampled; a photo has one along


def _evenly(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def along_points(layout: Layout) -> Floats:
    """Spread places along each row's stretch of line, as [row, along]."""
    if layout.tracks:
        return (layout.photo_points / layout.axis).real[:, None]
    reach = layout.reach[layout.strip]
    return reach[:, :1] + np.diff(reach) * _evenly(ALONG)


def sample_points(layout: Layout) -> Floats:
    """Spread points over each row's ground, as [row, along, across]."""
    edges = layout.lines.edges[layout.lines.of[layout.strip]]
    across = edges[:, :1] + np.diff(edges) * _evenly(ACROSS)
    return along_points(layout)[:, :, None] * layout.axis + across[:, None, :] * layout.normal


def carried(points: Floats, source: Layout, target: Layout) -> Floats:
    """Put points of one stratum's map on another's. Over a survey, the two differ only by a turn and a shift."""
    assert source.plane and target.plane
    marks = points.mean() + np.array([-1e4, 1e4])
    there = target.plane.project(*source.plane.locate(marks))
    return there.mean() + (points - marks.mean()) * (there[1] - there[0]) / 2e4


def stretches(layout: Layout, remove_gaps: bool) -> tuple[Indices, Floats]:
    """Give the strip, start and end of each stretch of line that was surveyed."""
    if not layout.tracks:
        return np.arange(len(layout.name)), layout.reach
    strips, reaches = [], []
    for strip, track in enumerate(layout.tracks):
        along = (track.points * track.axis / layout.axis).real
        for part in np.split(along, np.flatnonzero(track.gaps) + 1) if remove_gaps else [along]:
            half = max(track.step, layout.length[strip] * (len(along) <= track.cameras)) / 2
            strips.append(strip)
            reaches.append((part.min() - half, part.max() + half))
    return np.array(strips), np.array(reaches)


def strips_at(layout: Layout, points: Floats, remove_gaps: bool) -> Indices:
    """Give the strip whose band holds each point, or −1."""
    along, across = (points.ravel() / layout.axis).real, (points.ravel() / layout.normal).real
    order = np.argsort(across)
    bounds, found = np.searchsorted(across[order], layout.lines.edges), np.full(points.size, -1)
    for strip, (start, end) in zip(*stretches(layout, remove_gaps), strict=True):
        in_band = order[slice(*bounds[layout.lines.of[strip]])]
        found[in_band[(start <= along[in_band]) & (along[in_band] <= end)]] = strip
    return found.reshape(points.shape)


def coverage(layout: Layout) -> Floats:
    """Give the share of each strip's band that was searched: its effort, for a given piece of ground."""
    return layout.union.sum() / (layout.length @ layout.cover) / layout.spacing
