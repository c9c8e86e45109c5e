"""The 2016 model's two readings: against print, against LocFit, and on stocks with a known truth."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit

import whitecoat
from helpers import model_and_stock
from whitecoat.assessment import Advice, Stock, StockError, fit_model
from whitecoat.assessment.advice.planner import Planner
from whitecoat.assessment.advice.rules import reduce_then_hold
from whitecoat.assessment.dfo2016.objective import Objective
from whitecoat.assessment.dfo2016.outlook import suited_to
from whitecoat.assessment.dfo2016.readings import Reading
from whitecoat.assessment.dfo2016.resampling import resample_rates
from whitecoat.assessment.population.fitted import Future
from whitecoat.assessment.stock.removals import Harvest
from whitecoat.assessment.stock.reproduction import pregnancy_rates
from whitecoat.inputs import catalog

BUNDLED = "northwest-atlantic-2016"
AUTHORS, STOCK = model_and_stock("dfo2016", BUNDLED)
PLAIN = model_and_stock("dfo2016", "simulated")[0]


@pytest.fixture(scope="module")
def fit():
    return fit_model(STOCK, replace(AUTHORS, resamples=500))


def reduction(fit, scenario, target, years, share):
    terms = Advice(scenario=scenario, target=target, reduce_years=years, pup_share=share)
    return next(reduce_then_hold(Planner(fit, terms))).option


def codes(findings):
    return {found.code: found.text for found in findings}


def test_the_authors_reading_gives_the_assessment_of_2014(fit):
    totals, pups = (
        dict(zip(fit.history.years, series, strict=True)) for series in (fit.history.total, fit.history.pups)
    )
    assert [totals[year].mean() for year in (2008, 2012, 2014)] == approx([7.8e6, 7.445e6, 7.411e6], rel=0.03)
    assert [pups[year].mean() for year in (2012, 2014)] == approx([929e3, 853e3], rel=0.07)
    assert fit.history.first_year == 1952 and fit.expected_surveys()[0] == approx(pups[1952])
    assert "as its authors ran it (reading = authors)." in fit.assumptions[1]


def test_the_authors_reading_gives_the_reduction_catches_but_for_model_b_at_6_8_million(fit):
    printed = {row.figure: row.printed for row in catalog.printed_figures()}
    for scenario, target in (("A", 6.8), ("A", 5.4), ("B", 5.4)):
        for years, share in ((years, share) for years in (5, 10, 15) for share in (0.9, 0.5)):
            catch = printed[f"Model {scenario}, {target} million in {years} years, {share:.0%} pups: reduce"]
            assert reduction(fit, scenario, target * 1e6, years, share).total == (catch and approx(catch, rel=0.12))


def test_locfits_curve_is_that_of_the_r_package():
    # locfit 1.5-9.7: family = "binomial", lp(year, nn = span, deg = 2), evaluated at these years, band = "global".
    rates = pregnancy_rates(STOCK, np.array([1952, 1975, 2012, 2014]), (0.75, 0.8, 0.95, 0.95, 0.95), as_locfit=True)
    assert rates.logit[:, 0] == approx([-9.0447, -2.6193, -3.6063, -3.4515], abs=2e-4)
    assert rates.logit_se[:, 0] == approx([3.1777, 0.3672, 2.1979, 2.7822], abs=2e-4)
    assert rates.logit[:, -1] == approx([2.1545, 1.6833, -0.4922, -0.7521], abs=2e-4)
    assert rates.logit_se[:, -1] == approx([0.4588, 0.1179, 0.1112, 0.1468], abs=2e-4)


def test_locfits_curve_cannot_run_away():
    barren = [row._replace(pregnant=0) if row.age == 4 else row for row in STOCK.pregnancy]
    rates = pregnancy_rates(replace(STOCK, pregnancy=barren), np.arange(1952, 2060), (0.95,), as_locfit=True)
    assert rates.steadied == (4,) and expit(rates.logit[:, 0]).max() < 0.05
    assert rates.rate[-1, -1] == rates.rate[2018 - 1952, -1] < rates.rate[2017 - 1952, -1]


def simulated(ages, shift, lag, pups=30_000, m=0.04):
    """Exact data from eq. 1-8 written out one seal class at a time, for 1990 to 2019, with its true pups and K."""
    older = [0.82 * 0.94**age for age in range(25)]
    older = [4 * pups * size / sum(older) for size in older]
    k, total, born, samples = 12 * pups, None, [], []
    ogive = dict(zip(ages, np.linspace(0.2, 1, len(ages)) if len(ages) > 1 else [1], strict=True))
    for year in range(1990, 2020):
        bearing = sum(size * ogive.get(min(age + shift, ages[-1]), 0) / 2 for age, size in enumerate(older, 1))
        rate = 0.8
        for _ in range(50):
            rate = 0.88 * (1 - ((total if lag and total else sum(older) + rate * bearing) / k) ** 2.4)
        born.append(rate * bearing)
        samples += [(year, age, 1e5, 1e5 * rate * ogive[age]) for age in ages]
        total = sum(older) + born[-1]
        left = [(size * np.exp(-m / 2) - pups / 100 * size / sum(older)) * np.exp(-m / 2) for size in older]
        older = [(born[-1] - pups / 5) * np.exp(-3 * m) * (1 - (total / k) ** 2.4), *left[:-2], left[-2] + left[-1]]
    stock = Stock(
        catches=[(year, pups / 5, pups / 100) for year in range(1990, 2020)],
        surveys=[(year, born[year - 1990], pups / 1000) for year in range(1990, 2020, 4)],
        pregnancy=samples,
    )
    return stock, born, k


@pytest.mark.parametrize(
    ("ages", "shift", "lag", "pups"),
    [((4, 5, 6, 7, 8), 0, 0, 30_000), ((3, 4, 5), 1, 1, 200), ((5, 6, 7, 8, 9, 10), 1, 0, 2e6), ((6,), 0, 1, 5000)],
)
def test_a_known_truth_comes_back_whatever_the_ages_and_the_size(ages, shift, lag, pups):
    stock, born, k = simulated(ages, shift, lag, pups)
    found = fit_model(stock, replace(PLAIN, age_shift=shift, density_lag=lag, resamples=20))
    assert found.history.pups[:-1].mean(axis=1) == approx(born, rel=0.005)
    assert found.values[1:].mean(axis=1) == approx([0.04, k], rel=0.01)
    assert set(codes(found.findings)) == {"initial-ages-assumed"}
    assert np.isfinite(found.project(Harvest.of(np.zeros(3), 0.5), Future(scenario="B")).total).all()


def test_the_first_years_pups_follow_from_equation_5():
    stock = Path(__file__).parent / "first-year-pups"  # simulated, with M 0.03 and 21,771 pups in the first year
    found = whitecoat.assess(stock, model="dfo2016", draws=50, rules="replacement-yield")
    assert found.trajectory[0].pups.estimate == approx(21_771, rel=0.03)
    assert found.parameters["m"].estimate == approx(0.03, abs=0.002)


def test_the_bundled_stocks_own_settings_reach_no_other():
    other = model_and_stock("dfo2016", "northwest-atlantic")[0]
    assert other.in_force() == replace(AUTHORS, reading="text").in_force() == Reading()
    own = {
        name: getattr(Reading, name)
        for name in ("spans", "start_year", "survey_before_start", "most_k", "future_pregnancy", "responsive_pup_share")
    }
    assert replace(other, reading="authors").in_force() == replace(AUTHORS.in_force(), **own)
    assert not other.initial_numbers
    assert Objective(STOCK, other).initial == approx(AUTHORS.initial_numbers, abs=1)


def test_flags_take_single_choices_and_the_result_names_them(cli):
    flags = {"reading": "text", "spans": "0.75,0.8,0.95,0.95,0.95", "m_range": "0.03,0.03", "start_year": "1970"}
    words = [word for name, value in flags.items() for word in (f"--model-settings.{name}", value)]
    outcome = cli("assess", BUNDLED, "--model", "dfo2016", "--draws", "20", "--rules", "pbr", "--json", *words)
    assert "(reading = text), but for spans = 0.75,0.8,0.95,0.95,0.95; start_year = 1970; m_range = 0.03,0.03." in (
        outcome.out
    )
    assert "the surveys of 1951, 1960 are left out" in outcome.err and "on-bound" not in outcome.err


def test_words_hand_a_choice_back_to_the_data():
    words = {"spans": "aic", "correlation": "estimated", "future_pregnancy": "recent", "responsive_pup_share": "last"}
    reading = replace(AUTHORS, **words).in_force()
    assert all(getattr(reading, name) == getattr(Reading, name) for name in words) and reading.age_shift == 1


@pytest.mark.parametrize(
    ("setting", "says"),
    [
        ({"spans": "0.7,0.8"}, "2 values, but the pregnancy samples have 5 ages"),
        ({"spans": "wide"}, "numbers with commas, or aic"),
        ({"m_range": "0.06,0.01"}, "a lower and an upper bound"),
        ({"most_k": 12.0}, "a survey found 1,630,000 pups"),
        ({"start_year": 1900}, "outside the catch years"),
        ({"start_year": 2010}, "two surveys"),
        ({"least_sample": 500}, "two years with 500 or more"),
        ({"correlation": 85.0}, "from 0 to 1, not 85"),
        ({"future_pregnancy": "55,65"}, "from 0 to 1"),
        ({"initial_numbers": (5.0, 4.0, 3.0)}, "each age to 7"),
    ],
)
def test_a_setting_that_cannot_hold_is_refused(setting, says):
    with pytest.raises(StockError, match=says):
        Objective(STOCK, replace(AUTHORS, **setting))


def test_a_shift_cannot_make_pups_give_birth():
    with pytest.raises(StockError, match="pups give birth"):
        Objective(simulated((1, 2, 3), 0, 0)[0], replace(PLAIN, age_shift=1))


def test_an_earlier_assessment_knows_nothing_of_later_years():
    cut = STOCK.through(2005)
    settings, findings = suited_to(cut, AUTHORS)
    assert settings.future_ice == settings.food_factors == settings.in_force().future_pregnancy == ()
    landed = [row.reported for row in cut.removals if row.source == "greenland" and row.year > 1995]
    assert settings.responsive_catch == approx(np.mean(landed)) and "2013" in codes(findings)["setting-unused"]
    assert suited_to(cut, replace(AUTHORS, future_pregnancy="0.5"))[0].in_force().future_pregnancy == (0.5,)
    assert suited_to(cut, replace(AUTHORS, future_as_of=2005))[0].future_ice == AUTHORS.future_ice
    assert suited_to(STOCK.with_survey(2014, 9e5, 7e4), AUTHORS) == (AUTHORS, [])
    later = replace(STOCK, removals=model_and_stock("ices", "northwest-atlantic")[1].removals)
    assert set(codes(suited_to(later, AUTHORS)[1])) == {"future-outdated"}


def test_a_bound_that_sets_the_estimate_is_named():
    found = fit_model(STOCK, replace(AUTHORS, most_k=9e6, resamples=60))
    assert found.values[2].max() == 9e6 and found.convergence.on_bound == ("k",) and "on-bound" in codes(found.findings)


def test_a_refit_that_stalls_on_a_bound_is_taken_up_again():
    objective, rng = Objective(STOCK, replace(AUTHORS, most_k=9e6)), np.random.default_rng(1)
    data = objective.surveys + objective.survey_se * rng.normal(size=(12, 100))
    assert objective.solve(
        np.repeat(objective.best_fit(), 100, 1), data, resample_rates(objective.rates, 0.85, 100, rng)
    )[2].all()


def small_fit(**settings):
    return fit_model(STOCK, replace(AUTHORS, resamples=20, **settings))


def test_model_a_takes_the_given_pregnancy_and_greenland_the_given_share_of_pups():
    found = small_fit(future_pregnancy="0", future_ice=(1.0,), responsive_pup_share=1.0)
    future = found.project(Harvest.of(np.zeros(1), 0.5), Future())
    most_young = found.rates[-11:-1, :-1].max(axis=0)
    assert (future.pups[1] <= (most_young * future.numbers[2:6]).sum(axis=0) / 2 + 1e-6).all()
    # In 2013 the Arctic hunt landed 1,000 seals, 3% of them pups, and the bycatch was 177, 85% of them pups.
    assert found._other_kill(None, False, None)[:, 0] == approx([2 * 76_000 + 60 + 177 * 0.85, 1940 + 177 * 0.15])


def test_poor_ice_excuses_a_shortfall_of_pups_but_a_catch_beyond_those_born_stays_impossible():
    lenient, strict = (small_fit(future_ice=(0.35,), short_pups=word) for word in ("possible", "impossible"))
    some, too_many = (Harvest.of(np.array([catch]), 1.0) for catch in (5e5, 2e6))
    excused, refused = lenient.project(some, Future()), strict.project(some, Future())
    assert not excused.shortfall.any() and refused.shortfall[0].all() and excused.total == approx(refused.total)
    assert excused.numbers[0].max() < 500 and lenient.project(too_many, Future()).shortfall[0].all()
