"""A list of photos, with who read each."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..counts import COLUMNS, COUNTS
from ..counts.table import LEAVES_OUT
from ..files.grid import as_text
from ..files.opening import read_grids
from ..files.text import HEADER_ROWS
from ..intake import Intake
from ..projected import PROJECTED
from ..tables.header import score
from ..tables.reader import own_columns, read_table
from ..tables.schema import Schema, plain
from ..tables.table import Table
from . import photo_key

PHOTO_LIST = Schema(
    "photos",
    "list of photos",
    COLUMNS | {"photo": (*COLUMNS["photo"], "file", "image name")},
    ("photo",),
    key_suffices=True,
    foreign=[f"{prefix} {name}" for name in COUNTS for prefix in ("", "harp", "hooded")],
)
CHECKED = replace(
    PHOTO_LIST,
    name="checked",
    what="list of checked photos",
    columns={name: PHOTO_LIST.columns[name] for name in ("photo", "check_reader")} | {"min_score": ()},
)


def read_photo_list(path: Path, schema: Schema, columns: Mapping[str, str], intake: Intake) -> Table:
    """Read a list of photos, which may be a bare column of names."""
    schema = replace(schema, columns={**schema.columns, **PROJECTED}) if intake.crs else schema
    named = replace(schema, column_map=own_columns(schema, columns, intake))
    grids = read_grids(path, intake, partial(score, schema=named))
    source = grids[0] if len(grids) == 1 else path
    if len(grids) == 1 and all(len(row) < 2 for row in grids[0].rows):  # a lone column hides its delimiter
        grids[0].rows = [[cell.rstrip(",;") if type(cell) is str else cell for cell in row] for row in grids[0].rows]
    if len(grids) == 1 and grids[0].rows and not any(score(row, named) for row in grids[0].rows[:HEADER_ROWS]):
        rows = [[" ".join(map(as_text, row))] if grids[0].delimiter == " " else row for row in grids[0].rows]
        if all(not any(row[1:]) and not re.search("[,;\t]", as_text(row[0])) for row in rows if row):
            source = replace(grids[0], rows=[["photo"], *rows], numbers=[0, *grids[0].numbers], delimiter=None)
    table = read_table(source, schema, intake, columns)
    table.require("photo")
    table.ledger.read |= set(table.cells)  # all are copied to the new photo table
    table.ledger.applied |= set(table.cells)
    table.refuse_repeats("photo", map(photo_key, table.labels("photo", required=True)), "photo")
    return table


def flights_of(table: Table) -> dict[str, tuple[str, ...]]:
    """Give each photo's flight, by its key. Ice that is flown again is counted again, so flights share no ground.

    A photo that the survey will leave out is a flight of its own.
    """
    days = [re.sub(r"[ T]\d\d?[:.]\d\d.*", "", day) for day in table.labels("date")]
    flights = zip(days, *(table.labels(name) for name in ("repeat", "stratum", "patch")), strict=True)
    rows = zip(table.labels("photo"), table.labels("comment"), table.labels("exclude"), flights, strict=True)
    return {
        photo_key(photo): (photo,) if plain(comment) == "remove" or plain(exclude) in LEAVES_OUT else flight
        for photo, comment, exclude, flight in rows
    }
