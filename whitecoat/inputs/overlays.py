"""Tables that add to a photo table by the photos' names: a filled re-read sheet, and measured footprints."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError, listing
from ..findings import limit, warning
from ..survey import Photos, Readings, is_machine
from .counts import COLUMNS, COUNTS
from .intake import Intake
from .marks import photo_key
from .numbers import rough_values
from .tables.reader import read_table
from .tables.schema import Schema
from .tables.table import Array, Table
from .units import AREAS, LENGTHS

_REREADS = {"second_count": "second", "check_count": "check", "agreed_count": "agreed"}
REREADS = Schema(
    "rereads",
    "re-read sheet",
    {name: (COLUMNS | COUNTS)[name] for name in ("photo", "check_reader", *_REREADS)},
    ("photo",),
    animals=tuple(_REREADS),
    foreign=("reader", "transect"),
)
FOOTPRINTS = Schema(
    "footprints",
    "table of footprints",
    {name: COLUMNS[name] for name in ("photo", "along", "across", "area", "overlap")},
    ("photo", "area"),
    foreign=("lat", "lon", "map area", "overlap from"),
)


def _rows_for(table: Table, photos: Array) -> Array:
    """Give the row of the table for each photo, or −1."""
    keys = [photo_key(name) for name in table.labels("photo", required=True)]
    table.refuse_repeats("photo", keys, "photo")
    rows = {key: row for row, key in enumerate(keys)}
    return np.array([rows.get(photo_key(name), -1) for name in photos])


def with_rereads(parts: Sequence[Readings], path: Path, columns: Mapping[str, str], intake: Intake) -> list[Readings]:
    """Add a sheet's counts to the readings. A count that contradicts one already there is a problem."""
    table = read_table(path, REREADS, intake, columns)
    table.require("photo")
    counts = {field: table.numbers(name, required=False, whole=True, most=100_000) for name, field in _REREADS.items()}
    table.file_under("rereads", map(photo_key, table.labels("photo")))
    found, of_machine, merged = np.zeros(len(table), bool), np.zeros(len(table), bool), []
    for readings in parts:
        row = _rows_for(table, readings.photo)
        found[row[row >= 0]] = True
        of_machine[row[row >= 0]] = [is_machine(name) for name in readings.reader[row >= 0]]
        changes = {
            "checker": np.where(
                (row >= 0) & (readings.checker == ""), table.labels("check_reader")[row], readings.checker
            )
        }
        for name, field in _REREADS.items():
            old, new = getattr(readings, field), np.where(row >= 0, counts[field][row], np.nan)
            table.refuse(
                name, row[np.abs(old - new) > 0], "{} differs from the count that the photo table already has."
            )
            changes[field] = np.where(np.isnan(new), old, new)
        merged.append(replace(readings, **changes))
    table.refuse("photo", ~found, "the photo {} is not in the photo table.")
    if (unagreed := np.isfinite(counts["check"]) & np.isnan(counts["agreed"]) & ~of_machine).any():
        text = (
            f"{table.name}: {unagreed.sum():,} checked photos have no agreed count. A check alone changes the "
            "estimate only with a reference_reader."
        )
        intake.findings.append(limit("checks-unagreed", text, table.place(int(unagreed.argmax()), "agreed_count")))
    if unfilled := int(np.isnan(list(counts.values())).all(axis=0).sum()):
        intake.findings.append(
            warning(
                "cells-empty",
                f"{path.name}: {unfilled:,} of {len(table):,} rows are not filled in. An empty cell here is not a "
                "zero.",
                path.name,
            )
        )
    return merged


def with_footprints(parts: Sequence[Photos], path: Path, columns: Mapping[str, str], intake: Intake) -> list[Photos]:
    """Give the photos the areas that were measured on their images."""
    table = read_table(path, FOOTPRINTS, intake, columns)
    table.require("photo", "area")
    rows = [_rows_for(table, photos.readings.photo) for photos in parts]
    if len(spare := np.setdiff1d(np.arange(len(table)), np.concatenate(rows))):
        text = (
            f"{table.name}: row {listing(table.rows[spare])} is for a photo that is not in the survey, and is not used."
        )
        if np.nansum(rough_values(table.cells.get("overlap", ()))):
            text += " Its neighbours still lose what they share with it: measure the images again without it."
        intake.findings.append(warning("row-dropped", text, f"{table.name}, row {table.rows[spare[0]]}"))
    return [_measured(photos, table, row) for photos, row in zip(parts, rows, strict=True)]


def _measured(photos: Photos, table: Table, row: Array) -> Photos:
    if (row < 0).all():
        raise InputError(f"{table.source}: none of its photos is in the photo table.")
    sizes = {
        name: table.numbers(name, units=AREAS if name in ("area", "overlap") else LENGTHS)
        for name in ("along", "across", "area", "overlap")
    }
    if (row < 0).any():
        table.intake.findings.append(
            warning(
                "footprint-missing",
                f"{table.name}: {(row < 0).sum():,} photos, the first being {photos.readings.photo[row < 0][0]}, have "
                "no measured footprint and are given the median one.",
                table.name,
            )
        )
    along, across, area, overlap = (
        np.where(row >= 0, values[row], np.median(values[row[row >= 0]])) for values in sizes.values()
    )
    return replace(photos, along=along, across=across, area=area, overlap=_overlap(photos, overlap, row >= 0, table))


def _overlap(photos: Photos, measured: Array, listed: Array, table: Table) -> Array:
    """A photo table's own overlaps go with its counts, which may leave out the pups on that ground, so they stay."""
    if np.isnan(photos.overlap).all():
        return measured
    own = np.nan_to_num(photos.overlap)
    if (differs := listed & (np.abs(measured - own) > 1 + 0.01 * own)).any():
        text = (
            f"{table.name}: its overlap differs from the photo table's on {differs.sum():,} photos, the first being "
            f"{photos.readings.photo[differs][0]} ({measured[differs][0]:,.0f} m² against {own[differs][0]:,.0f}). The "
            "photo table's are used, since they go with its counts. To use these, delete its overlap column."
        )
        table.intake.findings.append(warning("overlap-differs", text, table.name))
    return photos.overlap
