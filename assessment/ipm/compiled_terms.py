"""The priors and likelihoods (eq. 12-13, 28-33), compiled, each adding its own derivatives.

Terms that do not depend on the unknowns are left out. An argument named d_x gathers the derivative of the
log posterior by x. states.py and checks.py hold the same model in plain NumPy, and a test holds them together.
"""

import math
from typing import Any

import numba
from numba.extending import register_jitable

from ..numerics.arrays import Floats
from .layout import BETA, ETA, GAMMA, NORMAL, SIGMA_F, SIGMA_S, TAU, Packed
from .observations import YOUNGEST_SAMPLED
from .rates import AGES, FIRST_BREEDING

# No fastmath: with it the last bits differ from one compiling or run to the next, and then so do a seed's draws.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
callable_from_python = numba.njit(nogil=True, **_OPTIONS)
# Only for compiled callers. Python's wrappers would take longer to compile than the functions do.
compiled = register_jitable(**_OPTIONS)


@compiled
def _log_gamma(x: float) -> tuple[float, float]:
    """Give log Γ(x) less a constant, and its derivative, by Stirling's series."""
    product, slope = 1.0, 0.0
    while 0 < x < 8:
        product, slope, x = product * x, slope * x + product, x + 1
    log_x, inverse = math.log(x), 1 / x
    square = inverse * inverse
    value = (x - 0.5) * log_x - x + (1 / 12 - square * (1 / 360 - square * (1 / 1260))) * inverse
    digamma = log_x - 0.5 * inverse - square * (1 / 12 - square * (1 / 120 - square * (1 / 252)))
    return (value - math.log(product), digamma - slope / product) if slope else (value, digamma)


@compiled
def _rising_in_parts(x: float, count: float) -> tuple[float, float, float]:
    """Give log Γ(x + count) − log Γ(x) as a + log b, and its derivative. Many b can then share one logarithm."""
    if count > 24 or count != int(count):
        above, below = _log_gamma(x + count), _log_gamma(x)
        return above[0] - below[0], 1.0, above[1] - below[1]
    product, slope = 1.0, 0.0
    for _ in range(int(count)):
        product, slope, x = product * x, slope * x + product, x + 1
    return 0.0, product, slope / product


@compiled
def _rising(x: float, count: float) -> tuple[float, float]:
    """Give log Γ(x + count) − log Γ(x), and its derivative."""
    value, factor, slope = _rising_in_parts(x, count)
    return (value if factor == 1 else value + math.log(factor)), slope


@compiled
def _rounded_away(most: int, caught: float, rare: float, common: float) -> tuple[float, float, float]:
    """Give log P(at most `most`) − log P(none) of a beta-binomial, and its derivatives by the two shapes."""
    term, by_rare, by_common, log_scale = 1.0, 0.0, 0.0, 0.0
    total, d_rare, d_common = 1.0, 0.0, 0.0
    for k in range(most):
        above, below = rare + k, common + caught - k - 1
        inverse = 1 / (above * below * (k + 1))
        term *= (caught - k) * above * above * inverse
        by_rare, by_common = by_rare + below * (k + 1) * inverse, by_common - above * (k + 1) * inverse
        total, d_rare, d_common = total + term, d_rare + term * by_rare, d_common + term * by_common
        if total > 1e200:
            log_scale += math.log(total)
            term, d_rare, d_common, total = term / total, d_rare / total, d_common / total, 1.0
    return log_scale + math.log(total), d_rare / total, d_common / total


@compiled
def _normal(x: Floats, d_x: Floats, start: int, count: int, mean: int, sd: int) -> float:
    """Give the log density of a run of values whose mean and SD lie in x too; a mean at −1 is zero."""
    centre, inverse, sums, squares = x[mean] if mean >= 0 else 0.0, 1 / x[sd], 0.0, 0.0
    for i in range(start, start + count):
        z = (x[i] - centre) * inverse
        sums, squares = sums + z, squares + z * z
        d_x[i] -= z * inverse
    d_x[sd] += (squares - count) * inverse
    if mean >= 0:
        d_x[mean] += sums * inverse
    return count * math.log(inverse) - squares / 2


@compiled
def log_prior(x: Floats, d_x: Floats, data: Packed) -> float:
    """Give the log prior of the parameters, the yearly noises and the harvest hazards."""
    total, years = 0.0, data.reported.shape[2]
    for i in range(len(data.priors)):
        kind, a, b = data.priors[i, 0], data.priors[i, 1], data.priors[i, 2]
        z = (x[i] - a) / b
        if kind == NORMAL:
            value, slope = -z * z / 2, -z / b
        elif kind == GAMMA:
            value, slope = (a - 1) * math.log(x[i]) - b * x[i], (a - 1) / x[i] - b
        elif kind == BETA:
            value, slope = (a - 1) * math.log(x[i]) + (b - 1) * math.log1p(-x[i]), (a - 1) / x[i] - (b - 1) / (1 - x[i])
        else:
            value, slope = -math.log1p(z * z), -2 * z / (1 + z * z) / b
        total += value
        d_x[i] += slope
    total += _normal(x, d_x, data.survival_noise, years, -1, SIGMA_S) + _normal(
        x, d_x, data.birth_noise, years + 1, -1, SIGMA_F
    )
    for series in range(2 * len(data.reported)):
        total += _normal(
            x, d_x, data.harvest + series * years, years, data.harvest_mean + series, data.sigma_h + series // 2
        )
    return total


@compiled
def surveys(
    x: Floats, d_x: Floats, data: Packed, pups: Floats, d_pups: Floats, hazard: Floats, d_hazard: Floats
) -> float:
    """Eq. 22 and 28. A survey after the last catch takes the year before's pup hazard."""
    total = 0.0
    for k in range(len(data.surveys)):
        row, seen, se = int(data.surveys[k, 0]), data.surveys[k, 1], data.surveys[k, 2]
        last = min(row, data.reported.shape[2] - 1)
        mean = pups[row] * math.exp(-x[data.pi + k] * hazard[last])
        shape, rate = (mean / se) ** 2, mean / se**2
        log_gamma, digamma = _log_gamma(shape)
        total += shape * math.log(rate * seen) - log_gamma - rate * seen
        by_log_mean = 2 * shape * (math.log(rate * seen) - digamma) + shape - rate * seen
        d_pups[row] += by_log_mean / pups[row]
        d_hazard[last] -= by_log_mean * x[data.pi + k]
        d_x[data.pi + k] -= by_log_mean * hazard[last]
    return total


@compiled
def samples(
    x: Floats, d_x: Floats, data: Packed, fecundity: Floats, d_fecundity: Floats, numbers: Floats, d_numbers: Floats
) -> float:
    """Eq. 29 for pregnancy, and eq. 23 and 30 for ages."""
    total = 0.0
    for k in range(len(data.pregnancy)):
        row, age, sampled, pregnant = (
            data.pregnancy[k, 0],
            data.pregnancy[k, 1] - FIRST_BREEDING,
            float(data.pregnancy[k, 2]),
            float(data.pregnancy[k, 3]),
        )
        rate = fecundity[row, age]
        yes, no, both = (
            _rising(x[ETA] * rate, pregnant),
            _rising(x[ETA] * (1 - rate), sampled - pregnant),
            _rising(x[ETA], sampled),
        )
        total += yes[0] + no[0] - both[0]
        d_fecundity[row, age] += x[ETA] * (yes[1] - no[1])
        d_x[ETA] += rate * yes[1] + (1 - rate) * no[1] - both[1]
    for k in range(len(data.age_rows)):
        row, seals, sampled, mean_slope = data.age_rows[k], 0.0, 0.0, 0.0
        for i in range(YOUNGEST_SAMPLED - 1, AGES):
            seals, sampled = seals + numbers[row, i], sampled + data.age_counts[k, i - YOUNGEST_SAMPLED + 1]
        weight, product = x[TAU] / seals, 1.0
        for i in range(YOUNGEST_SAMPLED - 1, AGES):
            count = data.age_counts[k, i - YOUNGEST_SAMPLED + 1]
            value, factor, slope = _rising_in_parts(weight * numbers[row, i], count)
            total, product, mean_slope = total + value, product * factor, mean_slope + slope * numbers[row, i]
            d_numbers[row, i] += weight * slope
            if not 1e-60 < product < 1e60:
                total, product = total + math.log(product), 1.0
        mean_slope /= seals
        for i in range(YOUNGEST_SAMPLED - 1, AGES):
            d_numbers[row, i] -= weight * mean_slope
        value, slope = _rising(x[TAU], sampled)
        total += math.log(product) - value
        d_x[TAU] += mean_slope - slope
    return total


@compiled
def catches(d_x: Floats, data: Packed, harvest: Floats, at_risk: Floats, d_at_risk: Floats) -> float:
    """Eq. 25, 27 and 31-33. A source's kill is its hazard times the seal-years at risk.

    A pup share that is rounded to 0 or 1 has the probability of all the counts that round to it.
    """
    total, years = 0.0, data.reported.shape[2]
    for source in range(len(data.reported)):
        for t in range(years):
            pups, older = (
                harvest[source, 0, t] * at_risk[0, t] * data.recovered[source, 0, t],
                harvest[source, 1, t] * at_risk[1, t] * data.recovered[source, 1, t],
            )
            mean, share, seen = (
                pups + older,
                pups / (pups + older),
                data.reported[source, 0, t] + data.reported[source, 1, t],
            )
            size, precision = data.catch_precision[source, t], data.share_precision[source, t]
            yes, no = (
                _rising(precision * share, data.reported[source, 0, t]),
                _rising(precision * older / mean, data.reported[source, 1, t]),
            )
            total += yes[0] + no[0] - seen * math.log(1 + size / mean) - size * math.log(1 + mean / size)
            by_log_mean, by_logit = (
                size * (seen - mean) / (size + mean),
                precision * (yes[1] - no[1]) * share * older / mean,
            )
            if data.hidden[source, t]:
                no_pups = data.reported[source, 0, t] == 0
                rare, common = (share, older / mean) if no_pups else (older / mean, share)
                value, by_rare, by_common = _rounded_away(
                    data.hidden[source, t], seen, precision * rare, precision * common
                )
                total += value
                by_logit += (1 if no_pups else -1) * precision * (by_rare - by_common) * rare * common
            for age in range(2):
                by_log = by_log_mean * older / mean - by_logit if age else by_log_mean * share + by_logit
                d_x[data.harvest + (2 * source + age) * years + t] += by_log
                d_at_risk[age, t] += by_log / at_risk[age, t]
    return total
