"""Sampling the integrated model with nutpie's NUTS, on coordinates whitened by the posterior's curvature.

Nine hundred coordinates are too many for a dense metric to be learnt from draws. The Hessian gives one
directly: first at a mode, and then averaged over a short pilot run.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc
from threadpoolctl import threadpool_limits

from ..errors import FitError
from ..numerics.arrays import Floats
from .coordinates import Centring, evaluate, first_centring
from .layout import Layout
from .observations import Observations
from .settings import Ipm

PILOT = {"chains": 2, "tune": 100, "draws": 100, "maxdepth": 6}
PILOT_HESSIANS = 20
LEAST_CURVATURE = 0.1
TARGET_ACCEPTANCE = 0.9
SLOW = ("sigma_s", "sigma_f", "sigma_h", "phi_s", "phi_f", "zeta")
STRETCH = 1.6


@dataclass(frozen=True)
class Target:
    """The posterior in one set of coordinates."""

    layout: Layout
    centring: Centring

    def __call__(self, point: Floats) -> tuple[float, Floats, Floats]:
        found: tuple[float, Floats, Floats] = evaluate(point, self.layout.packed, self.centring)
        return found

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
        informed[yearly] = 1 - (_whitening(self.curvature(point[None])[yearly, yearly]) ** 2).sum(axis=1)
        return Target(self.layout, self.centring._replace(anchor=self(point)[2], informed=np.clip(informed, 0, 1)))

    def metric(self, points: Floats) -> Floats:
        """Whiten, and then stretch the directions of the parameters that scale many others.

        Their posterior is wider than the curvature says, so they would mix slowest. A rotation spreads the
        stretch over all axes, where the sampler's own tuning cannot undo it.
        """
        whitening = _whitening(self.curvature(points))
        directions = np.linalg.qr(whitening[self.layout.among(*SLOW)].T)[0]
        rotation = np.linalg.qr(np.random.default_rng(0).normal(size=whitening.shape))[0]
        # Single precision halves the time of the two products in each step, and any matrix is a valid metric.
        return ((whitening + (STRETCH - 1) * whitening @ directions @ directions.T) @ rotation).astype("float32")

    def nuts(self, points: Floats, tell: Callable[[], None], **settings: Any) -> tuple[Floats, Any]:
        """Run chains around some points; give their coordinates as [chain, draw, coordinate], and their statistics."""
        centre, metric, size = points.mean(axis=0), self.metric(points), self.layout.size

        def position(white: Floats) -> Floats:
            return centre + metric @ white.astype("float32")

        def log_density(white: Floats) -> tuple[float, Floats]:
            with np.errstate(all="ignore"):
                value, slope, _ = self(position(white))
                return value, (slope.astype("float32") @ metric).astype(float)

        def record(white: Floats) -> dict[str, Floats]:
            tell()
            return {"y": position(white)}

        def start(seed: Any) -> Floats:
            return np.random.default_rng(seed).normal(0, 0.7, size)

        model = from_pyfunc(
            size,
            lambda: log_density,
            lambda *_: record,
            [np.dtype(float)],
            [(size,)],
            ["y"],
            make_initial_point_fn=start,
        )
        try:
            trace = nutpie.sample(model, progress_bar=False, save_warmup=False, **settings)
        except RuntimeError as error:
            raise FitError(f"The sampler failed: {error}") from None
        if trace.posterior.sizes["draw"] < settings["draws"]:
            raise KeyboardInterrupt  # nutpie answers Ctrl-C by returning what it has
        return trace.posterior["y"].to_numpy(), trace.sample_stats


def _whitening(curvature: Floats) -> Floats:
    values, vectors = np.linalg.eigh(curvature)
    return vectors / np.sqrt(np.maximum(np.abs(values), LEAST_CURVATURE))


def sample(layout: Layout, seen: Observations, model: Ipm) -> tuple[Floats, Any]:
    """Draw from the posterior; give the unknowns as [unknown, chain, draw], and the sampler's statistics."""
    counter, total = (
        count(1),
        PILOT["chains"] * (PILOT["tune"] + PILOT["draws"]) + model.chains * (model.warmup + model.draws),
    )

    def tell() -> None:
        if model.progress and (done := next(counter)) <= total:
            model.progress(done, total)

    with threadpool_limits(1):
        centring, start = first_centring(layout, seen)
        target = Target(layout, centring)
        point = target.mode(start)
        target = target.recentred(point)
        pilot = target.nuts(point[None], tell, seed=model.seed, **PILOT)[0].reshape(-1, layout.size)
        settings = {
            "chains": model.chains,
            "tune": model.warmup,
            "draws": model.draws,
            "maxdepth": 7,
            "target_accept": TARGET_ACCEPTANCE,
        }
        draws, statistics = target.nuts(pilot[:: len(pilot) // PILOT_HESSIANS], tell, seed=model.seed + 1, **settings)
    return np.array([[target(draw)[2] for draw in chain] for chain in draws]).transpose(2, 0, 1), statistics
