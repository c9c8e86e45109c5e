"""Tables with a column for each age, year or source."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..files.grid import as_text
from ..units import is_unit
from .schema import Schema, Wide, part_unit


class Spread(NamedTuple):
    """One column of a wide table: the value that it holds, and the age or source that it holds it for."""

    value: str
    label: tuple[str, ...]
    unit: str


def age_label(text: str) -> tuple[str] | None:
    """Read '5', 'age 5', R's 'X5' and '8+'."""
    match = re.fullmatch(
        r"(?:ages?|a|x|)[\s_.]*(?:≥|>=)?\s*(\d{1,2})(?:\.0)?\s*(?:\+|plus|\.|y|yrs?|years?|(?:and|or) o\w+)?",
        text,
        re.IGNORECASE,
    )
    return (match[1],) if match else None


def year_label(text: str) -> tuple[str] | None:
    """Read '1990' and R's 'X1990'."""
    match = re.fullmatch(r"(?:year|y|x|)[\s_.]*(\d{4})", text, re.IGNORECASE)
    return (match[1],) if match else None


def period_label(text: str) -> tuple[str, str] | None:
    """Read '1950-1990', or one year as a period."""
    match = re.fullmatch(r"x?(\d{4})(?:\s*(?:[-–—_./ ]|to)\s*(\d{4}))?", text, re.IGNORECASE)
    return (match[1], match[2] or match[1]) if match else None


def name_label(text: str) -> tuple[str] | None:
    """Take any words as a name."""
    return (text,) if re.search(r"[^\W\d_]", text) else None


def _spread(heading: Any, schema: Schema, wide: Wide) -> Spread | None:
    text, unit = part_unit(heading)
    if not is_unit(unit) or (unit.isalpha() and len(unit) < 6):  # 'Gulf (north)' and 'Greenland W' are names
        text, unit = as_text(heading).strip(), ""
    spellings = [
        (spelling, value)
        for value in wide.values
        for spelling in ([schema.column_map[value]] if value in schema.column_map else schema.spellings(value))
    ]
    for spelling, value in sorted(spellings, key=lambda pair: -len(pair[0])):
        words = r"[\s_.]*".join(map(re.escape, re.split(r"[\s_]+", spelling)))
        for pattern in (rf"{words}(?![^\W\d_])[\s_.:,(-]*(.+?)\)?", rf"(.+?)[\s_.:,(-]*(?<![^\W\d_]){words}\)?"):
            if (match := re.fullmatch(pattern, text, re.IGNORECASE)) and (label := wide.label(match[1].strip())):
                return Spread(value, label, unit)
    label = wide.label(text) if wide.bare else None
    return Spread(wide.values[0], label, unit) if label else None


def wide_columns(header: Sequence[Any], schema: Schema) -> tuple[Wide | None, dict[int, Spread]]:
    """Find the wide layout that a header has, if it lacks a column that the usual layout needs."""
    names = schema.names_in(header) if schema.wide else set()
    if names and not set(schema.keys) <= names:
        for wide in (wide for wide in schema.wide if not names & set(wide.keys)):
            spread = {
                index: found
                for index, heading in enumerate(header)
                if not _is_plainly(heading, schema) and (found := _spread(heading, schema, wide))
            }
            if len({column.label for column in spread.values()}) > 1:
                return wide, spread
    return None, {}


def _is_plainly(heading: Any, schema: Schema) -> bool:
    """Whether a heading is a usual column, and not one for a source, as 'pups (Norway)' is."""
    found = schema.recognise(heading)
    return found is not None and (not found[1] or is_unit(found[1]))
