"""From a folder to a strip of frames, with a word on every file that is not used."""

import re
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, listing
from ..findings import note, warning
from ..inputs.intake import Intake
from ..progress import progress
from .frames import Frame, local_crs, measure_frame, moved, on_globe
from .neighbours import Strip
from .registering import registered
from .remarks import remarks_on

SUFFIXES = (".tif", ".tiff", ".png", ".jpg", ".jpeg")  # of two files of one frame, the earlier kind is used
OTHER_IMAGES = re.compile(r"\.(jp2|j2k|ecw|sid|img|bmp|gif|webp|heic|dng|cr[23]|nef|arw|iiq|raw|vrt)", re.IGNORECASE)
RESULTS_MARK = ".whitecoat-files"  # in a folder of results, whose figures are no frames


def natural_order(path: Path) -> list[Any]:
    """Sort frame9 before frame10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path.stem.casefold())]


def read_strip(folder: Path, search: float | None, intake: Intake, stated_crs: str = "") -> Strip:
    """Measure every image in a folder. With a `search` distance, register them on each other."""
    files = _files_in(folder)
    paths = [path for path in files if path.suffix.lower() in SUFFIXES or path == folder]
    if not paths:
        others = f" It has {listing(path.name for path in files)}." * bool(files)
        raise InputError(f"{folder}: there is no TIFF, JPEG or PNG image here.{others}")
    by_name, faults = defaultdict(list), {}
    for path in progress(paths, "Measuring images"):
        try:
            frame = measure_frame(path, stated_crs)
            by_name[frame.name.casefold()].append(frame)
        except InputError as error:
            faults[path] = str(error)
    if not by_name:
        raise InputError(*faults.values())
    for path, fault in faults.items():
        intake.findings.append(warning("image-unreadable", f"{fault} It is left out.", path.name))
    frames = [_one_of(namesakes) for namesakes in by_name.values()]
    used = {path for frame in frames for path in (frame.path, *frame.sidecars)}
    for path in sorted(used):
        intake.remember(path)
    spare = [path for path in files if path not in used and path not in faults and path.resolve() not in intake.hashes]
    _name_passed_over(folder, spare, set(by_name), intake)
    if stated_crs and not any(frame.took_crs_setting for frame in frames):
        text = "image_crs has no effect: no image has a world file or control points that lack a coordinate system."
        intake.findings.append(warning("setting-unused", text, "image_crs"))
    intake.simulated |= any(frame.simulated for frame in frames)
    crs = _common_map([frame for frame in frames if frame.georeferenced])
    outlines = [moved(frame.valid, partial(frame.to_plane, crs)) for frame in frames]
    strip = Strip(frames, crs, outlines, [path.name for path in faults if path.stem.casefold() not in by_name])
    strip = strip if search is None else registered(strip, search)
    intake.findings += remarks_on(strip)
    return strip


def _files_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        if not folder.exists():
            raise InputError(f"{folder}: there is no such folder or image.")
        return [folder]
    found = sorted(path for path in folder.rglob("*") if path.is_file())
    results = {mark.parent for mark in found if mark.name == RESULTS_MARK}
    results = results - {folder} | {parent / name for parent in results for name in ("figures", "tables")}
    shown = (path for path in found if not any(part[0] == "." for part in path.relative_to(folder).parts))
    return sorted((path for path in shown if results.isdisjoint(path.parents)), key=natural_order)


def _one_of(namesakes: list[Frame]) -> Frame:
    """Choose among files of one name, which must be one frame: marks and tables know a photo by its name alone."""
    best, *others = (
        sorted(
            namesakes, key=lambda one: (not one.georeferenced, -one.size[0], SUFFIXES.index(one.path.suffix.lower()))
        )
        if len(namesakes) > 1
        else namesakes
    )
    for other in others:
        if other.georeferenced:
            apart = np.linalg.norm(np.diff(on_globe([best, other]), axis=0))
            is_same = apart < 0.02 * (best.area or 0) ** 0.5
        else:
            is_copy = bool(best.likeness) and other.likeness == best.likeness
            converted = other.path.suffix.lower() != best.path.suffix.lower()
            is_same = is_copy or (converted and (other.path.parent == best.path.parent or other.size == best.size))
        if not is_same:
            raise InputError(
                f"{best.path} and {other.path}: two different images have the same name, by which marks and tables "
                "know a photo. Rename them, for instance with their line in front, or give one folder at a time."
            )
    return best


def _name_passed_over(folder: Path, spare: list[Path], names: set[str], intake: Intake) -> None:
    copies = [path for path in spare if path.suffix.lower() in SUFFIXES]
    foreign = [path for path in spare if OTHER_IMAGES.fullmatch(path.suffix) and path.stem.casefold() not in names]
    rest = sorted(set(spare) - {*copies, *foreign})

    def passed(paths: list[Path], why: str) -> tuple[str, str]:
        named = listing(path.relative_to(folder).as_posix() for path in paths)
        return f"{folder.name or folder}: passed over {named}: {why}.", paths[0].name

    if copies:
        why = "another file of the same frame is used, so marks must be in its pixels"
        intake.findings.append(warning("image-twice", *passed(copies, why)))
    if foreign:
        intake.findings.append(warning("image-format", *passed(foreign, "only TIFF, JPEG and PNG are read")))
    if rest:
        intake.findings.append(
            note("image-folder", *passed(rest, "neither an image nor georeferencing that is in use"))
        )


def _common_map(frames: list[Frame]) -> str:
    """Centre a map on the middle frame, which a stray one cannot be."""
    if not frames:
        return ""
    places = on_globe(frames)
    lon, lat = frames[np.linalg.norm(places - np.median(places, axis=0), axis=1).argmin()].position or (0, 0)
    return local_crs(lat, lon)
