"""Putting each mark on its photo, and all marks on one map in metres."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..errors import InputError
from ..findings import limit, warning
from ..inputs.intake import Intake
from ..inputs.marks import RawMark, photo_key
from ..survey import Mark
from .frames import local_crs, transformer
from .neighbours import Strip

Neighbours = list[tuple[str, str, complex]]


def place_marks(
    raw: Sequence[RawMark], names: Sequence[str], strip: Strip | None, distance: float | None, intake: Intake
) -> tuple[list[Mark], Neighbours]:
    """Give the marks with their places, and the pairs of photos that may show one pup twice.

    `distance` is the matching distance in metres, or None if marks are to be matched in pixels.
    """
    known = {photo_key(name): name for name in names}
    frames = {photo_key(frame.name): frame for frame in strip.frames} if strip else {}
    if distance is None and not all(mark.in_pixels for mark in raw):
        raise InputError("distance: marks in a map layer are matched in metres, such as 1m.")
    if distance is not None and not strip and any(mark.in_pixels or not mark.photo for mark in raw):
        raise InputError(
            "marks: without 'images', each mark needs a photo, and marks in pixels need a "
            "distance in pixels, such as 30px."
        )
    crs = strip.crs if strip else local_crs(raw[0].y, raw[0].x) if raw and distance else ""
    marks = []
    for mark in raw:
        frame, place = frames.get(photo_key(mark.photo)), complex(mark.x, mark.y)
        if mark.photo and photo_key(mark.photo) not in known:
            if not (strip and photo_key(mark.photo) in map(photo_key, strip.unreadable)):
                intake.problems.append(f"{mark.where}: the photo '{mark.photo}' is not among the photos.")
            continue
        if frame and mark.in_pixels and not (0 <= mark.x <= frame.size[0] and 0 <= mark.y <= frame.size[1]):
            intake.problems.append(
                f"{mark.where}: the mark lies outside its image of {frame.size[0]:,} by {frame.size[1]:,} pixels."
            )
        if distance and (frame or not mark.in_pixels):
            place = complex(
                *transformer("EPSG:4326", crs)(
                    *(frame.degrees(mark.x, mark.y) if frame and mark.in_pixels else (mark.x, mark.y))
                )
            )
        elif distance and strip:
            # Its image is unreadable, but the marks on it can still be matched with each other.
            place *= float(np.median([other.pixel_size or 0 for other in strip.frames]))
        marks.append(Mark(mark.name, known.get(photo_key(mark.photo), ""), mark.reader, place))
    if distance is None:
        intake.findings.append(
            limit(
                "marks-in-pixels",
                "The marks are matched in pixels, so a pup marked on two overlapping photos is counted twice. Use "
                "the survey's --no-overlap.",
                "distance",
            )
        )
        return marks, []
    if not strip:
        return marks, _near_photos(marks, names, distance)
    listed = [known.get(photo_key(frame.name), "") for frame in strip.frames]
    pairs = [
        (listed[earlier], name, complex(move(0j)))
        for later, name in enumerate(listed)
        for earlier, move in strip.neighbours(later)
    ]
    where = {mark.name: mark.where for mark in raw}
    return _assign_photos(marks, listed, strip, distance, where, intake), [
        pair for pair in pairs if pair[0] and pair[1]
    ]


def _points(marks: Sequence[Mark]) -> np.ndarray:
    return np.asarray(shapely.points(np.array([(mark.place.real, mark.place.imag) for mark in marks]).reshape(-1, 2)))


def _near_photos(marks: Sequence[Mark], names: Sequence[str], distance: float) -> Neighbours:
    points, order = _points(marks), {name: index for index, name in enumerate(names)}
    close = shapely.STRtree(points).query(points, "dwithin", distance).T
    return [(a, b, 0j) for a, b in sorted({(marks[i].photo, marks[j].photo) for i, j in close}) if order[a] < order[b]]


def _assign_photos(
    marks: list[Mark], listed: list[str], strip: Strip, distance: float, where: dict[str, str], intake: Intake
) -> list[Mark]:
    """Give a mark that names no photo the first frame that holds it.

    Two such marks by one reader, close together where frames overlap, are one pup marked on both frames.
    """
    loose = [index for index, mark in enumerate(marks) if not mark.photo]
    holders: dict[int, list[str]] = {index: [] for index in loose}
    for point, frame in sorted(
        map(tuple, shapely.STRtree(strip.outlines).query(_points([marks[i] for i in loose]), "intersects").T)
    ):
        holders[loose[point]] += [listed[frame]] if listed[frame] else []
    for index in loose:
        if holders[index]:
            marks[index] = marks[index]._replace(photo=holders[index][0])
        elif not strip.unreadable:
            intake.problems.append(f"{where[marks[index].name]}: the mark lies on none of the images.")
    if lost := sum(not mark.photo for mark in marks) * bool(strip.unreadable):
        intake.findings.append(
            warning(
                "marks-left-out",
                f"{lost:,} marks lie on no readable image and are left out; leave the unreadable "
                "photos out of the survey too.",
            )
        )
    shared = [index for index in loose if len(holders[index]) > 1]
    points = _points([marks[index] for index in shared])
    paired: set[int] = set()
    for i, j in sorted(map(tuple, shapely.STRtree(points).query(points, "dwithin", distance).T)):
        first, second = shared[i], shared[j]
        if i < j and marks[first].reader == marks[second].reader and not {first, second} & paired:
            paired |= {first, second}
            marks[second] = marks[second]._replace(photo=holders[second][1])
    return [mark for mark in marks if mark.photo]
