"""Parting a table's rows from the titles, comments and footnotes around them. Each row that goes is named."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from ...errors import listing
from ...findings import note, warning
from ..files.grid import SIMULATED_MARK, Grid, as_text
from ..intake import Intake
from ..numbers import is_number, numbers_in
from ..units import LENGTHS, is_unit, mentions_scale, mentions_unit, unit_key
from .header import Header
from .schema import Schema

_RULE = re.compile(r"[-=_*:+| ]{3,}|```.*")
_ERROR_VALUE = re.compile(r"#[A-Z/0]+[!?]?")


@dataclass
class Body:
    """The rows of data, and their numbers in the file."""

    rows: list[list[Any]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)


def _filled(row: list[Any]) -> list[str]:
    return [text for cell in row if (text := as_text(cell).strip())]


def read_body(grid: Grid, header: Header, schema: Schema, intake: Intake) -> Body:
    """Give the rows under a header, each as long as the columns that are read."""
    parting = _Parting(grid, header, schema, intake)
    parting.pass_titles()
    rows = _with_merges(grid, header, schema, intake)
    for number, row in zip(grid.numbers[header.start :], rows[header.start :], strict=True):
        parting.take(number, row)
    parting.pass_footnotes()
    parting.pass_count_line()
    parting.settle()
    return parting.body


def _with_merges(grid: Grid, header: Header, schema: Schema, intake: Intake) -> list[list[Any]]:
    """Let a cell that is merged downwards hold for each of its rows. Animals would then be counted twice."""
    merges = [(top, last, left) for (top, left), (last, _) in grid.merges if header.start <= top < last]
    rows = [list(row) for row in grid.rows] if merges else grid.rows
    added, filled = {header.columns.get(name) for name in schema.animals} | set(header.spread), set()
    for top, last, column in merges:
        if column not in header.read or top >= len(rows) or column >= len(rows[top]) or rows[top][column] == "":
            continue
        below = [row for row in rows[top + 1 : last + 1] if _filled(row)]
        if below and column in added and rows[top][column] != 0:
            intake.problems.append(
                f"{grid.source}, row {top + 1}, column {header.title(column)}: the cell is merged over rows "
                f"{top + 1} to {last + 1}, and may hold for each or for all together. Give each row its own."
            )
        for row in below:
            row[column] = rows[top][column]
            filled.add(column)
    if filled:
        text = (
            f"{grid.name}: a merged cell in column {listing(map(header.title, sorted(filled)))} holds for each of its "
            "rows."
        )
        intake.findings.append(note("cells-merged", text, grid.name))
    return rows


class _Parting:
    def __init__(self, grid: Grid, header: Header, schema: Schema, intake: Intake) -> None:
        self.grid, self.header, self.schema, self.intake, self.body = grid, header, schema, intake, Body()
        self.needed = max(header.read, default=0) + 1
        self.width = max([self.needed, *(i + 1 for i, cell in enumerate(header.cells) if as_text(cell).strip())])
        self.left_out: dict[str, list[int]] = defaultdict(list)
        self.short: list[int] = []
        self.lone_numbers: list[tuple[int, str]] = []

    def pass_titles(self) -> None:
        for number, row in zip(self.grid.numbers, self.grid.rows[: self.header.top], strict=False):
            cells = _filled(row)
            if len(cells) == 1 and cells[0].isdecimal() and self.schema.order:
                self.lone_numbers.append((number, cells[0]))
            elif cells == [SIMULATED_MARK]:
                self.intake.simulated = True
            elif cells and not all(map(_RULE.fullmatch, cells)):
                self._leave_out(number, cells, "a comment" if cells[0].startswith("#") else "a title")
                self._heed(number, " ".join(cells))

    def _heed(self, number: int, text: str) -> None:
        """Act on what a title or a footnote says of the table."""
        where, order = f"{self.grid.name}, row {number}", list(self.schema.order)
        self.intake.simulated |= "simulated" in text.casefold() and not self.body.rows
        units = self.header.units.values()
        if any(says(text) and not any(map(says, units)) for says in (mentions_scale, mentions_unit)):
            self.intake.findings.append(
                warning(
                    "unit-unused",
                    f"{where}: '{text[:80]}' names a unit, but the numbers are read as they stand. "
                    "Put the unit in each heading that it applies to, as in 'pups (thousands)' or 'width (ft)'.",
                    where,
                )
            )
        names = [(self.schema.recognise(word) or ("",))[0] for word in text.lstrip("#").split()]
        if len(order) > 1 and len(names) == len(order) and all(names) and names != order:
            self.intake.findings.append(
                warning(
                    "columns-out-of-order",
                    f"{where}: the comment says '{text}', but the columns are read as {', '.join(order)}. "
                    "Remove the # to make it the header.",
                    where,
                )
            )

    def take(self, number: int, row: list[Any]) -> None:
        """Keep a row, or pass over it for a reason."""
        first = next((text for cell in row if (text := as_text(cell).strip())), "")
        if not first or (not first[0].isdigit() and self._is_furniture(number, first, row)):
            return
        if not self.body.rows:
            if self._take_units(row):
                return
            if self.schema.order and self.needed > 1 and _filled(row) == [first] and first.isdecimal():
                self.lone_numbers.append((number, first))
                return
        if self.width > 1 and first == row[0] and not any(row[1:]):
            row = self._split_again(number, first) or row
        delimiter = self.grid.delimiter
        spills = len(row) > self.width and delimiter and self.header.cells and _filled(row[self.width :])
        if (spills and (len(row) > len(self.header.cells) or delimiter == " ")) or (
            delimiter == " " and len(row) < self.needed and not _is_prose(row)
        ):
            self._refuse_length(number, len(row))
            return
        if len(row) < self.needed:
            self.short.append(number)
            row = [*row, *[""] * (self.needed - len(row))]
        self.body.rows.append(row)
        self.body.numbers.append(number)

    def _refuse_length(self, number: int, values: int) -> None:
        self.intake.problems.append(
            f"{self.grid.source}, row {number}: the row has {values} values where the table has {self.width} "
            "columns. Is a value missing, or split by a comma or a space?"
        )

    def _is_furniture(self, number: int, first: str, row: list[Any]) -> bool:
        if first.startswith("#") and not (_ERROR_VALUE.fullmatch(first) and len(row) > 1):
            if is_comment := first.startswith("# ") or not any(map(is_number, row)):
                self._leave_out(number, _filled(row), "a comment")
                self._heed(number, " ".join(_filled(row)))
            return is_comment
        if row in self.grid.rows[self.header.top : self.header.start]:
            self.left_out["the header again"].append(number)
            return True
        return first[0] in "-=_*:+|`" and all(map(_RULE.fullmatch, _filled(row)))

    def _take_units(self, row: list[Any]) -> bool:
        """Read a row of units under the header, if this is one."""
        cells = {i: unit_key(as_text(row[i])).strip("()[]").lstrip("°") for i in self.header.read if i < len(row)}
        stated = {index: unit for index, unit in cells.items() if unit not in ("", "-")}
        bracketed = all(text[0] in "([" for text in _filled(row))
        if any(map(is_number, row)) or not (bracketed or any(map(is_unit, stated.values())) or not stated):
            return False
        for index, unit in stated.items():
            if is_unit(own := self.header.units.get(index, "")) and (LENGTHS.get(own, own) != LENGTHS.get(unit, unit)):
                where = f"{self.grid.name}, column {self.header.title(index)}"
                text = f"{where}: the row under the heading says '{unit}', which is used in place of '{own}'."
                self.intake.findings.append(warning("unit-unused", text, where))
        self.header.units |= stated
        return bool(stated) or set(_filled(row)) <= {"-"}

    def _split_again(self, number: int, text: str) -> list[str] | None:
        """Read a row that was pasted in with another delimiter, and so landed in one cell."""
        for delimiter, name in (("\t", "tabs"), (";", "semicolons"), ("|", "bars"), (",", "commas"), (None, "spaces")):
            cells = [cell.strip() for cell in text.split(delimiter)]
            if sum(map(is_number, cells)) < 2 or not _mostly_data(cells):
                continue
            where = f"{self.grid.name}, row {number}"
            if len(cells) != self.width and (delimiter in (",", None) or len(cells) > self.width):
                self._refuse_length(number, len(cells))
                return cells[: self.width]
            said = (
                f"{where}: its values are parted by {name}, unlike the other rows, and are read as {' | '.join(cells)}."
            )
            self.intake.findings.append(warning("row-split", said, where))
            return cells
        return None

    def pass_footnotes(self) -> None:
        rows, numbers = self.body.rows, self.body.numbers
        while len(rows) > 1 and len(cells := _filled(rows[-1])) == 1 and _is_prose(cells[0].split()):
            rows.pop()
            self._heed(numbers[-1], cells[0])
            self._leave_out(numbers.pop(), cells, "a footnote")

    def pass_count_line(self) -> None:
        """Files for ADMB may start with the number of their rows, which is a free check that none was lost."""
        rows, numbers = self.body.rows, self.body.numbers
        if self.schema.order and self.needed == 1 and rows and rows[0] == [str(len(rows) - 1)]:
            self.lone_numbers.append((numbers.pop(0), rows.pop(0)[0]))
        for number, text in self.lone_numbers:
            if int(text) == len(rows):
                self.left_out["a count of the rows"].append(number)
            else:
                self.intake.problems.append(
                    f"{self.grid.source}, row {number}: the number {text} stands alone, as a count of the rows "
                    f"would, but {len(rows)} rows follow. Correct it, or remove it."
                )

    def _leave_out(self, number: int, cells: list[str], kind: str) -> None:
        text = " ".join(" ".join(cells).split())
        numbers, words = numbers_in(text), text.lstrip("#").split()
        beyond_years = [found for found in numbers if not re.fullmatch(r"(19|20)\d\d", found)]
        if kind == "a footnote" or any(map(is_number, cells)):
            holds_numbers = bool(beyond_years) or len(numbers) > 1
        else:
            first_two = len(numbers) > 1 and text.lstrip("# ").startswith(numbers[0]) and kind == "a comment"
            holds_numbers = bool(beyond_years) and (first_two or 2 * len(numbers) > len(words)) and not _is_date(text)
        if holds_numbers:
            where = f"{self.grid.name}, row {number}"
            said = f"{where} holds numbers, but is left out as {kind}: '{text[:100]}'."
            self.intake.findings.append(warning("row-dropped", said, where))
        else:
            self.left_out[kind].append(number)

    def settle(self) -> None:
        name = self.grid.name
        if self.left_out:
            kinds = "; ".join(f"row {listing(sorted(rows))} ({kind})" for kind, rows in self.left_out.items())
            self.intake.findings.append(note("row-unused", f"{name}: not read as data: {kinds}.", name))
        if short := sorted(set(self.short) & set(self.body.numbers)):
            text = f"{name}: row {listing(short)} ends early, and its last cells are taken as empty."
            self.intake.findings.append(warning("rows-short", text, f"{name}, row {short[0]}"))


def _mostly_data(cells: list[str]) -> bool:
    """Whether cells are a row of values, and not a sentence that has numbers in it."""
    return 2 * sum(map(is_number, cells)) >= len(list(filter(None, cells)))


def _is_prose(words: list[str]) -> bool:
    return len(words) > 2 and not _mostly_data(words)


def _is_date(text: str) -> bool:
    return bool(re.fullmatch(r"[#\s]*(\d\d?\.? [^\W\d]{3,}|[^\W\d]{3,} \d\d?,?) \d{4}", text))
