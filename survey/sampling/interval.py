"""The t interval, for a variance that rests on few lines."""

from collections.abc import Iterable

import numpy as np

from .strips import Strips

PER_CARRYING_LINE = 1.5  # chosen by simulation: with 2, very patchy ice on five lines barely covers


def degrees_of_freedom(strips: Strips) -> float:
    """Give J − 1, or fewer where a few lines carry most of the pups: a clump may then lie unseen between them."""
    pups = np.abs(strips.spacing * strips.weight * strips.pups_per_metre)
    carrying = pups.sum() ** 2 / (pups @ pups) if pups.any() else len(pups)
    return float(min(PER_CARRYING_LINE * carrying, len(pups) - 1))


def pooled_degrees(total: float, parts: Iterable[tuple[float, float]]) -> float:
    """Give Satterthwaite's degrees of freedom of a variance, from (variance, df) of the parts that have few."""
    doubt = sum(variance**2 / df for variance, df in parts)
    return total**2 / doubt if doubt else np.inf
