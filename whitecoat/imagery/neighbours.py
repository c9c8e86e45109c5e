"""A folder of frames, and how each lies against those before it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from rasterio import Affine, band
from rasterio.features import geometry_mask
from rasterio.warp import Resampling, reproject

from ..errors import InputError
from ..findings import warning
from ..inputs.intake import Intake
from ..progress import progress
from ..survey import register_frames
from .frames import Frame, colour_bands, local_crs, measure_frame, moved, opened

GRID_PIXELS = 200_000  # in the grid on which two frames are compared
SUFFIXES = (".tif", ".tiff", ".jpg", ".jpeg", ".png")
NEARLY = 0.02  # of a frame's side: the gap across which two frames still count as neighbours

Move = Callable[[Any], Any]


def unmoved(places: Any) -> Any:
    """Leave places where the georeferencing puts them."""
    return np.asarray(places, complex)


@dataclass(frozen=True)
class Strip:
    """Frames in the order of their names. An earlier frame owns the ground that it shares with a later one.

    Each frame has a plane: metres on `crs` as it is georeferenced, or else its pixels as column + i × row. `outlines`
    are the frames' ground in their planes. `links` holds, for each registered (earlier, later), the moves from the
    later's plane to the earlier's and back. `declined` lists the pairs whose ice did not show a move.
    """

    frames: list[Frame]
    crs: str
    outlines: list[Any]
    unreadable: list[str]
    links: dict[tuple[int, int], tuple[Move, Move]] = field(default_factory=dict)
    declined: list[tuple[int, int]] = field(default_factory=list)

    def place(self, index: int, columns: Any, rows: Any) -> Any:
        """Give the places of a frame's pixels in its plane."""
        return self.frames[index].to_plane(self.crs, np.asarray(columns, float) + 1j * np.asarray(rows, float))

    def neighbours(self, later: int) -> list[tuple[int, Move]]:
        """List the earlier frames that a frame overlaps or nearly touches, each with the move into its plane."""
        return [(earlier, move) for earlier, move, _ in self._earlier(later)]

    def ceded(self, later: int) -> Any:
        """Give the ground of a frame that earlier frames own, in its plane."""
        return self.outlines[later].intersection(shapely.union_all([ground for *_, ground in self._earlier(later)]))

    def overlap_share(self, later: int) -> float:
        """Give the share of a frame's ground that it cedes."""
        return float(self.ceded(later).area / self.outlines[later].area)

    def overlap(self, later: int) -> float | None:
        """Give the true square metres that a frame cedes, or None if it has no georeferencing."""
        area = self.frames[later].area
        return None if area is None else area * self.overlap_share(later)

    def only(self, indices: Iterable[int]) -> "Strip":
        """Keep some frames, in their order and with their registrations. The others then own nothing."""
        new = {old: index for index, old in enumerate(sorted(set(indices)))}
        return replace(
            self,
            frames=[self.frames[old] for old in new],
            outlines=[self.outlines[old] for old in new],
            links={(new[a], new[b]): link for (a, b), link in self.links.items() if a in new and b in new},
            declined=[(new[a], new[b]) for a, b in self.declined if a in new and b in new],
        )

    @cached_property
    def _tree(self) -> Any:
        pairs = zip(self.frames, self.outlines, strict=True)
        return shapely.STRtree([outline if frame.georeferenced else None for frame, outline in pairs])

    def _earlier(self, later: int) -> list[tuple[int, Move, Any]]:
        """Give each earlier neighbour, the move onto it, and its ground in the later's plane."""
        outline = self.outlines[later]
        gap = NEARLY * outline.area**0.5
        near = self._tree.query(outline, "dwithin", gap).tolist() if self.frames[later].georeferenced else []
        found = []
        for earlier in sorted({index for index in near if index < later} | {a for a, b in self.links if b == later}):
            move, back = self.links.get((earlier, later), (unmoved, unmoved))
            ground = moved(self.outlines[earlier], back)
            if ground.distance(outline) <= gap:
                found.append((earlier, move, ground))
        return found


def natural_order(path: Path) -> list[Any]:
    """Sort frame9 before frame10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path.stem.casefold())]


def read_strip(folder: Path, search: float | None, intake: Intake) -> Strip:
    """Measure every GeoTIFF in a folder. With a `search` distance, register each on the one before."""
    paths = (
        sorted(
            (path for path in folder.rglob("*") if path.suffix.lower() in SUFFIXES and path.name[0] != "."),
            key=natural_order,
        )
        if folder.is_dir()
        else [folder]
    )
    if not folder.exists() or not paths:
        raise InputError(f"{folder}: there is no image here.")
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
    mapped = [frame for frame in frames if frame.georeferenced]
    middle = mapped[len(mapped) // 2] if mapped else None
    crs = local_crs(*middle.degrees(*middle.valid.centroid.coords[0])[::-1]) if middle else ""
    strip = Strip(frames, crs, [moved(frame.valid, partial(frame.to_plane, crs)) for frame in frames], unreadable)
    for later in progress(range(1, len(frames)), "Registering neighbours") if search else ():
        placed = frames[later].georeferenced and frames[later - 1].georeferenced
        if search and placed and strip.outlines[later].distance(strip.outlines[later - 1]) < search:
            if (shift := _register(strip, later, search)) is None:
                strip.declined.append((later - 1, later))
            else:
                strip.links[later - 1, later] = (partial(np.add, shift), partial(np.add, -shift))
    if strip.declined:
        first = frames[strip.declined[0][1]].name
        intake.findings.append(
            warning(
                "image-unregistered",
                f"{len(strip.declined):,} frames, the first being {first}, could not be registered on "
                "the one before: the ice is featureless, or they do not overlap. Their georeferencing stands.",
                first,
            )
        )
    return strip


def _register(strip: Strip, later: int, search: float) -> complex | None:
    pair = (later - 1, later)
    shared = shapely.intersection(*(strip.outlines[index].buffer(search) for index in pair))
    west, south, east, north = shared.bounds
    size = max(((east - west) * (north - south) / GRID_PIXELS) ** 0.5, strip.frames[later].pixel_size or 0)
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
