import json
from copy import copy
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import whitecoat
from whitecoat.assessment import (
    Advice,
    Ices,
    StockError,
    advise,
    fit_model,
    potential_biological_removal,
    simulate_stock,
)
from whitecoat.assessment.advice import options, tables
from whitecoat.assessment.advice.planner import Planner
from whitecoat.assessment.advice.rules import asms
from whitecoat.assessment.population.cohorts import Trajectory
from whitecoat.records import Provenance
from whitecoat.results import Results

STOCK = simulate_stock(1).stock
FIT = fit_model(STOCK)


def percentile(total, p):
    return stats.norm.ppf(p, total.estimate, total.se)


@pytest.mark.parametrize("seed", range(4))
def test_each_catch_just_meets_its_rule(seed):
    rng = np.random.default_rng(seed)
    horizon, probability = int(rng.integers(6, 25)), rng.uniform(0.6, 0.9)
    result = advise(
        FIT, Advice(rules=("all",), horizon=horizon, probability=probability, pup_share=rng.uniform(0, 0.7))
    )
    runs = {option.name: option.projection for option in result.catch_options}
    n70 = result.status.n70.estimate
    assert len(runs["equilibrium"]) == horizon + 1
    assert runs["equilibrium"][-1].one_plus.estimate == approx(runs["equilibrium"][0].one_plus.estimate, rel=1e-4)
    assert percentile(runs["n70"][-1].total, (1 - probability) / 2) == approx(n70, rel=1e-4)
    assert result.option("n70-one-sided").chance_under["n70"] == approx(1 - probability, abs=1e-4)
    pooled = np.mean([stats.norm.sf(n70, year.total.estimate, year.total.se) for year in runs["asms"][1:]])
    assert pooled == approx(probability, abs=1e-4)
    assert runs["replacement-yield"][1].one_plus.estimate == approx(
        runs["replacement-yield"][0].one_plus.estimate, rel=1e-5
    )
    assert result.option("positive-growth").total < result.option("equilibrium").total * 1.05
    assert np.all(np.diff([row.n70 for row in result.risk]) >= 0)


def test_pbr_gives_the_printed_figures():
    assert round(potential_biological_removal(4_060_000, 0.12, 0.5), -2) == 121_800
    assert round(potential_biological_removal(4_060_000, 0.15, 0.75), -2) == 228_400


def test_pbr_uses_the_twentieth_percentile_of_a_log_normal():
    result = advise(FIT, Advice(recovery_factor=1.0))
    total = result.trajectory[-1].total
    n_min = stats.lognorm.ppf(0.2, np.sqrt(np.log(1 + (total.se / total.estimate) ** 2)), scale=total.estimate)
    assert result.option("pbr").total == approx(0.06 * n_min)


def test_pbr_takes_an_imposed_cv():
    result = advise(FIT, Advice(pbr_cv=0.3, recovery_factor=0.25))
    n_min = stats.lognorm.ppf(0.2, np.sqrt(np.log(1.09)), scale=result.trajectory[-1].total.estimate)
    assert result.option("pbr").total == approx(0.015 * n_min)
    assert "imposed CV of 0.3" in result.option("pbr").rule


@pytest.mark.parametrize(("year", "rich"), [(2020, True), (2019, False)])
def test_a_samples_age_counts_from_the_last_catch_year(year, rich):
    stock = replace(STOCK, fecundity=[*STOCK.fecundity[:-1], (year, 0.82, 0.03)])
    assert stock.catches[-1].year == 2025
    assert advise(fit_model(stock), Advice(rules=("pbr",))).status.data_rich is rich


def test_rebuilding_in_any_year_is_said_not_to_be_canadas_rule():
    def codes(**terms):
        return {found.code for found in advise(FIT, Advice(rules=("asms",), **terms)).findings}

    assert codes(rebuild="any-year") - codes() == {"rule-not-canadas"}


def test_own_catches_year_by_year():
    result = advise(FIT, Advice(catches={"steps": (30_000, 10_000), "greedy": (900_000,)}, horizon=4, pup_share=0.5))
    assert result.option("steps").by_year == (30_000, 10_000, 10_000, 10_000)
    assert "cannot supply" in result.option("greedy").reason
    assert all(year.total.estimate >= 0 for year in result.option("greedy").projection)


def test_reduce_then_hold():
    result = advise(FIT, Advice(rules=("reduce",), target=650_000, reduce_years=5, limit=300_000))
    assert result.option("reduce").projection[-1].total.estimate == approx(650_000, rel=1e-4)
    hold = result.option("hold")
    assert hold.by_year[:5] == (result.option("reduce").total,) * 5 and hold.by_year[-1] == hold.total
    assert min(percentile(year.total, 0.05) for year in hold.projection[6:]) == approx(300_000, rel=1e-3)


def test_a_rule_says_when_no_catch_meets_it_or_what_it_lacks():
    assert "even with none" in advise(FIT, Advice(future_fecundity=0.2)).option("equilibrium").reason
    assert (
        "Not possible"
        in advise(FIT, Advice(rules=("reduce",), target=100_000, reduce_years=2, pup_share=1)).option("reduce").reason
    )
    assert "carrying capacity" in advise(FIT, Advice(rules=("revised-asms",))).option("revised-asms").reason
    assert "Rmax" in advise(FIT, Advice(r_max="model")).option("pbr").reason


def test_revised_asms_refers_to_k():
    stock = replace(STOCK, priors={**STOCK.priors, "crowding_limit": (1.6e6, 1e5)})
    terms = Advice(rules=("revised-asms",), horizon=200, stay_above="every-year")
    result = advise(fit_model(stock, Ices(density_dependence=True)), terms)
    capacity = result.status.carrying_capacity.estimate
    assert result.option("none").projection[-1].total.estimate == approx(capacity, rel=0.01)
    assert min(percentile(year.total, 0.2) for year in result.option("revised-asms").projection[1:]) == approx(
        0.7 * capacity, rel=1e-3
    )


@pytest.mark.parametrize(("rebuild", "expected"), [("last-year", 10_000), ("any-year", 20_000)])
def test_rebuilding_in_the_last_year_or_in_any(rebuild, expected):
    def course(*totals):
        sizes = np.outer(totals, np.ones(3, complex))
        return Trajectory(2000, 0 * sizes, sizes, 0 * sizes, sizes)

    # Half of Nmax now, then 90% and 80% of it, less the catch.
    fit = copy(Planner(FIT, Advice()).fit)
    fit.history = course(100_000, 50_000)
    fit.project = lambda harvest, _: course(50_000, *(np.array([90_000, 80_000]) - harvest.one_plus))
    planner = Planner(fit, Advice(rebuild=rebuild, horizon=2, pup_share=0))
    assert next(asms(planner)).option.total == approx(expected, rel=1e-4)


def test_landed_catch_adds_losses_and_the_other_sources():
    removals = [
        (row.year, source, (row.pups + row.one_plus) * part, 0.75)
        for row in STOCK.catches
        for source, part in (("hunt", 0.4), ("nets", 0.2))
    ]
    stock = replace(
        STOCK, catches=(), removals=removals, losses=[(1960, "hunt", 0.2, 0.2, 0.625, 0.625)], quota_source="hunt"
    )
    by_source, plain = advise(fit_model(stock)), advise(FIT)
    assert by_source.trajectory[-1].total.estimate == approx(plain.trajectory[-1].total.estimate, rel=1e-4)
    nets = np.mean([row[2] for row in removals if row[1] == "nets"][-10:])
    assert by_source.option("equilibrium").total / 0.5 + nets == approx(plain.option("equilibrium").total, rel=1e-3)


@pytest.mark.parametrize(
    "settings",
    [{"pup_share": 59.9}, {"horizon": 0}, {"rules": ("icse",)}, {"catches": {"n70": (1,)}}, {"rules": ("reduce",)}],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(StockError):
        advise(FIT, Advice(**settings))


@pytest.fixture(scope="module")
def every_state():
    terms = Advice(
        rules=("ices", "revised-asms", "reduce"),
        catches={"greedy": (900_000,)},
        future_fecundity=0.2,
        target=1000,
        reduce_years=2,
        pup_share=1,
        r_max="model",
        table={"rules": ("ices", "reduce"), "horizon": (3,)},
    )
    with pytest.MonkeyPatch.context() as patch:
        # A fresh result must name its states itself, and not fall back on the wording.
        patch.delattr(options, "stored_state")
        patch.delattr(tables, "stored_state")
        return advise(FIT, terms)


def test_each_option_has_a_state(every_state):
    expected = {
        "none": "found",
        "greedy": "cannot-be-supplied",
        "equilibrium": "no-catch",
        "reduce": "not-possible",
        "hold": "not-available",
        "pbr": "not-available",
        "revised-asms": "not-available",
    }
    assert {name: every_state.option(name).state for name in expected} == expected
    tabled = {cell.name: cell.state for cell in every_state.catch_table}
    assert [tabled[name] for name in ("n70", "reduce", "hold")] == ["no-catch", "not-possible", "not-available"]


def test_results_stored_without_states_get_them_on_loading(every_state, tmp_path):
    stored = json.loads(Results("assess", every_state, Provenance()).to_json())
    for option in (*stored["catch_options"], *stored["catch_table"]):
        del option["state"]
    (tmp_path / "results.json").write_text(json.dumps(stored), encoding="utf-8")
    loaded = whitecoat.load_results(tmp_path)
    assert (loaded.catch_options, loaded.catch_table) == (every_state.catch_options, every_state.catch_table)
    assert loaded.table("catch_table").iloc[0, -2:].tolist() == ["not possible", "not available"]


def test_the_report_goes_by_the_state_and_not_by_the_wording(every_state):
    reworded = tuple(replace(option, reason=option.reason and "See the text.") for option in every_state.catch_options)
    printed = " ".join(repr(Results("assess", replace(every_state, catch_options=reworded), Provenance())).split())
    for name, words in (("equilibrium", "no catch"), ("reduce", "not possible"), ("hold", "not available")):
        assert f"{name} {'– ' * 7}{words} " in printed


def test_a_catch_of_ones_own_is_never_taken_for_a_reading_of_the_n70_rule():
    found = advise(FIT, Advice(n70_rule="ratio", catches={"n70-last-year": (1000,)})).catch_options
    assert [o.name for o in found if o.is_other_reading] == ["n70-interval", "n70-one-sided", "n70-one-plus-ratio"]
