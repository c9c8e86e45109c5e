"""Reader review on simulated readers with planted faults, and on the 2012 readings."""

import numpy as np
import pytest
from pytest import approx

import whitecoat
from helpers import codes
from whitecoat.survey import Methods, Readings, review_readings
from whitecoat.survey.quality import accuracy
from whitecoat.survey.readers.regression import fit_readers


def read(truth, detection, rng, false_rate=0.0):
    return (rng.binomial(truth, detection) + rng.poisson(false_rate * truth)).astype(float)


def true_counts(rng, size):
    return 1 + rng.negative_binomial(0.5, 0.06, size)


def test_false_alarms_on_clean_readers_are_near_five_per_cent():
    rng, alarms = np.random.default_rng(1), []
    for _ in range(400):
        truth = true_counts(rng, 100)
        own = read(truth, 0.97, rng, false_rate=0.03)
        bias = accuracy.bias(own[:50], truth[:50])
        differ = accuracy.readers_differ(own, truth, np.repeat(["A", "B"], 50), rng)
        alarms.append(
            [
                not bias.lower <= 0 <= bias.upper,
                differ < 0.05,
                accuracy.drift(own[:50], truth[:50], "", rng).p_value < 0.05,
            ]
        )
    # Three standard errors of a 5% rate in 400 runs.
    assert np.mean(alarms, axis=0) == approx([0.05] * 3, abs=0.033)


def test_planted_bias_drift_and_difference_are_recovered():
    rng = np.random.default_rng(2)
    truth = true_counts(rng, 1200)
    first = read(truth, np.append(np.full(600, 0.9), np.linspace(0.85, 1.0, 600)), rng)
    readings = Readings(photo=range(1200), reader=np.repeat(["steady", "learning"], 600), first=first, agreed=truth)
    quality = review_readings(readings)
    learning, steady = quality.readers
    assert steady.bias.estimate == approx(-0.1, abs=3 * steady.bias.se)
    assert learning.drift[0].change == approx(0.15, abs=0.04)
    assert learning.drift[0].p_value < 0.01 < steady.drift[0].p_value
    assert quality.readers_differ_p < 0.05
    assert [correction.estimate for correction in quality.corrections[1:]] == approx([truth.sum()] * 3, rel=0.01)


def test_rereading_stops_where_the_reader_has_learnt():
    rng = np.random.default_rng(3)
    truth = true_counts(rng, 300).astype(float)
    first = np.where(np.arange(300) < 80, read(truth.astype(int), 0.85, rng), truth)
    found = accuracy.rereading(np.arange(300), first, truth)
    assert found.settled and found.replace_photos == approx(80, abs=15)
    assert not accuracy.rereading(np.arange(60), first[:60], truth[:60]).settled


@pytest.mark.parametrize(("pups", "settled"), [(37, False), (99, False), (100, True)])
def test_a_reader_is_settled_on_a_hundred_pups_at_least(pups, settled):
    first = np.append(np.ones(4), pups - 4)
    quality = review_readings(Readings(photo=range(5), first=first, second=first))
    again = quality.readers[0].rereading
    assert (again.settled, again.is_too_short, again.replace_photos) == (settled, not settled, 0)
    assert codes(quality) & {"rereading-short", "rereading-unsettled"} == (set() if settled else {"rereading-short"})


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"second": 0}, ["second reading"]),
        ({"check": 0, "agreed": 1}, ["Every check"]),
        ({"check": 1, "agreed": 0}, ["equals their own"]),
        ({"check": 1, "agreed": 1}, ["equals the check"]),
        ({"second": np.eye(6)[0], "check": 2, "agreed": 3}, []),
    ],
)
def test_counts_that_only_repeat_others_are_remarked_on(columns, words):
    first = np.arange(1.0, 7)
    readings = Readings(photo=range(6), first=first, **{name: first + more for name, more in columns.items()})
    texts = [found.text for found in review_readings(readings).findings if found.code == "counts-repeated"]
    assert len(texts) == len(words) and all(word in text for word, text in zip(words, texts, strict=True))


def test_influence_is_the_move_of_the_slope_without_the_photo():
    rng = np.random.default_rng(4)
    truth = true_counts(rng, 40).astype(float)
    own = read(truth.astype(int), 0.9, rng)
    worst = accuracy.influential(np.arange(40), own, truth)[0]
    slope, without = own @ truth / (own @ own), (own @ truth - own * truth) / (own @ own - own**2)
    distance = (slope - without) ** 2 * (own @ own) / (((truth - slope * own) ** 2).sum() / 39)
    assert (worst.cooks_distance, worst.slope_without) == approx((distance.max(), without[distance.argmax()]))
    assert accuracy.influential(np.arange(40), own, own) == () and accuracy.error_growth(own, own) is None


def test_error_that_grows_with_the_count_is_told_from_error_that_does_not():
    rng, alarms = np.random.default_rng(8), []
    for _ in range(200):
        own = true_counts(rng, 50).astype(float)
        errors = rng.normal(0, 1, 50), rng.normal(0, 0.3 * np.sqrt(own))
        alarms.append([accuracy.error_growth(own, own + error).p_value < 0.05 for error in errors])
    steady, growing = np.mean(alarms, axis=0)
    assert steady < 0.05 + 3 * (0.05 * 0.95 / 200) ** 0.5 and growing > 0.5
    readings = Readings(photo=range(300), first=(own := true_counts(rng, 300)), agreed=own + rng.poisson(0.1 * own))
    assert "error-grows" in codes(review_readings(readings)) - codes(
        review_readings(readings, Methods(reader_variance="count"))
    )


def test_count_aware_and_bootstrap_errors_are_nearer_the_truth_than_the_published_one():
    rng, slopes = np.random.default_rng(5), {"constant": [], "count": [], "bootstrap": []}
    for run in range(150):
        own = true_counts(rng, 50)
        readings = Readings(photo=range(50), first=own, agreed=own + rng.poisson(0.1 * own))
        for method in list(slopes)[: 3 if run < 25 else 2]:
            slope = fit_readers(readings, Methods(reader_variance=method, intercept="drop"))[0][""].slope
            slopes[method].append((slope.estimate, slope.se))
    sd, se = (
        {method: f(np.array(found)) for method, found in slopes.items()}
        for f in (lambda x: x[:, 0].std(), lambda x: x[:, 1].mean())
    )
    assert se["count"] == approx(sd["count"], rel=0.2)
    assert se["constant"] < 0.7 * sd["constant"] < se["bootstrap"]


def test_a_reference_reader_stands_in_for_agreed_counts():
    own = np.tile(np.arange(1.0, 11), 2)
    readings = Readings(
        photo=range(20),
        reader=np.repeat(["new", "old"], 10),
        first=own,
        check=np.append(1.2 * own[:10], own[:10] / 1.2),
    )
    fits, warnings = fit_readers(readings, Methods(reference_reader="old"))
    assert {name: fit.slope.estimate for name, fit in fits.items()} == approx({"new": 1.2})
    assert "stand as the truth" in warnings[0].text


def test_misses_on_empty_photos_are_found_by_the_plan():
    rng = np.random.default_rng(6)
    first = np.where(rng.random(4000) < 0.75, 0, true_counts(rng, 4000))
    truth = first + (first == 0) * (rng.random(4000) < 0.1)
    readings = Readings(photo=range(4000), reader=np.repeat(["A", "B"], 2000), first=first)
    plan = review_readings(readings, plan=600)
    chosen = np.isin(readings.photo, [photo for photo, _ in plan.plan])
    assert chosen.sum() == 600 and all(row.planned for row in plan.sample.classes)
    assert (
        plan.plan
        == review_readings(readings, plan=600).plan
        != review_readings(readings, Methods(seed=2), plan=600).plan
    )
    sample = review_readings(Readings(**vars(readings) | {"agreed": np.where(chosen, truth, np.nan)})).sample
    assert sample.empty_with_pups / sample.empty_checked == approx(0.1, abs=0.06) and sample.empty_miss_limit > 0.1


@pytest.mark.parametrize("species", ["harp", "hooded"])
def test_the_2012_readings(west_ice, species, tmp_path):
    quality = whitecoat.review_readers(west_ice, species=species, spacing="3nm", plan=50)
    assert [(record.reader, record.checked) for record in quality.readers] == [("LL", 50), ("MP", 50)]
    assert quality.sample.empty_checked == 0
    assert quality.regressions == whitecoat.estimate_pups(west_ice, species=species, spacing="3nm").readers
    assert "Every second reading" in " ".join(quality.warnings)
    assert all(
        record.rereading.pups >= 100 for record in quality.readers if record.rereading and record.rereading.settled
    )
    if species == "harp":
        assert (round(quality.sample.empty_share, 2), quality.sample.largest_checked, quality.sample.largest_count) == (
            0.74,
            54,
            160,
        )
        assert quality.corrections[1].estimate == approx(89_240, rel=1e-3)
    assert whitecoat.load_results(quality.save(tmp_path).parent) == quality
