"""Lengths, areas and lists as they are typed in settings."""

import math
import re
import unicodedata

from ..errors import InputError

_FOOT, _MILE = 0.3048, 1852.0
LENGTHS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometers", "kilometres"), 1000.0),
    **dict.fromkeys(("nm", "nmi", "nauticalmile", "nauticalmiles"), _MILE),
    **dict.fromkeys(("ft", "feet", "foot"), _FOOT),
}
AREAS = {"m2": 1.0, "sqm": 1.0, "km2": 1e6, "sqkm": 1e6, "ha": 1e4}
SHARES = {"%": 0.01, "percent": 0.01, "pct": 0.01}


def unit_key(text: str) -> str:
    """Spell a unit one way: 'km²' and 'KM 2' are both 'km2'."""
    return re.sub(r"[\s.^]", "", unicodedata.normalize("NFKC", text).lower())


def quantity(value: str | float, setting: str, units: dict[str, float] = LENGTHS, needs_unit: bool = False) -> float:
    """Read '3nm' or '330 m' as metres. A bare number is metres, unless the setting needs a unit.

    >>> quantity("3nm", "spacing")
    5556.0
    """
    match = re.fullmatch(r"\s*([-+]?(?:\d+(?:[.,]\d*)?|\.\d+))\s*(\D.*)?", str(value).replace("−", "-"))
    unit = unit_key(match[2] or "") if match else ""
    if not match or (unit and unit not in units) or (needs_unit and not unit):
        example = "3nm, 5.5km or 330m" if units is LENGTHS else "0.11km2 or 110000m2"
        raise InputError(f"{setting}: '{value}' needs to be a number with a unit, such as {example}.")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", match[1]):
        raise InputError(
            f"{setting}: the comma in '{value}' can be read two ways. Write it with a decimal point, or with no mark."
        )
    return float(match[1].replace(",", ".")) * units.get(unit, 1.0)


def footprint(text: str) -> tuple[float, float]:
    """Read '260x347' as metres along and across."""
    sides = re.split(r"\s*[x×X*]\s*", text.strip())
    if len(sides) != 2:
        raise InputError(f"footprint: '{text}' needs to be the sides along and across, such as 260x347.")
    unit = "" if re.search(r"[a-zA-Z]", sides[0]) else re.sub(r"^[\d.,\s]+", "", sides[1])
    return quantity(sides[0] + unit, "footprint"), quantity(sides[1], "footprint")


def number_list(text: str, setting: str, count: int | None = None) -> tuple[float, ...]:
    """Read numbers that are separated by commas."""
    try:
        numbers = tuple(float(part) for part in text.split(","))
    except ValueError:
        numbers = ()
    if not numbers or not all(map(math.isfinite, numbers)) or len(numbers) != (count or len(numbers)):
        raise InputError(
            f"{setting}: '{text}' needs to be {count or 'a list of'} numbers with decimal points, separated by commas."
        )
    return numbers
