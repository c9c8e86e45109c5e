"""Counting each pup on the one photo that owns its ground."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..findings import Finding, warning
from ..values.arrays import Floats, Mask
from .matching import match_points

FEWEST_TO_COMPARE = 3
CHANCE_TWINS = 0.005  # of all marks: so many may lie by another pup's, or be marked twice by a slip
WIDEST_SEAM = 0.02  # of a photo's side, however long the matching distance


class Ground(NamedTuple):
    """How a photo lies against earlier ones, in the plane of its own marks.

    `earlier` holds those photos, each with the function that moves places onto it. `ceded` is the shape of the ground
    that they own, and `owned` the rest of the photo. Where the outlines are not known, both are None.
    """

    earlier: Sequence[tuple[str, Callable[[Floats], Floats]]]
    ceded: Any = None
    owned: Any = None


def owned_sightings(
    seen: Mapping[str, Floats], ground: Mapping[str, Ground], distance: float
) -> tuple[dict[str, Mask], list[Finding]]:
    """Say which of each photo's sightings count on it.

    The ground decides, and not the marks, so that a count refers to the area that goes with it whoever marked what.
    Near the seam a pup may be cut in two, so there it counts unless the earlier photo has it.
    """
    counted = {photo: np.ones(len(points), bool) for photo, points in seen.items()}
    in_overlaps, unmatched = 0, {}
    for photo, (earlier, ceded, owned) in ground.items():
        if not len(points := seen[photo]):
            continue
        has_twin = _twins(points, earlier, seen, distance)
        inside = _well_inside(points, ceded, owned, distance)
        counted[photo] = ~(inside | has_twin)
        in_overlaps += int(inside.sum())
        if lone := int((inside & ~has_twin).sum()):
            unmatched[photo] = lone
    if sum(unmatched.values()) < max(FEWEST_TO_COMPARE, in_overlaps / 2):
        return counted, []
    worst = max(unmatched, key=unmatched.__getitem__)
    text = (
        f"{sum(unmatched.values()):,} of the {in_overlaps:,} pups on ground that an earlier frame owns have no mark at "
        f"that place on the earlier frame, most on {worst}. They are not counted. If the georeferencing is out, use "
        "--register. If the readers marked each pup on one frame only, use --marked-once."
    )
    return counted, [warning("overlap-marks-differ", text, f"photo {worst}")]


def every_sighting(
    seen: Mapping[str, Floats], ground: Mapping[str, Ground], distance: float
) -> tuple[dict[str, Mask], list[Finding]]:
    """Count every sighting, as each pup is said to be marked on one photo only, and see that it is."""
    counted = {photo: np.ones(len(points), bool) for photo, points in seen.items()}
    twice = sum(int(_twins(seen[photo], on.earlier, seen, distance).sum()) for photo, on in ground.items())
    if twice < max(FEWEST_TO_COMPARE, CHANCE_TWINS * sum(map(len, seen.values()))):
        return counted, []
    text = (
        f"--marked-once counts every mark, but {twice:,} lie at the place of a mark on an earlier photo. If the "
        "readers marked each photo whole, leave that setting out."
    )
    return counted, [warning("marked-twice", text, "marked_once")]


def _twins(points: Floats, earlier: Sequence[tuple[str, Any]], seen: Mapping[str, Floats], distance: float) -> Mask:
    has_twin = np.zeros(len(points), bool)
    for other, move in earlier if len(points) else ():
        has_twin[match_points(move(points), seen[other], distance)[0]] = True
    return has_twin


def _well_inside(points: Floats, ceded: Any, owned: Any, distance: float) -> Mask:
    import shapely

    if ceded is None or ceded.is_empty:
        return np.zeros(len(points), bool)
    seam = min(distance, WIDEST_SEAM * (ceded.area + owned.area) ** 0.5)
    near_own = owned.buffer(-seam / 2).buffer(1.5 * seam)  # shrinking takes away the slivers between like edges
    x, y = points.real, points.imag
    return np.asarray(shapely.intersects_xy(ceded.buffer(seam), x, y) & ~shapely.intersects_xy(near_own, x, y))
