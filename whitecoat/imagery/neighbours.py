"""A folder of frames, and how each lies against those before it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from rasterio import Affine, band
from rasterio.features import geometry_mask
from rasterio.warp import Resampling, reproject
from shapely.affinity import translate

from ..errors import InputError
from ..findings import warning
from ..inputs.intake import Intake
from ..progress import progress
from ..survey import register_frames
from .frames import Frame, colour_bands, local_crs, measure_frame, opened

GRID_PIXELS = 200_000  # in the grid on which two frames are compared
FRAMES_BACK = 4  # how many earlier frames one may overlap


@dataclass(frozen=True)
class Strip:
    """Frames in the order of their names, with their outlines on one map in metres.

    `shifts` holds, for each frame, the move that registers it on the one before, or None where that was
    not tried or the ice did not show it; `declined` lists the latter.
    """

    frames: list[Frame]
    crs: str
    outlines: list[Any]
    shifts: list[complex | None]
    declined: list[str]
    unreadable: list[str]

    def neighbours(self, later: int) -> list[tuple[int, complex]]:
        """List the earlier frames that a frame overlaps, each with the move that puts it onto them."""
        found, shift = [], 0j
        for earlier in range(later - 1, max(later - 1 - FRAMES_BACK, -1), -1):
            shift += self.shifts[earlier + 1] or 0
            if self.outlines[earlier].intersects(translate(self.outlines[later], shift.real, shift.imag)):
                found.append((earlier, shift))
        return found

    def overlap(self, later: int) -> float:
        """Give the square metres of a frame that earlier frames show too."""
        earlier = [translate(self.outlines[index], -shift.real, -shift.imag) for index, shift in self.neighbours(later)]
        outline = self.outlines[later]
        return (
            float(outline.intersection(shapely.union_all(earlier)).area / outline.area * self.frames[later].area)
            if earlier
            else 0.0
        )


def natural_order(path: Path) -> list[Any]:
    """Sort frame9 before frame10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path.stem.casefold())]


def read_strip(folder: Path, search: float | None, intake: Intake) -> Strip:
    """Measure every GeoTIFF in a folder. With a `search` distance, register each on the one before."""
    paths = (
        sorted(
            (path for path in folder.rglob("*") if path.suffix.lower() in (".tif", ".tiff") and path.name[0] != "."),
            key=natural_order,
        )
        if folder.is_dir()
        else [folder]
    )
    if not folder.exists() or not paths:
        raise InputError(f"{folder}: there is no GeoTIFF here.")
    if len({path.stem.casefold() for path in paths}) < len(paths):
        raise InputError(f"{folder}: two images have the same name.")
    frames, unreadable = [], []
    for path in progress(paths, "Measuring images"):
        try:
            frames.append(measure_frame(path))
            intake.remember(path)
        except InputError as error:
            unreadable.append(path.name)
            intake.findings.append(warning("image-unreadable", f"{error} It is left out.", path.name))
    if not frames:
        raise InputError(*(found.text.removesuffix(" It is left out.") for found in intake.findings[-len(paths) :]))
    intake.simulated |= any(frame.simulated for frame in frames)
    if collars := sum(frame.has_bare_collar for frame in frames):
        intake.findings.append(
            warning(
                "image-collar",
                f"{collars:,} images declare no mask but have pure black or white corners, which are "
                "taken as outside the photo.",
                folder.name,
            )
        )
    middle = frames[len(frames) // 2].outline.centroid
    crs = local_crs(middle.y, middle.x)
    strip = Strip(frames, crs, [frame.outline_in(crs) for frame in frames], [None] * len(frames), [], unreadable)
    for later in progress(range(1, len(frames)), "Registering neighbours") if search else ():
        if search and strip.outlines[later].distance(strip.outlines[later - 1]) < search:
            strip.shifts[later] = _register(strip, later, search)
            if strip.shifts[later] is None:
                strip.declined.append(frames[later].name)
    if strip.declined:
        intake.findings.append(
            warning(
                "image-unregistered",
                f"{len(strip.declined):,} frames, the first being {strip.declined[0]}, could not be registered on "
                "the one before: the ice is featureless, or they do not overlap. Their georeferencing stands.",
                strip.declined[0],
            )
        )
    return strip


def _register(strip: Strip, later: int, search: float) -> complex | None:
    pair = (later - 1, later)
    shared = shapely.intersection(*(strip.outlines[index].buffer(search) for index in pair))
    west, south, east, north = shared.bounds
    size = max(((east - west) * (north - south) / GRID_PIXELS) ** 0.5, strip.frames[later].pixel_size)
    shape, grid = (
        (int((north - south) / size) + 1, int((east - west) / size) + 1),
        Affine(size, 0, west, 0, -size, north),
    )
    views = []
    for index in pair:
        view, inside = np.full(shape, np.nan, "float32"), strip.outlines[index].buffer(-2 * size).intersection(shared)
        if inside.is_empty:
            return None
        with opened(strip.frames[index].path) as image:
            source = band(image, colour_bands(image)[0])
            reproject(
                source,
                view,
                dst_transform=grid,
                dst_crs=strip.crs,
                dst_nodata=np.nan,
                resampling=Resampling.average,
                warp_mem_limit=32,
            )
        views.append(np.where(geometry_mask([inside], shape, grid), np.nan, view))
    shift = register_frames(views[0], views[1], search / size)
    return None if shift is None else complex(shift[1], -shift[0]) * size
