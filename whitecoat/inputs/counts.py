"""Photo tables and transect tables."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, listing
from ..findings import note, warning
from ..options import TableOptions
from ..survey import Photos, Readings, Transects
from . import catalog
from .dates import column_dates
from .files.grid import as_text
from .intake import Intake
from .numbers import rough_values
from .positions import from_minutes, read_positions
from .tables.reader import read_table
from .tables.schema import Schema, plain
from .tables.table import Array, Table
from .tables.unused import remarks
from .units import AREAS, LENGTHS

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
    "spacing": ("transect spacing",),
    "stratum": ("strata",),
    "patch": ("whelping patch",),
    "repeat": (),
    "date": ("dato", "survey date", "photo date"),
    "comment": ("comments", "remark", "remarks", "note", "notes"),
    "exclude": ("remove",),
    "layer latitude": (),
    "layer longitude": (),
}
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
WEST_ICE_CAMERA = "ultracam-xp"
HIGHEST_LIKELY = 650.0  # metres; pups cannot be counted from much higher, so a larger number may be feet


@dataclass(frozen=True)
class CountsPart:
    """The rows of a table that make one stratum, with what the table says about them."""

    counts: Photos | Transects
    rows: Table
    stratum: str = ""
    patch: str = ""
    repeat: str = ""
    date: datetime | None = None
    camera: str | None = None


def _with_prefixes(words: Iterable[str], prefixes: Iterable[str]) -> list[str]:
    return [f"{a} {b}" for prefix in prefixes for word in words for a, b in ((prefix, word), (word, prefix))]


@cache
def _schema(species: str) -> Schema:
    own = catalog.species(species)["prefixes"]
    others = [
        prefix for entry in catalog.facts("species").values() for prefix in entry["prefixes"] if prefix not in own
    ]
    counts = {name: (*words, *_with_prefixes((name, *words), own)) for name, words in COUNTS.items()}
    counts["count"] += tuple(own)
    every_count = [word for name, words in COUNTS.items() for word in (name, *words)]
    return Schema(
        "counts",
        "table of counts",
        {**dict(list(COLUMNS.items())[:5]), **counts, **COLUMNS},
        ("count",),
        animals=tuple(COUNTS),
        sizes=("length", "area", "photos", "overlap"),
        main=True,
        foreign=(*others, *_with_prefixes(every_count, others), *_with_prefixes(["with mother"], [*own, *others])),
    )


def read_counts_table(path: Path, species: str, options: TableOptions, intake: Intake) -> Table:
    """Read a photo or transect table, leaving out the rows that are marked for removal."""
    table = read_table(path, _schema(species), intake, options.columns)
    table.require("count")
    marks = {cell: plain(cell) for name in ("comment", "exclude") if name in table for cell in set(table.column(name))}
    removed = np.zeros(len(table), bool)
    if "comment" in table:
        removed = np.array([marks[cell] == "remove" for cell in table.column("comment")])
    if "exclude" in table:
        yes, no = (
            np.array([marks[cell] in words for cell in table.column("exclude")])
            for words in (
                {"1", "10", "x", "y", "yes", "true", "remove", "ja", "oui"},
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
    return "photo" in table or not any(name in table for name in ("length", "start_lat", "start_lon"))


def split_counts(
    table: Table, options: TableOptions, spacing: float | None, near: datetime | None
) -> Iterator[CountsPart]:
    """Give the counts of each stratum in a table. Rows with a problem are recorded and left out."""
    table.require("transect")
    keys = list(
        zip(
            *(table.labels(name, required=table.filled(name)) for name in ("patch", "repeat", "stratum")),
            strict=True,
        )
    )
    for key in dict.fromkeys(keys):
        part = table.where(np.array([other == key for other in keys]))
        counts, rows = (
            _photos(part, options, spacing) if is_photo_table(table) else (_transects(part, options, spacing), part)
        )
        yield CountsPart(
            counts,
            rows,
            " ".join(filter(None, key)),
            key[0],
            key[1],
            _date(part, near),
            WEST_ICE_CAMERA if is_west_ice(table) else None,
        )


def _date(table: Table, near: datetime | None) -> datetime | None:
    moments = sorted(filter(None, column_dates(table, "date", near, in_season=False))) if table.filled("date") else []
    if moments and moments[0].date() != moments[-1].date():
        table.intake.findings.append(
            warning(
                "dates-differ",
                f"{table.name}: the photos of one stratum run from {moments[0]:%Y-%m-%d} to "
                f"{moments[-1]:%Y-%m-%d}, and the "
                "middle date is used. A stratum column would give each day its own birth correction.",
                table.name,
            )
        )
    return moments[len(moments) // 2] if moments else None


def readings_from(table: Table, options: TableOptions) -> Readings:
    """Give the counts on each photo, in the table's order."""
    first, second, check, agreed = (table.numbers(name, required=False, whole=True, most=100_000) for name in COUNTS)
    empty = table.blank("count")
    meaning = options.empty_counts or ("zero" if is_west_ice(table) else None)
    if meaning is None:
        table.refuse(
            "count",
            empty & np.isnan(second),
            "the count is empty, which may mean no pups or not read. Set empty_counts to 'zero' or 'unread'.",
        )
    elif meaning == "zero":
        _question_spelt_zeros(table, empty)
    unread = empty & (meaning == "unread")
    if (lonely := unread & np.isnan(second) & ~np.isnan(agreed)).any():
        table.refuse("count", lonely, "the photo has an agreed count but no count of its own.")
    names = (
        table.labels("photo", required=True)
        if "photo" in table
        else np.array([f"row {row}" for row in table.rows], dtype=object)
    )
    if "photo" in table:
        table.refuse_repeats("photo", [name or i for i, name in enumerate(names)], "photo")
    first = np.where(np.isnan(first) & ~unread, 0, first)
    if table.filled("reader") and (nameless := (table.labels("reader") == "") & ~unread).any():
        where = table.place(int(nameless.argmax()), "reader")
        text = (
            f"{where}: {nameless.sum():,} photos have no reader, and are taken as read by one more. Fill the names "
            "down."
        )
        table.intake.findings.append(warning("cells-empty", text, where))
    return Readings(
        photo=names,
        reader=table.labels("reader"),
        first=first,
        second=second,
        check=check,
        agreed=agreed,
        checker=table.labels("check_reader"),
        order=table.numbers("order"),
    )


def _question_spelt_zeros(table: Table, empty: Array) -> None:
    """R writes every empty cell as NA. But beside empty cells or beside zeros, NA says something else."""
    cells = table.cells["count"]
    spelt = np.flatnonzero(empty & np.array([cell != "" for cell in cells]))
    if len(spelt) and len({cells[i] for i in np.flatnonzero(empty).tolist()}) > 1:
        table.refuse("count", spelt, "{} may mean that the photo was not read, while an empty cell here means no pups.")
    elif len(spelt) and (rough_values(cells) == 0).any():
        where = table.place(spelt[0], "count")
        text = (
            f"{where}: '{cells[spelt[0]]}', in {len(spelt):,} rows, is taken as no pups, though other rows say 0 for "
            "that."
        )
        table.intake.findings.append(warning("cells-empty", text, where))


def subset(readings: Readings, rows: Array) -> Readings:
    """Take some rows of the readings, or put them in another order."""
    return Readings(**{column.name: getattr(readings, column.name)[rows] for column in fields(Readings)})


def _measure(
    table: Table, name: str, least_likely: float, units: dict[str, float] = LENGTHS, required: bool = True
) -> Array:
    """Read a length or an area, which is in metres unless it says otherwise."""
    if not table.filled(name):
        return np.full(len(table), np.nan)
    values = table.numbers(name, units=units, required=required)
    if not table.has_unit(name) and np.isfinite(values).any() and np.nanmedian(values) < least_likely:
        unit = "m" if units is LENGTHS else "m2"
        table.refuse(
            name,
            [int(np.nanargmax(values))],
            f"{{}} is too small to be in {unit}. Put the unit in the heading, as in '{name} (k{unit})'.",
        )
        return values * np.nan
    return values


def _compare_sizes(table: Table, area: Array, product: Array, sides: str, least: float) -> None:
    """An area overrules the sides. It may be somewhat less than their product, where an outline is ragged."""
    if (differs := (area < least * product) | (area > 1.1 * product)).any():
        row = int(differs.argmax())
        where = table.place(row, "area")
        text = (
            f"{where}: the area is {area[row] / product[row]:.2f} times {sides}, and they disagree in "
            f"{differs.sum():,} rows. The area is used, and a row's pups count by one over it."
        )
        table.intake.findings.append(warning("photo-area-differs", text, where))


def _heights(table: Table, options: TableOptions) -> Array:
    if not table.filled("height"):
        return np.full(len(table), np.nan)
    in_heading = table.units.get("height")
    if in_heading and options.height_unit and LENGTHS.get(in_heading) != LENGTHS[options.height_unit]:
        raise InputError(
            f"{table.source}: the heading {table.titles['height']} disagrees with the height "
            f"unit '{options.height_unit}'."
        )
    height = table.numbers("height", units=LENGTHS, unit=options.height_unit or "m", least=1, most=10_000)
    if np.isnan(height).all():
        return height
    if not (options.height_unit or table.has_unit("height")) and np.nanmedian(height) > HIGHEST_LIKELY:
        table.refuse(
            "height",
            [0],
            "a height of {} may be in feet. Put the unit in the heading, as in 'height (ft)', or set height_unit.",
        )
    return np.where(
        np.isnan(height), np.nanmedian(height), height
    )  # a bad cell is already a problem; this lets the checks go on


def _spacing_vouches(table: Table, lats: list[str], lons: list[str], spacing: float | None) -> Any:
    """Make a test of whether the stated spacing fits decimal degrees better than degrees and minutes."""

    def measured(lat: Array, lon: Array) -> float:
        points = 111_300 * (lon * np.cos(np.radians(lat.mean())) + 1j * lat)
        _, line = np.unique(np.tile(table.labels("transect"), len(lat) // len(table)), return_inverse=True)
        centres = (np.bincount(line, points.real) + 1j * np.bincount(line, points.imag)) / np.bincount(line)
        axis = np.exp(0.5j * np.angle(((points - centres[line]) ** 2).sum()))
        return float(np.median(np.diff(np.sort((centres / axis).imag)))) if len(centres) > 1 else np.nan

    def vouches(found: dict[str, Array]) -> bool:
        lat, lon = (
            np.concatenate([found[name] for name in names * (max(len(lats), len(lons)) // len(names))])
            for names in (lats, lons)
        )
        if np.isnan(lat + lon).any():
            return True  # the bad cell is reported first
        as_decimal, as_minutes = measured(lat, lon), measured(from_minutes(lat), from_minutes(lon))
        return spacing is not None and abs(as_decimal / spacing - 1) < min(0.2, abs(as_minutes / spacing - 1) - 0.02)

    return vouches


def _photos(table: Table, options: TableOptions, spacing: float | None) -> tuple[Photos, Table]:
    if "layer latitude" in table:
        table.set_aside("as the layer's shapes give the positions", "lat", "lon")
        lat, lon = (
            table.numbers("layer latitude", least=-90, most=90),
            table.numbers("layer longitude", least=-360, most=360),
        )
    else:
        table.require("lat", "lon")
        vouches = _spacing_vouches(table, ["lat"], ["lon"], spacing)
        lat, lon = read_positions(table, ["lat"], ["lon"], options.positions, options.longitudes, vouches).values()
    table.set_aside(
        "as the photos' positions give the transects",
        "start_lat",
        "start_lon",
        "end_lat",
        "end_lon",
        "length",
        "photos",
    )
    transect = table.labels("transect", required=True)
    readings = readings_from(table, options)
    columns = {
        "transect": transect,
        "lat": lat,
        "lon": lon,
        "height": _heights(table, options),
        "along": _measure(table, "along", 3),
        "across": _measure(table, "across", 3),
        "area": _measure(table, "area", 20, AREAS),
        "overlap": _measure(table, "overlap", 0, AREAS, required=False),
        "spacing": _measure(table, "spacing", 30),
    }
    _compare_sizes(table, columns["area"], columns["along"] * columns["across"], "along × across", 0.7)
    if 0 < np.nan_to_num(columns["overlap"]).max() <= 100 and not table.has_unit("overlap"):
        where = table.place(0, "overlap", whole_column=True)
        text = f"{where}: no overlap is over 100, but it is read as square metres. If it is a share, delete the column."
        table.intake.findings.append(warning("percent-or-share", text, where))
    if "photo" not in table:
        table.refuse_repeats(
            next(name for name in ("layer latitude", "lat") if name in table),
            zip(lat, lon, strict=True),
            "photo at latitude",
        )
    usable = np.isfinite(lat + lon) & (transect != "")
    if not usable.any():
        table.intake.stop_on_problems()
    photos = Photos(readings=subset(readings, usable), **{name: values[usable] for name, values in columns.items()})
    return photos, table.where(usable)


def _transects(table: Table, options: TableOptions, spacing: float | None) -> Transects:
    before = len(table.intake.problems)
    names = table.labels("transect", required=True)
    table.refuse_repeats("transect", names, "transect")
    # A line along a parallel or a meridian needs that coordinate only once.
    ends = {
        f"{end}_{axis}": f"{end}_{axis}" if table.filled(f"{end}_{axis}") else axis
        for end in ("start", "end")
        for axis in ("lat", "lon")
    }
    positions = {}
    if all(table.filled(name) for name in ends.values()):
        lats, lons = (
            list(dict.fromkeys(name for name in ends.values() if name.endswith(axis))) for axis in ("lat", "lon")
        )
        found = read_positions(
            table,
            lats,
            lons,
            options.positions,
            options.longitudes,
            _spacing_vouches(table, lats, lons, spacing),
        )
        positions = {end: found[name] for end, name in ends.items()}
    elif not table.filled("length"):
        table.require(*(end for end, name in ends.items() if not table.filled(name)))
    count = table.numbers("count", animals=True, required=options.empty_counts != "zero")
    if options.empty_counts == "zero":
        spelt = table.blank("count") & np.array([cell != "" for cell in table.cells["count"]])
        table.refuse("count", spelt, "{} may mean that the transect was not counted. Write 0, or leave its row out.")
    columns = {
        "length": _measure(table, "length", 300, required=not positions),
        "area": _measure(table, "area", 2000, AREAS, required=not (table.filled("width") or table.filled("photos"))),
        "width": _measure(table, "width", 3, required=False),
        "photos": table.numbers("photos", whole=True, required=False),
        "height": _heights(table, options),
        "spacing": _measure(table, "spacing", 30),
    }
    if len(table.intake.problems) > before:
        table.intake.stop_on_problems()
    _compare_sizes(table, columns["area"], columns["length"] * columns["width"], "length × width", 0.9)
    return Transects(name=names, count=np.nan_to_num(count), **positions, **columns)
