"""Every delta-method SE against finite differences, and the guards that keep complex steps whole."""

from copy import copy
from dataclasses import fields, is_dataclass, replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from helpers import model_and_stock
from whitecoat.assessment import Advice, Ices, advise, fit_model, simulate_stock
from whitecoat.assessment.advice.planner import Planner
from whitecoat.assessment.advice.rules import catch_plans
from whitecoat.assessment.dfo2016.objective import Objective
from whitecoat.assessment.ices.fit import IcesFit
from whitecoat.assessment.numerics.arrays import STEP
from whitecoat.assessment.numerics.solver import least_squares
from whitecoat.assessment.numerics.uncertainty import DeltaMethod, Estimate
from whitecoat.assessment.population.fitted import Future
from whitecoat.assessment.stock.removals import Harvest
from whitecoat.assessment.trials.leslie import Leslie, LeslieFit

_SIMULATED = simulate_stock(1).stock
STOCK = replace(
    _SIMULATED,
    surveys=[s._replace(bias_group="early") if s.year < 1995 else s for s in _SIMULATED.surveys],
    priors={**_SIMULATED.priors, "extra_cv": (0.1, 0.2), "bias": (1, 0.3), "crowding_limit": (1.6e6, 1e5)},
)
DEPLETED = replace(STOCK, catches=[row._replace(one_plus=75_000) if row.year > 2021 else row for row in STOCK.catches])
EXTENSIONS = {
    "survey_error": "lognormal",
    "extra_variance": True,
    "survey_bias": ("early",),
    "uncertain_fecundity": True,
    "density_dependence": True,
}
ROFF_BOWEN, STOCK_1981 = model_and_stock("roff-bowen", "northwest-atlantic-1981")
DFO, STOCK_2016 = model_and_stock("dfo2016", "northwest-atlantic-2016")
# 'greedy' runs the stock down to the floors of the dynamics.
ADVICE = Advice(rules=("all",), target=500_000, catches={"steps": (30_000, 5_000), "greedy": (400_000,)})
CASES = {
    "ices": (STOCK, Ices(), ADVICE),
    **{name: (STOCK, Ices(**{name: value}), ADVICE) for name, value in EXTENSIONS.items()},
    "all extensions": (STOCK, Ices(**EXTENSIONS), replace(ADVICE, future_fecundity="mean", abundance="one-plus")),
    "survey_scale": (STOCK, Ices(survey_scale=("1986-2004",)), ADVICE),
    "poor ice": (replace(STOCK, ice_survival=[(1981, 0.1), (2020, 0.6)]), Ices(), ADVICE),
    "rebuilding": (DEPLETED, Ices(), replace(ADVICE, rebuild="any-year", horizon=40)),
    "roff-bowen": (STOCK_1981, ROFF_BOWEN, ADVICE),
    "roff-bowen by age": (
        replace(STOCK_1981, catch_at_age=[(year, 5, 10) for year in range(1967, 1972)]),
        ROFF_BOWEN,
        ADVICE,
    ),
}


@cache
def fitted(case):
    stock, model, advice = CASES[case]
    fit = fit_model(stock, model)
    return fit, advise(fit, advice)


def with_members(fit, members):
    """The same model and data, run at other parameters [parameter, member]."""
    if isinstance(fit, IcesFit):
        return IcesFit(fit.likelihood, members, fit.spread, fit.convergence)
    other = copy(fit)
    other.members, other.parameters = members, dict(zip(fit.parameters, members, strict=True))
    other.history = other.past.trajectory(members) if isinstance(fit, LeslieFit) else other._run(members)[0]
    return other


def estimates_in(value, path=()):
    """Find every Estimate in a result, by its path."""
    if isinstance(value, Estimate):
        return {path: value}
    if is_dataclass(value):
        parts = [(field.name, getattr(value, field.name)) for field in fields(value)]
    else:
        parts = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, tuple) else ()
    return {key: found for name, part in parts for key, found in estimates_in(part, (*path, name)).items()}


def quantities(fit, result, harvests):
    """Work out, for each member, what each Estimate of a result stands for."""

    fit = fit.facing(Future(fecundity=result.advice.future_fecundity))

    def by_year(run, *path):
        series = {"pups": run.pups, "one_plus": run.one_plus, "total": run.pups + run.one_plus}
        return {(*path, row, name): value for name, values in series.items() for row, value in enumerate(values)}

    found = {("parameters", name): values for name, values in fit.parameters.items()}
    found |= by_year(fit.history, "trajectory")
    size = fit.history.size(result.advice.with_pups)
    nmax = size[result.status.nmax_year - fit.history.first_year]
    status = {"nmax": nmax, "n70": 0.7 * nmax, "n50": 0.5 * nmax, "nlim": 0.3 * nmax, "depletion": size[-1] / nmax}
    status["carrying_capacity"] = fit.carrying_capacity(result.advice.with_pups)
    found |= {("status", name): value for name, value in status.items() if value is not None}
    most = Harvest.of(np.full(len(result.framework.projection) - 1, result.framework.limit), result.advice.pup_share)
    found |= by_year(fit.project(most, Future(fecundity=result.advice.future_fecundity)), "framework", "projection")
    for index, harvest in enumerate(harvests):
        if harvest:
            run = fit.project(harvest, Future(fecundity=result.advice.future_fecundity))
            found |= by_year(run, "catch_options", index, "projection")
            found["catch_options", index, "growth"] = run.one_plus[-1] / run.one_plus[0] - 1
    return found


@pytest.mark.parametrize("case", CASES)
def test_every_reported_se_agrees_with_finite_differences(case):
    fit, result = fitted(case)
    harvests = [plan.harvest for plan in catch_plans(Planner(fit, CASES[case][2])).values()]
    # The estimate, then a small real step each way along each axis of the covariance.
    best, axes, step = fit.members[:, :1].real, fit.members.imag / STEP, 1e-5
    plain = quantities(with_members(fit, np.hstack([best, best + step * axes, best - step * axes])), result, harvests)
    reported = estimates_in(result)
    assert set(reported) == set(plain)
    for path, values in plain.items():
        assert values.dtype == float
        up, down = np.split(values[1:], 2)
        rounding = 1e-13 * abs(values[0]) / step
        assert reported[path].estimate == approx(values[0], rel=1e-9), path
        assert reported[path].se == approx(np.linalg.norm(up - down) / (2 * step), rel=1e-5, abs=rounding), path


@pytest.mark.parametrize("case", CASES)
def test_the_covariance_is_the_inverse_of_a_hessian_by_finite_differences(case):
    fit, result = fitted(case)
    best, se = np.array([(value.estimate, value.se) for value in result.parameters.values()]).T
    # Along the axes of the reported covariance, the Hessian of the objective is the identity.
    axes, step = se[:, None] * np.linalg.cholesky(result.correlations), 1e-3
    residuals = fit.likelihood.residuals if isinstance(fit, IcesFit) else fit.residuals

    def objective(a, b):
        points = best[:, None, None] + step * (a * axes[:, :, None] + b * axes[:, None, :])
        return (residuals(points.reshape(len(best), -1)) ** 2).sum(axis=0) / 2

    hessian = sum(a * b * objective(a, b) for a in (1, -1) for b in (1, -1)) / (4 * step**2)
    assert hessian == approx(np.eye(len(best)).ravel(), abs=2e-3)


def test_the_cases_reach_the_branches_that_they_are_for():
    assert fitted("rebuilding")[1].option("asms").rule.startswith("Reach 70% of Nmax in any")
    assert fitted("rebuilding")[1].option("asms").state == "found"
    assert fitted("ices")[1].option("greedy").state == "cannot-be-supplied"
    assert "cohort-lost" in [found.code for found in fitted("poor ice")[1].findings]


class NotAnalytic(Exception):
    """An operation would lose or misread a complex step."""


class Checked(np.ndarray):
    """Complex members that allow only the operations known to carry a derivative."""

    ARITHMETIC = frozenset({"add", "subtract", "multiply", "divide", "negative", "power", "square", "matmul"})
    UFUNCS = ARITHMETIC | {"exp", "log", "sqrt"}
    FUNCTIONS = frozenset(
        {"where", "stack", "vstack", "tile", "take_along_axis", "zeros_like", "ones_like", "empty_like", "iscomplexobj"}
    )

    def __array_ufunc__(self, ufunc, method, *inputs, **options):
        if ufunc.__name__ not in self.UFUNCS:
            raise NotAnalytic(ufunc.__name__)
        return self._through(getattr(ufunc, method), inputs, options)

    def __array_function__(self, function, _, inputs, options):
        if function.__name__ not in self.FUNCTIONS:
            raise NotAnalytic(function.__name__)
        return self._through(function, inputs, options)

    @staticmethod
    def _through(function, inputs, options):
        def unchecked(value):
            if isinstance(value, list | tuple):
                return type(value)(map(unchecked, value))
            return np.asarray(value) if isinstance(value, Checked) else value

        found = function(*unchecked(inputs), **{name: unchecked(value) for name, value in options.items()})
        return np.asarray(found).view(Checked) if np.iscomplexobj(found) else found

    def _refuse(self, *_, **__):
        raise NotAnalytic

    real = imag = property(_refuse)
    astype = argmax = argmin = argsort = sort = round = _refuse


def checked(members):
    return np.array(members, complex).view(Checked)


@pytest.mark.parametrize(
    "step",
    [
        abs,
        lambda x: np.maximum(x, 0),
        lambda x: np.clip(x, 0, 1),
        lambda x: x.max(axis=0),
        lambda x: x > 0,
        lambda x: x.real,
        lambda x: x.std(),
        np.linalg.norm,
    ],
)
def test_checked_members_refuse_a_step_that_is_not_analytic(step):
    derived = np.vstack([np.exp(checked([1 + 1j, 2j])) / 2, np.ones(2)])
    with pytest.raises(NotAnalytic):
        step(derived)


@pytest.mark.parametrize("case", CASES)
def test_a_model_and_its_advice_take_only_analytic_steps(case):
    fit, result = fitted(case)
    strict = with_members(fit, checked(fit.members))
    residuals = strict.likelihood.residuals if isinstance(fit, IcesFit) else strict.residuals
    assert isinstance(residuals(strict.members), Checked)
    assert isinstance(strict.project(Harvest.of(np.ones(2), 0.5), Future()).total, Checked)
    again = advise(strict, CASES[case][2])
    assert (again.status, again.catch_options) == (result.status, result.catch_options)


def test_the_leslie_and_2016_models_take_only_analytic_steps():
    fit = LeslieFit(STOCK_2016.through(2005), Leslie(start_year=1960, pregnancy_until=1997))
    strict = with_members(fit, checked(fit.members))
    assert isinstance(fit.past.residuals(strict.members, np.array([1990]), np.ones((1, 1)), np.ones((1, 1))), Checked)
    assert isinstance(strict.project(Harvest.of(np.full(9, 2e6), 0.5), Future()).total, Checked)
    objective = Objective(STOCK_2016, DFO)
    values = checked([[0.25 + 1j * STEP], [0.02], [11e6]])
    assert isinstance(objective.residuals(values, objective.surveys, objective.rates.rate[:, :, None]), Checked)


def test_the_state_space_model_takes_only_analytic_steps():
    model = replace(model_and_stock("state-space", "simulated")[0], start_year=2015)
    fit, advice = fit_model(STOCK, model), Advice(rules=("pbr",), future_fecundity=0.6)
    strict = type(fit)(fit.likelihood, checked(fit.members), fit.spread, fit.convergence)
    assert isinstance(strict.project(Harvest.of(np.ones(2), 0.5), Future(fecundity=0.6)).total, Checked)
    again, result = advise(strict, advice), advise(fit, advice)
    assert (again.catch_options, again.fecundity) == (result.catch_options, result.fecundity)


def test_a_quantity_that_has_lost_its_step_is_refused():
    members = DeltaMethod.members(np.array([-3.0]), np.array([[4.0]]))
    assert DeltaMethod().estimate(members[0]).se == approx(2)
    with pytest.raises(TypeError, match="imaginary part"):
        DeltaMethod().estimate(abs(members[0]))
    with pytest.raises(TypeError, match="imaginary part"):
        least_squares(lambda values, _: abs(values - 1), np.zeros((1, 1)), np.array([-5.0]), np.array([5.0]))
