"""Diagnostics that run many fits of the ICES model at once: profiles and the self-test."""

from dataclasses import dataclass

import numpy as np

from ..errors import FitError
from ..numerics.arrays import Floats, Members
from ..numerics.solver import hessian, inverse, least_squares
from ..numerics.uncertainty import DeltaMethod
from .fit import IcesFit
from .likelihood import CORE

PROFILE_POINTS = 10  # on each side
PROFILE_REACH = 3.2  # standard errors
SELF_TESTS = 200


@dataclass(frozen=True)
class Profile:
    """The rise in the objective, priors included, as one parameter is held and the rest are fitted.

    `lower` and `upper` are where it passes 1.92, or None if it does not in the range tried.
    """

    parameter: str
    values: tuple[float, ...]
    rise: tuple[float, ...]
    totals: tuple[float, ...]
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class SelfTest:
    """How one quantity comes back from data simulated at the fit. Bias and the SDs are relative to the truth."""

    quantity: str
    truth: float
    runs: int
    failed: int
    bias: float
    sd: float
    mean_se: float
    coverage: float


def profile(fit: IcesFit) -> tuple[Profile, ...]:
    """Profile each of the three main parameters."""
    likelihood, spread = fit.likelihood, fit.spread
    best, deviations = spread.centre(fit.members), spread.deviations(fit.members)
    covariance = deviations @ deviations.T
    steps = np.linspace(-PROFILE_REACH, PROFILE_REACH, 2 * PROFILE_POINTS + 1)
    # Start where the others are expected to be, given the held one.
    starts = np.hstack(
        [
            best[:, None] + np.outer(covariance[k] / max(covariance[k, k], 1e-300) ** 0.5, steps)
            for k in range(len(CORE))
        ]
    )
    held = np.repeat(np.eye(len(best), len(CORE), dtype=bool), len(steps), axis=1)
    starts[0] = np.maximum(starts[0], 0.2 * best[0])
    starts = np.clip(starts, likelihood.lower[:, None], likelihood.upper[:, None])
    for _ in range(40):
        # A start that cannot supply the catches has little slope to follow: give it more seals, or longer lives.
        if not (short := likelihood.trajectory(starts).shortfall.any(axis=0)).any():
            break
        starts[0, short & ~held[0]] *= 1.05
        starts[2, short & held[0]] *= 0.95
    lower, upper = (np.where(held, starts, bound[:, None]) for bound in (likelihood.lower, likelihood.upper))
    solution = least_squares(
        lambda values, _: likelihood.residuals(values), starts, lower, upper, tolerance=1e-3, most_steps=80
    )
    totals, profiles = fit.course(solution.parameters).total[-1], []
    for k, name in enumerate(CORE):
        rows = np.flatnonzero(held[k] & solution.converged)
        values, first = np.unique(solution.parameters[k, rows], return_index=True)
        rise = np.maximum(solution.cost[rows[first]] - (fit.convergence.objective or 0), 0)
        z = np.sign(values - best[k]) * np.sqrt(2 * rise)
        ends = [float(np.interp(end, z, values)) if len(z) and z[0] <= end <= z[-1] else None for end in (-1.96, 1.96)]
        profiles.append(
            Profile(name, tuple(values.tolist()), tuple(rise.tolist()), tuple(totals[rows[first]].tolist()), *ends)
        )
    return tuple(profiles)


def self_test(fit: IcesFit, seed: int) -> tuple[SelfTest, ...]:
    """Simulate the surveys from the fit, with their stated CVs, and fit again as an analyst would."""
    likelihood, rng = fit.likelihood, np.random.default_rng(seed)
    best, expected = fit.spread.centre(fit.members), fit.spread.centre(fit.expected_surveys())[:, None]
    cv, noise = likelihood.se / likelihood.observed, rng.normal(size=(len(expected), SELF_TESTS))
    named = likelihood.named(best)
    true_cv = np.hypot(cv * np.where(likelihood.scaled, named.get("survey_scale", 1), 1), named.get("extra_cv", 0))
    factor = (
        np.maximum(1 + true_cv * noise, 0.05)
        if likelihood.model.survey_error == "normal"
        else np.exp(np.sqrt(np.log1p(true_cv**2)) * noise)
    )
    observed = expected * factor

    def residuals(values: Members, runs: Floats) -> Members:
        return likelihood.residuals(values, observed[:, runs], cv * observed[:, runs])

    solution = least_squares(
        residuals,
        np.repeat(best[:, None], SELF_TESTS, axis=1),
        likelihood.lower,
        likelihood.upper,
        tolerance=1e-3,
        most_steps=80,
    )
    covariances = [inverse(matrix, np.ones(len(best), bool)) for matrix in hessian(residuals, solution.parameters)[1]]
    good = [
        DeltaMethod.members(solution.parameters[:, run], found)
        for run, found in enumerate(covariances)
        if found is not None and solution.converged[run]
    ]
    if len(good) < 2:
        raise FitError(f"Only {len(good)} of {SELF_TESTS} refits converged.")
    members = np.hstack(good)
    quantities = np.vstack([members[: len(CORE)], fit.course(members).total[-1]]).reshape(len(CORE) + 1, len(good), -1)
    truths = [*best[: len(CORE)].tolist(), float(fit.spread.centre(fit.history.total[-1]))]
    tests = []
    for name, truth, quantity in zip((*CORE, f"total in {fit.stock.advice_year}"), truths, quantities, strict=True):
        error, se = (fit.spread.centre(quantity) - truth) / (truth or 1), fit.spread.se(quantity) / (truth or 1)
        covered = float((np.abs(error) < 1.96 * se).sum() / SELF_TESTS)
        tests.append(
            SelfTest(
                name,
                truth,
                SELF_TESTS,
                SELF_TESTS - len(good),
                float(error.mean()),
                float(error.std(ddof=1)),
                float(se.mean()),
                covered,
            )
        )
    return tuple(tests)
