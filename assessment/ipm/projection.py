"""The stock's future under planned kills, for many draws at once.

A table of catches takes some ten thousand projected years, so the part of a year that runs over ages is compiled.
"""

import math

import numpy as np

from ..numerics.arrays import Floats
from ..population.cohorts import LEAST_LEFT, TINY, Trajectory
from . import rates
from .cache import cached
from .compiled_model import surviving
from .compiled_terms import callable_from_python, compiled
from .states import Conditions, Unknowns

MOST_PUPS = 0.97  # the share of the pups that a hunt can reach


@compiled
def _take(kill: float, animals: float, least_left: float, tiny: float) -> tuple[float, float]:
    """Give the animals taken, and the share of the kill that was not there to take."""
    taken = min(kill, (1 - least_left) * animals)
    return taken, (kill - taken) / (kill + tiny)


@callable_from_python
def _hunted_year(
    numbers: Floats,
    base: Floats,
    crowded: Floats,
    pups: Floats,
    pup_natural: Floats,
    kill: Floats,
    least_left: float,
    tiny: float,
) -> tuple[Floats, Floats, Floats]:
    """Find the hazards that take the kills; give next year's numbers, the shortfall and the pups' whole hazard.

    Other packages' constants are arguments, since the cache does not follow their source.
    """
    ages, members = numbers.shape
    following, unhunted, shortfall = np.empty((ages, members)), np.empty((ages, members)), np.empty(members)
    share, hunt, pup_hazard = np.empty(members), np.zeros(members), np.empty(members)
    for m in range(members):
        taken, shortfall[m] = _take(kill[0, m], MOST_PUPS * pups[m], least_left, tiny)
        share[m] = taken / (pups[m] + tiny)
    for _ in range(6):  # Newton's method
        for m in range(members):
            hazard = pup_natural[m] + hunt[m]
            survival = surviving(hazard)
            lived = (1 - survival) / hazard
            hunt[m] += (share[m] - hunt[m] * lived) * hazard / (pup_natural[m] * lived + hunt[m] * survival)
    for m in range(members):
        pup_hazard[m] = pup_natural[m] + hunt[m]
        following[0, m] = pups[m] * surviving(pup_hazard[m])

    # For the older seals, Pope's approximation and one correction of it.
    exposed, at_risk, killed, spared = np.zeros(members), np.zeros(members), np.empty(members), np.empty(members)
    for i in range(ages):
        for m in range(members):
            halfway = surviving(base[i, m] * crowded[m] / 2)
            exposed[m] += numbers[i, m] * halfway
            unhunted[i, m] = numbers[i, m] * halfway * halfway
    for m in range(members):
        killed[m], short = _take(kill[1, m], exposed[m], least_left, tiny)
        shortfall[m] += short
        spared[m] = (exposed[m] - killed[m] + tiny) / (exposed[m] + tiny)
        hunt[m] = -math.log(spared[m])
    for i in range(ages):
        for m in range(members):
            at_risk[m] += (numbers[i, m] - unhunted[i, m] * spared[m]) / (base[i, m] * crowded[m] + hunt[m])
    for m in range(members):
        spared[m] = surviving(killed[m] / (at_risk[m] + tiny))
    for i in range(ages - 1):
        for m in range(members):
            following[i + 1, m] = unhunted[i, m] * spared[m]
    for m in range(members):
        following[ages - 1, m] += unhunted[ages - 1, m] * spared[m]
    return following, shortfall, pup_hazard


def project(p: Unknowns, year: int, numbers: Floats, given: Conditions, kill: Floats, pi: Floats) -> Trajectory:
    """Step on from numbers at age, under kills that are [pups or 1+, year, member].

    The pups are those that live to be surveyed, at the timing `pi`; the last year borrows a hazard.
    """
    (pup_base, base), years = rates.base_hazards(p), kill.shape[1]
    pups, one_plus, shortfall, pup_hazard = np.zeros((4, years + 1, numbers.shape[1]))
    with cached(_hunted_year):
        for t in range(years + 1):
            breeders, full = numbers[rates.FIRST_BREEDING - 1 : rates.FULL_BREEDING], numbers[rates.FULL_BREEDING :]
            older = full.sum(axis=0)
            one_plus[t] = numbers[: rates.FULL_BREEDING].sum(axis=0) + older
            fecundity = rates.fecundity(p, one_plus[t], given.births[t])
            pups[t] = 0.5 * ((fecundity * breeders).sum(axis=0) + fecundity[-1] * older)
            if t < years:
                on_pups, on_older = rates.crowding(p, one_plus[t], given.survival[t])
                arrays = numbers, base, on_older, pups[t], pup_base * on_pups + given.ice[t], kill[:, t]
                following = _hunted_year(*map(np.ascontiguousarray, arrays), LEAST_LEFT, TINY)
                numbers, shortfall[t], pup_hazard[t] = following
    pup_hazard[-1] = pup_hazard[-2]
    return Trajectory(year, pups * np.exp(-pi * pup_hazard), one_plus, shortfall, numbers)
