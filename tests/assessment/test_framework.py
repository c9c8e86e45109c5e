"""What each framework allows, by zone and data status."""

from dataclasses import replace

import pytest
from pytest import approx
from scipy import stats

from whitecoat.assessment import Advice, Ices, advise, fit_model, simulate_stock
from whitecoat.assessment.advice.framework import apply_framework
from whitecoat.assessment.advice.planner import Planner

STOCK = simulate_stock(1).stock
FIT = fit_model(STOCK)


def hunted(last_catch, stock=STOCK):
    """The stock after a heavy catch of older seals in its last year, which comes after every survey."""
    return fit_model(replace(stock, catches=[*stock.catches[:-1], (2025, 6000, last_catch)]))


def broken(result):
    return {option.name for option in result.catch_options if option.breaks and not option.is_other_reading}


def test_a_healthy_data_rich_stock_may_take_the_n70_catch():
    limit = advise(FIT).option("n70").total
    catches = {"under": (0.99 * limit,), "over": (1.01 * limit,), "once": (0, 0, 1.5 * limit, 0)}
    result = advise(FIT, Advice(catches=catches))
    assert result.framework.limit == limit and broken(result) == {"over", "once"}
    assert result.framework.statement.startswith(
        f"The stock is above N70 and data-rich, so the ICES framework allows at most {limit:,.0f} seals a year, 75% of"
    )
    assert result.option("once").breaks == "over the limit in 2028"
    assert result.framework.projection == result.option("n70").projection


def test_a_data_poor_stock_may_take_no_more_than_pbr():
    result = advise(fit_model(replace(STOCK, surveys=STOCK.surveys[:-1])))
    assert result.framework.limit == result.option("pbr").total < result.option("n70").total
    assert "data-poor" in result.framework.statement and "n70" in broken(result) and "pbr" not in broken(result)


@pytest.mark.parametrize(
    "lax", [{"horizon": 2}, {"probability": 0.5}, {"n70_horizon": 3}, {"rules": ("pbr",), "recovery_factor": 1}]
)
def test_laxer_terms_do_not_raise_the_limit(lax):
    assert advise(FIT, Advice(**lax)).framework.limit == approx(advise(FIT).framework.limit)


@pytest.mark.parametrize("reading", ["one-sided", "ratio", "one-plus-ratio"])
def test_no_reading_passes_a_risk_over_a_fifth(reading):
    result = advise(hunted(150_000), Advice(n70_rule=reading))
    end = result.framework.projection[-1].total
    assert stats.norm.cdf(result.status.n70.estimate, end.estimate, end.se) < 0.2001


def test_a_stock_under_n70_must_rebuild():
    result = advise(hunted(250_000), Advice(rules=("all",)))
    assert result.status.zone == "between N50 and N70" and "rebuild" in result.framework.statement
    risky = {
        o.name for o in result.catch_options if o.total and o.chance_under["n70"] > 0.21 and not o.is_other_reading
    }
    assert "equilibrium" in risky and risky <= broken(result)


@pytest.mark.parametrize("terms", [{"horizon": 30}, {"n70_horizon": 30}])
def test_a_longer_horizon_gives_no_more_time_to_rebuild(terms):
    known = {"initial_population": (440_000, 1000), "m0": (0.3, 0.001), "m1plus": (0.125, 0.0001)}
    fit = hunted(400_000, replace(STOCK, priors=known))
    longer = advise(fit, Advice(**terms))
    assert longer.framework.limit == advise(fit).framework.limit < longer.option("n70").total
    assert "n70" in broken(longer)


@pytest.mark.parametrize(("cv", "stricter"), [(0.01, False), (0.3, True)])
def test_an_imposed_cv_can_only_lower_a_data_poor_stocks_limit(cv, stricter):
    fit = fit_model(replace(STOCK, surveys=STOCK.surveys[:-1]))
    result = advise(fit, Advice(pbr_cv=cv))
    assert result.framework.limit == (result if stricter else advise(fit)).option("pbr").total


@pytest.mark.parametrize(("catch", "zone"), [(400_000, "between Nlim and N50"), (600_000, "under Nlim")])
def test_a_low_stock_may_give_nothing(catch, zone):
    result = advise(hunted(catch))
    assert result.status.zone == zone and result.framework.limit == 0
    assert "allows no catch" in result.framework.statement
    assert broken(result) == {o.name for o in result.catch_options if o.total and not o.is_other_reading}


@pytest.mark.parametrize(
    ("own", "terms", "name"),
    [
        ("", {}, "ices"),
        ("", {"rules": ("asms",)}, "asms"),
        ("", {"rules": ("ices", "asms")}, "ices"),
        ("asms", {}, "asms"),
        ("asms", {"framework": "ices"}, "ices"),
    ],
)
def test_which_framework_applies(own, terms, name):
    assert advise(fit_model(replace(STOCK, framework=own)), Advice(**terms)).framework.name == name


def test_canadas_limit_is_its_rules_catch_whatever_the_horizon():
    own = advise(FIT, Advice(rules=("asms",)))
    assert own.framework.limit == own.option("asms").total
    assert f"the risk is {own.option('asms').chance_under['n70']:.0%}" in own.framework.statement
    short = advise(FIT, Advice(rules=("asms",), horizon=5))
    assert short.framework.limit == approx(own.framework.limit) and broken(short) == {"asms"}


@pytest.mark.parametrize("name", ["ices", "asms"])
def test_where_the_pups_run_out_before_the_rule_binds_supply_is_the_limit(name):
    known = {"initial_population": (440_000, 1000), "m0": (0.3, 0.001), "m1plus": (0.125, 0.0001)}
    fit, terms = fit_model(replace(STOCK, priors=known)), Advice(framework=name, pup_share=1, future_fecundity=0.1)
    planner = Planner(fit, terms)
    planner.nmax /= 5  # so that no catch of pups brings the stock near N70
    framework, _ = apply_framework(planner, advise(fit).status, {})
    fewest = min(year.pups.estimate for year in framework.projection[:-1])
    assert framework.limit == approx(fewest, rel=0.02) and "can supply" in framework.statement


def test_the_revised_strategy_needs_a_k_and_says_so():
    assert "needs a K" in advise(FIT, Advice(framework="revised-asms")).framework.statement
    stock = replace(STOCK, priors={**STOCK.priors, "crowding_limit": (1.6e6, 1e5)})
    result = advise(fit_model(stock, Ices(density_dependence=True)), Advice(rules=("revised-asms",)))
    share = result.trajectory[-1].total.estimate / result.status.carrying_capacity.estimate
    assert f"{share:.0%} of K" in result.framework.statement
    assert result.framework.limit == (result.option("revised-asms").total or 0)
