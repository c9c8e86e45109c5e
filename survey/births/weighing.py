"""The likelihood of many birth curves at once, where each staging day has an error of its own.

A day's sample is older or younger than the patch by a normal offset. That is the same as a look at the patch on
another date, so each day's likelihood is found on a grid of dates, and smoothed by the offset's distribution.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax, xlogy

from ..values.arrays import Floats, Indices
from ..values.stages import Stages, Tally
from .ages import chance_in_stage

DAY_NOISE = np.array([0.1, 0.3, 0.6, 1.2])  # the offset's SD in days
DAY_NOISE_PRIOR = np.array([0.15, 0.35, 0.35, 0.15])
DISPERSIONS = 2.0 ** np.arange(11)
DISPERSION_POWER = -1.5  # the prior of a dispersion is this power of it
STRAYS = 1e-4  # the share put in each stage by mistake, so that one odd pup cannot rule out a curve
FINEST_STEP, MOST_PUPS = 0.125, 1000  # days, and the largest sample whose likelihood that step can follow
NEGLIGIBLE = -30.0  # a log below which single precision would slow down


@dataclass(frozen=True)
class Weighing:
    """The `weights` of each [mean day, curve], and the log of each curve's, which keeps the order of poor ones.

    `day_noise` is the offset's root mean square SD, and `dispersion` the factor by which the counts were discounted.
    `evidence` is the log posterior of that factor, but for a constant.
    """

    weights: Floats
    by_curve: Floats
    day_noise: float
    dispersion: float
    evidence: float


def weigh(
    stages: Stages,
    tally: Tally,
    edges: Floats,
    births: Floats,
    log_prior: Floats,
    means: Floats,
    most_pups: float,
    dispersion: float | None,
) -> Weighing:
    """Weigh curves, given as the share of `births` in bins of days from their mean, at each of the `means`.

    A day with more than `most_pups` counts as that many. Fewer allow a coarser grid. A `dispersion` that
    is not given is estimated.
    """
    days, day_of = np.unique(tally.days, return_inverse=True)
    step = max(FINEST_STEP * (MOST_PUPS / most_pups) ** 0.5, (means[1] - means[0]) / 2)
    reach = 2.5 * DAY_NOISE[-1]
    first = np.floor((days - means[-1] - reach) / step).astype(int)
    ticks = first[:, None] + np.arange(int((np.ptp(means) + 2 * reach) / step) + 2)
    grid = np.unique(ticks)
    windows = np.searchsorted(grid, ticks)

    chances = chance_in_stage(stages, grid * step, edges).clip(1e-15).astype(np.float32)
    shares = (chances.reshape(-1, len(edges) - 1) @ births.T.astype(np.float32)).reshape(len(grid), -1, len(births))
    on_ice = shares.sum(axis=1)
    fit = _log_likelihood(tally, shares / on_ice[:, None], windows, day_of, most_pups)
    closest = fit.max(axis=1)
    dispersion = dispersion or _dispersion(closest.sum(axis=0), log_prior, tally.cells - len(days))
    likelihood = np.exp(np.maximum((fit - closest[:, None]) / dispersion, NEGLIGIBLE))

    offsets = (ticks[:, None, :] * step - (days[:, None] - means)[:, :, None]).astype(np.float32)  # day, mean, tick
    noise = np.maximum(DAY_NOISE, 0.6 * max(step, means[1] - means[0])).astype(np.float32)
    kernel = np.exp(np.maximum(-0.5 * (offsets[:, None] / noise[:, None, None]) ** 2, NEGLIGIBLE))
    kernel /= kernel.sum(axis=-1, keepdims=True)
    smoothed = np.log(kernel.reshape(len(days), -1, ticks.shape[1]) @ likelihood).sum(axis=0)

    # The far tail of a wide curve can mimic any counts, but pups are staged when many of them are on the ice.
    usually_on_ice = on_ice[np.take_along_axis(windows, np.abs(offsets).argmin(axis=2), axis=1)].mean(axis=0)
    prior = np.log(DAY_NOISE_PRIOR)[:, None, None] + np.log(usually_on_ice) + log_prior
    log_weights = prior + smoothed.reshape(prior.shape) + closest.sum(axis=0) / dispersion
    peaks = log_weights.max(axis=(0, 1))
    weights = np.exp(np.maximum(log_weights - peaks, NEGLIGIBLE))
    by_curve = peaks + np.log(weights.sum(axis=(0, 1)))
    weights *= softmax(by_curve) / weights.sum(axis=(0, 1))
    day_noise = float(np.sqrt(weights.sum(axis=(1, 2)) @ DAY_NOISE**2))
    evidence = np.logaddexp.reduce(by_curve) + np.log((means[1] - means[0]) * dispersion**DISPERSION_POWER)
    evidence -= tally.cells / 2 * np.log(dispersion)
    return Weighing(weights.sum(axis=0), by_curve, day_noise, dispersion, float(evidence))


def _log_likelihood(tally: Tally, shares: Floats, windows: Indices, day_of: Indices, most_pups: float) -> Floats:
    """Give minus half the deviance as [day, tick, curve], from the shares of those on the ice [tick, stage, curve]."""
    sizes = tally.counts.sum(axis=1)
    counts = tally.counts * np.minimum(1, most_pups / np.bincount(day_of, sizes))[day_of, None]
    saturated = xlogy(counts, tally.counts / sizes[:, None]).sum(axis=1)
    shares = (shares + STRAYS) / (1 + STRAYS * counts.shape[1])
    logs = np.log(shares)
    fit = np.zeros((*windows.shape, shares.shape[2]), np.float32)
    for sample, day in enumerate(day_of):
        window = slice(windows[day, 0], windows[day, -1] + 1)
        by_class = np.log(tally.classes[sample] @ shares[window] + 1e-30) if tally.merged[sample] else logs[window]
        fit[day] += counts[sample].astype(np.float32) @ by_class - float(saturated[sample])
    return fit


def _dispersion(closest: Floats, log_prior: Floats, df: int) -> float:
    """Estimate by quasi-likelihood the misfit that is left when each day takes the offset that suits it best."""
    evidence = closest / DISPERSIONS[:, None] + log_prior + (DISPERSION_POWER - df / 2) * np.log(DISPERSIONS)[:, None]
    return float(np.exp(softmax(evidence).sum(axis=1) @ np.log(DISPERSIONS)))
