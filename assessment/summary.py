"""A fit's results: parameters, trajectory, status and catch options."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .advice.framework import Framework, apply_framework
from .advice.options import CatchOption, YearEstimate, yearly_estimates
from .advice.planner import Planner
from .advice.rules import catch_plans
from .advice.settings import Advice
from .advice.status import Status, stock_status
from .advice.tables import Risk, TabledCatch, catch_table, risk_curve
from .findings import WithFindings
from .ices.diagnostics import Diagnostics
from .ipm.results import IpmChecks
from .numerics.uncertainty import Estimate
from .population.fitted import Convergence, Fit
from .remarks import remarks
from .roff_bowen.results import LikelihoodSurface
from .state_space.results import FecundityProcess
from .stock.removals import Harvest


@dataclass(frozen=True)
class SurveyFit:
    """A survey beside what the model expects. The residual is in units of the survey's own SE."""

    year: int
    method: str
    estimate: float
    se: float
    expected: float
    residual: float
    bias_group: str = ""


@dataclass(frozen=True, kw_only=True)
class Assessment(WithFindings):
    """The result of an assessment. Each estimate has `estimate`, `se`, and the `lower` and `upper` of its 95% interval.

    Attributes
    ----------
    framework
        The most that the management framework allows each year, as a `limit` and as a `statement`.
    catch_options
        Each has a `name`, and a yearly `total`, `pups` and `one_plus`; or else a `reason` why there is no such catch.
        `growth` is the change in the 1+ stock over its `projection`, `chance_under` the risk of ending under each
        reference point, and `breaks` how it breaks the framework, if it does.
    trajectory
        The `pups`, `one_plus` and `total` of each `year`, through the year after the last catch.
    status
        The stock's `zone`; `nmax`, `n70`, `n50` and `nlim`; and whether it is `data_rich`.
    risk
        The chance of ending under each reference point, for a range of yearly catches.
    parameters, correlations
        The model's parameters by name, and their correlations in that order.
    surveys
        Each survey beside what the model expects.
    convergence, assumptions
        How the fit ended, and what it took for granted.
    advice
        The rules and terms that were asked for.
    catch_table, diagnostics
        Empty unless they were asked for.
    surface, ipm, fecundity
        What only Roff and Bowen's, the integrated and the state-space model give.
    """

    stock: str
    model: str
    simulated: bool
    quota_source: str
    parameters: dict[str, Estimate]
    correlations: tuple[tuple[float, ...], ...]
    convergence: Convergence
    surveys: tuple[SurveyFit, ...]
    trajectory: tuple[YearEstimate, ...]
    status: Status
    advice: Advice
    framework: Framework | None = None
    catch_options: tuple[CatchOption, ...]
    risk: tuple[Risk, ...]
    catch_table: tuple[TabledCatch, ...] = ()
    diagnostics: Diagnostics | None = None
    surface: LikelihoodSurface | None = None
    ipm: IpmChecks | None = None
    fecundity: FecundityProcess | None = None
    assumptions: tuple[str, ...]

    def option(self, name: str) -> CatchOption:
        """Look a catch option up by name.

        Parameters
        ----------
        name
            'none', 'current', a rule's option such as 'equilibrium', or the name of a catch of your own.

        Returns
        -------
        CatchOption
            The catch and where it leads. If no catch meets the rule, `total` is None and `reason` says why.

        Raises
        ------
        KeyError
            If no option has that name.

        Examples
        --------
        On a simulated stock, the mean catch of the last five years:

        >>> from whitecoat.assessment import Advice, advise, fit_model, simulate_stock
        >>> assessment = advise(fit_model(simulate_stock().stock), Advice(rules=("pbr",)))
        >>> round(assessment.option("current").total)
        8129
        """
        options = {option.name: option for option in self.catch_options}
        if name not in options:
            raise KeyError(f"There is no option '{name}'. The choices are {', '.join(options)}.")
        return options[name]


def advise(fit: Fit, advice: Advice | None = None) -> Assessment:
    """Give abundance, status and catch options from a fit, without fitting again.

    Parameters
    ----------
    fit
        What `fit_model` or `sample_posterior` gave.
    advice
        The rules and their terms; by default the ICES rules.

    Returns
    -------
    Assessment
        The parameters, trajectory, status and catch options. An option that no catch meets has a `reason`.

    Raises
    ------
    StockError
        If a rule is unknown or lacks its target, a catch has a rule's name, or a setting does not suit the model.

    Examples
    --------
    On a simulated stock, a catch of 10,000 of which 60% are pups:

    >>> from whitecoat.assessment import Advice, advise, fit_model, simulate_stock
    >>> advice = Advice(rules=("pbr",), pup_share=0.6, catches={"plan": (10_000,)})
    >>> round(advise(fit_model(simulate_stock().stock), advice).option("plan").pups)
    6000
    """
    planner = Planner(fit, advice or Advice())
    fit, spread, stock = planner.fit, fit.spread, fit.stock
    values = np.array(list(fit.parameters.values()))
    directions = spread.deviations(values) / np.maximum(spread.se(values), 1e-300)[:, None]
    expected = spread.centre(fit.expected_surveys()).tolist()
    status, plans = stock_status(fit, planner.advice.with_pups, planner.advice.nmax_through), catch_plans(planner)
    framework, options = apply_framework(planner, status, plans)
    table = catch_table(planner, planner.advice.table) if planner.advice.table else ()
    harvests = {name: plan.harvest for name, plan in plans.items() if plan.harvest}
    return Assessment(
        stock=stock.name,
        model=fit.model,
        simulated=stock.simulated,
        quota_source=stock.quota_source,
        parameters=fit.parameter_estimates(),
        correlations=tuple(map(tuple, (directions @ directions.T).tolist())),
        convergence=fit.convergence,
        surveys=tuple(
            SurveyFit(s.year, s.method, float(s.estimate), float(s.se), mean, (s.estimate - mean) / s.se, s.bias_group)
            for s, mean in zip(stock.surveys, expected, strict=True)
        ),
        trajectory=yearly_estimates(fit, fit.history),
        status=status,
        advice=replace(planner.advice, pup_share=planner.pup_share),
        framework=framework,
        catch_options=options,
        risk=risk_curve(planner, options),
        catch_table=table,
        assumptions=fit.assumptions,
        findings=remarks(planner, status, framework, [*options, *table]),
        **_own_results(fit, planner, harvests),
    )


def _own_results(fit: Any, planner: Planner, harvests: dict[str, Harvest]) -> dict[str, Any]:
    """Give the results that only one model has. It is known by name, so that no other model need be loaded."""
    match fit.model:
        case "roff-bowen":
            return {"surface": fit.surface(harvests)}
        case "ipm":
            return {"ipm": fit.check(planner.advice)}
        case "state-space":
            from .state_space.process import fecundity_process

            return {"fecundity": fecundity_process(fit, planner.horizon(), planner.future)}
    return {}
