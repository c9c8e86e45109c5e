"""The one table reader: it finds the table in a file, whatever surrounds it, and accounts for the rest."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, listing, suggestion
from ...findings import note, warning
from ..files.grid import Grid, as_text
from ..files.opening import read_grids
from ..intake import Intake
from ..numbers import MISSING, rough_values
from .body import Body, read_body
from .header import Header, find_header, match_columns, score
from .schema import Schema
from .table import Table
from .totals import TOTAL_WORD, without_totals
from .unused import account, remarks


def read_table(
    path: Path | Grid,
    schema: Schema,
    intake: Intake,
    columns: Mapping[str, str] | None = None,
    may_be_empty: bool = False,
) -> Table:
    """Read the table that a schema describes from a text file, a workbook, a map layer, a DataFrame or a grid.

    `columns` is the setting of that name, from which the table takes its own entries.
    """
    schema = replace(schema, column_map=own_columns(schema, columns or {}, intake))
    grids = [path] if isinstance(path, Grid) else read_grids(path, intake, partial(score, schema=schema))
    grid, header = find_header(grids, schema, intake)
    intake.accounted.add(grid.source)
    intake.findings += grid.findings
    allow_for_row_names(grid, header, intake)
    match_columns(grid, header, schema)
    _take_index(grid, header, schema, intake)
    body = read_body(grid, header, schema, intake)
    if body.rows:
        _keep_wide_values(body, header)
        body = without_totals(body, grid, header, schema, intake)
    if not body.rows and not may_be_empty:
        if any(str(grid.source) in problem for problem in intake.problems):
            intake.stop_on_problems()  # every row was refused, each for its own reason
        raise InputError(f"{grid.source}: the {schema.what} has no rows.")
    _pass_wide_total(body, header)
    table = Table(
        source=grid.source,
        name=grid.name,
        schema=schema,
        intake=intake,
        cells={name: _stripped([row[index] for row in body.rows]) for name, index in header.columns.items()},
        titles={name: header.title(index) for name, index in header.columns.items()},
        rows=np.array(body.numbers, int),
        units={name: header.units.get(index, "") for name, index in header.columns.items()},
        delimiter=grid.delimiter,
        spans=tuple(
            (grid.numbers[top], tuple(name for name, index in header.columns.items() if left <= index <= right))
            for (top, left), (_, right) in grid.merges
            if header.start <= top < len(grid.numbers) and left < right
        ),
        others={
            header.title(index): [row[index] if index < len(row) else "" for row in body.rows]
            for index, cell in enumerate(header.cells)
            if index not in header.read and cell != ""
        },
    )
    table = _lengthened(table, header, body) if header.spread else table
    intake.accounts.append(partial(account, table, header, body))
    intake.findings += remarks(list(grid.remarks.values()), list(grid.remarks), grid.name, "the remark")
    return table


def _stripped(cells: list[Any]) -> list[Any]:
    return [cell.strip() if type(cell) is str else cell for cell in cells]  # a `Shown` must stay one


def own_columns(schema: Schema, columns: Mapping[str, str], intake: Intake) -> dict[str, str]:
    """Take one table's entries from the setting 'columns'."""
    own = {}
    for key, heading in columns.items():
        table, _, name = key.rpartition(".")
        if table.replace("-", "_") == schema.name or (schema.main and not table):
            name = name if name in schema.columns else name.replace("-", "_")
            if name not in schema.columns:
                raise InputError(f"columns: a {schema.what} has no column '{name}'. {suggestion(name, schema.columns)}")
            own[name] = heading
            intake.accounted.add(f"columns.{key}")
    return own


def allow_for_row_names(grid: Grid, header: Header, intake: Intake) -> None:
    """R's write.table gives the row names no heading, so that every heading stands one column early."""
    rows = (
        [row for row in grid.rows[header.start :] if any(row)] if grid.delimiter and header.start > header.top else []
    )
    if not rows or any(len(row) != len(header.cells) + 1 for row in rows) or not any(row[-1] for row in rows):
        return
    names = [row[0] for row in rows]
    counts_up = all(map(str.isdecimal, names)) and (np.diff(list(map(int, names))) > 0).all() and int(names[0]) < 1000
    if len(set(names)) == len(names) and (counts_up or grid.quotes_first_cells):
        header.cells.insert(0, "")
        text = (
            f"{grid.name}: every row has one value more than the header, so the first is taken as R's row name, "
            f"and {header.title(1)} as the second. If it is the last heading that is missing, add it."
        )
        is_sure = counts_up and grid.quotes_first_cells
        intake.findings.append(
            note("row-names", text, grid.name) if is_sure else warning("headings-shifted", text, grid.name)
        )


def _take_index(grid: Grid, header: Header, schema: Schema, intake: Intake) -> None:
    """Take a first column with no heading for the dates or years, if nothing else is."""
    if schema.index and schema.index not in header.columns and not (header.wide and schema.index in header.wide.keys):
        rows = grid.rows[header.start :]
        bare = [i for i in range(min(header.read, default=0)) if not as_text(header.cells[i]).strip()]
        cells = {i: [text for row in rows if i < len(row) and (text := as_text(row[i]).strip())] for i in bare}
        for index in [i for i, texts in cells.items() if texts and texts[0] not in ("0", "1")][-1:]:
            header.columns[schema.index] = index
            text = f"{grid.name}: column {header.title(index)} is taken as '{schema.index}'."
            intake.findings.append(note("column-guessed", text, grid.name))


def _keep_wide_values(body: Body, header: Header) -> None:
    """A column with no number in it is not one of a wide table's ages or sources."""
    header.spread = {
        index: column
        for index, column in header.spread.items()
        if np.isfinite(rough_values([row[index] for row in body.rows])).any()
    }


def _pass_wide_total(body: Body, header: Header) -> None:
    """Set apart the columns that add up the others, so that the account can check them."""
    worded = {column.label for column in header.spread.values() if TOTAL_WORD.search(column.label[0])}
    values = {index: np.nan_to_num(rough_values([row[index] for row in body.rows])) for index in header.spread}
    for index, column in header.spread.items():
        peers = [values[i] for i, other in header.spread.items() if other.value == column.value]
        adds_up = len(body.rows) > 2 and np.allclose(2 * values[index], sum(peers), rtol=1e-3)
        if (adds_up and sum(cells.any() for cells in peers) > 2) or worded == {column.label}:
            header.totals = {i: other.value for i, other in header.spread.items() if other.label == column.label}
            header.spread = {i: other for i, other in header.spread.items() if i not in header.totals}
            return


def _lengthened(table: Table, header: Header, body: Body) -> Table:
    """Turn a wide table into one with a row for each age or source."""
    assert header.wide
    groups: dict[tuple[str, ...], dict[str, int]] = {}
    for index, column in header.spread.items():
        label = next((known for known in groups if str(known).casefold() == str(column.label).casefold()), column.label)
        if (first := groups.setdefault(label, {}).setdefault(column.value, index)) != index:
            raise InputError(f"{table.source}: the columns {header.title(first)} and {header.title(index)} are one.")
    values = {column.value: column.unit for column in header.spread.values()}
    for value, unit in values.items():
        if any(column.unit != unit for column in header.spread.values() if column.value == value):
            raise InputError(f"{table.source}: the columns of '{value}' need one unit, in every heading or in none.")
    for label, group in groups.items():
        if missing := [value for value in values if value not in group]:
            raise InputError(
                f"{table.source}: the column {header.title(min(group.values()))} is taken to be for '{label[0]}', "
                f"which then needs a column for '{missing[0]}' too. Is a heading misspelt?"
            )
    entries = [
        (row, label, group)
        for row, cells in enumerate(body.rows)
        for label, group in groups.items()
        if header.wide.keeps_empty or any(as_text(cells[i]).strip().casefold() not in MISSING for i in group.values())
    ]
    cells: dict[str, Any] = {name: [column[row] for row, _, _ in entries] for name, column in table.cells.items()}
    cell_titles = {}
    for position, key in enumerate(header.wide.keys):
        cells[key] = [label[position] for _, label, _ in entries]
        cell_titles[key] = [header.title(min(group.values())) for _, _, group in entries]
    for value in values:
        cells[value] = _stripped([body.rows[row][group[value]] for row, _, group in entries])
        cell_titles[value] = [header.title(group[value]) for _, _, group in entries]
    labels = listing(("-".join(dict.fromkeys(label)) for label in groups), 12)
    text = (
        f"{table.name} is read as a wide table, with columns for the {header.wide.keys[0].replace('_', ' ')} {labels}."
    )
    table.intake.findings.append(note("table-wide", text, table.name))
    return replace(
        table,
        cells=cells,
        rows=table.rows[[row for row, _, _ in entries]],
        titles=table.titles | {name: f"'{name}'" for name in cell_titles},
        cell_titles=cell_titles,
        units=table.units | values,
    )
