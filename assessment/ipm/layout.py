"""Where each unknown lies in the sampler's flat vector, and the data in the form that compiled code reads."""

from typing import NamedTuple

import numpy as np

from ..errors import StockError
from ..numerics.arrays import Floats, Mask
from .observations import Observations
from .settings import Ipm

SCALARS = (
    "n0",
    "eta",
    "tau",
    "phi_f",
    "phi_s",
    "zeta",
    "nu",
    "sigma_s",
    "sigma_f",
    "beta1",
    "beta2",
    "alpha0",
    "alpha1",
    "alpha2",
    "delta",
)
N0, ETA, TAU, PHI_F, PHI_S, ZETA, NU, SIGMA_S, SIGMA_F, BETA1, BETA2, ALPHA0, ALPHA1, ALPHA2, DELTA = range(
    len(SCALARS)
)
PRIOR_KINDS = ("normal", "cauchy", "positive-cauchy", "gamma", "beta")
NORMAL, CAUCHY, POSITIVE_CAUCHY, GAMMA, BETA = range(len(PRIOR_KINDS))


class Packed(NamedTuple):
    """The first eight fields are the places at which the parts of the vector start. The rest follow `Observations`."""

    sigma_h: int
    harvest_mean: int
    pi: int
    psi: int
    survival_noise: int
    birth_noise: int
    harvest: int
    area_logits: int
    priors: Floats  # kind, a, b and starting value, for each unknown that has a prior of its own
    surveys: Floats  # row, pups, SE
    pregnancy: Floats
    age_rows: Floats
    age_counts: Floats
    reported: Floats  # [source, pups or 1+, year]
    recovered: Floats
    catch_precision: Floats
    share_precision: Floats
    hidden: Floats
    climate: Floats
    ice: Floats
    area_index: Floats
    area_shares: Floats
    area_weights: Floats


class Layout:
    """The unknowns by name: parameters, yearly noises ε, log harvest hazard ratios γ, and logits of area shares."""

    def __init__(self, seen: Observations, model: Ipm) -> None:
        sources, years = seen.catch.shape
        areas = len(seen.area_index)
        with_priors: dict[str, tuple[int, ...]] = dict.fromkeys(SCALARS, ())
        with_priors |= {
            "sigma_h": (sources,),
            "harvest_mean": (sources, 2),
            "pi": (len(seen.survey_rows),),
            "psi": (len(seen.ice_names),),
        }
        # Without a climate δ does nothing, and a normal prior keeps it from wandering.
        priors = model.priors if seen.has_climate else model.priors | {"delta": ("normal", 0.0, 1.0, 0.0)}
        if missing := set(with_priors) - set(priors):
            raise StockError(f"The integrated model has no prior for {', '.join(sorted(missing))}.")
        if unbounded := [
            name
            for name in ("phi_s", "phi_f", "sigma_s", "sigma_f", "sigma_h", "n0", "eta", "tau", "pi")
            if priors[name][0] in ("normal", "cauchy")
        ]:
            raise StockError(f"The prior of {unbounded[0]} must keep it above zero.")
        self.shapes = with_priors | {
            "survival_noise": (years,),
            "birth_noise": (years + 1,),
            "harvest": (sources, 2, years),
        }
        self.shapes["area_logits"] = (int(np.isnan(seen.area_shares[:, 0]).sum()), max(areas - 1, 0))
        self.sizes = [int(np.prod(shape)) for shape in self.shapes.values()]
        starts = np.cumsum([0, *self.sizes])
        self.size = int(starts[-1])
        rows = [(PRIOR_KINDS.index(priors[name][0]), *priors[name][1:]) for name in with_priors]
        arrays = (
            np.repeat(np.array(rows, float), self.sizes[: len(rows)], axis=0),
            np.column_stack([seen.survey_rows, seen.survey_pups, seen.survey_se]),
            seen.pregnancy.T,
            seen.age_rows,
            seen.age_counts,
            np.stack([seen.pup_catch, seen.catch - seen.pup_catch], axis=1),
            seen.removals.recovered,
            seen.catch_precision,
            seen.share_precision,
            seen.hidden,
            seen.climate,
            seen.ice,
            seen.area_index,
            seen.area_shares,
            area_weights(model, model.area_shares)[:areas],
        )
        self.packed = Packed._make([*starts[len(SCALARS) : -1].tolist(), *map(np.ascontiguousarray, arrays)])

    def among(self, *names: str) -> Mask:
        """Mark the places of some parts."""
        return np.repeat([name in names for name in self.shapes], self.sizes)

    def split(self, values: Floats) -> dict[str, Floats]:
        """Name the parts of an array whose first axis is the vector."""
        parts = np.split(values, np.cumsum(self.sizes)[:-1])
        return {
            name: part.reshape(shape + values.shape[1:])
            for (name, shape), part in zip(self.shapes.items(), parts, strict=True)
        }


def area_weights(model: Ipm, shares: dict[str, float]) -> Floats:
    """Give the Dirichlet parameters of the whelping areas' shares."""
    if set(shares) != set(model.area_ice):
        raise StockError("The area shares must name the same areas as area_ice.")
    return np.array([shares[area] for area in model.area_ice]) * model.area_precision
