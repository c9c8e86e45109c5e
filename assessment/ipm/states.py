"""The stock's course for many draws at once, in plain NumPy: Van de Walle et al. 2025, eq. 2-3 and 19-27."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from ..numerics.arrays import Floats, Members, value_of
from ..population.cohorts import Trajectory, grow_older
from . import rates
from .observations import Observations

Unknowns = dict[str, Floats]
# From the row, the pups, their hazard, the numbers at age and theirs: the two harvest hazards and the shortfall.
Hunt = Callable[[int, Floats, Floats, Floats, Floats], tuple[Floats, Floats, Members | float]]


@dataclass(frozen=True)
class Conditions:
    """δ NLCI + ε for survival and for births, and the hazard of poor ice, each as [year, member]."""

    survival: Floats
    births: Floats
    ice: Floats


@dataclass(frozen=True)
class Course:
    """A trajectory, whose pups are those born, with its inner workings, by year and member.

    Pairs are for pups and for older seals.
    `at_risk` is the pair of seal-years lived, which times a hazard gives deaths; `hazard` is the pair of all
    deaths for each seal-year.
    """

    trajectory: Trajectory
    numbers: Floats
    fecundity: Floats
    at_risk: Floats
    hazard: Floats

    def as_counted(self, pi: Floats | float) -> Trajectory:
        """Give the trajectory with pups that live to be surveyed (eq. 22); the last year borrows a hazard."""
        hazard = np.vstack([self.hazard[0], self.hazard[0, -1]])
        return replace(self.trajectory, pups=self.trajectory.pups * np.exp(-pi * hazard))


def seal_years(animals: Floats, hazard: Floats) -> Floats:
    """Give the years that animals live through one year at a hazard."""
    return np.divide(animals * -np.expm1(-hazard), hazard)


def run(p: Unknowns, year: int, numbers: Floats, given: Conditions, hunt: Hunt) -> Course:
    """Step on from numbers at age."""
    pup_base, base = rates.base_hazards(p)
    years, members = len(given.survival), numbers.shape[1]
    pups, one_plus, shortfall = np.zeros((3, years + 1, members))
    at_risk, hazards = np.zeros((2, 2, years, members))
    ages, fecundities = [], []
    for t in range(years + 1):
        one_plus[t] = numbers.sum(axis=0)
        fecundity = rates.fecundity(p, one_plus[t], given.births[t])
        pups[t] = 0.5 * (fecundity * (rates.BREEDING @ numbers)).sum(axis=0)
        ages.append(numbers)
        fecundities.append(fecundity)
        if t == years:
            break
        on_pups, on_older = rates.crowding(p, one_plus[t], given.survival[t])
        pup_natural, natural = pup_base * on_pups + given.ice[t], base * on_older
        pup_hunt, older_hunt, shortfall[t] = hunt(t, pups[t], pup_natural, numbers, natural)
        pup_hazard, hazard = pup_natural + pup_hunt, natural + older_hunt
        survivors = numbers * np.exp(-hazard)
        hazards[0, t] = pup_hazard
        at_risk[:, t] = seal_years(pups[t], pup_hazard), seal_years(numbers, hazard).sum(axis=0)
        hazards[1, t] = (one_plus[t] - survivors.sum(axis=0)) / at_risk[1, t]
        numbers = value_of(grow_older(survivors, pups[t] * np.exp(-pup_hazard)))
    return Course(
        Trajectory(year, pups, one_plus, shortfall, numbers), np.array(ages), np.array(fecundities), at_risk, hazards
    )


def area_shares(p: Unknowns, seen: Observations) -> Floats:
    """Give each whelping area's share of the pups as [year, area, member]: surveyed, or else estimated."""
    shares = np.repeat(seen.area_shares[:, :, None], len(p["n0"]), axis=2)
    shares[np.isnan(seen.area_shares[:, 0])] = softmax(np.pad(p["area_logits"], ((0, 0), (0, 1), (0, 0))), axis=1)
    return shares


def ice_hazards(p: Unknowns, seen: Observations, anomalies: Floats, shares: Floats) -> Floats:
    """Weight the hazards at `anomalies` [year, index, member] by the areas' shares (eq. 11)."""
    return (shares * rates.ice_hazard(p["psi"], anomalies)[:, seen.area_index]).sum(axis=1)


def survey_timing(p: Unknowns, seen: Observations) -> Floats:
    """Give π as [year, member]: a survey's own, and in other years the mean of those."""
    pi = np.tile(p["pi"].mean(axis=0), (len(seen.years), 1))
    pi[seen.survey_rows] = p["pi"]
    return pi


def past_conditions(p: Unknowns, seen: Observations) -> Conditions:
    """Give the conditions of the years that were fitted."""
    climate = seen.climate[:, None] * p["delta"]
    ice = ice_hazards(p, seen, seen.ice[:, :, None], area_shares(p, seen)) if seen.ice_names else 0 * climate[1:]
    return Conditions(climate[1:] + p["survival_noise"], climate + p["birth_noise"], ice)


def past(p: Unknowns, seen: Observations) -> Course:
    """Run the fitted years."""
    hunted, size = np.exp(rates.OMEGA + p["harvest"]).sum(axis=0), 1e6 * p["n0"]
    # The starting ages are the work of many years, so they take the first year's hunt but not its luck.
    start = size * rates.stable_ages(*rates.schedule(p, size, hunted[:, 0]))[1]
    return run(p, int(seen.years[0]), start, past_conditions(p, seen), lambda t, *_: (hunted[0, t], hunted[1, t], 0.0))
