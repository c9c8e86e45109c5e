"""Repeats are averaged on the ground that they share, and the rest is added."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from helpers import codes, finding, grid_photos, placed_lines, scenario
from whitecoat.survey import Methods, Stratum, Transects, estimate_production, simulate_survey

COUNTS = [0, 40, 110, 200, 105, 45, 0]


def strips(counts, width=100):
    return Transects(name=range(len(counts)), count=counts, length=[10_000] * len(counts), width=[width] * len(counts))


def flight(counts, repeat, name="", spacing=4000, **more):
    return Stratum(counts=counts, spacing=spacing, name=name or repeat, repeat=repeat, **more)


def lines(counts, first=0, ends=(0, 20), spacing=4):
    return placed_lines([(j, first + spacing * j, *ends, count) for j, count in enumerate(counts)])


def test_effort_is_the_share_of_the_ground_searched():
    strata = [flight(strips([1, 9, 3, 7]), "1"), flight(strips([12, 18, 15, 21], width=300), "2")]
    one, other = (estimate_production([stratum]).pup_production for stratum in strata)
    both = estimate_production(strata).pup_production
    assert (both.estimate, both.se) == approx(
        (one.estimate / 4 + other.estimate * 0.75, np.hypot(one.se / 4, other.se * 0.75))
    )


def test_inverse_variance_by_name():
    strata = [
        flight(strips([1, 9, 3, 7]), "photo", on_ice=(1, 0)),
        flight(strips([4, 6, 5, 3]), "visual", on_ice=(0.8, 0)),
    ]
    alone = [estimate_production([stratum]).pup_production for stratum in strata]
    precision = np.array([found.se**-2 for found in alone])
    both = estimate_production(strata, methods=Methods(repeat_weights="inverse-variance")).pup_production
    assert (both.estimate, both.se) == approx(
        (np.average([found.estimate for found in alone], weights=precision), precision.sum() ** -0.5)
    )


def test_without_positions_the_strata_say_what_was_repeated():
    strata = [
        flight(strips(counts), repeat, ground + repeat, ground=ground)
        for ground, repeat, counts in (("north", "1", COUNTS), ("south", "1", [5, 90, 5]), ("north", "2", [50] * 7))
    ]
    result = estimate_production(strata)
    assert result.pup_production.estimate == approx(40 * (100 + (500 + 350) / 2))
    assert [stratum.averaged_with for stratum in result.strata] == [("north2",), (), ("north1",)]
    assert "repeats-unmatched" in codes(estimate_production([replace(stratum, ground="") for stratum in strata]))


@pytest.mark.parametrize("weights", ["effort", "inverse-variance"])
def test_a_repeat_of_some_lines_is_averaged_with_those_alone(weights):
    strata = [flight(lines(COUNTS), "1"), flight(lines(COUNTS[3:], first=12), "2")]
    result = estimate_production(strata, methods=Methods(repeat_weights=weights))
    assert result.pup_production.estimate == approx(10_000)
    assert [stratum.added for stratum in result.strata] == approx([3000, 0])


@pytest.mark.parametrize("seed", range(8))
def test_an_even_density_gives_the_pups_on_the_union_of_any_photo_flights(seed):
    rng = np.random.default_rng(seed)
    strata, boxes = [], []
    for repeat in "abc"[: 2 + seed % 2]:
        size, spacing = rng.integers([4, 30], [9, 70]), rng.choice([2000, 3000])
        north, east = rng.uniform(-4000, 4000, 2)
        centre = (71.3 + north / 111_580, -17.5 + east / 35_790)
        strata.append(
            flight(grid_photos(np.full(size, 3), spacing, centre=centre), repeat, spacing=spacing, footprint=(300, 400))
        )
        boxes.append((east, north, 150 * size[1], spacing * size[0] / 2))
    x, y = np.meshgrid(*[np.arange(-20_000, 20_000, 50)] * 2)
    union = (
        np.any([(abs(x - east) < dx) & (abs(y - north) < dy) for east, north, dx, dy in boxes], axis=0).sum() * 50**2
    )
    found = estimate_production(strata, methods=Methods(length="edges")).pup_production.estimate
    assert found == approx(union * 3 / (300 * 400), rel=0.01)


def test_short_lines_inside_long_ones_are_not_averaged_with_their_totals():
    for inside in (COUNTS, np.divide(COUNTS, 2)):  # all pups lie in the half that was flown again, or half of them
        result = estimate_production([flight(lines(COUNTS), "1"), flight(lines(inside, ends=(5, 15)), "2")])
        assert result.pup_production.estimate == approx(10_000) and "repeats-uncut" in codes(result)


def test_whole_repeats_on_other_days_are_not_added_because_the_ice_moved():
    strata = [flight(lines(COUNTS), "1", day=80.5), flight(lines(COUNTS, first=-18), "2", day=81.5)]
    result = estimate_production(strata)
    assert result.pup_production.estimate == approx(10_000) and "repeats-drifted" in codes(result)
    assert "repeats-apart" in codes(estimate_production([replace(stratum, day=None) for stratum in strata]))


def test_repeats_that_disagree_get_the_se_of_their_difference():
    strata = [flight(strips(np.array([50, 52, 49, 51, 50]) * factor), str(factor)) for factor in (1, 2)]
    one, other = (estimate_production([stratum]).pup_production for stratum in strata)
    result = estimate_production(strata)
    [pair], difference = result.repeats, other.estimate - one.estimate
    assert pair.p_value == approx(2 * stats.t.sf(difference / np.hypot(one.se, other.se), 8)) and not pair.agree
    assert result.pup_production.se == approx(difference / 2) and result.steps["raw"].se == approx(difference / 2)
    assert "repeats-disagree" in codes(result)


def test_a_partial_repeat_of_a_simulated_patch_is_unbiased():
    errors = []
    for seed in range(12):
        survey = simulate_survey(scenario(pattern="smooth", repeated=0.5, detection={"A": 1.0}, false_pups=0), seed)
        result = estimate_production([survey.stratum, *survey.repeats], methods=Methods(length="edges", readers="none"))
        errors.append(result.pup_production.estimate / (survey.pups * survey.on_ice) - 1)
    assert abs(np.mean(errors)) < 0.01


def test_the_end_of_a_partial_repeat_is_no_sampling_error():
    rng = np.random.default_rng(1)
    strata = [
        [flight(lines(rng.poisson(300, 14)), "1"), flight(lines(rng.poisson(300, 6), first=32), "2")] for _ in range(60)
    ]
    variances = [estimate_production(pair).sampling_se["serial"] ** 2 for pair in strata]
    assert np.mean(variances) == approx(20**2 * 300 * 0.95 * (8 + 2 * 6 / 4), rel=0.15)


def test_strata_that_are_added_may_not_share_many_pups():
    south, north = flight(lines(COUNTS[:4]), "", "south"), flight(lines(COUNTS[3:], first=12), "", "north")
    assert "4,000 pups on the same ground" in finding(estimate_production([south, north]), "strata-overlap").text
    assert not codes(estimate_production([south, flight(lines(COUNTS[4:], first=16), "", "north")])) & {
        "strata-overlap",
        "patch-cut-off",
    }


def test_a_repeat_whose_patch_was_left_off_is_named():
    strata = [flight(strips(COUNTS), "1", patch="A"), flight(strips(COUNTS), "2")]
    assert "repeat '2' of patch ''" in finding(estimate_production(strata), "repeats-unmatched").text
