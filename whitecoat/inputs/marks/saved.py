"""Marks as they were saved, whatever the tool."""

import hashlib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..intake import Intake
from . import photo_key

Unit = Literal["pixels", "shares", "degrees"]
Label = tuple[str, ...]  # a mark's class, with a part for each column that tells of it


@dataclass(slots=True)
class RawMark:
    """(x, y) are pixels from the top left corner, shares of the image's sides, or longitude and latitude."""

    where: str
    photo: str
    x: float
    y: float
    unit: Unit
    reader: str = ""
    label: Label = ()
    score: float | None = None
    is_rejected: bool = False

    @property
    def place(self) -> str:
        """Where the mark is saved, without the folder: results must not depend on that."""
        return re.split(r"[\\/]", self.where)[-1]

    @property
    def name(self) -> str:
        """A name that stays the same when rows are added or sorted, and that no spreadsheet takes for a number."""
        return self.name_on(self.photo)

    def is_under(self, min_score: float | None) -> bool:
        """Whether the mark has a score, and that is too low."""
        return min_score is not None and self.score is not None and self.score < min_score

    def name_on(self, photo: str) -> str:
        """Give the name that the mark would have on a photo. Saved decisions go by it, so it must never change."""
        return (
            "m"
            + hashlib.sha256(f"{photo_key(photo)}|{self.reader}|{self.x:.8f}|{self.y:.8f}".encode()).hexdigest()[:12]
        )


@dataclass
class MarkFile:
    """One file's marks.

    `empty` holds each (photo, reader) that the file lists as read but has no mark for. `numbers` gives the number
    that a class has beside its name. A file that goes by its photo's name has that part of its name in `named_for`.
    """

    path: Path
    marks: list[RawMark]
    empty: list[tuple[str, str]] = field(default_factory=list)
    numbers: dict[str, str] = field(default_factory=dict)
    named_for: str = ""
    class_words: tuple[str, ...] = ()  # those of its name that give its marks' class
    lists_its_photos: bool = False
    reader: str = ""


@dataclass(frozen=True)
class Reading:
    """What is known before the files are read. `photos` are keys, and `readers` are those that the lists name."""

    intake: Intake
    columns: Mapping[str, str]
    photos: Collection[str]
    readers: Collection[str]
    has_images: bool
    found_columns: set[str] = field(default_factory=set)  # the entries of `columns` that some table had
    coco_images: dict[str, str] = field(default_factory=dict)
    coco_classes: dict[str, str] = field(default_factory=dict)
