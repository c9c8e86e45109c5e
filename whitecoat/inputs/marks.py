"""Readers' marks, from point layers or from tables of pixel coordinates, and the decisions made on them."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .counts import COLUMNS
from .files.grid import LAYERS, split_sheet
from .intake import Intake
from .tables.reader import read_table
from .tables.schema import Schema, plain

_COMMON = {"photo": (*COLUMNS["photo"], "file"), "reader": COLUMNS["reader"]}
PIXELS = Schema(
    "marks",
    "table of marks",
    _COMMON | {"x": ("column", "col", "pixel x", "x px"), "y": ("row", "pixel y", "y px")},
    ("x", "y"),
    main=True,
)
POINTS = Schema(
    "marks", "layer of marks", _COMMON | {"layer latitude": (), "layer longitude": ()}, ("layer latitude",), main=True
)
DECISIONS = Schema("decisions", "table of decisions", {"mark": (), "decision": ()}, ("mark", "decision"))


@dataclass(frozen=True)
class RawMark:
    """A mark as it was saved: (x, y) are pixels from the top left corner, or else longitude and latitude."""

    where: str
    photo: str
    reader: str
    x: float
    y: float
    in_pixels: bool

    @property
    def name(self) -> str:
        """A name that stays the same when rows are added or sorted, and that no spreadsheet takes for a number."""
        return (
            "m"
            + hashlib.sha256(f"{photo_key(self.photo)}|{self.reader}|{self.x:.8f}|{self.y:.8f}".encode()).hexdigest()[
                :12
            ]
        )


def photo_key(name: str) -> str:
    """Let 'C:\\ice\\Frame_7.tif' and 'frame_7' be one photo."""
    return re.sub(r"\.(tiff?|jpe?g|png)$", "", re.split(r"[\\/]", name)[-1].casefold())


def read_marks(path: Path, columns: Mapping[str, str], intake: Intake) -> list[RawMark]:
    """Read one file of marks. Without a reader column, the reader is named after the layer or the file."""
    file, layer = split_sheet(path)
    is_layer = file.suffix.lower() in LAYERS or hasattr(intake.held.get(path), "geom_type")
    table = read_table(path, POINTS if is_layer else PIXELS, intake, columns, may_be_empty=True)
    if is_layer:
        x, y = table.numbers("layer longitude", least=-360), table.numbers("layer latitude", least=-90)
    else:
        table.require("photo", "x", "y")
        x, y = table.numbers("x"), table.numbers("y", least=-1e6)
        y = -y if (y <= 0).all() else y  # QGIS counts the rows of a plain image downwards from zero
    photos = table.labels("photo", required=table.filled("photo") or not is_layer)
    readers = (
        table.labels("reader", required=True)
        if table.filled("reader")
        else np.full(len(table), layer or file.stem, dtype=object)
    )
    if len(table):
        table.refuse_repeats("layer longitude" if is_layer else "x", zip(photos, readers, x, y, strict=True), "mark at")
    return [
        RawMark(f"{table.source}, row {row}", photo, reader, float(across), float(down), not is_layer)
        for row, photo, reader, across, down in zip(table.rows, photos, readers, x, y, strict=True)
    ]


def read_decisions(path: Path, columns: Mapping[str, str], intake: Intake) -> dict[str, bool]:
    """Read the file that the review page saves."""
    table = read_table(path, DECISIONS, intake, columns)
    table.require("mark", "decision")
    marks, words = table.labels("mark", required=True), [plain(word) for word in table.labels("decision")]
    meanings = {"pup": True, "yes": True, "notapup": False, "no": False}
    table.refuse_repeats("mark", marks, "mark")
    table.refuse(
        "decision", np.array([word not in ("", *meanings) for word in words]), "{} is neither 'pup' nor 'not a pup'."
    )
    return {mark.lower(): meanings[word] for mark, word in zip(marks, words, strict=True) if word in meanings}
