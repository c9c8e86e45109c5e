"""The model's settings and its yearly step: Hammill, Stenson & Mosnier 2016, eq. 1-8."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..numerics.arrays import Members, blank_series, positive_part
from ..population.cohorts import TINY, Trajectory, grow_older, take

NAMES = ("alpha", "m", "k")


@dataclass(frozen=True, kw_only=True)
class Dfo2016:
    """The 2016 model. The bundled models/dfo2016.toml holds and explains the published settings.

    Attributes
    ----------
    weights
        Eq. 9 divides by the variance of the whole series, which stands outside its sum, or by each observation's own.
    correlation
        Of pregnancy between ages in a year; estimated from the samples if None.
    future_ice, food_factors
        The values that projections draw from; by default those of the last ten years.
    responsive_source, responsive_catch, responsive_line, responsive_range
        A source outside the quota whose catch is fixed in Model A, and follows the stock in Model B.
    """

    initial_numbers: tuple[float, ...]
    theta: float
    pup_mortality_ratio: float
    most_pregnancy: float
    least_pregnancy: float
    weights: Literal["series", "own"] = "series"
    correlation: float | None = None
    future_ice: tuple[float, ...] = ()
    food_factors: tuple[float, ...] = ()
    responsive_source: str = ""
    responsive_catch: float = 0.0
    responsive_line: tuple[float, float] = (0.0, 0.0)
    responsive_range: tuple[float, float] = (0.0, 0.0)
    resamples: int = 10_000
    seed: int = 1

    def room(self, total: Members, capacity: Members) -> Members:
        """Give 1 − (N/K)^θ of eq. 2, and of eq. 8, whose bracket is misprinted."""
        return 1 - np.exp(self.theta * np.log(total / capacity + TINY))


def run(
    model: Dfo2016,
    values: Members,
    start: tuple[int, Members, Members],
    years: int,
    births: Callable[[int, Members, Members], Members],
    losses: Callable[[int, Members], tuple[Members | float, Members | float, Members | float]],
) -> Trajectory:
    """Step on from (year, pups, numbers at age).

    `births(row, numbers, last total)` gives a year's pups, and `losses(row, total)` its ice survival and its
    kills of pups and older seals.
    """
    _, mortality, capacity = values
    half_year, first_year = np.exp(-mortality / 2), np.exp(-model.pup_mortality_ratio * mortality)
    year, first_pups, numbers = start
    pups, one_plus, shortfall = blank_series(3, years, like=numbers)
    pups[0], one_plus[0] = first_pups, numbers.sum(axis=0)
    for y in range(years - 1):
        total = pups[y] + one_plus[y]
        ice, pup_kill, kill = losses(y, total)
        pups_left, pups_short = take(pup_kill, pups[y] * ice)
        older_left, older_short = take(kill, one_plus[y] * half_year)
        shortfall[y], room = pups_short + older_short, model.room(total, capacity)
        recruits = pups_left * first_year * positive_part(room)  # eq. 2
        numbers = grow_older(numbers * (older_left * half_year / (one_plus[y] + TINY)), recruits)  # eq. 3-4
        pups[y + 1], one_plus[y + 1] = births(y + 1, numbers, total), numbers.sum(axis=0)  # eq. 5
    return Trajectory(year, pups, one_plus, shortfall, numbers)


def births_of(rates: Members, numbers: Members, youngest: int) -> Members:
    """Give the pups of females at pregnancy `rates` [age, member] from age `youngest`; the last is for all older."""
    oldest = youngest + len(rates) - 1
    return (
        (rates[:-1] * numbers[youngest - 1 : oldest - 1]).sum(axis=0) + rates[-1] * numbers[oldest - 1 :].sum(axis=0)
    ) / 2
