"""Opening any table's source as grids, and keeping account of the sheets that nobody uses."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import InputError, listing, suggestion
from ...findings import Finding, note
from ..intake import Intake
from .frames import frame_grid
from .grid import LAYERS, Grid, split_sheet
from .text import text_grid


def read_grids(path: Path, intake: Intake, score: Callable[[Sequence[Any]], int] = len) -> list[Grid]:
    """Read each sheet or layer. For a text file, `score` rates a row as a header, which decides the delimiter."""
    if path in intake.held:
        return [frame_grid(path, intake)]
    path, sheet = split_sheet(path)
    if path not in intake.books:
        content = intake.read(path)
        if not content.strip():
            raise InputError(f"{path}: the file is empty.")
        if path.suffix.lower() in LAYERS:
            from .layers import layer_grids

            intake.books[path] = layer_grids(path, intake)
        elif content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            from .workbook import sheet_grids

            intake.books[path] = sheet_grids(path, content)
        else:
            return [text_grid(path, content, score)]
        intake.book_accounts.append(partial(_unused_sheets, intake.books[path], intake))
    grids: list[Grid] = intake.books[path]
    named = [grid for grid in grids if sheet is None or grid.sheet.casefold() == sheet.casefold()]
    if not named:
        hint = suggestion(sheet or "", (grid.sheet for grid in grids))
        raise InputError(f"{path}: there is no {grids[0].part} '{sheet}'. {hint}")
    return named


def _unused_sheets(grids: list[Grid], intake: Intake) -> Iterator[Finding]:
    unused = [grid for grid in grids if (grid.rows or grid.fault) and grid.source not in intake.accounted]
    if unused and not intake.problems:
        names = listing((f"'{grid.sheet}'" + " (hidden)" * grid.hidden for grid in unused), len(unused))
        file = grids[0].path.name
        yield note("sheet-unused", f"{file}: the {grids[0].part} {names} is not used.", file)
