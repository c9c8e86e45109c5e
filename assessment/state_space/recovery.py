"""Simulated stocks with known parameters and process error, and how well a fit recovers them."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import FitError
from ..ices.estimation import fit_ices
from ..ices.likelihood import Ices
from ..ices.simulation import simulate_stock
from ..numerics.arrays import Members
from ..numerics.uncertainty import Draws, Estimate
from ..population.fitted import Convergence, Fit, Future
from ..stock.history import AERIAL
from ..stock.removals import Harvest
from .estimation import fit_state_space
from .fit import StateSpaceFit
from .likelihood import FUTURE_YEARS, JointLikelihood
from .settings import Covariate, StateSpace

# The process is one SD from its usual priors, so that they do not hand the fit its answer.
TRUTH = {
    "initial_population": 520_000.0,
    "m0": 0.3,
    "m1plus": 0.125,
    "survey_scale": 2.5,
    "autocorrelation": 0.6,
    "innovation_sd": 0.95,
    "fecundity": 0.85,
    "beta_prey": 0.4,
}
MARKED, SURVEY_CV, MARKED_CV, FECUNDITY_SD = "mark-recapture", 0.12, 0.08, 0.04
PROJECTED = Harvest.of(np.full(10, 8_000.0), 0.75)


@dataclass(frozen=True)
class Monitoring:
    """The years in which a simulated stock is surveyed and sampled, and whether a known prey drives it."""

    marked: range
    aerial: range
    sampled: range
    has_prey: bool = False


MONITORING = {
    "sparse": Monitoring(range(1984, 1992), range(2003, 2026, 5), range(1966, 2026, 8)),
    "rich": Monitoring(range(1984, 1992), range(1995, 2026, 3), range(1970, 2026, 1), has_prey=True),
}


def simulated_truth(model: StateSpace, monitoring: Monitoring, seed: int) -> StateSpaceFit:
    """Make a true stock with a future of its own. Its `stock` holds what was seen of it, and its model the prey."""
    rng = np.random.default_rng(seed)
    prey = Covariate(name="prey", values=tuple(enumerate(rng.normal(size=67).tolist(), 1960)))
    model = replace(model, survey_scale=(MARKED,), covariates=(prey,) * monitoring.has_prey)
    plan = [(year, 1.0, 1.0, MARKED) for year in monitoring.marked] + [(y, 1.0, 1.0, AERIAL) for y in monitoring.aerial]
    stock = replace(simulate_stock().stock, surveys=plan)
    likelihood = JointLikelihood(stock, model)
    known = [TRUTH[name] for name in list(likelihood.parameters)[: likelihood.size]]
    for _ in range(100):
        members = np.append(known, rng.normal(size=len(likelihood.parameters) - len(known) + FUTURE_YEARS))[:, None]
        truth = StateSpaceFit(likelihood, members, Draws(), Convergence(method="simulated"))
        if not truth.history.shortfall.any():
            break
    else:
        raise FitError("The simulated stock cannot supply its catches.")
    surveys = []
    for survey, pups in zip(stock.surveys, truth.expected_surveys()[:, 0].tolist(), strict=True):
        cv, scale = (MARKED_CV, TRUTH["survey_scale"]) if survey.method == MARKED else (SURVEY_CV, 1.0)
        surveys.append(survey._replace(estimate=pups * max(rng.normal(1, scale * cv), 0.05), se=cv * pups))
    rates = truth.fecundity[np.array(monitoring.sampled) - truth.history.first_year, 0]
    seen = np.clip(rng.normal(rates, FECUNDITY_SD), 0, 1).tolist()
    samples = [(year, rate, FECUNDITY_SD) for year, rate in zip(monitoring.sampled, seen, strict=True)]
    truth.stock = replace(stock, surveys=surveys, fecundity=samples)
    return truth


def _totals(fit: Fit) -> dict[str, Members]:
    return {"last total": fit.history.total[-1], "total in 10 years": fit.project(PROJECTED, Future()).total[-1]}


def recovery_trial(model: StateSpace, case: str, seed: int) -> dict[str, tuple[float, Estimate | None]]:
    """Give each quantity's truth and its estimate, or None if the fit failed; and the ICES model's totals too."""
    truth = simulated_truth(model, MONITORING[case], seed)
    trial: dict[str, tuple[float, Estimate | None]] = {}
    for prefix, true, fitting in (
        ("", truth.parameters | _totals(truth), lambda: fit_state_space(truth.stock, truth.likelihood.model)),
        ("ICES model: ", _totals(truth), lambda: fit_ices(truth.stock, Ices(survey_scale=(MARKED,)))),
    ):
        try:
            fit = fitting()
            found = fit.parameter_estimates() | {name: fit.spread.estimate(one) for name, one in _totals(fit).items()}
        except FitError:
            found = {}
        trial |= {prefix + name: (float(value[0]), found.get(name)) for name, value in true.items()}
    return trial
