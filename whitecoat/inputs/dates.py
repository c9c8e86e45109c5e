"""Dates in their usual spellings, and the ways in which spreadsheets spoil them."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from ..errors import InputError
from ..findings import note
from .numbers import tidy
from .table import Table, as_text

SEASON_DAYS = 35  # staging further than this from the photos is a mistake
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


def day_of_year(moment: datetime) -> float:
    """Count days so that noon on 1 January is 1.5."""
    return 1 + (moment - datetime(moment.year, 1, 1)) / timedelta(days=1)


def moment_of(day: float, year: int) -> datetime:
    """Turn a day of the year back into a date and time."""
    return datetime(year, 1, 1) + timedelta(days=day - 1)


def readings_of(cell: Any, year: int | None) -> dict[str, datetime]:
    """Give each way of reading a cell: 'sure', or 'day first' and 'month first'. A date with no time means noon."""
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
        return readings_of(datetime(1899, 12, 30) + timedelta(days=float(text)), year)
    found = {}
    for way, (y, month, day) in _orders(text, year).items():
        with suppress(ValueError):
            found[way] = datetime.combine(date(y + (2000 if y < 70 else 1900 if y < 100 else 0), month, day), clock)
    return {"sure": next(iter(found.values()))} if len(found) == 2 and len(set(found.values())) == 1 else found


def _orders(text: str, year: int | None) -> dict[str, tuple[int, int, int]]:
    if re.fullmatch(r"\d{8}", text):
        return {"sure": (int(text[:4]), int(text[4:6]), int(text[6:]))}
    if not re.fullmatch(r"[\w\s.,/-]+", text) or re.search(r"\d{5}", text):
        return {}
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    words = [word.lower() for word in re.findall(r"[^\W\d_]{3,}", text)]
    if months := [_MONTHS[word[:3]] for word in words if word[:3] in _MONTHS]:
        if len(numbers) == 2:
            day, y = numbers[::-1] if numbers[0] > 31 else numbers
            return {"sure": (y, months[0], day)}
        return {"sure": (year, months[0], numbers[0])} if len(numbers) == 1 and year else {}
    if words or len(numbers) != 3:
        return {}
    a, b, c = numbers
    if a > 31:
        return {"sure": (a, b, c)}
    return {"sure": (c, b, a)} if "." in text and b <= 12 else {"day first": (c, b, a), "month first": (c, a, b)}


def setting_date(value: str | date) -> datetime:
    """Read the date of a survey."""
    found = readings_of(value, None)
    if len(found) != 1:
        cause = "can be read with the day or the month first" if found else "is not a date"
        raise InputError(f"date: '{value}' {cause}. Write it as year-month-day, such as 2012-03-28.")
    return next(iter(found.values()))


def column_dates(table: Table, name: str, survey: datetime | None) -> list[datetime | None]:
    """Read a column of dates, None where one is bad. With the survey's date, each must lie in its season."""
    cells = table.cells[name]
    bare = survey is not None and all(re.fullmatch(r"\d{1,2}([.,]\d+)?", as_text(cell)) for cell in cells)
    if bare and survey:
        table.intake.findings.append(
            note("dates-read", f"The staging dates are bare numbers, taken as days of March {survey.year}.")
        )
        days = {cell: float(as_text(cell).replace(",", ".")) for cell in set(cells)}
        options = {
            cell: {"sure": datetime(survey.year, 3, 1) + timedelta(days=day - 1 + 0.5 * day.is_integer())}
            for cell, day in days.items()
        }
    else:
        options = {cell: readings_of(cell, survey.year if survey else None) for cell in set(cells)}
    table.refuse(
        name,
        [i for i, cell in enumerate(cells) if not options[cell]],
        "{} is not a date. Write it as year-month-day.",
    )
    ways = [
        way
        for way in ("day first", "month first")
        if all(way in found or "sure" in found or not found for found in options.values())
    ]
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
    if survey:
        for i, moment in enumerate(moments):
            if moment and (
                fault := _out_of_season(moment, survey, [other for other in moments if other and other != moment], bare)
            ):
                table.refuse(name, [i], fault)
                moments[i] = None
    return moments


def _out_of_season(moment: datetime, survey: datetime, others: list[datetime], bare: bool) -> str | None:
    def days_from(when: datetime, *anchors: datetime) -> float:
        return min(abs(when - anchor) for anchor in anchors) / timedelta(days=1)

    away, alone = days_from(moment, survey), days_from(moment, survey, *others)
    firsts = sum(other.day == 1 and other.year != moment.year for other in others)
    if moment.day == 1 and moment.year % 100 <= 31 and not bare and (moment.year != survey.year or firsts):
        typed = f"{moment:%b}-{moment.year % 100:02d}"
        return (
            f"{{}} is 1 {moment:%B %Y}. Excel turns '{typed}' into that: retype the dates in full, as year-month-day."
        )
    if moment.day <= 12 and not bare:
        swapped = moment.replace(month=moment.day, day=moment.month)
        if (away > SEASON_DAYS or alone > 10) and days_from(swapped, survey) < min(away, SEASON_DAYS):
            return (
                f"{{}} is {moment.day} {moment:%B}, far from the other dates. Are day and month swapped, for "
                f"{swapped.day} {swapped:%B}?"
            )
    if bare and away > 20:
        return (
            f"{{}} is read as {moment.day} {moment:%B}, {away:.0f} days from the photos. Write the dates "
            "in full, as year-month-day."
        )
    return f"{{}} is {away:,.0f} days from the photos of {survey:%Y-%m-%d}." if away > SEASON_DAYS else None
