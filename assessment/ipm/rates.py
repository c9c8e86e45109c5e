"""Vital rates: Van de Walle et al. 2025, eq. 4-18.

Parameters are arrays over members; results by age have age as their first axis.
"""

import numpy as np

from ..numerics.arrays import Floats

AGES = 36
PRIME_AGE = 10
FIRST_BREEDING, FULL_BREEDING = 4, 8
OMEGA = -10.0  # the log of the least hazard
BIRTH_OMEGA = -3.0
MOST_CROWDING = 12.0  # a log hazard ratio at which nothing survives; it only keeps exp finite

_AGE = np.arange(1, AGES + 1)
# Which of the five breeding ages each age takes its fecundity from.
BREEDING = (np.minimum(_AGE, FULL_BREEDING) == np.arange(FIRST_BREEDING, FULL_BREEDING + 1)[:, None]).astype(float)


def _by_age(values: Floats, like: Floats) -> Floats:
    return np.reshape(values, (-1,) + (1,) * np.ndim(like))


def base_hazards(p: dict[str, Floats]) -> tuple[Floats, Floats]:
    """Give the natural hazards of pups and of each age in an empty sea (eq. 4-5, 8-9)."""
    young, old = (_by_age(np.maximum(sign * (PRIME_AGE - _AGE), 0), p["alpha0"]) for sign in (1, -1))
    by_age = np.exp(np.minimum(OMEGA + p["alpha0"] + p["alpha1"] * young + p["alpha2"] * old, 3.0))
    return by_age[0] * np.exp(p["nu"]), by_age


def crowding(p: dict[str, Floats], one_plus: Floats, environment: Floats | float) -> tuple[Floats, Floats]:
    """Give the factors on the hazards of pups and of older seals (eq. 6-7); `environment` is δ NLCI + ε."""
    on_pups = np.exp(np.minimum(p["phi_s"] * one_plus / 1e6 * np.exp(environment), MOST_CROWDING))
    return on_pups, (on_pups - 1) * p["zeta"] + 1


def fecundity(p: dict[str, Floats], one_plus: Floats, environment: Floats | float) -> Floats:
    """Give the chance of a birth at ages 4 to 8+ (eq. 16-18); `environment` has last year's climate."""
    youth = _by_age((FULL_BREEDING - np.arange(FIRST_BREEDING, FULL_BREEDING + 1)) ** 2, p["beta2"])
    log_hazard = BIRTH_OMEGA + p["beta1"] + p["beta2"] * youth + p["phi_f"] * one_plus / 1e6 * np.exp(environment)
    return np.exp(-np.exp(np.minimum(log_hazard, 4.0)))


def ice_hazard(psi: Floats, anomaly: Floats) -> Floats:
    """Give the hazard of poor ice to the pups of one area (eq. 10-11)."""
    return np.exp(OMEGA + (1 - OMEGA) / (1 + np.exp(3 + psi * anomaly)))


def schedule(p: dict[str, Floats], one_plus: Floats, hunted: Floats) -> tuple[Floats, Floats]:
    """Give the yearlings from each seal, and the survival, by age in an average year (eq. 19-20)."""
    (pup_base, base), (on_pups, on_older) = base_hazards(p), crowding(p, one_plus, 0.0)
    yearlings = 0.5 * BREEDING.T @ fecundity(p, one_plus, 0.0) * np.exp(-pup_base * on_pups - hunted[0])
    return yearlings, np.exp(-base * on_older - hunted[1])


def stable_ages(yearlings: Floats, survival: Floats) -> tuple[Floats, Floats]:
    """Give the growth factor and stable age distribution of the matrix of eq. 19, by the Euler-Lotka equation."""
    alive = np.concatenate([np.ones_like(survival[:1]), np.cumprod(survival[:-1], axis=0)])
    age, is_last = _by_age(_AGE - 1, survival[0]), _by_age(_AGE == AGES, survival[0])
    excess = np.maximum(1.05 - survival[-1], 0.05)  # growth less the plus group's survival, which is positive
    for _ in range(10):
        growth = survival[-1] + excess
        shares = alive * np.exp(-age * np.log(growth)) * np.where(is_last, growth / excess, 1.0)
        births = yearlings * shares / growth
        slope = (births * ((age + 1) * excess / growth + is_last * (1 - excess / growth))).sum(axis=0) / births.sum(
            axis=0
        )
        excess = excess * np.exp(np.log(births.sum(axis=0)) / slope)
    return growth, shares / shares.sum(axis=0)
