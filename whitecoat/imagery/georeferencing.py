"""Where an image lies: from its own tags, a world file, or ground control points."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from ..errors import InputError
from ..inputs.rasters import transformer
from ..survey import carried

LOOSEST_POINTS = 0.01  # of an image's longer side: how far control points may lie from the fit without a word


@dataclass(frozen=True, eq=False)
class Georeferencing:
    """A matrix from pixels to the map `crs`, which is empty if there is none. `doubt` is a key of `remarks.DOUBTS`."""

    crs: str = ""
    to_map: Any = None
    sidecars: tuple[Path, ...] = ()
    doubt: str = ""
    took_setting: bool = False


def local_crs(lat: float, lon: float) -> str:
    """Give a map in true metres around a point."""
    return f"+proj=aeqd +lat_0={lat:.2f} +lon_0={lon:.2f} +datum=WGS84"


def georeferencing_of(image: Any, path: Path, stated_crs: str) -> Georeferencing:
    """Read an open image's georeferencing. The coordinate system is its own, or a .prj's, or else the stated one."""
    sidecars = tuple(Path(name) for name in image.files[1:] if Path(name).is_file())
    points, points_crs = image.gcps
    has_grid = not image.transform.is_identity
    if not (has_grid or points):
        return Georeferencing(sidecars=sidecars)
    own = image.crs if has_grid else points_crs
    crs = own.to_wkt() if own and (own.is_projected or own.is_geographic) else ""
    if not crs and (prj := _prj_beside(path)):
        crs, sidecars = _read_prj(prj), (*sidecars, prj)
    took_setting, crs = bool(stated_crs and not crs), crs or stated_crs
    if not crs:
        return Georeferencing(sidecars=sidecars, doubt="no crs")
    if not has_grid:
        crs, to_map, misfit = _through_points(points, crs, path)
        doubt = "loose points" * bool(misfit > LOOSEST_POINTS * max(image.shape))
        return Georeferencing(crs, to_map, sidecars, doubt, took_setting)
    if not abs(image.transform.determinant) > 0:
        raise InputError(f"{path}: the image's georeferencing gives its pixels no size.")
    return Georeferencing(crs, np.reshape(tuple(image.transform), (3, 3)), sidecars, "", took_setting)


def _prj_beside(path: Path) -> Path | None:
    names = (stem + suffix for stem in (path.stem, path.name) for suffix in (".prj", ".PRJ"))
    return next((path.with_name(name) for name in names if path.with_name(name).is_file()), None)


def _read_prj(path: Path) -> str:
    try:
        crs = pyproj.CRS.from_user_input(path.read_text(encoding="utf-8-sig", errors="replace").strip())
    except (pyproj.exceptions.CRSError, OSError):
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{path}: this is not the coordinate system of a map, so its image cannot be placed.")
    return str(crs.to_wkt())


def _through_points(points: Any, crs: str, path: Path) -> tuple[str, Any, float]:
    """Fit control points in metres, with tilt if they fix it. Gives the map, the matrix and the worst miss."""
    from skimage.transform import estimate_transform

    pixels = np.array([(point.col, point.row) for point in points])
    lon, lat = transformer(crs, "EPSG:4326")(*np.array([(point.x, point.y) for point in points]).T)
    if not (np.abs(lat) <= 90).all():
        raise InputError(f"{path}: the image's control points do not lie on the earth.")
    crs = local_crs(lat[0], lon[0])
    metres = np.column_stack(transformer("EPSG:4326", crs)(lon, lat))

    def spread(places: Any) -> bool:
        return len(places) > 2 and np.linalg.cond(places - places.mean(axis=0)) < 100

    if not (spread(pixels) and spread(metres)):
        raise InputError(f"{path}: the image needs three control points that are not in a line.")
    tilted = len(points) > 3 and all(spread(np.delete(pixels, index, axis=0)) for index in range(min(len(points), 20)))
    to_map = estimate_transform("projective" if tilted else "affine", pixels, metres).params
    return crs, to_map, float(np.abs(carried(np.linalg.inv(to_map), metres @ [1, 1j]) - pixels @ [1, 1j]).max())


def exif_of(image: Any) -> dict[str, str]:
    """Give a camera's tags, which a TIFF keeps apart."""
    return {**image.tags(ns="EXIF"), **image.tags()}


def camera_position(tags: dict[str, str]) -> tuple[float, float] | None:
    """Give the longitude and latitude that the camera's GPS logged."""
    found = []
    for name, negative in (("Longitude", "W"), ("Latitude", "S")):
        parts = [float(part) for part in re.findall(r"\d+\.?\d*(?:e[+-]?\d+)?", tags.get(f"EXIF_GPS{name}", ""))]
        if len(parts) != 3:
            return None
        sign = -1 if tags.get(f"EXIF_GPS{name}Ref", "").upper().startswith(negative) else 1
        found.append(sign * (parts[0] + parts[1] / 60 + parts[2] / 3600))
    return (found[0], found[1]) if any(found) and abs(found[0]) <= 180 and abs(found[1]) <= 90 else None
