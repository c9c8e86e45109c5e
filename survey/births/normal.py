"""The normal birth curve, and the share of the season's pups that are on the ice."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from ..errors import FitError, SurveyError
from ..values.arrays import Floats
from ..values.estimate import Z95, Estimate, Linear, log_normal, normal, square_root
from ..values.stages import Stages, Tally
from .ages import mean_birth_guess, occupancy
from .curve import SD_RANGE, TINY, pearson

HANGS = 0.02  # the change in Q, as a share of it, above which Q depends on an SD that the counts do not fix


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

    Where the SD is borrowed, `extremes` are the parameters at the two ends of its 95% interval. Where the counts
    give it only an upper limit, `widest` are the parameters at that limit. `misfit` is χ²/df, and `dispersion` is
    the larger of that, a lender's and 1.
    """

    name: str
    stages: Stages
    parameters: Floats
    root: Floats
    misfit: float
    dispersion: float
    extremes: tuple[Floats, ...] = ()
    widest: Floats | None = None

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
        estimate = log_normal(sd, sd * float(np.linalg.norm(self.root[1])))
        return estimate if self.widest is None else replace(estimate, upper=float(np.exp(self.widest[1])))

    def in_stage(self, days: Floats) -> Floats:
        return stage_shares(self.stages, days, *self.parameters)[0]

    def born(self, days: Floats) -> Floats:
        return ndtr((days - self.parameters[0]) / np.exp(self.parameters[1]))

    def on_ice(self, day: float) -> Linear:
        shares, slopes = stage_shares(self.stages, np.array([day]), *self.parameters)
        effects = slopes.sum(axis=(1, 2)) @ self.root
        if self.borrows_sd:
            # Q bends with the SD, so its slope can be nil where its error is not. Two secants stand in for it.
            moves = [self._on_ice(day, end) - shares.sum() for end in self.extremes]
            effects[1] = np.copysign(np.sqrt(np.mean(np.square(moves))) / Z95, moves[1] - moves[0])
        elif self.widest is not None:
            effects[1] = (self._on_ice(day, self.widest) - shares.sum()) / Z95
        return Linear(min(float(shares.sum()), 1.0), {("births", self.name): effects})

    def hangs_on_spread(self, day: float) -> bool:
        """Tell whether Q depends on an SD for which the counts give only an upper limit."""
        if self.widest is None:
            return False
        on_ice = self._on_ice(day, self.parameters)
        return abs(self._on_ice(day, self.widest) - on_ice) > HANGS * on_ice

    def _on_ice(self, day: float, parameters: Floats) -> float:
        return float(stage_shares(self.stages, np.array([day]), *parameters)[0].sum())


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
    staged = counts.sum()

    def cost(parameters: Floats) -> tuple[float, Floats]:
        shares, slopes = map(tally.by_class, stage_shares(stages, days, *parameters))
        shares = shares + TINY
        on_ice, daily = shares.sum(axis=1), counts.sum(axis=1)
        value = daily @ np.log(on_ice) - (counts * np.log(shares)).sum()
        gradient = (slopes.sum(axis=2) / on_ice) @ daily - (slopes / shares * counts).sum(axis=(1, 2))
        return value / staged, gradient / staged

    guess = [mean_birth_guess(stages, tally), np.log(borrowed[0] if borrowed else 2.0)]
    bounds = np.array([(days[0] - 40, days[-1] + 40), (guess[1], guess[1]) if borrowed else np.log(SD_RANGE)])
    search = partial(minimize, cost, jac=True, method="L-BFGS-B", options={"ftol": 1e-14, "gtol": 1e-8})

    def curvature(at: Floats) -> Floats:
        return staged * np.array([cost(at + step)[1] - cost(at - step)[1] for step in 1e-4 * np.eye(2)]) / 2e-4

    def with_sd(log_sd: float, mean: float) -> Floats:
        return search([mean, log_sd], bounds=[bounds[0], (log_sd, log_sd)]).x

    best = search(guess, bounds=bounds).x
    hessian = curvature(best)
    # The likelihood levels off as the SD shrinks, so the search may stop short of the bound.
    tight = not borrowed and (
        best[1] - bounds[1, 0] < 1e-3 or (best[1] < 0 and np.linalg.eigvalsh(hessian).min() < 1e-3)
    )
    free = slice(1 if borrowed or tight else 2)
    unfitted = FitError(
        f"The birth curve of {name} could not be fitted: the stage counts do not fix the timing and the "
        "spread of births. Check their dates, try births = averaged, or give the share on the ice outright."
    )
    on_bound = (np.abs(bounds - best[:, None]) < 1e-3)[free].any()
    if (
        on_bound
        or tally.has_one_stage
        or np.linalg.eigvalsh(hessian[free, free]).min() < 1e-3
        or np.abs(cost(best)[1][free]).max() > 1e-4
    ):
        raise unfitted
    df = tally.cells - (1 if borrowed else 2)
    misfit = pearson(tally, stage_shares(stages, days, *best)[0]) / df if df > 0 else 0.0
    dispersion = max(misfit, borrowed[2] if borrowed else 1.0, 1.0)
    if not (borrowed or tight):
        return NormalBirths(name, stages, best, square_root(dispersion * np.linalg.inv(hessian)), misfit, dispersion)
    mean_se = np.sqrt(dispersion / hessian[0, 0])
    if borrowed:
        # An error in the borrowed SD moves the fitted mean too.
        log_sd_error = borrowed[1] / borrowed[0]
        root = np.array([[mean_se, -hessian[0, 1] / hessian[0, 0] * log_sd_error], [0, log_sd_error]])
        extremes = tuple(with_sd(best[1] + z * log_sd_error, best[0]) for z in (-Z95, Z95))
        return NormalBirths(name, stages, best, root, misfit, dispersion, extremes)
    # The upper 95% limit of the SD, by profile likelihood.
    widest, most = best, cost(best)[0] + dispersion * Z95**2 / (2 * staged)
    while cost(widest)[0] < most:
        if widest[1] > bounds[1, 1]:
            raise unfitted
        widest = with_sd(widest[1] + 0.15, widest[0])
    root = np.column_stack([[mean_se, 0], (widest - best) / Z95])
    return NormalBirths(name, stages, best, root, misfit, dispersion, widest=widest)
