"""A birth curve of no set shape, from a penalised spline fitted through the stage lengths.

The log of the birth rate is a spline in the date. Passing it through the stages gives a smooth progression of
stage shares, which is fitted to the counts; so the smooth can only be one that some birth curve produces.
pygam gives the B-spline basis. The penalty and the fit are written here, as pygam cannot fit through the stages.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax, xlogy

from ..values.arrays import Floats
from ..values.estimate import Estimate, Linear, log_normal, normal, square_root
from ..values.stages import Stages, Tally
from .ages import chance_in_stage
from .curve import TINY
from .normal import NormalBirths

BIN = 0.2  # days
KNOT_DAYS = 0.8
STIFFNESS = 10.0 ** np.arange(3, -1.6, -0.75)
DAY_NOISE = (0.02, 0.2, 0.45, 1.0)  # candidate SDs, in days, of one day's sample from the whole patch
TAIL_SD = 5.0  # how far, on the log scale, the curve may stray from a normal one where nothing was seen


def _in_stage(stages: Stages, days: Floats, births: Floats) -> Floats:
    """Give the chance that a pup born in each bin is in each stage on each day, as [day, stage, bin]."""
    return chance_in_stage(stages, days, np.append(births - BIN / 2, births[-1] + BIN / 2))


@dataclass(frozen=True)
class SmoothBirths:
    """The share of births in each bin. Each column of `root` is the change for one SD of an independent error."""

    name: str
    stages: Stages
    births: Floats
    weights: Floats
    root: Floats
    fitted_parameters: float
    day_noise: float
    misfit: float

    @property
    def method(self) -> str:
        return "gam"

    @property
    def mean(self) -> Estimate:
        return normal(float(self.weights @ self.births), float(np.linalg.norm(self.births @ self.root)))

    @property
    def sd(self) -> Estimate:
        squares = (self.births - self.weights @ self.births) ** 2
        sd = float(np.sqrt(self.weights @ squares))
        return log_normal(sd, float(np.linalg.norm(squares @ self.root)) / (2 * sd))

    def in_stage(self, days: Floats) -> Floats:
        return _in_stage(self.stages, days, self.births) @ self.weights

    def born(self, days: Floats) -> Floats:
        return np.interp(days, self.births + BIN / 2, np.cumsum(self.weights), left=0)

    def on_ice(self, day: float) -> Linear:
        present = _in_stage(self.stages, np.array([day]), self.births)[0].sum(axis=0)
        return Linear(min(float(present @ self.weights), 1.0), {("births", self.name): present @ self.root})


class _Problem:
    """The penalised multinomial fit. Its unknowns are the spline's coefficients and each day's offset."""

    def __init__(self, start: NormalBirths, tally: Tally) -> None:
        from pygam.terms import SplineTerm

        mean, sd = start.mean.estimate, max(start.sd.estimate, 1.0)
        self.stages, self.tally, self.counts = start.stages, tally, tally.counts
        self.days, self.day_of = np.unique(tally.days, return_inverse=True)
        self.births = np.arange(mean - 4.5 * sd, mean + 6 * sd, BIN)
        self.size = int(np.clip(np.ptp(self.births) / KNOT_DAYS, 12, 40))
        term = SplineTerm(0, n_splines=self.size).compile(self.births[:, None])
        self.basis = term.build_columns(self.births[:, None]).toarray()
        self.base = -0.5 * ((self.births - mean) / (1.3 * sd)) ** 2
        # Third differences leave a quadratic free, so the stiffest curve is a normal one.
        self.roughness = (third := np.diff(np.eye(self.size), 3, axis=0)).T @ third

    def penalty(self, stiffness: float, day_noise: float) -> Floats:
        matrix = np.diag(np.append(np.full(self.size, TAIL_SD**-2), np.full(len(self.days), day_noise**-2)))
        matrix[: self.size, : self.size] += stiffness * self.roughness
        return matrix

    def weights(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Give the share of births by bin, and its derivatives by the coefficients."""
        weights = softmax(self.base + self.basis @ unknowns[: self.size])
        return weights, weights[:, None] * (self.basis - weights @ self.basis)

    def evaluate(self, unknowns: Floats) -> tuple[float, Floats, Floats]:
        """Give the deviance, the score and the Fisher information."""
        weights, slopes = self.weights(unknowns)
        seen_on = (self.days + unknowns[self.size :])[self.day_of]
        chances = self.tally.classes @ _in_stage(self.stages, seen_on, self.births)
        # A later look at the pups is the same as earlier births.
        by_offset = (chances @ np.gradient(weights, BIN))[:, :, None] * np.eye(len(self.days))[self.day_of, None, :]
        shares, change = chances @ weights + 1e-9, np.concatenate([chances @ slopes, by_offset], axis=2)
        total = shares.sum(axis=1, keepdims=True)
        by_log = (change / shares[:, :, None] - (change.sum(axis=1) / total)[:, None, :]).reshape(-1, len(unknowns))
        seen, expected = self.counts.ravel(), (self.counts.sum(axis=1, keepdims=True) * shares / total).ravel()
        return 2 * float(xlogy(seen, seen / (expected + TINY)).sum()), seen @ by_log, by_log.T * expected @ by_log

    def solve(self, unknowns: Floats, penalty: Floats, dispersion: float) -> tuple[Floats, float, Floats]:
        """Maximise by Fisher scoring; give the unknowns, the deviance and the information."""
        deviance, score, information = self.evaluate(unknowns)
        cost = deviance / dispersion + unknowns @ penalty @ unknowns
        for _ in range(60):
            slope = score / dispersion - penalty @ unknowns
            step = np.linalg.solve(information / dispersion + penalty, slope)
            if slope @ step < 1e-3:
                break
            for length in (1, 0.4, 0.1, 0.01):
                trial = unknowns + length * step
                found = self.evaluate(trial)
                if (new_cost := found[0] / dispersion + trial @ penalty @ trial) < cost:
                    unknowns, cost, (deviance, score, information) = trial, new_cost, found
                    break
            else:
                break
        return unknowns, deviance, information / dispersion


def fit_smooth(start: NormalBirths, tally: Tally) -> SmoothBirths:
    """Fit the spline, averaging over its stiffness and the day-to-day noise by their marginal likelihood.

    Pups staged on one day come from a few places, so each day's sample may be older or younger than the patch
    as a whole. Misfit that is left after that widens every variance, as in the normal model.
    """
    problem, dispersion = _Problem(start, tally), 1.0
    for _ in range(3):
        fits, unknowns = [], np.zeros(problem.size + len(problem.days))
        for index, day_noise in enumerate(DAY_NOISE[::-1]):
            for stiffness in STIFFNESS[:: -1 if index % 2 else 1]:
                penalty = problem.penalty(stiffness, day_noise)
                unknowns, deviance, information = problem.solve(unknowns, penalty, dispersion)
                covariance = np.linalg.inv(information + penalty)
                evidence = (
                    np.linalg.slogdet(covariance @ penalty)[1] - deviance / dispersion - unknowns @ penalty @ unknowns
                )
                weights, slopes = problem.weights(unknowns)
                used = np.einsum("ij,ji->i", covariance, information)
                spread = slopes @ covariance[: problem.size, : problem.size] @ slopes.T
                fits.append(
                    (evidence / 2, weights, spread, deviance, used.sum(), used[: problem.size].sum(), day_noise)
                )
        evidence, curves, spreads, deviances, used, by_curve, noises = map(np.array, zip(*fits, strict=True))
        belief = softmax(evidence)
        misfit = float(belief @ deviances / max(tally.cells - belief @ used, 1.0))
        if misfit < 1.5 * dispersion:
            break
        dispersion = misfit
    weights = belief @ curves
    covariance = np.tensordot(belief, spreads, 1) + (curves - weights).T * belief @ (curves - weights)
    return SmoothBirths(
        start.name,
        start.stages,
        problem.births,
        weights,
        square_root(covariance),
        float(belief @ by_curve),
        float(belief @ noises),
        misfit,
    )
