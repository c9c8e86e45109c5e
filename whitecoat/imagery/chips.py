"""Small pictures of the ice around marks."""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image
from rasterio.windows import Window

from ..inputs.rasters import opened
from .frames import Frame, colour_bands

CHIP_METRES = 5.0
CHIP_REACHES = 5.0
CHIP_PIXELS = 200
CONTEXT = 3


def close_half(frame: Frame | None, reach: float | None) -> int:
    """Give half the width of the close view, in the frame's pixels: a pup, and all that could have matched its mark."""
    pixel_size = frame.pixel_size if frame else None
    widths = [CHIP_METRES / pixel_size if pixel_size else 0, CHIP_REACHES * (reach or 0)]
    return int(np.clip(round((max(widths) or CHIP_PIXELS) / 2), 8, 1000))


def chip_half(frame: Frame | None, reach: float | None) -> int:
    """Give how far from its mark a chip shows the ice, in the frame's pixels, along a row or a column."""
    return CONTEXT * close_half(frame, reach)


def cut_chips(frame: Frame, places: Sequence[tuple[float, float, float | None]]) -> list[bytes]:
    """Cut the ice around each (column, row, reach), stretched: a white pup on snow uses few grey levels."""
    chips = []
    with opened(frame.path) as image:
        bands = colour_bands(image)
        for column, row, reach in places:
            half = close_half(frame, reach)
            window = Window(round(column) - half, round(row) - half, 2 * half, 2 * half)
            pixels = image.read(
                bands[:3] if len(bands) >= 3 else bands[:1], window=window, boundless=True, masked=True
            ).astype(float)
            if frame.has_bare_collar:
                pixels = np.ma.masked_equal(pixels, 0)
            low, high = np.percentile(pixels.compressed(), (0.5, 99.5)) if pixels.count() else (0, 1)
            grey = (np.clip((pixels.filled(low) - low) / max(high - low, 1e-9), 0, 1) * 255).astype("uint8")
            stream = io.BytesIO()
            picture = Image.fromarray(np.moveaxis(grey, 0, -1).squeeze())
            picture.resize((CHIP_PIXELS, CHIP_PIXELS), Image.Resampling.LANCZOS).save(stream, "JPEG", quality=90)
            chips.append(stream.getvalue())
    return chips
