"""Marks on a map that name no photo."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from ..findings import warning
from ..inputs.intake import Intake
from ..inputs.marks.saved import RawMark
from ..inputs.rasters import transformer
from .neighbours import Strip


def assign_photos(
    marks: Sequence[RawMark],
    species: Sequence[str | None],
    photos: Sequence[str],
    listed: Sequence[str],
    strip: Strip,
    distance: float,
    intake: Intake,
) -> list[str]:
    """Give each such mark the first frame that holds it. `listed` are the frames' photos, and `distance` is in metres.

    Two such marks by one reader, close together where frames overlap, are one pup marked on both frames. With
    a distance of 0, no pup was marked twice.
    """
    photos, loose = list(photos), [row for row, mark in enumerate(marks) if not mark.photo]
    if not loose:
        return photos
    x, y = transformer("EPSG:4326", strip.crs)(*np.array([(marks[row].x, marks[row].y) for row in loose]).T.tolist())
    points = np.asarray(shapely.points(x, y))
    outlines = [
        outline if frame.georeferenced else None for frame, outline in zip(strip.frames, strip.outlines, strict=True)
    ]
    holders = defaultdict(list)
    for point, frame in sorted(shapely.STRtree(outlines).query(points, "intersects").T.tolist()):
        holders[point].append(listed[frame])
    for point, names in holders.items():
        photos[loose[point]] = names[0]
    _account_for_lost([marks[row] for row in loose if not photos[row] and species[row] is not None], strip, intake)
    if not distance:
        return photos
    shared = [point for point, names in holders.items() if len(names) > 1 and species[loose[point]] is not None]
    twins: dict[int, list[int]] = {}
    paired: set[int] = set()
    for i, j in sorted(shapely.STRtree(points[shared]).query(points[shared], "dwithin", distance).T.tolist()):
        first, second = loose[shared[i]], loose[shared[j]]
        is_alike = (marks[first].reader, species[first]) == (marks[second].reader, species[second])
        later, found = holders[shared[j]][1:], twins.setdefault(first, [])
        if i < j and is_alike and not {first, second} & paired and len(found) < len(later):
            photos[second] = later[len(found)]
            found.append(second)
            paired.add(second)
    if shared:
        text = (
            f"{len(shared):,} marks name no photo and lie where frames overlap; {len(paired):,} are taken as second "
            "marks of a pup. A pup that was marked on both frames, further apart than the matching distance, counts "
            "twice. Give the marks a photo column, or use --marked-once if they were made on one mosaic."
        )
        intake.findings.append(warning("marks-unplaced", text))
    return photos


def _account_for_lost(lost: Sequence[RawMark], strip: Strip, intake: Intake) -> None:
    if lost and strip.unreadable:
        text = (
            f"{len(lost):,} marks lie on no readable image and are left out; leave the unreadable photos out of the "
            "survey too."
        )
        intake.findings.append(warning("marks-left-out", text))
    else:
        intake.problems += [f"{mark.where}: the mark lies on none of the photos' images." for mark in lost[:10]]
        intake.problems += [f"marks: {len(lost) - 10:,} more marks lie on no image."] * (len(lost) > 10)
