"""Rows of totals, subtotals and means, known by their labels or by their sums."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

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
_STATISTIC = re.compile(r"(?im)^\s*(mean|average|avg|median|stdev|st\.? ?dev|(gjennom)?snitt|moyenne|min|max)\.?:?\s*$")
NAMING = ("transect", "photo", "date", "year", "first_year", "age", "source")
MOST_CANDIDATES = 2000
STALE = 0.1  # a total that was not updated is still this near


class Comparison(NamedTuple):
    """A row beside a block: (column, stated, added) where it is no sum, and where it is, how many values add up."""

    wrong: list[tuple[int, float, float]]
    terms: list[int]

    @property
    def is_near(self) -> bool:
        return all(abs(stated - added) <= STALE * abs(added) for _, stated, added in self.wrong)


def without_totals(body: Body, grid: Grid, header: Header, schema: Schema, intake: Intake) -> Body:
    """Leave out the totals, and use them as a check that no row was lost."""
    sums, last = _Sums(body, header, schema), len(body.rows) - 1
    totals = sorted(sums.statistics)
    for row in sorted({*sums.labelled, *sums.odd, last} - sums.statistics):
        where = f"{grid.name}, row {body.numbers[row]}"
        found, doubt = sums.compare(row, totals), ""
        if row in sums.labelled or sums.is_total(row, found):
            totals.append(row)
            for column, stated, added in found.wrong:
                cell = f"{where}, column {header.title(column)}"
                text = f"{cell}: the total is {stated:,.10g}, but the rows add up to {added:,.10g}."
                intake.findings.append(warning("total-differs", text, cell))
            if row not in sums.labelled and row not in sums.gappy:
                doubt = "is the sum of other rows and is left out, though it is filled in like them"
        elif row == last and found.terms and not found.wrong and min(found.terms) > 3:
            doubt = "is the sum of the rows above it, but is labelled like them and is read as data"
        elif row == last and row in sums.worded and sums.added:
            doubt = "has a word for its label where the others have numbers, and is read as data"
        if doubt:
            intake.findings.append(warning("row-like-total", f"{where} {doubt}.", where))
    for row in sorted(sums.statistics if sums.added else totals):  # these cannot be checked
        where = f"{grid.name}, row {body.numbers[row]}"
        intake.findings.append(warning("row-dropped", f"{where} is labelled as a summary, and is left out.", where))
    if not totals:
        return body
    numbers = [body.numbers[row] for row in sorted(totals)]
    text = f"{grid.name}: row {listing(numbers)} sums up other rows, and is left out."
    intake.findings.append(note("row-total", text, f"{grid.name}, row {numbers[0]}"))
    kept = sorted(set(range(len(body.rows))) - set(totals))
    return Body([body.rows[row] for row in kept], [body.numbers[row] for row in kept])


def _shape(cell: Any) -> str:
    """Give 'P007' and 'P112' one shape, and 'All' another."""
    return re.sub(r"[^\W\d_]{2,}", "w", re.sub(r"[-+]?\d[\d.,]*", "9", as_text(cell).strip()))


class _Sums:
    """The columns of a table that add up, and the rows that stand out from the rest in the other columns."""

    def __init__(self, body: Body, header: Header, schema: Schema) -> None:
        self.rows = rows = body.rows
        spread = [index for index, column in header.spread.items() if column.value in schema.sums]
        self.added = [header.columns[name] for name in schema.sums if name in header.columns] + spread
        self.values = np.array([rough_values([row[i] for row in rows]) for i in self.added]).reshape(-1, len(rows)).T
        self.index = header.columns.get(schema.index)
        labels = [i for name, i in header.columns.items() if i not in self.added and name != "comment"]
        columns = {i: [row[i] for row in rows] for i in {*labels, *range(min(header.read, default=0))}}
        # What tells one row from another is what nearly every row has.
        identity = [columns[i] for i in labels if columns[i].count("") <= 0.4 * len(rows)]
        gaps = Counter(row for cells in identity if "" in cells for row, cell in enumerate(cells) if cell == "")
        self.gappy, self.bare = set(gaps), {row for row, count in gaps.items() if 2 * count > len(identity)}
        # A row that has a name and a position is data, whatever it says or adds up to.
        naming = [columns[header.columns[name]] for name in NAMING if name in header.columns]
        is_placed = {"lat", "layer latitude", "start_lat"} & header.columns.keys() and len(identity) > 2

        def marked(pattern: re.Pattern[str]) -> set[int]:
            among = sorted(gaps) if is_placed else range(len(rows))
            nameless = [row for row in gaps if any(cells[row] == "" for cells in naming)]
            return {
                *(row for cells in naming for row in _few_that_match(cells, among, pattern)),
                *(row for cells in columns.values() for row in _few_that_match(cells, nameless, pattern)),
            }

        self.labelled, self.statistics = marked(TOTAL_WORD), marked(_STATISTIC)
        self.worded: set[int] = set()
        odd = set(gaps)
        for cells in naming if not is_placed and len(rows) <= MOST_CANDIDATES else ():
            shapes = list(map(_shape, cells))
            usual, times = Counter(shapes).most_common(1)[0]
            # '2b' is a transect like any other.
            words = {row for row, shape in enumerate(shapes) if shape[:1] == "w" and "9" not in shape}
            odd |= words if len(words) <= 0.4 * len(rows) < times else set()
            self.worded |= words if usual == "9" and times > 2 else set()
        self.odd = set(sorted(row for row in odd if np.nansum(self.values[row]))[:MOST_CANDIDATES])

    def is_total(self, row: int, found: Comparison) -> bool:
        """Whether the sums are too much of a coincidence for a row that has no total's label."""
        if not found.terms:
            return False
        if found.wrong:
            return row in self.odd and found.is_near and max(found.terms) > 1 and len(self.added) > 1
        if row in self.odd:
            return row in self.bare or (max(found.terms) > 1 and (len(found.terms) > 1 or found.terms[0] > 2))
        return len(found.terms) > 1 and min(found.terms) > 2

    def compare(self, row: int, totals: list[int]) -> Comparison:
        """Set a row against whichever block of rows it fits best."""
        others = np.flatnonzero(~np.isin(np.arange(len(self.rows)), [row, *totals, *self.labelled]))
        starts = [*sorted((total for total in totals if total < row), reverse=True)[:30], -1]
        blocks = [others[(start < others) & (others < row)] for start in starts]
        if self.index is not None and (row in self.labelled or row in self.odd):
            year = self.rows[row][self.index]
            blocks.insert(0, others[[self.rows[other][self.index] == year for other in others]])
        if row in self.labelled or row == 0:  # it may stand above what it adds up
            end = min((other for other in self.labelled if other > row), default=len(self.rows))
            blocks += [others[(row < others) & (others < end)], others[row < others]]
        found = []
        for block in filter(len, blocks):
            found.append(self._against(row, self.values[block]))
            if not found[-1].wrong:
                break
        return min(found, key=lambda one: (len(one.wrong), not one.is_near), default=Comparison([], []))

    def _against(self, row: int, block: Any) -> Comparison:
        stated, block = self.values[row], np.nan_to_num(block)
        added, terms = block.sum(axis=0), (block != 0).sum(axis=0)
        # Measures may each have been rounded; counts are exact.
        is_sum = np.abs(stated - added) <= 2e-3 * np.abs(added) * (block % 1 != 0).any(axis=0)
        is_mean = (np.abs(stated - added / len(block)) <= 5e-3 * np.abs(stated)) & (stated % 1 != 0)
        wrong = np.flatnonzero(np.isfinite(stated) & ~is_sum & ~is_mean)
        if not is_sum.any() and not len(wrong):
            is_sum = is_mean & (np.ptp(block, axis=0) > 0)
        return Comparison([(self.added[k], stated[k], added[k]) for k in wrong], terms[is_sum & (terms > 0)].tolist())


def _few_that_match(cells: list[Any], among: Iterable[int], pattern: re.Pattern[str]) -> list[int]:
    """Find the rows whose label has a word. If most have it, it is no sign of anything."""
    rows = [row for row in among if isinstance(cells[row], str) and pattern.search(cells[row])]
    return rows if 2 * len(rows) <= len(cells) + 1 and len(rows) < len(cells) else []
