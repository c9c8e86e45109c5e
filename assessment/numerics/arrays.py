"""The kinds of array, and the only safe ways to compare or to floor an uncertain one.

`Floats` are plain numbers. `Members` have a last axis over a fit's members, and may be complex: their imaginary
part is then a derivative. Arithmetic, sums, `exp`, `log` and `sqrt` carry it along. `abs`, `maximum`, `clip`, `<` and
`.real` lose it or misread it, so model code uses the functions below in their place.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any] | np.integer[Any]]
Mask = NDArray[np.bool_]
Members = NDArray[np.number[Any]]
STEP = 1e-20  # an imaginary step gives derivatives with no rounding error


def value_of(quantity: Members) -> Floats:
    """Give each member's value without its derivative: to choose between cases, or where members are draws."""
    return np.asarray(quantity).real


def slope_of(quantity: Members) -> Floats:
    """Give the derivative along each member's imaginary step, and refuse a quantity that has lost it."""
    if not np.iscomplexobj(quantity):
        raise TypeError("This quantity has lost its imaginary part, as under abs or .real, and so its derivative.")
    return np.asarray(quantity).imag / STEP


def is_under(quantity: Members, level: Members) -> Mask:
    """Compare two quantities, member by member."""
    return value_of(quantity) < value_of(level)


def positive_part(quantity: Members) -> Members:
    """Floor a quantity at zero, where its derivative is zero too.

    >>> positive_part(np.array([2 + 1j, -2 + 1j]))
    array([2.+1.j, 0.+0.j])
    """
    return np.where(value_of(quantity) > 0, quantity, 0)


def largest_row(quantity: Members) -> Members:
    """Give each member's largest value down the first axis, as one row.

    >>> largest_row(np.array([[1 + 9j, 4 + 1j], [3 + 2j, 2 + 9j]]))
    array([[3.+2.j, 4.+1.j]])
    """
    return np.take_along_axis(quantity, value_of(quantity).argmax(axis=0, keepdims=True), axis=0)


def blank_series(count: int, years: int, like: Members) -> Members:
    """Give zeros as [series, year, member] that can hold whatever `like` holds."""
    return np.zeros_like(like, order="C", shape=(count, years, like.shape[-1]))
