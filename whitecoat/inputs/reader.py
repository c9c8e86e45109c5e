"""The one table reader: it finds the table in a file, whatever surrounds it."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, suggestion
from ..findings import note, warning
from .grid import Grid, read_grids
from .headers import HEMISPHERES, Schema, plain
from .intake import Intake
from .numbers import parse, tidy
from .table import TEXT_COLUMNS, Table, as_text
from .text import HEADER_ROWS
from .units import AREAS, LENGTHS, SHARES, unit_key

_TOTALS = re.compile(r"(grand\s*)?(totals?|totalt|totaux|sums?|summe|subtotal|i alt|sum total)\s*:?", re.IGNORECASE)
_RULE = re.compile(r"[-=_*:+| ]{3,}|```.*")


def read_table(path: Path, schema: Schema, intake: Intake, may_be_empty: bool = False) -> Table:
    """Read the table that a schema describes from a text file, a workbook or a map layer."""
    for name in schema.column_map:
        if name not in schema.columns:
            raise InputError(f"columns: a {schema.what} has no column '{name}'. {suggestion(name, schema.columns)}")
    grid, header_row = _find(read_grids(path, intake, schema.score), schema)
    if header_row is None:
        header: Sequence[Any] = schema.order
        start = next((i for i, row in enumerate(grid.rows) if _mostly_numbers(row)), len(grid.rows))
    else:
        header, start = grid.rows[header_row], header_row + 1
    if any(
        "simulated" in as_text(cell).casefold() for row in grid.rows[: start - (header_row is not None)] for cell in row
    ):
        intake.simulated = True
    columns, units = _columns(grid, header, schema, intake)
    rows, numbers, totals = _body(grid, start, header, columns, units, intake)
    if not rows and not may_be_empty:
        raise InputError(f"{grid.source}: the {schema.what} has no rows.")
    table = Table(
        source=grid.source,
        intake=intake,
        cells={
            name: [cell.strip() if isinstance(cell := row[i], str) else cell for row in rows]
            for name, i in columns.items()
        },
        headings={name: as_text(header[i]).strip() for name, i in columns.items()},
        rows=np.array(numbers, int),
        units=units,
        delimiter=grid.delimiter,
        others=tuple(
            as_text(cell).strip()
            for i, cell in enumerate(header)
            if i not in columns.values() and as_text(cell).strip()
        ),
    )
    for number, row in totals[-1:] if len(totals) == 1 else ():
        _check_totals(table, number, {name: row[i] for name, i in columns.items() if i < len(row)})
    return table


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or (
        isinstance(cell, str) and (parse(tidy(cell.strip()), ".") or (0, "?"))[1] == ""
    )


def _mostly_numbers(row: list[Any]) -> bool:
    cells = [cell for cell in row if as_text(cell).strip()]
    return bool(cells) and not as_text(cells[0]).startswith("#") and 2 * sum(map(_is_number, cells)) >= len(cells)


def _find(grids: list[Grid], schema: Schema) -> tuple[Grid, int | None]:
    """Choose the sheet, and the row, that holds the header."""
    candidates = []
    for grid in grids:
        scores = [schema.score(row) for row in grid.rows[:HEADER_ROWS]]
        if scores and max(scores) >= 2:
            row = scores.index(max(scores))
            names = {found[0] for cell in grid.rows[row] if (found := schema.recognise(cell))}
            candidates.append((set(schema.keys) <= names, max(scores), grid, row))
    complete = [candidate for candidate in candidates if candidate[0]]
    if len(complete) > 1:
        sheets = [candidate[2].sheet for candidate in complete]
        raise InputError(
            f"{complete[0][2].source}: {' and '.join(map(repr, sheets))} could each be the {schema.what}. "
            f"Name one after the file's name, as in FILE#{sheets[0]}"
        )
    if schema.order and len(grids) == 1 and not complete:
        return grids[0], None
    if not candidates:
        raise InputError(
            f"{grids[0].source}: no header row was found. A {schema.what} needs headings such as "
            f"{', '.join(list(schema.columns)[:6])}; others can be named in the 'columns' setting."
        )
    return max(candidates, key=lambda candidate: candidate[:2])[2:]


def _columns(
    grid: Grid, header: Sequence[Any], schema: Schema, intake: Intake
) -> tuple[dict[str, int], dict[str, str]]:
    columns: dict[str, int] = {}
    units, unknown = {}, []
    for index, cell in enumerate(header):
        name, unit = schema.recognise(cell) or ("", "")
        if name in columns:
            raise InputError(
                f"{grid.source}: the columns '{header[columns[name]]}' and '{cell}' could each be '{name}'. "
                "Rename one, or choose in the 'columns' setting."
            )
        if name:
            columns[name], units[name] = index, unit
        elif plain(cell) and any(
            index < len(row) and row is not header and as_text(row[index]).strip() for row in grid.rows
        ):
            unknown.append(as_text(cell))
    for name, heading in schema.column_map.items():
        if name not in columns:
            raise InputError(
                f"{grid.source}: there is no column '{heading}', which the 'columns' setting names for '{name}'."
            )
    absent = {
        plain(heading): name
        for name, others in schema.columns.items()
        if name not in columns
        for heading in (name, *others)
    }
    for heading in unknown:
        for close in get_close_matches(plain(heading), absent, n=1, cutoff=0.9):
            intake.findings.append(
                warning(
                    "column-unused",
                    f"{Path(grid.source).name}: the column '{heading}' is not used. If it is '{absent[close]}', rename "
                    "it.",
                )
            )
    return columns, units


def _body(
    grid: Grid,
    start: int,
    header: Sequence[Any],
    columns: dict[str, int],
    units: dict[str, str],
    intake: Intake,
) -> tuple[list[list[Any]], list[int], list[tuple[int, list[Any]]]]:
    """Part the data from remarks, rules, a row of units and rows of totals."""
    width = max(index for index, cell in enumerate(header) if as_text(cell).strip()) + 1
    needed = max(columns.values()) + 1
    rows: list[list[Any]] = []
    numbers, totals, short = [], [], []
    for number, row in zip(grid.numbers[start:], grid.rows[start:], strict=True):
        first = next((text for cell in row if (text := as_text(cell).strip())), "")
        if not first or (not first[0].isdigit() and _is_furniture(first, row, header)):
            continue
        if not rows and _take_units(row, columns, units):
            continue
        if _TOTALS.fullmatch(first):
            totals.append((number, row))
            continue
        spills = len(row) > width and grid.delimiter and any(cell.strip() for cell in row[width:])
        if (spills and (len(row) > len(header) or grid.delimiter == " ")) or (
            grid.delimiter == " " and len(row) < needed
        ):
            intake.problems.append(
                f"{grid.source}, row {number}: the row has {len(row)} values where the table has {width} columns. "
                "Is a value missing, or split by a comma or a space?"
            )
            continue
        if len(row) < needed:
            short.append(number)
            row = [*row, *[""] * (needed - len(row))]
        rows.append(row)
        numbers.append(number)
    while len(rows) > 1 and _is_footnote(rows[-1]):
        intake.findings.append(
            note("row-unused", f"{Path(grid.source).name}: row {numbers.pop()} is taken as a footnote.")
        )
        rows.pop()
    if short := [number for number in short if number <= numbers[-1]]:
        intake.findings.append(
            warning(
                "rows-short",
                f"{Path(grid.source).name}: {len(short):,} rows, the first being row {short[0]}, end early; their "
                "last cells are taken as empty.",
            )
        )
    return rows, numbers, totals


def _is_furniture(first: str, row: list[Any], header: Sequence[Any]) -> bool:
    if first.startswith("#"):
        return not any(map(_is_number, row)) or first.startswith("# ")
    return row == header or (
        first[0] in "-=_*:+|`" and all(_RULE.fullmatch(text) for cell in row if (text := as_text(cell).strip()))
    )


def _is_footnote(row: list[Any]) -> bool:
    cells = [text for cell in row if (text := as_text(cell).strip())]
    return len(cells) == 1 and len(cells[0].split()) > 2


def _take_units(row: list[Any], columns: dict[str, int], units: dict[str, str]) -> bool:
    """Read a row of units under the header, if this is one."""
    cells = {
        name: unit_key(as_text(row[index])).strip("()[]").lstrip("°")
        for name, index in columns.items()
        if index < len(row)
    }
    known = {name: unit for name, unit in cells.items() if unit in {*LENGTHS, *AREAS, *SHARES, *HEMISPHERES}}
    if (not known and set(cells.values()) - {"", "-"}) or any(map(_is_number, row)):
        return False
    units.update(known)
    return True


def _check_totals(table: Table, number: int, totals: dict[str, Any]) -> None:
    """A totals row is a free check that no row was lost."""
    for name, cell in totals.items():
        texts = [as_text(value) or "0" for value in (cell, *table.cells[name])]
        if name not in TEXT_COLUMNS and as_text(cell).strip() and all(text.strip().isdecimal() for text in texts):
            stated, added = int(texts[0]), sum(map(int, texts[1:]))
            if stated != added:
                table.intake.findings.append(
                    warning(
                        "total-differs",
                        f"{Path(table.source).name}, row {number}, column '{table.headings[name]}': the total is "
                        f"{stated:,}, but the rows add up to {added:,}.",
                    )
                )
