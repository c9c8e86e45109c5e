"""GeoPackage and shapefile layers."""

import warnings
from pathlib import Path
from typing import Any

import geopandas
import pyogrio
import pyproj

from ...errors import InputError
from ..intake import Intake, check_size
from .frames import frame_rows
from .grid import Grid


def layer_names(path: Path, intake: Intake) -> list[str]:
    """List the layers that have shapes."""
    intake.read(path)
    for side_file in (path.with_suffix(suffix) for suffix in (".dbf", ".prj") if path.suffix.lower() == ".shp"):
        if side_file.exists():
            intake.read(side_file)
    names = [str(name) for name, shapes in _quietly(pyogrio.list_layers, path) if shapes]
    if not names:
        raise InputError(f"{path}: the file has no layer with shapes.")
    return names


def read_layer(path: Path, name: str) -> Any:
    """Read one layer as a GeoDataFrame."""
    check_size(path, _quietly(pyogrio.read_info, path, layer=name)["features"], 1)
    return _quietly(geopandas.read_file, path, layer=name)


def _quietly(read: Any, path: Path, **options: str) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return read(path, **options)
    except RuntimeError as error:
        raise InputError(f"{path}: the file cannot be read as map layers ({error}).") from None


def layer_grids(path: Path, intake: Intake) -> list[Grid]:
    """Give each layer's attributes, with the centre of each shape in degrees."""
    grids = [Grid(path, sheet=name, part="layer") for name in layer_names(path, intake)]
    for grid in grids:
        try:
            grid.rows = frame_rows(read_layer(path, grid.sheet), grid.source, intake)
        except InputError as error:
            grid.fault = str(error)
        except pyproj.exceptions.ProjError as error:
            grid.fault = f"{grid.source}: its coordinate system cannot be turned into degrees ({error})."
        grid.numbers = list(range(len(grid.rows)))
    return grids
