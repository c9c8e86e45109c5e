"""Each rule's catch, horizon and probability, on a stock for which they can be worked out by hand."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import brentq
from toy_stock import ToyFit, uncertain

from whitecoat.assessment import Advice, StockError, potential_biological_removal
from whitecoat.assessment.advice.planner import Planner
from whitecoat.assessment.advice.rules import catch_plans
from whitecoat.assessment.advice.tables import catch_table, risk_curve
from whitecoat.assessment.population.cohorts import Trajectory

z = stats.norm.ppf


def options(fit=None, **terms):
    return {name: plan.option for name, plan in catch_plans(Planner(fit or ToyFit(), Advice(**terms))).items()}


def catch_leaving(level, years, probability, now=90_000):
    """The catch after which the toy's 1+ stock is above a level with some probability."""
    return 5000 + (now - level - z(probability) * np.hypot(3000, 400 * years)) / years


@pytest.mark.parametrize(
    ("terms", "years", "probability"), [({}, 30, 0.95), ({"horizon": 7, "probability": 0.6}, 7, 0.6)]
)
def test_positive_growth_is_over_30_years_with_probability_95_percent(terms, years, probability):
    # The gain over the present stock is nil at the quantile: C = g − z √(s² + (g − C)² CV²).
    found = options(rules=("positive-growth",), **terms)["positive-growth"]
    assert found.total == approx(5000 - z(probability) * 400 / np.sqrt(1 - (z(probability) / 30) ** 2), rel=1e-4)
    assert len(found.projection) == years + 1


@pytest.mark.parametrize(("now", "is_allowed"), [(30_000, True), (29_999, False)])
def test_under_nlim_no_rule_allows_a_catch(now, is_allowed):
    fit = ToyFit(now=(now, 100), surplus=(9000, 10), capacity=100_000, generation=10)
    found = options(fit, rules=("all",), target=40_000)
    for name in ("equilibrium", "n70", "pbr", "asms", "revised-asms", "positive-growth", "replacement-yield", "reduce"):
        assert (found[name].state, found[name].total is None) == ("found" if is_allowed else "no-catch", not is_allowed)


@pytest.mark.parametrize(
    ("terms", "years", "probability"), [({}, 10, 0.8), ({"horizon": 6, "probability": 0.9}, 6, 0.9)]
)
def test_the_four_readings_of_the_n70_rule(terms, years, probability):
    found, two_sided = options(**terms), (1 + probability) / 2

    def ratio_to_peak(catch):
        ratio = (90_000 + years * (5000 - catch)) / 100_000
        return ratio - z(two_sided) * np.linalg.norm([3000, 400 * years, 2000 * ratio]) / 100_000 - 0.7

    def ratio_to_now(catch):
        gain = years * (5000 - catch) / 90_000
        return 1 + gain - z(two_sided) * np.hypot(400 * years, 3000 * gain) / 90_000 - 0.7

    assert {name: found[name].total for name in found if "n70" in name} == approx(
        {
            "n70": catch_leaving(70_000, years, two_sided),
            "n70-one-sided": catch_leaving(70_000, years, probability),
            "n70-ratio": brentq(ratio_to_peak, 0, 20_000),
            "n70-one-plus-ratio": brentq(ratio_to_now, 0, 20_000),
        },
        rel=1e-4,
    )


def test_the_fixed_catches_and_where_they_lead():
    found = options(rules=(), catches={"own": (9000, 7000), "long": (100,) * 12}, horizon=4)
    assert [(option.total, option.pups, option.one_plus) for option in found.values()] == [
        (0, 0, 0),
        (400, 300, 100),
        (9000, 6750, 2250),
        (100, 75, 25),
    ]
    own = found["own"]
    assert (own.by_year, found["current"].by_year, len(found["long"].projection)) == ((9000, 7000, 7000, 7000), (), 13)
    assert [year.total.estimate / 1.25 for year in own.projection] == approx([90_000, 86_000, 84_000, 82_000, 80_000])
    assert (own.growth.estimate, own.growth.se) == approx((-1 / 9, np.hypot(1600, 3000 / 9) / 90_000))
    under = stats.norm(80_000, 3400).logcdf
    assert np.log(list(own.chance_under.values())) == approx(under([70_000, 50_000, 30_000]))


def test_with_no_recent_catch_pups_are_taken_as_they_are_in_the_stock():
    fit = ToyFit()
    fit.stock = replace(fit.stock, catches=[(2015, 0, 0)])
    assert (options(fit)["equilibrium"].pups, options(pup_share=0.1)["equilibrium"].pups) == approx((1000, 500))
    fit.stock = replace(fit.stock, catches=[(2015, 0, 50)])
    assert options(fit)["equilibrium"].pups == 0


@pytest.mark.parametrize(
    ("surplus", "state"), [(0.5, "found"), (0, "found"), (-0.5, "no-catch"), (200_000, "found"), (5e5, "not-possible")]
)
def test_the_equilibrium_catch_and_the_replacement_yield_are_the_surplus(surplus, state):
    found = options(ToyFit(surplus=(surplus, 1)), rules=("ices", "replacement-yield"))
    for name, years in (("equilibrium", 10), ("replacement-yield", 1)):
        assert found[name].state == state
        if state == "found":
            assert (found[name].total, len(found[name].projection)) == (approx(surplus, abs=0.02), years + 1)


def test_a_catch_says_in_which_year_the_stock_gives_out():
    found = options(rules=(), catches={"greedy": (40_000,)})["greedy"]
    assert found.state == "cannot-be-supplied" and "in 2018" in found.reason


@pytest.mark.parametrize(
    ("terms", "cv", "share"),
    [
        ({}, 1 / 3, 0.03),
        ({"pbr_cv": 0.5, "r_max": 0.1, "recovery_factor": 0.8}, 0.5, 0.04),
        ({"r_max": "model"}, 1 / 3, 0.02),
        ({"abundance": "one-plus"}, 1 / 3, 0.03 / 1.25),
    ],
)
def test_pbr_is_a_share_of_the_twentieth_percentile_with_ages_as_in_the_stock(terms, cv, share):
    fit = ToyFit(now=(90_000, 30_000))
    fit.growth_limit = lambda: uncertain(0.08, 0.01, 0)
    plan = catch_plans(Planner(fit, Advice(rules=("pbr",), **terms)))["pbr"]
    n_min = stats.lognorm.ppf(0.2, np.sqrt(np.log(1 + cv**2)), scale=112_500)
    assert (plan.option.total, plan.option.pups) == approx((share * n_min, 0.2 * share * n_min))
    assert plan.harvest.all_removals


@pytest.mark.parametrize("now", [90_000, 70_000])
@pytest.mark.parametrize(("terms", "years", "risk"), [({}, 15, 0.2), ({"horizon": 5, "probability": 0.7}, 5, 0.3)])
@pytest.mark.parametrize(("stay_above", "judged"), [("pooled", np.mean), ("every-year", np.max)])
def test_asms_keeps_a_stock_at_or_over_n70_above_it_for_15_years(now, terms, years, risk, stay_above, judged):
    def chance(catch):
        ahead = np.arange(1, years + 1)
        return judged(stats.norm.cdf(70_000, now + ahead * (5000 - catch), np.hypot(3000, 400 * ahead)))

    found = options(ToyFit(now=(now, 3000)), rules=("asms",), stay_above=stay_above, **terms)["asms"]
    assert found.total == approx(brentq(lambda catch: chance(catch) - risk, 0, 20_000), rel=1e-4)
    assert len(found.projection) == years + 1


def test_asms_rebuilds_a_stock_under_n70_in_10_years():
    found = options(ToyFit(now=(69_999, 3000)), rules=("asms",))["asms"]
    assert found.total == approx(catch_leaving(70_000, 10, 0.8, 69_999), rel=1e-4)


@pytest.mark.parametrize(("generation", "years"), [(19.3, 30), (20, 30), (20.1, 35)])
def test_the_revised_asms_rebuilds_to_70_percent_of_k_in_one_and_a_half_generations(generation, years):
    found = options(ToyFit(capacity=200_000, generation=generation), rules=("revised-asms",))["revised-asms"]
    assert found.total == approx(catch_leaving(140_000, years, 0.8), rel=1e-4)


@pytest.mark.parametrize(
    ("fit", "state", "words"),
    [
        (ToyFit(capacity=301_000, generation=40), "no-catch", "30% of K"),
        (ToyFit(now=(29_000, 10), capacity=30_000, generation=40), "no-catch", "29% of Nmax"),
        (ToyFit(capacity=200_000), "not-available", "a generation time"),
        (ToyFit(generation=20), "not-available", "a carrying capacity"),
    ],
)
def test_the_revised_asms_says_why_it_has_no_catch(fit, state, words):
    found = options(fit, rules=("revised-asms",))["revised-asms"]
    assert found.state == state and words in found.reason


@pytest.mark.parametrize(
    ("terms", "first", "years", "probability", "limit"),
    [
        ({}, 10, 15, 0.95, 30_000),
        ({"reduce_years": 4, "horizon": 6, "probability": 0.7, "limit": 50_000}, 4, 6, 0.7, 40_000),
        ({"reduce_years": 4, "limit": 70_000, "probability": 0.9}, 4, 1, 0.9, 56_000),  # the first year binds
    ],
)
def test_a_reduction_reaches_its_target_and_the_holding_catch_keeps_above_the_limit(
    terms, first, years, probability, limit
):
    found = options(rules=("reduce",), target=75_000, **terms)
    assert found["reduce"].total == approx(5000 + 30_000 / first, rel=1e-4)
    spare = 60_000 - limit - z(probability) * np.hypot(3000, 400 * (first + years))
    assert found["hold"].total == approx(5000 + spare / years, rel=1e-4)


@pytest.mark.parametrize(("largest", "step", "steps"), [(0, 300, 18), (19_000, 2000, 16)])
def test_the_risk_curve_runs_in_round_steps_to_well_past_the_largest_catch(largest, step, steps):
    listed = options(rules=(), catches={"own": (largest,)})
    curve = risk_curve(Planner(ToyFit(), Advice()), tuple(listed.values()))
    assert [row.catch for row in curve] == [step * k for k in range(steps + 1)]
    under = [stats.norm.cdf([70_000, 50_000, 30_000], 140_000 - 10 * row.catch, 5000) for row in curve]
    assert np.array([astuple(row)[1:] for row in curve]) == approx(np.array(under))


def test_a_table_has_each_rules_catch_under_each_combination_of_settings():
    planner = Planner(ToyFit(), Advice())
    cells = catch_table(planner, {"rules": ("pbr",), "r_max": (0.1, 0.2), "recovery_factor": (0.5, 1)})
    assert [cell.total / cells[0].total for cell in cells] == approx([1, 2, 2, 4])
    assert cells[1].settings == {"r_max": 0.1, "recovery_factor": 1}
    for choices in ({"rules": ("icse",)}, {"horzion": (5,)}):
        with pytest.raises(StockError, match="neither a setting"):
            catch_table(planner, choices)


@pytest.mark.parametrize("terms", [{"scenario": "warm"}, {"future_fecundity": "mean"}, {"future_fecundity": 0.5}])
def test_a_future_that_the_model_does_not_have_is_refused(terms):
    with pytest.raises(StockError, match="toy model"):
        options(**terms)


def test_with_draws_the_stock_gives_out_once_more_than_half_of_them_do():
    short = 0.01 * (np.arange(100) < np.array([[0], [49], [50], [51], [100]]))
    planner, ones = Planner(ToyFit(), Advice()), np.ones((5, 100))
    assert planner.first_shortfall(Trajectory(2000, ones, ones, short, ones)) == 2003
    assert planner.first_shortfall(Trajectory(2000, ones[:3], ones[:3], short[:3], ones)) is None


def test_pbr_is_three_percent_of_nmin_unless_told():
    assert (potential_biological_removal(1000), potential_biological_removal(1000, 0.1, 0.8)) == approx((30, 40))


def test_each_rule_states_the_terms_that_it_was_judged_on():
    found = options(rules=("all",), target=75_000, probability=0.875, horizon=7, reduce_years=4, n70_horizon=12)
    stated = {
        "equilibrium": "after 7 years",
        "n70": "87.5% interval of the total is at N70 after 12 years",
        "n70-one-sided": "probability 87.5% after 12 years",
        "pbr": "Rmax 0.12 and recovery factor 0.5",
        "asms": "Stay above 70% of Nmax over 7 years, with probability 87.5%",
        "positive-growth": "over 7 years, with probability 87.5%",
        "reduce": "75,000 after 4 years",
        "hold": "above 37,500 for 7 years, with probability 87.5%",
    }
    assert [name for name, words in stated.items() if words not in found[name].rule] == []
    assert "in each of 15" in options(rules=("asms",), stay_above="every-year")["asms"].rule
    for rebuild, words in (("last-year", "Rebuild to 70% of Nmax in 10"), ("any-year", "in any of 10")):
        assert words in options(ToyFit(now=(60_000, 1)), rules=("asms",), rebuild=rebuild)["asms"].rule


def test_the_interval_of_growth_stops_at_the_loss_of_the_whole_stock():
    growth = options(rules=(), catches={"own": (13_900,)})["own"].growth
    assert (growth.estimate, growth.lower) == approx((-89 / 90, -1))


@pytest.mark.parametrize(("surplus", "most"), [(5000, 14_000), (-9500, 0)])
def test_the_most_that_can_be_supplied_is_the_surplus_and_a_share_of_the_stock(surplus, most):
    assert 0 <= most - Planner(ToyFit(surplus=(surplus, 1)), Advice()).most_supplied(10) < 9
