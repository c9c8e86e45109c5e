"""Pairing two readers' marks one to one."""

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats, Indices

LARGEST_EXACT = 1_000_000  # cells in the table of distances of one crowd
MOST_CANDIDATES = 100  # for each mark, on average


def _plane(points: Floats) -> Floats:
    return np.column_stack([points.real, points.imag])


def close_pairs(a: Floats, b: Floats, distance: float) -> tuple[Indices, Indices, Floats]:
    """List every pair of points within a distance, with how far apart they are."""
    from scipy.spatial import KDTree

    one, other = KDTree(_plane(a)), KDTree(_plane(b))
    if one.count_neighbors(other, distance) > max(LARGEST_EXACT, MOST_CANDIDATES * max(len(a), len(b))):
        raise SurveyError(
            f"Each mark has over {MOST_CANDIDATES} others within the matching distance, which should be about a "
            "pup's length. Check the distance, and the unit of the marks' coordinates."
        )
    pairs = one.sparse_distance_matrix(other, distance, output_type="ndarray")
    return pairs["i"], pairs["j"], pairs["v"]


def match_points(a: Floats, b: Floats, distance: float) -> tuple[Indices, Indices]:
    """Pair points one to one within a distance: as many pairs as can be, and of those the closest.

    >>> [rows.tolist() for rows in match_points(np.array([0, 1 + 0j]), np.array([0.9, 1.8 + 0j]), 1.0)]
    [[0, 1], [0, 1]]
    """
    if len(a) * len(b) <= 10_000:
        return _closest(a, b, distance)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    rows, columns, apart = close_pairs(a, b, distance)
    links = coo_array((np.ones(len(rows)), (rows, len(a) + columns)), shape=(len(a) + len(b),) * 2)
    crowd = connected_components(links, directed=False)[1][rows]
    alone = np.bincount(crowd)[crowd] == 1
    found = [(rows[alone], columns[alone])]
    order = np.flatnonzero(~alone)[np.argsort(crowd[~alone], kind="stable")]
    for members in np.split(order, np.flatnonzero(np.diff(crowd[order])) + 1):
        (own, i), (other, j) = (np.unique(side[members], return_inverse=True) for side in (rows, columns))
        is_small = len(own) * len(other) <= LARGEST_EXACT
        left, right = _closest(a[own], b[other], distance) if is_small else _most_pairs(i, j, apart[members])
        found.append((own[left], other[right]))
    rows, columns = map(np.concatenate, zip(*found, strict=True))
    return np.sort(rows), columns[np.argsort(rows)]


def _closest(a: Floats, b: Floats, distance: float) -> tuple[Indices, Indices]:
    from scipy.optimize import linear_sum_assignment

    apart = np.abs(a[:, None] - b)
    rows, columns = linear_sum_assignment(np.where(apart <= distance, apart, distance * (1 + min(apart.shape))))
    near = apart[rows, columns] <= distance
    return rows[near], columns[near]


def _most_pairs(rows: Indices, columns: Indices, apart: Floats) -> tuple[Indices, Indices]:
    """Pair a crowd that is too large for a table of distances. Near marks are tried first, but that is not assured."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    starts = np.concatenate([[0], np.cumsum(np.bincount(rows))]).astype("int32")
    links = csr_array((np.ones(len(rows)), columns[np.lexsort((apart, rows))].astype("int32"), starts))
    partner = maximum_bipartite_matching(links, perm_type="column")
    return np.flatnonzero(partner >= 0), partner[partner >= 0]
