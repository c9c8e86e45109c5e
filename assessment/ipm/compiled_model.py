"""The log posterior and its gradient, compiled: the years run forwards, and the derivatives run back through them.

This is written by hand because an automatically differentiated version is several times too slow on a CPU.
"""

import math
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .compiled_terms import callable_from_python, catches, compiled, log_prior, samples, surveys
from .layout import ALPHA0, ALPHA1, ALPHA2, BETA1, BETA2, DELTA, N0, NU, PHI_F, PHI_S, ZETA, Packed
from .rates import AGES, BIRTH_OMEGA, FIRST_BREEDING, FULL_BREEDING, OMEGA, PRIME_AGE

BREEDING_AGES = FULL_BREEDING - FIRST_BREEDING + 1


class Rates(NamedTuple):
    """Vital rates by row. The last row is for the starting age distribution; `drivers` are defined in `_set_rates`."""

    base: Floats
    drivers: Floats
    crowding: Floats
    pup_hazard: Floats
    hazard: Floats
    fecundity: Floats


class Pinning(NamedTuple):
    """Lets the pups' harvest hazards fall as more pups are at risk, so that the catches stay as they were.

    `weights` is [source, year], from 0 for none of that to 1. The rest are by year: the log seal-years at risk at
    which nothing moves, and the harvest hazard there. The first year's weights are 0, as its hunt sets the start.
    """

    weights: Floats
    log_at_risk: Floats
    hunt: Floats


@compiled
def surviving(hazard: float) -> float:
    """Give exp(−hazard) to 1e-12, in plain arithmetic, which the processor does for several ages at once."""
    h = hazard / 64
    grown = h * (1 + h * (1 / 2 + h * (1 / 6 + h * (1 / 24 + h * (1 / 120 + h * (1 / 720 + h * (1 / 5040)))))))
    for _ in range(6):
        grown *= grown + 2  # from exp(h) − 1 to exp(2h) − 1
    return 1 / (1 + grown)


@compiled
def _new_rates(rows: int) -> Rates:
    return Rates(
        np.zeros(AGES),
        np.zeros((rows, 5)),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros((rows, AGES)),
        np.zeros((rows, BREEDING_AGES)),
    )


@compiled
def _set_rates(x: Floats, r: Rates, t: int) -> None:
    """Eq. 2-9 and 17. The drivers are N', the environments of survival and births, and the two added hazards."""
    millions = r.drivers[t, 0]
    r.crowding[t] = math.exp(x[PHI_S] * millions * math.exp(r.drivers[t, 1]))
    r.pup_hazard[t] = r.base[0] * math.exp(x[NU]) * r.crowding[t] + r.drivers[t, 3]
    crowded, added = (r.crowding[t] - 1) * x[ZETA] + 1, r.drivers[t, 4]
    for i in range(AGES):
        r.hazard[t, i] = r.base[i] * crowded + added
    shared = BIRTH_OMEGA + x[BETA1] + x[PHI_F] * millions * math.exp(r.drivers[t, 2])
    for a in range(BREEDING_AGES):
        r.fecundity[t, a] = math.exp(-math.exp(shared + x[BETA2] * (BREEDING_AGES - 1 - a) ** 2))


@compiled
def _rates_back(x: Floats, d_x: Floats, r: Rates, d: Rates, t: int) -> None:
    millions, pup_base, on_older = r.drivers[t, 0], r.base[0] * math.exp(x[NU]), 0.0
    crowded, on_added = (r.crowding[t] - 1) * x[ZETA] + 1, 0.0
    for i in range(AGES):
        on_older, on_added = on_older + d.hazard[t, i] * r.base[i], on_added + d.hazard[t, i]
        d.base[i] += d.hazard[t, i] * crowded
    d.drivers[t, 3], d.drivers[t, 4] = d.pup_hazard[t], on_added
    d.base[0] += d.pup_hazard[t] * pup_base * r.crowding[t] / r.base[0]
    d_x[NU] += d.pup_hazard[t] * pup_base * r.crowding[t]
    d_x[ZETA] += on_older * (r.crowding[t] - 1)
    on_survival, on_births = (
        (d.pup_hazard[t] * pup_base + on_older * x[ZETA]) * r.crowding[t] * math.exp(r.drivers[t, 1]),
        0.0,
    )
    for a in range(BREEDING_AGES):
        slope = d.fecundity[t, a] * r.fecundity[t, a] * math.log(r.fecundity[t, a] + 1e-300)
        d_x[BETA1] += slope
        d_x[BETA2] += slope * (BREEDING_AGES - 1 - a) ** 2
        on_births += slope
    on_births *= math.exp(r.drivers[t, 2])
    d_x[PHI_S] += on_survival * millions
    d_x[PHI_F] += on_births * millions
    d.drivers[t, 0] = on_survival * x[PHI_S] + on_births * x[PHI_F]
    d.drivers[t, 1], d.drivers[t, 2] = on_survival * x[PHI_S] * millions, on_births * x[PHI_F] * millions


@compiled
def _stable_ages(r: Rates, shares: Floats, births: Floats, slopes: Floats) -> float:
    """Solve the Euler-Lotka equation; fill in each age's share, part in the births, and slope by log growth."""
    last = math.exp(-r.hazard[-1, -1])
    excess = max(1.05 - last, 0.05)
    for _ in range(9):
        growth, alive, total, slope = last + excess, 1.0, 0.0, 0.0
        for i in range(AGES):
            shares[i], slopes[i] = (
                (alive * growth / excess, 1 - i - growth / excess) if i == AGES - 1 else (alive, -float(i))
            )
            rate = r.fecundity[-1, min(i + 1, FULL_BREEDING) - FIRST_BREEDING] if i + 1 >= FIRST_BREEDING else 0.0
            births[i] = 0.5 * rate * math.exp(-r.pup_hazard[-1]) * shares[i] / growth
            total, slope, alive = (
                total + births[i],
                slope + births[i] * (1 - slopes[i]),
                alive * math.exp(-r.hazard[-1, i]) / growth,
            )
        if abs(total - 1) < 1e-13:
            break
        excess *= math.exp(math.log(total) * total / slope * growth / excess)
    scale = 0.0
    for i in range(AGES):
        scale += shares[i]
    for i in range(AGES):
        shares[i] /= scale
    return last / excess


@compiled
def _stable_ages_back(
    r: Rates, d: Rates, d_numbers: Floats, size: float, shares: Floats, births: Floats, slopes: Floats, plus: float
) -> float:
    """Differentiate the starting ages through their equation; give the derivative by the starting size."""
    by_size, by_growth, balance = 0.0, 0.0, 0.0
    for i in range(AGES):
        by_size += shares[i] * d_numbers[i]
    for i in range(AGES):
        by_growth, balance = (
            by_growth + size * shares[i] * (d_numbers[i] - by_size) * slopes[i],
            balance + births[i] * (1 - slopes[i]),
        )
    older = 0.0
    for i in range(AGES - 1, -1, -1):
        by_births = by_growth / balance * births[i]
        by_share = size * shares[i] * (d_numbers[i] - by_size) + by_births
        d.hazard[-1, i] = -by_share * plus if i == AGES - 1 else -older
        older += by_share
        d.pup_hazard[-1] -= by_births
        if i + 1 >= FIRST_BREEDING:
            a = min(i + 1, FULL_BREEDING) - FIRST_BREEDING
            d.fecundity[-1, a] += by_births / r.fecundity[-1, a]
    return by_size


@compiled
def _ice(x: Floats, d_x: Floats, data: Packed, drivers: Floats, d_drivers: Floats, going_back: bool) -> float:
    """Add the hazard of poor ice (eq. 10-11) to the drivers, or on the way back, add its derivatives.

    Give the Dirichlet log density of the area shares, on the scale of their logits.
    """
    areas, place, total = len(data.area_index), data.area_logits, 0.0
    shares, hazards, all_weights = np.zeros(areas), np.zeros(areas), data.area_weights.sum()
    for t in range(len(data.ice) if areas else 0):
        drawn, scale, mean = math.isnan(data.area_shares[t, 0]), 0.0, 0.0
        for a in range(areas):
            shares[a] = (math.exp(x[place + a]) if a < areas - 1 else 1.0) if drawn else data.area_shares[t, a]
            scale += shares[a]
        for a in range(areas):
            index = data.area_index[a]
            severity = 1 / (1 + math.exp(3 + x[data.psi + index] * data.ice[t, index]))
            shares[a], hazards[a] = shares[a] / scale, math.exp(OMEGA + (1 - OMEGA) * severity)
            mean += shares[a] * hazards[a]
            if going_back:
                d_x[data.psi + index] -= (
                    d_drivers[t, 3]
                    * shares[a]
                    * hazards[a]
                    * (1 - OMEGA)
                    * severity
                    * (1 - severity)
                    * data.ice[t, index]
                )
        if not going_back:
            drivers[t, 3] += mean
        elif drawn:
            for a in range(areas):
                total += data.area_weights[a] * math.log(shares[a])
                if a < areas - 1:
                    d_x[place + a] += data.area_weights[a] + shares[a] * (
                        d_drivers[t, 3] * (hazards[a] - mean) - all_weights
                    )
        place += (areas - 1) * drawn
    return total


@callable_from_python
def log_posterior(x: Floats, d_x: Floats, data: Packed, pin: Pinning) -> float:
    """Give the log posterior of the unknowns, up to a constant, and add its gradient to `d_x`.

    The pups' harvest hazards in `x` are moved in place, as `pin` says. The gradient is by their values before that.
    """
    sources, _, years = data.reported.shape
    r, d = _new_rates(years + 2), _new_rates(years + 2)
    for i in range(AGES):
        r.base[i] = math.exp(
            OMEGA + x[ALPHA0] + x[ALPHA1] * max(PRIME_AGE - 1 - i, 0) + x[ALPHA2] * max(i + 1 - PRIME_AGE, 0)
        )
    harvest = np.zeros((sources, 2, years))
    for source in range(sources):
        r.drivers[-1, 3] += math.exp(OMEGA + x[data.harvest + 2 * source * years])
        for t in range(years):
            harvest[source, 1, t] = math.exp(OMEGA + x[data.harvest + (2 * source + 1) * years + t])
            r.drivers[t, 4] += harvest[source, 1, t]
    r.drivers[-1, 0], r.drivers[-1, 4] = x[N0], r.drivers[0, 4]
    _ice(x, d_x, data, r.drivers, d.drivers, going_back=False)
    _set_rates(x, r, years + 1)
    shares, births, slopes = np.zeros(AGES), np.zeros(AGES), np.zeros(AGES)
    plus = _stable_ages(r, shares, births, slopes)

    numbers, d_numbers, survival = np.zeros((years + 1, AGES)), np.zeros((years + 1, AGES)), np.zeros((years, AGES))
    breeders, shift_by_hazard = np.zeros((years + 1, BREEDING_AGES)), np.zeros(years)
    exposure = np.zeros((years, AGES))  # the years that a seal lives through
    pups, d_pups, at_risk, d_at_risk = (
        np.zeros(years + 1),
        np.zeros(years + 1),
        np.zeros((2, years)),
        np.zeros((2, years)),
    )
    for i in range(AGES):
        numbers[0, i] = 1e6 * x[N0] * shares[i]
    for t in range(years + 1):
        seals = 0.0
        for i in range(AGES):
            seals += numbers[t, i]
        r.drivers[t, 0] = seals / 1e6
        r.drivers[t, 1] = x[DELTA] * data.climate[t + 1] + x[data.survival_noise + t] if t < years else 0.0
        r.drivers[t, 2] = x[DELTA] * data.climate[t] + x[data.birth_noise + t]
        _set_rates(x, r, t)
        for a in range(BREEDING_AGES):
            breeders[t, a] = numbers[t, FIRST_BREEDING - 1 + a]
        seals = 0.0
        for i in range(FULL_BREEDING, AGES):
            seals += numbers[t, i]
        breeders[t, -1] += seals
        for a in range(BREEDING_AGES):
            pups[t] += 0.5 * breeders[t, a] * r.fecundity[t, a]
        if t < years:
            usual = r.pup_hazard[t] + pin.hunt[t]
            spared = math.exp(-usual)
            shift = pin.log_at_risk[t] - math.log(pups[t] * (1 - spared) / usual)
            shift_by_hazard[t] = 1 / usual - spared / (1 - spared)
            for source in range(sources):
                place = data.harvest + 2 * source * years + t
                x[place] += pin.weights[source, t] * shift
                harvest[source, 0, t] = math.exp(OMEGA + x[place])
                r.pup_hazard[t] += harvest[source, 0, t]
            numbers[t + 1, 0] = pups[t] * math.exp(-r.pup_hazard[t])
            at_risk[0, t] = (pups[t] - numbers[t + 1, 0]) / r.pup_hazard[t]
            for i in range(AGES):
                survival[t, i] = surviving(r.hazard[t, i])
            for i in range(AGES):
                exposure[t, i] = (1 - survival[t, i]) / r.hazard[t, i]
            lived = 0.0
            for i in range(AGES):
                lived += numbers[t, i] * exposure[t, i]
            at_risk[1, t] = lived
            for i in range(AGES - 1):
                numbers[t + 1, i + 1] = numbers[t, i] * survival[t, i]
            numbers[t + 1, -1] += numbers[t, -1] * survival[t, -1]

    total = log_prior(x, d_x, data) + surveys(x, d_x, data, pups, d_pups, r.pup_hazard, d.pup_hazard)
    total += samples(x, d_x, data, r.fecundity, d.fecundity, numbers, d_numbers) + catches(
        d_x, data, harvest, at_risk, d_at_risk
    )

    onward = np.zeros(AGES)
    for t in range(years, -1, -1):
        if t < years:
            d_pups[t] += (d_numbers[t + 1, 0] * numbers[t + 1, 0] + d_at_risk[0, t] * at_risk[0, t]) / pups[t]
            d.pup_hazard[t] += (
                d_at_risk[0, t] * (numbers[t + 1, 0] - at_risk[0, t]) / r.pup_hazard[t]
                - d_numbers[t + 1, 0] * numbers[t + 1, 0]
            )
            by_shift = 0.0
            for source in range(sources):
                place = data.harvest + 2 * source * years + t
                d_x[place] += d.pup_hazard[t] * harvest[source, 0, t]
                by_shift += pin.weights[source, t] * d_x[place]
            d_pups[t] -= by_shift / pups[t]
            d.pup_hazard[t] += by_shift * shift_by_hazard[t]
            for i in range(AGES - 1):
                onward[i] = d_numbers[t + 1, i + 1] * survival[t, i]
            onward[-1], by_risk = d_numbers[t + 1, -1] * survival[t, -1], d_at_risk[1, t]
            for i in range(AGES):
                d_numbers[t, i] += onward[i] + by_risk * exposure[t, i]
            for i in range(AGES):
                d.hazard[t, i] = numbers[t, i] * (
                    by_risk * (survival[t, i] - exposure[t, i]) / r.hazard[t, i] - onward[i]
                )
        for a in range(BREEDING_AGES):
            d_numbers[t, FIRST_BREEDING - 1 + a] += 0.5 * d_pups[t] * r.fecundity[t, a]
            d.fecundity[t, a] += 0.5 * d_pups[t] * breeders[t, a]
        _rates_back(x, d_x, r, d, t)
        by_births, by_crowding = 0.5 * d_pups[t] * r.fecundity[t, -1], d.drivers[t, 0] / 1e6
        for i in range(AGES):
            d_numbers[t, i] += by_crowding + (by_births if i >= FULL_BREEDING else 0.0)
        d_x[data.birth_noise + t] += d.drivers[t, 2]
        d_x[DELTA] += d.drivers[t, 2] * data.climate[t]
        if t < years:
            d_x[data.survival_noise + t] += d.drivers[t, 1]
            d_x[DELTA] += d.drivers[t, 1] * data.climate[t + 1]
    d_x[N0] += 1e6 * _stable_ages_back(r, d, d_numbers[0], 1e6 * x[N0], shares, births, slopes, plus)
    _rates_back(x, d_x, r, d, years + 1)
    d_x[N0] += d.drivers[-1, 0]
    total += _ice(x, d_x, data, r.drivers, d.drivers, going_back=True)
    for source in range(sources):
        d_x[data.harvest + 2 * source * years] += d.drivers[-1, 3] * harvest[source, 0, 0]
        for t in range(years):
            by_hazard = d.drivers[t, 4] + (t == 0) * d.drivers[-1, 4]
            d_x[data.harvest + (2 * source + 1) * years + t] += by_hazard * harvest[source, 1, t]
    for i in range(AGES):
        d_x[ALPHA0] += d.base[i] * r.base[i]
        d_x[ALPHA1] += d.base[i] * r.base[i] * max(PRIME_AGE - 1 - i, 0)
        d_x[ALPHA2] += d.base[i] * r.base[i] * max(i + 1 - PRIME_AGE, 0)
    return total
