"""The ground under a density surface: a polygon to sum over, an ice mask and covariates."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .grid import split_sheet
from .intake import Intake

MOST_PIXELS = 25_000_000


def read_region(path: Path, intake: Intake) -> Any:
    """Read a layer's polygons as one shape in degrees."""
    from .layers import read_layers

    layers = read_layers(*split_sheet(path), intake)
    if len(layers) > 1:
        raise InputError(f"{path}: there are several layers. Name one, as in {path.name}#{next(iter(layers))}")
    shapes = next(iter(layers.values())).geometry.dropna()
    if not len(shapes) or not shapes.geom_type.str.endswith("Polygon").all():
        raise InputError(f"{path}: the region must be made of polygons.")
    return (shapes.segmentize(1000) if shapes.crs.is_projected else shapes).to_crs(4326).make_valid().union_all()


def read_raster(path: Path, intake: Intake) -> Callable[[Any, Any], Any]:
    """Give a function of (lat, lon) that looks up a raster's first band, with NaN where it has no value."""
    from ..imagery.frames import opened, transformer

    with opened(path) as raster:
        if not raster.crs:
            raise InputError(f"{path}: the raster has no coordinate system.")
        if raster.width * raster.height > MOST_PIXELS:
            raise InputError(
                f"{path}: the raster has more than the limit of {MOST_PIXELS:,} pixels. Clip or coarsen it."
            )
        values = np.pad(raster.read(1, masked=True).astype("float32").filled(np.nan), 1, constant_values=np.nan)
        to_map, to_pixels = transformer("EPSG:4326", raster.crs.to_wkt()), ~raster.transform
    intake.remember(path)

    def sample(lat: Any, lon: Any) -> Any:
        column, row = to_pixels @ to_map(lon, lat)
        row, column = (
            np.clip(np.floor(place) + 1, 0, size - 1).astype(int)
            for place, size in zip((row, column), values.shape, strict=True)
        )
        return values[row, column].astype(float)

    return sample
