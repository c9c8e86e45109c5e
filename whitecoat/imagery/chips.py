"""Small pictures of the ice around marks."""

import hashlib
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from PIL import Image
from rasterio.enums import ColorInterp, Resampling
from rasterio.windows import Window

from ..inputs.rasters import opened
from .frames import Frame, colour_bands

CHIP_METRES = 5.0
CHIP_REACHES = 5.0
CHIP_PIXELS = 200
CONTEXT = 3  # the wide view is this many close views across
MOST_READ = 1600  # a wider window is averaged as it is read
# A JPEG is decoded from its top, so the rows that one chip shares with the next must stay at hand.
CACHE_BYTES = 256 * 2**20


class Chip(NamedTuple):
    """Two JPEG pictures, both centred on the pixel corner nearest to a mark."""

    close: bytes
    wide: bytes


def close_half(frame: Frame | None, reach: float | None) -> int:
    """Give half the width of the close view, in the frame's pixels: a pup, and all that could have matched its mark."""
    pixel_size = frame.pixel_size if frame else None
    widths = [CHIP_METRES / pixel_size if pixel_size else 0, CHIP_REACHES * (reach or 0)]
    return int(np.clip(round((max(widths) or CHIP_PIXELS) / 2), 8, 1000))


def chip_half(frame: Frame | None, reach: float | None) -> int:
    """Give how far from its mark a chip shows the ice, in the frame's pixels, along a row or a column."""
    return CONTEXT * close_half(frame, reach)


def fingerprint(path: Path) -> str:
    """Tell apart images of one name, wherever they are kept, without reading them whole."""
    size = path.stat().st_size
    digest = hashlib.sha256(str(size).encode())
    with path.open("rb") as stream:
        for part in range(16):
            stream.seek(size * part // 16)
            digest.update(stream.read(8192))
    return digest.hexdigest()


def cut_chips(frame: Frame, places: Sequence[tuple[float, float, float | None]], most_pixels: int) -> list[Chip | None]:
    """Cut the ice around each (column, row, reach). There is no chip where the image shows nothing near the place.

    A picture keeps the frame's own pixels, up to `most_pixels` across.
    """
    chips: list[Chip | None] = [None] * len(places)
    with opened(frame.path) as image, rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES):
        for i, (column, row, reach) in sorted(enumerate(places), key=lambda place: place[1][1]):
            half, centre = close_half(frame, reach), (round(column), round(row))
            wide = _square(image, *centre, CONTEXT * half)
            if np.isnan(wide).all():
                continue
            middle = slice((CONTEXT - 1) * half, (CONTEXT + 1) * half)
            close = wide[:, middle, middle] if len(wide[0]) == 2 * CONTEXT * half else _square(image, *centre, half)
            chips[i] = Chip(
                _jpeg(close, max(min(2 * half, most_pixels), CHIP_PIXELS), frame.has_bare_collar, 0.5, quality=85),
                _jpeg(wide, min(len(wide[0]), most_pixels), frame.has_bare_collar, 0.1, quality=70),
            )
    return chips


def _square(image: Any, column: int, row: int, half: int) -> Any:
    """Read (band, row, column) around a pixel corner, with NaN wherever the image has nothing."""
    bands = colour_bands(image)
    bands = bands[:3] if len(bands) >= 3 else bands[:1]
    has_palette = image.colorinterp[bands[0] - 1] == ColorInterp.palette
    side = min(2 * half, MOST_READ)
    square = np.full((3 if has_palette else len(bands), side, side), np.nan, "float32")
    spans = [np.clip([at - half, at + half], 0, size) for at, size in ((row, image.height), (column, image.width))]
    (top, bottom), (left, right) = (
        np.rint((span - at + half) * side / (2 * half)).astype(int)
        for span, at in zip(spans, (row, column), strict=True)
    )
    if bottom > top and right > left:
        pixels = image.read(
            bands,
            window=Window.from_slices(*(span.tolist() for span in spans)),
            out_shape=(len(bands), bottom - top, right - left),
            resampling=Resampling.nearest if has_palette else Resampling.average,
            masked=True,
        )
        values = pixels.data
        if has_palette:
            values = np.array(list(image.colormap(bands[0]).values())).T[:3].take(values[0], axis=1, mode="clip")
        # One band at the nodata value is a deep shadow, not a hole.
        missing = np.ma.getmaskarray(pixels).all(axis=0) | ~np.isfinite(values).all(axis=0)
        with np.errstate(over="ignore"):  # a nodata value may be too large for single precision
            square[:, top:bottom, left:right] = values
        np.copyto(square[:, top:bottom, left:right], np.nan, where=missing)
    return square


def _jpeg(pixels: Any, side: int, has_bare_collar: bool, clipped_percent: float, quality: int) -> bytes:
    """Stretch the contrast, since a white pup on snow uses few grey levels. Hatch holes, lest they pass for water."""
    missing = np.isnan(pixels[0])
    step = max(len(missing) // 128, 1)
    sample = pixels[:, ::step, ::step]
    usable = ~missing[::step, ::step]
    sample = sample[:, usable & sample.any(axis=0) if has_bare_collar else usable]
    low, high = np.percentile(sample, (clipped_percent, 100 - clipped_percent)) if sample.size else (0, 1)
    if low == high:
        low, high = np.nanmin(pixels), np.nanmax(pixels)
    levels = pixels - np.float32(low)
    levels *= np.float32(255 / (high - low) if high > low else 0)
    np.copyto(levels, 128, where=missing if high > low else True)
    bands = [Image.fromarray(band) for band in levels.clip(0, 255, out=levels).astype("uint8")]
    method = Image.Resampling.LANCZOS if side > len(missing) else Image.Resampling.HAMMING
    picture = Image.merge("RGB" if len(bands) == 3 else "L", bands).resize((side, side), method)
    if missing.any():
        hatching = np.where(np.add.outer(np.arange(side), np.arange(side)) % 16 < 8, 120, 150).astype("uint8")
        holes = Image.fromarray(missing).resize((side, side), Image.Resampling.NEAREST)
        picture.paste(Image.fromarray(hatching), mask=holes)
    stream = io.BytesIO()
    picture.save(stream, "JPEG", quality=quality, optimize=True)
    return stream.getvalue()
