"""The closed loop's true stock and its summary, by hand."""

import numpy as np
import pytest
from pytest import approx
from toy_stock import ToyFit

from whitecoat.assessment.trials import LoopRun, LoopSummary, TrialScenario
from whitecoat.assessment.trials.feedback import World


@pytest.mark.parametrize(("reported", "killed"), [(1.0, (4000, 8000)), (0.8, (5000, 10_000))])
def test_the_true_stock_loses_what_goes_unreported_too(reported, killed):
    world = World(ToyFit(), TrialScenario(name="unreported", reported=reported), np.zeros(2))
    course = world.hunt(np.array([4000.0, 8000.0]), 0.75)
    assert course.total == approx(1.25 * np.array([90_000, 95_000 - killed[0], 100_000 - sum(killed)]))
    assert course.landed == approx(np.array([[3000, 6000], [1000, 2000]]))
    assert world.depletion(course) == approx(course.total / 125_000)


def test_a_future_survey_has_the_scenarios_bias_and_error():
    world = World(ToyFit(), TrialScenario(name="biased", survey_bias={"all": 0.2}, survey_cv=0.1), np.array([0, -2.0]))
    seen = 94_000 / 4 * 1.2 * 0.8
    assert world.survey(world.hunt(np.array([1000.0]), 0), 1)[:3] == approx((2017, seen, 0.1 * seen))


def test_risk_counts_a_stock_that_is_ever_under_a_point_though_it_recovers():
    depletions = [(0.9, 0.29, 0.9), (0.9, 0.49, 0.8), (0.9, 0.8, 0.69), (0.2, 0.7, 0.75)]  # the start is no one's doing
    runs = [LoopRun(depletion, (100.0, 300.0), failed) for failed, depletion in enumerate(depletions)]
    summary = LoopSummary.of("scenario", "rule", runs)
    assert summary.risk == {"n70": 0.75, "n50": 0.5, "nlim": 0.25}
    assert (summary.mean_catch, summary.catch_cv, summary.catch_change, summary.failed_assessments) == (200, 0.5, 1, 6)
    assert [row[-1] for row in summary.depletion] == approx([0.726, 0.775, 0.84])
