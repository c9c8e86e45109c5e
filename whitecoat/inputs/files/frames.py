"""DataFrames and GeoDataFrames, as the cells that a file of them would give."""

import hashlib
import warnings
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..intake import Intake, check_size
from .grid import LAYER_LAT, LAYER_LON, LAYER_SHAPE, Grid


def frame_grid(label: Path, intake: Intake) -> Grid:
    """Read a table that is held in memory, and remember its hash. Rows are numbered from 0, as `iloc` does."""
    frame = intake.held[label]
    if not hasattr(frame, "columns"):
        raise InputError(f"{label}: a DataFrame or a file is needed here.")
    check_size(label, *frame.shape)
    index = frame.index
    # An index that only numbers the rows says nothing, however they were filtered.
    if any(index.names) or index.dtype.kind != "i" or (len(index) and 1700 < index.min() <= index.max() < 2300):
        names = [name if name and name not in frame.columns else "" for name in index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    rows = frame_rows(frame, str(label), intake)
    intake.hashes[label] = hashlib.sha256(repr(rows).encode()).hexdigest()
    return Grid(label, rows, list(range(len(frame) - len(rows), len(frame))))


def frame_rows(frame: Any, source: str, intake: Intake) -> list[list[Any]]:
    """Give a frame's header and rows, with the centre of each shape in degrees if it has shapes."""
    if shapes := getattr(frame, "active_geometry_name", None):
        if frame.crs is None or "undefined" in frame.crs.name.lower():
            frame = _with_stated_crs(frame, intake)
        check_crs(frame, source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the centre of a photo-sized shape is sound in degrees too
            centres = frame.geometry.centroid.to_crs(4326)
        columns = {LAYER_LAT: centres.y, LAYER_LON: centres.x} | _outlines(frame.geometry)
        frame = frame.drop(columns=shapes).assign(**columns)
    headings = [list(map(str, name)) if isinstance(name, tuple) else [str(name)] for name in frame.columns]
    # Several levels of headings become the two rows that a spreadsheet would have.
    header = [[" ".join(levels[:-1]) for levels in headings]] * (frame.columns.nlevels > 1)
    cells = [_cells(frame.iloc[:, index]) for index in range(len(headings))]
    return [*header, [levels[-1] for levels in headings], *map(list, zip(*cells, strict=True))]


def _with_stated_crs(frame: Any, intake: Intake) -> Any:
    if not intake.crs:
        return frame
    intake.accounted.add("crs")
    return frame.set_crs(intake.crs, allow_override=True)


def _outlines(shapes: Any) -> dict[str, list[str]]:
    names = {"LineString": "line", "MultiLineString": "line", "Polygon": "polygon", "MultiPolygon": "polygon"}
    kinds = [
        names.get(kind, "points" * (parts > 1))
        for kind, parts in zip(shapes.geom_type.fillna(""), shapes.count_geometries(), strict=True)
    ]
    if not any(kinds):
        return {}
    outlines = zip(kinds, shapes.is_empty, shapes.to_crs(4326).to_wkb(hex=True), strict=True)
    return {LAYER_SHAPE: [f"{kind}:{text}" if kind and not empty else "" for kind, empty, text in outlines]}


def _cells(column: Any) -> list[Any]:
    if column.dtype.kind == "M":
        column = column.dt.tz_localize(None).dt.to_pydatetime().astype(object)
    cells = column.astype(object).where(column.notna(), "").tolist()
    plain = (cell.item() if isinstance(cell, np.generic) else cell for cell in cells)
    return [cell if isinstance(cell, str | int | float | date) else str(cell) for cell in plain]


def check_crs(frame: Any, source: str) -> None:
    """Refuse shapes whose place on the earth is not known."""
    crs = frame.crs
    if crs is None or not (crs.is_geographic or crs.is_projected) or "undefined" in crs.name.lower():
        raise InputError(
            f"{source}: the shapes have no coordinate system. Assign one, set crs, or if this is a shapefile, "
            "put its .prj file beside it."
        )
