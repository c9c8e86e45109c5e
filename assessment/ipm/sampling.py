"""Sampling the integrated model with nutpie's NUTS, on coordinates whitened by the posterior's curvature.

Nine hundred coordinates are too many for a dense metric to be learnt from draws. The Hessian gives one
directly: first at a mode, and then averaged over a short pilot run.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import FitError
from ..numerics.arrays import Floats
from .cache import cached
from .chains import Chains, Drawn
from .convergence import MEMBERS, diverged_too_often, has_converged
from .coordinates import Centring, first_centring, pinned
from .layout import Layout
from .metric import Metric, fitted_metric, identity, step, whitening
from .observations import Observations
from .settings import Ipm

PILOT_CHAINS, PILOT_WARMUP, PILOT_DRAWS, PILOT_HESSIANS = 2, 100, 100, 20
BETWEEN_CHECKS, MOST_DRAWS = 400, 20_000  # in all chains together
TARGET_ACCEPTANCE, CAREFUL_ACCEPTANCE = 0.9, 0.97
SLOW = ("sigma_s", "sigma_f", "sigma_h", "phi_s", "phi_f", "zeta")


@dataclass(frozen=True)
class Target:
    """The posterior in one set of coordinates."""

    layout: Layout
    centring: Centring

    @cached_property
    def _identity(self) -> Metric:
        return identity(self.layout.size)

    def __call__(self, point: Floats) -> tuple[float, Floats, Floats]:
        """Give the log density, its gradient and the unknowns, by the one function that is compiled and cached."""
        value, slope, _, unknowns = step(np.ascontiguousarray(point), self._identity, self.layout.packed, self.centring)
        return value, slope, unknowns

    def mode(self, start: Floats) -> Floats:
        """Climb to a mode with the SDs of the yearly series held, since the joint mode of those is degenerate."""
        from scipy.optimize import minimize

        free = ~self.layout.among("sigma_s", "sigma_f", "sigma_h")

        def downhill(point: Floats) -> tuple[float, Floats]:
            value, slope, _ = self(point)
            return (-value, -slope * free) if np.isfinite(value + slope.sum()) else (1e30, np.zeros(len(point)))

        found = minimize(downhill, start, jac=True, method="L-BFGS-B", options={"maxiter": 3000, "ftol": 1e-12})
        if found.fun >= 1e30:
            raise FitError("The fit failed: the stock is impossible at the starting values.")
        return np.asarray(found.x)

    def curvature(self, points: Floats) -> Floats:
        """Give the mean Hessian at some points, by differences of the gradient."""

        def hessian(point: Floats) -> Floats:
            return (self(point)[1] - np.array([self(point + step)[1] for step in 1e-6 * np.eye(len(point))])) / 1e-6

        with ThreadPoolExecutor(2) as pool:
            mean = sum(pool.map(hessian, points), np.zeros(1)) / len(points)
        if not np.isfinite(mean).all():
            raise FitError("The fit failed: the posterior has no finite curvature where the sampler starts.")
        return (mean + mean.T) / 2

    def recentred(self, point: Floats) -> "Target":
        """Centre each yearly noise by the share of its prior variance that the data remove, given the parameters."""
        yearly, informed = slice(self.layout.packed.survival_noise, None), np.zeros(len(point))
        informed[yearly] = 1 - (whitening(self.curvature(point[None])[yearly, yearly]) ** 2).sum(axis=1)
        return Target(self.layout, self.centring._replace(anchor=self(point)[2], informed=np.clip(informed, 0, 1)))

    def whitened(self, points: Floats) -> Callable[[Floats], tuple[float, Floats, Floats, Floats]]:
        """Give `step` on coordinates that are white around some points."""
        data, centring = self.layout.packed, self.centring
        metric = fitted_metric(points.mean(axis=0), self.curvature(points), data.harvest, self.layout.among(*SLOW))
        return lambda white: step(white, metric, data, centring)


def lengths(model: Ipm) -> Sequence[int]:
    """List the draws in each chain at which the sampling may end."""
    if model.draws is not None:
        return [model.draws]
    return range(MEMBERS // model.chains, MOST_DRAWS // model.chains + 1, BETWEEN_CHECKS // model.chains)


def run_chains(chains: Chains, ends: Sequence[int], converged: Callable[[Floats, Floats], bool]) -> Drawn:
    """Run until `converged` passes the draws and their divergences, or to the last of the `ends`.

    More draws do not cure divergences. So chains that have mixed, but diverge too often, start again in shorter steps.
    """
    drawn = chains.run(ends, lambda so_far: converged(so_far.values, 0 * so_far.statistics["diverging"]))
    if len(ends) == 1 or not diverged_too_often(drawn.statistics["diverging"]):
        return drawn
    careful = replace(chains, tuning=chains.tuning | {"target_accept": CAREFUL_ACCEPTANCE})
    return careful.run(ends, lambda so_far: converged(so_far.values, so_far.statistics["diverging"]))


def sample(layout: Layout, seen: Observations, model: Ipm) -> Drawn:
    """Draw the unknowns from the posterior."""
    piloted = PILOT_CHAINS * (PILOT_WARMUP + PILOT_DRAWS)
    most = piloted + model.chains * (model.warmup + lengths(model)[-1])

    def tell(before: int, done: int) -> None:
        if model.progress:
            model.progress(min(before + done, most - 1), most)

    def converged(values: Floats, diverging: Floats) -> bool:
        return has_converged(layout.split(values), diverging, seen)

    centring, start = first_centring(layout, seen)
    target = Target(layout, centring)
    with cached(step):
        target(start)
    with threadpool_limits(1):
        point = target.mode(start)
        target = Target(layout, pinned(centring, layout, seen, target(point)[2])).recentred(point)
        at_mode = target.whitened(point[None])
        pilot = Chains(
            size=layout.size,
            log_density=lambda white: at_mode(white)[:2],
            keep=lambda white: at_mode(white)[2],
            chains=PILOT_CHAINS,
            tune=PILOT_WARMUP,
            seed=model.seed,
            tell=partial(tell, 0),
            tuning={"maxdepth": 6},
        ).run([PILOT_DRAWS])
        points = pilot.values.reshape(layout.size, -1).T
        at_pilot = target.whitened(points[:: len(points) // PILOT_HESSIANS])
        chains = Chains(
            size=layout.size,
            log_density=lambda white: at_pilot(white)[:2],
            keep=lambda white: at_pilot(white)[3],
            chains=model.chains,
            tune=model.warmup,
            seed=model.seed + 1,
            tell=partial(tell, piloted),
            tuning={"maxdepth": 7, "target_accept": TARGET_ACCEPTANCE},
        )
        drawn = run_chains(chains, lengths(model), converged)
    if model.progress:
        done = piloted + model.chains * (model.warmup + drawn.values.shape[2])
        model.progress(done, done)
    return drawn
