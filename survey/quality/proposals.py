"""Rough moves between two pictures, for the matching of features to confirm or refute."""

import warnings
from typing import Any

import numpy as np

from ..values.arrays import Floats
from .pictures import Picture, as_pairs, carried, grid_over, longest_side, shared_ground, similarity, texture

SWEEP_SIDE = 200  # pixels; at this size, the steps of turn and scale below leave about one pixel at the ends
TURNS = np.radians(np.linspace(-7.5, 7.5, 11))
SCALES = (0.97, 1.0, 1.03)
FEWEST_PIXELS = 500
MOST_PROPOSALS = 5
KEYPOINT_PIXELS = 200_000


def consensus(source: Any, target: Any, tolerance: float, trials: int) -> tuple[Floats, Any] | None:
    """Find by RANSAC the turn, scale and shift that most matches agree on, and which matches those are."""
    from skimage.measure import ransac
    from skimage.transform import SimilarityTransform

    if len(source) < 4:
        return None
    pairs = as_pairs(source), as_pairs(target)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns where it finds nothing
        model, agreed = ransac(
            pairs, SimilarityTransform, 2, tolerance, max_trials=trials, stop_probability=0.9999, rng=0
        )
    if agreed is None or agreed.sum() < 4 or not model or not np.isfinite(model.params).all():
        return None
    return (model.params, agreed) if 0.3 < model.scale < 3 else None


def by_correlation(earlier: Picture, later: Picture, guess: Floats, reach: float) -> list[Floats]:
    """Correlate all ground that may be shared, at each small turn and scale. Gives the best moves, best first.

    This finds thin overlaps and faint snow, which have too few keypoints.
    """
    from scipy import fft
    from scipy.ndimage import maximum_filter
    from skimage.transform import warp

    zones = shared_ground(earlier, later, guess, reach)
    if min(zone.area for zone in zones) < FEWEST_PIXELS:
        return []
    step = max(max(map(longest_side, zones)) / SWEEP_SIDE, 1.0)
    (grid_a, shape_a), (grid_b, shape_b) = grid_over(zones[0], step), grid_over(zones[1].buffer(12 * step), step)
    a, b = earlier.sampled(grid_a, shape_a), later.sampled(np.linalg.inv(guess) @ grid_b, shape_b)
    size = [fft.next_fast_len(one + other, real=True) for one, other in zip(shape_a, shape_b, strict=True)]
    detail_a, ground_a = (fft.rfft2(layer, size) for layer in (texture(a), np.isfinite(a).astype("float32")))
    detail_b, ground_b = texture(b), np.isfinite(b).astype("float32")
    middle = complex(*shape_b[::-1]) / 2

    def correlated(spectrum: Any, layer: Floats, factor: complex) -> Floats:
        back = similarity(1 / factor, (middle - 0.5 - 0.5j) * (1 - 1 / factor))
        return fft.irfft2(spectrum * fft.rfft2(warp(layer, back, order=1, clip=False), size).conj(), size)

    best, factors = np.zeros(size, "float32"), np.ones(size, "complex64")
    for turn in np.exp(1j * TURNS):
        pixels = correlated(ground_a, ground_b, turn)
        weight = (pixels > FEWEST_PIXELS) / np.sqrt(np.maximum(pixels, 1))
        for scale in SCALES:
            score = correlated(detail_a, detail_b, turn * scale) * weight
            factors[score > best] = turn * scale
            np.maximum(best, score, out=best)
    peaks = np.argwhere((best == maximum_filter(best, 11, mode="wrap")) & (best > 0.5 * best.max()))
    moves = []
    for peak in peaks[np.argsort(-best[tuple(peaks.T)], kind="stable")[:MOST_PROPOSALS]]:
        rows, columns = np.where(peak < shape_a, peak, peak - size)
        factor = complex(factors[tuple(peak)])
        on_grid = similarity(factor, middle * (1 - factor) + complex(columns, rows))
        moves.append(grid_a @ on_grid @ np.linalg.inv(grid_b) @ guess)
    return moves


def by_keypoints(earlier: Picture, later: Picture, guess: Floats, reach: float) -> list[Floats]:
    """Match SIFT keypoints, which holds at any turn and over a wide range of scale."""
    from skimage.feature import match_descriptors

    zones = shared_ground(earlier, later, guess, reach)
    if min(zone.area for zone in zones) < FEWEST_PIXELS:
        return []
    step = max((max(zone.envelope.area for zone in zones) / KEYPOINT_PIXELS) ** 0.5, 1.0)
    found = []
    for picture, zone, back in zip((earlier, later), zones, (np.eye(3), np.linalg.inv(guess)), strict=True):
        grid, shape = grid_over(zone, step)
        if not (points := _keypoints(picture.sampled(back @ grid, shape))):
            return []
        found.append((carried(grid, points[0]), points[1]))
    (there, described_there), (here, described_here) = found
    pairs = match_descriptors(described_here, described_there, max_ratio=0.8)
    agreed = consensus(here[pairs[:, 0]], there[pairs[:, 1]], 3 * step, 300)
    return [agreed[0] @ guess] if agreed else []


def _keypoints(grey: Floats) -> tuple[Any, Any] | None:
    from skimage.feature import SIFT

    valid = np.isfinite(grey)
    if min(grey.shape) < 24 or not valid.any() or not (spread := grey[valid].std()):
        return None
    finder = SIFT(upsampling=1)
    try:
        finder.detect_and_extract(np.where(valid, (grey - grey[valid].mean()) / (5 * spread), 0))
    except RuntimeError:  # it found none
        return None
    return finder.positions @ [1j, 1] + 0.5 + 0.5j, finder.descriptors
