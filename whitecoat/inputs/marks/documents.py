"""Marks in JSON and XML: COCO, DotDotGoose, detections by image, GeoJSON, and ImageJ's Cell Counter."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ...errors import InputError
from ...findings import note, warning
from ..files.grid import Grid
from ..files.text import decode
from ..intake import check_size
from . import photo_key
from .saved import MarkFile, Reading
from .tables import read_mark_table
from .words import species_in

Record = dict[str, Any]
COCO_KEYS = (
    "id",
    "image_id",
    "category_id",
    "bbox",
    "area",
    "segmentation",
    "keypoints",
    "num_keypoints",
    "attributes",
)


def read_json(path: Path, reading: Reading) -> Any:
    """Read a JSON file, and keep a COCO data set's names for any list of results that goes with it."""
    try:
        content = json.loads(decode(path, reading.intake.read(path)))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, row {error.lineno}, column {error.colno}: this is not JSON ({error.msg}).") from None
    if _is_coco(content):
        reading.coco_images.update(_names(path, content, "images", "file_name"))
        reading.coco_classes.update(_class_names(path, content))
    return content


def _is_coco(content: Any) -> bool:
    return isinstance(content, dict) and ("annotations" in content or {"images", "categories"} <= content.keys())


def _names(path: Path, content: Record, part: str, key: str) -> dict[str, str]:
    try:
        return {str(entry["id"]): str(entry[key]) for entry in content.get(part, ())}
    except (KeyError, TypeError):
        raise InputError(f"{path}: each of a COCO file's {part} needs an id and a {key}.") from None


def _class_names(path: Path, content: Record) -> dict[str, str]:
    """A class goes by its supercategory too, where that names its species or tells two of one name apart."""
    names = _names(path, content, "categories", "name")
    above = {str(entry["id"]): str(entry.get("supercategory") or "") for entry in content.get("categories", ())}
    repeated = {name for name, times in Counter(names.values()).items() if times > 1}
    telling = {
        key for key, name in names.items() if name in repeated or len(species_in(above[key]) - species_in(name)) == 1
    }
    return {key: f"{above[key]} {name}".strip() if key in telling else name for key, name in names.items()}


def json_marks(path: Path, content: Any, reading: Reading) -> MarkFile:
    """Read the marks in a JSON file, whichever tool saved it."""
    is_mapping, numbers = isinstance(content, dict), {}
    if is_mapping and content.get("type") == "FeatureCollection":
        from ..files.layers import layer_grids

        return read_mark_table(path, reading, layer_grids(path, reading.intake))
    if _is_coco(content):
        images, classes = _names(path, content, "images", "file_name"), _class_names(path, content)
        tool, records = "COCO", _coco(path, content.get("annotations", ()), images, classes, True, reading)
        numbers = {name: number for number, name in classes.items()}
    elif isinstance(content, list) and all(isinstance(entry, dict) and "image_id" in entry for entry in content):
        tool, records = "COCO results", _coco(path, content, reading.coco_images, reading.coco_classes, False, reading)
        numbers = {name: number for number, name in reading.coco_classes.items()}
    elif is_mapping and isinstance(content.get("points"), dict):
        tool, records = "DotDotGoose", _dot_dot_goose(content["points"])
    elif is_mapping and content and all(isinstance(entry, list) for entry in content.values()):
        tool, records = "detections by image", _by_image(path, content)
    else:
        raise InputError(
            f"{path}: this JSON is not COCO, DotDotGoose, GeoJSON, or a list of detections for each image."
        )
    found = _from_records(path, tool, records, reading)
    found.numbers, found.lists_its_photos = numbers, tool == "COCO"
    return found


def _from_records(path: Path, tool: str, records: Iterator[Record], reading: Reading) -> MarkFile:
    """Lay the marks out as a table, so that they meet the checks that any table does. A row's number is the mark's."""
    rows: list[Record] = []
    try:
        rows.extend(records)
    except (LookupError, TypeError, ValueError, AttributeError, ZeroDivisionError):
        raise InputError(f"{path}, mark {len(rows) + 1}: it is not laid out as in {tool}.") from None
    header = list(dict.fromkeys(["photo", "x", "y", *(key for row in rows for key in row)]))
    check_size(path, len(rows), len(header))
    cells = [[_cell(row.get(key)) for key in header] for row in rows]
    reading.intake.findings.append(note("marks-format", f"{path.name} is read as {tool}.", path.name))
    return read_mark_table(path, reading, [Grid(path, [header, *cells], list(range(len(rows) + 1)))], is_ours=True)


def _cell(value: Any) -> Any:
    if value != value:
        return "?"  # as a missing position, NaN would pass for a photo with no mark
    return "" if value is None else value if type(value) in (int, float) else str(value)


def _coco(
    path: Path, marks: Any, images: dict[str, str], classes: dict[str, str], is_whole: bool, reading: Reading
) -> Iterator[Record]:
    for number, mark in enumerate(marks, 1):
        image, label = str(mark["image_id"]), str(mark.get("category_id", ""))
        if is_whole and image not in images:
            reading.intake.problems.append(f"{path}, mark {number}: no image has the id {image}.")
        if mark.get("bbox"):
            left, top, width, height = map(float, mark["bbox"])
            x, y = left + width / 2, top + height / 2
        else:
            points = mark["keypoints"][:2] if mark.get("keypoints") else mark["segmentation"][0]
            x, y = ((min(axis) + max(axis)) / 2 for axis in (points[::2], points[1::2]))
        if mark.get("iscrowd"):
            text = f"{path.name}: some marks are crowds, and each counts as one pup."
            reading.intake.findings.append(warning("marks-crowd", text, path.name))
        more = {key: value for key, value in mark.items() if key not in (*COCO_KEYS, "iscrowd")}
        yield (
            more
            | mark.get("attributes", {})
            | {"photo": images.get(image, image), "x": x, "y": y}
            | {"class": classes.get(label, label)}
        )
    marked = {str(mark["image_id"]) for mark in marks}
    yield from ({"photo": name} for image, name in images.items() if is_whole and image not in marked)


def _dot_dot_goose(points: Record) -> Iterator[Record]:
    for photo, classes in points.items():
        found = [
            {"photo": photo, "x": at["x"], "y": at["y"], "class": name} for name in classes for at in classes[name]
        ]
        # DotDotGoose lists every image that was loaded, so an empty entry does not show that it was read.
        yield from found


def _by_image(path: Path, content: Record) -> Iterator[Record]:
    for photo, marks in content.items():
        yield from [] if marks else [{"photo": photo}]
        for mark in marks:
            more = {key: value for key, value in mark.items() if key not in ("box", "bbox")}
            if box := mark.get("box") or mark.get("bbox"):
                left, top, right, bottom = map(float, box)
                if right <= left or bottom <= top:
                    raise ValueError(path)
                more |= {"x": (left + right) / 2, "y": (top + bottom) / 2}
            yield {"x": more["x"], "y": more["y"]} | more | {"photo": photo}


def cell_counter_marks(path: Path, reading: Reading) -> MarkFile:
    """Read the XML that ImageJ's Cell Counter saves for one image."""
    try:
        root = ElementTree.fromstring(reading.intake.read(path))
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: this is not XML ({error}).") from None
    photo = (root.findtext(".//Image_Filename") or "").strip().removeprefix("Counter Window - ")
    if root.tag != "CellCounter_Marker_File" or not photo:
        raise InputError(f"{path}: this XML is not a Cell Counter's file of markers, with an Image_Filename.")
    if len({slice_.text for slice_ in root.iter("MarkerZ")}) > 1:
        raise InputError(f"{path}: the markers are on several slices of a stack, whose photos are not named.")
    kinds = {
        kind: (kind.findtext("Name") or "").strip() or f"Type {kind.findtext('Type')}"
        for kind in root.iter("Marker_Type")
    }
    records = [
        {"photo": photo, "x": marker.findtext("MarkerX", "?"), "y": marker.findtext("MarkerY", "?"), "class": name}
        for kind, name in kinds.items()
        for marker in kind.iter("Marker")
    ]
    found = _from_records(path, "Cell Counter markers", iter(records or [{"photo": photo}]), reading)
    found.numbers = {name: kind.findtext("Type", "").strip() for kind, name in kinds.items()}
    found.named_for = photo_key(photo) if photo_key(photo) in path.stem.casefold() else ""
    return found
