"""Rows of totals and subtotals, known by their labels or by their sums."""

import re
from collections import Counter
from typing import Any

import numpy as np

from ...errors import listing
from ...findings import note, warning
from ..files.grid import Grid, as_text
from ..intake import Intake
from ..numbers import rough_values
from .body import Body
from .header import Header
from .schema import Schema

TOTAL_WORD = re.compile(
    r"(?<![^\W\d_])(sub-?|del)?(totals?|totalt|totaux|sums?|summe|summa|i alt|gesamt)(?![\w-])", re.IGNORECASE
)
FEW_ROWS = 2000  # in a longer table, only a row with a label or a gap can be a total


def without_totals(body: Body, grid: Grid, header: Header, schema: Schema, intake: Intake) -> Body:
    """Leave out the totals, and use them as a check that no row was lost."""
    sums = _Sums(body, header, schema)
    totals: list[int] = []
    for row in sums.candidates():
        where = f"{grid.name}, row {body.numbers[row]}"
        wrong, evidence = sums.compare(row, totals)
        if row in sums.labelled:
            totals.append(row)
            for column, stated, added in wrong:
                cell = f"{where}, column {header.title(column)}"
                text = f"{cell}: the total is {stated:,.10g}, but the rows add up to {added:,.10g}."
                intake.findings.append(warning("total-differs", text, cell))
        elif wrong or not evidence:
            continue
        elif sums.is_odd(row, evidence) or (len(evidence) > 1 and min(evidence) > 2 and row == len(body.rows) - 1):
            totals.append(row)
        elif min(evidence) > 3 and row == len(body.rows) - 1:
            text = f"{where} is the sum of the rows above it, but is labelled like them and is read as data."
            intake.findings.append(warning("row-like-total", text, where))
    totals += sums.leading_total(totals)
    if not totals:
        return body
    numbers = [body.numbers[row] for row in sorted(totals)]
    text = f"{grid.name}: row {listing(numbers)} totals other rows, and is left out."
    intake.findings.append(note("row-total", text, f"{grid.name}, row {numbers[0]}"))
    kept = sorted(set(range(len(body.rows))) - set(totals))
    return Body([body.rows[row] for row in kept], [body.numbers[row] for row in kept])


def _shape(cell: Any) -> str:
    """Give 'P007' and 'P112' one shape, and 'All' another."""
    return re.sub(r"[^\W\d_]{2,}", "w", re.sub(r"[-+]?\d[\d.,]*", "9", as_text(cell).strip()))


class _Sums:
    """The columns of a table that add up, and those that tell one row from another."""

    def __init__(self, body: Body, header: Header, schema: Schema) -> None:
        self.rows = rows = body.rows
        spread = [index for index, column in header.spread.items() if column.value in schema.sums]
        self.added = [header.columns[name] for name in schema.sums if name in header.columns] + spread
        self.values = np.array([rough_values([row[i] for row in rows]) for i in self.added]).reshape(-1, len(rows)).T
        labels = [i for name, i in header.columns.items() if i not in self.added and name != "comment"]
        self.gaps = {i: gaps for i in labels if len(gaps := self._gaps(i)) <= 0.4 * len(rows)}
        self.labelled: set[int] = set()
        for column in {*labels, *range(min(header.read, default=0) + 1)}:
            cells = [row[column] for row in rows]
            if not TOTAL_WORD.search("\n".join({cell for cell in cells if isinstance(cell, str)})):
                continue
            words = {cell for cell in set(cells) if isinstance(cell, str) and TOTAL_WORD.search(cell)}
            marked = {row for row, cell in enumerate(cells) if cell in words}
            self.labelled |= marked if 2 * len(marked) <= len(rows) + 1 and len(marked) < len(rows) else set()

    def _gaps(self, column: int) -> set[int]:
        return {index for index, row in enumerate(self.rows) if row[column] == ""}

    def candidates(self) -> list[int]:
        if len(self.rows) <= FEW_ROWS:
            return list(range(len(self.rows)))
        gappy = [row for row in set().union(*self.gaps.values()) if np.nansum(self.values[row])]
        return sorted({*self.labelled, *gappy[:FEW_ROWS], len(self.rows) - 1})

    def compare(self, row: int, totals: list[int]) -> tuple[list[tuple[int, float, float]], list[int]]:
        """Set a row against the rows above it, back to whichever earlier total fits it best."""
        outcomes = []
        for start in dict.fromkeys([*(total + 1 for total in totals[:-30:-1]), 0]):
            if len(block := np.setdiff1d(np.arange(start, row), totals) if totals else np.arange(row)):
                outcomes.append(self._against(row, self.values[block]))
                if not outcomes[-1][0]:
                    break
        if row in self.labelled and (not outcomes or outcomes[-1][0]):  # it may stand above what it adds up
            later = sorted(other for other in self.labelled if other > row)
            for end in dict.fromkeys([*later[:1], len(self.rows)]):
                if len(block := np.setdiff1d(np.arange(row + 1, end), later)):
                    outcomes.append(self._against(row, self.values[block]))
        return min(outcomes, key=lambda outcome: len(outcome[0]), default=([], []))

    def _against(self, row: int, block: Any) -> tuple[list[tuple[int, float, float]], list[int]]:
        """Give the cells that are no sum or mean of a block, and for each that is, how many values went into it."""
        stated, added, terms = self.values[row], np.nansum(block, axis=0), (np.nan_to_num(block) != 0).sum(axis=0)
        # Measures may each have been rounded; counts are exact.
        rounded = (np.nan_to_num(block) % 1 != 0).any(axis=0)
        is_sum = np.abs(stated - added) <= 2e-3 * np.abs(added) * rounded
        is_mean = (np.abs(stated - added / len(block)) <= 5e-3 * np.abs(stated)) & (stated % 1 != 0)
        wrong = np.flatnonzero(np.isfinite(stated) & ~is_sum & ~is_mean)
        if row not in self.labelled and not is_sum.any() and not np.isnan(block).all():
            varies = np.nanmax(np.nan_to_num(block), axis=0) > np.nanmin(np.nan_to_num(block), axis=0)
            is_sum = is_mean & varies
        return [(self.added[k], stated[k], added[k]) for k in wrong], terms[is_sum & (terms > 0)].tolist()

    def is_odd(self, row: int, evidence: list[int]) -> bool:
        """Whether a row that adds up also lacks what the other rows have, or is labelled unlike them."""
        lacks = sum(row in gaps for gaps in self.gaps.values())
        if max(evidence) < 2 or (len(evidence) == 1 and evidence[0] < 3):
            return 2 * lacks > len(self.gaps)
        sample = self.rows[max(row - 200, 0) : row + 200]
        for column in self.gaps:
            shapes = Counter(_shape(other[column]) for other in sample)
            if shapes[_shape(self.rows[row][column])] <= 0.4 * len(sample) < shapes.most_common(1)[0][1]:
                return True
        return False

    def leading_total(self, totals: list[int]) -> list[int]:
        """Find a total that stands in the first row."""
        if 0 in totals or len(self.rows) < 4:
            return []
        wrong, evidence = self._against(0, np.delete(self.values, [0, *totals], axis=0))
        return [0] if evidence and not wrong and self.is_odd(0, evidence) else []
