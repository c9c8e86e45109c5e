"""Array types, and small helpers on them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Labels = NDArray[Any]
Indices = NDArray[Any]
Mask = NDArray[Any]


def groups(labels: Labels) -> dict[str, Indices]:
    """Give the rows that carry each label, in row order."""
    names, index = np.unique(labels, return_inverse=True)
    rows = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
    return {str(name): members for name, members in zip(names, rows, strict=False)}


def listing(names: Iterable[object], most: int = 6) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
