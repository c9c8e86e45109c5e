"""The most that each framework allows, and the catches that break it, on a stock that can be done by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import brentq
from toy_stock import ToyFit, uncertain

from whitecoat.assessment import Advice
from whitecoat.assessment.advice.framework import apply_framework, framework_limit
from whitecoat.assessment.advice.planner import Planner
from whitecoat.assessment.advice.rules import catch_plans
from whitecoat.assessment.advice.status import stock_status

z = stats.norm.ppf
N_MIN = stats.lognorm.ppf(0.2, np.sqrt(np.log(1 + 1 / 900)), scale=112_500)


def ruled(fit=None, data_rich=True, **terms):
    """Give the framework, and how each option breaks it."""
    planner = Planner(fit or ToyFit(), Advice(**{"rules": ()} | terms))
    status = replace(stock_status(planner.fit, True), data_rich=data_rich)
    framework, options = apply_framework(planner, status, catch_plans(planner))
    return framework, {option.name: option.breaks for option in options}


def catch_leaving(level, years, probability, now=90_000):
    return 5000 + (now - level - z(probability) * np.hypot(3000, 400 * years)) / years


@pytest.mark.parametrize(
    ("terms", "years", "probability"),
    [
        ({}, 10, 0.9),
        ({"horizon": 9, "probability": 0.79}, 10, 0.9),
        ({"horizon": 11, "probability": 0.9}, 11, 0.95),
        ({"horizon": 11, "n70_horizon": 15}, 15, 0.9),
        ({"n70_rule": "one-sided"}, 10, 0.8),
        ({"n70_rule": "one-plus-ratio"}, 10, 0.8),
    ],
)
def test_ices_allows_the_n70_catch_on_terms_no_laxer_than_its_own(terms, years, probability):
    found = ruled(**terms)[0]
    assert found.limit == approx(catch_leaving(70_000, years, probability), rel=1e-4)
    assert found.projection[-1].one_plus.estimate == approx(90_000 + years * (5000 - found.limit))
    assert f"keep it above N70 in {2016 + years}" in found.statement
    assert ("lower end" in found.statement) == ("n70_rule" not in terms)


@pytest.mark.parametrize(
    ("terms", "share"),
    [
        ({}, 0.03),
        ({"r_max": 0.2, "recovery_factor": 0.6}, 0.03),
        ({"r_max": "model"}, 0.03),
        ({"r_max": 0.1, "recovery_factor": 0.4}, 0.02),
    ],
)
def test_a_data_poor_stock_may_take_pbr_if_that_is_less(terms, share):
    found = ruled(data_rich=False, **terms)[0]
    assert found.limit == approx(share * N_MIN) and found.statement.endswith("its PBR.")


def with_other_sources(nets, **settings):
    """A toy whose hunters land half of what they kill, beside some seals in nets."""
    fit = ToyFit(**settings)
    removals = [(2015, "hunt", 400, 0.75), (2015, "nets", nets, 0.5)]
    fit.stock = replace(
        fit.stock, catches=(), removals=removals, losses=[(2015, "hunt", 0.5, 0.5)], quota_source="hunt"
    )
    return fit


@pytest.mark.parametrize(("nets", "words"), [(1000, "landed by hunt"), (4000, "use up its PBR")])
def test_a_quota_is_what_the_other_sources_and_the_lost_seals_leave_of_pbr(nets, words):
    found = ruled(with_other_sources(nets), data_rich=False)[0]
    assert found.limit == approx(max(0.03 * N_MIN - nets, 0) / 2) and words in found.statement


@pytest.mark.parametrize(("now", "is_stricter"), [(60_000, False), (40_000, True)])
@pytest.mark.parametrize(("name", "probability"), [("ices", 0.9), ("asms", 0.8)])
def test_a_stock_under_n70_must_be_rebuilt_in_the_last_of_ten_years(now, is_stricter, name, probability):
    found = ruled(ToyFit(now=(now, 3000)), framework=name, rebuild="any-year", horizon=5)[0]
    assert found.limit == approx(catch_leaving(70_000, 10, probability, now), rel=1e-4)
    assert "rebuild it to N70" in found.statement and "2026" in found.statement
    assert ("stricter" in found.statement, "pooled" in found.statement) == (is_stricter, False)


@pytest.mark.parametrize(("stay_above", "judged"), [("pooled", np.mean), ("every-year", np.max)])
def test_canada_allows_the_catch_that_keeps_the_stock_above_n70_for_15_years(stay_above, judged):
    def risks(catch):
        ahead = np.arange(1, 16)
        return stats.norm.cdf(70_000, 90_000 + ahead * (5000 - catch), np.hypot(3000, 400 * ahead))

    found = ruled(framework="asms", stay_above=stay_above, probability=0.6)[0]
    assert found.limit == approx(brentq(lambda catch: judged(risks(catch)) - 0.2, 0, 20_000), rel=1e-4)
    assert (f"in 2031 alone the risk is {risks(found.limit)[-1]:.0%}" in found.statement) == (stay_above == "pooled")


def test_the_revised_strategy_goes_by_k_and_the_first_by_nmax():
    fit = ToyFit(capacity=200_000, generation=20)
    revised, first = (ruled(fit, framework=name)[0] for name in ("revised-asms", "asms"))
    assert revised.limit == approx(catch_leaving(140_000, 30, 0.8), rel=1e-4) and "at 45% of K" in revised.statement
    assert first.limit == ruled(framework="asms")[0].limit and "of K" not in first.statement


@pytest.mark.parametrize("name", ["ices", "asms", "revised-asms"])
@pytest.mark.parametrize(("now", "ending"), [(29_000, "allows no catch."), (31_000, "rebuild")])
def test_where_no_catch_is_allowed_any_catch_breaks_the_framework(name, now, ending):
    fit = ToyFit(now=(now, 3000), surplus=(100, 10), capacity=100_000, generation=10)
    found, breaks = ruled(fit, framework=name, rules=("pbr",), catches={"late": (0, 1)})
    assert found.limit == 0 and ending in found.statement
    assert (breaks["none"], breaks["late"], bool(breaks["pbr"])) == (None, "none is allowed", now > 30_000)


def test_a_catch_breaks_the_limit_if_it_is_over_it_by_a_thousandth_in_any_year():
    limit = catch_leaving(70_000, 10, 0.9)
    breaks = ruled(catches={"within": (1.0009 * limit,), "over": (0, 1.0011 * limit, 0)})[1]
    assert (breaks["within"], breaks["over"]) == (None, "over the limit in 2017")


@pytest.mark.parametrize(("risk", "breach"), [(0.19, None), (0.21, "a risk of 21%")])
@pytest.mark.parametrize(("horizon", "years"), [(3, 10), (12, 12)])
def test_pbr_breaks_the_framework_if_its_own_risk_is_over_a_fifth(risk, breach, horizon, years):
    # Half of the kill is landed, so as a quota this is well within the limit.
    r_max = catch_leaving(70_000, years, 1 - risk) / (0.25 * N_MIN)
    assert ruled(with_other_sources(0), rules=("pbr",), r_max=r_max, horizon=horizon)[1]["pbr"] == breach


@pytest.mark.parametrize(("over", "breach"), [(1.0009, None), (1.0011, "over the limit")])
def test_pbr_breaks_the_framework_if_it_is_over_the_limit(over, breach):
    fit = ToyFit()
    fit.growth_limit = lambda: uncertain(over * catch_leaving(70_000, 10, 0.9) / (0.25 * N_MIN), 0, 0)
    assert ruled(fit, rules=("pbr",), r_max="model")[1]["pbr"] == breach


def test_a_longer_horizon_does_not_spare_a_low_stock_its_ten_years():
    assert ruled(ToyFit(now=(60_000, 3000)), horizon=20)[0].limit == approx(
        catch_leaving(70_000, 10, 0.9, 60_000), rel=1e-4
    )


@pytest.mark.parametrize(("imposed", "cv"), [(0.03, 1 / 30), (0.04, 0.04)])
def test_an_imposed_cv_may_only_lower_a_data_poor_stocks_limit(imposed, cv):
    n_min = stats.lognorm.ppf(0.2, np.sqrt(np.log(1 + cv**2)), scale=112_500)
    assert framework_limit(ToyFit(), Advice(pbr_cv=imposed)) == approx(0.03 * n_min)
