"""Integrating random effects out of a least-squares objective by the Laplace approximation, as ADMB and TMB do.

Values are [parameters, then effects]. The marginal objective is the joint one at the effects' mode, plus half the log
determinant of its full Hessian in the effects. A complex step over the effects' gradient gives that Hessian exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import FitError
from .arrays import STEP, Floats, Members, slope_of, value_of
from .solver import held_by_bounds, inverse

# Takes values [value, member]; gives the residuals, and the gradient of half their sum of squares in the effects.
Terms = Callable[[Members], tuple[Members, Members]]
# Differences are taken along the axes of the parameters' covariance, in SEs, so a narrow ridge does them no harm.
SLOPE_STEP, CURVATURE_STEP = 1e-5, 1e-4
SETTLED = 1e-13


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

    def mode(self, start: Floats, tolerance: float = SETTLED) -> Mode | None:
        """Find the effects' mode by Newton's method, or give None if there is none nearby."""
        size, values, step = self.size, start.astype(float), np.zeros(len(start) - self.size)
        lowest = np.inf
        for _ in range(40):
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
            step = np.linalg.solve(precision if convex else jacobian[:, size:].T @ jacobian[:, size:], gradient[size:])
            if convex and step @ gradient[size:] < tolerance:
                tangent = np.vstack([np.eye(size), -np.linalg.solve(precision, second[:, :size])])
                along = jacobian @ tangent
                return Mode(values, cost + half_log, gradient @ tangent, along.T @ along, precision, tangent)
            step /= max(np.abs(step).max(initial=0) / 2, 1)
            values[size:] -= step
        return None

    def gradient(self, mode: Mode, axes: Floats) -> Floats:
        """Give the marginal objective's gradient. The determinant's part is a difference along each of some axes."""
        effects = len(mode.precision)
        points = mode.values[:, None] + SLOPE_STEP * mode.tangent @ axes
        stepped = points[:, :, None] + 1j * STEP * np.eye(len(points))[:, None, self.size :]
        with np.errstate(all="ignore"):
            second = slope_of(self.terms(stepped.reshape(len(points), -1))[1]).reshape(effects, self.size, effects)
        change = np.einsum("uv,upv->p", np.linalg.inv(mode.precision), second - mode.precision[:, None]) / 2
        return mode.gradient + np.linalg.solve(axes.T, change / SLOPE_STEP)

    def hessian(self, mode: Mode, axes: Floats, gradient: Floats) -> Floats:
        """Give the marginal objective's Hessian, from the gradient that was found along the same axes."""
        moved = [self.mode(mode.values + CURVATURE_STEP * mode.tangent @ axis) for axis in axes.T]
        changes = np.array([self.gradient(other, axes) - gradient if other else gradient * np.nan for other in moved])
        along, back = changes @ axes / CURVATURE_STEP, np.linalg.inv(axes)
        return back.T @ (along + along.T) @ back / 2

    def minimise(self, start: Floats, tolerance: float) -> Marginal:
        """Find the best parameters, to within a gradient of `tolerance` SEs.

        The curvature is Gauss-Newton's, with a correction that is learnt from the steps taken.
        """
        mode = self.mode(start)
        if mode is None:
            raise FitError("The fit failed: the random effects have no best value near the starting point.")
        axes, correction = _axes(mode.curvature), np.zeros_like(mode.curvature)
        gradient, largest, checks = self.gradient(mode, axes), np.inf, 0
        for count in range(1, 100):
            free = ~held_by_bounds(mode.values[: self.size], gradient, self.lower, self.upper)
            guesses = (inverse(mode.curvature + share * correction, free) for share in (1, 0.7, 0.3, 0))
            covariance = next((guess for guess in guesses if guess is not None), None)
            if covariance is None:
                break
            largest = _in_ses(gradient, covariance)
            better = None if largest < tolerance / 2 else self._descend(mode, gradient, -covariance @ gradient)
            if better is None or count % 20 == 0:
                curvature, checks = self.hessian(mode, axes, gradient), checks + 1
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
            axes = _axes(better.curvature)
            new_gradient, step = self.gradient(better, axes), (better.values - mode.values)[: self.size]
            unexplained = new_gradient - gradient - ((mode.curvature + better.curvature) / 2 + correction) @ step
            correction = correction + _least_change(step, unexplained, better.curvature @ step)
            mode, gradient = better, new_gradient
        raise FitError(f"The fit did not converge: the largest gradient is {largest:.2g} a standard error.")

    def _descend(self, mode: Mode, gradient: Floats, step: Floats) -> Mode | None:
        here = mode.values[: self.size]
        step = step / max(np.sqrt(-gradient @ step) / 3, 1)  # no further than 3 SEs
        for _ in range(8):
            there = np.clip(here + step, self.lower, self.upper)
            other = self.mode(np.concatenate([there, (mode.values + mode.tangent @ (there - here))[self.size :]]))
            if other and other.objective < mode.objective + 1e-7:  # the margin is the objective's own rounding
                return other
            step = step / 3
        return None


def _half_log_determinant(matrix: Floats) -> float:
    try:
        return float(np.log(np.diag(np.linalg.cholesky(matrix))).sum())
    except np.linalg.LinAlgError:
        return np.nan


def _axes(curvature: Floats) -> Floats:
    """Give steps [parameter, axis] that each raise the objective by about a half."""
    scale = np.sqrt(np.maximum(np.diag(curvature), 1e-300))
    values, vectors = np.linalg.eigh(curvature / np.outer(scale, scale))
    return vectors / np.sqrt(np.maximum(values, 1e-12)) / scale[:, None]


def _in_ses(gradient: Floats, covariance: Floats) -> float:
    """Give the steepest slope in any direction, for a step of one SE."""
    return float(np.sqrt(max(float(gradient @ covariance @ gradient), 0)))


def _least_change(step: Floats, wanted: Floats, weight: Floats) -> Floats:
    """Give the least symmetric matrix that turns a step into what is wanted (Dennis, Gay & Welsch's update)."""
    weight = weight / (weight @ step + 1e-300)
    return np.outer(wanted, weight) + np.outer(weight, wanted) - (wanted @ step) * np.outer(weight, weight)
