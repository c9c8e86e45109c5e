"""The area that overlapping photos cover together."""

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats

MOST_PHOTOS_ON_A_POINT = 40


def union_area(centres: Floats, along: Floats, across: Floats) -> float:
    """Give the exact area of the union of rectangles whose sides follow the axes.

    The track is cut at every photo's edge, and the covered width of each slice is summed. This takes about
    linear time, where a general polygon union is too slow for a large survey with forward overlap.

    >>> union_area(np.array([0, 1 + 1j]), np.array([2.0, 2.0]), np.array([2.0, 2.0]))
    7.0
    """
    left, right = centres.real - along / 2, centres.real + along / 2
    cuts = np.unique(np.concatenate([left, right]))
    first = np.searchsorted(cuts, left)
    spans = np.searchsorted(cuts, right) - first
    if spans.sum() > 2 * MOST_PHOTOS_ON_A_POINT * len(centres):
        raise SurveyError(
            f"More than {MOST_PHOTOS_ON_A_POINT} photos cover each point of a transect: "
            "check the positions, and the units of the footprint."
        )
    photo = np.repeat(np.arange(len(centres)), spans)
    piece = first[photo] + np.arange(spans.sum()) - np.repeat(np.cumsum(spans) - spans, spans)
    # Lifting each slice above the last lets one running maximum serve them all.
    lift = piece * (np.ptp(centres.imag) + across.max())
    low = centres.imag[photo] - across[photo] / 2 + lift
    order = np.argsort(low)
    low, high = low[order], (low + across[photo])[order]
    reached = np.concatenate([[-np.inf], np.maximum.accumulate(high)[:-1]])
    return float(np.clip(high - np.maximum(low, reached), 0, None) @ np.diff(cuts)[piece[order]])
