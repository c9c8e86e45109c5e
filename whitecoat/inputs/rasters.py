"""The ground under a density surface: a polygon to sum over, an ice mask and covariates."""

import hashlib
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, listing, suggestion
from ..findings import note, warning
from .files.frames import check_crs
from .files.grid import split_sheet
from .intake import Intake

MOST_PIXELS = 25_000_000
CACHE_MB = 32


@contextmanager
def opened(path: Path, part: str = "") -> Iterator[Any]:
    """Open a raster, or a part of one, with a small cache. A failure to read it becomes an error that names it."""
    import pyproj
    import rasterio

    try:
        with rasterio.Env(GDAL_CACHEMAX=CACHE_MB * 2**20), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            warnings.simplefilter("ignore", rasterio.errors.NodataShadowWarning)
            with rasterio.open(part or path) as image:
                yield image
    except (rasterio.errors.RasterioError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"{path}: the image cannot be read ({error.__cause__ or error}).") from None


@lru_cache(maxsize=64)
def transformer(source: str, target: str) -> Any:
    """Give a function of (x, y) from one coordinate system to another."""
    import pyproj

    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform


def read_region(path: Path, intake: Intake) -> Any:
    """Read a layer's polygons as one shape in degrees."""
    frame = intake.held[path] if path in intake.held else _region_layer(path, intake)
    if not hasattr(frame, "geom_type"):
        raise InputError(f"{path}: the region must be a GeoDataFrame.")
    check_crs(frame, str(path))
    shapes = frame.geometry.dropna()
    if not len(shapes) or not shapes.geom_type.str.endswith("Polygon").all():
        raise InputError(f"{path}: the region must be made of polygons.")
    region = (shapes.segmentize(1000) if shapes.crs.is_projected else shapes).to_crs(4326).make_valid().union_all()
    if path in intake.held:
        intake.hashes[path] = hashlib.sha256(region.wkb).hexdigest()
    return region


def _region_layer(path: Path, intake: Intake) -> Any:
    from .files.layers import layer_names, read_layer

    file, layer = split_sheet(path)
    names = layer_names(file, intake)
    if layer is None and len(names) > 1:
        raise InputError(f"{path}: there are several layers. Name one, as in {path.name}#{names[0]}")
    if layer not in (None, *names):
        raise InputError(f"{file}: there is no layer '{layer}'. {suggestion(str(layer), names)}")
    if len(names) > 1:
        text = f"{file.name}: only the layer '{layer}' is the region, and not {listing(sorted(set(names) - {layer}))}."
        intake.findings.append(note("sheet-unused", text, file.name))
    intake.accounted.add(f"{file}, layer '{layer or names[0]}'")
    return read_layer(file, layer or names[0])


def read_raster(path: Path, intake: Intake) -> Callable[[Any, Any], Any]:
    """Give a function of (lat, lon) that looks up a raster, with NaN where it has no value.

    'ice.nc#concentration' names a variable, 'ice.tif#2' a band, and 'ice.nc#concentration:2' both.
    """
    name, mark, wanted = path.name.rpartition("#")
    file, wanted = (path.with_name(name), wanted) if mark and not path.exists() else (path, "")
    part, band = _choose(file, wanted)
    with opened(file, part) as raster:
        if raster.width * raster.height > MOST_PIXELS:
            raise InputError(
                f"{path}: the raster has more than the limit of {MOST_PIXELS:,} pixels. Clip or coarsen it."
            )
        if not 1 <= band <= raster.count:
            raise InputError(f"{file}: there is no band {band}; it has {raster.count}.")
        crs = raster.crs.to_wkt() if raster.crs else _crs_of_axes(raster, file)
        scale, offset = raster.scales[band - 1], raster.offsets[band - 1]
        stored = raster.read(band, masked=True).astype("float64").filled(np.nan)
        # Packing leaves a zero a hair from zero, and a mask would take that for ice.
        unpacked = np.where(np.abs(stored * scale + offset) < 1e-3 * abs(scale), 0, stored * scale + offset)
        values = np.pad(
            (stored if (scale, offset) == (1, 0) else unpacked).astype("float32"), 1, constant_values=np.nan
        )
        to_map, to_pixels = transformer("EPSG:4326", crs), ~raster.transform
        west = min(raster.bounds.left, raster.bounds.right) if not raster.crs or raster.crs.is_geographic else None
        if raster.count > 1 and not wanted.rpartition(":")[2].isdecimal():
            text = (
                f"{path.name}: only the first of its {raster.count} bands is used. Name another as in "
                f"{path.name}{':' if wanted else '#'}2"
            )
            intake.findings.append(warning("band-unused", text, path.name))
    intake.remember(file)

    def sample(lat: Any, lon: Any) -> Any:
        x, y = to_map(lon, lat)
        column, row = to_pixels @ (x if west is None else west + (x - west) % 360, y)
        row, column = (
            np.clip(np.floor(place) + 1, 0, size - 1).astype(int)
            for place, size in zip((row, column), values.shape, strict=True)
        )
        return values[row, column].astype(float)

    return sample


def _choose(file: Path, wanted: str) -> tuple[str, int]:
    """Give the part of a file to open, and the band to read."""
    variable, _, band = wanted.rpartition(":") if wanted.rpartition(":")[2].isdecimal() else (wanted, "", "1")
    with opened(file) as raster:
        parts = {part.rpartition(":")[2].lstrip("/"): part for part in raster.subdatasets}
        only = raster.tags(1).get("NETCDF_VARNAME", raster.descriptions[0]) if raster.count else None
    if variable and variable not in (*parts, only):
        raise InputError(
            f"{file}: there is no variable '{variable}'. {suggestion(variable, parts or [only or 'none'])}"
        )
    if parts and not variable:
        raise InputError(f"{file}: it has the variables {', '.join(parts)}. Name one, as in {file.name}#{min(parts)}")
    return parts.get(variable, ""), int(band)


def _crs_of_axes(raster: Any, file: Path) -> str:
    """A NetCDF grid of latitude and longitude often names no coordinate system."""
    units = {
        value.lower().replace("degrees", "degree") for key, value in raster.tags().items() if key.endswith("#units")
    }
    if not {"degree_east", "degree_north"} <= units or raster.transform.is_identity:
        raise InputError(f"{file}: the raster has no coordinate system.")
    return "EPSG:4326"
