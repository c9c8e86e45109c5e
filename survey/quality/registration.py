"""The shift between two overlapping frames, found from the ice itself."""

import numpy as np

from ..values.arrays import Floats, Mask

LEAST_CORRELATION = 0.5
FEWEST_PIXELS = 4000
PROBE = 6  # pixels to either side, at which a true match must have faded


def _texture(image: Floats) -> tuple[Floats, Mask]:
    """Keep the detail of ridges and cracks, and drop both pixel noise and slow changes in light."""
    from skimage.filters import gaussian

    valid = np.isfinite(image)
    filled, weight = np.where(valid, image, 0.0), valid.astype(float)
    fine, broad = (gaussian(filled, sigma) / np.maximum(gaussian(weight, sigma), 1e-9) for sigma in (1, 4))
    return np.where(valid, fine - broad, 0.0), valid


def register_frames(earlier: Floats, later: Floats, most_shift: float) -> tuple[float, float] | None:
    """Give the (rows, columns) by which `later` must move to match `earlier`, or None if the ice does not show it.

    Both are on one grid, with NaN outside each frame. Featureless ice gives None, and so does a lone
    straight crack, along which any shift would match.
    """
    from skimage.registration import phase_cross_correlation

    (a, a_valid), (b, b_valid) = _texture(earlier), _texture(later)
    if min(a_valid.sum(), b_valid.sum()) < FEWEST_PIXELS or min(a.std(), b.std()) < 1e-9 * np.nanmax(np.abs(earlier)):
        return None
    shift = phase_cross_correlation(a, b, reference_mask=a_valid, moving_mask=b_valid, overlap_ratio=0.08)[0]

    def correlation(rows: float, columns: float) -> float:
        here = tuple(
            slice(max(round(step), 0), size + min(round(step), 0))
            for step, size in zip((rows, columns), a.shape, strict=True)
        )
        there = tuple(
            slice(max(-round(step), 0), size + min(-round(step), 0))
            for step, size in zip((rows, columns), a.shape, strict=True)
        )
        shared = a_valid[here] & b_valid[there]
        x, y = a[here][shared], b[there][shared]
        return float(x @ y / (np.linalg.norm(x) * np.linalg.norm(y) + 1e-300)) if shared.sum() >= FEWEST_PIXELS else 0.0

    if np.hypot(*shift) > most_shift or (peak := correlation(*shift)) < LEAST_CORRELATION:
        return None
    around = PROBE * np.exp(2j * np.pi * np.arange(24) / 24)
    if max(correlation(shift[0] + step.real, shift[1] + step.imag) for step in around) > 0.7 * peak:
        return None
    return float(shift[0]), float(shift[1])
