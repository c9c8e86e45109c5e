"""Telling a black or white collar from dark water and blown snow, which have the same values.

A collar is what a rectangular photo leaves empty of its file, so it has straight sides that face each other.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from scipy import ndimage

FACING = np.cos(np.radians(20))
PURE = 0.025  # of the range of values: JPEG leaves a collar this near to black or white
CORNERS = ([0, 0, -1, -1], [0, -1, 0, -1])


@dataclass(frozen=True)
class Side:
    """A straight edge: the ground lies within `offset` of the image's centre, in the direction `normal`."""

    normal: complex
    offset: float

    def beyond(self, places: Any) -> Any:
        return (places * self.normal.conjugate()).real - self.offset


def corner_patches(filled: Any) -> list[Any]:
    """Give each connected patch of filled cells that holds a corner of the image."""
    labels = ndimage.label(filled, np.ones((3, 3)))[0]
    return [labels == label for label in np.unique(labels[CORNERS]) if label]


def hardness(patch: Any, contrast: Any, span: float) -> float:
    """Give the share of a patch's edge at which the picture jumps. Snow and water fade into their pure parts."""
    rim, rest = contrast[ndimage.binary_dilation(patch) & ~patch], contrast[contrast > 0]
    return float(np.mean(rim > max(0.4 * np.median(rest), PURE * span))) if rim.size and rest.size else 0.0


def photo_within(contrast: Any, span: float, is_black: bool, is_lossy: bool) -> tuple[Any, bool] | None:
    """Find the photo inside a collar, from each cell's `contrast` with the collar's value.

    Gives its outline in cells, and whether all its sides were seen; or None if there is no collar.
    """
    if (contrast[CORNERS] <= 4 * PURE * span).sum() < 2 or not (shown := contrast > PURE * span).any():
        return None
    # JPEG rings along an edge, in proportion to the step.
    ringing = 0.35 * float(np.median(contrast[shown]))
    partial = None
    for tolerance in (ringing, 0.4 * ringing, 0) if is_lossy else (0, 0.4 * ringing, ringing):
        patches = corner_patches(contrast <= tolerance)
        if not patches or np.median(contrast[outside := np.any(patches, axis=0)]) > PURE * span:
            continue
        ground = ndimage.binary_opening(np.pad(~outside, 1, "edge"), np.ones((3, 3)))[1:-1, 1:-1]
        if found := _enclosed(ground, is_black):
            if found[1]:
                return found
            partial = partial or found
    return partial


def _enclosed(ground: Any, is_black: bool) -> tuple[Any, bool] | None:
    if not ground.any():
        return None
    centre = complex(*ground.shape[::-1]) / 2
    rows, columns = np.nonzero(ground & ~ndimage.binary_erosion(ground))
    hull = shapely.multipoints(np.column_stack([columns, rows]) + 0.5).convex_hull
    corners = shapely.get_coordinates(hull.simplify(2)) @ [1, 1j] - centre
    sides = _straight_sides(ground, corners, centre)
    lone = [side for side in sides if not any((side.normal / other.normal).real < -FACING for other in sides)]
    paired = [side for side in sides if side not in lone]
    if paired:  # another straight edge is the ice's, unless it closes the photo
        lone = [side for side in lone if len(paired) < 4 and abs((side.normal / paired[0].normal).imag) > FACING]
        sides = paired + lone
    if len(paired) < 4:
        # Water or snow may hide a side, but a photo lies in the middle of its file.
        mirrored = [Side(-side.normal, side.offset) for side in lone]
        mirrored = [side for side in mirrored if side.beyond(corners).max() < 3]
        square = len(lone) == 2 and abs((lone[0].normal / lone[1].normal).real) < 0.1
        two_bands = len(paired) == 2 and is_black and abs(paired[0].offset - paired[1].offset) < 3
        if not (two_bands or (paired and lone) or (square and len(mirrored) == 2 and not ground[CORNERS].any())):
            return None
        sides += mirrored
    outline, far = shapely.box(0, 0, *ground.shape[::-1]), 4 * abs(centre)
    for side in sides:
        inner = centre + side.normal * (side.offset + far * np.array([1j, -1j, -1 - 1j, -1 + 1j]))
        outline = outline.intersection(shapely.Polygon(np.column_stack([inner.real, inner.imag])))
    return (outline, len(paired) >= 4) if outline.area else None


def _straight_sides(ground: Any, corners: Any, centre: complex) -> list[Side]:
    """Find the sides of the ground's hull along which its edge really runs."""
    across, down = np.nonzero(ground[:, 1:] != ground[:, :-1]), np.nonzero(ground[1:] != ground[:-1])
    edge = np.concatenate([across[1] + 1 + 1j * (across[0] + 0.5), down[1] + 0.5 + 1j * (down[0] + 1)]) - centre
    shortest, sides = max(0.1 * min(ground.shape), 8), list[Side]()
    for start, end in sorted(pairwise(corners), key=lambda ends: -abs(ends[1] - ends[0])):
        if (length := abs(end - start)) < shortest:
            continue
        normal = 1j * (end - start) / length
        normal *= 1 if ((start - corners[:-1].mean()) / normal).real > 0 else -1
        side = Side(normal, (start / normal).real)
        for within in (3, 1.5, 1):
            if len(near := edge[np.abs(side.beyond(edge)) < within]) < shortest:
                break
            fitted = 1j * np.exp(0.5j * np.angle(((near - near.mean()) ** 2).sum()))
            fitted *= 1 if (fitted / normal).real > 0 else -1
            side = Side(complex(fitted), float((near.mean() / fitted).real))
        else:
            seen = len(np.unique(np.round((near / side.normal).imag)))
            is_new = all((side.normal / other.normal).real < np.cos(0.05) for other in sides)
            is_edge = seen >= max(0.5 * length, shortest) and side.beyond(corners).max() < 4
            if is_new and is_edge and _is_straight(side, edge, max(ground.shape)):
                sides.append(side)
    return sides


def _is_straight(side: Side, edge: Any, size: int) -> bool:
    """Refuse an arc, such as a floe's rim, that bends more than a lens would make a photo's side."""
    near = edge[np.abs(side.beyond(edge)) < 2]
    along = (near / side.normal).imag
    bend, half = abs(np.polyfit(along - along.mean(), side.beyond(near), 2)[0]), np.ptp(along) / 2
    return bool(bend * half**2 < 0.5 + half**2 / (8 * size))
