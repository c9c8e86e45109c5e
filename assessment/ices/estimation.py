"""Finding the ICES model's best fit."""

from contextlib import suppress

import numpy as np

from ..errors import FitError
from ..numerics.arrays import Floats
from ..numerics.uncertainty import DeltaMethod
from ..population.fitted import Fit
from ..population.optimum import find_optimum
from ..stock.history import Stock
from .cautions import cautions
from .fit import IcesFit
from .likelihood import Ices, Likelihood


def starting_points(likelihood: Likelihood) -> Floats:
    """Give starts [parameter, start] that differ in mortality, each with the initial size that suits it best.

    The trajectory is very sensitive to the initial size, so that is searched on a grid and not guessed.
    """
    names = list(likelihood.parameters)
    centre = np.clip(likelihood.mean, likelihood.lower, likelihood.upper)
    if "extra_cv" in names:
        centre[names.index("extra_cv")] = 0.1
    shifts = np.array([[0, 0], [0.6, -0.4], [-0.6, 0.4], [0.6, 0.6]])
    starts = np.repeat(centre[:, None], len(shifts), axis=1)
    starts[1:3] = np.clip(starts[1:3] + shifts.T * likelihood.sd[1:3, None], 0.01, 2.0)
    low, high = np.full((2, len(shifts)), [[0.2], [500.0]]) * likelihood.observed.mean()
    for _ in range(2):
        sizes = np.geomspace(low, high, 40, axis=1)
        grid = np.repeat(starts, sizes.shape[1], axis=1)
        grid[0] = sizes.ravel()
        with np.errstate(all="ignore"):
            cost = np.nan_to_num((likelihood.residuals(grid) ** 2).sum(axis=0), nan=np.inf).reshape(sizes.shape)
        starts[0] = sizes[np.arange(len(shifts)), cost.argmin(axis=1)]
        low, high = starts[0] * sizes[:, 0] / sizes[:, 1], starts[0] * sizes[:, 1] / sizes[:, 0]
    if likelihood.stock.start:
        given = [likelihood.stock.start.get(name, usual) for name, usual in zip(names, centre, strict=True)]
        starts = np.column_stack([starts, given])
    return starts


def fit_ices(stock: Stock, model: Ices, near: Fit | None = None) -> IcesFit:
    """Find the posterior mode from several starts, or first from a fit `near` it."""
    likelihood = Likelihood(stock, model)

    def from_starts(starts: Floats) -> IcesFit:
        found = find_optimum(
            list(likelihood.parameters),
            likelihood.residuals,
            likelihood.trajectory,
            starts,
            likelihood.lower,
            likelihood.upper,
        )
        fit = IcesFit(likelihood, found.members, DeltaMethod(), found.convergence)
        fit.findings = (*found.findings, *cautions(fit))
        return fit

    if near and set(likelihood.parameters) <= set(near.parameters):
        with suppress(FitError):
            return from_starts(near.as_start(likelihood.parameters))
    return from_starts(starting_points(likelihood))
