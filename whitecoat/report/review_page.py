"""The page on which disputed marks are judged."""

import hashlib
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from rasterio.windows import Window

from ..imagery.frames import Frame, colour_bands, opened
from ..progress import progress
from .page import TEMPLATES

CHIP_METRES = 5.0
CHIP_PIXELS = 200


def chip(frame: Frame, column: float, row: float) -> bytes:
    """Cut the ice around a mark, with its contrast stretched: a white pup on snow uses few grey levels."""
    half = int(np.clip(CHIP_METRES / 2 / frame.pixel_size, 8, 1000))
    with opened(frame.path) as image:
        bands = colour_bands(image)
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
    return stream.getvalue()


def write_review_page(path: Path, disputes: Sequence[tuple[Any, Frame | None, float, float]], simulated: bool) -> None:
    """Write a page with a chip for each (dispute, frame, column, row). It does not say whose mark each is."""
    cards = [
        (dispute, frame and chip(frame, column, row))
        for dispute, frame, column, row in progress(disputes, "Cutting chips")
    ]
    key = hashlib.sha256("".join(dispute.mark for dispute, _ in cards).encode()).hexdigest()[:16]
    page = TEMPLATES.get_template("review.html").render(cards=cards, key=key, metres=CHIP_METRES, simulated=simulated)
    path.write_text(page, encoding="utf-8")
