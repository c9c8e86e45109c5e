"""Small tools for age samples, from Roff & Bowen 1981.

A table of samples maps each year to its counts at ages 1, 2, ...; the last count includes all older seals.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .errors import StockError

__all__ = [
    "additive_selectivity",
    "g_test",
    "largest_mortality",
    "multiplicative_selectivity",
    "pups_from_cohort_ratio",
    "pups_from_survival_index",
    "survival_index",
]

Samples = Mapping[int, Sequence[float]]


class GTest(NamedTuple):
    """The G statistic, its degrees of freedom and its p-value."""

    g: float
    df: int
    p_value: float


def _at(samples: Samples, year: int, age: int, and_older: bool = False) -> float:
    if year not in samples or not 1 <= age <= len(samples[year]) - (not and_older):
        raise StockError(f"The samples have no count for age {age}{'+' * and_older} in {year}.")
    return float(sum(samples[year][age - 1 : None if and_older else age]))


def g_test(samples: Samples, year: int, later_year: int, youngest: int = 2, classes: int = 8) -> GTest:
    """Test whether the same cohorts have the same shares in two years' samples, as random samples would."""
    from scipy.stats import chi2_contingency

    table = np.array(
        [
            [_at(samples, when, youngest + when - year + k, and_older=k == classes - 1) for k in range(classes)]
            for when in (year, later_year)
        ]
    )
    if not table.any(axis=1).all():
        raise StockError("Each year needs seals in the cohorts compared.")
    found = chi2_contingency(table[:, table.any(axis=0)], correction=False, lambda_="log-likelihood")
    return GTest(float(found.statistic), int(found.dof), float(found.pvalue))


def _fair_years(samples: Samples, year: int, age: int, full_age: int, oldest: int) -> list[int]:
    """List the sampled years in which a cohort is old enough to be sampled fairly, and young enough to be aged."""
    years = [when for when in range(year + full_age - age, year + oldest - age + 1) if when in samples]
    if not years or not _at(samples, year, age):
        raise StockError(
            f"The correction needs seals of age {age} in {year}, and samples of them at ages {full_age} to {oldest}."
        )
    return years


def additive_selectivity(samples: Samples, year: int, age: int, full_age: int = 7, oldest: int = 11) -> float:
    """Give the factor that corrects one age's count, from its share of the same cohorts in later years (eq. 19)."""
    years = _fair_years(samples, year, age, full_age, oldest)
    cohort = sum(_at(samples, when, age + when - year) for when in years)
    elders = sum(_at(samples, when, full_age + when - year, True) for when in years)
    return _at(samples, year, full_age, True) / _at(samples, year, age) * cohort / elders


def multiplicative_selectivity(
    samples: Samples, year: int, age: int, full_age: int = 7, oldest: int = 11, weighted: bool = True
) -> float:
    """Give the same factor by chaining the fully sampled ages from year to year (eq. 22-23)."""
    years = _fair_years(samples, year, age, full_age, oldest)
    links = np.cumprod(
        [
            _at(samples, when, full_age, True) / _at(samples, when + 1, full_age + 1, True)
            for when in range(year, years[-1])
        ]
    )
    counts = np.array([_at(samples, when, age + when - year) for when in years])
    return float(
        np.average(counts * np.append(1, links)[np.array(years) - year], weights=counts if weighted else None)
        / _at(samples, year, age)
    )


def survival_index(samples: Samples) -> dict[int, float]:
    """Give each cohort's mean count relative to what its age and its year's sample would lead one to expect (eq. 1)."""
    if len({len(counts) for counts in samples.values()}) != 1:
        raise StockError("Every year's sample needs the same ages.")
    table = np.array(list(samples.values()), float)
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    cohort = np.array(list(samples))[:, None] - np.arange(1, table.shape[1] + 1)
    counted = (expected > 0) & (np.arange(table.shape[1]) < table.shape[1] - 1)
    return {
        int(born): float(np.mean(table[cells] / expected[cells]))
        for born in np.unique(cohort[counted])
        for cells in [counted & (cohort == born)]
    }


def pups_from_survival_index(index: Mapping[int, float], pup_kill: Mapping[int, float]) -> float:
    """Give the pup kill at which the survival index would fall to zero, which estimates a steady production (eq. 3)."""
    cohorts = sorted(set(index) & set(pup_kill))
    if len({pup_kill[year] for year in cohorts}) < 2:
        raise StockError("The survival index needs cohorts with different pup kills.")
    slope, intercept = np.polyfit([pup_kill[year] for year in cohorts], [index[year] for year in cohorts], 1)
    if slope >= 0:
        raise StockError("The survival index does not fall with the pup kill, so it gives no estimate.")
    return float(-intercept / slope)


def pups_from_cohort_ratio(share: float, pup_kill: float, next_pup_kill: float, mortality: float) -> float:
    """Give the pup production of two adjacent years, from the first cohort's share of the two in samples (eq. 12)."""
    ratio, survival = share / (1 - share), np.exp(-mortality)
    pups = (pup_kill * survival - ratio * next_pup_kill) / (survival - ratio) if ratio != survival else -1
    if pups <= max(pup_kill, next_pup_kill):
        raise StockError(
            "No production fits this share and these kills: the kills must differ, and the share reflect that."
        )
    return float(pups)


def largest_mortality(pregnancy: Sequence[float], pup_mortality: float | None = None) -> float:
    """Give the M at which a population with no hunt just holds its own (eq. 7-9).

    `pregnancy` is by age from 1, the last for all older; without `pup_mortality`, pups die as the others do.

    >>> round(largest_mortality([0, 0, 0, 0, 0, 0.23, 0.59, 0.80, 0.85]), 3)
    0.155
    """
    from scipy.optimize import brentq

    def daughters(mortality: float) -> float:
        alive = np.exp(-mortality * np.arange(len(pregnancy)) - (mortality if pup_mortality is None else pup_mortality))
        alive[-1] /= 1 - np.exp(-mortality)
        return float(alive @ pregnancy / 2 - 1)

    if daughters(1e-9) <= 0:
        raise StockError("With these pregnancy rates no mortality can be borne.")
    return float(brentq(daughters, 1e-9, 10))
