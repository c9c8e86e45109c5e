"""A model's best fit, the checks on it, and its covariance from the full Hessian."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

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
    for _ in range(6):
        # Gauss-Newton crawls when residuals are large, so Newton's method finishes.
        gradient, curvature = (values[0] for values in hessian(alike, best[:, None]))
        free = ~held_by_bounds(best, gradient, lower, upper)
        covariance = inverse(curvature, free)
        if covariance is None:
            raise FitError(
                "The fit failed: the Hessian is not positive definite, so the data and priors "
                "do not fix the parameters."
            )
        # A parameter on its bound is still uncertain: keep that where the Hessian allows.
        full = inverse(curvature, np.ones(len(best), bool))
        members = DeltaMethod.members(best, covariance if full is None else full)
        largest = float(np.abs(gradient * np.sqrt(np.diag(covariance))).max())
        if largest < GRADIENT_LIMIT / 10:
            break
        best = np.clip(best - covariance @ gradient, lower, upper)
    cost = float((residuals(value_of(members[:, :1])) ** 2).sum() / 2)
    if not (largest < GRADIENT_LIMIT and cost < solution.cost.min() + SAME_OPTIMUM):
        raise FitError(f"The fit did not converge: the largest gradient is {largest:.2g} a standard error.")
    convergence = Convergence(
        method="best fit and delta method",
        objective=cost,
        largest_gradient=largest,
        hessian_positive_definite=True,
        on_bound=tuple(name for name, is_free in zip(names, free, strict=True) if not is_free),
        starts=len(solution.cost),
        starts_agreeing=int((solution.cost < cost + SAME_OPTIMUM).sum()),
    )
    if not emptied:
        return Optimum(members, convergence, optimum_findings(convergence))
    # The penalty's stiffness is no evidence, so it is kept out of the SEs.
    for curvature in (hessian(unpenalised, best[:, None])[1], linearise(unpenalised, best[:, None], np.zeros(1))[2]):
        if (covariance := inverse(curvature[0], np.ones(len(best), bool))) is not None:
            members = DeltaMethod.members(best, covariance)
            break
    return Optimum(members, convergence, (catch_limit(emptied), *optimum_findings(convergence)))


def catch_limit(years: Sequence[int]) -> Finding:
    """Warn of a best fit that only just supplies the catches of some years."""
    text = (
        f"The best fit is the smallest stock that can supply the catch of {', '.join(map(str, years))}, which takes "
        "all of its pups or older seals. So that catch sets the stock's size then, and the SEs are only rough. "
        "Check it."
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
