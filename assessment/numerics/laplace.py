"""Integrating random effects out of a least-squares objective by the Laplace approximation, as ADMB and TMB do.

Values are [parameters, then standard normal effects]. The marginal objective is the joint one at the effects' mode,
plus half the log determinant of its full Hessian in the effects. A complex step over the effects' gradient gives that
Hessian exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import FitError
from .arrays import STEP, Floats, Mask, Members, slope_of, value_of
from .solver import held_by_bounds, inverse

# Takes values [value, member]; gives the residuals, and the gradient of half their sum of squares in the effects.
Terms = Callable[[Members], tuple[Members, Members]]
# Differences are taken along the axes of the parameters' covariance, in SEs, so a narrow ridge does them no harm.
SLOPE_STEP, CURVATURE_STEP = 1e-5, 2e-3
SETTLED, POLISHED = 1e-14, 1e-20  # of the squared distance from the effects' mode, in SEs
BATCH = 720  # members to a run, which bounds the memory
FLATTEST = 0.1  # of the Hessian in standard normal effects, whose prior alone gives 1
ROUNDING = 1e-6  # of the objective
MOST_RUNS = 400  # of the terms, in search of the best parameters


@dataclass(frozen=True)
class Mode:
    """The effects at their best for some parameters.

    `tangent` [value, parameter] is how all values move with the parameters. `gradient` and the Gauss-Newton
    `curvature` are those of the joint objective along it, and `precision` is the Hessian in the effects.
    """

    values: Floats
    objective: float
    gradient: Floats
    curvature: Floats
    precision: Floats
    tangent: Floats


@dataclass(frozen=True)
class Marginal:
    """The best parameters with their effects, and the covariance of all. `largest_gradient` is in SEs."""

    values: Floats
    covariance: Floats
    objective: float
    largest_gradient: float
    on_bound: tuple[int, ...]


class Laplace:
    """The marginal objective of the parameters, which come first among the values and have bounds."""

    def __init__(self, terms: Terms, lower: Floats, upper: Floats) -> None:
        self.terms, self.lower, self.upper, self.size = terms, lower, upper, len(lower)
        self.runs = 0

    def mode(self, start: Floats) -> Mode | None:
        """Find the effects' mode by Newton's method, or give None if there is none nearby."""
        size, values, step = self.size, start.astype(float), np.zeros(len(start) - self.size)
        lowest = np.inf
        for _ in range(25):
            self.runs += 1
            with np.errstate(all="ignore"):
                residuals, slopes = self.terms(values[:, None] + 1j * STEP * np.eye(len(values)))
                misfit, jacobian, second = value_of(residuals[:, 0]), slope_of(residuals), slope_of(slopes)
                cost = float(misfit @ misfit / 2)
            if not (cost < lowest + 1e-9 and np.isfinite(second).all() and np.isfinite(jacobian).all()):
                if lowest == np.inf:
                    return None
                step /= 2
                values[size:] += step
                continue
            lowest, gradient, precision = cost, misfit @ jacobian, second[:, size:]
            half_log = _half_log_determinant(precision)
            convex = bool(np.isfinite(half_log))
            steepness = precision if convex else jacobian[:, size:].T @ jacobian[:, size:]
            if np.abs(steepness).max() > 1e13:  # too far from any fit for the arithmetic to hold
                return None
            step = np.linalg.solve(steepness, gradient[size:])
            if convex and step @ gradient[size:] < SETTLED:
                tangent = np.vstack([np.eye(size), -np.linalg.solve(precision, second[:, :size])])
                along = jacobian @ tangent
                return Mode(values, cost + half_log, gradient @ tangent, along.T @ along, precision, tangent)
            step /= max(np.abs(step).max(initial=0) / 2, 1)
            values[size:] -= step
        return None

    def rises(self, mode: Mode, steps: Floats) -> Floats:
        """Give the marginal objective's rise over each of some short steps [parameter, step], all at once.

        The determinant changes fast as the effects leave their mode, so they are brought back to it at every point.
        """
        size, effects = self.size, len(mode.precision)
        points = mode.values[:, None] + mode.tangent @ np.pad(steps, ((0, 0), (1, 0)))
        covariance, found = np.linalg.inv(mode.precision), []
        with np.errstate(all="ignore"):
            for _ in range(20):
                left = value_of(self.terms(points)[1])
                points[size:] -= (back := covariance @ left)
                if (back * left).sum(axis=0).max() < POLISHED:
                    break
            else:
                return np.full(steps.shape[1], np.nan)
            for some in np.array_split(points, -(-points.shape[1] // max(BATCH // effects, 1)), axis=1):
                stepped = some[:, :, None] + 1j * STEP * np.eye(len(points))[:, None, size:]
                residuals, slopes = self.terms(stepped.reshape(len(points), -1))
                costs = (value_of(residuals[:, ::effects]) ** 2).sum(axis=0) / 2
                hessians = slope_of(slopes).reshape(effects, -1, effects).swapaxes(0, 1)
                found += [cost + _half_log_determinant(one) for cost, one in zip(costs, hessians, strict=True)]
        return np.array(found[1:]) - found[0]

    def gradient(self, mode: Mode) -> Floats:
        """Give the marginal objective's gradient."""
        axes = _axes(mode.curvature)
        return self.rises(mode, SLOPE_STEP * axes) @ np.linalg.inv(axes) / SLOPE_STEP

    def hessian(self, mode: Mode) -> Floats:
        """Give the marginal objective's Hessian, by central differences."""
        axes, (first, second) = _axes(mode.curvature), np.triu_indices(self.size)
        steps = CURVATURE_STEP * (axes[:, first] + axes[:, second]) / 2
        along = np.zeros((self.size, self.size))
        along[first, second] = self.rises(mode, np.hstack([steps, -steps])).reshape(2, -1).sum(axis=0)
        along[second, first] = along[first, second]
        own, back = np.diag(along), np.linalg.inv(axes)
        return back.T @ (2 * along - (own + own[:, None]) / 2) @ back / CURVATURE_STEP**2

    def minimise(self, start: Floats, tolerance: float) -> Marginal:
        """Find the best parameters, to within a gradient of `tolerance` SEs.

        The curvature is Gauss-Newton's, with a correction that is learnt from the steps taken.
        """
        mode, self.runs = self.mode(start), 0
        if mode is None:
            raise FitError("The fit failed: the random effects have no best value near the starting point.")
        correction = np.zeros_like(mode.curvature)
        gradient, largest, checks = self.gradient(mode), np.inf, 0
        for count in range(1, 100):
            free = ~held_by_bounds(mode.values[: self.size], gradient, self.lower, self.upper)
            if np.linalg.eigvalsh(mode.precision)[0] < FLATTEST:
                raise FitError(
                    "The fit failed: it runs to where the random effects have no single best value, and the Laplace "
                    "approximation does not hold. Try a simpler model, or tighter priors."
                )
            if not np.isfinite(gradient).all() or self.runs > MOST_RUNS:
                break
            covariance = _convex_inverse(mode.curvature, correction, free)
            largest = _in_ses(gradient, covariance)
            better = None if largest < tolerance / 2 else self._descend(mode, gradient, -covariance @ gradient)
            if better is None or count % 20 == 0:
                curvature, checks = self.hessian(mode), checks + 1
                exact = inverse(curvature, free)
                if exact is not None and (largest := _in_ses(gradient, exact)) < tolerance:
                    # A parameter on its bound is still uncertain: keep that where the Hessian allows.
                    full = inverse(curvature, np.ones(self.size, bool))
                    joint = mode.tangent @ (exact if full is None else full) @ mode.tangent.T
                    joint[self.size :, self.size :] += np.linalg.inv(mode.precision)
                    return Marginal(mode.values, joint, mode.objective, largest, tuple(np.flatnonzero(~free).tolist()))
                if better is None and exact is None and largest < tolerance:
                    raise FitError(
                        "The fit failed: the Hessian is not positive definite, so the data and priors do not fix "
                        "the parameters."
                    )
                if checks > 4 or not np.isfinite(curvature).all():
                    break
                correction = curvature - mode.curvature
                continue
            new_gradient, step = self.gradient(better), (better.values - mode.values)[: self.size]
            unexplained = new_gradient - gradient - ((mode.curvature + better.curvature) / 2 + correction) @ step
            correction = correction + _least_change(step, unexplained, better.curvature @ step)
            mode, gradient = better, new_gradient
        raise FitError(f"The fit did not converge: the largest gradient is {largest:.2g} a standard error.")

    def _descend(self, mode: Mode, gradient: Floats, step: Floats) -> Mode | None:
        step = step / max(np.sqrt(-gradient @ step) / 3, 1)  # no further than 3 SEs
        for _ in range(6):
            other = self._moved(mode, step)
            for _ in range(2):
                if not other or other.objective < mode.objective + ROUNDING:
                    break
                # A good step along a curved valley climbs its side. A damped one from there goes straight back down.
                slope = other.gradient + gradient - mode.gradient
                free = ~held_by_bounds(other.values[: self.size], slope, self.lower, self.upper)
                damped = inverse(other.curvature + 0.01 * np.diag(np.diag(other.curvature)), free)
                other = None if damped is None else self._moved(other, -damped @ slope)
            if other and other.objective < mode.objective + ROUNDING:
                return other
            step = step / 3
        return None

    def _moved(self, mode: Mode, step: Floats) -> Mode | None:
        here = mode.values[: self.size]
        there = np.clip(here + step, self.lower, self.upper)
        return self.mode(np.concatenate([there, (mode.values + mode.tangent @ (there - here))[self.size :]]))


def _half_log_determinant(matrix: Floats) -> float:
    try:
        return float(np.log(np.diag(np.linalg.cholesky((matrix + matrix.T) / 2))).sum())
    except np.linalg.LinAlgError:
        return np.nan


def _axes(curvature: Floats) -> Floats:
    """Give steps [parameter, axis] that each raise the objective by about a half."""
    scale = np.sqrt(np.maximum(np.diag(curvature), 1e-300))
    values, vectors = np.linalg.eigh(curvature / np.outer(scale, scale))
    return vectors / np.sqrt(np.maximum(values, 1e-12)) / scale[:, None]


def _convex_inverse(curvature: Floats, correction: Floats, free: Mask) -> Floats:
    """Invert a corrected curvature among the free parameters. Where it bends the wrong way, it is turned over."""
    block, inverted = np.ix_(free, free), np.zeros_like(curvature)
    axes = _axes(curvature[block])
    values, vectors = np.linalg.eigh(np.eye(len(axes)) + axes.T @ correction[block] @ axes)
    inverted[block] = axes @ vectors / np.maximum(np.abs(values), 0.01) @ (axes @ vectors).T
    return inverted


def _in_ses(gradient: Floats, covariance: Floats) -> float:
    """Give the steepest slope in any direction, for a step of one SE."""
    return float(np.sqrt(max(float(gradient @ covariance @ gradient), 0)))


def _least_change(step: Floats, wanted: Floats, weight: Floats) -> Floats:
    """Give the least symmetric matrix that turns a step into what is wanted (Dennis, Gay & Welsch's update)."""
    weight = weight / (weight @ step + 1e-300)
    return np.outer(wanted, weight) + np.outer(weight, wanted) - (wanted @ step) * np.outer(weight, weight)
