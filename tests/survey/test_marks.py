"""Matching, ownership and the comparison of readers, on simulated marks with a known truth."""

import tracemalloc

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from whitecoat.survey import Ground, Mark, Marking, SurveyError, tally_marks
from whitecoat.survey.quality import matching
from whitecoat.survey.quality.double_observer import chapman
from whitecoat.survey.quality.matching import match_points


def scatter(seed, count, side):
    return np.random.default_rng(seed).uniform(0, side, (count, 2)) @ [1, 1j]


def marks_of(reader, photo, places, scores=None):
    scores = [None] * len(places) if scores is None else scores
    return [Mark(f"{reader}{photo}{z}", photo, reader, z, score) for z, score in zip(places, scores, strict=True)]


def tally(marks, readers, **more):
    counts, findings = tally_marks(marks, Marking(readers=readers, distance=1.0, **more))
    return counts, {found.code: found.text for found in findings}


def most_pairs(a, b):
    """The largest number of pairs, as a flow from one reader's marks to the other's."""
    network = np.zeros((len(a) + len(b) + 2,) * 2, "int32")
    network[: len(a), len(a) : -2] = np.abs(a[:, None] - b) <= 1
    network[-2, : len(a)] = network[len(a) : -2, -1] = 1
    return maximum_flow(csr_array(network), len(network) - 2, len(network) - 1).flow_value


@pytest.mark.parametrize(("count", "side"), [(25, 6), (300, 25), (300, 12), (300, 4000)])
@pytest.mark.parametrize("seed", range(3))
def test_matching_gives_the_most_pairs_and_of_those_the_closest(seed, count, side):
    a, b = scatter(seed, count, side), scatter(seed + 9, count - 5, side)
    rows, columns = match_points(a, b, 1.0)
    assert len(rows) == len(set(rows)) == len(set(columns)) == most_pairs(a, b)
    apart = np.abs(a[:, None] - b)
    best = apart[linear_sum_assignment(np.where(apart <= 1, apart, 1e4))]
    assert np.abs(a[rows] - b[columns]).sum() == approx(best[best <= 1].sum())


def test_a_crowd_too_large_for_a_table_still_gets_the_most_pairs(monkeypatch):
    monkeypatch.setattr(matching, "LARGEST_EXACT", 50)
    a, b = scatter(1, 300, 12), scatter(2, 280, 12)
    rows, columns = match_points(a, b, 1.0)
    assert len(set(rows)) == len(set(columns)) == most_pairs(a, b) and np.abs(a[rows] - b[columns]).max() <= 1


@pytest.mark.parametrize("side", [2000, 100])
def test_memory_grows_with_the_marks_and_not_with_their_square(side):
    a = scatter(1, 20_000, side)
    tracemalloc.start()
    pairs = len(match_points(a, a + 0.1, 1.0)[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert pairs == len(a) and peak < 40e6  # a table of distances takes 3,200 MB


def test_a_distance_that_reaches_every_mark_is_refused():
    with pytest.raises(SurveyError, match="Check the distance"):
        match_points(scatter(1, 2000, 1), scatter(2, 2000, 1), 30)


def test_double_observer_recovers_the_pups_that_both_missed():
    rng = np.random.default_rng(7)
    seen = rng.random((2, 6000)) < [[0.8], [0.7]]
    marks = [
        Mark(f"{who}{i}", f"p{i // 100}", who, 5 * i + rng.normal(0, 0.1))
        for who, row in zip("AB", seen, strict=True)
        for i in np.flatnonzero(row)
    ]
    pair = tally(marks, {f"p{i}": ("A", "B") for i in range(60)})[0].pairs[0]
    a, b = seen
    assert (pair.both, pair.only_a, pair.only_b) == ((a & b).sum(), (a & ~b).sum(), (~a & b).sum())
    assert pair.missed_by_both.estimate == approx((~a & ~b).sum(), abs=3 * pair.missed_by_both.se)


def test_chapman_on_the_counts_of_two_real_observers():
    assert (chapman(700, 1015, 491).estimate, chapman(700, 1015, 491).se) == approx((710.9, 54.4), abs=0.05)


def two_readers(both, only_a, only_b, second="B", apart=0.2):
    at = 5.0 * np.arange(both + only_a + only_b) + 0j
    return marks_of("A", "p", at[: both + only_a]) + marks_of(
        second, "p", np.r_[at[:both], at[both + only_a :]] + apart
    )


@pytest.mark.parametrize(
    ("marks", "rejected", "reason"),
    [
        (two_readers(20, 15, 10), 0, "undecided"),
        (two_readers(60, 6, 6), 4, ""),
        (two_readers(60, 6, 6), 8, "false"),
        (two_readers(60, 6, 6, apart=0), 0, "very same spot"),
    ],
)
def test_no_estimate_of_the_missed_where_its_assumptions_fail(marks, rejected, reason):
    lone = tally(marks, {"p": ("A", "B")})[0].disputes
    decisions = {row.mark: "not a pup" if i < rejected else "pup" for i, row in enumerate(lone) if rejected}
    counts, found = tally(marks, {"p": ("A", "B")}, decisions=decisions)
    pair = counts.pairs[0]
    assert (pair.missed_by_both is None, pair.detection_a is None, "pair-doubtful" in found) == (bool(reason),) * 3
    assert reason in pair.withheld


@pytest.mark.parametrize(
    ("blind", "decided", "estimated"), [(False, True, False), (True, False, False), (True, True, True)]
)
def test_a_machine_is_a_second_observer_only_if_blind_and_its_lone_marks_are_judged(blind, decided, estimated):
    marks = two_readers(30, 3, 2, "net")
    decisions = {mark.name: "pup" for mark in marks[-2:] if decided}
    pair = tally(marks, {"p": ("net", "A")}, machines=["net"], blind=blind, decisions=decisions)[0].pairs[0]
    assert (pair.missed_by_both is not None) == estimated


def test_each_decision_in_the_agreed_count():
    marks = two_readers(3, 2, 2)
    lone = [row.mark for row in tally(marks, {"p": ("A", "B")})[0].disputes]
    said = dict(zip(lone, ("pup", "not a pup", "unsure", "already counted"), strict=True))
    counts, found = tally(marks, {"p": ("A", "B")}, decisions=said)
    assert counts.photos[0].agreed == 4 and "from 4 to 5" in found["marks-unsure"]
    assert tally(marks, {"p": ("A", "B")}, decisions=dict(list(said.items())[:3]))[0].photos[0].agreed is None


def test_any_two_of_three_readers_make_a_pup():
    marks = marks_of("A", "p", [0, 10, 20]) + marks_of("B", "p", [0.1, 30, 40]) + marks_of("C", "p", [10.1, 30.1, 50])
    counts = tally(marks, {"p": ("A", "B", "C")})[0]
    assert [(pair.reader_a, pair.reader_b, pair.both) for pair in counts.pairs] == [
        ("A", "B", 1),
        ("A", "C", 1),
        ("B", "C", 1),
    ]
    said = {row.mark: "pup" if row.reader == "C" else "not a pup" for row in counts.disputes}
    assert len(said) == 3 and tally(marks, {"p": ("A", "B", "C")}, decisions=said)[0].photos[0].agreed == 4


def overlapping(error=0j):
    """Two photos 100 m wide. The second starts at x = 60 on the first, whose ground it cedes up to x = 100."""
    shapes = shapely.box(0, 0, 40, 100), shapely.box(40, 0, 100, 100)
    return {"f2": Ground([("f1", lambda z: z + 60 + error)], *shapes)}


@pytest.mark.parametrize("error", [0j, 0.4 + 0j, -0.4 + 0.3j, 5j])
@pytest.mark.parametrize("seed", range(3))
def test_every_pup_counts_once_in_first_check_and_agreed_counts(seed, error):
    pups = scatter(seed, 900, 160)
    pups = pups[pups.imag < 100]
    pups = pups[(np.abs(pups[:, None] - pups) < 2.5).sum(axis=1) == 1]
    if abs(error) > 1:
        pups = pups[np.abs(pups.real - 100) > 1]  # nothing can tell of a pup on the seam whose two marks do not match
    views = {"f1": pups[pups.real < 100], "f2": pups[pups.real > 60] - 60}
    marks = [
        m for photo, at in views.items() for who, off in (("A", 0), ("B", 0.2j)) for m in marks_of(who, photo, at + off)
    ]
    counts, found = tally(marks, dict.fromkeys(views, ("A", "B")), ground=overlapping(error))
    assert [sum(getattr(row, key) for row in counts.photos) for key in ("count", "both", "agreed")] == [len(pups)] * 3
    assert ("overlap-marks-differ" in found) == (abs(error) > 1)


def test_a_pup_missed_on_the_frame_that_owns_it_is_missed():
    marks = marks_of("A", "f2", [20 + 30j, 70 + 30j]) + marks_of("B", "f1", [80 + 30j])
    first, second = tally(marks, {"f1": ("A", "B"), "f2": ("A",)}, ground=overlapping())[0].photos
    assert (first.count, first.only_checker, second.count, second.duplicates) == (0, 1, 1, 1)


def test_precision_and_recall_follow_a_known_detector():
    rng, marks, teams = np.random.default_rng(3), [], {}
    for photo in map(str, range(300)):
        pups, false = 5.0 * np.arange(rng.poisson(6)) + 0j, 5.0 * np.arange(rng.poisson(2)) + 50j
        found = pups[rng.random(len(pups)) < 0.9] + 0.3
        scores = np.r_[rng.uniform(0.4, 1, len(found)), rng.uniform(0.1, 0.6, len(false))]
        marks += marks_of("A", photo, pups) + marks_of("net", photo, np.r_[found, false], scores)
        teams[photo] = ("net", "A")
    counts, said = tally(marks, teams, machines=["net"], min_score=0.5)
    rows = {row.min_score: row for row in counts.detectors[0].thresholds}
    for threshold, hits, false in ((None, 5.4, 2), (0.5, 4.5, 0.4), (0.7, 2.7, 0)):
        row = rows[threshold]
        assert row.recall == approx(hits / 6, abs=3 * row.recall_se)
        assert row.precision == approx(hits / (hits + false), abs=3 * row.precision_se)
    assert rows[None].recall_se == approx((0.9 * 0.1 / counts.detectors[0].pups) ** 0.5, rel=0.15)
    assert sum(row.count for row in counts.photos) == rows[0.5].detections and rows[0.5].used
    assert sum(row.agreed for row in counts.photos) == counts.detectors[0].pups and "person-is-truth" in said


def test_a_double_click_and_a_skipped_photo_are_pointed_out():
    found = tally(marks_of("A", "p", [0, 0.05, 5, 10, 15, 20]), {"p": ("A", "B")})[1]
    assert "1 marks by A" in found["marks-doubled"] and "B has no mark on photo p" in found["photo-unmarked"]
