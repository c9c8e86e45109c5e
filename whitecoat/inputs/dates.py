"""Dates in their usual spellings, and the ways in which spreadsheets spoil them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

from ..errors import InputError, listing
from ..findings import note
from .files.grid import as_text
from .numbers import tidy
from .species import SEASON_DAYS
from .tables.table import Table

NOON = time(12)
_MONTHS = {
    name: number
    for number, name in enumerate(
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"], 1
    )
}
_MONTHS |= {"fév": 2, "mär": 3, "avr": 4, "mai": 5, "okt": 10, "des": 12}
_CLOCK = re.compile(
    r"[T ]?\s*(\d{1,2}):(\d\d)(?::\d\d(?:\.\d+)?)?\s*([ap]m)?\s*(?:Z|UTC|[-+]\d\d:?\d\d)?$", re.IGNORECASE
)


def day_of_year(moment: datetime, year: int | None = None) -> float:
    """Count days so that noon on 1 January is 1.5. Days before the given year's are under 1."""
    return 1 + (moment - datetime(year or moment.year, 1, 1)) / timedelta(days=1)


def moment_of(day: float, year: int) -> datetime:
    """Turn a day of the year back into a date and time."""
    return datetime(year, 1, 1) + timedelta(days=day - 1)


def readings_of(cell: Any, near: datetime | None) -> dict[str, datetime]:
    """Give each way of reading a cell: 'sure', or 'day first' and 'month first'. A date with no time means noon.

    A date with no year gets the one that puts it nearest to `near`.
    """
    if isinstance(cell, date):
        # A spreadsheet stores a bare date as midnight.
        clock = cell.time() if isinstance(cell, datetime) and cell.time() != time(0) else NOON
        return {"sure": datetime.combine(cell, clock)}
    text, clock = tidy(as_text(cell)).strip(), NOON
    if match := _CLOCK.search(text):
        hour = int(match[1]) % 12 + 12 * (match[3].lower() == "pm") if match[3] else int(match[1])
        if hour > 23 or int(match[2]) > 59:
            return {}
        text, clock = text[: match.start()].strip(), time(hour, int(match[2]))
    if re.fullmatch(r"[2-6]\d{4}(\.\d+)?", text):
        return readings_of(datetime(1899, 12, 30) + timedelta(days=float(text)), near)
    found = {}
    for way, (y, month, day) in _orders(text).items():
        years = [y + (2000 if y < 70 else 1900 if y < 100 else 0)] if y is not None else []
        moments = []
        for year in years or (range(near.year - 1, near.year + 2) if near else ()):
            with suppress(ValueError):
                moments.append(datetime.combine(date(year, month, day), clock))
        if moments:
            found[way] = min(moments, key=lambda moment: abs(moment - (near or moment)))
    return {"sure": next(iter(found.values()))} if len(found) == 2 and len(set(found.values())) == 1 else found


def _orders(text: str) -> dict[str, tuple[int | None, int, int]]:
    if re.fullmatch(r"\d{8}", text):
        return {"sure": (int(text[:4]), int(text[4:6]), int(text[6:]))}
    if not re.fullmatch(r"[\w\s.,/-]+", text) or re.search(r"\d{5}", text):
        return {}
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    words = [word.lower() for word in re.findall(r"[^\W\d_]{3,}", text)]
    if months := [_MONTHS[word[:3]] for word in words if word[:3] in _MONTHS]:
        if len(numbers) == 2 and not re.search(r"\d\s*[-/]\s*\d", text):  # 'March 27-28' is two days
            day, y = numbers[::-1] if numbers[0] > 31 else numbers
            return {"sure": (y, months[0], day)}
        return {"sure": (None, months[0], numbers[0])} if len(numbers) == 1 else {}
    if len(numbers) == 2 and not words:
        return {"day first": (None, numbers[1], numbers[0]), "month first": (None, numbers[0], numbers[1])}
    if words or len(numbers) != 3:
        return {}
    a, b, c = numbers
    if a > 31:
        return {"sure": (a, b, c)}
    return {"sure": (c, b, a)} if "." in text and b <= 12 else {"day first": (c, b, a), "month first": (c, a, b)}


def mid_year(year: int | None) -> datetime | None:
    """Give a date that is nearest to every other of its year."""
    return datetime(year, 7, 2) if year and 1 < year < 9999 else None


def setting_date(value: str | date, year: int | None = None) -> datetime:
    """Read the date of a survey."""
    found = readings_of(value, mid_year(year))
    if len(found) != 1:
        cause = "can be read with the day or the month first" if found else "is not a date"
        raise InputError(f"date: '{value}' {cause}. Write it as year-month-day, such as 2012-03-28.")
    return next(iter(found.values()))


def column_dates(table: Table, name: str, near: datetime | None, season: int = 0) -> list[datetime | None]:
    """Read a column of dates, None where one is bad. With a `season`, each must lie within so many days of `near`."""
    cells = table.column(name)
    days = _bare_days(cells, near) if near and season else {}
    options = {cell: {"sure": days[cell]} if days else readings_of(cell, near) for cell in set(cells)}
    ranges = {
        cell: found for cell in dict.fromkeys(cells) if not options[cell] and (found := _middle_of_range(cell, near))
    }
    if (
        days
        and len({day.date() for day in days.values()}) < 0.6 * len(days)
        and any(re.fullmatch(rf"0?{near and near.month}[.,]\d\d", as_text(cell)) for cell in cells)
    ):
        table.refuse(name, [0], "{} may be a month and a day, or a fraction of a day. Write it as year-month-day.")
        return [None] * len(cells)
    if days:
        read = listing((f"{moment.day} {moment:%B}" for moment in sorted(set(days.values()))), 12)
        text = f"{table.name}: the dates are bare numbers, and are taken as {read}."
        table.intake.findings.append(note("dates-read", text, f"{table.name}, column {table.titles[name]}"))
    else:
        options = _without_exported_midnight(table, name, options)
    for cell, middle in ranges.items():
        options[cell], where = {"sure": middle}, f"{table.name}, column {table.titles[name]}"
        text = f"{where}: '{cell}' is taken as the middle of those days, {middle:%Y-%m-%d %H:%M}."
        table.intake.findings.append(note("dates-read", text, where))
    lacks_year = {cell for cell, found in options.items() if not found and readings_of(cell, mid_year(2000))}
    unread = [i for i, cell in enumerate(cells) if not options[cell] and cell not in lacks_year]
    table.refuse(name, unread, "{} is not a date. Write it as year-month-day.")
    table.refuse(
        name,
        [i for i, cell in enumerate(cells) if cell in lacks_year][:1],
        "{} has no year. Write it as year-month-day, or set date to the day of the photos.",
    )
    ways = [
        way
        for way in ("day first", "month first")
        if all(way in found or "sure" in found or not found for found in options.values())
    ]
    if len(ways) == 2 and near and not any(re.search(r"\d+\D+\d+\D+\d", as_text(cell)) for cell in cells):
        # With no year, only one order can put every date in the season.
        span = timedelta(days=season or SEASON_DAYS)
        ways = [
            way for way in ways if all(abs(found.get(way, near) - near) < span for found in options.values())
        ] or ways
    if len(ways) != 1 and (
        doubtful := [i for i, cell in enumerate(cells) if options[cell] and "sure" not in options[cell]]
    ):
        cause = (
            "can be read with the day or the month first"
            if ways
            else "is in a column that mixes day-first and month-first dates"
        )
        table.refuse(name, doubtful[:1], f"{{}} {cause}. Write the dates as year-month-day.")
        return [None] * len(cells)
    moments = [options[cell].get("sure") or options[cell].get(ways[0]) for cell in cells]
    if near and season:
        for i, moment in enumerate(moments):
            if moment and (
                fault := _out_of_season(
                    moment, near, [other for other in moments if other and other != moment], bool(days), season
                )
            ):
                table.refuse(name, [i], fault)
                moments[i] = None
    return moments


def _middle_of_range(cell: Any, near: datetime | None) -> datetime | None:
    """Read a few days such as 'March 27-28*', '27-28 March' or '2018-03-27 to 2018-03-28'."""
    text = tidy(as_text(cell)).strip(" *†")
    ends = re.split(r"\s+(?:to|[-–])\s+|(?<=-\d\d)\s*/\s*(?=\d{4}-)", text)
    if re.search(r"[^\W\d]{3}", text) and (days := re.search(r"(?<!\d)(\d\d?)\.?\s*[-–/]\s*(\d\d?)(?!\d)", text)):
        ends = [text[: days.start()] + day + text[days.end() :] for day in days.groups()]
    moments = [readings_of(end, near).get("sure") for end in ends]
    first, last = moments[0], moments[-1]
    return first + (last - first) / 2 if first and last and 0 <= (last - first).days <= 3 else None


def _bare_days(cells: Sequence[Any], survey: datetime) -> dict[Any, datetime]:
    """Read numbers as days of the month of the photos, or of two months where they run across a month's end."""
    texts = {cell: as_text(cell).replace(",", ".") for cell in cells}
    if not all(re.fullmatch(r"\d{1,2}(\.\d+)?", text) for text in texts.values()):
        return {}
    if _are_days_and_months(list(texts.values()), survey):
        return {}
    days = {cell: float(text) + 0.5 * float(text).is_integer() for cell, text in texts.items()}
    listed, ordered = list(days.values()), sorted(set(days.values()))
    steps = [(later - earlier, later) for earlier, later in pairwise(ordered)]
    widest, after_gap = max(steps, default=(0, 0))
    # Days that start high and then fall back run into the next month.
    first_day = after_gap if listed[0] >= after_gap and widest > ordered[0] + 31 - ordered[-1] > 0 else 0

    def from_month(shift: int) -> dict[Any, datetime]:
        months = {cell: 12 * survey.year + survey.month - 1 + shift + (day < first_day) for cell, day in days.items()}
        return {cell: datetime(m // 12, m % 12 + 1, 1) + timedelta(days=days[cell] - 1) for cell, m in months.items()}

    def remoteness(moments: dict[Any, datetime]) -> float:
        # Staging starts well before the photos, and ends soon after them.
        return sum(abs(moment - survey + timedelta(days=4)) / timedelta(days=1) for moment in moments.values())

    return min(map(from_month, (0, -1, 1)), key=remoteness)


def _are_days_and_months(texts: list[str], survey: datetime) -> bool:
    """Whether 28.3 and 2.04 are 28 March and 2 April, and not fractions of days."""
    moments = [found.get("day first") or found.get("sure") for found in (readings_of(text, survey) for text in texts)]
    return all(moment and abs(moment - survey) < timedelta(days=SEASON_DAYS / 2) for moment in moments)


def _without_exported_midnight(
    table: Table, name: str, options: dict[Any, dict[str, datetime]]
) -> dict[Any, dict[str, datetime]]:
    """A spreadsheet that exports bare dates may add 00:00:00 to each. Among other times, midnight is meant."""
    moments = [moment for found in options.values() for moment in found.values()]
    if not any(moment.time() == time(0) for moment in moments) or {m.time() for m in moments} - {time(0), NOON}:
        return options
    where = f"{table.name}, column {table.titles[name]}"
    text = (
        f"{where}: the time 00:00 is taken as a spreadsheet's way to write none, which means noon. For midnight, write "
        "00:01."
    )
    table.intake.findings.append(note("dates-read", text, where))
    return {
        cell: {way: datetime.combine(moment, NOON) for way, moment in found.items()} for cell, found in options.items()
    }


def _out_of_season(moment: datetime, survey: datetime, others: list[datetime], bare: bool, season: int) -> str | None:
    def days_from(when: datetime, *anchors: datetime) -> float:
        return min(abs(when - anchor) for anchor in anchors) / timedelta(days=1)

    away, alone = days_from(moment, survey), days_from(moment, survey, *others)
    firsts = sum(other.day == 1 and other.year != moment.year for other in others)
    is_far = away > season or (firsts and away > 1 and all(other.day == 1 for other in others))
    if moment.day == 1 and moment.year % 100 <= 31 and not bare and is_far:
        typed = f"{moment:%b}-{moment.year % 100:02d}"
        return (
            f"{{}} is 1 {moment:%B %Y}. Excel turns '{typed}' into that: retype the dates in full, as year-month-day."
        )
    if moment.day <= 12 and not bare:
        swapped = moment.replace(month=moment.day, day=moment.month)
        if (away > season or alone > season / 3.5) and days_from(swapped, survey) < min(away, season):
            return (
                f"{{}} is {moment.day} {moment:%B}, far from the other dates. Are day and month swapped, for "
                f"{swapped.day} {swapped:%B}?"
            )
    if bare and away > 20:
        return (
            f"{{}} is read as {moment.day} {moment:%B}, {away:.0f} days from the photos. Write the dates "
            "in full, as year-month-day."
        )
    return f"{{}} is {away:,.0f} days from the photos of {survey:%Y-%m-%d}." if away > season else None
