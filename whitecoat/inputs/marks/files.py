"""Reading each file of marks by its kind, and telling whose it is."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from ...errors import InputError, listing
from ...findings import note, warning
from ..files.grid import LAYERS, TABLE_SUFFIXES, split_sheet
from ..files.text import decode
from ..intake import Intake
from . import IMAGE_SUFFIX, photo_key
from .documents import cell_counter_marks, json_marks, read_json
from .saved import MarkFile, Reading
from .tables import read_mark_table
from .yolo import class_list_beside, is_class_list, is_yolo, read_class_names, yolo_marks

JSON_SUFFIXES = (".json", ".pnt")
SIDE_FILES = (".dbf", ".shx", ".prj", ".cpg", ".qix", ".qmd")
NOBODY = re.compile(r"cell ?counter|results?|marks?|labels?|train|val|valid|test|obj_train_data|[\W_]", re.IGNORECASE)


def read_mark_files(
    given: Sequence[str], reading: Reading, stated: Collection[str], class_names: Path | None
) -> list[MarkFile]:
    """Read files and folders of marks, each perhaps as NAME=FILE. `stated` are the readers in the list of photos."""
    intake, paths = reading.intake, dict[Path, tuple[Path, str]]()
    for entry in given:
        name, path = _named(str(entry), intake)
        for file in _files_in(path, intake) if path.is_dir() else [path]:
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
    _name_readers(files, stated, intake)
    _name_classes(files, class_names, intake)
    _point_out_copies(files, intake)
    return files


def _named(entry: str, intake: Intake) -> tuple[str, Path]:
    name, sign, rest = entry.partition("=")
    if sign and name.strip() and not re.search(r"[\\/]", name) and not split_sheet(intake.locate(entry))[0].exists():
        return name.strip(), intake.locate(rest)
    return "", intake.locate(entry)


def _files_in(folder: Path, intake: Intake) -> list[Path]:
    every = sorted(path for path in folder.rglob("*") if path.is_file() and not path.name.startswith((".", "~$")))
    every = [path for path in every if not (is_class_list(path) and path.name != "labels.csv")]
    found = [path for path in every if path.suffix.lower() in (*TABLE_SUFFIXES, *LAYERS, *JSON_SUFFIXES, ".xml")]
    if not found:
        raise InputError(f"{folder}: there is no file of marks in this folder.")
    others = [path.name for path in set(every) - set(found) if path.suffix.lower() not in SIDE_FILES]
    if others := sorted(name for name in others if not IMAGE_SUFFIX.search(name)):
        text = f"{folder.name}: {listing(others)} is no kind of file that holds marks, and is not read."
        intake.findings.append(warning("file-passed", text, folder.name))
    return found


def _read(path: Path, reading: Reading) -> MarkFile:
    if path.suffix.lower() == ".xml":
        return cell_counter_marks(path, reading)
    if path.suffix.lower() == ".txt" and is_yolo(text := decode(path, reading.intake.read(path))):
        return yolo_marks(path, text, reading)
    return read_mark_table(path, reading)


def _folders(file: MarkFile) -> list[str]:
    return [folder.name for folder in file.path.resolve().parents if folder.name]


def _own_name(file: MarkFile) -> str:
    """Give the layer's or the file's name. A file that is named for its photo goes by its folder."""
    path, layer = split_sheet(file.path)
    if not file.named_for:
        return layer or path.stem
    words = re.split(
        r"[\W_]+", re.sub(rf"(?i){re.escape(file.named_for)}(\.(tiff?|jpe?g|png))?", " ", path.stem, count=1)
    )
    rest = " ".join(word for word in words if NOBODY.sub("", word))
    return rest or next((name for name in _folders(file) if NOBODY.sub("", name)), "reader")


def _name_readers(files: Sequence[MarkFile], stated: Collection[str], intake: Intake) -> None:
    """Name each file's reader: as given, as the list of photos has the file or its folder, or else by the file."""
    known, open_files = {name.casefold(): name for name in stated}, []
    for file in files:
        if file.reader and (inside := {mark.reader for mark in file.marks} - {"", file.reader}):
            raise InputError(f"{file.path}: it is given as {file.reader}'s, but names the reader {min(inside)}.")
        names = [_own_name(file), *_folders(file)[:3]]
        file.reader = file.reader or next((known[name.casefold()] for name in names if name.casefold() in known), "")
        if not file.reader and not any(mark.reader for mark in file.marks):
            open_files.append(file)
    homes = defaultdict(set)
    for file in open_files:
        homes[file.path.name.casefold()].add(file.path.resolve().parent)
    parted = {folder for folders in homes.values() if len(folders) > 1 for folder in folders}
    for file in open_files:
        is_parted = file.path.resolve().parent in parted
        file.reader = _telling_folder(file.path.resolve().parent, parted) if is_parted else _own_name(file)
    if parted:
        alike = min(file.path.name for file in open_files if len(homes[file.path.name.casefold()]) > 1)
        readers = listing(dict.fromkeys(file.reader for file in open_files if file.path.resolve().parent in parted))
        text = (
            f"Files such as {alike} are in several folders, and are taken as by the readers {readers}. If they are "
            f"one reader's, give each as NAME={alike}."
        )
        intake.findings.append(note("readers-by-folder", text, alike))
    spelling: dict[str, str] = {}
    for file in files:
        for mark in file.marks:
            mark.reader = spelling.setdefault((mark.reader or file.reader).casefold(), mark.reader or file.reader)
        file.empty = [
            (photo, spelling.get((who or file.reader).casefold(), who or file.reader)) for photo, who in file.empty
        ]


def _telling_folder(folder: Path, folders: Collection[Path]) -> str:
    """Give the nearest name on a folder's path that tells it from the others."""
    for depth, name in enumerate(reversed(folder.parts), 1):
        if sum(other.parts[-depth:][0] == name for other in folders) == 1:
            return name
    return "/".join(folder.parts[-2:])


def _name_classes(files: Sequence[MarkFile], given: Path | None, intake: Intake) -> None:
    """Give numbered classes their names, from the list that is given or that lies beside the marks."""
    beside, lists = dict[Path, Path | None](), dict[Path, dict[str, str]]()
    for file in files:
        if file.path in intake.held or not any(mark.label[:1] and mark.label[0].isdecimal() for mark in file.marks):
            continue
        if not given and file.path.parent not in beside:
            beside[file.path.parent] = class_list_beside(file.path.parent)
        if not (source := given or beside[file.path.parent]) or source in (other.path for other in files):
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


def _point_out_copies(files: Sequence[MarkFile], intake: Intake) -> None:
    first: dict[tuple[str, float, float], MarkFile] = {}
    for file in files:
        spots = {(photo_key(mark.photo), mark.x, mark.y) for mark in file.marks}
        shared = Counter(earlier.path for spot in spots if (earlier := first.setdefault(spot, file)) is not file)
        for path, count in shared.most_common(1):
            if count == len(spots):
                names = [str(Path(*each.parts[-1 - (path.name == file.path.name) :])) for each in (file.path, path)]
                text = f"Every mark in {names[0]} is also in {names[1]}. A copy is no second reading: leave it out."
                intake.findings.append(warning("file-repeated", text, file.path.name))
