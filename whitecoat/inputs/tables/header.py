"""Finding a table's sheet and header, and telling which column is which."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

from ...errors import InputError
from ...findings import warning
from ..files.grid import Grid, as_text
from ..files.text import HEADER_ROWS
from ..intake import Intake
from ..numbers import is_number
from ..units import is_unit
from .schema import Schema, Wide, part_unit, plain
from .wide import Spread, wide_columns


@dataclass
class Header:
    """A table's headings, which fill the grid's rows from `top` up to `start`, and the column that each is."""

    cells: list[Any]
    top: int
    start: int
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    wide: Wide | None = None
    spread: dict[int, Spread] = field(default_factory=dict)
    totals: dict[int, str] = field(default_factory=dict)  # a wide table's columns of totals, with what each adds up

    @property
    def read(self) -> list[int]:
        """The positions of all columns that are read."""
        return [*self.columns.values(), *self.spread]

    def title(self, index: int) -> str:
        """Name a column for a message."""
        heading = as_text(self.cells[index]).strip() if index < len(self.cells) else ""
        return f"'{' '.join(heading.split())}'" if heading else f"{index + 1} (no heading)"


def named_by(row: Sequence[Any], schema: Schema) -> set[str]:
    """Give the columns that a row would name, were it the header of a usual or a wide table."""
    wide, spread = wide_columns(row, schema)
    return schema.names_in(row) | ({*wide.keys, *(column.value for column in spread.values())} if wide else set())


def score(row: Sequence[Any], schema: Schema) -> int:
    """Rate a row as a header."""
    named = named_by(row, schema)
    return len(named) + (schema.key_suffices and set(schema.keys) <= named)


def find_header(grids: list[Grid], schema: Schema, intake: Intake) -> tuple[Grid, Header]:
    """Choose the sheet, and the rows, that hold the header. A hidden sheet is the last resort."""
    found = [(grid, header) for grid in grids if (header := _best_header(grid, schema))]
    complete = [(grid, header) for grid, header in found if set(schema.keys) <= named_by(header.cells, schema)]
    visible = [(grid, header) for grid, header in complete if not grid.hidden]
    if not visible and (faults := [grid.fault for grid in grids if grid.fault]):
        raise InputError(*faults)
    if len(rivals := visible or complete) > 1:
        sheets = [grid.sheet for grid, _ in rivals]
        raise InputError(
            f"{grids[0].path}: {' and '.join(map(repr, sheets))} could each be the {schema.what}. "
            f"Name one after the file's name, as in FILE#{sheets[0]}"
        )
    by_position = bool(schema.column_map) and all(heading.isdecimal() for heading in schema.column_map.values())
    if len(grids) == 1 and ((schema.order and not complete) or (by_position and not found)):
        start = next((i for i, row in enumerate(grids[0].rows) if _mostly_numbers(row)), len(grids[0].rows))
        return grids[0], Header(list(schema.order), start, start)
    if not found:
        raise InputError(
            f"{grids[0].source}: no header row was found. A {schema.what} needs headings such as "
            f"{', '.join(list(schema.columns)[:6])}. Others can be named by a setting such as "
            f"{schema.setting(schema.keys[0])}, which takes a heading or a column's number."
        )
    grid, header = rivals[0] if rivals else max(found, key=lambda pair: score(pair[1].cells, schema))
    if grid.hidden and len(grids) > 1:
        text = f"{grid.name}: this hidden sheet is read, since no visible one has the headings of a {schema.what}."
        intake.findings.append(warning("sheet-hidden", text, grid.name))
    return grid, header


def _mostly_numbers(row: list[Any]) -> bool:
    cells = [cell for cell in row if as_text(cell).strip()]
    return bool(cells) and not as_text(cells[0]).startswith("#") and 2 * sum(map(is_number, cells)) >= len(cells)


def _best_header(grid: Grid, schema: Schema) -> Header | None:
    rated = [(score(header.cells, schema), header) for header in _possible_headers(grid, schema)]
    merit, header = max(rated, key=lambda pair: pair[0], default=(0, None))
    # One heading is enough where the setting names other columns by their numbers.
    numbered = sum(heading.isdecimal() for heading in schema.column_map.values())
    return header if merit + min(merit, numbered) >= 2 or (merit and header and _has_index(header, schema)) else None


def _has_index(header: Header, schema: Schema) -> bool:
    return bool(schema.index) and not as_text(header.cells[0]).strip()


def _possible_headers(grid: Grid, schema: Schema) -> Iterator[Header]:
    """Give each row as a header, after the one that it makes with the row below; so that one wins a tie."""
    rows = grid.rows[: HEADER_ROWS + 1]
    for top, row in enumerate(rows[:HEADER_ROWS]):
        if grid.delimiter != " " and top + 1 < len(rows) and (both := _two_rows(grid, top, schema)):
            yield Header(both, top, top + 2)
        # pandas puts the name of the first column in a third row.
        third = [as_text(cell).strip() for cell in rows[top + 2]] if top + 2 < len(rows) else []
        if len(third) > 1 and not any(third[1:]) and schema.recognise(third[0]):
            named = replace(grid, rows=[[third[0], *rows[top][1:]], ["", *rows[top + 1][1:]]], merges=[])
            yield Header(_two_rows(named, 0, schema) or [], top, top + 3)
        yield Header(list(row), top, top + 1)


def _two_rows(grid: Grid, top: int, schema: Schema) -> list[str] | None:
    """Join two rows of headings. An upper one holds for the empty cells to its right, as a merged one looks."""
    upper, lower = ([as_text(cell).strip() for cell in row] for row in grid.rows[top : top + 2])
    is_title = sum(map(bool, upper)) < 2 and bool(upper[:1] and upper[0]) and bool(lower[:1] and lower[0])
    # Ages or years may be headings, but then the row does not start with a number.
    is_data = any(map(is_number, lower[:1] if schema.wide else lower))
    if is_title or is_data or not any(upper) or not any(lower) or upper[0].startswith("#"):
        return None
    ends = {right for (first, _), (_, right) in grid.merges if first == top}
    joined, over = [], ""
    for index, (above, below) in enumerate(zip_longest(upper, lower, fillvalue="")):
        over = above or (over if below and index - 1 not in ends else "")
        joined.append(_joined(over, below, schema))
    spans = any(below and not above for above, below in zip_longest(upper, lower))
    return joined if spans or score(joined, schema) > max(score(upper, schema), score(lower, schema)) else None


def _joined(above: str, below: str, schema: Schema) -> str:
    if not above or not below or above == below:
        return above or below
    (top, top_unit), (bottom, unit) = part_unit(above), part_unit(below)
    if not bottom or is_unit(plain(below) or below):
        return f"{above} ({below.strip('()[]')})"
    unit = unit or (top_unit if is_unit(top_unit) else "")
    suffix = f" ({unit})" if unit else ""
    for name in (f"{top} {bottom}", f"{bottom} {top}"):
        if schema.recognise(name) or schema.is_foreign(name):
            return name + suffix
    # 'Norway' over 'pups' is a source; 'Position' over 'lat' is only a group.
    alone = schema.recognise(bottom) and not schema.is_foreign(top) and not _names_source(top, bottom, schema)
    return (bottom if alone else f"{top} {bottom}") + suffix


def _names_source(top: str, bottom: str, schema: Schema) -> bool:
    name, _ = schema.recognise(bottom) or ("", "")
    is_group = plain(top).startswith(plain(schema.name)[:5]) or schema.recognise(top)
    return not is_group and any(name in wide.values and wide.label(top) for wide in schema.wide)


def match_columns(grid: Grid, header: Header, schema: Schema) -> None:
    """Give each of the schema's columns its position: as the settings say, or else by its heading."""
    for name, heading in schema.column_map.items():
        if (index := _named_position(grid, header, heading)) is not None:
            header.columns[name], header.units[index] = index, _unit_at(header, index)
    header.wide, spread = wide_columns(header.cells, schema)
    header.spread = {index: column for index, column in spread.items() if index not in header.columns.values()}
    header.units |= {index: column.unit for index, column in header.spread.items()}
    settled, taken = {*header.columns, *(column.value for column in spread.values())}, set(header.read)
    for index, cell in enumerate(header.cells):
        name, unit = schema.recognise(cell) or ("", "")
        if not name or name in settled or index in taken or (name in header.columns and name in schema.lenient):
            continue
        if name in header.columns:
            first = header.columns[name]
            alike = plain(header.cells[first]) == plain(cell)
            raise InputError(
                f"{grid.source}: the columns {header.title(first)} and {header.title(index)} could each be '{name}'. "
                f"Rename one, or set {schema.setting(name)} to "
                + (f"its number, {first + 1} or {index + 1}." if alike else "its heading.")
            )
        header.columns[name], header.units[index] = index, unit
    for name, heading in schema.column_map.items():
        if name not in settled and name not in header.columns:
            raise InputError(f"{grid.source}: there is no column '{heading}', which {schema.setting(name)} names.")


def _unit_at(header: Header, index: int) -> str:
    heading = as_text(header.cells[index]) if index < len(header.cells) else ""
    return part_unit(heading)[1]


def _named_position(grid: Grid, header: Header, heading: str) -> int | None:
    """Find a column by its very heading, by one that is spelt alike, by its number, or by its letter."""
    cells = [as_text(cell).strip() for cell in header.cells]
    for matches in (
        [index for index, cell in enumerate(cells) if cell == heading.strip()],
        [index for index, cell in enumerate(cells) if plain(cell) == plain(heading) != ""],
    ):
        if matches:
            return matches[0] if len(matches) == 1 else None
    width = max(map(len, grid.rows[header.top : header.start + HEADER_ROWS]), default=0)
    if (number := re.fullmatch(r"(?:#|column )?([1-9]\d{0,3})", heading)) and int(number[1]) <= width:
        return int(number[1]) - 1
    if re.fullmatch("[A-Z]", heading) and (index := ord(heading) - ord("A")) < width:
        return None if cells[index : index + 1] not in ([], [""]) else index
    return None
