"""The yearly series that a table holds, each in a column beside a column of years."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, listing, suggestion
from .files.grid import as_text
from .files.opening import read_grids
from .files.text import HEADER_ROWS
from .intake import Intake
from .numbers import is_number
from .stock.rows import years
from .stock.tables import YEAR
from .tables.reader import read_table
from .tables.schema import Schema, part_unit, plain

SERIES = Schema("covariate", "table of covariates", YEAR, ("year",), index="year")


def read_columns(
    path: Path, wanted: tuple[str, ...], intake: Intake, columns: Mapping[str, str]
) -> dict[str, dict[int, float]]:
    """Read some columns, or the only one, as values by year. An empty cell is a year with no value."""
    headings = _headings(path, intake, columns.get("covariate.year", ""))
    if not wanted and len(headings) != 1:
        raise InputError(
            f"{path}: it has the columns {listing(headings, 40)}. Name those to use after the file's name, as in "
            f"{path.name}:{headings[0]}"
            if headings
            else f"{path}: no column of numbers stands beside the years."
        )
    known = {plain(part_unit(heading)[0]): heading for heading in headings} | {plain(one): one for one in headings}
    if unknown := [name for name in wanted if plain(name) not in known]:
        raise InputError(f"{path}: there is no column of numbers '{unknown[0]}'. {suggestion(unknown[0], headings)}")
    chosen = {f"series {one}": one for one in ([known[plain(name)] for name in wanted] or headings)}
    own = {key: (heading,) for key, heading in chosen.items()}
    others = [heading for heading in headings if heading not in chosen.values()]
    schema = replace(SERIES, columns={**YEAR, **own}, keys=("year", *own), foreign=others)
    table = read_table(path, schema, intake, columns)
    table.require(*schema.keys)
    before, year = len(intake.problems), years(table)
    table.refuse_repeats("year", year, "year", " Each series needs a column of its own.")
    values = {heading: table.numbers(key, required=False, least=-1e18, most=1e18) for key, heading in chosen.items()}
    table.ledger.applied |= set(chosen)  # a covariate is standardised, so its unit does not matter
    if len(intake.problems) > before:
        intake.stop_on_problems()
    return {
        part_unit(heading)[0] or heading: {
            int(y): float(v) for y, v in zip(year, column, strict=True) if np.isfinite(v)
        }
        for heading, column in values.items()
    }


def _headings(path: Path, intake: Intake, year_heading: str) -> list[str]:
    """List the headings that stand beside one of years, and over numbers."""
    schema = replace(SERIES, column_map={"year": year_heading} if year_heading else {})

    def year_column(row: Sequence[Any]) -> int | None:
        if year_heading.isdecimal():
            return (
                int(year_heading) - 1 if sum(as_text(c).strip() != "" and not is_number(c) for c in row) > 1 else None
            )
        return next((i for i, cell in enumerate(row) if isinstance(cell, str) and schema.recognise(cell)), None)

    def score(row: Sequence[Any]) -> int:
        return 0 if year_column(row) is None else min(len(row), 2)

    found: list[str] = []
    for grid in sorted(read_grids(path, intake, score), key=lambda grid: grid.hidden):
        top = next((i for i, row in enumerate(grid.rows[:HEADER_ROWS]) if score(row) > 1), None)
        if top is None or (found and grid.hidden):
            continue
        header, body = grid.rows[top], grid.rows[top + 1 :]
        shift = int(bool(body) and all(len(row) == len(header) + 1 for row in body))  # R's row names have no heading
        found += [
            heading
            for index, cell in enumerate(header)
            if (heading := as_text(cell).strip())
            and index != year_column(header)
            and any(is_number(row[index + shift]) for row in body if index + shift < len(row))
        ]
        if not found:
            return []
    if not found:
        raise InputError(
            f"{path}: no header row was found. A table of covariates needs a column 'year' and one for each series. "
            "Another heading for the years can be named by columns.covariate.year."
        )
    return list(dict.fromkeys(found))
