"""A fitted ICES model, and its projections."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats, Members
from ..numerics.uncertainty import Estimate, Spread
from ..population.cohorts import Trajectory, generation_time
from ..population.fitted import Convergence, Fit, Future
from ..stock.removals import BACKGROUND_YEARS, Harvest
from .dynamics import Conditions, run, stable_start
from .likelihood import NO_PRIOR, Ices, Likelihood


class IcesFit(Fit):
    """The ICES model at a set of parameter members: around its optimum, or drawn from its posterior."""

    model = "ices"
    takes_future_fecundity = True
    fitter: Callable[..., "IcesFit"] | None = None  # what fits a model that is built on this one again
    _future: Future | None = None
    _fitted: Trajectory | None = None  # the history as it was fitted, once a future has changed its end

    def __init__(
        self,
        likelihood: Likelihood,
        members: Members,
        spread: Spread,
        convergence: Convergence,
    ) -> None:
        self.likelihood, self.members, self.spread, self.convergence = (
            likelihood,
            members,
            spread,
            convergence,
        )
        self.stock, self.assumptions = likelihood.stock, _assumptions(likelihood)
        self.parameters = likelihood.named(members)
        self.history = likelihood.trajectory(members)

    @property
    def as_fitted(self) -> Trajectory:
        """The history with the observed fecundity to its end, whatever future the fit faces."""
        return self._fitted or self.history

    def expected_surveys(self) -> Members:
        return self.likelihood.expected(self.members, self.as_fitted)

    def parameter_estimates(self) -> dict[str, Estimate]:
        found = super().parameter_estimates()
        if scale := found.get("survey_scale"):
            # A few surveys give it a skewed likelihood, so its interval is made on the log scale.
            logged = self.spread.estimate(np.log(self.parameters["survey_scale"]), -np.inf)
            found["survey_scale"] = replace(scale, lower=float(np.exp(logged.lower)), upper=float(np.exp(logged.upper)))
        return found

    def other_models(self) -> dict[str, Ices]:
        """Give, by label, the changes to the model's own settings that a study of sensitivity should try."""
        return {}

    def facing(self, future: Future) -> "IcesFit":
        if self._future and self._future.fecundity == future.fecundity:
            return self
        faced = copy(self)
        faced._future, faced._fitted = future, self.as_fitted
        faced.history = faced.course(self.members)
        return faced

    def course(self, members: Members) -> Trajectory:
        """Run the history at some parameters. Its last year has the fecundity of the future that the fit faces.

        As in rSPAMM, the mean fecundity holds in the last catch year too.
        """
        if not self._future:
            return self.likelihood.trajectory(members)
        parameters = self.likelihood.named(members)
        fecundity = self.likelihood.fecundity_weights @ self.likelihood.fecundities(parameters)
        fecundity[-2 if self._future.fecundity == "mean" else -1 :] = self._future_rate(parameters, self._future)
        given = replace(self.likelihood.conditions, fecundity=fecundity)
        return run(parameters, *stable_start(parameters, given.maturity.shape[1]), given)

    def _future_rate(self, parameters: dict[str, Members], future: Future) -> Members:
        if not isinstance(future.fecundity, str):
            return np.array([future.fecundity])
        observed = self.likelihood.fecundities(parameters)
        return observed[-1] if future.fecundity == "last" else observed.mean(axis=0)

    def conditions_ahead(self, kill: Floats, future: Future) -> Conditions:
        """Give the conditions of a projection: the last maturity, recent mean ice, and the chosen fecundity."""
        past, years = self.likelihood.conditions, kill.shape[1] + 1
        ice = np.full(years, past.ice_survival[:-1][-BACKGROUND_YEARS:].mean())
        return Conditions(
            self.stock.advice_year,
            kill[0],
            kill[1],
            ice,
            np.tile(self._future_rate(self.parameters, future), (years, 1)),
            np.tile(past.maturity[-1], (years, 1)),
        )

    def project(self, harvest: Harvest, future: Future) -> Trajectory:
        given = self.conditions_ahead(self.likelihood.removals.future_kill(harvest), future)
        parameters = self.parameters | {
            "m0": self.parameters["m0"] * future.pup_mortality,
            "m1plus": self.parameters["m1plus"] * future.mortality,
        }
        # Only the mean reaches back to the last catch year, and so changes the seals that the projection starts with.
        past = self.facing(future).history if future.fecundity == "mean" else self.as_fitted
        return run(parameters, past.numbers, None, given)

    @cached_property
    def _settled(self) -> Trajectory:
        return self.project(Harvest.of(np.zeros(400), 0, all_removals=True), Future())

    def unhunted(self) -> Trajectory | None:
        return self._settled.since(-50) if self.likelihood.model.density_dependence else None

    def generation_time(self) -> float:
        given = self.likelihood.conditions
        s0, s1 = (float(np.exp(-self.spread.centre(self.parameters[name]))) for name in ("m0", "m1plus"))
        if self.likelihood.model.density_dependence:
            s0 = float(self.spread.centre(self._settled.numbers[0] / self._settled.pups[-2]))
        return generation_time(given.fecundity[-1] / 2 * given.maturity[-1] * s0, np.full(given.maturity.shape[1], s1))


def _assumptions(likelihood: Likelihood) -> tuple[str, ...]:
    model, stock = likelihood.model, likelihood.stock
    stated = {name: prior for name, prior in likelihood.parameters.items() if prior.sd != NO_PRIOR}
    priors = "; ".join(f"{name} {p.mean:,.7g} (SD {p.sd:,.7g})" for name, p in stated.items())
    holds = {
        f"The priors were: {priors}.": True,
        f"Survey errors were {model.survey_error}.": True,
        "An estimated CV was added to each survey's own.": model.extra_variance,
        f"A bias factor was estimated for the surveys of {', '.join(model.survey_bias)}.": model.survey_bias,
        f"The SEs of the surveys of {', '.join(model.survey_scale)} were multiplied by survey_scale, which had no "
        "prior.": model.survey_scale,
        "Fecundity and maturity were taken as exact, so the SEs "
        "leave their uncertainty out.": not model.uncertain_fecundity,
        "Pregnancy samples of 40 or more were used as they are, and the rest smoothed.": not stock.fecundity,
        "Pup survival was multiplied by 1 − (total / crowding_limit)^2.4.": model.density_dependence,
    }
    return tuple(text for text, applies in holds.items() if applies)
