"""Diagnostics, the sampler and the optional extensions of the ICES model."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

import whitecoat
from helpers import public
from whitecoat.assessment import Ices, StockError, advise, diagnose, fit_model, sample_posterior, simulate_stock
from whitecoat.assessment.numerics.mixing import effective_size, r_hat

SIMULATED = simulate_stock(1)
STOCK = replace(SIMULATED.stock, priors={**SIMULATED.stock.priors, "extra_cv": (0, 1), "bias": (1, 0.5)})
FIT = fit_model(STOCK)


def test_the_posterior_agrees_with_integration_on_a_grid(harpwest):
    fit = fit_model(harpwest.through(2012))
    axes = [
        low + (high - low) * (np.arange(count) + 0.5) / count
        for low, high, count in ((180e3, 390e3, 260), (0, 0.95, 19), (0.04, 0.16, 30))
    ]
    grid = np.reshape(np.meshgrid(*axes), (3, -1))
    with np.errstate(all="ignore"):
        cost = np.concatenate(
            [(fit.likelihood.residuals(part) ** 2).sum(axis=0) / 2 for part in np.array_split(grid, 40, axis=1)]
        )
    weight = np.exp(cost.min() - cost)
    mean, sd = np.average(grid, axis=1, weights=weight), np.sqrt(np.diag(np.cov(grid, aweights=weight)))
    posterior = sample_posterior(fit, seed=3)
    assert min(posterior.convergence.ess.values()) >= 4000 and max(posterior.convergence.r_hat.values()) < 1.01
    # Four Monte Carlo SEs at an ESS of 4,000.
    assert (posterior.members.mean(axis=1) - mean) / sd == approx(np.zeros(3), abs=4 / 4000**0.5)
    assert posterior.members.std(axis=1) == approx(sd, rel=0.05)


def test_the_sampler_repeats_with_its_seed():
    first, again, other = (sample_posterior(FIT, seed, ess=300).members for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first[:, :50], other[:, :50])


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_mixing_measures_agree_with_arviz():
    import arviz
    from scipy.signal import lfilter

    chains = lfilter([1], [1, -0.7], np.random.default_rng(1).normal(size=(4, 2000))) + np.array([[0], [0], [0], [0.1]])
    assert r_hat(chains) == approx(arviz.rhat(chains), abs=1e-6)
    assert effective_size(chains) == approx(arviz.ess(chains), rel=0.03)


def test_a_profile_agrees_with_a_general_optimiser():
    found = diagnose(FIT, ["profile"]).profile[1]
    residuals = FIT.likelihood.residuals
    best = optimize.least_squares(
        lambda x: residuals(np.array([[1e5 * x[0]], [found.values[-3]], [x[1]]]))[:, 0], [4.5, 0.1], x_scale=[1, 0.01]
    )
    assert found.rise[-3] == approx(best.cost - FIT.convergence.objective, abs=0.01)


def test_refits_are_the_assessments_of_the_changed_data():
    found = diagnose(FIT, ["retro", "leave-out", "sensitivity"], peels=6)
    totals = {row.year: row.total.estimate for row in advise(FIT).trajectory}
    peeled = [advise(fit_model(STOCK.through(year))).trajectory[-1] for year in range(2024, 2018, -1)]
    assert found.mohns_rho == approx(np.mean([row.total.estimate / totals[row.year] - 1 for row in peeled]), abs=1e-4)
    assert found.leave_out[1].total.estimate == approx(
        advise(fit_model(replace(STOCK, surveys=STOCK.surveys[1:]))).trajectory[-1].total.estimate, rel=1e-4
    )
    lower, higher = found.sensitivity[-2:]
    assert lower.change > 0 > higher.change  # fewer births a female means more females for the same pups


def test_the_new_survey_is_set_against_the_stock_before_it():
    after = diagnose(fit_model(STOCK.with_survey(2021, 60_000, 5000)), ["new-survey"], before=STOCK).new_survey
    assert (
        after[1].total.estimate == approx(advise(FIT).trajectory[-1].total.estimate, rel=1e-4) and after[1].change > 0.3
    )


def test_lack_of_fit_has_its_nominal_false_alarm_rate_and_the_self_test_covers():
    p_values = [
        diagnose(fit_model(simulate_stock(seed).stock, Ices()), ["residuals"]).residuals.p_value for seed in range(40)
    ]
    assert 0.35 < np.mean(p_values) < 0.65 and sum(p < 0.05 for p in p_values) <= 6
    assert diagnose(FIT, ["self-test"]).self_test[-1].coverage > 0.88


def dense_surveys(cv, scatter, bias=1.0):
    rng = np.random.default_rng(2)
    rows = [
        (
            year,
            SIMULATED.pups[year] * rng.lognormal(0, scatter) * (bias if year % 2 else 1),
            "odd" if year % 2 else "even",
        )
        for year in range(1970, 2026)
    ]
    return replace(STOCK, surveys=[(year, pups, cv * pups, method) for year, pups, method in rows])


def test_extra_variance_and_a_bias_factor_are_recovered():
    noisy = dense_surveys(0.1, np.hypot(0.1, 0.2))
    assert any("scatter far more" in text for text in fit_model(noisy).warnings)
    result = advise(fit_model(noisy, Ices(survey_error="lognormal", extra_variance=True)))
    assert result.parameters["extra_cv"].estimate == approx(0.2, abs=2.5 * result.parameters["extra_cv"].se)
    assert not any("scatter far more" in text for text in result.warnings)
    bias = advise(fit_model(dense_surveys(0.05, 0.05, bias=0.8), Ices(survey_bias=("odd",)))).parameters["bias_odd"]
    assert bias.estimate == approx(0.8, abs=3 * bias.se) and bias.se < 0.02
    with pytest.raises(StockError, match="taken as unbiased"):
        fit_model(noisy, Ices(survey_bias=("odd", "even")))


def test_uncertain_fecundity_widens_the_interval():
    loose = replace(STOCK, fecundity=[row._replace(sd=0.1) for row in STOCK.fecundity])
    exact, uncertain = (advise(fit_model(loose, Ices(uncertain_fecundity=flag))) for flag in (False, True))
    assert uncertain.trajectory[-1].total.se > 1.1 * exact.trajectory[-1].total.se
    assert [any("taken as exact" in text for text in result.warnings) for result in (exact, uncertain)] == [True, False]


@pytest.mark.parametrize("name", ["harpwest", "hooded"])
def test_everything_runs_on_the_greenland_sea_stocks(name, tmp_path):
    stock = public(f"wgharp/{name}")
    results = whitecoat.assess(stock, diagnostics="all,mcmc", rules="all")
    assert all(value for key, value in vars(results.diagnostics).items() if key not in ("warnings", "findings"))
    assert any("say little about m0" in text for text in results.warnings)
    assert any("scatter far more" in text for text in results.warnings) == (name == "harpwest")
    assert whitecoat.load_results(results.save(tmp_path).parent) == results
    years = "1983-1991" if name == "harpwest" else "1997-2005"
    for option in (
        {"survey_error": "lognormal"},
        {"extra_variance": True},
        {"survey_bias": years},
        {"uncertain_fecundity": True},
        {"density_dependence": True},
    ):
        total = whitecoat.assess(stock, **option).trajectory[-1].total
        assert 0.5 < total.estimate / results.trajectory[-1].total.estimate < 2.5, option


def test_a_span_of_years_shares_a_bias_and_its_surveys_keep_their_method():
    results = whitecoat.assess("simulated", survey_bias="1986-1996")
    assert [(s.method, s.bias_group) for s in results.surveys[2:4]] == [("aerial", "1986-1996"), ("aerial", "")]
    factors = [s.expected / {y.year: y.pups.estimate for y in results.trajectory}[s.year] for s in results.surveys[2:4]]
    assert factors == approx([results.parameters["bias_1986-1996"].estimate, 1])
    assert results.table("survey_fit")["method"][2:4].tolist() == ["1986-1996", "aerial"]
