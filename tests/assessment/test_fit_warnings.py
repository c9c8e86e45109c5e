"""What a fit says against itself: patterns, priors, limits, and diagnostics that fail."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from whitecoat.assessment import Advice, FitError, Ices, advise, diagnose, fit_model, simulate_stock
from whitecoat.assessment.ices import diagnostics
from whitecoat.assessment.ices.likelihood import Likelihood
from whitecoat.assessment.population import patterns

SIMULATED = simulate_stock(1)
STOCK = replace(SIMULATED.stock, priors={**SIMULATED.stock.priors, "extra_cv": (0, 1)})
YEARS = np.array([survey.year for survey in STOCK.surveys])


def surveyed(factors):
    pups = np.array([SIMULATED.pups[year] for year in YEARS]) * factors
    return replace(STOCK, surveys=list(zip(YEARS.tolist(), pups, 0.12 * pups, strict=True)))


def findings(stock, model=None):
    return {found.code: found.text for found in advise(fit_model(stock, model), Advice(rules=("pbr",))).findings}


@pytest.mark.parametrize("model", [Ices(), Ices(extra_variance=True), Ices(survey_error="lognormal")])
@pytest.mark.parametrize("factors", [[1, 1.05, 0.95, 1, 1.05, 1, 0.5, 0.45], [0.7, 0.9, 1.2, 1.4, 1.4, 1.1, 0.8, 0.6]])
def test_a_fall_that_the_model_misses_is_named_under_every_option(model, factors):
    found = findings(surveyed(factors), model)
    assert "catches too high" in found["residual-pattern"]
    assert "extra_variance" not in found.get("surveys-scatter", "")


def test_a_scale_that_passes_over_a_low_last_survey_is_set_beside_the_plain_fit():
    stock = surveyed([1, 1, 1, 1, 1, 1, 1.1, 0.4])
    found = findings(stock, Ices(survey_scale=("2016-2021",)))
    plain = advise(fit_model(stock)).framework.limit
    assert (f"{plain:,.0f}" if plain else "no catch") in found["setting-raises-catch"]
    assert {"last-survey-low", "residual-pattern"} & set(found)
    assert not {"setting-raises-catch", "last-survey-low"} & set(findings(surveyed(1), Ices(extra_variance=True)))


def test_a_hopeful_fecundity_is_set_beside_the_last_and_is_no_retrospective_bias():
    stock = replace(STOCK, fecundity=[*STOCK.fecundity[:-1], (2022, 0.81, 0.03), (2024, 0.5, 0.03)])
    fit = fit_model(stock)
    hopeful = advise(fit, Advice(future_fecundity="mean"))
    (text,) = (found.text for found in hopeful.findings if found.code == "setting-raises-catch")
    assert f"{hopeful.framework.limit:,.0f}" in text
    assert "setting-raises-catch" not in {found.code for found in advise(fit, Advice(future_fecundity=0.45)).findings}
    rhos = [diagnose(fit, ["retro"], Advice(future_fecundity=rate), peels=1).mohns_rho for rate in ("last", 0.95)]
    assert rhos[0] == approx(rhos[1], abs=1e-6)


def test_surveys_that_only_scatter_show_no_pattern():
    found = findings(surveyed([1.4, 0.7, 1.3, 0.75, 1.35, 0.7, 1.3, 0.8]))
    assert "surveys-scatter" in found and "residual-pattern" not in found


@pytest.mark.parametrize(("count", "scatter"), [(5, 1), (8, 1), (8, 3), (14, 3)])
def test_noise_is_seldom_taken_for_a_pattern(count, scatter):
    rng, years = np.random.default_rng(count), 1980 + 3 * np.arange(count)
    cv = rng.uniform(0.08, 0.25, count)
    alarms = [
        min(found.p_value for found in patterns._patterns(years, rng.normal(0, scatter * cv), cv)) < patterns.RARE
        for _ in range(300)
    ]
    assert np.mean(alarms) < 4 * patterns.RARE


def test_a_tight_prior_that_the_data_contradict_is_named_though_it_holds_its_estimate():
    priors = {**STOCK.priors, "m0": (0.3, 0.001), "m1plus": (0.125, 0.0001), "initial_population": (465_000, 1000)}
    fit = fit_model(replace(STOCK, priors=priors))
    assert all(
        abs(fit.spread.centre(fit.parameters[name]) - priors[name][0]) < 3 * priors[name][1] for name in fit.parameters
    )
    assert "lower" in next(f.text for f in fit.findings if f.code == "prior-conflict" and "initial" in f.where)
    true = priors | {"initial_population": (440_000, 1000)}
    assert "prior-conflict" not in findings(replace(STOCK, priors=true))


@pytest.mark.parametrize(("factor", "fits"), [(1.1, True), (5, False)])
def test_a_catch_near_all_the_pups_is_a_limit_and_one_far_over_them_a_failure(factor, fits):
    catches = [row._replace(pups=factor * SIMULATED.pups[2025]) if row.year == 2025 else row for row in STOCK.catches]
    stock = replace(surveyed(1), catches=catches)
    if not fits:
        with pytest.raises(FitError, match="supply the catch of 2025"):
            fit_model(stock)
        return
    result, free = advise(fit_model(stock)), advise(fit_model(surveyed(1)))
    assert "catch-limit" in [found.code for found in result.findings]
    assert result.trajectory[-2].pups.estimate == approx(factor * SIMULATED.pups[2025], rel=0.003)
    assert result.trajectory[-2].pups.se > 0.8 * free.trajectory[-2].pups.se  # the penalty would make it tiny


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_fit_where_the_limits_of_several_years_meet_is_a_result(seed):
    stock, truth = simulate_stock(seed).stock, np.array([[value] for value in SIMULATED.parameters.values()])
    for year in (1975, 1976, 1977):
        pups = Likelihood(stock, Ices()).trajectory(truth).pups[year - 1959, 0]
        stock = replace(stock, catches=[(year, 0.995 * pups, 0) if row.year == year else row for row in stock.catches])
    course = Likelihood(stock, Ices()).trajectory(truth)
    scaled = {year: course.pups[year - 1959, 0] / SIMULATED.pups[year] for year in YEARS}
    surveys = [(s.year, s.estimate * scaled[s.year], s.se * scaled[s.year]) for s in stock.surveys]
    total = advise(fit_model(replace(stock, surveys=surveys)), Advice(rules=("pbr",))).trajectory[-1].total
    assert total.estimate == approx(course.total[-1, 0], abs=3 * total.se) and total.se < 0.2 * total.estimate


def test_peels_by_survey_show_what_peels_by_year_dilute():
    stock = surveyed([1, 1, 1, 1, 1, 1, 0.8, 0.6])
    found = diagnose(fit_model(stock), ["retro"], peels=3)
    assert [peel.year for peel in found.retro_by_survey] == [2026, 2021, 2016, 2011]
    whole = advise(fit_model(stock)).trajectory
    changes = [
        advise(fit_model(stock.through(year - 1))).trajectory[-1].total.estimate / whole[year - 1959].total.estimate - 1
        for year in (2021, 2016, 2011)
    ]
    assert found.mohns_rho_by_survey == approx(np.mean(changes), rel=1e-3)
    assert abs(found.mohns_rho) < 0.02 and "peeled by survey" in found.warnings[0]


def test_a_posterior_that_does_not_mix_leaves_the_other_diagnostics(monkeypatch):
    def stuck(*_):
        raise FitError("The chains did not mix.")

    monkeypatch.setattr(diagnostics, "sample_posterior", stuck)
    found = diagnose(fit_model(STOCK), ["residuals", "mcmc"])
    assert found.residuals and found.mcmc is None and [each.code for each in found.findings] == ["diagnostic-failed"]
