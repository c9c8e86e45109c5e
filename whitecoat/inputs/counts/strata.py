"""From a table of counts to the photos or transects of each stratum."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ...findings import warning
from ...options import TableOptions
from ...survey import Photos, Transects
from ..dates import column_dates
from ..positions import from_minutes, read_positions
from ..tables.table import Array, Table
from ..units import AREAS
from .measures import compare_sizes, read_heights, read_measure
from .readings import readings_from, subset
from .table import is_photo_table, is_west_ice

WEST_ICE_CAMERA = "ultracam-xp"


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
        "height": read_heights(table, options),
        "along": read_measure(table, "along", 3),
        "across": read_measure(table, "across", 3),
        "area": read_measure(table, "area", 20, AREAS),
        "overlap": read_measure(table, "overlap", 0, AREAS, required=False),
        "spacing": read_measure(table, "spacing", 30),
    }
    compare_sizes(table, columns["area"], columns["along"] * columns["across"], "along × across", 0.7)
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
        "length": read_measure(table, "length", 300, required=not positions),
        "area": read_measure(
            table, "area", 2000, AREAS, required=not (table.filled("width") or table.filled("photos"))
        ),
        "width": read_measure(table, "width", 3, required=False),
        "photos": table.numbers("photos", whole=True, required=False),
        "height": read_heights(table, options),
        "spacing": read_measure(table, "spacing", 30),
    }
    if len(table.intake.problems) > before:
        table.intake.stop_on_problems()
    compare_sizes(table, columns["area"], columns["length"] * columns["width"], "length × width", 0.9)
    return Transects(name=names, count=np.nan_to_num(count), **positions, **columns)
