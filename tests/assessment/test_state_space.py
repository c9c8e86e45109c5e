"""The state-space model against a fit in TMB, against second methods, and on stocks whose truth is known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.special import expit, logit, logsumexp

from helpers import codes, finding, model_and_stock
from whitecoat.assessment import Advice, FitError, Ices, Stock, StockError, advise, diagnose, fit_model, trials
from whitecoat.assessment.ices.likelihood import Likelihood
from whitecoat.assessment.numerics.arrays import STEP
from whitecoat.assessment.numerics.laplace import Laplace
from whitecoat.assessment.numerics.uncertainty import Draws
from whitecoat.assessment.population.fitted import Future
from whitecoat.assessment.state_space.estimation import draw_truth
from whitecoat.assessment.state_space.fit import StateSpaceFit
from whitecoat.assessment.state_space.likelihood import FUTURE_YEARS, JointLikelihood
from whitecoat.assessment.state_space.observations import observed_fecundity, standardised
from whitecoat.assessment.state_space.recovery import recovery_trial
from whitecoat.assessment.state_space.settings import Covariate
from whitecoat.assessment.stock.removals import Harvest

MODEL, SIMULATED = model_and_stock("state-space", "simulated")
# A short invented history, which is quick to fit.
SMALL = Stock(
    catches=[(year, 4000, 1500) for year in range(2000, 2020)],
    surveys=[(2003, 41_000, 4000), (2008, 30_000, 4000), (2013, 47_000, 5000), (2018, 44_000, 5000)],
    fecundity=[(2004, 0.85, 0.04), (2009, 0.7, 0.05), (2016, 0.88, 0.04)],
    maturity=[(2000, 2010, (0, 0, 0.1, 0.4, 0.8, 1))],
    priors={"initial_population": (2e5, 2e5), "m0": (0.25, 0.1), "m1plus": (0.11, 0.03), "extra_cv": (0, 1)},
)
NO_CATCH = Harvest.of(np.zeros(10), 0)


@cache
def small_fit():
    return fit_model(SMALL, MODEL)


# Estimates and SEs from the same model written in TMB; the last two are the 1+ stock and its growth in ten years.
IN_TMB = {
    2013: (
        [294_910, 0.2554, 0.1183, 0.6324, 0.7641, 0.8920, 2.712, 558_570, 0.314],
        [41_900, 0.196, 0.0202, 0.092, 0.103, 0.044, 0.732, 102_100, 0.137],
    ),
    2019: (
        [350_160, 0.2590, 0.1279, 0.6382, 0.7893, 0.8760, 2.722, 487_410, 0.383],
        [57_490, 0.196, 0.0206, 0.092, 0.098, 0.045, 0.752, 99_160, 0.167],
    ),
}


@pytest.mark.parametrize("year", IN_TMB)
def test_the_greenland_sea_fit_is_that_of_tmb(harpwest, year):
    result = advise(fit_model(harpwest.through(year), replace(MODEL, start_year=1960, survey_scale=("1983-1991",))))
    names = ("initial_population", "m0", "m1plus", "autocorrelation", "innovation_sd", "fecundity", "survey_scale")
    found = [*map(result.parameters.get, names), result.trajectory[-1].one_plus, result.option("none").growth]
    assert [one.estimate for one in found] == approx(IN_TMB[year][0], rel=0.005)
    assert [one.se for one in found] == approx(IN_TMB[year][1], rel=0.03)
    assert ("survey-as-bad-year" in codes(result)) == (year == 2019)  # the low survey of 2018


@pytest.mark.parametrize(
    ("changes", "settings"),
    [
        ({}, {}),
        ({}, {"start_year": 2006, "survey_error": "lognormal", "extra_variance": True, "survey_scale": ("2003-2008",)}),
        ({"ice_survival": [(2005, 0.1), (2010, 0.6)]}, {"density_dependence": True}),
        ({"catches": [(y, 38_000 * (y % 7 == 0), 1500 + 1.4e5 * (y == 2015)) for y in range(2000, 2020)]}, {}),
        ({"surveys": [(2003, 4e4, 4e3, "a"), (2003, 3e4, 4e3), (2020, 4e4, 4e3)]}, {"survey_bias": ("a",)}),
    ],
)
def test_the_adjoint_is_the_gradient_that_a_complex_step_gives(changes, settings):
    stock = replace(SMALL, priors={**SMALL.priors, "crowding_limit": (4e5, 1e5), "bias": (1.2, 0.3)}, **changes)
    likelihood, rng = JointLikelihood(stock, replace(MODEL, **settings)), np.random.default_rng(1)
    values = np.where(likelihood.mean, likelihood.mean, rng.normal(size=len(likelihood.mean)))
    stepped = values[:, None] + 1j * STEP * np.eye(len(values))
    gradient = (likelihood.residuals(stepped) ** 2).sum(axis=0).imag / STEP / 2
    slopes = likelihood.terms(stepped)[1]
    assert slopes[:, 0].real == approx(gradient[likelihood.size :], rel=1e-8, abs=1e-9)
    hessian = slopes.imag[:, likelihood.size :] / STEP
    assert hessian == approx(hessian.T, rel=1e-7, abs=1e-7)


def test_with_no_process_error_the_dynamics_are_those_of_the_ices_model():
    likelihood, core = JointLikelihood(SMALL, MODEL), [2.2e5, 0.3, 0.1]
    values = np.append([*core, 0.7, 0.85, 0.8], np.zeros(21))[:, None]
    steady = Likelihood(replace(SMALL, fecundity=[(2004, 0.8)]), Ices()).trajectory(np.array(core)[:, None])
    assert likelihood.trajectory(values).total == approx(steady.total, rel=1e-12)


def test_the_laplace_step_is_exact_for_a_normal_model():
    # Six groups of one observation each, y = mean + sd × u + error, whose marginal likelihood has a closed form.
    y = np.array([[1.0], [4.0], [-2.0], [6.0], [2.5], [0.5]])

    def terms(values):
        misfit = values[0] + values[1] * values[2:] - y
        return np.vstack([misfit, values[2:]]), values[1] * misfit + values[2:]

    found = Laplace(terms, np.array([-9, 0.01]), np.array([9, 9])).minimise(np.append([0, 1], np.zeros(6)), 1e-4)
    variance = y.var()
    assert found.values[:2] == approx([y.mean(), np.sqrt(variance - 1)], rel=1e-3)
    assert np.diag(found.covariance)[:2] == approx([variance / 6, variance**2 / (12 * (variance - 1))], rel=2e-3)
    assert found.objective == approx(3 + 3 * np.log(variance))


def test_the_marginal_likelihood_is_near_that_of_importance_sampling():
    fit, rng = small_fit(), np.random.default_rng(1)
    likelihood, size = fit.likelihood, fit.likelihood.size
    laplace = Laplace(likelihood.terms, likelihood.lower[:size], likelihood.upper[:size])
    # The approximation's own error grows with the process, as the logit bends: it is 0.3 at the second SD.
    for innovation_sd, margin in ((0.1, 0.02), (0.8, 0.4)):
        start = fit.spread.centre(fit.values).copy()
        start[list(likelihood.parameters).index("innovation_sd")] = innovation_sd
        mode = laplace.mode(start)
        # The proposal is a little wider than the approximation. Only the plain residuals enter the weights.
        root, normal = 1.1 * np.linalg.cholesky(np.linalg.inv(mode.precision)), rng.normal(size=(21, 30_000))
        points = mode.values[:, None] + np.pad(root @ normal, ((size, 0), (0, 0)))
        weights = ((normal**2).sum(axis=0) - (likelihood.residuals(points) ** 2).sum(axis=0)) / 2
        sampled = -(logsumexp(weights) - np.log(30_000) + np.log(np.diag(root)).sum())
        assert mode.objective == approx(sampled, abs=margin)
        assert np.linalg.slogdet(mode.precision)[1] / 2 > 5 * margin  # so the determinant is what is tested


def test_projections_carry_the_process_error_for_the_longest_horizon():
    fit = small_fit()
    result = advise(fit, Advice(rules=("pbr",), horizon=200))
    a, sd, f = (result.parameters[name] for name in ("autocorrelation", "innovation_sd", "fecundity"))
    far = result.fecundity.years[-1]
    spread = np.sqrt(sd.estimate**2 / (1 - a.estimate**2) + (f.se / (f.estimate * (1 - f.estimate))) ** 2)
    assert (far.year, far.projected, far.fecundity.estimate) == (2220, True, approx(f.estimate))
    assert far.fecundity.lower == approx(expit(logit(f.estimate) - 1.96 * spread), rel=1e-3)
    assert len(fit.project(Harvest.of(np.zeros(FUTURE_YEARS), 0), Future()).pups) == FUTURE_YEARS + 1


def test_projected_ses_agree_with_finite_differences():
    fit, step = small_fit(), 1e-5
    best, axes = fit.members[:, :1].real, fit.members.imag[:, :45] / STEP
    plain = StateSpaceFit(fit.likelihood, np.hstack([best + step * axes, best - step * axes]), Draws(), fit.convergence)
    for future in (Future(), Future(fecundity=0.5)):
        up, down = np.split(plain.project(NO_CATCH, future).total, 2, axis=1)
        se = np.linalg.norm(up - down, axis=1) / (2 * step)
        assert fit.spread.se(fit.project(NO_CATCH, future).total) == approx(se, rel=1e-5)


def test_fecundity_returns_to_the_level_that_is_asked_for():
    fit = small_fit()
    for asked, level in ((0.5, 0.5), ("mean", 0.81)):
        result = advise(fit, Advice(rules=("pbr",), horizon=40, future_fecundity=asked))
        assert result.fecundity.years[-1].fecundity.estimate == approx(level, rel=1e-4)
        assert result.option("none").projection[0].total == result.trajectory[-1].total


def test_every_rule_gives_its_answer():
    result = advise(small_fit(), Advice(rules=("all",), target=200_000))
    assert result.option("equilibrium").growth.estimate == approx(0, abs=1e-4)
    assert result.option("n70").chance_under["n70"] == approx(0.1, abs=1e-3)
    assert result.option("reduce").projection[-1].total.estimate == approx(200_000, rel=1e-4)
    assert result.option("revised-asms").state == "not-available"


def test_simulated_stocks_are_recovered():
    # Five runs can show only a gross fault. The study in the manual measures bias and coverage.
    runs = [recovery_trial(replace(MODEL, start_year=1990), "sparse", seed) for seed in range(5)]
    for name in ("m1plus", "fecundity", "survey_scale", "last total", "total in 10 years"):
        pairs = [run[name] for run in runs]
        assert sum(found.lower < truth < found.upper for truth, found in pairs) >= 3, name
        # The scale, from eight surveys, varies by a third from run to run: too much for a mean of five.
        assert name == "survey_scale" or np.mean([found.estimate / truth for truth, found in pairs]) == approx(
            1, abs=0.3
        )


def test_the_scale_is_not_lost_to_a_process_that_can_take_up_the_scatter():
    # On this stock the joint density is highest at the scale's lower bound, where the marginal one is flat.
    assert recovery_trial(MODEL, "sparse", 3123006989)["survey_scale"][1].estimate > 1


def test_true_stocks_spread_as_the_fit_does_and_have_futures_of_their_own():
    fit, rng = small_fit(), np.random.default_rng(1)
    truths = [draw_truth(fit, rng) for _ in range(30)]
    totals = np.array([truth.project(NO_CATCH, Future()).total[[0, -1], 0] for truth in truths])
    fitted = fit.project(NO_CATCH, Future()).total[[0, -1]]
    assert totals.mean(axis=0) == approx(fit.spread.centre(fitted), rel=0.12)
    assert totals.std(axis=0) == approx(fit.spread.se(fitted), rel=0.35)
    assert np.mean([logit(truth.fecundity[-300:, 0]).std() for truth in truths]) == approx(1.1, rel=0.2)


def test_a_closed_loop_meets_process_error_only_with_this_truth():
    def roughness(truth):
        scenario = trials.TrialScenario(name="none")
        runs = trials.closed_loop(SMALL, Ices(), scenario, ["constant"], 25, [1, 2], truth=truth)["constant"]
        return np.mean([np.diff(np.log(run.depletion[5:]), 2).std() for run in runs])

    assert roughness(MODEL) > 0.01 > 10 * roughness(None)


def test_the_diagnostics_refit_this_model_and_name_those_that_do_not_apply():
    found = diagnose(small_fit(), ["new-survey", "residuals", "profile"])
    alone = fit_model(replace(SMALL, surveys=SMALL.surveys[:-1]), MODEL)
    assert found.new_survey[1].total.estimate == approx(alone.spread.centre(alone.history.total[-1]), rel=1e-3)
    assert found.new_survey[1].total.se == approx(alone.spread.se(alone.history.total[-1]), rel=1e-2)
    assert not found.profile and "no diagnostic profile" in finding(found, "setting-unused").text


def test_fecundities_with_no_sd_or_outside_the_process_are_named():
    rows = [(1980, 0.9, 0.05), (2009, 0.7, 0), (2016, 0.88, 0.04), (2024, 0.1, 0.01)]
    fit = fit_model(replace(SMALL, fecundity=rows), replace(MODEL, start_year=2005))
    assert fit.likelihood.samples == [(1980, 0.9, 0.05), (2009, 0.7, 0.05), (2016, 0.88, 0.04)]
    assert (
        "2009" in finding(fit, "fecundity-sd-assumed").text and "2024" in finding(fit, "fecundity-after-catches").text
    )
    assert "1980" in finding(fit, "fecundity-before-start").text
    assert advise(fit).fecundity.observed[0].expected == approx(fit.spread.centre(fit.parameters["fecundity"]))


def test_pregnancy_samples_of_the_oldest_age_are_the_observations():
    samples = [(2005, 7, 30, 10), (2005, 8, 96, 48), (2010, 8, 6, 6), (2012, 8, 0, 0)]
    found = observed_fecundity(replace(SMALL, fecundity=(), maturity=(), pregnancy=samples), 0.05)
    assert np.array(found) == approx(np.array([(2005, 0.5, 0.5 / 96**0.5), (2010, 1, 0.4 / 6**0.5)]))


def test_a_fall_in_fecundity_that_the_projection_undoes_is_warned_of():
    falling = replace(SMALL, fecundity=[(year, 0.9 if year < 2012 else 0.4, 0.04) for year in range(2000, 2020)])
    assert "fecundity-recovers" in codes(fit_model(falling, MODEL))
    assert "fecundity-recovers" not in codes(small_fit())


def test_a_catch_that_the_stock_cannot_supply_is_no_result():
    catches = [row._replace(pups=400_000) if row.year == 2009 else row for row in SMALL.catches]
    with pytest.raises(FitError, match="catch of 2009"):
        fit_model(replace(SMALL, catches=catches), MODEL)


def test_a_covariate_is_standardised_lagged_and_given_its_future():
    values = ((1999, 50.0), (2001, 1.0), (2002, 2.0), (2004, 3.0), (2005, 4.0), (2006, 5.0))
    covariate, sd = Covariate(name="prey", values=values, lag=1, future="last"), 2.5**0.5
    driver, scores = standardised(covariate, np.arange(2000, 2010), 2000, 2008)
    assert scores * sd == approx([0, 0, -2, -1, 0, 0, 1, 2, 2, 2])
    assert (driver.first_year, driver.last_year, driver.missing, driver.future) == (2002, 2007, (2001, 2004), 5)
    assert standardised(replace(covariate, future=0.0), np.arange(2000, 2010), 2000, 2008)[1][-1] == approx(-3 / sd)
    with pytest.raises(StockError, match="at least 5"):
        standardised(covariate, np.arange(2000, 2010), 2003, 2008)


def test_the_ices_models_survey_scale_is_the_maximum_of_the_normal_likelihood():
    noisy = [s._replace(se=s.se / 3) if s.year < 2005 else s for s in SIMULATED.surveys]
    stock = replace(SIMULATED, surveys=noisy)
    fit, plain = fit_model(stock, Ices(survey_scale=("1986-2004",))), Likelihood(stock, Ices())
    best = fit.spread.centre(fit.members)

    def objective(shift):
        values = best + fit.spread.deviations(fit.members) @ shift
        residuals = plain.residuals(values[:3, None])[:, 0]
        return (residuals[:4] @ residuals[:4] / values[3] ** 2 + residuals[4:] @ residuals[4:]) / 2 + 4 * np.log(
            values[3]
        )

    found = minimize(objective, np.full(4, 0.05))
    assert found.x == approx(np.zeros(4), abs=5e-3) and best[3] > 1.5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"survey_scale": ("1950-1960",)}, "no survey belongs"),
        ({"survey_scale": ("2003-2004",)}, "at least two"),
        ({"start_year": 2020}, "start_year must be before 2020"),
        ({"fecundity_prior": (81, 20)}, "fecundity_prior needs"),
        ({"innovation_sd_prior": (0.8, 0)}, "SD above zero"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(StockError, match=message):
        fit_model(SMALL, replace(MODEL, **settings))
