"""Strata, patches and repeats put together, with every correction and each source of variance."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from helpers import codes, placed_lines
from whitecoat.survey import Drift, Methods, Stratum, SurveyError, estimate_production


def flight(name, counts, north=0, width=200, time=(), **settings):
    """Lines 2 km apart, on which a pup stands for ten."""
    rows = [(k, north - 2 * k, 0, 20, count) for k, count in enumerate(counts)]
    lines = placed_lines(rows, width=[width] * len(rows), time=time)
    return Stratum(counts=lines, spacing=2000, name=name, **settings)


def serial(counts, width=200):
    return 2000 * len(counts) / 2 * (2000 - width) * np.mean(np.diff(counts) ** 2) / width**2


def test_each_correction_scales_the_estimate_and_adds_its_own_relative_variance():
    given = {"reader_slope": (1.2, 0.06), "factors": {"seen": (1.5, 0.03), "died": (1.1, 0.11)}, "on_ice": (0.8, 0.02)}
    result = estimate_production([flight("a", (10, 40, 20), **given)])
    scale = 1.2 * 1.5 * 1.1 / 0.8
    total, variance = 700 * scale, result.variance
    assert [step.estimate for step in result.steps.values()] == approx([700, 840, 1260, 1386, total])
    assert (variance.sampling, result.sampling_se["serial"] ** 2) == approx([scale**2 * serial((10, 40, 20))] * 2)
    assert np.divide([variance.reader, variance.factors, variance.births], total**2) == approx(
        [0.05**2, 0.02**2 + 0.1**2, 0.025**2]
    )


def test_a_repeats_weight_applies_to_its_errors_and_a_disagreement_stays_in_its_patch():
    strata = (
        flight("a1", (100, 104, 100), patch="A", repeat="1", reader_slope=(1, 0.1)),
        flight("a2", (600, 606, 600), width=600, patch="A", repeat="2"),
        flight("b", (10, 40, 20), 50, patch="B"),
    )
    result = estimate_production(strata)
    first, second = serial((100, 104, 100)), serial((600, 606, 600), 600)
    added = (1 / 16 + 9 / 16) * ((6020 - 3040) ** 2 - first - second - 304**2) / 2
    in_a = (3040 / 4 + 6020 * 3 / 4, first / 16 + second * 9 / 16 + 76**2 + added)
    for found, (pups, variance) in (
        (result.patches["A"], in_a),
        (result.patches["B"], (700, serial((10, 40, 20)))),
        (result.pup_production, (in_a[0] + 700, in_a[1] + serial((10, 40, 20)))),
    ):
        assert (found.estimate, found.se**2) == approx((pups, variance))
    assert [stratum.added for stratum in result.strata] == approx([0, 0, 700])


def test_the_t_interval_pools_each_stratums_lines_with_the_errors_that_are_well_known():
    counts = (30, 40, 20), (10, 30, 20, 25, 15)
    strata = flight("a", counts[0], on_ice=(0.5, 0.05)), flight("b", counts[1], 50)
    found = estimate_production(strata, methods=Methods(interval="t")).pup_production
    first, second = 4 * serial(counts[0]), serial(counts[1])
    variance = first + second + 180**2
    spread = stats.t.ppf(0.975, variance**2 / (first**2 / 2 + second**2 / 4)) * np.sqrt(np.log1p(variance / 2800**2))
    assert (found.lower, found.upper) == approx(2800 * np.exp([-spread, spread]))


@pytest.mark.parametrize("weights", ["effort", "inverse-variance"])
def test_the_steps_before_the_drift_add_flights_that_only_the_drift_makes_repeats(weights):
    # Two days later the same ice lies 6 km further south, and is counted again.
    drift, given = Drift(speed=3000, towards=180, se=0), {"reader_slope": (2, 0), "patch": "A"}
    strata = [flight(str(k), (10, 40, 20), -6 * k, day=80 + 2 * k, drift=drift, **given) for k in range(2)]
    result = estimate_production([*strata, flight("b", (1, 2), 50, patch="B")], methods=Methods(repeat_weights=weights))
    assert {name: step.estimate for name, step in result.steps.items()} == approx(
        {"raw": 1430, "reader": 2830, "drift": 1430}
    )
    assert result.variance.sampling == approx(4 * serial((10, 40, 20)) / 2 + serial((1, 2)))


def test_the_drift_error_of_a_repeat_has_its_weight_and_its_corrections():
    drifting = {"drift": Drift(se=400), "reader_slope": (1.5, 0), "patch": "A"}
    slow = flight("slow", (10, 40, 20), time=(80, 80.01, 80.02), **drifting)
    quick = flight("quick", (30, 120, 60), width=600, time=(80.01,) * 3, **drifting)
    # An error of one SE moves the slow flight's lines 4 m apart, and too little to change the shared ground.
    assert estimate_production([slow, quick]).variance.drift ** 0.5 == approx(1050 / 4 * 4 / 2000, rel=1e-3)


@pytest.mark.parametrize("sense", [1, -1])
def test_one_error_in_the_drift_moves_the_spacing_and_the_shared_ground_together(sense):
    # Ice that goes south brings the second flight onto the first, and closes up lines that were flown southward.
    times = sense * np.array([-0.01, 0, 0.01])
    first = flight("first", (10, 40, 20), time=80 + times, drift=Drift(se=500))
    second = flight("second", (10, 40, 20), -6, time=82 + times, drift=Drift(se=100))
    matching, spacing = (200 + 100) / 4 / 2**0.5, 700 * (5 + 1) / 2000
    assert estimate_production([first, second]).variance.drift == approx((matching + sense * spacing) ** 2, rel=1e-3)


def test_a_partial_repeat_with_no_variance_cannot_be_weighted_by_that():
    strata = flight("a", (0, 0, 0), repeat="a"), flight("b", (5, 9, 1), -2, repeat="b")
    with pytest.raises(SurveyError, match="has no variance"):
        estimate_production(strata, methods=Methods(repeat_weights="inverse-variance"))


@pytest.mark.parametrize(
    ("readers", "slope", "is_told"),
    [("each", None, True), ("pooled", None, True), ("none", None, False), ("each", (1, 0), False)],
)
def test_a_table_with_no_reader_correction_says_so(readers, slope, is_told):
    result = estimate_production([flight("a", (1, 2), reader_slope=slope)], methods=Methods(readers=readers))
    assert ("no-reader-correction" in codes(result)) == is_told
