"""Marks from a table or a map layer."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, listing
from ...findings import note, warning
from ..files.grid import LAYER_LAT, Grid, as_text
from ..files.opening import read_grids
from ..files.text import HEADER_ROWS
from ..intake import Intake
from ..numbers import MISSING, is_number
from ..tables.header import find_header, score
from ..tables.reader import allow_for_row_names, own_columns, read_table
from ..tables.schema import Schema, plain
from ..tables.table import Table
from . import photo_key
from .headings import CLASS_COLUMNS, HEADINGS, MARKS, choose_columns, imagej_photo
from .headless import is_viame, with_header
from .places import read_places
from .saved import MarkFile, RawMark, Reading, Unit
from .verdicts import rejected_rows


def read_mark_table(path: Path, reading: Reading, grids: list[Grid] | None = None, is_ours: bool = False) -> MarkFile:
    """Read a table, a layer, or the `grids` that were made of a file. A grid that `is_ours` has our own headings."""
    intake = reading.intake
    given = own_columns(MARKS, reading.columns, Intake())
    named = replace(MARKS, columns={name: (*HEADINGS[name], *_heading(given.get(name, ""))) for name in HEADINGS})
    grid, headings, rows = _with_headings(
        grids or read_grids(path, intake, partial(score, schema=named)), named, given, reading
    )
    columns = {
        heading: [row[i] if i < len(row) else "" for row in rows] for i, heading in enumerate(headings) if heading
    }
    own = _applying(given, headings, is_ours)
    reading.found_columns.update(own)
    intake.accounted |= {f"columns.{table}{name}" for name in own for table in ("", "marks.")}
    chosen, asked = choose_columns(columns, own, reading, grid.name)
    chosen |= {k: v for k, v in own.items() if v != "none"}
    # A heading that stands twice can only be named by its number.
    chosen = {k: str(headings.index(v) + 1) if headings.count(v) > 1 else v for k, v in chosen.items()}
    schema = replace(MARKS, columns=dict.fromkeys(chosen, ()), keys=tuple(chosen)[:1] or ("x",), foreign=asked)
    table = read_table(grid, schema, intake, chosen, may_be_empty=True)
    return _marks_of(path, _without_summary(table), reading)


def _heading(setting: str) -> tuple[str, ...]:
    return () if setting in ("", "none") or setting.isdecimal() else (setting,)


def _with_headings(
    grids: list[Grid], schema: Schema, given: dict[str, str], reading: Reading
) -> tuple[Grid, list[str], list[list[Any]]]:
    """Find the table of marks among some grids, and give it a header if it has none."""
    grids = [grid for grid in grids if grid.rows or grid.fault] or grids
    if len(grids) == 1 and grids[0].part == "sheet" and (is_viame(grids[0]) or not _has_header(grids[0], schema)):
        grid = with_header(grids[0], reading, any(given.get(name, "").isdecimal() for name in ("x", "left", "lat")))
        return grid, grid.rows[0], grid.rows[1:]
    keys = next(
        (key for key in (LAYER_LAT, "x", "left", "lat") if any(_names(grid, schema, key) for grid in grids)), "x"
    )
    grid, header = find_header(grids, replace(schema, keys=(keys,)), Intake())
    allow_for_row_names(grid, header, Intake())
    return grid, [as_text(cell).strip() for cell in header.cells], grid.rows[header.start :]


def _names(grid: Grid, schema: Schema, key: str) -> bool:
    return any(key in schema.names_in(row) for row in grid.rows[:HEADER_ROWS])


def _has_header(grid: Grid, schema: Schema) -> bool:
    rows = [
        row for row in grid.rows[:HEADER_ROWS] if any(row) and (row[0] == "#" or not as_text(row[0]).startswith("#"))
    ]
    is_worded = bool(rows) and sum(map(bool, rows[0])) > 1 and not any(map(is_number, rows[0]))
    return is_worded or any(score(row, schema) > 1 and sum(map(is_number, row)) < 2 for row in rows)


def _applying(given: dict[str, str], headings: list[str], is_ours: bool) -> dict[str, str]:
    """Give the settings that fit this table, each as a heading. Another file may be the one that the rest are for."""
    own = {}
    for name, setting in given.items():
        alike = [heading for heading in headings if plain(heading) == plain(setting)]
        if setting.isdecimal() and not is_ours and 0 < int(setting) <= len(headings):
            own[name] = headings[int(setting) - 1] or setting
        elif alike or setting == "none":
            own[name] = setting if setting in headings or not alike else alike[0]
    return own


def _without_summary(table: Table) -> Table:
    """ImageJ's Summarize adds four rows under the results."""
    summary = np.array([cell in ("Mean", "SD", "Min", "Max") for cell in table.cells.get("photo", ())], bool)
    if not summary.any():
        return table
    text = f"{table.name}: not read as data: row {listing(table.rows[summary])} (a summary)."
    table.intake.findings.append(note("row-unused", text, table.name))
    return table.where(~summary)


def _marks_of(path: Path, table: Table, reading: Reading) -> MarkFile:
    x, y, unit = read_places(table, reading)
    photos, named_for = _photos(path, table, reading, unit)
    readers = table.labels("reader", required=True) if table.filled("reader") else [""] * len(table)
    table.labels("reader")
    parts = [_labels(table, name) for name in CLASS_COLUMNS if name in table]
    parts = [part for part in parts if any(part)]
    scores = table.numbers("score", required=False, least=-1e9, units={"%": 1.0})
    rejected = rejected_rows(table)
    found, unplaced = MarkFile(path, [], named_for=named_for), np.isnan(x + y)
    for i, row in enumerate(table.rows.tolist()):
        if unplaced[i]:
            found.empty += [(photos[i], readers[i])] * bool(photos[i])
            continue
        score = None if np.isnan(scores[i]) else float(scores[i])
        place, label = (float(x[i]), float(y[i]), unit), tuple(part[i] for part in parts)
        where = f"{table.source}, row {row}"
        found.marks.append(RawMark(where, photos[i], *place, readers[i], label, score, bool(rejected[i])))
    marked = {(mark.photo, mark.reader) for mark in found.marks}
    if placeless := [table.rows[i] for i in np.flatnonzero(unplaced) if (photos[i], readers[i]) in marked]:
        text = f"{table.name}, row {listing(placeless)} has no position, and is left out, though its photo has marks."
        table.intake.findings.append(warning("row-dropped", text, f"{table.name}, row {placeless[0]}"))
    if named_for and not found.marks:
        found.empty.append((named_for, ""))
    return found


def _labels(table: Table, name: str) -> list[str]:
    return ["" if label.casefold() in MISSING else label for label in table.labels(name)]


def _photos(path: Path, table: Table, reading: Reading, unit: Unit) -> tuple[list[str], str]:
    """Give each mark's photo, and the photo that the file is named for, if that is how it is known."""
    if table.filled("photo") or ("photo" in table and not len(table)):
        photos = table.labels("photo", required=True).tolist()
        if plain(table.titles["photo"]) == "label":
            photos = [imagej_photo(photo, reading.photos) for photo in photos]
        _refuse_namesakes(table, photos)
        return photos, ""
    table.labels("photo")
    if unit == "degrees":
        return [""] * len(table), ""
    stack = next((cells for title, cells in table.others.items() if plain(title) == "slice"), ())
    photo = photo_in_name(path, reading) if len(set(stack)) < 2 else ""
    if not photo:
        table.require("photo")
        raise InputError(f"{table.source}, column {table.titles['photo']}: no mark names its photo.")
    text = f"{table.name} names no photo, and its marks are taken to be on {photo}."
    table.intake.findings.append(note("marks-format", text, table.name))
    return [photo] * len(table), photo


def photo_in_name(path: Path, reading: Reading) -> str:
    """Find the photo that a file is named for, as in 'Results_f7.csv'."""
    stem = path.stem.casefold()
    edges = (
        [0, *(gap.end() for gap in re.finditer(r"[\W_]", stem))],
        [*(g.start() for g in re.finditer(r"[\W_]", stem)), len(stem)],
    )
    parts = [stem[start:end] for start in edges[0] for end in edges[1] if stem[start:end] in reading.photos]
    return max(parts, key=len, default="")


def _refuse_namesakes(table: Table, photos: list[str]) -> None:
    """Photos go by their names alone, so two in different folders would be taken for one."""
    folders: dict[str, set[str]] = {}
    for photo in set(photos):
        if len(parts := re.split(r"[\\/]", photo.casefold())) > 1:
            folders.setdefault(photo_key(photo), set()).add(parts[-2])
    lines = next((cells for title, cells in table.others.items() if plain(title) in ("transect", "line")), ())
    for photo, line in set(zip(photos, lines, strict=False)) if not folders else ():
        folders.setdefault(photo_key(photo), set()).update({as_text(line)} - {""})
    if twice := [key for key, found in sorted(folders.items()) if len(found) > 1]:
        raise InputError(
            f"{table.source}, column {table.titles['photo']}: the photo '{twice[0]}' is in the folders or lines "
            f"{listing(sorted(folders[twice[0]]))}. Give each photo a name of its own."
        )
