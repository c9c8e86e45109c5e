"""How much a shift of the lines would change the total, from how the pups clump along them.

This is Matheron's transitive theory, with clumps taken to look alike in all directions.
"""

import numpy as np

from ..geometry.layout import Layout
from ..values.arrays import Floats

WIDTHS = 16
FEWEST_PHOTOS = 8  # on the longest line; fewer show no clumps


def along_line_variance(layout: Layout, pups: Floats, unsearched: float) -> float | None:
    """Give the variance of a sum of `pups`, which are what each photo stands for; None if the lines are too short."""
    profiles, step = _profiles(layout, pups)
    longest = max(map(len, profiles))
    if longest < FEWEST_PHOTOS:
        return None
    if not step:
        return 0.0
    padded = np.array([np.pad(profile, (0, 2 * longest - len(profile))) for profile in profiles])
    products = np.fft.irfft((np.abs(np.fft.rfft(padded)) ** 2).sum(axis=0))[:longest]
    size = layout.totals(np.abs(pups))
    return variance_from_products(products, step, float(layout.spacing @ size / size.sum()), unsearched)


def _profiles(layout: Layout, pups: Floats) -> tuple[list[Floats], float]:
    """Give each line's pups by exposure that was read, and the distance between those where the pups are."""
    profiles, steps = [], []
    for track in layout.tracks:
        read = np.isfinite(layout.count[track.rows])
        exposure = np.arange(read.sum()) // track.cameras
        profiles.append(np.bincount(exposure, pups[track.rows[read]]))
        along = (track.points.real - np.append(0, np.cumsum(track.gaps)))[read]
        middles = np.bincount(exposure, along) / np.bincount(exposure)
        steps.append(np.gradient(middles) if len(middles) > 1 else np.array([max(track.step, 1.0)]))
    sizes = np.abs(np.concatenate(profiles))
    joined: dict[int, list[Floats]] = {}
    for strip in np.argsort(layout.reach[:, 0]):  # pieces end to end are one profile; those abreast are not
        line = layout.lines.of[strip] if layout.cover[strip] == 1 else -1 - strip
        joined.setdefault(line, []).append(
            profiles[strip][:: 1 if (layout.tracks[strip].axis / layout.axis).real > 0 else -1]
        )
    return list(map(np.concatenate, joined.values())), float(
        np.concatenate(steps) @ sizes / sizes.sum()
    ) if sizes.any() else 0.0


def variance_from_products(products: Floats, step: float, spacing: float, unsearched: float) -> float:
    """Fit the lagged products with a nugget and Gaussians of several widths s, and add up what each does to the total.

    With photo step d and spacing T, a Gaussian adds its weight × Σ exp(−(kd/s)²/2) × [Σ exp(−(kT/s)²/2) − √(2π) s/T],
    summed over all whole k. The nugget adds its weight × the share of the ground that was not searched.
    """
    from scipy.optimize import nnls

    lags = np.arange(len(products))
    widths = np.geomspace(0.5, len(lags) / 2, WIDTHS)  # in photo steps
    shapes = np.column_stack([lags == 0, np.exp(-0.5 * (lags[:, None] / widths) ** 2)])
    trust = (1 + lags) ** -0.5  # the short lags decide the variance, and the many long ones must not swamp them
    weights = nnls(shapes * trust[:, None], products * trust / products[0], maxiter=100 * WIDTHS)[0] * products[0]
    along, across = _grid_excess(widths) + np.sqrt(2 * np.pi) * widths, _grid_excess(widths * step / spacing)
    return float(weights[0] * unsearched + weights[1:] @ (along * across))


def _grid_excess(width: Floats) -> Floats:
    """Give by how much a Gaussian's sum over the whole numbers exceeds its integral. For a wide one that is nil."""
    summed = 1 + 2 * np.exp(-0.5 * (np.arange(1, 20)[:, None] / width) ** 2).sum(axis=0)
    return np.where(width < 2, np.maximum(summed - np.sqrt(2 * np.pi) * width, 0), 0.0)
