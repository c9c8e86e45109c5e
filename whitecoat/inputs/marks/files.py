"""Reading each file of marks by its kind."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...errors import InputError, listing
from ...findings import Finding, note, warning
from ..files.grid import LAYER_LAT, LAYERS, TABLE_SUFFIXES, split_sheet
from ..files.text import decode
from ..intake import Intake
from . import IMAGE_SUFFIX, photo_key
from .documents import cell_counter_marks, json_marks, read_json
from .gaps import question_repeats
from .headings import MARKS
from .owners import name_classes_by_file, name_readers
from .saved import MarkFile, Reading
from .tables import read_mark_table
from .yolo import class_list_beside, is_class_list, is_yolo, read_class_names, yolo_marks

JSON_SUFFIXES = (".json", ".pnt")
SIDE_FILES = (".dbf", ".shx", ".prj", ".cpg", ".qix", ".qmd")


def read_mark_files(given: Sequence[str], reading: Reading, class_names: Path | None) -> list[MarkFile]:
    """Read files and folders of marks, each perhaps as NAME=FILE."""
    intake, paths = reading.intake, dict[Path, tuple[Path, str]]()
    for entry in given:
        name, path = _named(str(entry), intake)
        for file in _files_in(path, reading) if path.is_dir() else [path]:
            if paths.setdefault(file.resolve(), (file, name))[0] is not file:
                intake.findings.append(
                    warning("file-repeated", f"{file.name} is given twice, and is read once.", file.name)
                )
    documents = {path: read_json(path, reading) for path, _ in paths.values() if path.suffix.lower() in JSON_SUFFIXES}
    files = []
    for path, name in paths.values():
        with intake.carrying_on():
            files.append(json_marks(path, documents[path], reading) if path in documents else _read(path, reading))
            files[-1].reader = name
    intake.stop_on_problems()
    if any(isinstance(content, list) for content in documents.values()):
        files = [file for file in files if file.marks or not file.lists_its_photos]  # a data set given for its names
    name_classes_by_file(files, intake)
    name_readers(files, reading.readers, intake)
    _name_classes(files, class_names, intake)
    intake.findings += [*question_repeats(files), *_unread_sheets(intake)]
    return files


def _named(entry: str, intake: Intake) -> tuple[str, Path]:
    name, sign, rest = entry.partition("=")
    if sign and name.strip() and not re.search(r"[\\/]", name) and not split_sheet(intake.locate(entry))[0].exists():
        return name.strip(), intake.locate(rest)
    return "", intake.locate(entry)


def _files_in(folder: Path, reading: Reading) -> list[Path]:
    intake = reading.intake
    every = sorted(path for path in folder.rglob("*") if path.is_file() and not path.name.startswith((".", "~$")))
    every = [path for path in every if not (is_class_list(path) and path.name != "labels.csv")]
    found = [path for path in every if path.suffix.lower() in (*TABLE_SUFFIXES, *LAYERS, *JSON_SUFFIXES, ".xml")]
    texts = [path for path in found if path.suffix.lower() == ".txt" and photo_key(path.stem) not in reading.photos]
    if reading.photos and len(texts) < sum(path.suffix.lower() == ".txt" for path in found):
        # Beside YOLO's labels lie a README, and lists of the images for training.
        lists = {path for path in texts if re.match(r"(?i)readme|(train|val|valid|test)$", path.stem)}
        found, every = ([path for path in paths if path not in lists] for paths in (found, every))
        intake.findings += [note("marks-format", f"{path.name} holds no labels.", path.name) for path in sorted(lists)]
    if not found:
        raise InputError(f"{folder}: there is no file of marks in this folder.")
    others = [path.name for path in set(every) - set(found) if path.suffix.lower() not in SIDE_FILES]
    if others := sorted(name for name in others if not IMAGE_SUFFIX.search(name)):
        text = f"{folder.name}: {listing(others)} is no kind of file that holds marks, and is not read."
        intake.findings.append(warning("file-unused", text, folder.name))
    return found


def _unread_sheets(intake: Intake) -> Iterator[Finding]:
    for grid in (grid for grids in intake.books.values() for grid in grids if grid.source not in intake.accounted):
        if any(MARKS.names_in(row) & {"x", "left", LAYER_LAT} for row in grid.rows[:5]):
            text = f"{grid.name} may hold marks too, and is not read. To count it, give it as well."
            yield warning("file-unused", text, grid.name)


def _read(path: Path, reading: Reading) -> MarkFile:
    if path.suffix.lower() == ".xml":
        return cell_counter_marks(path, reading)
    if path.suffix.lower() == ".txt" and is_yolo(text := decode(path, reading.intake.read(path))):
        return yolo_marks(path, text, reading)
    return read_mark_table(path, reading)


def _name_classes(files: Sequence[MarkFile], given: Path | None, intake: Intake) -> None:
    """Give numbered classes their names, from the list that is given or that lies beside the marks."""
    beside, lists = dict[Path, Path | None](), dict[Path, dict[str, str]]()
    of_marks = {file.path for file in files}
    for file in files:
        if file.path in intake.held or not any(mark.label[:1] and mark.label[0].isdecimal() for mark in file.marks):
            continue
        if not given and file.path.parent not in beside:
            beside[file.path.parent] = class_list_beside(file.path.parent)
        if not (source := given or beside[file.path.parent]) or source in of_marks:
            continue
        if source not in lists:
            lists[source] = read_class_names(source, intake)
            names = listing((f"{number} is {name}" for number, name in lists[source].items()), 12)
            intake.findings.append(note("marks-format", f"By {source.name}, class {names}.", source.name))
        file.numbers |= {name: number for number, name in lists[source].items()}
        for mark in (mark for mark in file.marks if mark.label):
            mark.label = (lists[source].get(mark.label[0], mark.label[0]), *mark.label[1:])
    if given and not lists:
        text = "The setting class_names (--class-names) has no effect: no mark has a numbered class."
        intake.findings.append(warning("setting-unused", text, "class_names"))
