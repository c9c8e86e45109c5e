"""Lines are moved with the ice."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from helpers import codes, finding, placed_lines, scenario
from whitecoat.survey import KNOT, Beacon, Drift, Methods, Stratum, SurveyError, estimate_production, simulate_survey

COUNTS = [0, 40, 110, 200, 105, 45, 0]
HALF_HOURS = 80.4 + np.arange(7) / 48


def northward(counts=COUNTS, first=0, time=HALF_HOURS, **flown):
    table = placed_lines([(j, first + 4 * j, 0, 20, count) for j, count in enumerate(counts)], time=time)
    return Stratum(counts=table, spacing=4000, **flown)


def beacon(name, knots_south, start=80.0, lon=-17.5):
    time = start + np.arange(25) / 24
    return Beacon(name, time, 71.4 - knots_south * KNOT * (time - 80) / 111_580, np.full(25, lon))


@pytest.mark.parametrize(("towards", "across"), [(180, 1), (0, -1), (90, 0), (240, 0.5)])
def test_a_steady_drift_changes_the_spacing_by_its_part_across_the_lines(towards, across):
    result = estimate_production([northward(drift=Drift(speed=0.5 * KNOT, towards=towards, se=0.1 * KNOT))])
    assert result.steps["raw"].estimate == approx(10_000)
    assert result.steps["drift"].estimate == approx(10_000 * (1 + across * 463 / 4000), rel=1e-3)
    assert result.variance.drift**0.5 == approx(10_000 * 92.6 / 4000, rel=1e-3)


def test_beacons_give_their_mean_drift_and_its_scatter():
    drift = Drift(beacons=(beacon("a", 0.4), beacon("b", 0.6), beacon("lost", 5, start=70)))
    result = estimate_production([northward(drift=drift)])
    assert result.pup_production.estimate == approx(10_000 * (1 + 463 / 4000), rel=2e-3)
    used = result.strata[0].drift
    assert (used.knots, used.towards, used.beacons) == (approx(0.5, rel=0.02), approx(180, abs=0.5), ("a", "b"))
    assert used.se == approx(((0.125**2 / 2 + 0.1**2 / 2) / 2) ** 0.5, rel=0.02)
    assert "lost" in finding(result, "beacon-unused").text
    with pytest.raises(SurveyError, match="span the flights"):
        estimate_production([northward(drift=Drift(beacons=drift.beacons[2:]))])


def test_a_far_beacon_counts_for_little():
    drift = Drift(beacons=(beacon("near", 0.5), beacon("far", 1.5, lon=-28)))
    assert estimate_production([northward(drift=drift)]).strata[0].drift.knots == approx(0.5, abs=0.01)


def test_times_alone_say_what_drift_would_do():
    text = finding(estimate_production([northward()]), "drift-uncorrected").text
    assert "0.2 knots by +4.6% if it went south, and -4.6% if north" in text and "0.8 knots by +18.5%" in text


def test_lines_flown_on_the_way_back_may_pass_the_others():
    order = np.r_[0:12:2, 11:0:-2]
    time = np.empty(12)
    time[order] = 80.3 + np.arange(12) / 24
    moved = 4 * np.arange(12) + 0.8 * 1.852 * 24 * (time - time.mean())
    assert (np.diff(moved) < 0).any()
    pups = 100 * np.exp(-0.5 * ((moved - 24) / 6) ** 2)
    result = estimate_production([northward(pups, time=time, drift=Drift(speed=0.8 * KNOT, towards=180))])
    assert result.pup_production.estimate == approx(100 * 6 * (2 * np.pi) ** 0.5 / 0.2, rel=0.03)


def test_ice_that_drifts_into_the_next_days_stratum_is_counted_once():
    south, north = COUNTS[:4], COUNTS[2:]
    strata = [northward(south, time=(), day=80.5, name="south"), northward(north, 16, time=(), day=81.5, name="north")]
    assert "strata-drifted" in codes(estimate_production(strata))
    result = estimate_production([replace(stratum, drift=Drift(speed=8000, towards=0)) for stratum in strata])
    assert (result.steps["raw"].estimate, result.pup_production.estimate) == approx((16_200, 10_000), rel=1e-3)
    away = estimate_production([replace(stratum, drift=Drift(speed=8000, towards=180)) for stratum in strata])
    assert "8.0 km" in finding(away, "drift-gap").text


def test_a_mistyped_time_is_named():
    time = HALF_HOURS - (np.arange(7) == 3) * 10 / 24
    assert (
        "transect 3"
        in finding(estimate_production([northward(time=time, drift=Drift(speed=KNOT / 4))]), "time-outlier").text
    )


@pytest.mark.parametrize("towards", [200, 20])
def test_beacons_take_the_bias_out_of_a_simulated_drifting_patch(towards):
    patch = scenario(pattern="smooth", drift=(0.8 * KNOT, towards), beacons=3, detection={"A": 1.0}, false_pups=0)
    errors = []
    for seed in range(12):
        survey = simulate_survey(patch, seed)
        steps = estimate_production([survey.stratum], methods=Methods(length="edges", readers="none")).steps
        errors.append([steps[step].estimate / (survey.pups * survey.on_ice) - 1 for step in ("raw", "drift")])
    raw, corrected = np.abs(np.mean(errors, axis=0))
    assert raw > 0.04 and corrected < 0.01


def test_an_error_in_the_drift_changes_which_ice_repeats_share():
    def total(speed, se):
        flown = {"time": (), "drift": Drift(speed=speed, towards=180, se=se)}
        first, second = (
            northward(COUNTS[:5], day=80.5, repeat="1", **flown),
            northward(COUNTS[2:], 0, day=81.5, **flown),
        )
        return estimate_production([first, replace(second, name="again", repeat="2")])

    moves = [total(speed, 0).pup_production.estimate - 10_000 for speed in (6000, 10_000)]
    assert total(8000, 2000).variance.drift == approx(np.mean(np.square(moves)), rel=0.01) and min(np.abs(moves)) > 200


def test_a_beacon_on_fast_ice_and_a_stray_fix_are_named():
    aground = Drift(beacons=(beacon("a", 0.5), beacon("b", 0)))
    assert "unlike the beacons' mean" in finding(estimate_production([northward(drift=aground)]), "drift-doubtful").text
    sound = beacon("a", 0.5)
    stray = Drift(beacons=(replace(sound, lat=sound.lat + 0.02 * (np.arange(25) == 11)),))
    assert "2.2 km off its track" in finding(estimate_production([northward(drift=stray)]), "drift-doubtful").text
