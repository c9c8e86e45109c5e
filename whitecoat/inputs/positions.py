"""Latitudes and longitudes, and the two mistakes in them that would pass unseen."""

import re
from collections.abc import Callable

import numpy as np

from .catalog import facts
from .numbers import tidy
from .tables.table import Array, Table
from .units import HEMISPHERES

_NOT_A_DIGIT = re.compile(r"[^-+−\d.,]")
_SEXAGESIMAL = re.compile(
    r"([NSEW]?)\s*([-+]?)(\d{1,3}(?:[.,]\d+)?)\s*(?:[°ºo:d ]\s*(?:(\d{1,2}(?:[.,]\d+)?)\s*(?:['′’:m ]\s*"
    r"(?:(\d{1,2}(?:[.,]\d+)?)\s*(?:[\"”]|['′’]{2})?)?)?)?)?\s*([NSEW]?)",
    re.IGNORECASE,
)


def _degrees(text: str, letters: str) -> float | None:
    """Read 71°58.2′N, N71 58 12 or 17.5W.

    >>> _degrees("17°30'W", "EW")
    -17.5
    """
    match = _SEXAGESIMAL.fullmatch(tidy(text))
    if not match:
        return None
    before, sign, *parts, after = match.groups("")
    letter = (before + after).upper()
    degrees, minutes, seconds = (float(part.replace(",", ".") or 0) for part in parts)
    clashes = (sign == "-" and letter in ("N", "E")) or (parts[1] and degrees % 1) or (parts[2] and minutes % 1)
    if letter not in ("", *letters) or max(minutes + seconds / 60, seconds) > 60 or clashes:
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if sign == "-" or letter in ("S", "W") else 1)


def from_minutes(values: Array) -> Array:
    """Read 71.58 as 71°58′."""
    whole = np.trunc(values)
    return whole + (values - whole) / 0.6


def read_positions(
    table: Table,
    lats: list[str],
    lons: list[str],
    style: str | None,
    longitudes: str | None,
    is_decimal: Callable[[dict[str, Array]], bool] = lambda _: False,
) -> dict[str, Array]:
    """Read position columns as decimal degrees, west negative.

    `is_decimal` may vouch, from other evidence, for numbers that could be degrees and minutes.
    """
    found, bare, unsigned = {}, [], []
    for name in (*lats, *lons):
        letters, limit = ("NS", 90) if name in lats else ("EW", 360)
        spelt = set(filter(_NOT_A_DIGIT.search, {cell for cell in table.cells[name] if isinstance(cell, str)}))
        converted = {cell: value for cell in spelt if (value := _degrees(cell, letters)) is not None}
        column = (
            table.with_cells(name, [converted.get(cell, cell) for cell in table.cells[name]]) if converted else table
        )
        values = column.numbers(name, least=-limit, most=limit)
        side = HEMISPHERES.get(table.units.get(name, ""), 0) or (name in lons and HEMISPHERES.get(longitudes or "", 0))
        lettered = (
            np.array([cell in converted and bool(re.search("[NSEW]", cell.upper())) for cell in table.cells[name]])
            if converted
            else False
        )
        table.ledger.applied |= {name} if table.units.get(name) in HEMISPHERES else set()
        found[name] = np.where(lettered, values, -np.abs(values)) if side < 0 else values
        if not any(re.search(r"\d\s*[°ºo:d ]\s*\d", cell) for cell in converted):
            bare.append(name)
        if name in lons and not side and not np.all(lettered):
            unsigned.append(name)
    if style == "degrees.minutes":
        for name in bare:
            table.refuse(name, np.abs(found[name]) % 1 > 0.60000001, "{} has more than 60 minutes.")
            found[name] = from_minutes(found[name])
    elif style is None and bare:
        _refuse_minutes(table, bare, found, is_decimal)
    found |= {name: np.where(found[name] > 180, found[name] - 360, found[name]) for name in lons}
    if unsigned:
        _refuse_lost_sign(table, unsigned[0], found[lats[0]], np.concatenate([found[name] for name in unsigned]))
    return found


def _refuse_minutes(
    table: Table, names: list[str], found: dict[str, Array], is_decimal: Callable[[dict[str, Array]], bool]
) -> None:
    values = np.abs(np.concatenate([found[name] for name in names]))
    fractions = np.round(values[np.isfinite(values)] % 1, 8)
    if fractions.any() and fractions.max() <= 0.6 and not is_decimal(found):
        example = int(np.nanargmax(np.abs(found[names[0]]) % 1))
        value = abs(found[names[0]][example])
        table.refuse(
            names[0],
            [example],
            f"no position has decimals over .60, so {{}} may mean "
            f"{int(value)}°{round(value % 1 * 100, 4):g}′, in degrees "
            "and minutes. Set positions to 'degrees.minutes' or to 'decimal'.",
        )


def _refuse_lost_sign(table: Table, name: str, lat: Array, lon: Array) -> None:
    if not (lon > 0).any() or (lon < 0).any() or np.isnan(lat).all():
        return

    def area_at(east: float) -> str | None:
        boxes = facts("whelping_areas").items()
        return next((area for area, (s, n, w, e) in boxes if s <= np.nanmedian(lat) <= n and w <= east <= e), None)

    east = float(np.nanmedian(lon))
    if (area := area_at(-east)) and not area_at(east):
        table.refuse(
            name,
            [0],
            f"the longitude {{}} has no sign, which puts the survey east of Greenwich; west of it lies {area}. "
            "Make west longitudes negative, or set longitudes to 'west' or 'east'.",
        )
