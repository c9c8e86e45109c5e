"""A file's cells, before any meaning is given to them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from .intake import Intake

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
LAYERS = (".gpkg", ".shp")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", *WORKBOOKS)


@dataclass
class Grid:
    """Rows of cells with their row numbers. Text files give text; workbooks give numbers and dates too."""

    source: str
    rows: list[list[Any]]
    numbers: list[int]
    delimiter: str | None = None
    sheet: str = ""


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """Part 'book.xlsx#Photos' into the file and the sheet or layer."""
    name, mark, sheet = path.name.rpartition("#")
    if mark and Path(name).suffix.lower() in WORKBOOKS + LAYERS and not path.exists():
        return path.with_name(name), sheet
    return path, None


def read_grids(path: Path, intake: Intake, score: Any) -> list[Grid]:
    """Read each sheet or layer. For a text file, `score` rates a row as a header, which decides the delimiter."""
    path, sheet = split_sheet(path)
    content = intake.read(path)
    if not content.strip():
        raise InputError(f"{path}: the file is empty.")
    if path.suffix.lower() in LAYERS:
        from .layers import layer_grids

        return layer_grids(path, sheet, intake)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from .workbook import sheet_grids

        return sheet_grids(path, content, sheet)
    from .text import text_grid

    return [text_grid(path, content, score)]
