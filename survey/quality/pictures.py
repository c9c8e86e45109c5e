"""Grey pictures for registration, and moves between them.

A place is column + i × row from the top left corner, so the first pixel's centre is 0.5 + 0.5i. A move is a 3 × 3
matrix on (column, row, 1).
"""

from typing import Any

import numpy as np

from ..values.arrays import Floats


def carried(move: Floats, places: Any) -> Any:
    """Take complex places through a move."""
    x, y, w = (row[0] * np.real(places) + row[1] * np.imag(places) + row[2] for row in move)
    return (x + 1j * y) / w


def similarity(factor: complex, shift: complex = 0j) -> Floats:
    """Give the move from z to factor × z + shift."""
    return np.array([[factor.real, -factor.imag, shift.real], [factor.imag, factor.real, shift.imag], [0, 0, 1.0]])


def scale_of(move: Floats, place: complex) -> float:
    """Give the length that a move makes of one pixel near a place."""
    origin, right, down = carried(move, place + np.array([0, 1, 1j]))
    return float(abs(((right - origin).conjugate() * (down - origin)).imag) ** 0.5)


def as_pairs(places: Any) -> Floats:
    """Give complex places as rows of (column, row)."""
    return np.column_stack([places.real, places.imag])


def keeps_shape(move: Floats, places: Any) -> bool:
    """Say whether places are far from a move's horizon, as all are between photos that look down."""
    depth = move[2, 0] * places.real + move[2, 1] * places.imag + move[2, 2]
    return bool(np.isfinite(move).all() and np.ptp(depth) < np.abs(depth).min())


class Picture:
    """Brightness with NaN where there is no ground, which can be sampled at any coarseness."""

    def __init__(self, grey: Any) -> None:
        self._halvings = [np.asarray(grey, "float32")]
        rows, columns = self._halvings[0].shape
        self.corners = np.array([0, columns, columns + 1j * rows, 1j * rows])
        self.centre = complex(columns, rows) / 2

    def sampled(self, move: Floats, shape: tuple[int, int]) -> Floats:
        """Fill a grid, given the move from the grid to the picture."""
        from skimage.transform import warp

        level = max(int(np.log2(1.2 * scale_of(move, complex(*shape[::-1]) / 2))), 0)
        while len(self._halvings) <= level and min(self._halvings[-1].shape) > 3:
            last = self._halvings[-1]
            rows, columns = (size // 2 * 2 for size in last.shape)
            self._halvings.append(np.add.reduce([last[i:rows:2, j:columns:2] for i in (0, 1) for j in (0, 1)]) / 4)
        level = min(level, len(self._halvings) - 1)
        by_index = similarity(0.5**level, -0.5 - 0.5j) @ move @ similarity(1, 0.5 + 0.5j)
        return warp(self._halvings[level], by_index, output_shape=shape, order=1, cval=np.nan, clip=False)


def texture(grey: Floats) -> Floats:
    """Keep the detail of ridges and cracks, with 0 where there is no ground.

    Pixel noise and slow changes of light are dropped. Contrast is evened, so that faint snow counts beside a floe's
    edge and exposure does not matter.
    """
    from scipy.ndimage import gaussian_filter, uniform_filter

    valid = np.isfinite(grey)
    if not valid.any():
        return np.zeros(grey.shape, "float32")
    level = grey[valid].mean()
    filled, weight = np.where(valid, grey - level, 0).astype("float32"), valid.astype("float32")
    fine, broad = (
        gaussian_filter(filled, sigma, mode="constant", truncate=3)
        / np.maximum(gaussian_filter(weight, sigma, mode="constant", truncate=3), 1e-6)
        for sigma in (0.9, 2.5)
    )
    detail = (fine - broad) * weight
    power = np.abs(uniform_filter(detail**2, 11)) / np.maximum(uniform_filter(weight, 11), 1e-3)
    rounding = (1e-5 * np.abs(grey[valid]).max()) ** 2 + 1e-30
    return detail / np.sqrt(power + 0.1 * np.median(power[valid]) + 1e-4 * power[valid].mean() + rounding)


def shared_ground(earlier: Picture, later: Picture, move: Floats, reach: float = 0.0) -> tuple[Any, Any]:
    """Give the part of each picture that is within `reach` of the other, both in the earlier's pixels."""
    import shapely

    if not keeps_shape(move, later.corners):
        return shapely.Polygon(), shapely.Polygon()
    a, b = shapely.Polygon(as_pairs(earlier.corners)), shapely.Polygon(as_pairs(carried(move, later.corners)))
    return a.intersection(b.buffer(reach)), b.intersection(a.buffer(reach))


def grid_over(ground: Any, step: float) -> tuple[Floats, tuple[int, int]]:
    """Lay a grid over some ground. Gives the move from the grid to the ground's pixels, and the grid's shape."""
    left, top, right, bottom = np.round(ground.bounds)
    return similarity(step, complex(left, top)), (int((bottom - top) / step) + 1, int((right - left) / step) + 1)


def longest_side(ground: Any) -> float:
    """Give the longer side of the box around some ground."""
    left, top, right, bottom = ground.bounds
    return float(max(right - left, bottom - top))
