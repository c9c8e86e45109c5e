"""The linear map from the sampler's white coordinates to those of coordinates.py.

A dense map of nine hundred coordinates would take a third of each step. But once the parameters and the yearly
noises, the core, are given, the other coordinates hang together only in pairs and along a few directions. So only the
core's columns are dense. Any invertible map leaves the posterior as it is: a poor one just mixes slowly.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Mask
from .compiled_terms import callable_from_python, compiled
from .coordinates import Centring, evaluate
from .layout import Packed

LEAST_CURVATURE = 0.1
STRETCH = 1.6
DIRECTIONS = 24


class Metric(NamedTuple):
    """`columns` is [core, coordinate], and the fields after it are for the other coordinates.

    Those are stretched by 1 + `gains` along `directions`, and then each is mixed with its `partner`.
    Single precision halves the time of the products.
    """

    centre: Floats
    columns: Floats
    directions: Floats
    gains: Floats
    partner: Floats
    own: Floats
    partners: Floats


def identity(size: int) -> Metric:
    """Give the map that changes nothing."""
    none, zeros = np.zeros((0, size), "float32"), np.zeros(size)
    return Metric(zeros, none, none, np.zeros(0), np.arange(size), np.ones(size), zeros)


def whitening(curvature: Floats) -> Floats:
    """Give W, where W Wᵀ is the covariance that a curvature implies."""
    values, vectors = np.linalg.eigh(curvature)
    return vectors / np.sqrt(np.maximum(np.abs(values), LEAST_CURVATURE))


def _partners(precision: Floats) -> Floats:
    """Pair the coordinates that are each other's most correlated. One with no pair is its own partner."""
    scale, places = np.sqrt(np.diag(precision)), np.arange(len(precision))
    nearest = np.abs(precision / scale / scale[:, None] - np.eye(len(scale))).argmax(axis=1)
    return np.where(nearest[nearest] == places, nearest, places)


def fitted_metric(centre: Floats, curvature: Floats, core: int, slow: Mask) -> Metric:
    """Whiten a curvature whose first coordinates are the core, and stretch the directions of those marked `slow`.

    These scale many others, and their posterior is wider than the curvature says, so they would mix slowest.
    A rotation spreads the stretch over the core's axes, where the sampler's own tuning cannot undo it.
    """
    white = whitening(curvature)
    covariance = white @ white[:core].T
    columns = np.linalg.solve(np.linalg.cholesky(covariance[:core]), covariance.T).T
    stretched = np.linalg.qr(columns[slow].T)[0]
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(core, core)))[0]
    columns = (columns + (STRETCH - 1) * columns @ stretched @ stretched.T) @ rotation

    root = white[core:] / (white**2).sum(axis=0)
    precision, places = root @ root.T, np.arange(len(centre) - core)
    partner, pairs = _partners(precision), np.zeros(precision.shape)
    for pair in ([i, j] if i < j else [i] for i, j in enumerate(partner) if i <= j):
        values, vectors = np.linalg.eigh(precision[np.ix_(pair, pair)])
        pairs[np.ix_(pair, pair)] = vectors / np.sqrt(values) @ vectors.T
    values, vectors = np.linalg.eigh(pairs @ precision @ pairs)
    worst = np.argsort(-np.abs(np.log(values)))[:DIRECTIONS]
    return Metric(
        centre,
        np.ascontiguousarray(columns.T, "float32"),
        np.ascontiguousarray(vectors[:, worst].T, "float32"),
        values[worst] ** -0.5 - 1,
        partner,
        pairs[places, places],
        np.where(partner == places, 0, pairs[places, partner]),
    )


@callable_from_python
def step(white: Floats, m: Metric, data: Packed, centring: Centring) -> tuple[float, Floats, Floats, Floats]:
    """Give the log posterior at white coordinates, its gradient, and the coordinates and unknowns that they mean."""
    size, core = len(white), len(m.columns)
    point, gradient, rest = np.empty(size), np.empty(size), _stretched(white[core:], m.directions, m.gains)
    by_core = np.dot(white[:core].astype(np.float32), m.columns)
    for i in range(size):
        point[i] = m.centre[i] + by_core[i]
    for i in range(size - core):
        point[core + i] += m.own[i] * rest[i] + m.partners[i] * rest[m.partner[i]]

    value, slope, unknowns = evaluate(point, data, centring)

    for i in range(size - core):
        rest[i] = m.own[i] * slope[core + i] + m.partners[i] * slope[core + m.partner[i]]
    by_core, rest = np.dot(m.columns, slope.astype(np.float32)), _stretched(rest, m.directions, m.gains)
    for i in range(size):
        gradient[i] = by_core[i] if i < core else rest[i - core]
    return value, gradient, point, unknowns


@compiled
def _stretched(values: Floats, directions: Floats, gains: Floats) -> Floats:
    """Stretch along some directions. They are at right angles, so the map is its own transpose."""
    along = np.dot(directions, values.astype(np.float32))
    for k in range(len(gains)):
        along[k] *= gains[k]
    added, stretched = np.dot(along, directions), np.empty(len(values))
    for i in range(len(values)):
        stretched[i] = values[i] + added[i]
    return stretched
