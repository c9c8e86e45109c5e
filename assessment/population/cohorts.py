"""The steps that all age-structured models share. Numbers at age are [age, member], from age 1."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Floats, Members, is_under, value_of

LEAST_LEFT = 1e-3  # no catch takes the last of a group
TINY = 1e-200


@dataclass(frozen=True)
class Trajectory:
    """Numbers at pupping as [year, member].

    `shortfall` is the share of each year's catches that the stock could not supply, and `numbers` are the
    numbers at age in the last year.
    """

    first_year: int
    pups: Members
    one_plus: Members
    shortfall: Members
    numbers: Members

    @property
    def total(self) -> Members:
        """Pups and older seals together."""
        return self.pups + self.one_plus

    def size(self, with_pups: bool) -> Members:
        """The abundance that reference points refer to."""
        return self.total if with_pups else self.one_plus

    def since(self, row: int) -> "Trajectory":
        """Drop the years before a row."""
        return Trajectory(
            int(self.years[row]), self.pups[row:], self.one_plus[row:], self.shortfall[row:], self.numbers
        )

    @property
    def years(self) -> Floats:
        """The calendar year of each row."""
        return self.first_year + np.arange(len(self.pups))


def take(catch: Members | float, animals: Members) -> tuple[Members, Members | float]:
    """Give the animals left after a catch, and the share of the catch that was not there to take."""
    left = animals - catch
    short = is_under(left, LEAST_LEFT * value_of(animals))
    if not np.count_nonzero(short):  # several times as quick as any(), in the innermost loop
        return left, 0.0
    shortfall = np.where(short, (LEAST_LEFT * animals - left) / (catch + TINY), 0)
    return np.where(short, LEAST_LEFT * animals, left), shortfall


def grow_older(survivors: Members, recruits: Members) -> Members:
    """Move each age up a class. The last class keeps its own survivors too."""
    numbers = np.empty_like(survivors)
    numbers[0], numbers[1:] = recruits, survivors[:-1]
    numbers[-1] += survivors[-1]
    return numbers


def stable_numbers(size: Members, survival: Members, ages: int) -> Members:
    """Spread a stock over ages that fall off as survival does. The last class holds all older seals."""
    numbers = size * survival ** np.arange(ages)[:, None]
    numbers[:-1] = numbers[:-1] * (1 - survival)
    return numbers


def generation_time(birth_rate: Floats, survival: Floats) -> float:
    """Give the mean age of mothers (Van de Walle et al. 2025, eq. 34).

    `birth_rate` is yearlings produced for each seal of each age, and `survival` is by age.
    """
    ages = len(survival)
    births = np.zeros((ages, ages))
    births[0] = birth_rate
    ageing = grow_older(np.diag(survival), np.zeros(ages))
    right, left = (_dominant(matrix) for matrix in (births + ageing, (births + ageing).T))
    return float(1 + left @ ageing @ right / (left @ births @ right))


def _dominant(matrix: Members) -> Floats:
    values, vectors = np.linalg.eig(matrix)
    return np.abs(vectors[:, values.real.argmax()])
