"""What a layer's shapes say beyond their centres: the ends of lines, and the footprints of photos."""

from typing import Any

import numpy as np

from ..files.grid import LAYER_SHAPE
from ..tables.table import Array, Table
from .places import ENDS


def shape_kind(table: Table) -> str:
    """Give 'line' or 'polygon' if every row's shape is one."""
    kinds = {str(cell).partition(":")[0] for cell in table.cells.get(LAYER_SHAPE, ())} - {""}
    return kinds.pop() if len(kinds) == 1 else ""


def _shapes(table: Table) -> Any:
    import shapely

    cells = table.column(LAYER_SHAPE)
    table.refuse(LAYER_SHAPE, np.array([not cell for cell in cells]), f"the row's shape is no {shape_kind(table)}.")
    table.intake.stop_on_problems()
    return shapely.from_wkb([cell.partition(":")[2] for cell in cells])


def line_ends(table: Table) -> tuple[dict[str, Array], Array]:
    """Give each line's outermost ends, and its length. That of a line in parts leaves out what lies between them."""
    import pyproj
    import shapely

    earth, ends, lengths = pyproj.Geod(ellps="WGS84"), [], []
    for shape in _shapes(table):
        parts = np.array([shapely.get_coordinates(part)[[0, -1]] for part in shapely.get_parts(shape)])
        lengths.append(sum(earth.inv(*start, *end)[2] for start, end in parts) if len(parts) > 1 else np.nan)
        points = parts.reshape(-1, 2)
        start = max(points, key=lambda point: earth.inv(*points[-1], *point)[2])
        end = max(points, key=lambda point: earth.inv(*start, *point)[2])
        ends.append([*start[::-1], *end[::-1]])
    return dict(zip(ENDS, np.transpose(ends), strict=True)), np.array(lengths)


def polygon_footprints(table: Table, lat: Array, lon: Array, transect: Array, was_read: Array) -> dict[str, Array]:
    """Measure each photo's sides and area, and what it shares with the others that were read on its transect."""
    import pyproj
    import shapely

    shapes = _shapes(table)
    flat = pyproj.Proj(proj="laea", lat_0=float(np.median(lat)), lon_0=float(lon[0]), ellps="WGS84")
    shapes = shapely.make_valid(shapely.transform(shapes, lambda at: np.column_stack(flat(*at.T.tolist()))))
    area = shapely.area(shapes)
    table.refuse(LAYER_SHAPE, area <= 0, "the photo's polygon has no area.")
    table.intake.stop_on_problems()
    corners = shapely.get_coordinates(shapely.oriented_envelope(shapes)).reshape(-1, 5, 2) @ [1, 1j]
    sides, centres = np.diff(corners[:, :3]), corners[:, :4].mean(axis=1)
    lines = [np.flatnonzero(transect == name) for name in dict.fromkeys(transect)]
    spread = np.concatenate([centres[rows] - centres[rows].mean() for rows in lines])
    heading = np.exp(0.5j * np.angle((spread**2).sum()))
    along, across = np.take_along_axis(np.abs(sides), np.argsort(np.abs((sides / heading).imag / sides)), axis=1).T
    overlap = np.zeros(len(area))
    for rows in (rows[was_read[rows]] for rows in lines):
        overlap[rows] = area[rows] * max(1 - shapely.union_all(shapes[rows]).area / (area[rows].sum() or 1), 0)
    return {"along": along, "across": across, "area": area, "overlap": overlap}
