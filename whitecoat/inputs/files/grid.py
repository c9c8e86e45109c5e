"""A file's cells, before any meaning is given to them."""

import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...findings import Finding

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
LAYERS = (".gpkg", ".shp", ".geojson")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", *WORKBOOKS)
SIMULATED_MARK = "# Simulated data"  # above a table's header, it makes every result from it say so
IN_THOUSANDS = " "  # the unit of a cell that shows a thousandth of what it stores
UNCALCULATED = "#FORMULA"
# A layer's own positions are known to be decimal degrees, so they get columns that no user's table has.
LAYER_LAT, LAYER_LON = "layer latitude", "layer longitude"
LAYER_SHAPE = "layer shape"  # of a line, a polygon or several points: its kind, a colon, and its WKB in degrees

Cell = tuple[int, int]


@dataclass
class Grid:
    """Rows of cells with their row numbers. Text files give text; workbooks give numbers and dates too.

    `merges` are the first and last cell of each merged range. A sheet that cannot be read has no rows, and a
    `fault`. `remarks` follow the values of some rows. `findings` apply only if the grid is used.
    """

    path: Path
    rows: list[list[Any]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    delimiter: str | None = None
    sheet: str = ""
    part: str = "sheet"
    hidden: bool = False
    fault: str = ""
    merges: list[tuple[Cell, Cell]] = field(default_factory=list)
    remarks: dict[int, str] = field(default_factory=dict)
    quotes_first_cells: bool = False
    findings: list[Finding] = field(default_factory=list)

    @property
    def source(self) -> str:
        """Where the grid is, in full."""
        return f"{self.path}, {self.part} '{self.sheet}'" if self.sheet else str(self.path)

    @property
    def name(self) -> str:
        """Where the grid is, without the folder: results must not depend on that."""
        return f"{self.path.name}, {self.part} '{self.sheet}'" if self.sheet else self.path.name


class Shown(str):
    """A number that a workbook shows with a unit.

    >>> Shown.of(0.79, "%"), Shown.of(656, "ft").stored
    ('79%', 656)
    """

    stored: float
    unit: str

    @classmethod
    def of(cls, stored: float, unit: str) -> "Shown":
        digits = f"{stored * (100 if unit == '%' else 1):.12g}"
        cell = cls(digits + "0" * (digits[-4:-3] == ".") + unit)  # three decimals would look like thousands
        cell.stored, cell.unit = stored, unit
        return cell


def as_text(cell: Any) -> str:
    """Give a cell as a spreadsheet shows it."""
    if isinstance(cell, str):
        return cell if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\u00a0", " ")
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """Part 'book.xlsx#Photos' into the file and the sheet or layer."""
    name, mark, sheet = path.name.rpartition("#")
    if mark and Path(name).suffix.lower() in WORKBOOKS + LAYERS and not path.exists():
        return path.with_name(name), sheet
    return path, None
