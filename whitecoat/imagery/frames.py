"""One image, and the ground that it really shows."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from ..errors import InputError
from ..inputs.rasters import opened, transformer
from ..survey import carried
from .georeferencing import camera_position, exif_of, georeferencing_of, local_crs
from .ground import colour_bands, ground_of

__all__ = ["Frame", "colour_bands", "local_crs", "measure_frame", "moved", "opened", "transformer"]

GEOD = pyproj.Geod(ellps="WGS84")
PIECES = 8  # a side is cut into these, so that it bends with the map


def moved(geometry: Any, move: Any) -> Any:
    """Take a geometry through a function of complex places."""

    def through(points: Any) -> Any:
        places = move(points @ [1, 1j])
        return np.column_stack([places.real, places.imag])

    return shapely.make_valid(shapely.transform(geometry, through))


@dataclass(frozen=True, eq=False)
class Frame:
    """An image, the pixels of it that show ground (`valid`), and how they lie on the map.

    Pixels are as the file stores them, whatever its EXIF orientation. Areas are in square metres. With no
    georeferencing, `crs` is empty, all that is in metres is None, and `position` (longitude, latitude) is the camera's.
    `doubts` are keys of `remarks.DOUBTS`.
    """

    path: Path
    crs: str
    pixels_to_map: Any
    size: tuple[int, int]
    valid: Any
    area: float | None = None
    map_area: float | None = None
    pixel_size: float | None = None
    has_bare_collar: bool = False
    simulated: bool = False
    position: tuple[float, float] | None = None
    sidecars: tuple[Path, ...] = ()
    likeness: str = ""
    doubts: tuple[str, ...] = ()
    took_crs_setting: bool = False

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def georeferenced(self) -> bool:
        return bool(self.crs)

    def degrees(self, column: Any, row: Any) -> Any:
        """Give the longitude and latitude of places in pixels."""
        places = carried(self.pixels_to_map, np.asarray(column) + 1j * np.asarray(row))
        return transformer(self.crs, "EPSG:4326")(places.real, places.imag)

    def pixels(self, lon: Any, lat: Any) -> Any:
        """Give the column and row of places in degrees."""
        x, y = transformer("EPSG:4326", self.crs)(lon, lat)
        with np.errstate(invalid="ignore"):  # a place that is off the map is infinite
            places = carried(np.linalg.inv(self.pixels_to_map), np.asarray(x) + 1j * np.asarray(y))
        return places.real, places.imag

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


def measure_frame(path: Path, stated_crs: str = "") -> Frame:
    """Find an image's ground, and size it on the ellipsoid, whatever the projection's scale there."""
    with opened(path) as image:
        place, ground, tags = georeferencing_of(image, path, stated_crs), ground_of(image), exif_of(image)
        if not ground.pixels or ground.outline.is_empty:
            raise InputError(f"{path}: the image has no valid pixel.")
        turned = "turned" * (tags.get("EXIF_Orientation", "1").strip() not in ("0", "1"))
        frame = Frame(
            path=path,
            crs=place.crs,
            pixels_to_map=place.to_map,
            size=(image.width, image.height),
            valid=ground.outline.segmentize(max(image.shape) / PIECES),
            has_bare_collar=ground.has_bare_collar,
            simulated="simulated" in (tags.get("TIFFTAG_IMAGEDESCRIPTION", "") + tags.get("COMMENT", "")).lower(),
            position=camera_position(tags),
            sidecars=place.sidecars,
            likeness=ground.likeness,
            doubts=tuple(filter(None, (place.doubt, ground.doubt, turned))),
            took_crs_setting=place.took_setting,
        )
        return _sized(frame, ground.pixels) if frame.georeferenced else frame


def _sized(frame: Frame, pixels: float) -> Frame:
    hull = frame.valid.convex_hull.segmentize(max(frame.size) / PIECES)
    lon, lat = frame.degrees(*shapely.get_coordinates(hull).T)
    if not (np.abs(lat) <= 90).all():
        raise InputError(f"{frame.path}: the image's coordinates do not lie on the earth.")
    pixel_area = abs(GEOD.polygon_area_perimeter(lon, lat)[0]) / hull.area
    crs = pyproj.CRS(frame.crs)
    on_map = moved(hull, lambda places: carried(frame.pixels_to_map, places)).area / hull.area
    return replace(
        frame,
        area=float(pixels * pixel_area),
        map_area=float(pixels * on_map * crs.axis_info[0].unit_conversion_factor ** 2) if crs.is_projected else None,
        pixel_size=pixel_area**0.5,
        position=tuple(map(float, frame.degrees(*frame.valid.centroid.coords[0]))),  # type: ignore[arg-type]
    )


def on_globe(frames: list[Frame]) -> Any:
    """Give frames' positions in metres from the earth's centre, where distances ignore the date line and the poles."""
    lon, lat = np.radians(np.array([frame.position for frame in frames], float).reshape(-1, 2)).T
    return 6_371_000 * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
