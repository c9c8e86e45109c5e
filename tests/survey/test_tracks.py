"""The photos of one transect: their step, gaps and cameras, and the stretch of line that each stands for."""

import numpy as np
import pytest
from pytest import approx

from whitecoat.survey import SurveyError
from whitecoat.survey.geometry.overlap import union_area
from whitecoat.survey.geometry.track import Track, _with_cameras, make_track


def track(steps, cameras=1):
    places = np.repeat(np.append(0, np.cumsum(steps)), cameras)
    return Track(np.arange(len(places)), places + 0j, 1, cameras)


def made(points, camera="", fallback=1j):
    size = len(points)
    names = np.resize(np.array(list(camera) or [""], object), size)
    return make_track(np.arange(size), np.array(points, complex), fallback, np.full(size, 200.0), names)


@pytest.mark.parametrize(
    ("steps", "cameras", "usual"),
    [([100, 110, 900], 1, 110), ([100, 110, 900], 3, 110), ([0, 0, 0, 0.5], 1, 0.5), ([0], 1, 0), ([], 1, 0)],
)
def test_the_step_is_the_median_between_exposures(steps, cameras, usual):
    assert track(steps, cameras).step == usual


@pytest.mark.parametrize(("step", "gap"), [(300, 0), (301, 201)])
def test_over_three_steps_the_camera_was_off(step, gap):
    assert track([100, 100, step, 100, 100]).gaps.tolist() == [0, 0, gap, 0, 0]


@pytest.mark.parametrize(
    ("steps", "rhythm"),
    [
        ([100] * 5 + [500] * 4, [100] * 5 + [500] * 4),
        ([500] * 4 + [100] * 4, [500] * 4 + [100] * 4),
        ([100] * 5 + [500] * 3, None),
        ([100] * 5 + [146] * 4, [100] * 5 + [146] * 4),
        ([100] * 5 + [144] * 4, None),
        ([100] * 5 + [144] * 4 + [900], None),
        ([100] * 5 + [500, 640, 500, 640], [100] * 5 + [570] * 4),
        ([100] * 5 + [500, 660, 500, 660], None),
        ([100] * 4 + [5000] + [500] * 4, [100] * 4 + [300] + [500] * 4),
        ([100] * 4 + [5000] + [100, 200] * 4 + [100], [100] * 4 + [125] + [150] * 9),
        ([100, 900], None),
        ([], None),
    ],
)
def test_four_like_steps_in_a_row_are_a_rhythm(steps, rhythm):
    found = track(steps).rhythm
    assert found is None if rhythm is None else found == approx(rhythm)


def test_a_gap_is_measured_against_the_rhythm_there():
    assert track([100] * 4 + [5000] + [500] * 4).gaps == approx([0] * 4 + [4700] + [0] * 4)


def test_cameras_abreast_keep_the_rhythm_of_their_exposures():
    found = track([100] * 5 + [5000] + [500] * 5, cameras=2).rhythm
    assert (found[:11], found[-11:]) == (approx(100), approx(500))


@pytest.mark.parametrize(
    ("read", "stands_for"),
    [
        ("11111", [1] * 5),
        ("00100", [1]),
        ("10101", [1] * 3),
        ("01010", [1] * 2),
        ("0100100", [1] * 2),
        ("1101101", [1] * 5),
        ("001010", [3.5, 2.5]),
        ("101000", [1.5, 4.5]),
        ("11000", [1, 4]),
        ("1110001", [1, 1, 2.5, 2.5]),
        ("110100", [1, 1.5, 3.5]),
        ("111001001", [1, 1, 2, 3, 2]),
    ],
)
def test_a_read_photo_stands_for_those_nearest_to_it_unless_they_are_evenly_spread(read, stands_for):
    was_read = np.array([mark == "1" for mark in read])
    emphasis = track([100] * (len(read) - 1)).emphasis(was_read, None)
    assert emphasis[was_read] == approx(stands_for / np.mean(stands_for))


@pytest.mark.parametrize(("length", "own"), [(None, [1] * 9), (250, [100] * 4 + [250] * 5)])
def test_in_a_thinned_stretch_a_photo_stands_for_more_than_its_own_ground(length, own):
    stretch = np.array([100] * 4 + [300] + [500] * 4)
    found = track([100] * 4 + [500] * 4).emphasis(np.ones(9, bool), length)
    assert found == approx(stretch / own * np.sum(own) / stretch.sum())


@pytest.mark.parametrize("cameras", [1, 2])
def test_overlapping_photos_have_as_their_own_the_ground_up_to_the_next_that_was_read(cameras):
    was_read = np.array([1, 1, 1, 0, 0, 0, 0, 1], bool)
    stretch = np.array([1, 1, 3, 3]) * 100
    own = np.minimum(stretch, 120)
    found = track([100] * (8 // cameras - 1), cameras).emphasis(was_read, 120)
    assert found[was_read] == approx(stretch / own * own.sum() / stretch.sum())


def test_photos_are_put_in_order_along_their_own_line():
    axis = np.exp(0.5j)
    found = made(5000 + 900j + axis * np.array([300, 0, 200, 100]))
    assert (found.axis, found.rows.tolist(), np.diff(found.points)) == (approx(axis), [1, 3, 2, 0], approx(100))
    assert (made([7, 8.9]).axis, made([7, 9.1]).axis) == (1j, 1)


@pytest.mark.parametrize(("photos", "is_turned"), [(7, True), (8, False), (20, False)])
@pytest.mark.parametrize("axis", [1, np.exp(0.5j), 1j])
def test_among_eight_photos_a_stray_one_does_not_turn_the_line(photos, is_turned, axis):
    line = 100.0 * np.arange(photos - 1)
    found = made(9000 + 4000j + axis * np.append(line, line.mean() + 60 * photos * np.exp(1j) * 1.3))
    assert (abs(found.axis**2 - axis**2) > 1e-9) == is_turned


@pytest.mark.parametrize(("apart", "one_fix"), [(0, True), (49, True), (51, False)])
def test_named_cameras_with_one_position_are_set_side_by_side(apart, one_fix):
    found = made([300 * k + 1j * apart * side for k in range(9) for side in (0, 1)], "ab")
    assert (found.cameras, found.one_fix) == (2, one_fix)
    assert found.points.imag[np.argsort(found.rows)] == approx([-100 * one_fix, apart + 100 * one_fix] * 9, abs=1e-6)


@pytest.mark.parametrize(
    ("names", "cameras"), [("aaaabbbb", 1), ("aaabbbaa", 1), ("aabbaabb", 2), ("abcabcab", 3), ("abbbbbba", 1)]
)
def test_a_camera_that_replaces_another_is_not_abreast_of_it(names, cameras):
    assert made(300.0 * np.arange(8), names).cameras == cameras


@pytest.mark.parametrize(
    ("sides", "exposures", "cameras"),
    [
        ((0, 200), 4, 2),
        ((0, 200), 3, 1),
        ((0, 110), 9, 2),
        ((0, 90), 9, 1),
        ((0, 200, 400), 9, 3),
        ((0, 1500), 30, 6),
    ],
)
def test_unnamed_cameras_are_counted_by_how_far_their_frames_lie_to_the_side(sides, exposures, cameras):
    assert made([600 * k + 1j * side for k in range(exposures) for side in sides]).cameras == cameras


def test_a_curve_is_no_second_camera():
    along = np.arange(-20, 21)
    assert made(900 * along + 4j * along**2).cameras == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_union_of_rectangles_is_the_cells_that_they_cover(seed):
    rng, cells = np.random.default_rng(seed), np.zeros((40, 40), bool)
    (x, y), (along, across) = rng.integers(0, 20, (2, 12)), rng.integers(1, 20, (2, 12))
    for left, low, length, width in zip(x, y, along, across, strict=True):
        cells[left : left + length, low : low + width] = True
    assert union_area(x + along / 2 + 1j * (y + across / 2), along, across) == approx(cells.sum())


def test_over_forty_photos_on_each_point_are_refused():
    def union(length):
        return union_area(np.arange(2000) + 0j, np.full(2000, length), np.ones(2000))

    assert union(39.75) == approx(1999 + 39.75)
    with pytest.raises(SurveyError, match="More than 40 photos"):
        union(41.5)


def test_six_cameras_are_all_seen_and_a_frame_now_and_then_to_the_side_is_none():
    def cameras(sides):
        line = Track(np.arange(len(sides)), np.arange(len(sides)) + 1j * np.array(sides), 1)
        return _with_cameras(line, np.full(len(sides), 200), np.full(len(sides), "", object)).cameras

    assert cameras([0, 600, 200, 800, 400, 1000] * 5) == 6
    assert cameras([200 * (k % 2) + 600 * (k % 13 == 0) for k in range(135)]) == 2
