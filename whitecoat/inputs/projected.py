"""Positions on a projected map, such as UTM, turned into degrees."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..findings import warning
from .tables.table import Array, Table
from .units import LENGTHS

_AXES = {
    "x": ("x", "easting", "east", "utm x", "utm e", "point x", "xcoord"),
    "y": ("y", "northing", "north", "utm y", "utm n", "point y", "ycoord"),
}
_ENDS = {"start": ("start", "first", "from", "1"), "end": ("end", "stop", "last", "to", "2")}
# These headings are positions only where a coordinate system is given: R calls its row names X.
PROJECTED: dict[str, tuple[str, ...]] = {axis: names[1:] for axis, names in _AXES.items()} | {
    f"{end}_{axis}": tuple(f"{a} {b}" for word in words for name in names for a, b in ((word, name), (name, word)))
    for end, words in _ENDS.items()
    for axis, names in _AXES.items()
}
BEYOND_ZONE = 15.0  # degrees; a survey may well run into the next zone


def coordinate_system(text: str) -> Any:
    """Look a coordinate system up by its code, name or definition."""
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(int(text) if text.isdecimal() else text)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(f"crs: '{text}' is not a known coordinate system of a map. Give its code, such as EPSG:32628.")
    return crs


def in_degrees(table: Table, x_name: str, y_name: str) -> tuple[Array, Array]:
    """Read a pair of columns in the setting's coordinate system as latitude and longitude."""
    import pyproj

    crs, before = table.intake.crs, len(table.intake.problems)
    table.intake.accounted.add("crs")
    units = LENGTHS if crs.is_projected else None
    x, y = (
        table.numbers(name, least=-1e9, units=units)
        / (crs.axis_info[0].unit_conversion_factor if units and table.has_unit(name) else 1)
        for name in (x_name, y_name)
    )
    if crs.is_projected and (np.abs(x) <= 360).all() and (np.abs(y) <= 90).all():
        raise InputError(
            f"{table.source}: the columns {table.titles[x_name]} and {table.titles[y_name]} look like degrees, but "
            f"crs is {crs.name}."
        )
    lon, lat = map(np.asarray, pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x.tolist(), y.tolist()))
    if len(table.intake.problems) == before:
        table.refuse(x_name, ~(np.abs(lat) <= 90), f"the position with {{}} is not on the earth in {crs.name}.")
    if len(table.intake.problems) > before:
        return x * np.nan, y * np.nan
    if (zone := crs.area_of_use) and zone.west < zone.east:
        inside = (zone.south - 3 < lat) & (lat < zone.north + 3)
        inside &= (zone.west - BEYOND_ZONE < lon) & (lon < zone.east + BEYOND_ZONE)
        if not inside.all():
            where = table.place(int(inside.argmin()), x_name)
            text = (
                f"{where}: {(~inside).sum():,} positions lie far outside the area that {crs.name} is made for. Check "
                "the code, the unit, and that x is east and y north."
            )
            table.intake.findings.append(warning("position-outlier", text, where))
    return lat, lon
