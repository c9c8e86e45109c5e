"""Advice that a working group can sign: one total, rSPAMM's results, and a sheet that leads with what is allowed."""

import json
from dataclasses import replace
from pathlib import Path

import pandas
import pytest
from pytest import approx

import whitecoat
from helpers import public
from whitecoat.assessment import simulate_stock
from whitecoat.inputs.intake import Intake
from whitecoat.inputs.stock import read_stock
from whitecoat.writers.working_group import write_working_group

CASES = Path(__file__).parent / "cases"


def codes(result):
    return [found.code for found in result.findings]


def test_the_preset_gives_rspamms_results():
    found = whitecoat.assess(public("wgharp/harpwest"), preset="rspamm")
    assert found.trajectory[-1].total.estimate == approx(428_903, rel=1e-5)
    catches = [found.option(name).total for name in ("equilibrium", "n70", "pbr")]
    assert catches == approx([8_424, 6_492, 11_410], rel=0.005)


def test_a_setting_beside_the_preset_wins_and_its_nmax_leaves_the_advice_year_out():
    found = whitecoat.assess("simulated", preset="rspamm", horizon=10, future_fecundity="last", pup_share=0.5)
    plain = whitecoat.assess("simulated", pup_share=0.5)
    assert found.option("equilibrium").total == approx(plain.option("equilibrium").total)
    assert found.option("n70").projection[-1].year == found.status.year + 9
    assert (plain.status.nmax_year, found.status.nmax_year) == (2026, 2025)


@pytest.mark.parametrize(
    "settings",
    [
        {"future_fecundity": "mean", "diagnostics": "retro,profile,self-test", "peels": 1},
        {"future_fecundity": 0.6},
        {"future_fecundity": "mean", "uncertain_fecundity": True},
        {"model": "roff-bowen"},
        {"stock": "northwest-atlantic-2016", "model": "dfo2016", "draws": 50},
    ],
)
def test_a_result_has_one_total_for_the_advice_year(settings):
    found = whitecoat.assess(**{"stock": "simulated", "rules": "pbr"} | settings)
    now = found.trajectory[-1].total
    for start in (found.framework.projection[0], *(option.projection[0] for option in found.catch_options)):
        assert (start.total.estimate, start.total.se) == approx((now.estimate, now.se))
    if checks := found.diagnostics:
        middle = checks.profile[0].totals[checks.profile[0].rise.index(min(checks.profile[0].rise))]
        assert [checks.retro[0].total.estimate, checks.self_test[-1].truth, middle] == approx([now.estimate] * 3, 1e-3)


@pytest.fixture(scope="module")
def new_survey():
    return whitecoat.estimate_pups(CASES / "growth-interval" / "counts.csv", spacing="1km", on_ice="1,0", year=2020)


def test_a_new_survey_stays_in_its_span_of_biased_years(new_survey):
    found = whitecoat.assess(CASES / "growth-interval" / "stock", new_survey, survey_bias="2010-2020")
    assert found.trajectory[-1].total.estimate == approx(381_130, rel=1e-3)
    assert found.surveys[-1].bias_group == "2010-2020" and "bias-group" not in codes(found)


@pytest.mark.parametrize(
    ("spans", "says"),
    [("2010-2019", "taken as unbiased"), ("2020-2020", "is alone"), ("2005-2015,2015-2020", "belongs to")],
)
def test_a_doubtful_bias_group_is_named(new_survey, spans, says):
    stock = read_stock(CASES / "growth-interval" / "stock", Intake())
    tables = {
        name: CASES / "growth-interval" / "stock" / f"{name}.csv" for name in ("catches", "fecundity", "maturity")
    }
    surveys = pandas.DataFrame([s[:3] for s in stock.surveys if s.year < 2020], columns=["year", "estimate", "se"])
    found = whitecoat.assess(tables | {"surveys": surveys}, new_survey, survey_bias=spans)
    assert any(each.code == "bias-group" and says in each.text for each in found.findings)


def test_no_rule_offers_a_catch_from_a_collapsed_stock():
    found = whitecoat.assess(
        CASES / "crowding-collapsed-stock" / "stock", density_dependence=True, rules="all", framework="revised-asms"
    )
    assert {option.name for option in found.catch_options if option.total} == {"current"}
    assert found.framework.statement == "The stock is under Nlim, so Canada's revised ASMS allows no catch."
    assert found.option("current").breaks and not found.option("none").breaks


@pytest.mark.parametrize(("share", "group"), [(0, "one_plus"), (1, "pups")])
def test_a_stock_yields_no_more_than_it_has(share, group):
    now = getattr(whitecoat.assess("simulated").trajectory[-1], group).estimate
    trial = whitecoat.run_trials("simulated", rules="constant", catch=3e6, pup_share=share, runs=2, years=2, workers=1)
    # Two years' catch: this year's group, and next year's recruits or pups.
    assert 0.4 * now < trial.closed_loop[0].mean_catch < 1.3 * now


def test_an_extinct_stock_yields_nothing():
    trial = whitecoat.run_trials("simulated", rules="constant", catch=300_000, pup_share=0, runs=2, years=30, workers=1)
    assert trial.closed_loop[0].mean_catch == approx(25_000, rel=0.25)


@pytest.mark.parametrize("years", [(1960, 1990), (2000, 2000), (1900, 2100), (1940, 1950)])
def test_a_lone_maturity_period_is_exported_as_two(tmp_path, years):
    stock = simulate_stock().stock
    curve = stock.maturity[0].mature
    write_working_group(tmp_path / "out", replace(stock, maturity=[(*years, curve)]))
    first, second = read_stock(tmp_path / "out", Intake()).maturity
    assert first.mature == second.mature == curve
    assert 1960 <= first.first_year <= first.last_year < second.first_year - 1 and second.last_year <= 2025


def test_the_sheet_and_the_export_name_the_settings_that_shaped_the_advice(tmp_path):
    found = whitecoat.assess("simulated", survey_bias="1986-1996", horizon=12)
    assert "fecundity at its last observed value. Settings: horizon 12; survey_bias 1986-1996." in " ".join(
        repr(found).split()
    )
    surveys = found.save(tmp_path).parent / "working-group" / "pup_production.dat"
    assert "bias_1986-1996 estimated too" in surveys.read_text(encoding="utf-8")
    assert len(read_stock(surveys.parent, Intake()).surveys) == 8


def test_another_model_than_the_managers_is_said_first(cli):
    outcome = cli("assess", "northwest-atlantic")
    assert "is not the one used for this stock" in outcome.out.split("\n\n")[1] and "4.4 million" in outcome.out
    assert json.loads(cli("assess", "northwest-atlantic", "--json").out)["findings"][0]["code"] == "other-model"
    assert "other-model" not in codes(whitecoat.assess("northwest-atlantic-1981", model="roff-bowen"))


def test_models_that_differ_manyfold_are_named():
    assert "models-disagree" not in codes(whitecoat.compare("simulated", "ices,roff-bowen", rules="pbr"))
    stock = CASES / "crowding-collapsed-stock" / "stock"
    priors = {"parameter": ["initial_population", "m0", "m1plus"], "mean": [2e7, 0.3, 0.2], "sd": [1e5, 0.1, 0.05]}
    read = read_stock(stock, Intake())
    tables = {
        "catches": pandas.DataFrame(read.catches),
        "surveys": pandas.DataFrame([s[:3] for s in read.surveys], columns=["year", "estimate", "se"]),
        "fecundity": pandas.DataFrame(read.fecundity),
        "maturity": CASES / "growth-interval" / "stock" / "maturity.csv",
        "priors": pandas.DataFrame(priors),
    }
    assert {"models-disagree", "fit-implausible"} <= set(
        codes(whitecoat.compare(tables, "ices,roff-bowen", rules="pbr"))
    )


def test_the_first_screen_is_the_advice_sheet(page, tmp_path):
    found = whitecoat.assess("simulated", rules="all", catch={"greedy": 60_000})
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(found.save(tmp_path / "out").as_uri())
    assert page.locator("#answer p").first.inner_text() == found.framework.statement
    assert page.locator("#answer .pointer").count() == page.locator("#warnings").count()
    for part in ("#table-advice", "#figure-trajectory"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] < 768
    assert page.locator("#table-advice").evaluate("table => table.scrollWidth <= table.clientWidth")
    marked = [row.split()[0] for row in page.locator("#table-advice tr.marked").all_inner_texts()]
    assert "greedy" in marked and marked == [o.name for o in found.catch_options if o.breaks and not o.is_other_reading]
    assert "n70-ratio" not in page.locator("#table-advice").inner_text()
    assert "n70-ratio" in found.to_json() and "n70-ratio" in set(found.table("n70_readings")["option"])
