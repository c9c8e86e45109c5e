"""Which strips are pieces of one line, and the band of ice that each line stands for."""

import numpy as np
import pytest
from pytest import approx

from whitecoat.survey import SurveyError
from whitecoat.survey.geometry.layout import has_ends, normal_of, reach_of
from whitecoat.survey.geometry.lines import by_position, cover, end_to_end, space_lines

UNKNOWN = np.nan


def lines_of(positions, stated=1000, names=None, starts=0, width=100):
    size = len(positions)
    reach = np.broadcast_to(starts, size)[:, None] + np.array([0.0, 5000])
    labels = np.array(list(names or range(size)), object)
    return by_position(labels, np.array(positions, float), reach, width, np.full(size, stated, float)).tolist()


@pytest.mark.parametrize(
    ("positions", "settings", "lines"),
    [
        ((0, 200, 1500, 3000, 4500), {}, [0, 0, 1, 2, 3]),
        ((0, 201, 1500, 3000, 4500), {}, [0, 1, 2, 3, 4]),
        ((0, 400, 1500, 3000), {"names": "aabc"}, [0, 0, 1, 2]),
        ((0, 401, 1500, 3000), {"names": "aabc"}, [0, 1, 2, 3]),
        ((-1500, 0, 140, 280, 400, 2000), {}, [0, 1, 1, 1, 1, 2]),
        ((-1500, 0, 140, 280, 401, 2000), {}, [0, 1, 1, 1, 2, 3]),
        ((0, 99, 599, 1099), {}, [0, 0, 1, 2]),
        ((0, 101, 601, 1101), {}, [0, 1, 2, 3]),
        ((0, 149), {}, [0, 0]),
        ((0, 151), {}, [0, 1]),
        ((0, 49), {"stated": UNKNOWN}, [0, 0]),
        ((0, 51), {"stated": UNKNOWN}, [0, 1]),
        ((0, 101), {"stated": UNKNOWN, "names": "aa"}, [0, 1]),
        ((0, 99), {"stated": UNKNOWN, "names": "aa"}, [0, 0]),
        ((0, 190, 1190, 2190), {"stated": UNKNOWN}, [0, 0, 1, 2]),
        ((0, 1000, 0, 1000), {"starts": (0, 0, 6000, 6000)}, [0, 1, 0, 1]),
        ((0, 1000, 0, 1000), {"starts": (0, 0, 6001, 6001)}, [0, 1, 2, 3]),
        ((0, 1000, 1000, 2000), {"starts": (9000, 9000, 0, 0)}, [2, 3, 0, 1]),
        ((0, 1000, 1000, 2000), {"starts": (0, 0, 9000, 9000)}, [0, 1, 2, 3]),
        ((0, 1000, 0), {"starts": (0, 0, 9000)}, [0, 1, 0]),
        ((0, 1000, 0, 1000), {"starts": (0, 0, 9000, 9000), "names": "abab"}, [0, 1, 0, 1]),
    ],
)
def test_strips_within_a_fifth_of_the_step_are_one_line_unless_their_patches_lie_end_to_end(positions, settings, lines):
    assert lines_of(positions, **settings) == lines


def spaced(positions, stated=UNKNOWN):
    size = len(positions)
    return space_lines(np.arange(size), np.array(positions, float), np.broadcast_to(np.array(stated, float), size))


@pytest.mark.parametrize(
    ("positions", "widths"),
    [
        ((0, 10, 30, 45), (10, 15, 17.5, 15)),
        ((0, 10, 35, 45), (10, 17.5, 17.5, 10)),
        ((0, 10, 36, 44), (10, 10, 8, 8)),
        ((0, 10, 22, 53), (10, 11, 12, 11)),
        ((0, 31, 43, 53), (11, 12, 11, 10)),
        ((0, 10, 20, 30, 90, 150), (10, 10, 10, 35, 60, 60)),
        ((0, 10, 20, 30, 91, 152), (10,) * 6),
        ((0, 0.5, 0.5, 1.5), (0.5, 0.5, 1, 1)),
        ((0, 10, 2, 14), (10, 10, 12, 12)),
    ],
)
def test_a_measured_band_goes_half_way_to_each_neighbour_but_not_to_another_patch(positions, widths):
    assert spaced(positions).spacing == approx(widths)


@pytest.mark.parametrize(
    ("positions", "widths", "parted"),
    [
        ((0, 20, 40, 50), (20, 20, 15, 10), []),
        ((0, 20, 30, 40), (20, 15, 10, 10), []),
        ((0, 20, 35, 45), (20, 20, 15, 10), []),
        ((0, 20, 52, 62), (20, 20, 15, 10), []),
        ((0, 20, 53, 63), (20, 20, 10, 10), [1]),
        ((0, 20, 19.5, 30), (20, 20, 10, 10), [1]),
        ((0, 20, 20, 30), (20, 15, 10, 10), []),
        ((UNKNOWN,) * 4, (20, 20, 10, 10), []),
    ],
)
def test_where_the_stated_spacing_changes_the_positions_say_which_applies(positions, widths, parted):
    lines = spaced(positions, (20, 20, 10, 10))
    assert (lines.spacing, np.flatnonzero(lines.parted).tolist()) == (approx(widths), parted)


def test_the_outer_lines_take_the_step_beside_them():
    assert spaced((0, 20, 40, 55, 60), (30, 20, 20, 15, 5)).spacing == approx((20, 20, 17.5, 10, 5))
    assert spaced((UNKNOWN,) * 3, (30, 20, 6)).steps == approx((25, 13))


def test_bands_meet_half_way_and_reach_half_a_spacing_where_there_is_no_neighbour():
    assert spaced((0, 12, 50, 58), 10).edges.tolist() == [[-5, 6], [6, 17], [45, 54], [54, 63]]


@pytest.mark.parametrize(("positions", "words"), [((0, UNKNOWN, 5), "no positions"), ((3, 3), "beside another")])
def test_a_spacing_that_cannot_be_measured_is_refused(positions, words):
    with pytest.raises(SurveyError, match=words):
        spaced(positions)


def test_pieces_of_a_line_lie_at_their_mean_and_share_a_spacing_to_a_metre():
    line, positions = np.array([0, 0, 1]), np.array([0, 4, 100.0])
    assert space_lines(line, positions, np.array([101, 100, 100])).position.tolist() == [2, 100]
    with pytest.raises(SurveyError, match="one value for all pieces"):
        space_lines(line, positions, np.array([101.1, 100, 100]))


@pytest.mark.parametrize(
    ("lengths", "segments", "observers", "starts"),
    [
        ((5, 7, 2), "   ", "   ", (0, 5, 12)),
        ((5, 7, 2), "xyz", "   ", (0, 5, 12)),
        ((5, 6, 7, 3), "xxyy", "abab", (0, 0, 6, 6)),
        ((5, 6, 7, 3), "xx  ", "abab", (0, 0, 6, 6)),
        ((5, 6, 7), "xxy", "   ", (0, 5, 11)),
        ((60, 98, 40), "   ", "aba", (0, 0, 60)),
        ((60, 97.9, 40), "   ", "aba", (0, 60, 157.9)),
        ((9, 4), "  ", "ab", (0, 9)),
        ((4, 4, 5, 5), "    ", "abab", (0, 0, 4, 4)),
    ],
)
def test_rows_follow_each_other_but_for_observers_of_one_segment_or_of_the_whole_line(
    lengths, segments, observers, starts
):
    segment, observer = (
        np.array([*(mark.strip() for mark in marks * 2), ""], object) for marks in (segments, observers)
    )
    length = np.array([*lengths, *lengths, 3], float)
    found = end_to_end(np.repeat([0, 1, 2], [len(lengths), len(lengths), 1]), length, segment, observer)
    assert (found[:, 0], found[:, 1]) == (approx([*starts, *starts, 0]), approx(found[:, 0] + length))


@pytest.mark.parametrize(
    ("reach", "widths", "shares"),
    [
        ([(0, 10), (0, 10)], (100, 300), (1 / 4, 3 / 4)),
        ([(2, 12), (8, 28)], (100, 300), (0.6 + 0.4 / 4, 0.8 + 0.2 * 3 / 4)),
        ([(0, 10), (15, 20), (16, 18)], (100, 50, 150), (1, 0.6 + 0.4 / 4, 3 / 4)),
        ([(0, 100), (98.1, 198.1)], (1, 1), (1, 1)),
        ([(0, 100), (97.8, 197.8)], (1, 1), (0.989, 0.989)),
    ],
)
def test_strips_abreast_share_the_length_by_their_widths(reach, widths, shares):
    line = np.append(0, np.ones(len(reach), int))
    assert cover(line, np.array([(0, 10), *reach], float), np.array([1, *widths], float)) == approx([1, *shares])


@pytest.mark.parametrize(("bearing", "across"), [(90, 180), (270, 180), (0, 90), (29, 119), (-29, 61), (-31, 239)])
def test_lines_are_counted_from_the_north_or_else_from_the_west(bearing, across):
    axis, normal = np.exp(1j * np.radians(90 - np.array([bearing, across])))
    assert normal_of(axis) == approx(normal)


def test_a_strip_with_one_position_has_it_as_its_middle():
    ends = np.array([[9 + 30j, 9 + 10j], [50j, 50j], [70j, 71.5j]])
    assert reach_of(ends, 1j, np.array([6, 8, 4])).tolist() == [[10, 30], [46, 54], [70, 71.5]]
    assert (has_ends(ends[1:]), has_ends(ends[1:2]), has_ends(np.array([[5, 5.9]]))) == (True, False, False)
