"""Lengths, areas and lists as they are typed in settings."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import Any

from ..errors import InputError
from ..findings import warning
from .intake import Intake
from .numbers import doubtful_mark

_FOOT, _MILE = 0.3048, 1852.0
LENGTHS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometers", "kilometres"), 1000.0),
    **dict.fromkeys(("nm", "nmi", "nauticalmile", "nauticalmiles"), _MILE),
    **dict.fromkeys(("ft", "feet", "foot", "fot"), _FOOT),
}
AREAS = {"m2": 1.0, "sqm": 1.0, "km2": 1e6, "sqkm": 1e6, "ha": 1e4, "nm2": _MILE**2, "nmi2": _MILE**2}
SHARES = {"%": 0.01, "percent": 0.01, "pct": 0.01}
HEMISPHERES = {"n": 1, "north": 1, "s": -1, "south": -1, "e": 1, "east": 1, "w": -1, "west": -1}
_SCALES = {
    1e3: r"['’]?000['’]?s?|1[,'’]?000['’]?s?|103|1e3|k|thousands?|tusen|tusinde?|tausend|milliers?",
    1e6: r"1(,?000){2}s?|106|1e6|millions?|millioner|mill|mio",
}
_ANIMALS = r"(of)?(animals|seals|pups|dyr|individuals|ind)?"
_PLAIN = (
    rf"(n|no|nr|numbers?|counts?|#|-|antall)?{_ANIMALS}|years?|yrs?|y|yyyy|proportion|prop|share|fraction|0[-–]1|"
    r"(dec(imal)?)?(deg|degrees)?[nsew]?|dd|wgs84|(per|/)(year|yr)"
)


def unit_key(text: str) -> str:
    """Spell a unit one way: 'km²' and 'KM 2' are both 'km2'."""
    return re.sub(r"[\s.^]", "", unicodedata.normalize("NFKC", text).lower())


def scale_of(unit: str) -> float | None:
    """Give the animals that one of a unit stands for.

    >>> scale_of("thousands"), scale_of(unit_key("× 1 000 seals")), scale_of("km")
    (1000.0, 1000.0, None)
    """
    forms = _SCALES.items()
    return next((scale for scale, form in forms if re.fullmatch(rf"(in|i|en|[x×*])?({form}){_ANIMALS}", unit)), None)


def mentions_scale(text: str) -> bool:
    """Whether a title says that its numbers are thousands or millions."""
    return bool(scale_of(text)) or bool(
        re.search(
            r"thousands|millions|tusen\b|milliers|[(\[]\s*(in )?['’]?1?,?000|[x×] ?1[, ]?000", text, re.IGNORECASE
        )
    )


def mentions_unit(text: str) -> bool:
    """Whether some words name a length that could pass for metres. Kilometres would be too small to."""
    return bool(re.search(r"(?<![^\W\d_])(ft|feet|fot|pieds|yards?|yds?)(?![^\W\d_])", text, re.IGNORECASE))


@lru_cache(maxsize=4096)
def is_unit(unit: str) -> bool:
    """Whether a word is a unit that some column could have."""
    return unit in {*LENGTHS, *AREAS, *SHARES, *HEMISPHERES, "deg", "degrees", "dd"} or scale_of(unit) is not None


def says_nothing(unit: str) -> bool:
    """Whether a unit is the one that is assumed anyway, as in 'pups (number)'."""
    return bool(re.fullmatch(_PLAIN, unit))


def quantity(value: str | float, setting: str, units: dict[str, float] = LENGTHS, needs_unit: bool = False) -> float:
    """Read '3nm' or '330 m' as metres. A bare number is metres. Where a unit is needed, it must be too large for km.

    >>> quantity("3nm", "spacing")
    5556.0
    """
    match = re.fullmatch(r"\s*([-+]?(?:\d+(?:[.,]\d*)?|\.\d+))\s*(\D.*)?", str(value).replace("−", "-"))
    unit = unit_key(match[2] or "") if match else ""
    if (
        not match
        or (unit and unit not in units)
        or (needs_unit and not unit and (isinstance(value, str) or value < 100))
    ):
        example = "3nm, 5.5km or 330m" if units is LENGTHS else "0.11km2 or 110000m2" if units is AREAS else "0.4kn"
        raise InputError(f"{setting}: '{value}' needs to be a number with a unit, such as {example}.")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", match[1]):
        raise InputError(
            f"{setting}: the comma in '{value}' can be read two ways. Write it with a decimal point, or with no mark."
        )
    return float(match[1].replace(",", ".")) * units.get(unit, 1.0)


def footprint(text: Any) -> tuple[float, float]:
    """Read '260x347' as metres along and across."""
    sides = re.split(r"\s*[x×X*]\s*", text.strip())
    if len(sides) != 2:
        raise InputError(f"footprint: '{text}' needs to be the sides along and across, such as 260x347.")
    unit = "" if re.search(r"[a-zA-Z]", sides[0]) else re.sub(r"^[\d.,\s]+", "", sides[1])
    return quantity(sides[0] + unit, "footprint"), quantity(sides[1], "footprint")


def number_list(text: Any, setting: str, count: int | None = None) -> tuple[float, ...]:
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


def whole_numbers(text: Any, setting: str, intake: Intake) -> tuple[int, ...]:
    """Read whole numbers that are separated by commas."""
    numbers = number_list(text, setting)
    if any(number % 1 for number in numbers):
        said = f"{setting}: '{text}' needs to be whole numbers, so the decimals are cut off."
        intake.findings.append(warning("number-ambiguous", said, setting))
    return tuple(map(int, numbers))


def animals(value: str | float, setting: str, intake: Intake) -> float:
    """Read a number of animals, and question one such as 15.000."""
    try:
        number = float(value)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{setting}: '{value}' must be a number with no separators, such as 15000.")
    # A project file has already made 15.0 of 15.000.
    if doubtful_mark(str(value).strip()) or (
        0 < number < 1000 and "." in str(value) and (isinstance(value, str) or number % 1)
    ):
        text = (
            f"{setting}: {value} is read as {number:g} seals. If {number:.3f} means {1000 * number:,.0f}, "
            "write it with no mark."
        )
        intake.findings.append(warning("number-ambiguous", text, setting))
    return number
