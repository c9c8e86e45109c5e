"""A model's best fit, the checks on it, and its covariance from the full Hessian."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import FitError
from ..findings import Finding, warning
from ..numerics.arrays import Floats, Members, value_of
from ..numerics.solver import Residuals, held_by_bounds, hessian, inverse, least_squares, linearise
from ..numerics.uncertainty import DeltaMethod
from .cohorts import Trajectory
from .fitted import Convergence

GRADIENT_LIMIT = 1e-3
SAME_OPTIMUM = 1e-2
SHORTFALL_WEIGHT = 100.0  # of the residual that pushes a trial point away from catches that it cannot supply
NEAR_LIMIT = 0.02  # SEs
NOT_FIXED = "The fit failed: the Hessian is not positive definite, so the data and priors do not fix the parameters."
MOST_PULL = 3.0  # SEs by which the data may ask for a smaller stock than the catches allow


@dataclass(frozen=True)
class Optimum:
    """The best fit as members for the delta method."""

    members: Members
    convergence: Convergence
    findings: tuple[Finding, ...]


def find_optimum(
    names: Sequence[str],
    residuals: Callable[[Members], Members],
    trajectory: Callable[[Members], Trajectory],
    starts: Floats,
    lower: Floats,
    upper: Floats,
) -> Optimum:
    """Minimise half the sum of squared residuals from each start [parameter, start], and check the best.

    The last residual is the penalty for catches that the stock cannot supply.
    """

    def alike(values: Members, _: Floats) -> Members:
        return residuals(values)

    def unpenalised(values: Members, _: Floats) -> Members:
        return residuals(values)[:-1]

    solution = least_squares(alike, starts, lower, upper, tolerance=1e-5)
    best = solution.parameters[:, solution.cost.argmin()].copy()
    with np.errstate(all="ignore"):
        course = trajectory(best[:, None])
    emptied = check_catches(course, pull_of(unpenalised, best, lower, upper)) if course.shortfall.any() else []
    try:
        best, covariance, convergence = _finish(alike, best, lower, upper)
    except FitError:
        # Each catch's limit is a crease in the objective, and on one there is no gradient to check.
        if not (emptied := _limits_near(unpenalised, trajectory, best)):
            raise
        best, covariance, convergence = _finish_on_crease(alike, unpenalised, best, lower, upper)
    cost = float((residuals(best[:, None]) ** 2).sum() / 2)
    if not cost < solution.cost.min() + SAME_OPTIMUM:
        raise FitError("The fit did not converge: its last steps went uphill.")
    convergence = replace(
        convergence,
        objective=cost,
        on_bound=tuple(name for name, at, *ends in zip(names, best, lower, upper, strict=True) if at in ends),
        starts=len(solution.cost),
        starts_agreeing=int((solution.cost < max(cost, solution.cost.min()) + SAME_OPTIMUM).sum()),
    )
    if emptied and convergence.largest_gradient is not None:
        # The penalty's stiffness is no evidence, so it is kept out of the SEs.
        full = inverse(hessian(unpenalised, best[:, None])[1][0], np.ones(len(best), bool))
        covariance = _rough_covariance(unpenalised, best) if full is None else full
    findings = (*[catch_limit(emptied)] * bool(emptied), *optimum_findings(convergence))
    return Optimum(DeltaMethod.members(best, covariance), convergence, findings)


def _finish(residuals: Residuals, best: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats, Convergence]:
    """Give the optimum and its covariance. Gauss-Newton crawls when residuals are large, so Newton's method ends."""
    for steps_left in reversed(range(6)):
        gradient, curvature = (values[0] for values in hessian(residuals, best[:, None]))
        covariance = inverse(curvature, ~held_by_bounds(best, gradient, lower, upper))
        if covariance is None:
            raise FitError(NOT_FIXED)
        largest = float(np.abs(gradient * np.sqrt(np.diag(covariance))).max())
        if largest < GRADIENT_LIMIT / 10 or not steps_left:
            break
        best = np.clip(best - covariance @ gradient, lower, upper)
    if not largest < GRADIENT_LIMIT:
        raise FitError(f"The fit did not converge: the largest gradient is {largest:.2g} a standard error.")
    # A parameter on its bound is still uncertain: keep that where the Hessian allows.
    full = inverse(curvature, np.ones(len(best), bool))
    checks = Convergence(method="best fit and delta method", largest_gradient=largest, hessian_positive_definite=True)
    assert covariance is not None
    return best, covariance if full is None else full, checks


def _rough_covariance(residuals: Residuals, best: Floats) -> Floats:
    """Give the covariance from first derivatives alone, which a crease does not spoil."""
    covariance = inverse(linearise(residuals, best[:, None], np.zeros(1))[2][0], np.ones(len(best), bool))
    if covariance is None:
        raise FitError(NOT_FIXED)
    return covariance


def _limits_near(unpenalised: Residuals, trajectory: Callable[[Members], Trajectory], best: Floats) -> list[int]:
    """Give the years whose catch cannot be supplied somewhere within a small step of a fit."""
    steps = NEAR_LIMIT * np.linalg.cholesky(_rough_covariance(unpenalised, best))
    with np.errstate(all="ignore"):
        around = trajectory(best[:, None] + np.hstack([steps, -steps]))
    return around.years[around.shortfall.any(axis=1)].tolist()


def _finish_on_crease(
    residuals: Residuals, unpenalised: Residuals, best: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Convergence]:
    from scipy.optimize import minimize

    axes, size = np.linalg.cholesky(_rough_covariance(unpenalised, best)), len(best)

    def cost(steps: Floats) -> float:
        values = best + axes @ steps
        inside = np.clip(values, lower, upper)
        outside = np.linalg.solve(axes, values - inside)
        return float((residuals(inside[:, None], np.zeros(1)) ** 2).sum() + outside @ outside) / 2

    terms = {"initial_simplex": NEAR_LIMIT * np.eye(size + 1, size), "xatol": 1e-2, "fatol": 1e-4, "adaptive": True}
    found = minimize(cost, np.zeros(size), method="Nelder-Mead", options=terms)
    if not found.success:
        raise FitError("The fit did not converge: it lies where the catches take all of some year's seals.")
    best = np.clip(best + axes @ found.x, lower, upper)
    return best, _rough_covariance(unpenalised, best), Convergence(method="best fit by simplex, at a catch's limit")


def catch_limit(years: Sequence[int]) -> Finding:
    """Warn of a best fit that only just supplies the catches of some years."""
    text = (
        f"The best fit is the smallest stock that can supply the catch of {', '.join(map(str, years))}, which takes "
        "all or nearly all of its pups or older seals. So that catch sets the stock's size then, and the SEs are only "
        "rough. Check it."
    )
    return warning("catch-limit", text, "catches")


def optimum_findings(convergence: Convergence) -> tuple[Finding, ...]:
    """Warn of an estimate on its bound, and of a best fit that only one start reached."""
    findings = []
    if convergence.on_bound:
        findings.append(
            warning(
                "on-bound",
                f"The estimate of {', '.join(convergence.on_bound)} sits on its bound, so the SEs are only rough.",
                ", ".join(convergence.on_bound),
            )
        )
    if convergence.starts_agreeing == 1 < (convergence.starts or 0):
        findings.append(
            warning(
                "one-start", f"Only one of {convergence.starts} starts reached the best fit; a better one may exist."
            )
        )
    return tuple(findings)


def check_catches(trajectory: Trajectory, pull: float = np.inf) -> list[int]:
    """Give the years whose catch takes a whole group, but refuse a fit that they hold far from the data.

    `pull` is the number of SEs by which the surveys and priors alone would move the fit.
    """
    short = value_of(trajectory.shortfall[:, 0])
    if short.any() and not pull < MOST_PULL:
        raise FitError(
            "The fit failed: no stock that agrees with the surveys and priors can supply the catch of "
            f"{trajectory.years[short.argmax()]}. Check that year's catch, and the units of the surveys."
        )
    return trajectory.years[short > 0].tolist()


def pull_of(unpenalised: Residuals, best: Floats, lower: Floats, upper: Floats) -> float:
    """Give the length, in SEs, of the step that a fit would take if the catches set no limit."""
    _, (gradient,), (curvature,) = linearise(unpenalised, best[:, None], np.zeros(1))
    covariance = inverse(curvature, ~held_by_bounds(best, gradient, lower, upper))
    return np.inf if covariance is None else float(np.sqrt(gradient @ covariance @ gradient))
