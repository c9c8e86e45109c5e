"""The population's course through the years: Øigård et al. 2014, eq. 8-12."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.arrays import Floats, Members, blank_series, positive_part
from ..population.cohorts import TINY, Trajectory, grow_older, stable_numbers, take

AGES = 20
CROWDING_POWER = 2.4  # θ of Hammill et al. 2016, for the optional density dependence


@dataclass(frozen=True)
class Conditions:
    """What drives each year. All but `maturity` [year, age] are [year] or [year, member]."""

    first_year: int
    pup_catch: Floats
    one_plus_catch: Floats
    ice_survival: Floats
    fecundity: Members
    maturity: Floats


def stable_start(parameters: dict[str, Members], ages: int) -> tuple[Members, Members]:
    """Give the numbers at age (eq. 8-9), and the pups that would keep them steady."""
    size, s0, s1 = parameters["initial_population"], np.exp(-parameters["m0"]), np.exp(-parameters["m1plus"])
    return stable_numbers(size, s1, ages), size * (1 - s1) / s0


def run(
    parameters: dict[str, Members],
    numbers: Members,
    first_pups: Members | None,
    given: Conditions,
    kept: list[Members] | None = None,
    take: Callable[[Members, Members], tuple[Members, Members | float]] = take,
) -> Trajectory:
    """Step through the years. The first year's pups follow from eq. 12 too, unless they are given.

    The state-space model has its own `take`, and each year's numbers at age added to `kept`. Its `adjoint.py` retraces
    these steps: change both together.
    """
    s0, s1 = np.exp(-parameters["m0"]), np.exp(-parameters["m1plus"])
    years = len(given.maturity)
    pups, one_plus, shortfall = blank_series(3, years, like=numbers)
    poor_ice: Any = (given.ice_survival < 1).any(axis=tuple(range(1, given.ice_survival.ndim))).tolist()
    for y in range(years):
        if kept is not None:
            kept.append(numbers)
        one_plus[y] = numbers.sum(axis=0)
        pups[y] = given.fecundity[y] / 2 * (given.maturity[y] @ numbers)  # eq. 12
        if y == 0 and first_pups is not None:
            pups[y] = first_pups
        if y == years - 1:
            break
        pups_left, pups_short = take(given.pup_catch[y], pups[y])
        if poor_ice[y]:
            # As in Hammill et al. 2016, eq. 2. The hunt and poor ice together can take a whole cohort.
            pups_left = take(given.pup_catch[y], pups[y] * given.ice_survival[y])[0]
        older_left, older_short = take(given.one_plus_catch[y], one_plus[y])
        shortfall[y] = pups_short + older_short
        if "crowding_limit" in parameters:
            room = 1 - ((pups[y] + one_plus[y]) / parameters["crowding_limit"]) ** CROWDING_POWER
            pups_left = pups_left * positive_part(room)
        # A catch shared pro rata (eq. 11) takes the same fraction of every age (eq. 10).
        numbers = grow_older(numbers * (s1 * older_left / (one_plus[y] + TINY)), pups_left * s0)
    return Trajectory(given.first_year, pups, one_plus, shortfall, numbers)
