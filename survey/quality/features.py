"""Making a rough move exact, by matching corners of the ice, and weighing the evidence for it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..values.arrays import Floats
from .pictures import Picture, as_pairs, carried, grid_over, longest_side, shared_ground, texture
from .proposals import FEWEST_PIXELS, SWEEP_SIDE, consensus

MOST_FEATURES = 150
MOST_PIXELS = 200_000  # in the finest grid
REACH = 4  # grid pixels within which a feature is looked for
TOLERANCE = 1.0  # grid pixels within which a match agrees with a move
FEWEST_MATCHES = 5
LEAST_EVIDENCE = 8.0  # SEs of correlation
LARGEST_ERROR = 0.003  # of the overlap's length
# A freer model needs this many matches, and must halve the misfit.
FREER_MODELS = {"affine": 20, "projective": 30}


@dataclass(frozen=True, eq=False)
class Match:
    """A move from the later picture to the earlier, fitted on a grid of `step` pixels.

    `error` is its SE in pixels at the worst corner of the overlap. `evidence` is the correlation of the overlap in
    SEs, and `echo` the share of that correlation that remains at the best shift a few pixels away. `places` are
    the matched features in the earlier picture. If it `is_partial`, another part of the overlap moved otherwise.
    """

    move: Floats
    step: float
    places: Any
    error: float
    length: float
    correlation: float
    evidence: float
    echo: float
    is_partial: bool = False

    @property
    def matches(self) -> int:
        return len(self.places)

    @property
    def is_sure(self) -> bool:
        """Whether chance, a straight crack or a cluster in one corner could not have given it."""
        exact = self.error <= max(LARGEST_ERROR * self.length, 0.5)
        return exact and self.matches >= FEWEST_MATCHES and self.evidence >= LEAST_EVIDENCE and self.echo < 0.7


def refined(earlier: Picture, later: Picture, move: Floats) -> Match | None:
    """Match features on ever finer grids, for as long as the move gains by it. None if the ice does not confirm it."""
    ground = shared_ground(earlier, later, move)[0]
    if ground.area < FEWEST_PIXELS:
        return None
    finest = max((ground.envelope.area / MOST_PIXELS) ** 0.5, 1.0)
    # A thin overlap is looked at more closely, so that a feature fits across it.
    step = max(min(longest_side(ground) / SWEEP_SIDE, ground.area / longest_side(ground) / 14), finest)
    best = _on_grid(earlier, later, move, step)
    # Blurred or noisy pictures show more from further away.
    if best and not best.is_sure and best.evidence > 0.5 * LEAST_EVIDENCE:
        coarser = _on_grid(earlier, later, best.move, 2 * step)
        best = coarser if coarser and coarser.is_sure else best
    while best and step > 1.3 * finest and best.evidence > 0.6 * LEAST_EVIDENCE:
        step = max(step / 2.5, finest)
        finer = _on_grid(earlier, later, best.move, step)
        if not finer or (best.is_sure and not (finer.is_sure and finer.error < best.error)):
            break
        best = finer
    return best if best and best.is_sure else None


def _on_grid(earlier: Picture, later: Picture, move: Floats, step: float) -> Match | None:
    evidence: Any = None
    for rounds in range(5):
        ground = shared_ground(earlier, later, move)[0]
        if ground.area < FEWEST_PIXELS * step**2:
            return None
        grid, shape = grid_over(ground, step)
        a, b = earlier.sampled(grid, shape), later.sampled(np.linalg.inv(move) @ grid, shape)
        valid = np.isfinite(a + b)
        a, b = (texture(np.where(valid, grey, np.nan)) for grey in (a, b))
        source, target = _matched_corners(a, b, valid)
        if not (fit := _fitted(source, target, valid)):
            return None
        change, agreed = fit
        move = grid @ change @ np.linalg.inv(grid) @ move
        settled = np.abs(carried(change, source) - source).max() < (0.3 if rounds else 0.1)
        evidence = _evidence(a, b, valid) if rounds or settled else None
        if evidence and (settled or evidence[1] < 0.7 * LEAST_EVIDENCE):
            break
    source, misfit = source[agreed], np.abs(carried(change, source) - target)[agreed]
    # The SE of a regression at the ground that is furthest from the matches.
    rows, columns = np.nonzero(valid)
    furthest = np.abs(columns + 1j * rows - source.mean()).max()
    leverage = 1 / len(source) + furthest**2 / (np.abs(source - source.mean()) ** 2).sum()
    error = step * np.sqrt(leverage * (misfit**2).sum() / (len(source) - 2))
    return Match(move / move[2, 2], step, carried(grid, source), error, longest_side(ground), *evidence)


def _matched_corners(a: Floats, b: Floats, valid: Any) -> tuple[Any, Any]:
    """Take the best corner of `b` in each cell of a grid, and find it in `a` to a fraction of a pixel."""
    from scipy.ndimage import uniform_filter
    from skimage.feature import corner_shi_tomasi

    cell = max(int(np.sqrt(valid.sum() / MOST_FEATURES)), 10)
    half = min(cell // 2 + 1, 12)
    side = 2 * half + 1
    inside = valid & (uniform_filter(valid.astype("float32"), side, mode="constant") > 0.7)
    with np.errstate(invalid="ignore"):
        strength = np.pad(np.nan_to_num(corner_shi_tomasi(b, 2)) * inside, [(0, -size % cell) for size in b.shape])
    cells = sliding_window_view(strength, (cell, cell))[::cell, ::cell]
    cells = cells.reshape(*cells.shape[:2], -1)
    used = cells.max(axis=2) > 1e-6
    rows, columns = np.array(np.nonzero(used)) * cell + np.divmod(cells.argmax(axis=2)[used], cell)

    def patches(layer: Any) -> Any:
        return sliding_window_view(np.pad(layer, half), (side, side))[rows, columns]

    def products(wide: Any, narrow: Any) -> Any:
        around = sliding_window_view(np.pad(wide, half + REACH), (side + 2 * REACH,) * 2)[rows, columns]
        return np.einsum("nijkl,nkl->nij", sliding_window_view(around, (side, side), (1, 2)), patches(narrow))

    weight = valid.astype("float32")
    scores = products(a, b) / np.sqrt(products(a**2, weight) * products(weight, b**2) + 1e-6)
    down, right = np.divmod(scores.reshape(len(rows), (2 * REACH + 1) ** 2).argmax(axis=1), 2 * REACH + 1)
    kept = np.flatnonzero((np.abs(down - REACH) < REACH) & (np.abs(right - REACH) < REACH))
    top = sliding_window_view(scores, (3, 3), (1, 2))[kept, down[kept] - 1, right[kept] - 1].astype(float).T
    # The summit of a paraboloid through the nine best scores. Along a crack it is a ridge, and places nothing.
    x, y = (top[2, 1] - top[0, 1]) / 2, (top[1, 2] - top[1, 0]) / 2
    xx, yy = 2 * top[1, 1] - top[2, 1] - top[0, 1], 2 * top[1, 1] - top[1, 2] - top[1, 0]
    xy = (top[0, 2] + top[2, 0] - top[0, 0] - top[2, 2]) / 4
    sharp = (top[1, 1] > 0.4) & (xx * yy - xy**2 > 0.06 * (xx + yy) ** 2)
    fraction = ((yy * x - xy * y) + 1j * (xx * y - xy * x))[sharp] / (xx * yy - xy**2)[sharp]
    source = (columns + 1j * rows + 0.5 + 0.5j)[kept[sharp]]
    return source, source + (right - REACH + 1j * (down - REACH))[kept[sharp]] + fraction


def _fitted(source: Any, target: Any, valid: Any) -> tuple[Floats, Any] | None:
    """Fit turn, scale and shift; and shear or tilt too, where matches all over a wide overlap ask for it."""
    import shapely
    from skimage.transform import estimate_transform

    if not (found := consensus(source, target, TOLERANCE, 40)):
        return None

    def polished(model: str, agreed: Any) -> tuple[Floats, Any, float] | None:
        for _ in range(4):
            if not (fit := estimate_transform(model, as_pairs(source[agreed]), as_pairs(target[agreed]))):
                return None
            misfit = np.abs(carried(fit.params, source) - target)
            if (agreed := misfit < np.clip(3 * np.median(misfit[agreed]), 0.3, TOLERANCE)).sum() < 4:
                return None
        near = np.minimum(misfit, TOLERANCE) ** 2
        # Matches that are plainly false count against no model.
        return fit.params, agreed, float(near[misfit < 3 * TOLERANCE].sum())

    if not (best := polished("similarity", found[1])):
        return None
    for model, fewest in FREER_MODELS.items():
        freer = polished(model, found[1]) if found[1].sum() >= fewest else None
        if freer and freer[2] < 0.5 * best[2] and best[2] > 0.1**2 * len(source):
            hull = shapely.multipoints(as_pairs(source[freer[1]])).convex_hull
            if hull.area > 0.5 * valid.sum() and hull.area > 0.1 * longest_side(hull) ** 2:
                best = freer
    return best[:2] if 0.8 < np.linalg.det(best[0][:2, :2]) < 1.25 else None


def _evidence(a: Floats, b: Floats, valid: Any) -> tuple[float, float, float]:
    """Give the correlation, the same in SEs by Bartlett's formula, and its echo."""
    from scipy import fft

    size = [fft.next_fast_len(side + 32, real=True) for side in a.shape]
    first, second = fft.rfft2(a, size), fft.rfft2(b, size)
    lags = np.arange(-16, 17)
    own_a, own_b, cross = (
        fft.irfft2(one * other.conj(), size)[np.ix_(lags, lags)].astype(float)
        for one, other in ((first, first), (second, second), (first, second))
    )
    power = own_a[16, 16] * own_b[16, 16]
    correlation = float(np.clip(cross[16, 16] / np.sqrt(power), 1e-6, 0.99))
    # Blown snow has no texture, and is no evidence.
    pixels = min(valid.sum(), power / max(float((a**2 * b**2).sum()), 1e-9) * 3)
    independent = pixels / max((own_a * own_b).sum() / power, 1.0)
    echo = cross[np.hypot(*np.meshgrid(lags, lags)) >= 6].max() / np.sqrt(power) / correlation
    return correlation, float(np.arctanh(correlation) * np.sqrt(independent)), float(echo)
