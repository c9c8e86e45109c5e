"""The targets that the chains must meet. One test both ends the sampling and judges the fit."""

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.mixing import effective_size, r_hat
from ..population.fitted import Convergence
from . import states
from .layout import SCALARS
from .observations import Observations
from .states import Unknowns

MEMBERS = 2000  # draws that are projected
MOST_R_HAT, LEAST_ESS, MOST_DIVERGENT = 1.01, 400, 0.005


def parameters(draws: Unknowns, seen: Observations) -> dict[str, Floats]:
    """Give the parameters that are reported, each as [chain, draw]."""
    named = {name: draws[name] for name in SCALARS if name != "delta" or seen.has_climate}
    for name, labels in (("psi", seen.ice_names), ("sigma_h", seen.removals.sources)):
        named |= {f"{name}_{label}": values for label, values in zip(labels, draws[name], strict=True)}
    return named | {"pi": draws["pi"].mean(axis=0)}


def members(draws: Unknowns) -> Unknowns:
    """Thin the chains evenly to the draws that are projected, and join them."""
    chains, length = draws["n0"].shape
    chosen = np.linspace(0, length - 1, min(MEMBERS // chains, length)).astype(int)
    return {
        name: values[..., chosen].reshape((*values.shape[:-2], chains * len(chosen))) for name, values in draws.items()
    }


def measured(named: dict[str, Floats], diverging: Floats) -> Convergence:
    """Measure the mixing of quantities that are given as [chain, draw]."""
    mixing, sizes = ({name: measure(values) for name, values in named.items()} for measure in (r_hat, effective_size))
    return Convergence(method="NUTS", draws=diverging.size, divergences=int(diverging.sum()), r_hat=mixing, ess=sizes)


def faults(found: Convergence) -> list[str]:
    """Name the targets that are missed."""
    worst, fewest = max(found.r_hat, key=found.r_hat.__getitem__), min(found.ess, key=found.ess.__getitem__)
    diverged = (found.divergences or 0) / (found.draws or 1)
    missed = {
        f"R-hat is {found.r_hat[worst]:.3f} for {worst}": found.r_hat[worst] > MOST_R_HAT,
        f"the ESS is {found.ess[fewest]:.0f} for {fewest}": found.ess[fewest] < LEAST_ESS,
        f"{diverged:.1%} of the draws diverged": diverged > MOST_DIVERGENT,
    }
    return [fault for fault, holds in missed.items() if holds]


def diverged_too_often(diverging: Floats) -> bool:
    """Whether the target on divergences is missed."""
    return bool(diverging.mean() > MOST_DIVERGENT)


def has_converged(draws: Unknowns, diverging: Floats, seen: Observations) -> bool:
    """Judge the parameters, and if they pass, the present total, which takes longer."""
    if faults(measured(parameters(draws, seen), diverging)):
        return False
    p = members(draws)
    total = states.past(p, seen).as_counted(states.survey_timing(p, seen)).total[-1]
    return not faults(measured({"total": total.reshape(len(diverging), -1)}, diverging))
