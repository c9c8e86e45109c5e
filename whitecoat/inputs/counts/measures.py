"""Lengths, areas and heights, with the checks on their units."""

import numpy as np

from ...errors import InputError
from ...findings import warning
from ...options import TableOptions
from ..tables.table import Array, Table
from ..units import LENGTHS

HIGHEST_LIKELY = 650.0  # metres; pups cannot be counted from much higher, so a larger number may be feet


def read_measure(
    table: Table, name: str, least_likely: float, units: dict[str, float] = LENGTHS, required: bool = True
) -> Array:
    """Read a length or an area, which is in metres unless it says otherwise."""
    if not table.filled(name):
        return np.full(len(table), np.nan)
    values = table.numbers(name, units=units, required=required)
    if not table.has_unit(name) and np.isfinite(values).any() and np.nanmedian(values) < least_likely:
        unit = "m" if units is LENGTHS else "m2"
        table.refuse(
            name,
            [int(np.nanargmax(values))],
            f"{{}} is too small to be in {unit}. Put the unit in the heading, as in '{name} (k{unit})'.",
        )
        return values * np.nan
    return values


def compare_sizes(table: Table, area: Array, product: Array, sides: str, least: float) -> None:
    """An area overrules the sides. It may be somewhat less than their product, where an outline is ragged."""
    if (differs := (area < least * product) | (area > 1.1 * product)).any():
        row = int(differs.argmax())
        where = table.place(row, "area")
        text = (
            f"{where}: the area is {area[row] / product[row]:.2f} times {sides}, and they disagree in "
            f"{differs.sum():,} rows. The area is used, and a row's pups count by one over it."
        )
        table.intake.findings.append(warning("photo-area-differs", text, where))


def read_heights(table: Table, options: TableOptions) -> Array:
    if not table.filled("height"):
        return np.full(len(table), np.nan)
    in_heading = table.units.get("height")
    if in_heading and options.height_unit and LENGTHS.get(in_heading) != LENGTHS[options.height_unit]:
        raise InputError(
            f"{table.source}: the heading {table.titles['height']} disagrees with the height "
            f"unit '{options.height_unit}'."
        )
    height = table.numbers("height", units=LENGTHS, unit=options.height_unit or "m", least=1, most=10_000)
    if np.isnan(height).all():
        return height
    if not (options.height_unit or table.has_unit("height")) and np.nanmedian(height) > HIGHEST_LIKELY:
        table.refuse(
            "height",
            [0],
            "a height of {} may be in feet. Put the unit in the heading, as in 'height (ft)', or set height_unit.",
        )
    return np.where(
        np.isnan(height), np.nanmedian(height), height
    )  # a bad cell is already a problem; this lets the checks go on
