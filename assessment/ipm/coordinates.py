"""The coordinates that the sampler moves, in which the posterior is close to normal.

They change how fast the chains mix and nothing else: the map to the unknowns is triangular, and its Jacobian
is counted.

- A positive parameter is a softplus, which keeps straight the ridges along which terms of a log hazard trade off.
- The age slopes have α0 held out of them, so that they move the log hazards of young and of old seals.
- A year's noise is in units of its SD where the data say little, and is its whole effect where they say much.
- A source's two hazards in a year are the total and the pup share of its catch, as in the likelihood.
- The pups' hazards move against the pups at risk, as far as the catch is better known than their prior.
- The hazard behind a catch of none has a wall above it and a long tail below; its coordinate softens the wall.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import polygamma

from ..numerics.arrays import Floats
from . import states
from .compiled_model import Pinning, log_posterior
from .compiled_terms import callable_from_python, compiled
from .layout import (
    ALPHA0,
    ALPHA1,
    ALPHA2,
    BETA,
    DELTA,
    GAMMA,
    PHI_F,
    PHI_S,
    POSITIVE_CAUCHY,
    SIGMA_F,
    SIGMA_S,
    Layout,
    Packed,
)
from .observations import Observations
from .rates import OMEGA

WALL = 3.0
SOFTPLUS_START = 4.0  # the softplus at a positive parameter's starting value
YOUNG_YEARS, OLD_YEARS = 9.0, 22.0  # from the prime age to those at which the slopes are best known


class Centring(NamedTuple):
    """Unknowns near the mode, how far the data fix each (0 to 1), and each catch's scales by source and year."""

    anchor: Floats
    informed: Floats
    offset: Floats
    cv: Floats
    logit: Floats
    logit_sd: Floats
    pinning: Pinning


def first_centring(layout: Layout, seen: Observations) -> tuple[Centring, Floats]:
    """Give a centring that knows nothing of the posterior, and the coordinates of the starting values."""
    data = layout.packed
    total, mixed = np.maximum(seen.catch, 1)[:, None], (data.reported > 0).all(axis=1, keepdims=True)
    share = np.where(mixed, data.reported / total, 0.5)
    unseen = total / seen.share_precision[:, None] / 5 + seen.hidden[:, None] / WALL
    landed = np.where(data.reported > 0, total, np.maximum(unseen, 1))
    at_risk = np.outer(
        [0.7, 5], np.interp(np.arange(total.shape[2]), seen.survey_rows, seen.survey_pups)
    )  # a rough guess is enough
    logit_sd = np.sqrt(polygamma(1, 1 + share * seen.share_precision[:, None]).sum(axis=1))
    kind, _, _, value = data.priors.T
    anchor, start = np.zeros((2, layout.size))
    anchor[: len(value)] = start[: len(value)] = value
    start[np.flatnonzero(np.isin(kind, (POSITIVE_CAUCHY, GAMMA)))] = np.log(np.expm1(SOFTPLUS_START))
    start[np.flatnonzero(kind == BETA)] = np.log(value[kind == BETA] / (1 - value[kind == BETA]))
    start[data.area_logits :] = np.resize(
        np.log(data.area_weights[:-1] / data.area_weights[-1:]), layout.size - data.area_logits
    )
    offset = np.log(landed / data.recovered / at_risk) - OMEGA
    logit, unpinned = np.log(share[:, 0] / share[:, 1]), Pinning(0 * seen.catch_cv, *np.zeros((2, total.shape[2])))
    return Centring(anchor, np.zeros(layout.size), offset, seen.catch_cv, logit, logit_sd, unpinned), start


def pinned(centring: Centring, layout: Layout, seen: Observations, unknowns: Floats) -> Centring:
    """Pin the pups' catches around some unknowns, which keep their coordinates."""
    p = layout.split(unknowns[:, None])
    older_share = 1 - seen.pup_catch / np.maximum(seen.catch, 1)
    variance, prior = centring.cv**2 + (older_share * centring.logit_sd) ** 2, p["sigma_h"] ** 2
    weights = (seen.pup_catch > 0) * prior / (prior + variance)
    weights[:, 0] = 0
    at_risk, hunt = states.past(p, seen).at_risk[0, :, 0], np.exp(OMEGA + p["harvest"][:, 0, :, 0]).sum(axis=0)
    return centring._replace(pinning=Pinning(weights, np.log(at_risk), hunt))


@compiled
def _softplus(y: float) -> tuple[float, float]:
    """Give log(1 + exp y) and its slope."""
    small = math.exp(-abs(y))
    return (y + math.log(1 + small) if y > 0 else math.log1p(small)), (1 if y > 0 else small) / (1 + small)


@callable_from_python
def evaluate(y: Floats, data: Packed, c: Centring) -> tuple[float, Floats, Floats]:
    """Give the log posterior of the sampler's coordinates, its gradient, and the unknowns that they stand for."""
    sources, _, years = data.reported.shape
    # `slope` is each unknown's derivative by its own coordinate, and `d_y` starts with the log Jacobian's gradient.
    x, slope, d_x, d_y, total = y.copy(), np.ones(len(y)), np.zeros(len(y)), np.zeros(len(y)), 0.0
    lean = np.zeros(len(data.priors))
    for i in range(len(data.priors)):
        kind, unit = data.priors[i, 0], data.priors[i, 3] / SOFTPLUS_START
        if kind in (POSITIVE_CAUCHY, GAMMA, BETA):
            if kind != BETA and i in (ALPHA1, ALPHA2):
                lean[i] = -1 / (unit * (YOUNG_YEARS if i == ALPHA1 else OLD_YEARS))
            value, rise = _softplus(y[i] + lean[i] * (x[ALPHA0] - data.priors[ALPHA0, 3]))
            x[i], slope[i], d_y[i] = (
                (rise, rise * (1 - rise), 1 - 2 * rise) if kind == BETA else (unit * value, unit * rise, 1 - rise)
            )
            total += math.log(slope[i])
    noises = (
        (data.survival_noise, years, SIGMA_S + 0, PHI_S + 0, 1),
        (data.birth_noise, years + 1, SIGMA_F + 0, PHI_F + 0, 0),
    )
    for start, count, sigma, phi, lag in noises:
        log_sd, log_anchor, log_phi = math.log(x[sigma]), math.log(c.anchor[sigma]), math.log(x[phi] / c.anchor[phi])
        for t in range(count):
            weight = c.informed[start + t]
            log_slope = (1 - weight) * log_sd + weight * log_anchor
            shift = (x[DELTA] - c.anchor[DELTA]) * data.climate[t + lag] + log_phi
            slope[start + t] = math.exp(log_slope)
            x[start + t], total = slope[start + t] * y[start + t] - weight * shift, total + log_slope
    shares = np.zeros((sources, years))
    for source in range(sources):
        for t in range(years):
            first = data.harvest + 2 * source * years + t
            if data.reported[source, 0, t] > 0 and data.reported[source, 1, t] > 0:
                logit = c.logit[source, t] + c.logit_sd[source, t] * y[first + years]
                excess, shares[source, t] = _softplus(logit)
                older = c.cv[source, t] * y[first] - excess
                x[first], x[first + years] = c.offset[source, 0, t] + older + logit, c.offset[source, 1, t] + older
                continue
            for age in range(2):
                i = first + age * years
                x[i], slope[i] = c.offset[source, age, t] + c.cv[source, t] * y[i], c.cv[source, t]
                if data.reported[source, age, t] == 0:
                    value, rise = _softplus(WALL * y[i])
                    x[i], slope[i], d_y[i] = (
                        c.offset[source, age, t] + math.log(value),
                        WALL * rise / value,
                        WALL * (1 - rise - rise / value),
                    )
                    total += math.log(slope[i])

    total += log_posterior(x, d_x, data, c.pinning)

    for source in range(sources):
        for t in range(years):
            if data.reported[source, 0, t] > 0 and data.reported[source, 1, t] > 0:
                first, share = data.harvest + 2 * source * years + t, shares[source, t]
                pups, older = d_x[first], d_x[first + years]
                d_x[first], d_x[first + years] = (
                    c.cv[source, t] * (pups + older),
                    c.logit_sd[source, t] * (pups * (1 - share) - older * share),
                )
    for start, count, sigma, phi, lag in noises:
        for t in range(count):
            weight, by_noise = c.informed[start + t], d_x[start + t]
            d_x[sigma] += (1 - weight) * (1 + by_noise * slope[start + t] * y[start + t]) / x[sigma]
            d_x[phi] -= weight * by_noise / x[phi]
            d_x[DELTA] -= weight * by_noise * data.climate[t + lag]
    for i in range(len(y) - 1, -1, -1):
        d_y[i] += d_x[i] * slope[i]
        if i in (ALPHA1, ALPHA2):
            d_x[ALPHA0] += lean[i] * d_y[i]
    return total, d_y, x
