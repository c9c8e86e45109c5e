"""The smooth of position that a density surface is made of."""

import numpy as np

from ..values.arrays import Floats

MOST_KNOTS = 400
PLANE_COLUMNS = 3
BLOCK = 128  # points at a time: few enough for their distances to stay in the processor's cache


class ThinPlate:
    """A thin-plate regression spline: the leading eigenvectors of the full spline on a set of knots."""

    def __init__(self, points: Floats) -> None:
        self.centre, self.scale = points.mean(), points.std()
        self.knots = _spread_out((points - self.centre) / self.scale, MOST_KNOTS)
        values, vectors = np.linalg.eigh(self._radial(self.knots))
        order = np.argsort(-np.abs(values))
        self.values, self.vectors = values[order], vectors[:, order]

    def _radial(self, points: Floats) -> Floats:
        squared = (points.real[:, None] - self.knots.real) ** 2 + (points.imag[:, None] - self.knots.imag) ** 2
        return squared * np.log(squared + 1e-300) / 2

    def columns(self, points: Floats, size: int) -> tuple[Floats, Floats]:
        """Give a plane's three columns at some points, and the `size` leading wiggly ones."""
        scaled = (points - self.centre) / self.scale
        blocks = [
            self._radial(block) @ self.vectors[:, :size] for block in np.array_split(scaled, len(scaled) // BLOCK + 1)
        ]
        return _plane(scaled), np.vstack(blocks)

    def whitening(self, size: int) -> Floats:
        """Give the map from `size` wiggly columns to size − 3 whose bending energy is their sum of squares."""
        free = np.linalg.qr(self.vectors[:, :size].T @ _plane(self.knots), mode="complete")[0][:, PLANE_COLUMNS:]
        energy, axes = np.linalg.eigh(free.T * self.values[:size] @ free)
        return free @ axes / np.sqrt(np.maximum(energy, 1e-12))


def _plane(points: Floats) -> Floats:
    return np.column_stack([np.ones(len(points)), points.real, points.imag])


def _spread_out(points: Floats, count: int) -> Floats:
    """Choose points, each as far as can be from those before."""
    chosen, distance = [], np.abs(points - points.mean())
    for _ in range(count):
        if distance.max() == 0:
            break
        chosen.append(points[distance.argmax()])
        distance = np.minimum(distance, np.abs(points - chosen[-1])) if len(chosen) > 1 else np.abs(points - chosen[0])
    return np.array(chosen)
