"""One year of the ICES model, and the steps that it shares with others, on three ages."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from whitecoat.assessment.ices.dynamics import Conditions, run, stable_start
from whitecoat.assessment.population.cohorts import Trajectory, generation_time, take

RATES = {"m0": -np.log([0.6]), "m1plus": -np.log([0.9])}
NUMBERS = np.array([[200.0], [300], [500]])
# The first year has 0.8 / 2 × (150 + 500) = 260 pups.
YEAR = Conditions(
    2000, np.array([60.0]), np.array([100.0]), np.ones(2), np.array([0.8, 0.5]), np.array([[0, 0.5, 1], [0.1, 0.6, 1]])
)


@pytest.mark.parametrize(
    ("changes", "rates", "first_pups", "pups_left", "share_left", "shortfall"),
    [
        ({}, {}, None, 200, 0.9, 0),
        ({}, {}, np.array([160.0]), 100, 0.9, 0),
        ({"ice_survival": np.array([0.75, 0.1])}, {}, None, 135, 0.9, 0),
        ({"ice_survival": np.array([0.1, 1])}, {}, None, 0.026, 0.9, 0),
        ({}, {"crowding_limit": np.array([2520.0])}, None, 200 * (1 - 0.5**2.4), 0.9, 0),
        ({}, {"crowding_limit": np.array([1000.0])}, None, 0, 0.9, 0),
        ({"pup_catch": np.array([520.0])}, {}, None, 0.26, 0.9, 0.5005),
        ({"pup_catch": np.array([520.0]), "one_plus_catch": np.array([1110.0])}, {}, None, 0.26, 0.001, 0.6005),
    ],
)
def test_a_year_takes_the_ice_the_catch_and_then_natural_deaths(
    changes, rates, first_pups, pups_left, share_left, shortfall
):
    found = run(RATES | rates, NUMBERS, first_pups, replace(YEAR, **changes))
    after = np.array([0.6 * pups_left, 0.9 * share_left * 200, 0.9 * share_left * 800])
    assert (found.numbers[:, 0], found.one_plus[:, 0]) == (approx(after), approx([1000, after.sum()]))
    assert found.pups[:, 0] == approx([260 if first_pups is None else 160, 0.25 * after @ [0.1, 0.6, 1]])
    assert (found.shortfall[:, 0], found.years.tolist()) == (approx([shortfall, 0]), [2000, 2001])


def test_poor_ice_for_one_member_does_not_touch_another():
    rates = {name: np.repeat(rate, 2) for name, rate in RATES.items()}
    found = run(rates, np.tile(NUMBERS, 2), None, replace(YEAR, ice_survival=np.array([[1, 0.75], [1, 1]])))
    assert found.numbers[0] == approx([120, 81])


def test_the_stable_start_stays_as_it_is():
    numbers, pups = stable_start(RATES | {"initial_population": np.array([1000.0])}, 3)
    assert (numbers[:, 0], pups[0]) == (approx([100, 90, 810]), approx(100 / 0.6))


def test_no_catch_takes_the_last_thousandth():
    left, short = take(np.array([998.9, 999.5, 4000]), np.full(3, 1000.0))
    assert (left, short) == (approx([1.1, 1, 1]), approx([0, 0.5 / 999.5, 3001 / 4000]))


def test_generation_time_is_the_mean_age_of_mothers_in_the_stable_stock():
    ages, survival = np.arange(1, 400), np.array([0.7, 0.8, 0.9])
    births = np.cumprod(np.append([1, 0.7, 0.8], [0.9] * 396)) * np.append([0, 0.2], [0.5] * 397)
    growth = brentq(lambda rate: births @ rate**-ages - 1, 0.95, 2)  # Euler and Lotka
    assert generation_time(np.array([0, 0.2, 0.5]), survival) == approx(ages * births @ growth**-ages)


def test_the_later_years_of_a_trajectory_keep_their_dates():
    rows = np.arange(4.0)[:, None]
    later = Trajectory(2000, rows, 10 * rows, -rows, NUMBERS).since(-2)
    assert (later.years.tolist(), later.total[:, 0].tolist()) == ([2002, 2003], [22, 33])
    assert (later.size(False)[:, 0].tolist(), later.shortfall[:, 0].tolist()) == ([20, 30], [-2, -3])
