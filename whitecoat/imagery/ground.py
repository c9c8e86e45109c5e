"""Which of an image's pixels show ground."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.features import shapes, sieve
from rasterio.windows import Window

from .collars import CORNERS, PURE, corner_patches, hardness, photo_within

WINDOW_PIXELS = 4_000_000
MOST_CELLS = 1_500_000  # an outline is traced on no more than these
MATTERS = 0.005  # of an image: a smaller doubt is not spoken of
MUCH = 0.1  # of an image: so much water or snow of a collar's value may hide where it ends
NEVER_GROUND = -999  # fill values such as −9999 are often left undeclared


@dataclass(frozen=True)
class Ground:
    """The outline of the ground in pixels, and their number. `doubt` is a key of `remarks.DOUBTS`.

    `likeness` is the same for images with the same pixels, and empty for a blank one.
    """

    outline: Any
    pixels: float
    has_bare_collar: bool
    doubt: str
    likeness: str


def colour_bands(image: Any) -> list[int]:
    """List the bands that are not transparency."""
    return [
        band for band, meaning in zip(image.indexes, image.colorinterp, strict=True) if meaning != ColorInterp.alpha
    ]


def read_colours(image: Any, bands: list[int], **how: Any) -> Any:
    """Read some bands, or the colours that a palette stands for."""
    pixels = image.read(bands, **how)
    if image.colorinterp[0] != ColorInterp.palette:
        return pixels
    colours = np.zeros((3, 2**16), "uint8")
    for index, colour in image.colormap(1).items():
        colours[:, index] = colour[:3]
    return colours[:, pixels[0]]


def ground_of(image: Any) -> Ground:
    """Read an open image through, by window, and find its ground.

    Transparency, a mask, NaN and a no-data value that no photo holds are believed. Black and white are judged by their
    shape, even where they are declared as no data.
    """
    is_palette, kind = image.colorinterp[0] == ColorInterp.palette, np.dtype(image.dtypes[0])
    white = 255 if is_palette else np.iinfo(kind).max if kind.kind in "iu" else None
    declared = image.nodata if not is_palette and image.nodata in (0, 255, white) else None
    cells, shown, pixels = _scan(image, trusts_nodata=declared is None)
    likeness = hashlib.sha256(cells.tobytes()).hexdigest() if (cells != cells[:, :1, :1]).any() else ""
    if not pixels:
        return Ground(shapely.Polygon(), 0, False, "", likeness)
    cell = np.array([image.width, image.height]) / shown.shape[::-1]
    is_lossy = image.driver == "JPEG" or str(image.profile.get("compress")).lower() in ("jpeg", "webp")
    photo, is_bare, doubt = _without_collar(cells, shown, white, declared, is_lossy)
    outline = _traced(shown)
    if photo is not None:
        outline = photo if shown.all() else _areas(outline.intersection(photo))
        pixels = outline.area * cell.prod()
    return Ground(shapely.transform(outline, lambda points: points * cell), pixels, is_bare, doubt, likeness)


def _scan(image: Any, trusts_nodata: bool) -> tuple[Any, Any, int]:
    """Give an even sample of the pixels, which of those no mask hides, and how many pixels no mask hides in all."""
    step = max((image.width * image.height / MOST_CELLS) ** 0.5, 1)
    rows, columns = (((np.arange(n := int(np.ceil(size / step))) + 0.5) * size / n).astype(int) for size in image.shape)
    bands, flags = colour_bands(image), image.mask_flag_enums[0]
    alpha = [band for band in image.indexes if band not in bands]
    has_mask = trusts_nodata if MaskFlags.nodata in flags else flags == [MaskFlags.per_dataset]
    block = min(image.block_shapes[0][0], 512)
    height = max(WINDOW_PIXELS // image.width // block, 1) * block
    cells, shown, count = [], [], 0
    for top in range(0, image.height, height):
        window = Window(0, top, image.width, min(height, image.height - top))
        pixels = read_colours(image, bands, window=window)  # all are read, to find a damaged file now
        valid = image.dataset_mask(window=window) > 0 if has_mask else np.ones(pixels.shape[1:], bool)
        if alpha:
            valid &= image.read(alpha[0], window=window) > 0
        if pixels.dtype.kind != "u":
            valid &= (np.isfinite(pixels) & (pixels > NEVER_GROUND)).any(axis=0)
        here = rows[(rows >= top) & (rows < top + height)] - top
        cells.append(pixels[:3, here][:, :, columns])
        shown.append(valid[here][:, columns])
        count += int(np.count_nonzero(valid))
    return np.nan_to_num(np.concatenate(cells, axis=1)), np.concatenate(shown), count


def _without_collar(cells: Any, shown: Any, white: Any, declared: Any, is_lossy: bool) -> tuple[Any, bool, str]:
    """Give the outline inside a black or white collar (or None), whether it is undeclared, and a doubt."""
    doubt = ""
    fills = (declared, 0, white or (cells.max() if cells.max() in (1, 255) else None))
    for fill in dict.fromkeys(fill for fill in fills if fill is not None):
        contrast = np.abs(cells.astype("float32") - np.float32(fill)).max(axis=0)
        span = 255.0 if cells.dtype == "uint8" else float(contrast[shown].max(initial=0))
        contrast[~shown] = span
        filled = contrast == 0
        if found := photo_within(contrast, span, fill == 0, is_lossy):
            photo, is_sure = found
            hidden = (contrast <= PURE * span * is_lossy).mean() - (1 - photo.area / filled.size)
            if fill == declared:
                return photo, False, ("no-data inside" if is_sure else "perhaps ground") * bool(hidden > MATTERS)
            return photo, True, "perhaps ground" * bool(not is_sure or hidden > MUCH)
        patches = corner_patches(filled) if filled[CORNERS].any() else []
        hard = np.any([np.zeros_like(filled), *(one for one in patches if hardness(one, contrast, span) > 0.5)], axis=0)
        if fill != declared:
            doubt = doubt or "perhaps collar" * bool(hard.mean() > MATTERS)
            continue
        if filled.all():
            return shapely.Polygon(), False, ""
        doubt = "no-data inside" * bool((filled & ~hard).mean() > MATTERS)
        if hard.any():
            photo = _traced(~hard)
            is_plain = fill == 0 and photo.area > 0.99 * photo.convex_hull.area
            if not is_plain and hardness(hard, contrast, span) < 0.85:  # water or snow runs into the collar
                photo = photo.convex_hull
            return photo, False, "perhaps ground" * bool(not is_plain and hard.mean() > MATTERS) or doubt
    return None, False, doubt


def _traced(shown: Any) -> Any:
    """Outline some cells, with their holes, but without specks."""
    if shown.all():
        return shapely.box(0, 0, *shown.shape[::-1])
    cleaned = sieve(shown.astype("uint8"), min(max(shown.size // 20_000, 4), shown.size - 1))
    cleaned = cleaned if cleaned.any() else shown.astype("uint8")
    parts = [shapely.geometry.shape(part) for part, _ in shapes(cleaned, cleaned > 0)]
    # The middles of a staircase's steps lie on the true edge, where its corners lie to either side.
    return _areas(shapely.union_all([shapely.make_valid(_smoothed(part)) for part in parts]))


def _smoothed(polygon: Any) -> Any:
    rings = []
    for ring in (polygon.exterior, *polygon.interiors):
        points = shapely.get_coordinates(ring.segmentize(1.0))
        rings.append((points[:-1] + points[1:]) / 2)
        steps = np.abs(np.diff(shapely.get_coordinates(ring), axis=0)).sum(axis=1)
        if steps.min() > 1 or len(steps) == 4:  # no staircase: its corners are real
            rings[-1] = shapely.get_coordinates(ring)
    return shapely.Polygon(rings[0], rings[1:]).simplify(0.75)


def _areas(geometry: Any) -> Any:
    return shapely.union_all([part for part in shapely.get_parts(shapely.get_parts(geometry)) if part.area])
