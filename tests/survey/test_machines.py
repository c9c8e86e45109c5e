"""A detector's correction against textbook formulas and known truth, and its distance from people's."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from helpers import codes, finding, grid_photos, placed_lines, scenario
from whitecoat.survey import (
    Methods,
    Readings,
    Stratum,
    SurveyError,
    estimate_production,
    is_machine,
    plan_sample,
    review_readings,
    simulate_survey,
    suspect_readings,
)
from whitecoat.survey.readers.classes import UNSEEN_ERRORS, class_of
from whitecoat.survey.readers.correction import pups_on_photos
from whitecoat.survey.readers.regression import fit_readers
from whitecoat.survey.simulation.detectors import DETECTORS, SAMPLES

NET, NONE = "net (machine)", np.nan


def table(*parts, reader=NET, **columns):
    """Photos from parts of (number, own count, agreed count)."""
    first, agreed = np.repeat([part[1:] for part in parts], [part[0] for part in parts], axis=0).T
    names = [reader] * len(first) if isinstance(reader, str) else reader
    return Readings(photo=range(len(first)), reader=names, first=first, agreed=agreed, **columns)


def detected(pups, kind, checks, seed=1):
    """A simulated detector's readings, with a planned sample checked without error."""
    pups = np.ravel(pups)
    first = DETECTORS[kind].count(pups, np.zeros(len(pups), int), np.random.default_rng(seed))
    read = Readings(photo=range(len(pups)), reader=[NET] * len(pups), first=first)
    return replace(read, agreed=np.where(np.isin(read.photo, plan_sample(read, checks, seed)), pups, NONE))


def stratum(readings, lines=8, centre=(71.3, -17.5), spacing=5000, **more):
    photos = grid_photos(readings.first.reshape(lines, -1), spacing=spacing, centre=centre)
    return Stratum(counts=replace(photos, readings=readings), spacing=spacing, footprint=(200, 300), **more)


def found_codes(readings, **methods):
    return [found.code for found in fit_readers(readings, Methods(**methods))[1]]


@pytest.fixture(scope="module")
def pups():
    return simulate_survey(scenario(), 1).true_counts


@pytest.fixture(scope="module")
def patch():
    """True counts on 8 lines of 100 photos, most of them empty."""
    rng = np.random.default_rng(3)
    return rng.negative_binomial(0.25, 0.25 / (0.25 + 6 * np.outer(np.hanning(10)[1:-1], np.hanning(100)) + 1e-9))


SOUND = ((900, 0, NONE), (95, 0, 0), (5, 0, 1), (200, 4, NONE), (10, 4, 4), (10, 4, 6))


@pytest.mark.parametrize(
    ("name", "expected"),
    [(NET, True), ("YOLO 8(Machine) ", True), ("machine", False), ("(machine) Anna", False), ("", False)],
)
def test_a_machine_is_told_by_its_suffix(name, expected):
    assert is_machine(name) is expected


def test_the_total_and_its_variance_are_those_of_a_stratified_sample():
    """Cochran's Σ N ȳ and Σ N² (1 − n/N) s²/n, since each class here has one count."""
    classes = {0: (1000, [0] * 95 + [1] * 5), 4: (220, [4] * 10 + [6] * 10), 30: (3, [28, 35, 41])}
    readings = table(*SOUND, (1, 30, 28), (1, 30, 35), (1, 30, 41))
    total = pups_on_photos(readings, Methods())
    assert total.value == approx(sum(size * np.mean(y) for size, y in classes.values()))
    assert total.variance() == approx(
        sum(
            size * (size - len(y)) * (np.var(y, ddof=1) + UNSEEN_ERRORS / len(y)) / len(y)
            for size, y in classes.values()
        )
    )
    fit = fit_readers(readings, Methods())[0][NET]
    assert (fit.slope.estimate, fit.slope.se) == approx((total.value / 970, total.se / 970))
    assert [(c.name, c.photos, c.checked) for c in fit.classes] == [
        ("0", 1000, 100),
        ("1 to 20", 220, 20),
        ("21 or more", 3, 3),
    ]


def test_a_factors_variance_is_the_jackknifes():
    own, agreed = np.array([6, 8, 9, 13, 20.0]), np.array([7, 8, 13, 15, 31.0])
    readings = table(*((1, *pair) for pair in zip(own, agreed, strict=True)), (50, 10, NONE))
    left_out = (agreed.sum() - agreed) / (own.sum() - own)
    factor = fit_readers(readings, Methods())[0][NET].classes[1].factor
    assert (factor.estimate, factor.se**2) == approx((74 / 56, 4 * left_out.var() + UNSEEN_ERRORS / 56**2))


def test_a_thin_class_joins_its_neighbour_with_the_weight_of_its_photos():
    readings = table((90, 3, NONE), (10, 3, 3), (9, 60, NONE), (1, 60, 90), (20, 1, NONE))
    (_, joined) = fit_readers(readings, Methods())[0][NET].classes
    assert (joined.name, joined.factor.estimate) == ("1 or more", approx((100 * 3 + 10 * 90) / (100 * 3 + 10 * 60)))


def test_with_every_photo_checked_the_person_is_the_count():
    total = pups_on_photos(table((2, 0, 1), (1, 1, 0), (2, 9, 12)), Methods())
    assert (total.value, total.se) == (26, 0)


@pytest.mark.parametrize("kind", ["poor", "crowds", "rubble"])
def test_the_correction_is_unbiased_and_covers_where_the_line_does_not(pups, kind):
    rng, runs, found = np.random.default_rng(1), 60, []
    for _ in range(runs):
        first = DETECTORS[kind].count(pups, np.zeros(len(pups), int), rng)
        read = Readings(photo=pups, first=first, reader=[NET] * len(pups))
        agreed = np.where(np.isin(np.arange(len(pups)), SAMPLES["100 planned"](read, rng)), pups, NONE)
        both = (replace(read, agreed=agreed), Readings(photo=pups, first=first, agreed=agreed))
        found.append([list(vars(pups_on_photos(one, Methods()).with_interval).values()) for one in both])
    estimate, _, lower, upper = np.array(found).T / pups.sum()
    by_class, by_line = ((lower <= 1) & (upper >= 1)).mean(axis=1)
    assert estimate[0].mean() == approx(1, abs=3 * estimate[0].std() / runs**0.5)
    assert by_line < 0.95 - 3 * (0.95 * 0.05 / runs) ** 0.5 < by_class


@pytest.mark.parametrize("methods", [{}, {"readers": "pooled"}, {"reader_variance": "bootstrap", "intercept": "keep"}])
def test_people_and_machines_never_share_checks(methods):
    people = [(3, 10, 11), (3, 20, 21), (4, 5, NONE), (2, 8, 9)]
    names = ["A"] * 10 + ["B"] * 2
    machine = table(*SOUND)
    both = table(*people, *SOUND, (3, 7, 70), reader=names + [NET] * len(machine.photo) + ["other (machine)"] * 3)
    together = fit_readers(replace(both, agreed=np.append(both.agreed[:-1], NONE)), Methods(**methods))[0]
    apart = fit_readers(table(*people, reader=names), Methods(**methods))[0] | fit_readers(machine, Methods())[0]
    assert together == apart
    assert {found.where for found in fit_readers(both, Methods(**methods))[1]} >= set(methods)


def test_an_unchecked_person_does_not_borrow_from_a_machine():
    readings = table((9, 5, NONE), *SOUND, reader=["A"] * 9 + [NET] * 1220)
    fits, findings = fit_readers(readings, Methods())
    assert list(fits) == [NET] and "of people's counts: 0 photos" in findings[0].text


def test_a_persons_check_stands_as_the_truth_and_another_machines_does_not():
    agreed = table(*SOUND)
    checked = replace(agreed, agreed=(), check=agreed.agreed)
    assert fit_readers(checked, Methods())[0] == fit_readers(agreed, Methods())[0]
    assert (found_codes(agreed), found_codes(checked)) == (["machine-counts"], ["machine-counts", "person-as-truth"])
    assert found_codes(replace(checked, checker=["old (machine)"] * 1220)) == ["machine-uncorrected"]
    with pytest.raises(SurveyError, match="is a machine"):
        fit_readers(checked, Methods(reference_reader=NET))


@pytest.mark.parametrize(
    ("parts", "code", "words"),
    [
        ([(50, 0, 0), (4, 3, 4), (50, 3, NONE)], "machine-uncorrected", "counted 4 of"),
        ([(900, 0, NONE), *SOUND[3:]], "machine-empty-unchecked", "counted none"),
        ([(900, 0, NONE), (4, 0, 1), *SOUND[3:]], "machine-empty-unchecked", "neither the estimate"),
        ([(100, 0, NONE), (19, 0, 0), *SOUND[3:]], "machine-empty-unchecked", "only 19"),
        ([(2000, 0, NONE), (40, 0, 0), *SOUND[3:]], "machine-empty-unchecked", "would add 4.5%"),
        ([*SOUND, (5, 60, NONE)], "machine-checks-thin", "is over 50"),
        ([*SOUND, (1, 4, 44)], "machine-checks-thin", "counts 4 and the person 44"),
        ([(100, 0, NONE), (30, 0, 1), *SOUND[3:]], "machine-checks-doubtful", "zeros were left blank"),
        ([(900, 0, 0), (200, 4, 0), (20, 4, 5)], "machine-checks-doubtful", "A lookup leaves 0"),
        ([(900, 0, 0), (200, 4, 4)], "machine-checks-doubtful", "was copied"),
    ],
)
def test_a_weak_sample_is_warned_of(parts, code, words):
    (found,) = (found for found in fit_readers(table(*parts), Methods())[1] if found.level == "warning")
    assert found.code == code and words in found.text


def test_counts_in_the_wrong_cells_are_warned_of():
    sound = table(*SOUND)
    for change in ({"checker": ["Anna"] * 20 + [""] * 1200}, {"second": [1] + [NONE] * 1219}):
        assert "machine-checks-doubtful" in found_codes(replace(sound, **change))
    assert found_codes(replace(sound, checker=["Anna"] * 1220)) == ["machine-counts"]


def test_settings_for_people_are_named_where_only_a_machine_counted():
    sound = table(*SOUND, checker=["Anna"] * 1220)
    for name, value in {
        "readers": "pooled",
        "intercept": "keep",
        "reader_variance": "count",
        "reference_reader": "Anna",
    }.items():
        fits, (unused, _) = fit_readers(sound, Methods(**{name: value}))
        assert (unused.code, unused.where, fits) == ("setting-unused", name, fit_readers(sound, Methods())[0])
    assert [f.code for f in fit_readers(sound, Methods().with_preset("recommended"))[1]] == ["machine-counts"]
    assert found_codes(sound, readers="none") == ["machine-uncorrected"]


@pytest.mark.parametrize("kind", DETECTORS)
def test_slips_of_people_are_not_seen_in_a_machine(pups, kind):
    readings = detected(pups, kind, 300)
    assert not suspect_readings(readings, Methods()) and "machine-checks-doubtful" not in found_codes(readings)
    if kind in ("poor", "rubble"):
        assert suspect_readings(replace(readings, reader=()), Methods())


def test_false_detections_in_a_sample_are_not_taken_for_a_lookups_zeros():
    assert "machine-checks-doubtful" not in found_codes(table(*SOUND, (9, 9, 0), (3, 9, 10)))


def test_a_burst_of_detections_is_suspect_until_a_person_has_counted_it():
    burst = [*SOUND, (1, 400, NONE)]
    assert [suspect.code for suspect in suspect_readings(table(*burst), Methods())] == ["count-outlier"]
    assert not suspect_readings(table(*SOUND, (1, 400, 2)), Methods())


def test_strata_share_the_error_of_the_factors(patch):
    readings = detected(patch, "poor", 200)
    halves = [
        Readings(**{name: values[rows] for name, values in vars(readings).items()})
        for rows in (slice(400), slice(400, None))
    ]
    whole = estimate_production([stratum(readings)])
    split = estimate_production(
        [stratum(half, 4, (71.4 - 0.18 * k, -17.5), name=str(k)) for k, half in enumerate(halves)]
    )
    assert split.pup_production.estimate == approx(whole.pup_production.estimate, rel=1e-3)
    assert split.variance.reader == approx(whole.variance.reader, rel=1e-3)
    assert whole.variance.reader**0.5 / whole.steps["raw"].estimate == approx(whole.readers[0].slope.se, rel=1e-3)
    assert whole.machines == (NET,) and "machine-strata-differ" not in codes(split)


def unlike_strata(**second):
    """Two flights on which the machine counts alike, though it finds every pup on one and half on the other."""
    parts = [table(*[(4, 4, NONE), (1, 4, pups)] * 32) for pups in (4, 8)]
    return [stratum(parts[0], name="a", repeat="1" * ("repeat" in second)), stratum(parts[1], name="b", **second)]


def test_checks_weigh_as_the_ice_that_they_stand_for():
    strata = unlike_strata(centre=(72.5, -17.5), spacing=15_000)
    result = estimate_production(strata)
    assert result.pup_production.estimate / result.steps["raw"].estimate == approx((1 * 1 + 3 * 2) / 4, rel=1e-3)
    assert "stratum a" in finding(result, "machine-strata-differ").where
    assert review_readings(strata).regressions == result.readers


def test_repeats_of_the_same_ice_weigh_half_each():
    alone = stratum(table(*[(4, 4, NONE), (1, 4, 4)] * 32), centre=(72.5, -17.5), name="c", patch="north")
    result = estimate_production([*unlike_strata(repeat="2"), alone])
    assert result.pup_production.estimate / result.steps["raw"].estimate == approx((1.5 + 1) / 2, rel=0.01)


def test_a_stratum_with_no_checks_is_named():
    strata = [
        stratum(table((100, 4, NONE), (60, 4, 5)), name="a"),
        stratum(table((160, 4, NONE)), centre=(72.5, -17.5), name="b"),
    ]
    assert "Stratum b" in finding(estimate_production(strata), "machine-checks-thin").text


def test_the_density_surface_is_scaled_by_the_same_factor(patch):
    result = estimate_production([stratum(detected(patch, "poor", 200))], methods=Methods(method="gam", basis=(20,)))
    factor, raw = result.readers[0].slope, result.steps["raw"].estimate
    assert (result.steps["reader"].estimate, result.variance.reader**0.5) == approx(
        (factor.estimate * raw, factor.se * raw), rel=1e-3
    )


def test_machines_that_no_checks_correct_are_named():
    lines = placed_lines([(k, 5 * k, 0, 20, 30 + 7 * k) for k in range(6)], observer=[NET] * 6)
    plain, given = (
        estimate_production([Stratum(counts=lines, spacing=5000, reader_slope=s)]) for s in (None, (1.5, 0.1))
    )
    assert plain.machines == given.machines == (NET,)
    assert "machine-uncorrected" in codes(plain) - codes(given)
    assert "machine-counts" in codes(given) and "reader-slope" not in codes(given)


@pytest.mark.parametrize("budget", [8, 40, 200])
def test_a_plan_takes_photos_with_no_detection_in_earnest(budget):
    first = np.repeat([0, 1, 3, 10, 30, 90], [300, 100, 200, 300, 300, 300])
    readings = Readings(photo=range(1500), reader=[NET] * 1500, first=first)
    rows = np.array(plan_sample(readings, budget, 1), int)
    taken = np.bincount(class_of(first[rows]), minlength=6)
    assert len(set(rows)) == budget and taken[0] >= budget / 4 and taken.min() >= (3 if budget >= 40 else 1)
    assert plan_sample(readings, budget, 1) == tuple(photo for photo, _ in review_readings(readings, plan=budget).plan)


def test_the_order_of_a_plan_says_nothing_of_the_counts():
    first = np.repeat([0, 1, 3, 10, 30], [300, 100, 50, 30, 20])
    readings = Readings(photo=range(500), reader=[NET] * 500, first=first)
    trends = [np.corrcoef(first[np.array(plan_sample(readings, 40, seed), int)], range(40))[0, 1] for seed in range(50)]
    assert np.mean(trends) == approx(0, abs=3 / (39 * 50) ** 0.5)


def test_a_review_weights_a_machines_bias_and_spares_it_the_tests_of_people(pups):
    readings = detected(pups, "poor", 300)
    quality = review_readings(readings)
    (record,) = quality.readers
    assert record.bias.estimate == approx(readings.first.sum() / pups.sum() - 1, abs=3 * record.bias.se)
    assert codes(quality) == {"machine-counts"} and [c.method for c in quality.corrections] == ["none", "classes"]
    assert review_readings(readings, Methods(readers="none")).readers[0].bias == record.bias
