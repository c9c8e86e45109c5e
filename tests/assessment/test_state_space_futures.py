"""The state-space model's future: its risks simulated in full, and what covariates and settings make of it."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, logit

import whitecoat
from helpers import codes, finding, model_and_stock
from whitecoat.assessment import Advice, Stock, advise, fit_model
from whitecoat.assessment.population.fitted import Future
from whitecoat.assessment.state_space.cautions import _outliers
from whitecoat.assessment.state_space.futures import SimulatedFutures
from whitecoat.assessment.state_space.settings import Covariate
from whitecoat.assessment.stock.removals import Harvest

MODEL, _ = model_and_stock("state-space", "simulated")
MATURE = np.pad([0, 0, 0.1, 0.4, 0.8], (0, 15), constant_values=1)
PREY = np.random.default_rng(1).normal(size=21)
STOCK = Stock(
    catches=[(year, 4000, 1500) for year in range(2000, 2020)],
    surveys=[(2003, 41_000, 2000), (2008, 42_000, 2000), (2013, 47_000, 2500), (2018, 48_000, 2500)],
    fecundity=[(year, float(expit(2 + 0.8 * prey)), 0.02) for year, prey in enumerate(PREY, 2000)],
    maturity=[(2000, 2010, tuple(MATURE))],
    priors={"initial_population": (2e5, 2e5), "m0": (0.25, 0.01), "m1plus": (0.13, 0.002)},
)
RULES = Advice(rules=("pbr",), pup_share=0.5)


@pytest.fixture(scope="module")
def fit():
    return fit_model(STOCK, MODEL)


def test_simulated_futures_agree_with_a_plain_simulation(fit):
    at = {name: float(fit.spread.centre(value)) for name, value in fit.parameters.items()}
    rng, numbers = np.random.default_rng(7), np.tile(fit.spread.centre(fit.history.numbers), (20_000, 1))
    x = np.full(20_000, logit(fit.spread.centre(fit.fecundity[fit.advice_row])) - logit(at["fecundity"]))
    for year in range(11):
        pups = numbers @ MATURE / 2 * expit(logit(at["fecundity"]) + x)
        if year < 10:
            older = numbers * np.exp(-at["m1plus"])
            numbers = np.column_stack([pups * np.exp(-at["m0"]), older[:, :-2], older[:, -2:].sum(axis=1)])
            x = at["autocorrelation"] * x + at["innovation_sd"] * rng.normal(size=len(x))
    plain, none = pups + numbers.sum(axis=1), Harvest.of(np.zeros(10), 0)
    simulated, linear = SimulatedFutures(fit).project(none, Future()).total[-1], fit.project(none, Future()).total[-1]
    fitted_error = np.linalg.norm(fit.spread.deviations(linear)[: len(fit.values)])
    assert simulated.mean() == approx(plain.mean(), rel=0.005)
    assert simulated.std() == approx(np.hypot(plain.std(), fitted_error), rel=0.05)
    assert fit.spread.centre(linear) > 1.02 * plain.mean()


def test_the_result_gives_the_smaller_catch_that_simulated_years_allow(fit):
    result = advise(fit, RULES)
    said = finding(result, "risks-understated").text
    assert 0 < float(said.rpartition("allows about ")[2].strip(".").replace(",", "")) < result.framework.limit
    steady = fit_model(replace(STOCK, fecundity=STOCK.fecundity[:1]), replace(MODEL, innovation_sd_prior=(0.05, 0.005)))
    assert "risks-understated" not in codes(advise(steady, RULES))


def test_a_hopeful_covariate_is_set_beside_its_mean_and_a_level_asked_for_is_reached():
    prey = Covariate(name="prey", values=tuple(enumerate(PREY.tolist(), 2000)), future=-1.5)
    poor = fit_model(STOCK, replace(MODEL, covariates=(prey,)))
    asked = advise(poor, replace(RULES, future_fecundity=0.66, horizon=40))
    assert asked.fecundity.years[-1].fecundity.estimate == approx(0.66, abs=1e-3)
    assert "fecundity-median" not in codes(asked)
    low = [row._replace(rate=float(expit(logit(row.rate) - 2))) for row in STOCK.fecundity]
    rich = fit_model(replace(STOCK, fecundity=low), replace(MODEL, covariates=(replace(prey, future=2.5),)))
    assert "covariates' future" in finding(advise(rich, RULES), "setting-raises-catch").text


@pytest.mark.parametrize("slips", [[-999], [-9999] * 4, [-9, -9], [0] * 5, [9999] * 3, [10_500]])
def test_codes_for_no_value_are_named_however_many(slips):
    sound = dict(enumerate((1000 + 150 * PREY).tolist(), 2000))
    wrong = dict(enumerate(slips, 2021))
    assert _outliers(sound) == () and _outliers(sound | wrong) == tuple(wrong)


def test_the_last_fecundity_is_not_taken_in_silence_and_a_wide_projection_is_named():
    found = whitecoat.assess("simulated", model="state-space", through=2000, future_fecundity="last", rules="pbr")
    assert "its own level" in finding(found, "setting-unused").text
    assert "interval-symmetric" in codes(whitecoat.assess("simulated", framework="asms", through=1990, rules="pbr"))
