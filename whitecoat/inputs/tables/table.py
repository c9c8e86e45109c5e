"""A table's columns as checked numbers and labels. Every problem names its file, row and column."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...findings import warning
from ..files.grid import IN_THOUSANDS, LAYER_SHAPE, UNCALCULATED, Shown, as_text
from ..intake import Intake
from ..numbers import MISSING, PLAIN_NUMBER, decimal_marks, doubtful_mark, parse, tidy
from ..units import AREAS, LENGTHS, SHARES, scale_of, unit_key
from .schema import Schema

Array = NDArray[Any]
MOST_LISTED = 10
TEXT_COLUMNS = {
    "photo",
    "transect",
    "reader",
    "date",
    "time",
    "comment",
    "patch",
    "stratum",
    "source",
    "method",
    "image",
    "start_time",
    "end_time",
    "segment",
    LAYER_SHAPE,
}


@dataclass
class Ledger:
    """Which of a table's columns were read, which of their units were applied, and why others were set aside."""

    read: set[str] = field(default_factory=set)
    as_numbers: set[str] = field(default_factory=set)
    applied: set[str] = field(default_factory=set)
    aside: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """Cells by column name. A column that is not read through `column`, `labels` or `numbers` is named as unused.

    `source` is the file in full and `name` without its folder. `rows` are the row numbers in the file, and `titles`
    the columns' names in messages; in a wide table each cell has a title of its own. `spans` are the cells that are
    merged across columns, by their row numbers and those columns.
    """

    source: str
    name: str
    schema: Schema
    intake: Intake
    cells: dict[str, Sequence[Any]]
    titles: dict[str, str]
    rows: Array
    units: dict[str, str] = field(default_factory=dict)
    delimiter: str | None = None
    others: dict[str, Sequence[Any]] = field(default_factory=dict)
    cell_titles: dict[str, list[str]] = field(default_factory=dict)
    spans: tuple[tuple[int, tuple[str, ...]], ...] = ()
    ledger: Ledger = field(default_factory=Ledger)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def filled(self, name: str) -> bool:
        """Whether the column is there and holds anything."""
        return any(str(cell).casefold() not in MISSING for cell in self.cells.get(name, ()))

    def where(self, keep: Array) -> "Table":
        """Keep some rows."""
        index = np.flatnonzero(keep).tolist()
        if len(index) == len(self):
            return self
        return replace(
            self,
            cells={name: [cells[i] for i in index] for name, cells in self.cells.items()},
            rows=self.rows[index],
            cell_titles={name: [titles[i] for i in index] for name, titles in self.cell_titles.items()},
        )

    def with_cells(self, name: str, cells: Sequence[Any]) -> "Table":
        """Put other cells in one column."""
        return replace(self, cells=self.cells | {name: cells})

    def require(self, *names: str) -> None:
        """Stop if columns are missing."""
        if missing := [name for name in names if name not in self]:
            unknown = f" The columns not recognised are {', '.join(list(self.others)[:12])}." if self.others else ""
            raise InputError(
                f"{self.source}: there is no column for {', '.join(map(repr, missing))}.{unknown} Rename the "
                f"heading, or set {self.schema.setting(missing[0])} to the heading or to the column's number."
            )

    def column(self, name: str) -> Sequence[Any]:
        """Give a column's cells as they are."""
        self.ledger.read.add(name)
        return self.cells[name]

    def unread_columns(self) -> list[Sequence[Any]]:
        """Give the cells of the whole table's other columns, without counting that as a use."""
        return [*(cells for name, cells in self.cells.items() if name not in self.ledger.read), *self.others.values()]

    def set_aside(self, why: str, *names: str) -> None:
        """Say why some columns are of no use here, as in 'as not needed for the estimate'."""
        self.ledger.aside |= dict.fromkeys(names, why)

    def _at(self, index: int, name: str) -> str:
        title = self.cell_titles[name][index] if name in self.cell_titles else self.titles.get(name)
        return f"row {self.rows[index]}" + (f", column {title}" if title else "")

    def place(self, index: int, name: str, whole_column: bool = False) -> str:
        """Name a cell, for a finding. A value that may stand in several columns names them, as in 'se|cv'."""
        name = next((column for column in name.split("|") if column in self and self.cells[column][index] != ""), name)
        if whole_column:
            return self.name + (f", column {self.titles[name]}" if name in self.titles else "")
        return f"{self.name}, {self._at(index, name)}"

    def file_under(self, table: str, *keys: Iterable[Any]) -> None:
        """Let each row's cells be found again by the row's keys, to name one whose value is doubted."""
        for index, key in enumerate(zip(*keys, strict=True)):
            self.intake.places.setdefault((table, *key), partial(self.place, index))

    def refuse(self, name: str, bad: Array | Iterable[int], cause: str) -> None:
        """Record a problem in each bad row. {} in the cause stands for the cell."""
        index = np.flatnonzero(bad) if isinstance(bad, np.ndarray) and bad.dtype == bool else np.array(list(bad), int)
        for i in index[:MOST_LISTED]:
            cell = repr(as_text(self.cells[name][i])[:60])
            self.intake.problems.append(f"{self.source}, {self._at(i, name)}: {cause.replace('{}', cell)}")
        if len(index) > MOST_LISTED:
            self.intake.problems.append(
                f"{self.source}, column {self.titles[name]}: {len(index) - MOST_LISTED:,} more rows have the same "
                "problem."
            )

    def refuse_repeats(self, name: str, keys: Iterable[Any], what: str, hint: str = "") -> Array:
        """Record a problem for each row whose key an earlier row has, and mark those rows."""
        first: dict[Any, int] = {}
        earlier = np.array([first.setdefault(key, i) for i, key in enumerate(keys)])
        repeated = earlier != np.arange(len(self))
        index = np.flatnonzero(repeated)
        for i in index[:MOST_LISTED]:
            self.refuse(name, [i], f"the {what} {{}} is repeated; row {self.rows[earlier[i]]} has it too.{hint}")
        if len(index) > MOST_LISTED:
            self.intake.problems.append(f"{self.source}: {len(index) - MOST_LISTED:,} more rows repeat a {what}.")
        return repeated

    def blank(self, name: str) -> Array:
        """Mark cells that are empty, or say NA or the like."""
        empty = {cell: isinstance(cell, str) and cell.casefold() in MISSING for cell in set(self.cells[name])}
        return np.fromiter((empty[cell] for cell in self.cells[name]), bool, len(self))

    def labels(self, name: str, required: bool = False) -> Array:
        """Give a column as text. Spellings that differ only in case, or as 7 and 7.0 do, become one."""
        if name not in self:
            return np.full(len(self), "", dtype=object)
        spelling: dict[str, str] = {}
        found = {}
        for cell in dict.fromkeys(self.column(name)):
            text = re.sub(r"(?<=\d)[.,]0$", "", as_text(cell)) if name != "photo" else as_text(cell)
            key = tidy(text).casefold().rstrip(".")
            found[cell] = spelling.setdefault(key if name == "photo" else key.lstrip("0") or key, text)
        labels = np.array([found[cell] for cell in self.cells[name]], dtype=object)
        if required:
            self.refuse(name, labels == "", "the cell is empty.")
        return labels

    def _text_of(self, name: str) -> str:
        return tidy("\n".join({cell for cell in self.cells[name] if isinstance(cell, str)}))

    @cached_property
    def _file_marks(self) -> set[str]:
        return {mark for name in self.cells if name not in TEXT_COLUMNS for mark in decimal_marks(self._text_of(name))}

    def _decimal(self, name: str, whole: bool, most: float) -> str | None:
        """Decide how to read a number such as 1,234: by its column, then the file, then by what it can be."""
        text = self._text_of(name)
        own = decimal_marks(text)
        if len(own) == 1:
            return own.pop()
        doubtful = [cell for cell in text.split("\n") if doubtful_mark(cell)] if "." in text or "," in text else []
        marks = {str(doubtful_mark(cell)) for cell in doubtful}
        if len(marks) != 1 or own:
            return None if marks else "."
        mark = marks.pop()
        if len(self._file_marks) == 1:
            return next(iter(self._file_marks))
        if most < 1000:
            return mark
        if whole:
            return None if all(cell.endswith("000") for cell in doubtful) else ".,".replace(mark, "")
        return "." if mark == "." and self.delimiter != ";" and not self._file_marks else None

    def numbers(
        self,
        name: str,
        *,
        required: bool = True,
        whole: bool = False,
        animals: bool = False,
        least: float = 0.0,
        most: float = 1e12,
        units: Mapping[str, float] | None = None,
        unit: str = "",
    ) -> Array:
        """Give a column as numbers, NaN where it is empty or bad.

        `animals` are usually whole but need not be. `units` are those allowed in the heading or the cells,
        and `unit` applies where neither names one.
        """
        if name not in self:
            return np.full(len(self), np.nan)
        units, stated = units or {}, self.units.get(name, "")
        self.ledger.as_numbers.add(name)
        if stated and units in (LENGTHS, AREAS) and stated not in units:
            raise InputError(
                f"{self.source}, column {self.titles[name]}: the unit '{stated}' is not one of {', '.join(units)}."
            )
        scale = scale_of(stated) if animals else None
        factor = scale or units.get(stated) or units.get(unit, 1.0)
        self.ledger.applied |= {name} if scale or stated in units else set()
        animals = animals and not scale  # thousands of them have decimals
        decimal = self._decimal(name, whole or animals, most)
        distinct = set(self.column(name))
        shown = {cell.unit for cell in distinct if type(cell) is Shown and cell.unit in units}
        if stated in units and (other := [unit for unit in shown if units[unit] != units[stated]]):
            raise InputError(
                f"{self.source}, column {self.titles[name]}: its cells are formatted as '{other[0]}', which the "
                "heading contradicts. Correct one of the two."
            )
        values: dict[Any, float] = {}
        if decimal == "." and not animals:  # positions make most of a large table, and are nearly always plain
            plain = [cell for cell in distinct if type(cell) is str and PLAIN_NUMBER.fullmatch(cell)]
            read = np.array(plain, float) * factor
            if ((least <= read) & (read <= most)).all() and not (whole and (read % 1).any()):
                values = dict(zip(plain, read.tolist(), strict=True))
        causes: dict[Any, str] = {}
        for cell in distinct - values.keys():
            values[cell], cause = _number(cell, decimal, units, factor, animals)
            if not cause and values[cell] == values[cell]:
                if not least <= values[cell] <= most:
                    cause = (
                        "{} is negative."
                        if least == 0 > values[cell]
                        else f"{{}} is not from {least:,g} to {most:,.12g}.".replace("e+", "e")
                    )
                elif whole and values[cell] % 1:
                    cause = "{} is not a whole number."
            elif not cause and required:
                cause = "the cell is empty." if cell == "" else "{} is not a number."
            if cause:
                values[cell], causes[cell] = math.nan, cause
        for cause in sorted(set(causes.values())):
            self.refuse(name, [i for i, cell in enumerate(self.cells[name]) if causes.get(cell) == cause], cause)
        if True in distinct or False in distinct:  # a set does not tell these from 1 and 0
            self.refuse(
                name, [i for i, cell in enumerate(self.cells[name]) if isinstance(cell, bool)], "{} is not a number."
            )
        found = np.fromiter((values[cell] for cell in self.cells[name]), float, len(self))
        if stated in SHARES and units is SHARES and 0 < np.nan_to_num(found).max() <= 0.01:
            where = f"{self.name}, column {self.titles[name]}"
            text = f"{where}: no value is over 1%. If these are shares, take the % out of the heading."
            self.intake.findings.append(warning("percent-or-share", text, where))
        return found

    def has_unit(self, name: str) -> bool:
        """Whether the heading or the cells of a column name its unit."""
        return bool(self.units.get(name)) or any(
            isinstance(cell, str) and cell.rstrip("2")[-1:].isalpha() for cell in self.cells[name][:1]
        )


def _shown_number(cell: Shown, units: Mapping[str, float], factor: float) -> float:
    if cell.unit == IN_THOUSANDS:
        return cell.stored * (1 if factor == 1000 else factor)  # a heading of thousands describes what is shown
    return cell.stored * (units[cell.unit] * (100 if cell.unit == "%" else 1) if cell.unit in units else factor)


def _number(
    cell: Any, decimal: str | None, units: Mapping[str, float], factor: float, animals: bool
) -> tuple[float, str]:
    if isinstance(cell, date):
        return math.nan, "{} is a date; a spreadsheet may have turned the number into one."
    if isinstance(cell, Shown):
        return _shown_number(cell, units, factor), ""
    if not isinstance(cell, str):
        return (float(cell) * factor, "") if isinstance(cell, int | float) else (math.nan, "{} is not a number.")
    text = tidy(cell)
    if text.casefold() in MISSING:
        return math.nan, ""
    if text == UNCALCULATED:
        return math.nan, "the formula has no stored value. Open the workbook in Excel and save it again."
    found = parse(text, decimal or ".")
    if found is None or (found[1] and unit_key(found[1]) not in units):
        return math.nan, "{} is not a number."
    if (decimal is None or (animals and found[0] % 1)) and doubtful_mark(text):
        return (
            math.nan,
            "the mark in {} may be a decimal mark or a thousands separator. Write the column "
            "without thousands separators.",
        )
    return found[0] * (units[unit_key(found[1])] if found[1] else factor), ""
