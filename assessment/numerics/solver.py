"""Many bounded least-squares fits at once, with exact derivatives.

SciPy fits one problem at a time; here a population model is run once for all problems and all derivatives,
which is what makes several starts, resampling and simulation trials quick.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import STEP, Floats, Mask, Members, slope_of, value_of

# Takes parameters [parameter, member] and each member's problem; gives residuals [residual, member].
Residuals = Callable[[Members, Floats], Members]
MOST_STRAYS = 2


@dataclass(frozen=True)
class Solution:
    """The parameters [parameter, problem], half the sum of squares, and whether each problem converged.

    `promised` is the further fall in cost that the last linear model foresaw from the best point.
    """

    parameters: Floats
    cost: Floats
    converged: Mask
    promised: Floats


def linearise(residuals: Residuals, parameters: Floats, problems: Floats) -> tuple[Floats, Floats, Floats]:
    """Give each problem's cost, its gradient [problem, parameter] and the Gauss-Newton curvature."""
    size, count = parameters.shape
    stepped = parameters[:, None, :] + 1j * STEP * np.eye(size)[:, :, None]
    with np.errstate(all="ignore"):
        values = residuals(stepped.reshape(size, -1), np.tile(problems, size)).reshape(-1, size, count)
        misfit, slopes = value_of(values[:, 0]), slope_of(values)
        cost = (misfit**2).sum(axis=0) / 2
        by_problem = np.ascontiguousarray(slopes.T)
        gradient, curvature = np.einsum("rpn,rn->np", slopes, misfit), by_problem @ by_problem.swapaxes(1, 2)
    usable = np.isfinite(cost) & np.isfinite(curvature).all(axis=(1, 2))
    gradient[~usable], curvature[~usable] = 0, np.eye(size)
    return np.where(usable, cost, np.inf), gradient, curvature


def held_by_bounds(parameters: Floats, gradient: Floats, lower: Floats, upper: Floats) -> Mask:
    """Mark parameters that sit on a bound and would cross it."""
    return ((parameters <= lower) & (gradient >= 0)) | ((parameters >= upper) & (gradient <= 0))


def least_squares(
    residuals: Residuals,
    start: Floats,
    lower: Floats,
    upper: Floats,
    tolerance: float = 1e-7,
    most_steps: int = 200,
) -> Solution:
    """Minimise each problem by Levenberg-Marquardt steps. Equal bounds fix a parameter.

    A problem has converged when a full Gauss-Newton step promises to lower its cost by under `tolerance`.
    Population models have narrow curved valleys, which a good step first overshoots; so a step that goes
    uphill is given a few more to come back down before it is undone.
    """
    size, count = start.shape
    lower, upper = (np.broadcast_to(np.reshape(bound, (size, -1)), start.shape).T for bound in (lower, upper))
    best = np.clip(start.T, lower, upper)
    active, identity = np.arange(count), np.eye(size)
    cost, best_gradient, best_curvature = linearise(residuals, best.T, active)
    point, gradient, curvature = best.copy(), best_gradient.copy(), best_curvature.copy()
    damping, strays, converged = np.full(count, 1e-4), np.zeros(count, int), np.zeros(count, bool)
    remaining = np.full(count, np.inf)
    for _ in range(most_steps):
        free = ~held_by_bounds(point[active], gradient[active], lower[active], upper[active])
        scale = free / np.sqrt(np.einsum("npp->np", curvature[active]) + 1e-300)
        slope = (gradient[active] * scale)[:, :, None]
        scaled = curvature[active] * scale[:, :, None] * scale[:, None, :]
        promised = (slope * np.linalg.solve(scaled + 1e-12 * identity, slope)).sum(axis=(1, 2)) / 2
        remaining[active] = np.where(strays[active] == 0, promised, remaining[active])
        converged[active] = (promised < tolerance) & (strays[active] == 0) & np.isfinite(cost[active])
        going = ~converged[active] & (damping[active] < 1e9) & np.isfinite(cost[active])
        if not going.any():
            break
        active = active[going]
        # A step back into the valley is damped, so that it goes across the valley and not further along it.
        brake = np.maximum(damping[active], 1e-2 * (strays[active] > 0))
        step = np.linalg.solve(scaled[going] + brake[:, None, None] * identity, slope[going])[:, :, 0]
        point[active] = np.clip(point[active] - step * scale[going], lower[active], upper[active])
        new_cost, gradient[active], curvature[active] = linearise(residuals, point[active].T, active)
        strays[active] = np.where(new_cost < cost[active], 0, strays[active] + 1)
        cost[active] = np.minimum(cost[active], new_cost)
        better, lost = active[strays[active] == 0], active[strays[active] > MOST_STRAYS]
        best[better], best_gradient[better], best_curvature[better] = (
            point[better],
            gradient[better],
            curvature[better],
        )
        point[lost], gradient[lost], curvature[lost] = best[lost], best_gradient[lost], best_curvature[lost]
        damping[better] = np.maximum(damping[better] / 4, 1e-11)
        damping[lost], strays[lost] = np.maximum(damping[lost] * 12, 1e-6), 0
    return Solution(best.T, cost, converged, remaining)


def hessian(residuals: Residuals, parameters: Floats) -> tuple[Floats, Floats]:
    """Give each problem's gradient and full Hessian, by central differences of the exact gradient."""
    size, count = parameters.shape
    problems = np.arange(count)
    _, gradient, curvature = linearise(residuals, parameters, problems)
    steps = 1e-4 / np.sqrt(np.maximum(np.einsum("npp->pn", curvature), 1e-6 / (1 + parameters**2)))
    points = parameters[:, None, :] + np.hstack([np.eye(size), -np.eye(size)])[:, :, None] * steps[:, None, :]
    slopes = linearise(residuals, points.reshape(size, -1), np.tile(problems, 2 * size))[1].reshape(
        2, size, count, size
    )
    second = ((slopes[0] - slopes[1]) / (2 * steps[:, :, None])).swapaxes(0, 1)
    return gradient, (second + second.swapaxes(1, 2)) / 2


def inverse(curvature: Floats, free: Mask) -> Floats | None:
    """Invert the block of free parameters, or give None if it is not positive definite."""
    block = curvature[np.ix_(free, free)]
    if not np.isfinite(block).all() or (np.diag(block) <= 0).any():
        return None
    scale = np.outer(*[np.sqrt(np.diag(block))] * 2)
    if free.any() and np.linalg.eigvalsh(block / scale).min() < 1e-12:
        return None
    inverted = np.zeros_like(curvature)
    inverted[np.ix_(free, free)] = np.linalg.inv(block / scale) / scale
    return inverted
