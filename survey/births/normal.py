"""The normal birth curve, and the share of the season's pups that are on the ice."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr

from ..errors import FitError, SurveyError
from ..values.arrays import Floats
from ..values.estimate import Z95, Estimate, Linear, log_normal, normal, square_root
from ..values.stages import Stages, Tally
from .ages import occupancy
from .curve import TINY, pearson

SD_RANGE = (0.1, 20.0)  # days


def stage_shares(stages: Stages, days: Floats, mean: float, log_sd: float) -> tuple[Floats, Floats]:
    """Give the share of all pups in each stage by day, and its derivatives (Myers & Bowen 1989)."""
    edges, in_stage = occupancy(stages)
    sd = np.exp(log_sd)
    z = (days[:, None] - edges - mean) / sd
    density = np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi)
    # Take the difference in the tail that is small, where it loses no digits.
    tail = ndtr(-np.abs(z))
    born = np.where(z[:, :-1] * z[:, 1:] > 0, np.abs(np.diff(tail)), 1 - tail[:, 1:] - tail[:, :-1])
    slopes = np.stack([np.diff(density) / sd, np.diff(density * z)])
    return born @ in_stage, slopes @ in_stage


@dataclass(frozen=True)
class NormalBirths:
    """Normal birth dates. `root` is a square root of the covariance of the mean and the log of the SD.

    Where the SD is borrowed, `extremes` are the parameters at the two ends of its 95% interval.
    """

    name: str
    stages: Stages
    parameters: Floats
    root: Floats
    dispersion: float
    extremes: tuple[Floats, ...] = ()

    @property
    def borrows_sd(self) -> bool:
        return bool(self.extremes)

    @property
    def method(self) -> str:
        return "normal, borrowed SD" if self.borrows_sd else "normal"

    @property
    def fitted_parameters(self) -> float:
        return 1.0 if self.borrows_sd else 2.0

    @property
    def mean(self) -> Estimate:
        return normal(self.parameters[0], float(np.linalg.norm(self.root[0])))

    @property
    def sd(self) -> Estimate:
        sd = float(np.exp(self.parameters[1]))
        return log_normal(sd, sd * float(np.linalg.norm(self.root[1])))

    def in_stage(self, days: Floats) -> Floats:
        return stage_shares(self.stages, days, *self.parameters)[0]

    def born(self, days: Floats) -> Floats:
        return ndtr((days - self.parameters[0]) / np.exp(self.parameters[1]))

    def on_ice(self, day: float) -> Linear:
        shares, slopes = stage_shares(self.stages, np.array([day]), *self.parameters)
        effects = slopes.sum(axis=(1, 2)) @ self.root
        if self.borrows_sd:
            # Q bends with the SD, so its slope can be nil where its error is not. Two secants stand in for it.
            moves = [stage_shares(self.stages, np.array([day]), *end)[0].sum() - shares.sum() for end in self.extremes]
            effects[1] = np.copysign(np.sqrt(np.mean(np.square(moves))) / Z95, moves[1] - moves[0])
        return Linear(min(float(shares.sum()), 1.0), {("births", self.name): effects})


def fit_normal(
    name: str, stages: Stages, tally: Tally, borrowed: tuple[float, float, float] | None = None
) -> NormalBirths:
    """Fit the mean and SD of birth dates by multinomial likelihood; or the mean alone, with a borrowed SD.

    The covariance is multiplied by Pearson's χ²/df where that is above one, since pups staged together
    are more alike than a random sample.
    """
    from scipy.optimize import minimize

    days, counts = tally.days, tally.counts
    if not len(days):
        raise SurveyError(f"The staging of {name} has all its stages merged, so it says nothing of the births.")
    if days[0] == days[-1] and not borrowed:
        raise SurveyError(
            f"The staging of {name} has one day, which cannot give both the timing and the spread of births. "
            "Borrow the spread from another year, with births_from or birth_sd."
        )
    staged, free = counts.sum(), slice(1 if borrowed else 2)

    def misfit(parameters: Floats) -> tuple[float, Floats]:
        shares, slopes = map(tally.by_class, stage_shares(stages, days, *parameters))
        shares = shares + TINY
        on_ice, daily = shares.sum(axis=1), counts.sum(axis=1)
        value = daily @ np.log(on_ice) - (counts * np.log(shares)).sum()
        gradient = (slopes.sum(axis=2) / on_ice) @ daily - (slopes / shares * counts).sum(axis=(1, 2))
        return value / staged, gradient / staged

    mid_ages = np.cumsum(stages.mean_days) - np.array(stages.mean_days) / 2
    class_ages = tally.classes @ mid_ages / np.maximum(tally.classes.sum(axis=2), 1)
    guess = [float((counts * (days[:, None] - class_ages)).sum() / staged), np.log(borrowed[0] if borrowed else 2.0)]
    bounds = np.array([(days[0] - 40, days[-1] + 40), (guess[1], guess[1]) if borrowed else np.log(SD_RANGE)])
    search = partial(minimize, misfit, jac=True, method="L-BFGS-B", options={"ftol": 1e-14, "gtol": 1e-8})
    best = search(guess, bounds=bounds).x
    hessian = staged * np.array([misfit(best + step)[1] - misfit(best - step)[1] for step in 1e-4 * np.eye(2)]) / 2e-4
    on_bound = (np.abs(bounds - best[:, None]) < 1e-3)[free].any()
    one_stage = tally.classes[counts > 0].all(axis=0).any()
    if (
        on_bound
        or one_stage
        or np.linalg.eigvalsh(hessian[free, free]).min() < 1e-3
        or np.abs(misfit(best)[1][free]).max() > 1e-4
    ):
        raise FitError(
            f"The birth curve of {name} could not be fitted: the stage counts do not fix the timing and the "
            "spread of births. Check their dates, or give the share on the ice outright."
        )
    df = tally.cells - free.stop
    dispersion = max(pearson(tally, stage_shares(stages, days, *best)[0]) / df, 1.0) if df > 0 else 1.0
    if not borrowed:
        return NormalBirths(name, stages, best, square_root(dispersion * np.linalg.inv(hessian)), dispersion)
    # An error in the borrowed SD moves the fitted mean too.
    sd, sd_se, lenders_dispersion = borrowed
    dispersion, log_sd_error = max(dispersion, lenders_dispersion), sd_se / sd
    root = np.array(
        [[np.sqrt(dispersion / hessian[0, 0]), -hessian[0, 1] / hessian[0, 0] * log_sd_error], [0, log_sd_error]]
    )
    ends = best[1] + Z95 * log_sd_error * np.array([-1, 1])
    extremes = tuple(search([best[0], end], bounds=[bounds[0], (end, end)]).x for end in ends)
    return NormalBirths(name, stages, best, root, dispersion, extremes)
