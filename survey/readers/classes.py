"""The classes of count within which photos are drawn for checking, and a detector is corrected."""

import numpy as np

from ..values.arrays import Floats, Indices

COUNT_CLASSES = {"0": 0, "1": 1, "2 to 5": 2, "6 to 20": 6, "21 to 50": 21, "over 50": 51}
FEWEST_IN_CLASS = 3  # checked photos, for a class to have a ratio of its own


def class_of(count: Floats) -> Indices:
    """Give each count's place among the classes, or −1 where there is no count."""
    place = np.searchsorted(list(COUNT_CLASSES.values()), count, "right") - 1
    return np.where(np.isnan(count), -1, np.maximum(place, count > 0))
