"""The headings of a table of counts, and the rows that are marked for removal."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

from ...errors import InputError, listing
from ...findings import note, warning
from ...options import TableOptions
from .. import catalog
from ..files.grid import LAYER_SHAPE, as_text
from ..intake import Intake
from ..numbers import rough_values
from ..projected import PROJECTED, coordinate_system
from ..species import Species
from ..tables.reader import read_table
from ..tables.schema import Schema, plain
from ..tables.table import Array, Table
from ..tables.unused import remarks
from .shapes import shape_kind

_LAT, _LON = ("lat", "latitude"), ("lon", "long", "lng", "longitude")
COLUMNS: dict[str, tuple[str, ...]] = {
    "photo": (
        "photo no",
        "photo number",
        "photo id",
        "photo name",
        "image",
        "image id",
        "frame",
        "frame no",
        "file name",
        "bilde",
    ),
    "transect": (
        "transects",
        "transect no",
        "transect number",
        "transect id",
        "line",
        "line no",
        "strip",
        "transekt",
    ),
    "lat": ("latitude", "frame lat", "photo lat"),
    "lon": ("long", "lng", "longitude", "frame lon", "photo lon"),
    "height": ("altitude", "alt", "agl", "flight height", "flying height", "høyde"),
    "reader": ("reader id", "reader name", "observer", "read by", "leser"),
    "check_reader": ("checker", "checked by", "check_read"),
    "order": ("reading order", "read order"),
    "along": ("footprint along", "along track"),
    "across": ("footprint across", "across track"),
    "area": ("photo area", "searched area", "area photographed"),
    "overlap": ("overlap area",),
    "counted": (),
    "length": ("transect length",),
    "width": ("strip width",),
    "photos": ("photos taken", "number of photos", "n photos", "frames"),
    **{
        f"{end}_{axis[0]}": tuple(
            f"{a} {b}" for word in words for name in axis for a, b in ((word, name), (name, word))
        )
        for end, words in (("start", ("start", "first")), ("end", ("end", "stop", "last")))
        for axis in (_LAT, _LON)
    },
    **dict.fromkeys(("west", "east", "south", "north"), ()),
    "segment": ("segment no", "segment id", "leg", "piece"),
    "camera": ("camera id", "camera no", "cam", "side"),
    "time": ("photo time", "date time", "timestamp", "time utc", "utc", "gps time", "tid"),
    "start_time": ("time start",),
    "end_time": ("time end", "stop time"),
    "stratum_area": (),
    "spacing": ("transect spacing",),
    "stratum": ("strata",),
    "patch": ("whelping patch",),
    "repeat": ("repeat no", "replicate", "repetition"),
    "date": ("dato", "survey date", "photo date"),
    "comment": ("comments", "remark", "remarks", "note", "notes"),
    "exclude": ("remove",),
    "layer latitude": (),
    "layer longitude": (),
    LAYER_SHAPE: (),
}
# A table may have several columns that could be one of these. The first is used, and the others are accounted for.
LENIENT = ("counted", "repeat", "west", "east", "south", "north", "segment", "camera", "time", "start_time", "end_time")
LEAVES_OUT = {"1", "10", "x", "y", "yes", "true", "remove", "ja", "oui"}  # in the column 'exclude'
COUNTS = {
    "count": (
        "pups",
        "pups counted",
        "pup count",
        "number of pups",
        "n pups",
        "first",
        "first count",
        "first reading",
        "1 reading",
        "reading 1",
        "count 1",
        "antall",
    ),
    "second_count": (
        "second",
        "second reading",
        "2 reading",
        "reading 2",
        "count 2",
        "recount",
    ),
    "check_count": ("check", "check reading", "other reader"),
    "agreed_count": ("agreed", "true", "true count", "consensus", "best count"),
}


def _with_prefixes(words: Iterable[str], prefixes: Iterable[str]) -> list[str]:
    return [f"{a} {b}" for prefix in prefixes for word in words for a, b in ((prefix, word), (word, prefix))]


@cache
def _schema(own: tuple[str, ...], projected: bool) -> Schema:
    others = [
        prefix for entry in catalog.facts("species").values() for prefix in entry["prefixes"] if prefix not in own
    ]
    counts = {name: (*words, *_with_prefixes((name, *words), own)) for name, words in COUNTS.items()}
    counts["count"] += own
    every_count = [word for name, words in COUNTS.items() for word in (name, *words)]
    return Schema(
        "counts",
        "table of counts",
        {**dict(list(COLUMNS.items())[:5]), **counts, **COLUMNS, **(PROJECTED if projected else {})},
        ("count",),
        animals=tuple(COUNTS),
        sizes=("length", "area", "photos", "overlap"),
        main=True,
        lenient=LENIENT,
        foreign=(*others, *_with_prefixes(every_count, others), *_with_prefixes(["with mother"], [*own, *others])),
    )


def read_counts_table(path: Path, species: Species, options: TableOptions, intake: Intake) -> Table:
    """Read a photo or transect table, leaving out the rows that are marked for removal."""
    intake.crs = options.crs and coordinate_system(options.crs)
    table = read_table(path, _schema(species.prefixes, bool(options.crs)), intake, options.columns)
    table.require("count")
    marks = {cell: plain(cell) for name in ("comment", "exclude") if name in table for cell in set(table.column(name))}
    removed = np.zeros(len(table), bool)
    if "comment" in table:
        removed = np.array([marks[cell] == "remove" for cell in table.column("comment")])
    if "exclude" in table:
        yes, no = (
            np.array([marks[cell] in words for cell in table.column("exclude")])
            for words in (
                LEAVES_OUT,
                {"", "0", "00", "n", "no", "false", "na", "nei", "non"},
            )
        )
        table.refuse("exclude", ~yes & ~no, "{} is neither yes nor no.")
        removed |= yes
    if removed.all():
        raise InputError(f"{table.source}: every row is marked for removal.")
    if removed.any():
        pups = np.nansum(rough_values(table.where(removed).cells["count"]))
        text = f"{table.name}: {removed.sum():,} rows marked for removal, with {pups:,.0f} pups, are left out."
        intake.findings.append(note("rows-removed", text, f"{table.name}, row {listing(table.rows[removed])}"))
    _question_removal(table, removed)
    table = table.where(~removed)
    if table.filled("comment"):
        _account_for_comments(table)
    return table


def _question_removal(table: Table, removed: Array) -> None:
    asking = removed & np.array(["?" in as_text(cell) for cell in table.cells.get("comment", [""] * len(table))])
    if asking.any():
        where = table.place(int(asking.argmax()), "comment")
        text = f"{where}: {asking.sum():,} rows are left out, though their comment is only a question."
    elif removed.mean() > 0.5:
        where = table.place(int(removed.argmax()), "exclude|comment", whole_column=True)
        text = f"{where}: {removed.mean():.0%} of the rows are left out. Does the column mark those to keep?"
    else:
        return
    table.intake.findings.append(warning("removal-doubtful", text, where))


def _account_for_comments(table: Table) -> None:
    comments, title = table.column("comment"), table.titles["comment"]
    table.intake.findings += remarks(comments, table.rows.tolist(), table.name, f"column {title}")
    said = listing(repr(as_text(cell)[:30]) for cell in dict.fromkeys(comments) if cell != "")
    text = f"{table.name}: the comments {said} change nothing; only 'Remove' leaves a row out."
    table.intake.findings.append(note("comments-passed", text, f"{table.name}, column {title}"))


def is_west_ice(table: Table) -> bool:
    """Whether this is the layout of the Institute of Marine Research's photo logs."""
    return bool(re.fullmatch("(wp|bb)1reading", plain(table.titles["count"])))


def is_photo_table(table: Table) -> bool:
    """Whether each row is a photo, and not a transect."""
    by_compass = any(
        one in table and other in table and axis not in table
        for one, other, axis in (("west", "east", "lon"), ("south", "north", "lat"))
    )
    has_ends = any(name in table for name in ("length", "start_lat", "start_lon", "start_x", "start_y")) or by_compass
    return shape_kind(table) != "line" and ("photo" in table or not has_ends)
