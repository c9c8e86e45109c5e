"""Finding the state-space model's best fit, and drawing a true stock from it."""

from contextlib import suppress

import numpy as np

from ..errors import FitError
from ..ices.estimation import starting_points
from ..numerics.arrays import STEP, Floats, slope_of
from ..numerics.laplace import Laplace, Marginal
from ..numerics.solver import least_squares
from ..numerics.uncertainty import DeltaMethod, Draws
from ..population.fitted import Convergence, Fit
from ..population.optimum import GRADIENT_LIMIT, SAME_OPTIMUM, catch_limit, check_catches, optimum_findings, pull_of
from ..stock.history import Stock
from .adjoint import ROUNDING
from .cautions import cautions
from .fit import StateSpaceFit
from .likelihood import FUTURE_YEARS, JointLikelihood
from .settings import StateSpace

# The joint density says nothing sound about these, since the u can take up any error. A joint fit holds them.
SPREADS = ("autocorrelation", "innovation_sd", "survey_scale", "extra_cv")
FIRST_SCALE = 2.0  # the marginal likelihood is flat towards zero, so the search comes from above


def fit_state_space(stock: Stock, model: StateSpace, near: Fit | None = None) -> StateSpaceFit:
    """Find the mode of the parameters' marginal posterior from several starts, or first from a fit `near` it."""
    if near and stock.advice_year < near.stock.advice_year:
        model = model.through(stock.advice_year - 1)  # a peel must not know the later covariates
    likelihood = JointLikelihood(stock, model)
    if isinstance(near, StateSpaceFit):
        known = near.likelihood.named(near.spread.centre(near.values))
        with suppress(FitError):
            return _from_starts(
                likelihood, np.array([[known.get(n, p.mean)] for n, p in likelihood.parameters.items()])
            )
    starts = starting_points(likelihood)
    starts[np.isin(list(likelihood.parameters), "survey_scale")] = FIRST_SCALE
    return _from_starts(likelihood, starts)


def _holding(likelihood: JointLikelihood, values: Floats) -> tuple[Floats, Floats]:
    """Give bounds that hold the spreads at their values."""
    held, values = np.isin(list(likelihood.parameters), SPREADS), np.clip(values, likelihood.lower, likelihood.upper)
    return np.where(held, values, likelihood.lower), np.where(held, values, likelihood.upper)


def _from_starts(likelihood: JointLikelihood, starts: Floats) -> StateSpaceFit:
    size, names = likelihood.size, list(likelihood.parameters)
    bounds = _holding(likelihood, starts[:, 0])
    joint = least_squares(lambda values, _: likelihood.residuals(values), starts, *bounds, 0.05, most_steps=40)
    rough = joint.parameters[:, joint.cost.argmin()]
    check_catches(
        likelihood.at_limit(rough), pull_of(lambda values, _: likelihood.residuals(values)[:-1], rough, *bounds)
    )
    laplace = Laplace(likelihood.terms, likelihood.lower[:size], likelihood.upper[:size])
    found, failures, agreeing = list[Marginal](), list[FitError](), list[int]()
    waiting = np.argsort(joint.cost)
    while len(waiting) and not (found and joint.cost[waiting[0]] > joint.cost.min() + 3):
        start = joint.parameters[:, waiting[:1]]
        try:
            found.append(laplace.minimise(start[:, 0], GRADIENT_LIMIT))
            # The joint fits are rough: those within an SE of this one are on their way to the same optimum.
            se = np.sqrt(np.diag(found[-1].covariance))[:, None]
            alike = (np.abs(joint.parameters[:, waiting] - start) <= se).all(axis=0)
            agreeing.append(int(alike.sum()))
        except FitError as error:
            failures.append(error)
            alike = joint.cost[waiting] <= joint.cost[waiting[0]] + 0.5
        # Only a joint fit that came to rest elsewhere is a sign of another optimum.
        waiting = waiting[~alike & (joint.converged[waiting] | (not found and len(failures) < 2))]
    best = min(found, key=lambda one: one.objective, default=None)
    if best is None:
        raise failures[0]
    convergence = Convergence(
        method="Laplace approximation and delta method",
        objective=best.objective,
        largest_gradient=best.largest_gradient,
        hessian_positive_definite=True,
        on_bound=tuple(names[index] for index in best.on_bound),
        starts=starts.shape[1],
        starts_agreeing=sum(
            count for count, one in zip(agreeing, found, strict=True) if one.objective < best.objective + SAME_OPTIMUM
        ),
    )
    # Each future u is a further axis, independent of all that was fitted.
    axes = np.eye(len(names) + FUTURE_YEARS)
    axes[: len(names), : len(names)] = slope_of(DeltaMethod.members(best.values, best.covariance))
    members = np.pad(best.values, (0, FUTURE_YEARS))[:, None] + 1j * STEP * axes
    fit = StateSpaceFit(likelihood, members, DeltaMethod(), convergence)
    emptied = check_catches(likelihood.at_limit(best.values), pull=0)
    fit.findings = (*[catch_limit(emptied)] * bool(emptied), *optimum_findings(convergence), *cautions(fit))
    fit.fitter = fit_state_space
    return fit


def draw_truth(fit: StateSpaceFit, rng: np.random.Generator) -> StateSpaceFit:
    """Draw one stock that the data and priors allow, with a future of its own.

    The process and the sizes of errors are drawn about their estimates. The rest is refitted after every datum, prior
    mean and past u has been moved by its own error, which keeps the draw on the likelihood's curved ridge.
    """
    likelihood, best = fit.likelihood, fit.spread.centre(fit.values)
    moved = len(likelihood.samples) + len(likelihood.observed) + len(best)
    for _ in range(20):
        drawn = best + fit.spread.deviations(fit.values) @ rng.normal(size=fit.values.shape[1])
        noise = rng.normal(size=(moved, 1))
        noise = np.pad(noise, ((0, len(likelihood.residuals(best[:, None])) - moved), (0, 0)))
        solution = least_squares(
            lambda values, _, noise=noise: likelihood.residuals(values) + noise,  # type: ignore[misc]
            best[:, None],
            *_holding(likelihood, drawn),
            tolerance=1e-2,
        )
        if solution.converged[0] and likelihood.trajectory(solution.parameters).shortfall.max() < ROUNDING:
            members = np.vstack([solution.parameters, rng.normal(size=(FUTURE_YEARS, 1))])
            return StateSpaceFit(likelihood, members, Draws(), fit.convergence)
    raise FitError("No true stock could be drawn from the state-space model.")
