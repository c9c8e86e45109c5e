"""The counts made on each photo."""

from dataclasses import fields

import numpy as np

from ...findings import warning
from ...options import TableOptions
from ...survey import Readings
from ..numbers import rough_values
from ..tables.table import Array, Table
from .table import COUNTS, is_west_ice


def readings_from(table: Table, options: TableOptions) -> Readings:
    """Give the counts on each photo, in the table's order."""
    first, second, check, agreed = (table.numbers(name, required=False, whole=True, most=100_000) for name in COUNTS)
    empty = table.blank("count")
    meaning = options.empty_counts or ("zero" if is_west_ice(table) else None)
    if meaning is None:
        table.refuse(
            "count",
            empty & np.isnan(second),
            "the count is empty, which may mean no pups or not read. Set empty_counts to 'zero' or 'unread'.",
        )
    elif meaning == "zero":
        _question_spelt_zeros(table, empty)
    unread = empty & (meaning == "unread")
    if (lonely := unread & np.isnan(second) & ~np.isnan(agreed)).any():
        table.refuse("count", lonely, "the photo has an agreed count but no count of its own.")
    names = (
        table.labels("photo", required=True)
        if "photo" in table
        else np.array([f"row {row}" for row in table.rows], dtype=object)
    )
    if "photo" in table:
        table.refuse_repeats("photo", [name or i for i, name in enumerate(names)], "photo")
    first = np.where(np.isnan(first) & ~unread, 0, first)
    if table.filled("reader") and (nameless := (table.labels("reader") == "") & ~unread).any():
        where = table.place(int(nameless.argmax()), "reader")
        text = (
            f"{where}: {nameless.sum():,} photos have no reader, and are taken as read by one more. Fill the names "
            "down."
        )
        table.intake.findings.append(warning("cells-empty", text, where))
    return Readings(
        photo=names,
        reader=table.labels("reader"),
        first=first,
        second=second,
        check=check,
        agreed=agreed,
        checker=table.labels("check_reader"),
        order=table.numbers("order"),
    )


def _question_spelt_zeros(table: Table, empty: Array) -> None:
    """R writes every empty cell as NA. But beside empty cells or beside zeros, NA says something else."""
    cells = table.cells["count"]
    spelt = np.flatnonzero(empty & np.array([cell != "" for cell in cells]))
    if len(spelt) and len({cells[i] for i in np.flatnonzero(empty).tolist()}) > 1:
        table.refuse("count", spelt, "{} may mean that the photo was not read, while an empty cell here means no pups.")
    elif len(spelt) and (rough_values(cells) == 0).any():
        where = table.place(spelt[0], "count")
        text = (
            f"{where}: '{cells[spelt[0]]}', in {len(spelt):,} rows, is taken as no pups, though other rows say 0 for "
            "that."
        )
        table.intake.findings.append(warning("cells-empty", text, where))


def subset(readings: Readings, rows: Array) -> Readings:
    """Take some rows of the readings, or put them in another order."""
    return Readings(**{column.name: getattr(readings, column.name)[rows] for column in fields(Readings)})
