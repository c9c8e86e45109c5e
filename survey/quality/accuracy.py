"""Each reader's bias, agreement and drift."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..readers.regression import FEWEST_CHECKED
from ..values.arrays import Floats, Labels
from ..values.estimate import Z95, Estimate, normal, student_t

SHUFFLES = 999
SETTLED = 0.01  # two readings agree when their totals are within this
BLOCK_PUPS = 100  # the fewest pups in which 1% can show


@dataclass(frozen=True)
class Agreement:
    """Two counts of the same photos. Differences are the other count less the reader's own."""

    photos: int
    identical: float
    net_change: float | None
    mean_difference: float
    lower_limit: float
    upper_limit: float


@dataclass(frozen=True)
class Drift:
    """How far the first readings, relative to `against`, change from the first such photo to the last."""

    against: str
    photos: int
    change: float
    p_value: float


@dataclass(frozen=True)
class Rereading:
    """Where first readings come within 1% of second readings.

    First readings should be replaced through the photo `replace_through`, the reader's `replace_photos`th.
    If they have not `settled`, the re-reading must go on.
    """

    pups: float
    settled: bool
    replace_through: str | None
    replace_photos: int

    @property
    def is_too_short(self) -> bool:
        """Whether too few pups were read again to tell."""
        return self.pups < BLOCK_PUPS


@dataclass(frozen=True)
class Influence:
    """A checked photo that moves the slope, and the slope without it."""

    photo: str
    own: float
    agreed: float
    cooks_distance: float
    slope_without: float


@dataclass(frozen=True)
class ErrorGrowth:
    """The slope of the squared residuals on the count, and the p-value of a test that it is zero."""

    variance_per_pup: float
    p_value: float


def _ratio(own: Floats, best: Floats, member: Floats) -> tuple[Floats, Floats]:
    """Give Σ own / Σ best within a group, and a variance that assumes nothing about each photo's."""
    total, size = np.maximum(member @ best, 1e-9), member.sum(axis=-1)
    ratio = member @ own / total
    squares = member @ own**2 - 2 * ratio * (member @ (own * best)) + ratio**2 * (member @ best**2)
    return ratio, np.maximum(squares, 0) / total**2 * size / np.maximum(size - 1, 1)


def bias(own: Floats, best: Floats) -> Estimate | None:
    """Give the share by which a reader's total is above the best counts' total."""
    if len(own) < FEWEST_CHECKED or not best.any():
        return None
    ratio, variance = _ratio(own, best, np.ones(len(own)))
    return normal(float(ratio) - 1, float(variance) ** 0.5, student_t(len(own) - 1))


def machine_bias(factor: Estimate) -> Estimate | None:
    """Give the same from a machine's correction. Its checked photos are no fair sample until they are weighted."""
    if factor.lower <= 0:
        return None
    return Estimate(1 / factor.estimate - 1, factor.se / factor.estimate**2, 1 / factor.upper - 1, 1 / factor.lower - 1)


def readers_differ(own: Floats, best: Floats, reader: Labels, rng: np.random.Generator) -> float | None:
    """Test for a difference in bias by shuffling the readers' names; give the p-value."""
    _, index = np.unique(reader, return_inverse=True)
    if not len(index) or index.max() == 0:
        return None
    shuffled = np.vstack([index, rng.permuted(np.tile(index, (SHUFFLES, 1)), axis=1)])
    ratio, variance = np.array(
        [_ratio(own, best, (shuffled == k).astype(float)) for k in range(index.max() + 1)]
    ).swapaxes(0, 1)
    weight = 1 / (variance + 1 / best.sum() ** 2)  # the floor is one pup, for a reader who made no error
    statistic = (weight * (ratio - (weight * ratio).sum(axis=0) / weight.sum(axis=0)) ** 2).sum(axis=0)
    return float((statistic >= statistic[0] - 1e-12).mean())


def agreement(own: Floats, other: Floats) -> Agreement | None:
    """Compare two counts where both exist, with 95% limits of agreement."""
    both = np.isfinite(own + other)
    if both.sum() < 2:
        return None
    difference = (other - own)[both]
    mean, spread = float(difference.mean()), Z95 * float(difference.std(ddof=1))
    net_change = float(difference.sum() / own[both].sum()) if own[both].any() else None
    return Agreement(int(both.sum()), float((difference == 0).mean()), net_change, mean, mean - spread, mean + spread)


def drift(first: Floats, later: Floats, against: str, rng: np.random.Generator) -> Drift | None:
    """Test for a trend in first / later along the reading order, by shuffling the order."""
    place = np.flatnonzero(np.isfinite(first + later) & (first + later > 0))
    first, later = first[place], later[place]
    if len(place) < 2 * FEWEST_CHECKED or (later > 0).sum() < 2:
        return None
    residual = first - later * first.sum() / later.sum()
    order = (place - place[0]) / np.ptp(place)
    orders = np.vstack([order, rng.permuted(np.tile(order, (SHUFFLES, 1)), axis=1)])
    centred = orders - (orders @ later / later.sum())[:, None]
    score = centred @ residual
    # Scaled by its own spread, the score stays fair where the large counts happen to come early.
    statistic = np.abs(score) / np.sqrt(centred**2 @ residual**2 + 1e-12)
    return Drift(
        against,
        len(place),
        float(score[0] / (centred[0] ** 2 @ later)),
        float((statistic >= statistic[0] - 1e-9).mean()),
    )


def rereading(photo: Labels, first: Floats, second: Floats) -> Rereading | None:
    """Follow the practice: read again from the start until a block of 100 pups agrees within 1%."""
    place = np.flatnonzero(np.isfinite(first + second))
    pups = float(second[place].sum())
    if not pups:
        return None
    before, after, through, settled = 0.0, 0.0, 0, False
    for row in place:
        before, after = before + first[row], after + second[row]
        # A short block cannot settle a reader. If it is all there is, it may still show what to replace.
        if after >= BLOCK_PUPS or (row == place[-1] and not through):
            if abs(after - before) <= SETTLED * after:
                settled = bool(after >= BLOCK_PUPS)
                break
            before, after, through = 0.0, 0.0, int(row) + 1
    return Rereading(pups, settled, str(photo[through - 1]) if through else None, through)


def _through_origin(own: Floats, best: Floats) -> Any:
    """Fit the published line for its diagnostics, or give None if it has no residuals to speak of."""
    if len(own) < FEWEST_CHECKED or (own > 0).sum() < 2:
        return None
    from statsmodels.regression.linear_model import OLS

    fit = OLS(best, own).fit()
    return fit if fit.ssr > 1e-12 else None


def influential(photo: Labels, own: Floats, best: Floats) -> tuple[Influence, ...]:
    """List the photos whose Cook's distance, in the regression through the origin, is over 4/n."""
    if (fit := _through_origin(own, best)) is None:
        return ()
    from statsmodels.regression.linear_model import OLS

    distance = fit.get_influence().cooks_distance[0]
    worst = [row for row in np.argsort(-distance, kind="stable")[:10] if distance[row] > 4 / len(own)]
    # statsmodels would refit without every photo in turn, where ten at most are wanted.
    without = (OLS(np.delete(best, row), np.delete(own, row)).fit().params[0] for row in worst)
    return tuple(
        Influence(str(photo[row]), float(own[row]), float(best[row]), float(distance[row]), float(slope))
        for row, slope in zip(worst, without, strict=True)
    )


def error_growth(own: Floats, best: Floats) -> ErrorGrowth | None:
    """Test whether the error about the line changes with the count: Breusch and Pagan's test, in Koenker's form."""
    if len(own) < 2 * FEWEST_CHECKED or not np.ptp(own) or (fit := _through_origin(own, best)) is None:
        return None
    from statsmodels.stats.diagnostic import het_breuschpagan

    squares = fit.resid**2
    if np.ptp(squares) < 1e-12:  # every error is of one size
        return ErrorGrowth(0.0, 1.0)
    p_value = het_breuschpagan(fit.resid, np.column_stack([np.ones(len(own)), own]), robust=True)[1]
    return ErrorGrowth(float(np.polyfit(own, squares, 1)[0]), float(p_value))
