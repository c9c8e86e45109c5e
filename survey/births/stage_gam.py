"""Logistic GAMs of the share of pups past each stage, against date, as a check on the birth curves.

They know nothing of births or stage lengths, so they give no Q.
"""

import contextlib
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from scipy.special import xlogy

from ..values.arrays import Floats
from ..values.estimate import Z95, student_t
from ..values.stages import Stages, Tally
from .curve import BirthCurve

FEWEST_DAYS = 3  # a line through two days leaves nothing to judge their scatter by
SPLINES = 10
PENALTIES = 10.0 ** np.arange(-4.0, 2.1)  # for each pup of an average sample
PHANTOM = 0.1  # pups added to each side, which keep the logit finite where all or none are past a stage
STEP = 0.25  # days
LEAST_GAP = 0.02  # a curve that is outside the band by less than this share is let be


@dataclass(frozen=True)
class StageGam:
    """The share of the pups on the ice that are past `stage`, as `observed` on the `staged` days and as fitted.

    `share` is the fit on `days`, and `lower` and `upper` its pointwise 95% band, which allows for `dispersion`.
    """

    stage: str
    edf: float
    dispersion: float
    staged: tuple[float, ...]
    observed: tuple[float, ...]
    days: tuple[float, ...]
    share: tuple[float, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]


@dataclass(frozen=True)
class Departure:
    """A run of days on which a curve is outside a stage's band. `gap` is the curve less the GAM, at its largest."""

    stage: str
    first_day: float
    last_day: float
    gap: float


@dataclass(frozen=True)
class _Series:
    """The pups past one stage, in the samples that can tell."""

    days: Floats
    past: Floats
    size: Floats

    def fit(self, penalty: float, inflation: float = 1.0) -> Any:
        """Fit the GAM. Dividing the weights and the penalty alike widens the band and leaves the fit as it is."""
        from pygam import LogisticGAM, s

        gam = LogisticGAM(s(0, n_splines=SPLINES, lam=penalty * self.size.mean() / inflation), max_iter=200)
        weights = (np.append(self.past, self.size - self.past) + PHANTOM) / inflation
        days, is_past = np.tile(self.days, 2), np.repeat([1, 0], len(self.days))
        # pygam gives a wrong fit from fewer rows than coefficients, so each row is split into copies.
        copies = SPLINES // len(days) + 1
        # pygam prints its remarks, and standard output may be holding the results.
        with contextlib.redirect_stdout(io.StringIO()):
            return gam.fit(*(np.tile(column, copies) for column in (days, is_past, weights / copies)))

    def deviance(self, gam: Any) -> float:
        seen = np.array([self.past, self.size - self.past]) + PHANTOM
        share = gam.predict_mu(self.days).clip(1e-12, 1 - 1e-12)
        return 2 * float(xlogy(seen, seen / (seen.sum(axis=0) * [share, 1 - share])).sum())

    def choose_penalty(self) -> tuple[float, float, float]:
        """Give the penalty with the least GCV score, and its deviance and residual degrees of freedom.

        pygam's own search takes the pups as independent, and so would follow each day's own error.
        """
        fits = [(penalty, self.deviance(gam := self.fit(penalty)), gam.statistics_["edof"]) for penalty in PENALTIES]
        # A day with all the pups on one side shows no scatter, and about one degree of freedom must be left for it.
        mixed = int(np.count_nonzero(self.past % self.size))
        free = [(penalty, deviance, mixed - edf) for penalty, deviance, edf in fits if mixed - edf > 0.9]
        return min(free, key=lambda fit: fit[1] / fit[2] ** 2, default=(*fits[-1][:2], 1.0))


def fit_stage_gams(stages: Stages, tally: Tally) -> tuple[StageGam, ...]:
    """Fit a quasi-binomial GAM for each stage but the last, where enough days tell it from the next.

    One stage has few days to measure its dispersion by, so it takes that of all stages where that is larger.
    """
    series = {name: found for k, name in enumerate(stages.names[:-1]) if (found := _series(tally, k))}
    if not series:
        return ()
    penalties, deviances, dfs = zip(*(found.choose_penalty() for found in series.values()), strict=True)
    dispersions = np.maximum(np.divide(deviances, dfs), max(sum(deviances) / sum(dfs), 1.0)).tolist()
    t_over_z = student_t(sum(dfs)) / Z95
    gams = []
    for (name, found), penalty, dispersion in zip(series.items(), penalties, dispersions, strict=True):
        gam = found.fit(penalty, dispersion * t_over_z**2)
        days = np.union1d(found.days, np.arange(found.days[0], found.days[-1], STEP))
        with np.errstate(all="ignore"):
            # pygam's inverse logit overflows to NaN where the band's top is 1.
            band = np.nan_to_num(gam.confidence_intervals(days, width=0.95), nan=1.0)
        columns = (found.days, found.past / found.size, days, gam.predict_mu(days), *band.T)
        gams.append(StageGam(name, float(gam.statistics_["edof"]), dispersion, *(tuple(c.tolist()) for c in columns)))
    return tuple(gams)


def _series(tally: Tally, stage: int) -> _Series | None:
    younger, older = (part.sum(axis=2) > 0 for part in np.split(tally.classes, [stage + 1], axis=2))
    tells = (younger & older).sum(axis=1) == 0
    days, day_of = np.unique(tally.days[tells], return_inverse=True)
    past, size = (np.bincount(day_of, counts.sum(axis=1)[tells]) for counts in (tally.counts * older, tally.counts))
    return _Series(days, past, size) if len(days) >= FEWEST_DAYS and 0 < past.sum() < size.sum() else None


def departures(curve: BirthCurve, stages: Stages, gams: Sequence[StageGam]) -> Iterator[Departure]:
    """Find where a birth curve's share past a stage leaves that stage's band.

    A run must hold a staging day, since between those days the GAM is only interpolation.
    """
    for gam in gams:
        in_stage = curve.in_stage(np.array(gam.days))
        past = in_stage[:, stages.names.index(gam.stage) + 1 :].sum(axis=1) / np.maximum(in_stage.sum(axis=1), 1e-300)
        side = (past > np.add(gam.upper, LEAST_GAP)).astype(int) - (past < np.subtract(gam.lower, LEAST_GAP))
        for outside, run in groupby(range(len(past)), side.__getitem__):
            at = list(run)
            if outside and any(gam.days[index] in gam.staged for index in at):
                gap = max((past - gam.share)[at], key=abs)
                yield Departure(gam.stage, gam.days[at[0]], gam.days[at[-1]], float(gap))
