"""The 2016 and 1981 models, and the tools for age samples."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, stats

import whitecoat
from helpers import model_and_stock
from whitecoat.assessment import Advice, advise, age_samples, fit_model
from whitecoat.assessment.dfo2016.objective import Objective
from whitecoat.assessment.dfo2016.resampling import resample_rates
from whitecoat.assessment.roff_bowen.dynamics import _through_the_year
from whitecoat.assessment.stock.removals import Removals
from whitecoat.assessment.stock.reproduction import _local_logistic, pregnancy_rates

DFO, STOCK_2016 = model_and_stock("dfo2016", "northwest-atlantic-2016")
OBJECTIVE = Objective(STOCK_2016, replace(DFO, reading="text", first_pups="initial"))


def test_the_2016_dynamics_agree_with_a_plain_version():
    alpha, m, k = 0.25, 0.02, 11e6
    n, ice, killed = (
        [alpha * size for size in DFO.initial_numbers],
        dict(STOCK_2016.ice_survival),
        Removals.of(STOCK_2016).killed,
    )
    for y, year in enumerate(range(1951, 2014)):
        left = [(animals * np.exp(-m / 2) - killed[1, y] * animals / sum(n[1:])) * np.exp(-m / 2) for animals in n[1:]]
        pups_left = max(n[0] * ice.get(year, 1) - killed[0, y], 1e-3 * n[0] * ice.get(year, 1))
        older = [pups_left * np.exp(-3 * m) * (1 - (sum(n) / k) ** 2.4), *left[:-2], left[-2] + left[-1]]
        n = [sum(0.5 * older[age - 1] * OBJECTIVE.rates.rate[y + 1, min(age, 8) - 4] for age in range(4, 26)), *older]
    assert OBJECTIVE.trajectory(np.array([[alpha], [m], [k]]), OBJECTIVE.rates.rate[:, :, None]).total[-1, 0] == approx(
        sum(n)
    )


def test_known_parameters_come_back_from_exact_data():
    truth, rates = np.array([[0.3], [0.04], [9e6]]), OBJECTIVE.rates.rate[:, :, None].copy()
    for _ in range(60):
        found = OBJECTIVE.trajectory(truth, rates)
        rates[:, -1] = (rates[:, -1] + 0.88 * DFO.room(found.total, truth[2])) / 2
    values, _, converged = OBJECTIVE.solve(np.array([[0.35], [0.03], [12e6]]), found.pups[OBJECTIVE.survey_rows], rates)
    assert converged.all() and values == approx(truth, rel=0.01)


def test_a_very_wide_local_fit_is_a_logistic_regression():
    rng, when = np.random.default_rng(1), np.arange(30.0)
    pregnant = rng.binomial(4000, 1 / (1 + np.exp(0.05 * when - 1)))
    logit, se, _ = _local_logistic(when, when, np.full(30, 4000.0), pregnant, span=3.0)
    glm = (
        sm.GLM(np.column_stack([pregnant, 4000 - pregnant]), np.vander(when, 3), sm.families.Binomial())
        .fit()
        .get_prediction(which="linear")
    )
    assert logit == approx(glm.predicted, abs=0.005) and se == approx(glm.se, rel=0.1)


def test_samples_of_forty_stand_and_the_copula_ties_the_ages():
    rates = pregnancy_rates(STOCK_2016, np.array([2011, 2012]))
    assert rates.rate[0, -1] == 30 / 147 and rates.rate[1, -1] != 15 / 20
    drawn = resample_rates(rates, 0.8, 20_000, np.random.default_rng(2))[0]
    assert (drawn[-1].mean(), drawn[-1].var()) == approx((30 / 147, 30 * 117 / 147**3), rel=0.03)
    assert stats.spearmanr(drawn[0], drawn[-1])[0] == approx(6 / np.pi * np.arcsin(0.4), abs=0.015)


def test_reduction_and_continuing_catches():
    fit = fit_model(STOCK_2016, replace(DFO, resamples=200))
    terms = Advice(rules=("reduce",), target=6.8e6, pup_share=0.5, limit=2.4e6)
    fixed, following = (advise(fit, replace(terms, scenario=scenario)) for scenario in "AB")
    assert fixed.option("reduce").projection[-1].total.estimate == approx(6.8e6, rel=1e-3)
    assert following.option("hold").total > fixed.option("hold").total  # births rise as the stock falls
    assert (
        "Not possible"
        in advise(fit, replace(terms, target=5.4e6, reduce_years=5, pup_share=0.9)).option("reduce").reason
    )


@pytest.mark.parametrize(
    ("ages", "ratio", "m", "pups"),
    [
        ("unadjusted", 1, 0.0975, 380e3),
        ("unadjusted", 3, 0.095, 390e3),
        ("adjusted", 1, 0.0825, 380e3),
        ("adjusted", 3, 0.0775, 380e3),
    ],
)
def test_roff_and_bowens_four_cases(ages, ratio, m, pups):
    results = whitecoat.assess(
        "northwest-atlantic-1981", model="roff-bowen", model_settings={"ages": ages, "pup_mortality_ratio": ratio}
    )
    assert results.parameters["m"].estimate == approx(m, abs=0.012)
    assert results.parameters["initial_pups"].estimate == approx(pups, rel=0.05)
    assert results.surface.m_range[0] < m < results.surface.m_range[1]
    assert results.surface.chance_of_decline["none"] < 0.001 < results.surface.chance_of_decline["n70"]


def test_popes_approximation_is_near_the_catch_equation():
    hunting = optimize.brentq(lambda f: 1000 * f * (1 - np.exp(-f - 0.025)) / (f + 0.025) - 300, 0, 5)
    assert _through_the_year(np.array([[1000.0]]), np.array([0.1]), (3,), [300], None)[0].item() == approx(
        1000 * np.exp(-hunting - 0.025), rel=1e-3
    )


def test_catch_at_age_is_used_where_it_is_given():
    model, stock = model_and_stock("roff-bowen", "northwest-atlantic-1981")
    old, young = (
        fit_model(replace(stock, catch_at_age=[(year, age, 10) for year in range(1967, 1972)]), model)
        for age in (12, 5)
    )
    assert "by age in 5 years" in old.assumptions[0]
    assert abs(old.parameters["m"][0].real - young.parameters["m"][0].real) > 1e-3


def samples(selectivity):
    """Exact samples of a population in which every age has the same mortality, with the young over- or under-caught."""
    born = dict(zip(range(1800, 1980), np.random.default_rng(3).uniform(100, 400, 180), strict=True))
    found = {}
    for year in range(1967, 1978):
        alive = np.array([born[year - age] * 0.9**age for age in range(1, 160)])
        found[year] = (
            (year - 1960)
            * np.append(alive[:19], alive[19:].sum())
            * np.append(selectivity, np.ones(20 - len(selectivity)))
        )
    return found, born


def test_selectivity_corrections_undo_a_known_selectivity():
    selectivity = [3.0, 2.0, 1.5, 0.7, 0.9, 1.1]
    table = samples(selectivity)[0]
    for correct in (age_samples.additive_selectivity, age_samples.multiplicative_selectivity):
        assert [1 / correct(table, 1967, age) for age in range(1, 7)] == approx(selectivity, rel=1e-5)


def test_the_g_test_sees_selection_and_only_selection():
    assert age_samples.g_test(samples([1])[0], 1968, 1970).g == approx(0, abs=1e-6)
    test = age_samples.g_test({1: [10, 20, 0], 2: [0, 30, 40]}, 1, 2, youngest=1, classes=2)
    assert test.g == approx(
        2 * sum(seen * np.log(seen / expected) for seen, expected in ((10, 12), (20, 18), (30, 28), (40, 42)))
    )
    assert age_samples.g_test(samples([3, 2, 1.5])[0], 1968, 1970).p_value < 1e-6


def test_pup_production_from_cohort_strengths():
    table, born = samples([1])
    kills = {year: 500 - escaped for year, escaped in born.items()}
    assert age_samples.pups_from_survival_index(age_samples.survival_index(table), kills) == approx(500, rel=0.1)
    first, second = (400e3 - 280e3) * np.exp(-0.1), 400e3 - 160e3
    assert age_samples.pups_from_cohort_ratio(first / (first + second), 280e3, 160e3, 0.1) == approx(400e3)


def test_the_largest_mortality_is_as_printed():
    rates = [0, 0, 0, 0, 0, 0.23, 0.59, 0.80, 0.85]
    assert [age_samples.largest_mortality(rates, m0) for m0 in (None, 0.45, 0.35)] == approx(
        [0.155, 0.131, 0.139], abs=1e-3
    )


def test_models_side_by_side(tmp_path):
    results = whitecoat.compare("northwest-atlantic", draws=100)
    assert [result.model for result in results.assessments] == ["ices", "dfo2016", "roff-bowen"]
    assert results.table("comparison").ices[0] == whitecoat.assess("northwest-atlantic").trajectory[-1].total.estimate
    assert whitecoat.load_results(results.save(tmp_path).parent) == results
    assert "pregnancy samples" in whitecoat.compare("simulated", "ices,dfo2016").failures["dfo2016"]
