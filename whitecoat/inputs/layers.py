"""GeoPackage and shapefile layers."""

import warnings
from pathlib import Path
from typing import Any

import geopandas
import pyogrio

from ..errors import InputError, suggestion
from .grid import Grid
from .intake import Intake, check_size

# A layer's own positions are known to be decimal degrees, so they get columns that no user's table has.
LAYER_LAT, LAYER_LON = "layer latitude", "layer longitude"


def read_layers(path: Path, layer: str | None, intake: Intake) -> dict[str, Any]:
    """Read one layer, or all that have shapes, each with its coordinate system."""
    intake.read(path)
    for side_file in (path.with_suffix(suffix) for suffix in (".dbf", ".prj") if path.suffix.lower() == ".shp"):
        if side_file.exists():
            intake.read(side_file)
    frames = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            names = [str(name) for name, shapes in pyogrio.list_layers(path) if shapes]
            if layer is not None and layer not in names:
                raise InputError(f"{path}: there is no layer '{layer}'. {suggestion(layer, names)}")
            for name in names if layer is None else [layer]:
                check_size(path, pyogrio.read_info(path, layer=name)["features"], 1)
                frames[name] = geopandas.read_file(path, layer=name)
    except RuntimeError as error:
        raise InputError(f"{path}: the file cannot be read as map layers ({error}).") from None
    if not frames:
        raise InputError(f"{path}: the file has no layer with shapes.")
    for name, frame in frames.items():
        if frame.crs is None:
            raise InputError(f"{path}: the layer '{name}' has no coordinate system. Is its .prj file missing?")
    return frames


def layer_grids(path: Path, layer: str | None, intake: Intake) -> list[Grid]:
    """Give each layer's attributes, with the centre of each shape in degrees."""
    grids = []
    for name, frame in read_layers(path, layer, intake).items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the centre of a photo-sized shape is sound in degrees too
            centres = frame.geometry.centroid.to_crs(4326)
        table = frame.drop(columns=frame.geometry.name).assign(**{LAYER_LAT: centres.y, LAYER_LON: centres.x})
        cells = table.astype(object).where(table.notna(), "").to_numpy().tolist()
        grids.append(
            Grid(
                f"{path}, layer '{name}'",
                [list(table.columns), *cells],
                list(range(len(cells) + 1)),
                sheet=name,
            )
        )
    return grids
