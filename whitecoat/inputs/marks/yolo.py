"""YOLO's labels, a file for each image, and the lists that name numbered classes."""

import math
import re
from pathlib import Path

from ...errors import InputError
from ..files.text import decode
from ..intake import Intake
from . import photo_key
from .saved import MarkFile, RawMark, Reading

_LINE = re.compile(r"\s*\d+(\.0*)?([ \t]+-?[01](\.\d*)?(e-?\d+)?|[ \t]+\d\.\d+e-\d+){4,}\s*", re.IGNORECASE)
_CLASS_LIST = re.compile(r"(classes.*|labels|_darknet)\.(txt|csv|labels)|.*\.names|data.*\.ya?ml", re.IGNORECASE)


def is_yolo(text: str) -> bool:
    """Whether a file's first line is a class's number and some shares. An image with no mark has an empty file."""
    return not text.strip() or bool(_LINE.fullmatch(text.strip().splitlines()[0]))


def yolo_marks(path: Path, text: str, reading: Reading) -> MarkFile:
    """Read lines of a class, a box's centre and size or else an outline, and perhaps a score."""
    photo, marks = path.stem, []
    for row, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        if not _LINE.fullmatch(line) or (len(line.split()) == 7 and line.split()[-1].isdecimal()):  # a track's id
            reading.intake.problems.append(
                f"{path}, row {row}: a YOLO label is a class's number and four or more shares of the image's sides, "
                "with no track or keypoints."
            )
            continue
        label, *values = map(float, line.split())
        score = values.pop() if len(values) % 2 else None
        x, y = values[:2] if len(values) == 4 else ((min(v) + max(v)) / 2 for v in (values[::2], values[1::2]))
        marks.append(RawMark(f"{path}, row {row}", photo, x, y, "shares", "", (str(math.trunc(label)),), score))
    return MarkFile(path, marks, [] if marks else [(photo, "")], named_for=photo_key(photo))


def is_class_list(path: Path) -> bool:
    """Whether a file's name is one that tools give to their list of classes."""
    return bool(_CLASS_LIST.fullmatch(path.name))


def class_list_beside(folder: Path) -> Path | None:
    """Find the one list of classes in a folder, or above a folder of labels, as YOLO keeps it."""
    parents = [folder, *folder.resolve().parents][:3]
    for parent in parents if "labels" in (parent.resolve().name for parent in parents[:2]) else parents[:1]:
        if found := sorted(filter(is_class_list, parent.iterdir())):
            return found[0] if len(found) == 1 else None
    return None


def read_class_names(path: Path, intake: Intake) -> dict[str, str]:
    """Give each class's name by its number, from a name on each line, names with numbers, or YOLO's data.yaml."""
    text = decode(path, intake.read(path))
    if path.suffix.lower() in (".yaml", ".yml"):
        import yaml

        try:
            names = yaml.safe_load(text)["names"]
            return {
                str(key): str(name) for key, name in (names.items() if isinstance(names, dict) else enumerate(names))
            }
        except (yaml.YAMLError, KeyError, TypeError):
            raise InputError(f"{path}: there is no list of 'names' in it.") from None
    rows = [[cell.strip(' "') for cell in re.split(r"[,;:\t]", line)] for line in text.strip().splitlines()]
    if all(len(row) == 1 for row in rows):
        return {str(number): row[0] for number, row in enumerate(rows)}
    rows = rows if any(map(str.isdecimal, rows[0])) else rows[1:]
    if not all(len(row) == 2 and sum(map(str.isdecimal, row)) == 1 for row in rows):
        raise InputError(f"{path}: a list of classes has a name on each line, or a name and its number.")
    return dict((a, b) if a.isdecimal() else (b, a) for a, b in rows)
