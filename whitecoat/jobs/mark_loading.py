"""From the files of a count of marks to the marks, the photos and the matching distance."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, listing
from ..findings import note, warning
from ..imagery.neighbours import Strip
from ..imagery.placing import Scale
from ..inputs.intake import Intake
from ..inputs.marks import IMAGE_SUFFIX, photo_key
from ..inputs.marks.classes import choose_classes
from ..inputs.marks.files import read_mark_files
from ..inputs.marks.headings import MARKS
from ..inputs.marks.photo_list import CHECKED, PHOTO_LIST, read_photo_list
from ..inputs.marks.saved import MarkFile, RawMark, Reading
from ..inputs.marks.selection import question_scores, select_marks
from ..inputs.marks.teams import bare_name, machines_among, readers_of, stated_readers
from ..inputs.marks.verdicts import read_decisions
from ..inputs.projected import coordinate_system
from ..inputs.tables.reader import own_columns
from ..inputs.tables.table import Table
from ..inputs.units import LENGTHS, quantity
from ..options import MarksOptions, listed
from ..survey import MarkClass
from .mark_review import by_present_names

WHOLE_LAYER = "all marks"


@dataclass(frozen=True)
class Saved:
    """What the files hold. `species` has an entry for each of the `marks`: None if that is not counted."""

    table: Table | None
    checked: Table | None
    files: list[MarkFile]
    marks: list[RawMark]
    species: list[str | None]
    machines: tuple[str, ...]
    classes: tuple[MarkClass, ...]
    decisions: dict[str, str]


def read_saved(given: list[str], settings: MarksOptions, intake: Intake) -> Saved:
    """Read all but the images, so that a slip is named before they are measured."""
    if not given:
        raise InputError("marks: give the files of marks.")
    intake.crs = settings.crs and coordinate_system(settings.crs)
    table, checked = (
        read_photo_list(intake.locate(source), schema, settings.columns, intake) if source else None
        for source, schema in ((settings.photos, PHOTO_LIST), (settings.checked, CHECKED))
    )
    folder = intake.locate(settings.images) if settings.images else None
    images = (path.name for path in (*folder.rglob("*"), folder)) if folder and not table else ()
    known = set(map(photo_key, table.labels("photo") if table else filter(IMAGE_SUFFIX.search, images)))
    stated = stated_readers(table, checked)
    class_names = intake.locate(settings.class_names) if settings.class_names else None
    reading = Reading(intake, settings.columns, known, set(map(bare_name, stated)), bool(folder))
    files = read_mark_files(given, reading, class_names)
    _refuse_unmatched(reading)
    intake.expect_columns(settings.columns)
    marks = [mark for file in files for mark in file.marks]
    decisions = (
        read_decisions(intake.locate(settings.decisions), settings.columns, intake) if settings.decisions else {}
    )
    intake.stop_on_problems()
    machines = machines_among(files, listed(settings.machines), stated, intake)
    species, classes = select_marks(
        marks, choose_classes(files, listed(settings.classes), intake), settings.min_score, intake
    )
    counted = [mark for mark, kind in zip(marks, species, strict=True) if kind is not None]
    question_scores(counted, machines, settings.min_score, intake)
    return Saved(table, checked, files, marks, species, machines, classes, by_present_names(decisions, marks))


def _refuse_unmatched(reading: Reading) -> None:
    for name, heading in own_columns(MARKS, reading.columns, reading.intake).items():
        if name not in reading.found_columns:
            raise InputError(f"marks: no file of marks has the column '{heading}', which columns.{name} names.")


def photos_read(saved: Saved, strip: Strip | None, intake: Intake) -> list[str]:
    """Name the photos that were read: as listed, or else all images, or else those that the marks name."""
    if saved.table:
        return list(saved.table.labels("photo"))
    if strip:
        return [frame.name for frame in strip.frames]
    text = (
        "With no list of photos and no images, only the photos that the files name are known. Those with no mark are "
        "missing, so photos.csv is not fit for a survey: give 'photos' or 'images'."
    )
    intake.findings.append(warning("photos-unlisted", text, "photos"))
    if not all(mark.photo for mark in saved.marks):
        for mark in saved.marks:
            mark.photo = WHOLE_LAYER
    named = [*(mark.photo for mark in saved.marks), *(photo for file in saved.files for photo, _ in file.empty)]
    if not named:
        raise InputError("marks: the files hold no mark.")
    first: dict[str, str] = {}
    for photo in named:
        first.setdefault(photo_key(photo), photo.replace("\\", "/").rpartition("/")[2])
    return list(first.values())


def frames_read(strip: Strip, photos: Sequence[str], intake: Intake) -> Strip:
    """Keep the frames that were read."""
    keys = set(map(photo_key, photos))
    if spare := [frame.path.name for frame in strip.frames if photo_key(frame.name) not in keys]:
        if len(spare) == len(strip.frames):
            raise InputError(f"images: none of them is in the list of photos: they are {listing(spare, 3)}.")
        text = f"The image {listing(spare)} is not in the list of photos. It is taken as unread, and owns no ground."
        intake.findings.append(note("image-unlisted", text, "images"))
    return strip.only(index for index, frame in enumerate(strip.frames) if photo_key(frame.name) in keys)


def scale_of(settings: MarksOptions, saved: Saved, strip: Strip | None) -> Scale:
    """Read the matching distance and the size of the images."""
    size = None
    if settings.image_size:
        sides = settings.image_size.casefold().replace("×", "x").removesuffix("px").split("x")
        if len(sides) != 2 or not all(side.strip().isdecimal() and int(side) for side in sides):
            raise InputError(
                f"image_size: write the width and the height in pixels, as in 6000x4000, not '{settings.image_size}'."
            )
        size = (float(sides[0]), float(sides[1]))
    is_flat = not (strip and strip.crs) and all(mark.unit != "degrees" for mark in saved.marks)
    if (
        settings.distance == MarksOptions.distance
        and is_flat
        and len(readers_of(saved.files)) < 2
        and not (strip and strip.links)
    ):
        return Scale(1.0, True, size, settings.marked_once)  # nothing is to be matched
    in_pixels = str(settings.distance).strip().endswith("px")
    in_metres = not isinstance(settings.distance, str) and settings.distance <= 5  # a larger number may be pixels
    units = {"px": 1.0} if in_pixels else LENGTHS
    return Scale(
        quantity(settings.distance, "distance", units, needs_unit=not in_metres), in_pixels, size, settings.marked_once
    )
