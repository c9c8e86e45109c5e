"""The ICES dynamics retraced from the last year to the first, which gives the slope in every year's fecundity at once.

Every step is analytic, so a complex step through it gives second derivatives.
"""

import numpy as np

from ..ices.dynamics import CROWDING_POWER, Conditions
from ..numerics.arrays import Members, is_under, positive_part, value_of
from ..population.cohorts import LEAST_LEFT, TINY, Trajectory

ROUNDING = 0.01  # the width of a rounded corner, as a share of the group
CLEAR = 0.6  # under this share of a group, the rounding is lost in the arithmetic


def fecundity_slopes(
    parameters: dict[str, Members],
    given: Conditions,
    course: Trajectory,
    numbers: list[Members],
    by_pups: Members,
    by_shortfall: Members,
    first_row: int,
) -> Members:
    """Give an objective's slope in each year's fecundity from a row on, as [year, member].

    `course` and `numbers` are what `run` made. `by_pups` [year, member] and `by_shortfall` [member] are the objective's
    own slopes in the pups and in any year's shortfall.
    """
    s0, s1 = np.exp(-parameters["m0"]), np.exp(-parameters["m1plus"])
    pups, one_plus, years = course.pups, course.one_plus, len(course.pups)
    # The last year has no hunt.
    pup_catch, older_catch = (np.append(c[: years - 1], 0)[:, None] for c in (given.pup_catch, given.one_plus_catch))
    ice = given.ice_survival[:years, None]
    pups_left, left_by_pups = _left(pup_catch, pups * ice)
    left_by_pups = left_by_pups * ice
    older_left, left_by_older = _left(older_catch, one_plus)
    survival = s1 * older_left / (one_plus + TINY)
    survival_by_older = (s1 * left_by_older - survival) / (one_plus + TINY)
    recruits_by_pups, recruits_by_older = s0 * left_by_pups, np.zeros_like(pups)
    if "crowding_limit" in parameters:
        crowding = ((pups + one_plus) / parameters["crowding_limit"]) ** CROWDING_POWER
        room_by_total = np.where(is_under(crowding, np.ones(1)), -CROWDING_POWER * crowding / (pups + one_plus), 0)
        recruits_by_older = s0 * pups_left * room_by_total
        recruits_by_pups = recruits_by_pups * positive_part(1 - crowding) + recruits_by_older
    by_pups = by_pups + by_shortfall * (_left(pup_catch, pups)[1] - 1) * (1 / (pup_catch + TINY))
    by_older = by_shortfall * (left_by_older - 1) * (1 / (older_catch + TINY))

    slopes, by_numbers = np.zeros_like(pups), np.zeros_like(numbers[0])
    older = np.minimum(np.arange(1, len(by_numbers) + 1), len(by_numbers) - 1)
    for y in range(years - 1, first_row - 1, -1):
        by_recruits, by_survivors = by_numbers[0], by_numbers[older]
        by_births = (by_pups[y] + by_recruits * recruits_by_pups[y]) / 2
        slopes[y] = by_births * (given.maturity[y] @ numbers[y])
        by_all = by_older[y] + by_recruits * recruits_by_older[y]
        by_all = by_all + survival_by_older[y] * (by_survivors * numbers[y]).sum(axis=0)
        by_numbers = by_survivors * survival[y] + by_all + given.maturity[y, :, None] * (by_births * given.fecundity[y])
    return slopes


def take_softly(catch: Members, animals: Members) -> tuple[Members, Members | float]:
    """Take a catch as `take` does, with the corner rounded at which it takes a whole group.

    The Laplace approximation needs second derivatives, and the best u can lie on that very corner.
    """
    if catch < CLEAR * value_of(animals).min():
        return animals - catch, 0.0
    lacking = _lacking(catch, animals)[0]
    return animals - catch + lacking, lacking / (catch + TINY)


def _lacking(catch: Members, animals: Members) -> tuple[Members, Members]:
    """Give the part of a catch that is not there, as a softplus, and its slope in the animals."""
    share = catch / (animals + TINY)
    excess = (share - 1 + LEAST_LEFT) / ROUNDING
    is_short = is_under(-excess, np.zeros(1))
    tail = np.exp(np.where(is_short, -excess, excess))
    part = ROUNDING * (np.where(is_short, excess, 0) + np.log(1 + tail))
    return animals * part, part - share * np.where(is_short, 1, tail) / (1 + tail)


def _left(catch: Members, animals: Members) -> tuple[Members, Members]:
    """Give what `take_softly` leaves in each year, and its slope in the animals."""
    left, slope, near = animals - catch, np.ones_like(animals), (catch >= CLEAR * value_of(animals)).any(axis=1)
    lacking, by_animals = _lacking(catch[near], animals[near])
    left[near], slope[near] = left[near] + lacking, 1 + by_animals
    return left, slope
