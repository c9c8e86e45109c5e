"""Putting each mark on its photo, in the unit of the matching distance, and the photos against each other."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely

from ..errors import InputError, listing
from ..findings import warning
from ..inputs.intake import Intake
from ..inputs.marks import photo_key, photos_by_key
from ..inputs.marks.saved import RawMark
from ..inputs.rasters import transformer
from ..survey import Ground
from .frames import Frame, moved
from .loose_marks import assign_photos
from .neighbours import Strip
from .planes import planes_of

MOST_LISTED = 10
CORNER = 0.25  # of a frame's sides: marks that all lie within it were made on a smaller copy


@dataclass(frozen=True)
class Scale:
    """The matching distance, whether it is in pixels, and the size of images that are not at hand.

    `marked_once` says that the readers marked each pup on one photo only.
    """

    distance: float
    in_pixels: bool
    image_size: tuple[float, float] | None = None
    marked_once: bool = False


@dataclass(frozen=True)
class Placed:
    """Each mark's photo ('' if it has none), its place there, and its pixel if the photo has an image.

    `ground` is what marks on a map show of how the photos lie, where there are no images.
    """

    photos: list[str]
    places: Any
    pixels: Any
    ground: dict[str, Ground] | None


def place_marks(
    marks: Sequence[RawMark],
    species: Sequence[str | None],
    names: Sequence[str],
    strip: Strip | None,
    scale: Scale,
    intake: Intake,
) -> Placed:
    """Place marks on the photos in `names`. `species` is None for a mark that is not counted."""
    _check_units(marks, strip, scale)
    photos = _named_photos(marks, names, strip, intake)
    frames = {photo_key(frame.name): index for index, frame in enumerate(strip.frames)} if strip else {}
    by_key = photos_by_key(names)
    listed = [by_key[key] for key in frames]
    saved = np.array([complex(mark.x, mark.y) for mark in marks], complex)
    if strip:
        metres = scale.distance * (_usual_pixel(strip) if scale.in_pixels and strip.crs else 1)
        photos = assign_photos(marks, species, photos, listed, strip, 0 if scale.marked_once else metres, intake)
    rows: dict[str, list[int]] = defaultdict(list)
    for row, photo in enumerate(photos):
        rows[photo] += [row] * bool(photo)
    on_map = np.array([mark.unit == "degrees" for mark in marks], bool)
    if not strip and on_map.any():
        places, ground = planes_of(saved, {name: rows[name] for name in names if rows[name]}, scale.distance)
        return Placed(photos, places, saved * np.nan, ground)
    places, pixels, astray = saved.copy(), saved * np.nan, []
    for photo, own in ((photo, np.array(own)) for photo, own in rows.items() if own):
        index = frames.get(photo_key(photo))
        frame = strip.frames[index] if strip and index is not None else None
        pixels[own] = _pixels([marks[row] for row in own], saved[own], frame, scale, intake)
        if strip and frame and index is not None:
            plane = strip.place(index, pixels[own].real, pixels[own].imag)
            unit = _unit(frame, scale)
            places[own] = plane / unit
            off = ~shapely.intersects_xy(strip.outlines[index].buffer(scale.distance * unit), plane.real, plane.imag)
            astray += [row for row in own[off] if species[row] is not None]
        else:
            places[own] = _without_image(saved[own], pixels[own], on_map[own], strip, scale)
    if not strip:
        return Placed(photos, places, pixels, None)
    if astray:
        text = (
            f"{len(astray):,} marks lie outside the ground that their photo shows, and are counted all the same. The "
            f"first is {marks[astray[0]].place}. Do they name the right photo?"
        )
        intake.findings.append(warning("marks-astray", text, marks[astray[0]].place))
    _question_scale(marks, photos, pixels, dict(zip(listed, strip.frames, strict=True)), intake)
    return Placed(photos, places, pixels, None)


def _check_units(marks: Sequence[RawMark], strip: Strip | None, scale: Scale) -> None:
    units, is_mapped = {mark.unit for mark in marks}, bool(strip and strip.crs)
    if "degrees" in units and scale.in_pixels and not is_mapped:
        raise InputError("distance: marks on a map are matched in metres, such as 1m.")
    if units - {"degrees"} and not scale.in_pixels and not is_mapped:
        raise InputError(
            f"marks: {'the images have no georeferencing, so' if strip else 'without images,'} marks in pixels need a "
            "distance in pixels of about a pup's length, such as --distance 30px."
        )
    if "degrees" in units and strip and not is_mapped:
        raise InputError("images: the marks are on a map, but no image has georeferencing.")


def _named_photos(marks: Sequence[RawMark], names: Sequence[str], strip: Strip | None, intake: Intake) -> list[str]:
    known = photos_by_key(names)
    unreadable = set(map(photo_key, strip.unreadable)) if strip else set()
    photos = [known.get(photo_key(mark.photo), "") for mark in marks]
    lost = [mark for mark, photo in zip(marks, photos, strict=True) if not photo and (mark.photo or not strip)]
    if left_out := sum(photo_key(mark.photo) in unreadable for mark in lost):
        text = f"{left_out:,} marks are on images that cannot be read, and are left out with them."
        intake.findings.append(warning("marks-left-out", text))
    first = list({mark.photo: mark for mark in reversed(lost) if photo_key(mark.photo) not in unreadable}.values())[
        ::-1
    ]
    intake.problems += [
        f"{mark.where}: the photo '{mark.photo}' is not among the photos.{_hint(mark.photo, known)}"
        if mark.photo
        else f"{mark.where}: the mark names no photo. Give a photo column, or 'images' to place it on."
        for mark in first[:MOST_LISTED]
    ]
    if len(first) > MOST_LISTED:
        intake.problems.append(f"marks: {len(first) - MOST_LISTED:,} more photos are not among the photos.")
    intake.stop_on_problems()
    return photos


def _hint(photo: str, known: dict[str, str]) -> str:
    inside = [
        name for key, name in known.items() if re.search(rf"(?<![^\W_]){re.escape(key)}(?![^\W_])", photo_key(photo))
    ]
    return f" If it is {max(inside, key=len)}, give it that name." if inside else ""


def _pixels(marks: Sequence[RawMark], saved: Any, frame: Frame | None, scale: Scale, intake: Intake) -> Any:
    """Give the pixels of one photo's marks."""
    units, size = np.array([mark.unit for mark in marks]), frame.size if frame else scale.image_size
    pixels = np.where(units == "pixels", saved, np.nan)
    if (shares := units == "shares").any():
        if not size:
            raise InputError(
                f"{marks[shares.argmax()].where}: the mark is given as shares of its image's sides. Give the image "
                "with 'images', or its size with image_size, as in 6000x4000."
            )
        pixels[shares] = saved[shares].real * size[0] + 1j * saved[shares].imag * size[1]
    if (on_map := units == "degrees").any() and frame:
        if not frame.georeferenced:
            raise InputError(f"{marks[on_map.argmax()].where}: the mark is on a map, but {frame.path.name} is not.")
        column, row = frame.pixels(saved[on_map].real, saved[on_map].imag)
        pixels[on_map] = np.asarray(column) + 1j * np.asarray(row)
    if size:
        inside = (pixels.real >= 0) & (pixels.real <= size[0]) & (pixels.imag >= 0) & (pixels.imag <= size[1])
        intake.problems += [
            f"{marks[row].where}: the mark lies outside its image of {size[0]:,.0f} by {size[1]:,.0f} pixels."
            for row in np.flatnonzero(~inside & ~on_map)[: max(MOST_LISTED - len(intake.problems), 0)]
        ]
    return pixels


def _unit(frame: Frame, scale: Scale) -> float:
    """Give the unit of the matching distance in a frame's plane."""
    if frame.pixel_size is not None:
        return float(frame.pixel_size) if scale.in_pixels else 1.0
    if not scale.in_pixels:
        raise InputError(f"{frame.path}: the image has no georeferencing, so give the distance in pixels, as in 30px.")
    return 1.0


def _usual_pixel(strip: Strip) -> float:
    return float(np.median([frame.pixel_size for frame in strip.frames if frame.georeferenced]))


def _without_image(saved: Any, pixels: Any, on_map: Any, strip: Strip | None, scale: Scale) -> Any:
    """Place the marks on a photo whose image is missing, so that they can still be matched with each other."""
    if not (strip and strip.crs):
        return pixels
    size = _usual_pixel(strip)
    metres = pixels * size
    x, y = transformer("EPSG:4326", strip.crs)(saved[on_map].real, saved[on_map].imag)
    metres[on_map] = np.asarray(x) + 1j * np.asarray(y)
    return metres / size if scale.in_pixels else metres


def _question_scale(
    marks: Sequence[RawMark], photos: Sequence[str], pixels: Any, frames: dict[str, Frame], intake: Intake
) -> None:
    reach = defaultdict(list)
    for mark, photo, pixel in zip(marks, photos, pixels.tolist(), strict=True):
        if mark.unit == "pixels" and (frame := frames.get(photo)):
            reach[mark.reader].append((photo, max(pixel.real / frame.size[0], pixel.imag / frame.size[1])))
    small = [
        who
        for who, found in reach.items()
        if len(found) >= 20 and max(share for _, share in found) <= (2 * CORNER if len(dict(found)) > 3 else CORNER)
    ]
    if small:
        text = (
            f"All marks by {listing(small)} lie in the top left corner of their images. If they were made on smaller "
            "copies, or are not in pixels, they are misplaced."
        )
        intake.findings.append(warning("marks-astray", text, f"reader {small[0]}"))


def ground_of(strip: Strip, photos: Sequence[str], scale: Scale) -> dict[str, Ground]:
    """Say how each photo lies against earlier ones, in the unit of the matching distance."""

    def rescaled(move: Any, own: float, other: float, places: Any) -> Any:
        return move(places * own) / other

    by_key = photos_by_key(photos)
    ground, names = {}, [by_key[photo_key(frame.name)] for frame in strip.frames]
    for later, name in enumerate(names):
        if neighbours := strip.neighbours(later):
            unit, ceded = _unit(strip.frames[later], scale), strip.ceded(later)
            earlier = [
                (names[i], partial(rescaled, move, unit, _unit(strip.frames[i], scale))) for i, move in neighbours
            ]
            shapes = (ceded, strip.outlines[later].difference(ceded))
            ground[name] = Ground(earlier, *(moved(shape, partial(np.multiply, 1 / unit)) for shape in shapes))
    return ground
