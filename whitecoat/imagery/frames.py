"""The ground that a GeoTIFF really shows."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.windows import Window

from ..errors import InputError
from ..inputs.rasters import opened, transformer

WINDOW_PIXELS = 4_000_000
GEOD = pyproj.Geod(ellps="WGS84")


def local_crs(lat: float, lon: float) -> str:
    """Give a map in true metres around a point."""
    return f"+proj=aeqd +lat_0={lat:.2f} +lon_0={lon:.2f} +datum=WGS84"


def colour_bands(image: Any) -> list[int]:
    """List the bands that are not transparency."""
    return [
        band for band, meaning in zip(image.indexes, image.colorinterp, strict=True) if meaning != ColorInterp.alpha
    ]


def moved(geometry: Any, move: Any) -> Any:
    """Take a geometry through a function of complex places."""

    def through(points: Any) -> Any:
        places = move(points @ [1, 1j])
        return np.column_stack([places.real, places.imag])

    return shapely.make_valid(shapely.transform(geometry, through))


@dataclass(frozen=True)
class Frame:
    """An image, the pixels of it that show ground (`valid`), and how they lie on the map.

    Areas are in square metres. With no georeferencing, `crs` is empty and all that is in metres is None.
    """

    path: Path
    crs: str
    pixels_to_map: Any
    size: tuple[int, int]
    valid: Any
    area: float | None
    map_area: float | None
    pixel_size: Any  # metres, or None
    has_bare_collar: bool
    simulated: bool

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def georeferenced(self) -> bool:
        return bool(self.crs)

    def degrees(self, column: Any, row: Any) -> Any:
        """Give the longitude and latitude of places in pixels."""
        return transformer(self.crs, "EPSG:4326")(*(self.pixels_to_map @ (column, row)))

    def pixels(self, lon: Any, lat: Any) -> Any:
        """Give the column and row of places in degrees."""
        return ~self.pixels_to_map @ transformer("EPSG:4326", self.crs)(lon, lat)

    def to_plane(self, crs: str, pixels: Any) -> Any:
        """Take complex pixels to a map in metres. With no georeferencing they stay pixels."""
        pixels = np.asarray(pixels, complex)
        if not self.georeferenced:
            return pixels
        x, y = transformer("EPSG:4326", crs)(*self.degrees(pixels.real, pixels.imag))
        return np.asarray(x) + 1j * np.asarray(y)

    def from_plane(self, crs: str, places: Any) -> Any:
        """Undo `to_plane`."""
        places = np.asarray(places, complex)
        if not self.georeferenced:
            return places
        column, row = self.pixels(*transformer(crs, "EPSG:4326")(places.real, places.imag))
        return np.asarray(column) + 1j * np.asarray(row)


def _collar_value(image: Any) -> float | None:
    """Find the pure black or white that fills the corners of an image that declares no mask."""
    if any(flags != [MaskFlags.all_valid] for flags in image.mask_flag_enums):
        return None
    corners = [
        image.read(colour_bands(image), window=Window(x, y, 1, 1))
        for x in (0, image.width - 1)
        for y in (0, image.height - 1)
    ]
    pure = [0, np.iinfo(image.dtypes[0]).max] if np.issubdtype(image.dtypes[0], np.integer) else [0]
    return next((value for value in pure if sum((corner == value).all() for corner in corners) >= 2), None)


def measure_frame(path: Path) -> Frame:
    """Count an image's valid pixels, and size them on the ellipsoid, whatever the projection's scale there."""
    with opened(path) as image:
        collar, valid_pixels, edges = _collar_value(image), 0, []
        step = max(WINDOW_PIXELS // image.width, 1)
        for top in range(0, image.height, step):
            window = Window(0, top, image.width, min(step, image.height - top))
            pixels = image.read(colour_bands(image), window=window)  # read even if masked, to find a damaged file now
            valid = image.dataset_mask(window=window) > 0 if collar is None else (pixels != collar).any(axis=0)
            rows = np.flatnonzero(valid.any(axis=1))
            left, right = valid.argmax(axis=1)[rows], image.width - valid[:, ::-1].argmax(axis=1)[rows]
            # Inside an undeclared collar, pure black or white is water or snow.
            valid_pixels += int(np.count_nonzero(valid) if collar is None else (right - left).sum())
            edges += [np.column_stack([side, top + rows + lift]) for side in (left, right) for lift in (0, 1)]
        if not valid_pixels:
            raise InputError(f"{path}: the image has no valid pixel.")
        hull = shapely.multipoints(np.vstack(edges)).convex_hull.simplify(1.0)
        size = (image.width, image.height)
        simulated = "simulated" in image.tags().get("TIFFTAG_IMAGEDESCRIPTION", "").lower()
        if not image.crs or image.transform.is_identity:
            return Frame(path, "", None, size, hull, None, None, None, collar is not None, simulated)
        crs, pixels_to_map = image.crs.to_wkt(), image.transform
        lon, lat = transformer(crs, "EPSG:4326")(*(pixels_to_map @ tuple(shapely.get_coordinates(hull).T)))
        if not (np.abs(lat) <= 90).all():
            raise InputError(f"{path}: the image's coordinates do not lie on the earth.")
        pixel_area = abs(GEOD.polygon_area_perimeter(lon, lat)[0]) / hull.area
        on_map = (
            abs(pixels_to_map.determinant) * image.crs.linear_units_factor[1] ** 2 if image.crs.is_projected else None
        )
        return Frame(
            path=path,
            crs=crs,
            pixels_to_map=pixels_to_map,
            size=size,
            valid=hull,
            area=valid_pixels * pixel_area,
            map_area=on_map and valid_pixels * on_map,
            pixel_size=pixel_area**0.5,
            has_bare_collar=collar is not None,
            simulated=simulated,
        )
