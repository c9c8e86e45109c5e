"""Robustness trials, and running studies in parallel."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import whitecoat
from helpers import model_and_stock, public
from whitecoat.assessment import Ices, simulate_stock, trials
from whitecoat.assessment.trials.leslie import Leslie, LeslieFit, run
from whitecoat.jobs.parallel import run_tasks
from whitecoat.options import WorkerOptions

SMALL = {"runs": 12, "estimates": 3, "only": "A0,C5"}


def test_the_leslie_step_is_equation_1():
    rng, (m, gamma) = np.random.default_rng(1), (0.06, 3.0)
    births, n = rng.uniform(0, 0.4, 12), rng.uniform(1000, 2000, 13)
    matrix = np.diag([np.exp(-1.2 * 1.5 * gamma * m), *[np.exp(-1.2 * m)] * 11], -1)
    matrix[0, 1:], matrix[-1, -1] = births, np.exp(-1.2 * m)
    after = matrix @ (n - np.append(300, 500 * n[1:] / n[1:].sum()))
    found = run(
        np.array([[m], [3], [gamma]]),
        (2000, n[:1], n[1:, None]),
        np.array([[300], [500]]),
        births[None],
        np.array([[1.8], [1.2]]),
    )
    assert [found.pups[1, 0], *found.numbers[:, 0], found.one_plus[1, 0]] == approx([*after, after[1:].sum()])


def test_the_leslie_fit_finds_the_printed_mortality():
    stock = model_and_stock("ices", "northwest-atlantic-2016")[1].through(2005)
    assert 0.05 < LeslieFit(stock, Leslie(start_year=1960, pregnancy_until=1997)).parameters["m"][0].real < 0.065


@pytest.fixture(scope="module")
def small():
    return whitecoat.run_trials(workers=1, **SMALL)


def test_bias_hides_a_collapse_and_extinction_is_an_outcome(small, tmp_path):
    mild, severe = small.open_loop
    assert [view.year for view in mild.assessments] == [2009, 2014, 2019] and mild.fits == 108
    assert mild.assessments[-1].true_depletion[0] > 0.7 > 0.1 > severe.assessments[-1].true_depletion[0]
    assert severe.assessments[0].estimated_depletion[0] > severe.assessments[0].true_depletion[0] + 0.15
    assert severe.assessments[-1].extinct > 0
    assert whitecoat.load_results(small.save(tmp_path).parent) == small


def test_results_do_not_depend_on_the_workers_or_on_a_cluster(small):
    from distributed import LocalCluster

    assert whitecoat.run_trials(workers=2, **SMALL).to_json() == small.to_json()
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, worker_dashboard_address=None
    ) as cluster:
        assert whitecoat.run_trials(cluster=cluster.scheduler_address, **SMALL).to_json() == small.to_json()


def test_an_interrupted_study_resumes(tmp_path):
    calls, stop_at = [], [3]

    def square(number):
        if number in stop_at:
            raise KeyboardInterrupt
        calls.append(number)
        return number**2

    tasks, options = [(number,) for number in range(6)], WorkerOptions(workers=1)
    with pytest.raises(KeyboardInterrupt):
        run_tasks(square, tasks, options, "Squares", tmp_path)
    stop_at.clear()
    assert run_tasks(square, tasks, options, "Squares", tmp_path) == [0, 1, 4, 9, 16, 25]
    assert calls == [0, 1, 2, 3, 4, 5]


def test_feedback_protects_a_stock_that_a_constant_catch_loses():
    stock, worse = simulate_stock(1).stock, trials.TrialScenario(name="worse", catch=40_000, mortality=1.15)
    runs = trials.closed_loop(stock, Ices(), worse, ("constant", "ices", "pbr"), 30, range(4))
    constant, ices, pbr = (trials.LoopSummary.of("worse", rule, found) for rule, found in runs.items())
    assert (
        constant.risk["nlim"] == 1 and pbr.risk["nlim"] == 0 and ices.depletion[1][-1] > constant.depletion[1][-1] + 0.1
    )
    assert ices.catch_change > 0 and runs["ices"][0].depletion[0] == runs["pbr"][0].depletion[0]
    biased = trials.closed_loop(stock, Ices(), replace(worse, survey_bias={"all": 0.3}), ("pbr",), 30, range(4))["pbr"]
    assert trials.LoopSummary.of("biased", "pbr", biased).depletion[1][-1] < pbr.depletion[1][-1]


def test_a_greenland_sea_analyst_asks_about_bias_and_rarer_surveys(cli):
    outcome = cli(
        "trials",
        public("wgharp/harpwest"),
        "--survey-bias",
        0.2,
        "--survey-every",
        10,
        "--runs",
        3,
        "--years",
        12,
        "--workers",
        1,
        "--json",
        "--out",
        "out",
    )
    rows = json.loads(outcome.out)["closed_loop"]
    assert [(row["scenario"], row["rule"]) for row in rows] == [
        (name, rule) for name in ("no error", "as asked") for rule in trials.LOOP_RULES
    ]
    assert cli("trials", "simulated", "--survey-bias", 20).code == 2


def test_the_published_design_in_a_closed_loop():
    constant, pbr = whitecoat.run_trials(only="C5", rules="constant,pbr", runs=4, workers=1).closed_loop
    assert constant.risk["n50"] == 1 and pbr.risk["n50"] == 0 and pbr.mean_catch < constant.mean_catch


def test_a_scenario_biases_a_survey_by_its_group_before_its_method():
    stock = simulate_stock(1).stock
    stock = replace(stock, surveys=[stock.surveys[0]._replace(bias_group="early"), stock.surveys[1]])
    true = trials.TrialScenario(name="biased", survey_bias={"early": 1.0, "aerial": 0.25}).true_stock(stock)
    assert [s.estimate / t.estimate for s, t in zip(stock.surveys, true.surveys, strict=True)] == approx([2, 1.25])
