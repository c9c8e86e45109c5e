"""Birth rates by year and age, from fecundity and maturity or from pregnancy samples."""

from dataclasses import dataclass

import numpy as np

from ..errors import StockError
from ..numerics.arrays import Floats, Mask
from ..numerics.distributions import expit
from .history import Stock

ENOUGH_SAMPLED = 40
SPANS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.5, 3.0)
FURTHEST_RUN = 5  # years past the samples for which LocFit's curve is followed
LARGEST_LOGIT_SE = 4.0  # beyond this a rate's interval spans nearly all of 0 to 1


def interpolation(years: Floats, known_years: Floats) -> Floats:
    """Give weights [year, observation] that interpolate linearly, and hold flat outside the observations."""
    return np.array([np.interp(years, known_years, unit) for unit in np.eye(len(known_years))]).T


def maturity_by_year(stock: Stock, years: Floats, ages: int) -> Floats:
    """Give the share mature as [year, age]: constant within a period and interpolated between periods."""
    ends = [year for period in stock.maturity for year in (period.first_year, period.last_year)]
    curves = [np.pad(period.mature, (0, ages - len(period.mature)), "edge") for period in stock.maturity]
    return interpolation(years, np.array(ends)) @ np.repeat(curves, 2, axis=0)


@dataclass(frozen=True)
class PregnancyRates:
    """Pregnancy as [year, sampled age]. A sample of 40 or more stands as it is; the smooth fills the rest.

    `steadied` are the ages whose samples could not fix LocFit's curve, where that was asked for.
    """

    ages: Floats
    sampled: Floats
    observed: Floats
    logit: Floats
    logit_se: Floats
    spans: tuple[float, ...]
    steadied: tuple[int, ...] = ()

    @property
    def is_observed(self) -> Mask:
        """Where the sample is large enough to stand."""
        return self.sampled >= ENOUGH_SAMPLED

    @property
    def rate(self) -> Floats:
        """The rates that the models use."""
        return np.where(self.is_observed, self.observed, expit(self.logit))

    def spread_over(self, ages: int) -> Floats:
        """Give weights [sampled age, age]: younger seals bear no pups, and older ones bear as the oldest sampled."""
        return (np.minimum(np.arange(1, ages + 1), self.ages[-1]) == self.ages[:, None]).astype(float)


def pregnancy_rates(
    stock: Stock, years: Floats, given_spans: tuple[float, ...] = (), as_locfit: bool = False
) -> PregnancyRates:
    """Smooth each age's samples by local logistic regression (Hammill et al. 2016).

    The spans are chosen by AIC, unless one is given for each age, or one for all. Our curve is steadied by a
    faint ridge, and held flat outside the sampled years. `as_locfit` drops the ridge and runs on past the samples.
    """
    rows = np.array([row for row in stock.pregnancy if row.sampled], float).reshape(-1, 4)
    ages = np.unique(rows[:, 1]).astype(int)
    if not len(ages) or (np.diff(ages) != 1).any():
        raise StockError("This model needs pregnancy samples, for a run of ages with none missing.")
    if len(given_spans) not in (0, 1, len(ages)):
        raise StockError(
            f"The model setting spans has {len(given_spans)} values, but the pregnancy samples have {len(ages)} ages, "
            f"{ages[0]} to {ages[-1]}. Give one for each age, one for all, or aic."
        )
    sampled, observed, logit, logit_se = np.zeros((4, len(years), len(ages)))
    spans, steadied = [], []
    for column, age in enumerate(ages):
        when, _, size, pregnant = rows[rows[:, 1] == age].T
        if given_spans:
            spans.append(given_spans[column % len(given_spans)])
        else:
            spans.append(min(SPANS, key=lambda span: _aic(when, size, pregnant, span)))
        # The curve is held flat outside the sampled years, where a local slope would run away.
        logit[:, column], logit_se[:, column], _ = _local_logistic(
            np.clip(years, when[0], when[-1]), when, size, pregnant, spans[-1]
        )
        if as_locfit:
            if plain := _locfit_curve(years, when, size, pregnant, spans[-1]):
                logit[:, column], logit_se[:, column] = plain
            else:
                steadied.append(int(age))
        same_year = years[:, None] == when
        sampled[:, column], observed[:, column] = same_year @ size, same_year @ (pregnant / size)
    return PregnancyRates(ages, sampled, observed, logit, logit_se, tuple(spans), tuple(steadied))


def _locfit_curve(
    years: Floats, when: Floats, size: Floats, pregnant: Floats, span: float
) -> tuple[Floats, Floats] | None:
    """Give LocFit's logits and their SEs (Loader 1999), or None where the samples do not fix them."""
    nearest = min(int(span * len(when) + 1e-9), len(when))
    if nearest < 6:
        return None
    distance = when - np.clip(years, when[0] - FURTHEST_RUN, when[-1] + FURTHEST_RUN)[:, None]
    width = np.sort(np.abs(distance))[:, [nearest - 1]] * max(span, 1)
    logit, se, _ = _weighted_quadratic(distance / width, size, pregnant, 1e-8)
    return (logit, se) if (se < LARGEST_LOGIT_SE).all() and (np.abs(logit) < 30).all() else None


def _aic(when: Floats, size: Floats, pregnant: Floats, span: float) -> float:
    logit, _, influence = _local_logistic(when, when, size, pregnant, span)
    log_likelihood = pregnant @ logit - size @ np.logaddexp(0, logit)
    return float(-2 * log_likelihood + 2 * influence @ (size * expit(logit) * expit(-logit)))


def _local_logistic(
    at: Floats, when: Floats, size: Floats, pregnant: Floats, span: float
) -> tuple[Floats, Floats, Floats]:
    """Fit our steadied curve around each year; give its level, SE and influence."""
    distance = when - at[:, None]
    nearest = min(max(round(span * len(when)), 6), len(when))
    width = np.sort(np.abs(distance))[:, [nearest - 1]] * max(span, 1) + 0.5
    # The ridge keeps the curve finite where no female nearby, or every one, was pregnant.
    return _weighted_quadratic(distance / width, size, pregnant, 0.05)


def _weighted_quadratic(
    distance: Floats, size: Floats, pregnant: Floats, penalty: float
) -> tuple[Floats, Floats, Floats]:
    """Fit a tricube-weighted quadratic logit to each row of `distance` [year, sample], which is in bandwidths."""
    weight = np.clip(1 - np.abs(distance) ** 3, 0, None) ** 3
    design, ridge = distance[:, :, None] ** np.arange(3), penalty * np.eye(3)
    line = np.zeros((len(distance), 3))
    for _ in range(25):
        rate = expit(np.einsum("yok,yk->yo", design, line))
        information = weight * size * rate * (1 - rate)
        inverse = np.linalg.inv(np.einsum("yok,yo,yol->ykl", design, information, design) + ridge)
        score = np.einsum("yok,yo->yk", design, weight * (pregnant - size * rate)) - line @ ridge
        step = np.einsum("ykl,yl->yk", inverse, score)
        line += np.clip(step, -2, 2)
        if np.abs(step).max() < 1e-8:
            break
    sandwich = inverse @ np.einsum("yok,yo,yol->ykl", design, weight * information, design) @ inverse
    return line[:, 0], np.sqrt(sandwich[:, 0, 0]), inverse[:, 0, 0]


def birth_schedule(stock: Stock, years: Floats, ages: int) -> tuple[Floats, Floats, Floats]:
    """Give fecundity observations, their weights [year, observation], and maturity [year, age].

    Pregnancy samples are put in the same terms: the oldest age's rate is the fecundity, and the other ages'
    rates relative to it are the maturity.
    """
    if stock.fecundity and stock.maturity:
        known, rates, _ = np.array(stock.fecundity).T
        return rates, interpolation(years, known), maturity_by_year(stock, years, ages)
    if not stock.pregnancy:
        raise StockError("A stock needs fecundity and maturity, or pregnancy samples.")
    rates = pregnancy_rates(stock, years)
    by_age = rates.rate @ rates.spread_over(ages)
    known = np.unique([row.year for row in stock.pregnancy])
    fecundity = np.maximum(by_age[:, -1], 1e-9)
    observed = np.interp(known, years, fecundity)
    weights = interpolation(years, known)
    return observed, weights, by_age / (weights @ observed)[:, None]
