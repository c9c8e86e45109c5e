"""Counting each pup on the one photo that owns its ground."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..findings import Finding, warning
from ..values.arrays import Floats, Mask
from .matching import match_points

FEWEST_TO_COMPARE = 3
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
    Only within the matching distance of the seam, where a pup may be cut in two, does it count unless the earlier
    photo has it.
    """
    counted = {photo: np.ones(len(points), bool) for photo, points in seen.items()}
    in_overlaps, unmatched = 0, {}
    for photo, (earlier, ceded, owned) in ground.items():
        if not len(points := seen[photo]):
            continue
        has_twin = np.zeros(len(points), bool)
        for other, move in earlier:
            has_twin[match_points(move(points), seen[other], distance)[0]] = True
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


def _well_inside(points: Floats, ceded: Any, owned: Any, distance: float) -> Mask:
    import shapely

    if ceded is None or ceded.is_empty:
        return np.zeros(len(points), bool)
    seam = min(distance, WIDEST_SEAM * (ceded.area + owned.area) ** 0.5)
    near_own = owned.buffer(-seam / 2).buffer(1.5 * seam)  # shrinking takes away the slivers between like edges
    x, y = points.real, points.imag
    return np.asarray(shapely.intersects_xy(ceded.buffer(seam), x, y) & ~shapely.intersects_xy(near_own, x, y))
