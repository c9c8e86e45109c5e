"""When each photo, line or fix was taken, to the second."""

import re
from contextlib import suppress
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from .dates import column_dates
from .files.grid import as_text
from .numbers import tidy
from .tables.table import Array, Table

EPOCH = datetime(1970, 1, 1)
_CLOCK = re.compile(
    r"(?:^|[T\s])(\d{1,2})[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(?:Z|UTC|GMT|([-+]\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_DIGITS = re.compile(r"(\d\d?)(\d\d)(\d\d)?")


def since_epoch(moment: datetime) -> float:
    """Give a moment in the days that `read_times` counts."""
    return (moment - EPOCH) / timedelta(days=1)


def _parted(cell: Any, digits: int) -> tuple[Any, float] | None:
    """Part a cell into its date, if it has one, and its time of day in days, in UTC if it names an offset."""
    if isinstance(cell, datetime | time):
        day = cell.date() if isinstance(cell, datetime) and cell.year > 1904 else ""  # a spreadsheet's day zero
        return day, (cell.hour + cell.minute / 60 + cell.second / 3600) / 24
    text = re.sub(r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 ", tidy(as_text(cell)).strip())  # as a camera writes it
    if match := _CLOCK.search(text):
        hour = int(match[1]) % 12 + 12 * (match[4].lower() == "pm") if match[4] else int(match[1])
        minute, second = int(match[2]), float((match[3] or "0").replace(",", "."))
        offset = int(match[5] or 0) + int((match[5] or "+")[0] + (match[6] or "0")) / 60
        in_range = hour < 24 and minute < 60 and second <= 60
        return (text[: match.start()].strip(), (hour - offset + minute / 60 + second / 3600) / 24) if in_range else None
    if digits and (match := _DIGITS.fullmatch(text.zfill(digits))):
        return _parted(":".join(filter(None, match.groups())), 0)
    with suppress(ValueError):
        serial = float(text.replace(",", "."))  # a spreadsheet's days, with or without the date
        if 0 < serial < 1 or (20_000 < serial < 70_000 and serial % 1):
            return str(int(serial)) if serial > 1 else "", serial % 1
    return None


def has_clock(table: Table, name: str) -> bool:
    """Whether a column of dates tells the time of day too."""
    parted = (_parted(cell, 0) for cell in set(table.cells[name]))
    return len({found[1] for found in parted if found}) > 1


def read_times(table: Table, name: str, near: datetime | None) -> tuple[Array, bool]:
    """Read a column of times as days since 1970, NaN where one is bad, and say whether they have a date.

    A time of day takes the date of its row, or else that of `near`. With neither, it is only a part of a day.
    """
    cells = table.column(name)
    texts = {as_text(cell).strip() for cell in set(cells)}
    digits = (
        0 if not all(map(str.isdecimal, texts)) else 6 if max(map(len, texts)) > 4 else 4 * (max(map(len, texts)) > 2)
    )
    parted = {cell: _parted(cell, digits) for cell in set(cells)}
    bad = np.array([parted[cell] is None for cell in cells])
    table.refuse(name, bad, "{} is not a time. Write it as 13:25, or as 2018-03-27 13:25.")
    days, clock = zip(*(parted[cell] or ("", np.nan) for cell in cells), strict=True)
    if not any(re.search(r"(?i)[ap]m|z$|utc|gmt", text) for text in texts):
        _refuse_twelve_hours(table, name, np.array(clock), np.array(days, object))
    if any(days):
        table.refuse(name, np.array([not day for day in days]) & ~bad, "{} has no date, though other rows have.")
        dated = table.with_cells(name, [day or next(filter(None, days)) for day in days])
    elif name != "date" and table.filled("date"):
        dated, name = table, "date"
    else:
        return _over_midnight(np.array(clock)) + (np.floor(since_epoch(near)) if near else 0), bool(near)
    moments = column_dates(dated, name, near)
    whole = np.floor([since_epoch(moment) if moment else np.nan for moment in moments])
    return whole + (np.array(clock) if any(days) or np.ptp(whole) else _over_midnight(np.array(clock))), True


def _refuse_twelve_hours(table: Table, name: str, clock: Array, days: Array) -> None:
    """Times from 9:00 to 12:30 and from 1:00 to 5:00 are nearer together on a 12-hour clock than on ours."""
    hours = np.sort(24 * clock)
    if len(set(days)) == 1 and 1 <= hours[0] < hours[-1] < 13 and np.diff(hours).max() > 12 - np.ptp(hours):
        table.refuse(
            name, [int(clock.argmin())], "{} may be in the afternoon. Use the 24-hour clock, or add am and pm."
        )


def _over_midnight(clock: Array) -> Array:
    """A flight logged from 23:10 to 01:40 did not last 22 hours."""
    wrapped = clock + (clock < 0.5)
    return wrapped if np.ptp(wrapped) < np.ptp(clock) - 0.25 else clock
