"""The ICES model's full posterior, by independence Metropolis-Hastings.

In its own parameters the posterior is a thin curved ridge, since only a narrow range of initial sizes
survives the catches. So the sampler moves the log of the pups at the first survey in place of the initial
size, and solves for the latter. There the posterior is nearly normal, and every proposal can be run at once.
"""

import numpy as np

from ..errors import FitError, StockError
from ..findings import warning
from ..numerics.arrays import (
    STEP,
    Floats,
    slope_of,
    value_of,
)
from ..numerics.mixing import effective_size, r_hat
from ..numerics.uncertainty import Draws
from ..population.fitted import UNRELIABLE, Convergence, Fit
from .fit import IcesFit
from .likelihood import Likelihood

CHAINS = 4
BATCH = 2000
TAILS = 7  # degrees of freedom of the proposal
MOST_PROPOSALS = 200_000
KEPT = 8000


def _initial_size(likelihood: Likelihood, points: Floats, guess: float) -> tuple[Floats, Floats]:
    """Give the parameters at which the first survey's pups are exp(points[0]), and d size / d log pups.

    Pups are nearly linear in the initial size once it is enough to supply the catches, so Newton's method,
    kept inside a bracket, needs few steps.
    """
    row, wanted = likelihood.survey_rows[0], np.exp(points[0])
    values, stretch = points.copy(), np.zeros(points.shape[1])
    low, high = np.zeros(len(wanted)), np.full(len(wanted), np.inf)
    values[0], active = 1.5 * guess, np.arange(len(wanted))
    for _ in range(30):
        stepped = values[:, active].astype(complex)
        stepped[0] += 1j * STEP
        run = likelihood.trajectory(stepped, row + 1)
        size, miss, slope = values[0, active], value_of(run.pups[-1]) - wanted[active], slope_of(run.pups[-1])
        low[active], high[active] = np.where(miss < 0, size, low[active]), np.where(miss < 0, high[active], size)
        newton = size - miss / slope
        sound = (low[active] <= newton) & (newton <= high[active]) & ~run.shortfall.any(axis=0)
        values[0, active] = np.where(sound, newton, np.minimum((low[active] + high[active]) / 2, 2 * size))
        done = sound & (np.abs(miss) < 1e-3 * wanted[active])  # the step just taken squares this error
        stretch[active[done]] = (wanted[active] / slope)[done]
        active = active[~done & (high[active] - low[active] > 1e-7 * size) & (size < likelihood.upper[0])]
        if not len(active):
            break
    return values, stretch


def _propose(fit: IcesFit, centre: Floats, root: Floats, rng: "np.random.Generator") -> tuple[Floats, Floats, Floats]:
    """Draw a batch from a multivariate t; give the points, their parameters, and log posterior / proposal."""
    likelihood = fit.likelihood
    standard = rng.normal(size=(len(centre), BATCH)) / np.sqrt(rng.chisquare(TAILS, BATCH) / TAILS)
    points, ratio = centre[:, None] + root @ standard, np.full(BATCH, -np.inf)
    values = points.copy()
    inside = ((points >= likelihood.lower[:, None]) & (points <= likelihood.upper[:, None]))[1:].all(axis=0)
    with np.errstate(all="ignore"):
        values[:, inside], stretch = _initial_size(
            likelihood, points[:, inside], float(fit.spread.centre(fit.parameters["initial_population"]))
        )
        residuals = likelihood.residuals(values[:, inside])
        ratio[inside] = np.where(residuals[-1] > 0, -np.inf, np.log(stretch) - (residuals**2).sum(axis=0) / 2)
    ratio += (TAILS + len(centre)) / 2 * np.log1p((standard**2).sum(axis=0) / TAILS)
    return points, values, np.where(np.isnan(ratio), -np.inf, ratio)


def _chains(ratio: Floats, rng: "np.random.Generator") -> Floats:
    """Run the chains over the proposals, and give the index of each state after a warm-up."""
    states = []
    for proposals in np.arange(len(ratio)).reshape(-1, CHAINS).T:
        here, visited = int(proposals[0]), []
        for index, threshold in zip(
            proposals.tolist(), (ratio[proposals] + rng.exponential(size=len(proposals))).tolist(), strict=True
        ):
            here = index if threshold >= ratio[here] else here
            visited.append(here)
        states.append(visited[100:])
    return np.array(states)


def sample_posterior(fit: Fit, seed: int = 1, ess: int = 4000) -> Fit:
    """Draw from the posterior of an ICES fit.

    Parameters
    ----------
    fit
        The best fit of the ICES model, from `fit_model`.
    seed
        The seed of the random numbers.
    ess
        Sampling goes on until each parameter has this effective sample size, or the limit on proposals is reached.

    Returns
    -------
    Fit
        A fit like any other, so `advise` gives catch options from the draws. It warns if an R-hat is over 1.01, or
        an effective sample size is under a quarter of `ess`.

    Raises
    ------
    StockError
        If the fit is of another model, or is already made of draws.
    FitError
        If no proposal can supply the catches, or an R-hat is over 1.1.

    Examples
    --------
    On a simulated stock:

    >>> from whitecoat.assessment import fit_model, sample_posterior, simulate_stock
    >>> posterior = sample_posterior(fit_model(simulate_stock().stock), ess=200)
    >>> print(min(posterior.convergence.ess.values()) >= 200)
    True
    """
    if not isinstance(fit, IcesFit) or fit.model != "ices" or isinstance(fit.spread, Draws):
        raise StockError("This sampler starts from the best fit of the ICES model.")
    rng, likelihood = np.random.default_rng(seed), fit.likelihood
    members = np.vstack([np.log(fit.history.pups[likelihood.survey_rows[0]]), fit.members[1:]])
    centre, deviations = fit.spread.centre(members), fit.spread.deviations(members)
    widths = np.where(np.isfinite(likelihood.sd), likelihood.sd, 1)
    covariance = deviations @ deviations.T + np.diag((1e-3 * widths) ** 2 * (np.arange(len(centre)) > 0))
    for _ in range(3):
        # Move the proposal towards the posterior, as far as the weighted draws can be trusted.
        points, _, ratio = _propose(fit, centre, np.linalg.cholesky(covariance), rng)
        if not np.isfinite(ratio).any():
            raise FitError("The sampler found no parameters that can supply the catches.")
        weight = np.exp(ratio - ratio.max())
        trust = 1 / (1 + 10 * len(centre) * (weight @ weight) / weight.sum() ** 2)
        centre = centre + trust * (np.average(points, axis=1, weights=weight) - centre)
        covariance = covariance + trust * (np.cov(points, aweights=weight, ddof=0) - covariance)
    batches: list[tuple[Floats, Floats, Floats]] = []
    wanted = 2.0 * ess
    while True:
        batches += [
            _propose(fit, centre, np.linalg.cholesky(covariance), rng)
            for _ in range(int(wanted / BATCH) + 1 - len(batches))
        ]
        _, values, ratio = (np.hstack(parts) for parts in zip(*batches, strict=True))
        draws = values[:, _chains(ratio, rng)]
        sizes = dict(zip(likelihood.parameters, map(effective_size, draws), strict=True))
        if min(sizes.values()) >= ess or len(ratio) >= MOST_PROPOSALS:
            break
        wanted = min(len(ratio) * min(1.1 * ess / min(sizes.values()), 4), MOST_PROPOSALS)
    mixing = dict(zip(likelihood.parameters, map(r_hat, draws), strict=True))
    flat = draws.reshape(len(draws), -1)
    convergence = Convergence(method="independence Metropolis-Hastings", draws=flat.shape[1], r_hat=mixing, ess=sizes)
    if max(mixing.values()) > 1.1:
        raise FitError(f"The chains did not mix: the largest R-hat is {max(mixing.values()):.2f}.")
    posterior = IcesFit(
        likelihood,
        flat[:, np.linspace(0, flat.shape[1] - 1, min(KEPT, flat.shape[1])).astype(int)],
        Draws(),
        convergence,
    )
    if max(mixing.values()) > 1.01 or min(sizes.values()) < ess / 4:
        posterior.findings = (
            warning(
                "not-converged",
                f"{UNRELIABLE} the chains mixed poorly (R-hat {max(mixing.values()):.3f}, ESS "
                f"{min(sizes.values()):,.0f}): do not rely on the posterior.",
            ),
        )
    return posterior
