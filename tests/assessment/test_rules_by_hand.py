"""Each rule's catch, horizon and probability, on a stock for which they can be worked out by hand."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import brentq
from toy_stock import ToyFit

from whitecoat.assessment import Advice
from whitecoat.assessment.advice.planner import Planner
from whitecoat.assessment.advice.rules import catch_plans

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
