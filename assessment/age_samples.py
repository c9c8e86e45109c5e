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
    """Test whether the same cohorts have the same shares in two years' samples, as random samples would.

    Parameters
    ----------
    samples
        Each year's counts at ages 1, 2, ...; the last count includes all older seals.
    year, later_year
        The two years to compare.
    youngest
        The age in `year` of the youngest cohort compared.
    classes
        The number of cohorts compared; the last includes all older seals.

    Returns
    -------
    GTest
        The statistic `g`, its `df` and its `p_value`.

    Raises
    ------
    StockError
        If a needed count is missing, or a year has no seals in these cohorts.

    Examples
    --------
    Made-up samples, in which two cohorts go from 30:10 to 10:30, so that G = 120 ln 1.5 + 40 ln 0.5:

    >>> from whitecoat.assessment import age_samples
    >>> found = age_samples.g_test({2000: [30, 6, 4], 2001: [25, 10, 30]}, 2000, 2001, youngest=1, classes=2)
    >>> round(found.g, 2), found.df
    (20.93, 1)
    """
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
    """Give the factor that corrects one age's count, from its share of the same cohorts in later years (eq. 19).

    Parameters
    ----------
    samples
        Each year's counts at ages 1, 2, ...; the last count includes all older seals.
    year, age
        The count to correct.
    full_age
        The youngest age that is sampled fairly.
    oldest
        The oldest age at which the cohort's later counts are used.

    Returns
    -------
    float
        The factor by which to multiply the count.

    Raises
    ------
    StockError
        If the count is zero, the cohort has no sample from `full_age` to `oldest`, or a needed count is missing.

    Examples
    --------
    Made-up samples, in which a cohort is half as many as its elders at age 1, and as many at age 2:

    >>> from whitecoat.assessment import age_samples
    >>> samples = {2000: [50, 60, 40], 2001: [30, 80, 80]}
    >>> age_samples.additive_selectivity(samples, 2000, age=1, full_age=2, oldest=2)
    2.0
    """
    years = _fair_years(samples, year, age, full_age, oldest)
    cohort = sum(_at(samples, when, age + when - year) for when in years)
    elders = sum(_at(samples, when, full_age + when - year, True) for when in years)
    return _at(samples, year, full_age, True) / _at(samples, year, age) * cohort / elders


def multiplicative_selectivity(
    samples: Samples, year: int, age: int, full_age: int = 7, oldest: int = 11, weighted: bool = True
) -> float:
    """Give the factor of `additive_selectivity` by chaining the fully sampled ages from year to year (eq. 22-23).

    Parameters
    ----------
    samples
        Each year's counts at ages 1, 2, ...; the last count includes all older seals.
    year, age
        The count to correct.
    full_age
        The youngest age that is sampled fairly.
    oldest
        The oldest age at which the cohort's later counts are used.
    weighted
        Whether each later year is weighted by its count of the cohort.

    Returns
    -------
    float
        The factor by which to multiply the count.

    Raises
    ------
    StockError
        If the count is zero, the cohort has no sample from `full_age` to `oldest`, or a needed count is missing.

    Examples
    --------
    Made-up samples, in which a cohort is half as many as its elders at age 1, and as many at age 2:

    >>> from whitecoat.assessment import age_samples
    >>> samples = {2000: [50, 60, 40], 2001: [30, 80, 80]}
    >>> age_samples.multiplicative_selectivity(samples, 2000, age=1, full_age=2, oldest=2)
    2.0
    """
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
    """Give each cohort's mean count relative to what its age and its year's sample would lead one to expect (eq. 1).

    Parameters
    ----------
    samples
        Each year's counts at ages 1, 2, ...; the last count includes all older seals.

    Returns
    -------
    dict
        The index by year of birth; 1 is as expected. The last age class mixes cohorts, and gives no index.

    Raises
    ------
    StockError
        If the years' samples differ in their ages.

    Examples
    --------
    Made-up samples, in each of which 20 seals of age 1 are expected:

    >>> from whitecoat.assessment import age_samples
    >>> age_samples.survival_index({2000: [10, 90], 2001: [30, 70]})
    {1999: 0.5, 2000: 1.5}
    """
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
    """Give the pup kill at which the survival index would fall to zero, which estimates a steady production (eq. 3).

    Parameters
    ----------
    index
        The survival index by year of birth, as `survival_index` gives it.
    pup_kill
        The pups killed, by year. Only the years that are in both are used.

    Returns
    -------
    float
        The yearly pup production.

    Raises
    ------
    StockError
        If the kills do not differ, or the index does not fall with the kill.

    Examples
    --------
    A made-up index that falls by 0.5 for each 100,000 pups killed:

    >>> from whitecoat.assessment import age_samples
    >>> round(age_samples.pups_from_survival_index({1970: 1.5, 1971: 0.5}, {1970: 100_000, 1971: 300_000}))
    400000
    """
    cohorts = sorted(set(index) & set(pup_kill))
    if len({pup_kill[year] for year in cohorts}) < 2:
        raise StockError("The survival index needs cohorts with different pup kills.")
    slope, intercept = np.polyfit([pup_kill[year] for year in cohorts], [index[year] for year in cohorts], 1)
    if slope >= 0:
        raise StockError("The survival index does not fall with the pup kill, so it gives no estimate.")
    return float(-intercept / slope)


def pups_from_cohort_ratio(share: float, pup_kill: float, next_pup_kill: float, mortality: float) -> float:
    """Give the pup production of two adjacent years, from the first cohort's share of the two in samples (eq. 12).

    Parameters
    ----------
    share
        The first cohort's share of the two, above 0 and below 1.
    pup_kill, next_pup_kill
        The pups killed in the first year and in the second.
    mortality
        The yearly natural mortality M, as an instantaneous rate.

    Returns
    -------
    float
        The production of each year, which is taken to be the same in both.

    Raises
    ------
    StockError
        If no production above both kills fits the share.

    Examples
    --------
    With no natural deaths, made-up kills leave 100,000 and 300,000 of 400,000 pups, so the share is a quarter:

    >>> from whitecoat.assessment import age_samples
    >>> round(age_samples.pups_from_cohort_ratio(0.25, 300_000, 100_000, mortality=0))
    400000
    """
    ratio, survival = share / (1 - share), np.exp(-mortality)
    pups = (pup_kill * survival - ratio * next_pup_kill) / (survival - ratio) if ratio != survival else -1
    if pups <= max(pup_kill, next_pup_kill):
        raise StockError(
            "No production fits this share and these kills: the kills must differ, and the share reflect that."
        )
    return float(pups)


def largest_mortality(pregnancy: Sequence[float], pup_mortality: float | None = None) -> float:
    """Give the M at which a population with no hunt just holds its own (eq. 7-9).

    Parameters
    ----------
    pregnancy
        The pregnancy rates by age from 1, the last for all older.
    pup_mortality
        The pups' M. Without it, pups die as the others do.

    Returns
    -------
    float
        The yearly natural mortality M, as an instantaneous rate.

    Raises
    ------
    StockError
        If the population would shrink at any mortality.

    Examples
    --------
    >>> from whitecoat.assessment import age_samples
    >>> round(age_samples.largest_mortality([0, 0, 0, 0, 0, 0.23, 0.59, 0.80, 0.85]), 3)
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
