"""Where each mark of a table lies: as a point, a box, a shape or a position on a map."""

from collections import Counter

import numpy as np

from ...errors import InputError
from ...findings import warning
from ..files.grid import LAYER_LAT, LAYER_LON, LAYER_SHAPE
from ..numbers import rough_values
from ..positions import read_positions
from ..projected import in_degrees
from ..tables.schema import plain
from ..tables.table import Array, Table
from .headings import CLASS_COLUMNS
from .saved import Reading, Unit

LARGEST_IMAGE = 200_000  # pixels a side; larger coordinates are on a map
LARGEST_BOX = 400  # pixels, for a pup
PLACING = ("x", "y", "left", "top", "right", "bottom", "width", "height", "lat", "lon")


def read_places(table: Table, reading: Reading) -> tuple[Array, Array, Unit]:
    """Give each mark's centre, or NaN for a row that only says that its photo was read."""
    if LAYER_LAT in table:
        table.set_aside("as the layer's shapes place the marks", *PLACING)
        _refuse_multiple(table)
        return table.numbers(LAYER_LON, least=-360), table.numbers(LAYER_LAT, least=-90, most=90), "degrees"
    has_box = "left" in table and "top" in table and "x" not in table
    if "lat" in table and "lon" in table and not has_box and "x" not in table:
        degrees = read_positions(table, ["lat"], ["lon"], "decimal", None)
        return degrees["lon"], degrees["lat"], "degrees"
    far = ("right", "bottom") if "right" in table or "width" not in table else ("width", "height")
    names = ("left", "top", *far) if has_box else ("x", "y")
    table.require(*names)
    table.set_aside("as not needed to place the marks", *PLACING)
    if reading.intake.crs and not has_box:
        lat, lon = in_degrees(table, "x", "y")
        return lon, lat, "degrees"
    unmarked = np.all([table.blank(name) for name in names], axis=0) & table.filled("photo")
    for name in (name for name in (*CLASS_COLUMNS, "score") if name in table):
        unmarked &= table.blank(name)
    for name in names:
        table.refuse(name, table.blank(name) & ~unmarked, "the cell is empty.")
    x, y, *sides = (table.numbers(name, required=False, least=-1e9, units={"px": 1.0}) for name in names)
    if has_box:
        width, height = (sides[0] - x, sides[1] - y) if far[0] == "right" else sides
        x, y = x + width / 2, y + height / 2
        if far[0] == "width" and len(table) > 2 and _is_image_size(width, x - width / 2):
            raise InputError(
                f"{table.source}: {table.titles['width']} is the same for all and wider than any mark's place, like "
                "the image's. Name the box's own columns, or for points set columns.x and columns.y."
            )
        if far[0] == "width":
            table.refuse("width", (width < 0) | (height < 0), "the box has a negative size.")
    elif table.filled("width") and table.filled("height") and "left" not in table:
        _question_corner(table, x)
    return _on_an_image(table, x, y, names)


def _refuse_multiple(table: Table) -> None:
    if LAYER_SHAPE in table:
        import shapely

        shapes = shapely.from_wkb([cell.partition(":")[2] or None for cell in table.column(LAYER_SHAPE)])
        for row in table.rows[shapely.get_num_geometries(shapes) > 1][:10]:
            table.intake.problems.append(
                f"{table.source}, row {row}: the shape has several parts, which may be one pup or several. Split it, "
                "as QGIS does with 'Multipart to singleparts'."
            )


def _is_image_size(width: Array, x: Array) -> bool:
    return len(set(width[width > 0].tolist())) == 1 and not (x > width).any() and np.nanmax(width) > LARGEST_BOX


def _question_corner(table: Table, x: Array) -> None:
    if plain(table.titles["x"]) == "x" and not _is_image_size(rough_values(table.cells["width"]), x):
        text = (
            f"{table.name}: x and y are taken as each mark's centre. If they are its box's top left corner, set "
            "columns.left to x and columns.top to y; if they are the centre, set columns.width to none."
        )
        table.intake.findings.append(warning("box-or-point", text, table.name))


def _on_an_image(table: Table, x: Array, y: Array, names: tuple[str, ...]) -> tuple[Array, Array, Unit]:
    known = ~np.isnan(x + y)
    y = -y if (y[known] <= 0).all() else y  # QGIS counts the rows of a plain image downwards from zero
    hint = "If the marks are on a map, set crs, as in EPSG:32628, or EPSG:4326 for degrees."
    table.refuse(names[0], x < 0, f"{{}} is negative, and so no pixel. {hint}")
    for name, values in zip(names, (x, y), strict=False):
        table.refuse(name, np.flatnonzero(np.abs(values) > LARGEST_IMAGE)[:1], f"{{}} is too large for a pixel. {hint}")
    rows_of = Counter(photos := table.cells.get("photo", [""] * len(table)))
    if (at_origin := (x == 0) & (y == 0) & np.array([rows_of[photo] == 1 for photo in photos], bool)).any():
        where = table.place(int(at_origin.argmax()), names[0])
        text = f"{where}: {at_origin.sum():,} photos have one row, at 0, 0. They are taken to have no mark."
        table.intake.findings.append(warning("marks-at-zero", text, where))
        x, known = np.where(at_origin, np.nan, x), known & ~at_origin
    if any(plain(title) == "originalwidth" for title in table.others) and not (np.fmax(x, y) > 100).any():
        return x / 100, y / 100, "shares"  # Label Studio gives per cent
    are_shares = known.any() and max(x[known].max(), y[known].max()) <= 1 and (x[known] % 1).any()
    return x, y, "shares" if are_shares else "pixels"
