"""Whose a file of marks is, and what its name says of their class."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from ...errors import InputError, listing
from ...findings import note
from ..files.grid import split_sheet
from ..intake import Intake
from .saved import MarkFile
from .words import class_in_name, is_pup_name, words_of

NOBODY = re.compile(r"cell ?counter|results?|marks?|labels?|train|val|valid|test|obj_train_data|[\W_]", re.IGNORECASE)


def _folders(file: MarkFile) -> list[str]:
    return [folder.name for folder in file.path.resolve().parents if folder.name]


def _own_name(file: MarkFile) -> str:
    """Give the layer's or the file's name. A file that is named for its photo or its class goes by its folder."""
    path, layer = split_sheet(file.path)
    if not (file.named_for or file.class_words):
        return layer or path.stem
    photo = rf"(?i){re.escape(file.named_for)}(\.(tiff?|jpe?g|png))?"
    name = re.sub(photo, " ", path.stem, count=1) if file.named_for else layer or path.stem
    words = [word for word in re.split(r"[\W_]+", name) if not set(words_of(word)) <= set(file.class_words)]
    words = words or [path.stem] * bool(layer)
    rest = " ".join(word for word in words if NOBODY.sub("", word))
    return rest or next((name for name in _folders(file) if NOBODY.sub("", name)), "reader")


def name_readers(files: Sequence[MarkFile], stated: Collection[str], intake: Intake) -> None:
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


def name_classes_by_file(files: Sequence[MarkFile], intake: Intake) -> None:
    """Take the class from the name where each class has a file or a layer, as in harp.shp and adults.shp."""
    bare = [file for file in files if not any(mark.label for mark in file.marks) and file.path not in intake.held]
    named = [class_in_name(split_sheet(file.path)[1] or split_sheet(file.path)[0].stem) for file in bare]
    if len(set(named) - {()}) < 2 and not any(words and is_pup_name(" ".join(words)) is False for words in named):
        return
    for file, words in zip(bare, named, strict=True):
        file.class_words = words
        for mark in file.marks if words else ():
            mark.label = (" ".join(words),)
    text = (
        f"The names of {listing(file.path.name for file in bare if file.class_words)} are taken to give their classes."
    )
    intake.findings.append(note("marks-format", text))
