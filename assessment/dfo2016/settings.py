"""The settings of the 2016 model."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..errors import StockError
from ..numerics.arrays import Members
from ..population.cohorts import TINY
from .readings import Choices, Reading

MOST_FOOD = 5


@dataclass(frozen=True, kw_only=True)
class Dfo2016(Choices):
    """The 2016 model. The bundled models/dfo2016.toml holds and explains the published settings.

    Attributes
    ----------
    reading, authors
        Whose reading settles the choices that are left open: the text's, or that in `authors`.
    initial_numbers
        Pups and then each age in the first year, which the fit multiplies by α; by default the paper's recipe.
    weights
        Eq. 9 divides by the variance of the whole series, which stands outside its sum, or by each observation's own.
    future_ice, food_factors
        The values that projections draw from; by default those of the last ten years.
    responsive_source, responsive_catch, responsive_line, responsive_range
        A source outside the quota whose catch is fixed in Model A, and follows the stock in Model B.
    future_as_of
        The last year of the data from which the stock's own notes took their values for the future.
    """

    theta: float
    pup_mortality_ratio: float
    most_pregnancy: float
    least_pregnancy: float
    reading: Literal["text", "authors"] = "text"
    authors: Choices = field(default_factory=Choices)
    initial_numbers: tuple[float, ...] = ()
    weights: Literal["series", "own"] = "series"
    future_ice: tuple[float, ...] = ()
    food_factors: tuple[float, ...] = ()
    responsive_source: str = ""
    responsive_catch: float = 0.0
    responsive_line: tuple[float, float] = (0.0, 0.0)
    responsive_range: tuple[float, float] = (0.0, 0.0)
    future_as_of: int | None = None
    resamples: int = 10_000
    seed: int = 1

    def __post_init__(self) -> None:
        ranges = {"future_ice": (self.future_ice, 0, 1), "food_factors": (self.food_factors, 0, MOST_FOOD)}
        for name, (values, low, high) in ranges.items():
            if wrong := [value for value in values if not low <= value <= high]:
                raise StockError(f"Each value of {name} must be from {low} to {high}, and {wrong[0]:g} is not.")

    def in_force(self) -> Reading:
        """Give the chosen reading, with any choices that were made singly in place of its own."""
        return Reading(**(self.authors.made() if self.reading == "authors" else {}) | self.made())

    def room(self, total: Members, capacity: Members) -> Members:
        """Give 1 − (N/K)^θ of eq. 2, and of eq. 8, whose bracket is misprinted."""
        return 1 - np.exp(self.theta * np.log(total / capacity + TINY))
