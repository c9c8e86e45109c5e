"""The account of a table's columns and units: each was used, or is named here."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from ...errors import listing
from ...findings import Finding, note, warning
from ..files.grid import LAYER_LAT, LAYER_LON, LAYER_SHAPE, as_text
from ..numbers import MISSING, rough_values
from ..units import mentions_unit, says_nothing
from .body import Body
from .header import Header
from .schema import plain
from .table import Table
from .totals import TOTAL_WORD

# Stems, in the languages of the field.
_DROPS_ROW = re.compile(
    r"\b(remov|exclu|omit|delet|discard|drop|ignor|skip|reject|duplic|invalid|void|unus|fjern|slett|utel|forkast|"
    r"supprim|(do ?n.?t|not( to be)?|ikke|never) (use|count|includ|read|bruk)|leave out|left out)",
    re.IGNORECASE,
)
_KEEPS_ROW = re.compile(r"\b(not|n.t|never|ikke) (be )?(remov|exclu|omit|delet|drop|fjern)", re.IGNORECASE)
_YES_OR_NO = {"1", "0", "x", "y", "n", "yes", "no", "true", "false", "t", "f", "ja", "nei", "oui", "non", "*", "ok"}


def account(table: Table, header: Header, body: Body) -> Iterator[Finding]:
    """Name each column that nobody read, and each unit that nobody applied."""
    ledger, name = table.ledger, table.name
    # Reading stops at a problem, so a column that was recognised may not have had its turn.
    unread = {i: key for key, i in header.columns.items() if key not in ledger.read and not table.intake.problems}
    reasons: dict[str, list[str]] = {}
    for index in range(max(len(header.cells), *map(len, body.rows), 0)):
        key = unread.get(index, "")
        if (
            (index in header.read and not key)
            or key in (LAYER_LAT, LAYER_LON)
            or header.cells[index : index + 1] == [LAYER_SHAPE]
        ):
            continue
        cells = [row[index] if index < len(row) else "" for row in body.rows]
        heading = as_text(header.cells[index]).strip() if index < len(header.cells) else ""
        filled = [text for cell in set(cells) if (text := as_text(cell).strip()).casefold() not in MISSING]
        if not filled:
            reasons.setdefault("as empty", []).extend([header.title(index)] * bool(heading))
            continue
        if not key and (added := _sum_of_others(index, heading, cells, table, header, body)) is not None:
            reasons.setdefault("as the sum of others", []).append(header.title(index))
            yield from _wrong_totals(rough_values(cells), added, body.numbers, name, header.title(index))
            continue
        harmless = ledger.aside.get(key) or _harmless(heading, cells, table, body)
        where = f"{name}, column {header.title(index)}"
        if not harmless and (doubt := _doubt(key, heading, cells, filled, table, header, body)):
            yield warning("column-unused", f"{name}: the column {header.title(index)} is not used. {doubt}", where)
        else:
            reasons.setdefault(harmless or ("as not needed" if key else "as not known"), []).append(header.title(index))
        if key != "comment":
            yield from remarks(cells, body.numbers, name, f"column {header.title(index)}")
    if listed := "; ".join(f"{listing(titles, 40)} {why}" for why, titles in reasons.items() if titles):
        yield note("column-passed", f"{name}: unused columns are {listed}.", name)
    if not table.intake.problems:
        yield from _units(table)


def remarks(cells: Sequence[Any], numbers: Sequence[int], name: str, title: str) -> Iterator[Finding]:
    """Point out remarks that seem to ask for their rows to be left out."""
    asking = {
        cell for cell in set(cells) if isinstance(cell, str) and _DROPS_ROW.search(cell) and not _KEEPS_ROW.search(cell)
    }
    if asking:
        rows = [number for number, cell in zip(numbers, cells, strict=True) if cell in asking]
        yield warning(
            "remark-ignored",
            f"{name}, row {listing(rows)}, {title} says {listing(map(repr, sorted(asking)), 3)}, but the row "
            "is used. To leave a row out, delete it; in a table of counts, the comment 'Remove' does that too.",
            f"{name}, row {rows[0]}, {title}",
        )


def _added(table: Table, header: Header, body: Body) -> list[Any]:
    columns = [
        header.columns[key] for key in table.schema.animals if key in header.columns and key in table.ledger.read
    ]
    spread = [i for i, column in header.spread.items() if column.value in table.schema.animals]
    return [rough_values([row[index] for row in body.rows]) for index in (*columns, *spread)]


def _harmless(heading: str, cells: list[Any], table: Table, body: Body) -> str:
    if table.schema.is_foreign(heading):
        return "as holding something else"
    values = rough_values(cells)
    if len(values) > 2 and (np.diff(values) == 1).all() and values[0] <= 1:
        return "as numbering the rows"
    if heading in ("", "X", "Unnamed: 0") and cells[0] == body.rows[0][0] and (np.diff(values) > 0).all():
        return "as numbering the rows"
    return ""


def _sum_of_others(index: int, heading: str, cells: list[Any], table: Table, header: Header, body: Body) -> Any:
    """Give the sums that a column of totals should hold, or None if it is no such column."""
    if index in header.totals:
        peers = (i for i, column in header.spread.items() if column.value == header.totals[index])
        parts = [rough_values([row[i] for row in body.rows]) for i in peers]
        return np.nansum(parts, axis=0) if header.totals[index] in table.schema.animals else rough_values(cells)
    if not (table.schema.closed or header.spread) or len(parts := _added(table, header, body)) < 2:
        return None
    added = np.nansum(parts, axis=0)
    mostly = np.isclose(rough_values(cells), added, rtol=2e-3).mean()
    return added if mostly > (0.3 if TOTAL_WORD.search(heading) else 0.8) else None


def _wrong_totals(stated: Any, added: Any, numbers: list[int], name: str, title: str) -> Iterator[Finding]:
    rounding = np.maximum(2e-3 * added, 50 * (np.nan_to_num(stated) % 100 == 0).all())
    for row in np.flatnonzero(np.abs(stated - added) > rounding)[:5]:
        where = f"{name}, row {numbers[row]}, column {title}"
        text = f"{where}: the total is {stated[row]:,.10g}, but the row adds up to {added[row]:,.10g}."
        yield warning("total-differs", text, where)


def _doubt(
    key: str, heading: str, cells: list[Any], filled: list[str], table: Table, header: Header, body: Body
) -> str:
    """Give a reason to think that an unused column was meant to count, if there is one."""
    schema, values = table.schema, rough_values(cells)
    blanks = sum(as_text(cell).strip().casefold() in MISSING for cell in cells)
    is_numeric, is_sparse = np.isfinite(values).sum() >= 0.8 * (len(cells) - blanks), blanks > 0.4 * len(cells)
    if key:
        return f"It is read as '{key}', which this kind of table has no use for." if is_numeric else ""
    if named := [text for text in filled if len(filled) < 5 and (schema.is_foreign(text) or mentions_unit(text))]:
        return f"It says '{min(named)}', but all rows are read as one species and in the units of their headings."
    absent = {
        plain(spelling): name
        for name in schema.columns
        if name not in table and not name.startswith("layer ")
        for spelling in schema.spellings(name)
    }
    words = [plain(word) for word in re.findall(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+", heading)]
    close = get_close_matches(plain(heading), absent, n=1, cutoff=0.8) or [
        w for w in words if w in absent and len(w) > 3
    ]
    if close:
        return f"If it is '{absent[close[0]]}', rename it, or set {schema.setting(absent[close[0]])} to its heading."
    if len(filled) <= 2 and len(set(cells)) > 1 and {text.casefold() for text in filled} <= _YES_OR_NO:
        return "It marks some rows, and all are used alike. " + (
            f"If its 'yes' means to leave a row out, set {schema.setting('exclude')} to its heading."
            if "exclude" in schema.columns
            else "Delete any row that should be left out."
        )
    if not is_numeric or not np.nan_to_num(values).any():
        return ""
    meant = "If it belongs in the answer, give it a heading that the manual lists."
    if schema.closed or header.spread or not heading:
        return f"It holds numbers. {meant}"
    if (
        schema.animals
        and not (np.nan_to_num(values) % 1).any()
        and (is_sparse or _follows(values, table, header, body))
    ):
        return f"It looks like counts. {meant}"
    return ""


def _follows(values: Any, table: Table, header: Header, body: Body) -> bool:
    for other in _added(table, header, body)[:1]:
        both = np.isfinite(values + other)
        if both.sum() > 2 and np.ptp(values[both]) and np.ptp(other[both]):
            return bool(np.corrcoef(values[both], other[both])[0, 1] > 0.7)
    return False


def _units(table: Table) -> Iterator[Finding]:
    ledger = table.ledger
    for key, unit in table.units.items():
        title = table.titles[key]
        where = f"{table.name}, column {title}"
        if key in ledger.as_numbers and (re.search(r"(?i)half|halv", title) or (mentions_unit(title) and not unit)):
            text = f"{where} is read as the whole {key}, in our usual unit unless its brackets name another."
            yield warning("unit-unused", text, where)
        if key in ledger.read and key not in ledger.applied and not says_nothing(unit) and table.filled(key):
            text = (
                f"{where}: '{unit}' is not a unit that is known for this column, so the values are read as they stand."
            )
            # Brackets on a label, or in a heading that the user chose for this column, are part of its name.
            is_name = key not in ledger.as_numbers or key in table.schema.column_map
            yield note("unit-passed", text, where) if is_name else warning("unit-unused", text, where)
