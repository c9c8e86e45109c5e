"""Where each row of a table lies: by its columns of degrees or of map coordinates, or by a layer's shapes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import InputError
from ..files.grid import LAYER_LAT, LAYER_LON
from ..numbers import rough_values
from ..positions import from_minutes, read_positions
from ..projected import PROJECTED, in_degrees
from ..tables.schema import plain
from ..tables.table import Array, Table

ENDS = ("start_lat", "start_lon", "end_lat", "end_lon")
# Tables in print give a line's ends by the compass.
SIDES = {"start_lat": "south", "end_lat": "north", "start_lon": "west", "end_lon": "east"}


def row_positions(
    table: Table,
    style: str | None,
    longitudes: str | None,
    vouches: Callable[[dict[str, Array]], bool] = lambda _: False,
) -> tuple[Array, Array]:
    """Give each row's latitude and longitude."""
    if LAYER_LAT in table:
        table.set_aside("as the layer's shapes give the positions", "lat", "lon", "x", "y")
        return table.numbers(LAYER_LAT, least=-90, most=90), table.numbers(LAYER_LON, least=-360, most=360)
    if pair := _projected(table, {"x": "x", "y": "y"}) or _projected(table, {"x": "lon", "y": "lat"}):
        table.set_aside("as the map coordinates give the positions", "lat", "lon")
        return in_degrees(table, pair["x"], pair["y"])
    _require(table, "lat", "lon")
    lat, lon = read_positions(table, ["lat"], ["lon"], style, longitudes, vouches).values()
    return lat, lon


def end_positions(table: Table, style: str | None, longitudes: str | None, spacing: float | None) -> dict[str, Array]:
    """Give the ends of each transect, or nothing if the table has lengths and no positions."""

    def first_filled(*names: str) -> str:
        return next((name for name in names if table.filled(name)), names[-1])

    # A line along a parallel or a meridian needs that coordinate only once.
    ends = {end: first_filled(end, end[-3:], SIDES[end], end[-3:]) for end in ENDS}
    axes = {end: "y" if end.endswith("lat") else "x" for end in ENDS}
    on_map = {end: first_filled(f"{end[:-3]}{axis}", axis) for end, axis in axes.items()}
    if columns := _projected(table, on_map) or _projected(table, ends):
        table.set_aside("as the map coordinates give the positions", *ends.values())
        pairs = (in_degrees(table, columns[f"{end}_lon"], columns[f"{end}_lat"]) for end in ("start", "end"))
        return dict(zip(ENDS, (values for pair in pairs for values in pair), strict=True))
    if not all(table.filled(name) for name in ends.values()):
        if not table.filled("length"):
            _require(table, *(end for end, name in ends.items() if not table.filled(name)))
        return {}
    lats, lons = (list(dict.fromkeys(ends[end] for end in ENDS if end.endswith(axis))) for axis in ("lat", "lon"))
    found = read_positions(table, lats, lons, style, longitudes, spacing_vouches(table, lats, lons, spacing))
    return {end: found[name] for end, name in ends.items()}


def _projected(table: Table, columns: dict[str, str]) -> dict[str, str]:
    """Give the columns if they are there and hold map coordinates. Under a heading of degrees, only large ones are."""
    if not (table.intake.crs and all(map(table.filled, columns.values()))):
        return {}
    is_large = any((np.abs(rough_values(table.cells[name])) > 360).any() for name in columns.values())
    return columns if is_large or set(columns.values()) <= set(PROJECTED) else {}


def _require(table: Table, *names: str) -> None:
    headings = {plain(heading) for axis, spellings in PROJECTED.items() for heading in (axis, *spellings)}
    on_map = [title for title in table.others if plain(title.partition("(")[0]) in headings]
    if len(on_map) > 1 and not table.intake.crs and any(name not in table for name in names):
        raise InputError(
            f"{table.source}: the columns {', '.join(on_map)} seem to be map coordinates. Set crs to their coordinate "
            "system, such as EPSG:32628."
        )
    table.require(*names)


def spacing_vouches(table: Table, lats: list[str], lons: list[str], spacing: float | None) -> Any:
    """Make a test of whether the stated spacing fits decimal degrees better than degrees and minutes."""

    def measured(lat: Array, lon: Array) -> float:
        points = 111_300 * (lon * np.cos(np.radians(lat.mean())) + 1j * lat)
        _, line = np.unique(np.tile(table.labels("transect"), len(lat) // len(table)), return_inverse=True)
        centres = (np.bincount(line, points.real) + 1j * np.bincount(line, points.imag)) / np.bincount(line)
        axis = np.exp(0.5j * np.angle(((points - centres[line]) ** 2).sum()))
        return float(np.median(np.diff(np.sort((centres / axis).imag)))) if len(centres) > 1 else np.nan

    def vouches(found: dict[str, Array]) -> bool:
        lat, lon = (
            np.concatenate([found[name] for name in names * (max(len(lats), len(lons)) // len(names))])
            for names in (lats, lons)
        )
        if np.isnan(lat + lon).any():
            return True  # the bad cell is reported first
        as_decimal, as_minutes = measured(lat, lon), measured(from_minutes(lat), from_minutes(lon))
        return spacing is not None and abs(as_decimal / spacing - 1) < min(0.2, abs(as_minutes / spacing - 1) - 0.02)

    return vouches
