"""The photo table that marks give, for a survey to read."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..inputs.files.grid import LAYER_LAT, LAYER_LON, LAYER_SHAPE, SIMULATED_MARK
from ..inputs.tables.table import Table
from ..survey import MarkCounts, SpeciesMarks
from .text import write_csv


def write_photo_table(
    path: Path, counts: MarkCounts, table: Table | None, measured: Mapping[str, Sequence[Any]], simulated: bool
) -> None:
    """Write the list's own columns, those that were `measured` in their place, and each species' counts."""
    rows = counts.photos
    columns: dict[str, Sequence[Any]] = {"photo": [row.photo for row in rows], "transect": [""] * len(rows)}
    headings = {}
    if table:
        renamed = {LAYER_LAT: "lat", LAYER_LON: "lon"}
        columns |= {renamed.get(name, name): cells for name, cells in table.cells.items() if table.filled(name)}
        columns = {name: cells for name, cells in columns.items() if name not in (LAYER_SHAPE, "counted")}
        headings = {name: f"{name} ({unit})" for name, unit in table.units.items() if unit and name not in measured}
    columns |= measured
    if counts.species and not counts.other_species:  # a survey of another species then says so
        columns["species"] = [counts.species] * len(rows)
    columns["reader"] = [counts.shown(row.reader) for row in rows]
    every = [counts, *counts.other_species]
    # With two species no column is plain 'count', which a survey of either would take for its own.
    prefixes = [f"{each.species}_" if counts.other_species else "" for each in every]
    columns |= {
        f"{prefix}count": [row.count for row in each.photos] for prefix, each in zip(prefixes, every, strict=True)
    }
    columns["check_reader"] = [counts.shown(row.checker) for row in rows]
    for prefix, each in zip(prefixes, every, strict=True):
        columns |= _checks(prefix, each)
    header = [headings.get(name, name) for name in columns]
    write_csv(path, [*[[SIMULATED_MARK]] * simulated, header, *zip(*columns.values(), strict=True)])


def _checks(prefix: str, counts: SpeciesMarks) -> dict[str, list[int | None]]:
    rows = counts.photos
    return {
        f"{prefix}check_count": [(row.both or 0) + (row.only_checker or 0) if row.checker else None for row in rows],
        f"{prefix}agreed_count": [row.agreed for row in rows],
    }


def write_blind_sample(path: Path, counts: MarkCounts, min_score: float | None, simulated: bool) -> None:
    """List the photos for a person to mark, and then those that are checked already, so that one list has them all."""
    done = [(row.photo, row.checker) for row in counts.photos if row.checker and row.checker not in counts.machines]
    rows = ([*row, min_score or 0] for row in (*((photo, "") for photo in counts.plan), *done))
    write_csv(path, [*[[SIMULATED_MARK]] * simulated, ["photo", "check_reader", "min_score"], *rows])
