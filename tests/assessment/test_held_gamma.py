"""Leaper & Matthews' trials with the true γ held."""

from dataclasses import replace

import pytest
from pytest import approx

import whitecoat
from helpers import model_and_stock
from whitecoat.assessment import StockError, trials
from whitecoat.assessment.trials.leslie import Leslie, LeslieFit
from whitecoat.inputs import catalog
from whitecoat.inputs.settings import adapter

PUBLISHED = catalog.facts("trials/leaper-matthews")
DESIGN = replace(adapter(trials.TrialDesign).validate_python(PUBLISHED["design"]), last_year=2009)
STOCK = model_and_stock("ices", PUBLISHED["stock"])[1].through(PUBLISHED["through"])


def outcome(gamma, runs, **errors):
    scenario = trials.TrialScenario(name="trial", catch=250_000, **errors)
    return trials.open_loop(STOCK, scenario, replace(DESIGN, true_gamma=gamma), runs, estimates=1)


def test_holding_gamma_at_3_gives_the_printed_mortality_of_scenario_1():
    errors = {"survey_bias": {"mark-recapture": -0.2}, "true_losses": tuple(map(tuple, PUBLISHED["true_losses"]))}
    held, free = outcome(3, 30, **errors), outcome(None, 30, **errors)
    assert held.gamma == 3 and held.m == approx(0.070, abs=0.005)
    assert free.gamma > 3.5 and free.m < held.m


def test_the_true_stocks_run_on_the_gamma_that_they_were_fitted_with():
    found = outcome(1.5, 60)
    best = LeslieFit(STOCK, Leslie(start_year=1960, pregnancy_until=1997, gamma=(1.5, 1.5))).history.total[:, 0].real
    assert found.gamma == 1.5 and found.truth.median[2004 - 1960] == approx(best[2004 - 1960], rel=0.03)


def test_the_design_says_that_the_choice_followed_the_results():
    (finding,) = replace(DESIGN, true_gamma=3).findings
    assert "chosen after seeing their results" in finding.text and not DESIGN.findings
    with pytest.raises(StockError, match="from 1 to 5, not 30"):
        replace(DESIGN, true_gamma=30)


def test_the_flag_holds_gamma_in_an_open_loop_alone(tmp_path):
    small = {"true_gamma": 3, "only": "A1", "runs": 2, "years": 3, "workers": 1}
    held = whitecoat.run_trials(estimates=1, **small)
    assert held.open_loop[0].gamma == 3 and any("chosen after seeing" in text for text in held.warnings)
    assert "chosen after seeing" in (held.save(tmp_path).parent / "report.html").read_text(encoding="utf-8")
    closed = whitecoat.run_trials(rules="constant", **small)
    assert any("true_gamma (--true-gamma) has no effect" in text for text in closed.warnings)
