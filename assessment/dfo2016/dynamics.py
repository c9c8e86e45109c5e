"""The model's yearly step: Hammill, Stenson & Mosnier 2016, eq. 1-8."""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Members, blank_series, positive_part
from ..population.cohorts import TINY, Trajectory, grow_older, take
from .settings import Dfo2016

NAMES = ("alpha", "m", "k")


def run(
    model: Dfo2016,
    values: Members,
    start: tuple[int, Members, Members],
    years: int,
    births: Callable[[int, Members, Members], Members],
    losses: Callable[[int, Members], tuple[Members | float, Members | float, Members | float]],
    ice_excuses: bool = False,
) -> Trajectory:
    """Step on from (year, pups, numbers at age).

    `births(row, numbers, last total)` gives a year's pups, and `losses(row, total)` its ice survival and its
    kills of pups and older seals. With `ice_excuses`, the pups fall short only of a kill that exceeds those born.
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
        if ice_excuses:
            pups_short = take(pup_kill, pups[y])[1]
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
