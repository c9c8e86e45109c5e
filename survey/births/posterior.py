"""Every birth curve that the staging allows, each with its posterior weight.

The posterior is summed by importance sampling on fixed, evenly spread points, so a fit repeats exactly. Rough
passes find where each family's weight lies, and the last pass looks there closely.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri, softmax

from ..values.arrays import Floats, Indices
from ..values.estimate import Z95
from ..values.stages import Stages, Tally
from .ages import chance_in_stage, mean_birth_guess
from .curve import SD_RANGE
from .shapes import FAMILIES, USUAL_SD, Family
from .weighing import MOST_PUPS, weigh

BINS = 64
# For each pass: the curves of each family, the mean days, and the pups that a day counts as at most.
PASSES = (((12, 32, 80), 36, 80), ((12, 32, 80), 24, 300), ((16, 64, 160), 28, MOST_PUPS))
TAIL = 1e-3  # of the mean day's posterior, left out on each side by the next pass
WIDER = 1.4  # a proposal's variance over the posterior's
STRAINED = 0.75  # the day noise, in days, above which it may be standing in for a misfit of another kind
HELD = 0.97  # the share of the posterior that a 95% interval must hold; the margin is for the priors


@dataclass(frozen=True)
class Posterior:
    """Curves, and the `weights` of each [mean day, curve].

    `births` is each curve's share of births in bins, whose `edges` are days from its mean. `family` indexes
    `FAMILIES`. `day_noise` is the SD in days of a staging day's offset, and `dispersion` the misfit left after it.
    """

    stages: Stages
    edges: Floats
    births: Floats
    family: Indices
    sds: Floats
    means: Floats
    weights: Floats
    day_noise: float
    dispersion: float

    @property
    def shapes(self) -> dict[str, float]:
        """The weight of each family of shapes."""
        weights = np.bincount(self.family, self.weights.sum(axis=0))
        return {family.name: float(weight) for family, weight in zip(FAMILIES, weights, strict=True)}

    def on_ice(self, day: float) -> Floats:
        """Give Q for each [mean day, curve]."""
        return chance_in_stage(self.stages, day - self.means, self.edges).sum(axis=1) @ self.births.T

    def error(self, distances: Floats) -> float:
        """Give the root mean square of distances that broadcast to [mean day, curve]."""
        return float(np.sqrt((self.weights * distances**2).sum()))

    def errors_of(self, estimate: float, day: float, least_se: float = 0.0) -> Floats:
        """Give the effects of an estimate of Q: its weighted distance from each curve's Q.

        Their norm is the root mean square error. It is stretched where a long tail would fall outside the interval.
        The curves are the same on every day, so two days' effects carry their covariance.
        """
        each = self.on_ice(day)
        effects = (np.sqrt(self.weights) * (each - estimate)).ravel()
        reach = quantile(np.abs(each - estimate), self.weights, HELD)
        return effects * max(max(reach / Z95, least_se) / max(float(np.linalg.norm(effects)), 1e-300), 1.0)


def quantile(values: Floats, weights: Floats, level: float) -> float:
    """Give the value below which a share of the weight lies."""
    kept = weights > 1e-8 * weights.max()
    values, weights = values[kept], weights[kept]
    order = np.argsort(values)
    return float(np.interp(level * weights.sum(), np.cumsum(weights[order]) - weights[order] / 2, values[order]))


def fit_posterior(
    stages: Stages, tally: Tally, borrowed: tuple[float, float, float] | None = None, usual: float = USUAL_SD
) -> Posterior:
    """Weigh curves of every shape, spread and timing. The SD's prior is about the `usual`, or is a borrowed one."""
    best, most = _sample(stages, tally, borrowed, usual, None)
    # The first dispersion lets each day take any offset. Where large ones are needed, noisier counts may fit better.
    for dispersion in best.dispersion * 2.5 ** np.arange(1, 8) if best.day_noise > STRAINED else ():
        other, evidence = _sample(stages, tally, borrowed, usual, float(dispersion))
        if evidence > most:
            best, most = other, evidence
        elif evidence < most - 2:
            break
    return best


def _sample(
    stages: Stages, tally: Tally, borrowed: tuple[float, float, float] | None, usual: float, dispersion: float | None
) -> tuple[Posterior, float]:
    """Give the posterior at one dispersion, and the evidence for that dispersion."""
    usual = borrowed[0] if borrowed else usual
    widths = [borrowed[1] / usual if borrowed else family.log_sd_spread for family in FAMILIES]
    span = mean_birth_guess(stages, tally) + np.array([-1, 1]) * (3 * usual + sum(stages.mean_days) / 3)
    proposals = [_Proposal(family, np.zeros(family.scores + 1), np.eye(family.scores + 1)) for family in FAMILIES]
    for counts, steps, most_pups in PASSES:
        scores, log_priors = zip(*map(_Proposal.draw, proposals, counts), strict=True)
        sds = [
            np.clip(usual * np.exp(width * drawn[:, :1]), *SD_RANGE)
            for width, drawn in zip(widths, scores, strict=True)
        ]
        edges = _bin_edges(np.concatenate(sds))
        born = [f.born(edges / sd, *drawn.T[1:, :, None]) for f, sd, drawn in zip(FAMILIES, sds, scores, strict=True)]
        births, means = np.diff(np.concatenate(born)).clip(1e-15), np.linspace(span[0], span[1], steps)
        # Capping the pups already discounts them.
        rough = dispersion and max(dispersion * (most_pups / MOST_PUPS) ** 0.5, 1.0)
        found = weigh(stages, tally, edges, births, np.concatenate(log_priors), means, most_pups, rough)
        proposals = list(map(_Proposal.moved_to, proposals, scores, np.split(found.by_curve, np.cumsum(counts)[:-1])))
        ends = np.searchsorted(np.cumsum(found.weights.sum(axis=1)), [TAIL, 1 - TAIL])
        # Weight at an end of the span means that there may be more beyond it.
        span = means[ends] + np.array([-1, 1]) * (means[1] - means[0]) * np.where(ends == [0, steps - 1], steps / 4, 1)
    family = np.repeat(np.arange(len(FAMILIES)), counts)
    return Posterior(
        stages,
        edges,
        births,
        family,
        np.concatenate(sds)[:, 0],
        means,
        found.weights,
        found.day_noise,
        found.dispersion,
    ), found.evidence


@cache
def _even_scores(count: int, size: int) -> Floats:
    """Give standard normal points by Halton's sequence, which lies more evenly than random draws."""
    index, bases = np.arange(1, count + 1)[:, None, None], np.array([2, 3, 5, 7])[:size, None]
    places = bases ** np.arange(16)
    points = ndtri((index // places % bases / (places * bases)).sum(axis=2))
    return (points - points.mean(axis=0)) / points.std(axis=0)


@dataclass(frozen=True)
class _Proposal:
    """Where to look in a family: a normal distribution of its scores, of which the first gives the SD."""

    family: Family
    centre: Floats
    root: Floats

    def draw(self, count: int) -> tuple[Floats, Floats]:
        """Give scores, and the log of the prior weight that each stands for."""
        even = _even_scores(count, len(self.centre))
        scores = self.centre + even @ self.root.T
        volume = self.family.prior * np.prod(np.diag(self.root)) / count
        return scores, np.log(volume) + (even**2 - scores**2).sum(axis=1) / 2

    def moved_to(self, scores: Floats, log_weights: Floats) -> _Proposal:
        """Fit the proposal to weighted scores. Weights that rest on too few points are flattened first."""
        flattened = softmax(log_weights * 0.7 ** np.arange(40)[:, None], axis=1)
        weights = flattened[np.argmax((flattened**2).sum(axis=1) < 1 / (2 * len(self.centre) + 1))]
        centre = weights @ scores
        covariance = (scores - centre).T * weights @ (scores - centre)
        return _Proposal(self.family, centre, np.linalg.cholesky(WIDER * covariance + 0.02 * self.root @ self.root.T))


def _bin_edges(sds: Floats) -> Floats:
    """Give bins of days from the mean that hold the widest curve, and are narrow enough in the middle for the rest."""
    scale = float(np.median(sds))
    first, last = np.arcsinh(np.array([-5, 7]) * sds.max() / scale)
    return scale * np.sinh(np.linspace(first, last, BINS + 1))
