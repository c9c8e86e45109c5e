"""Which ground repeats share, their weights on it, and the test of their agreement, on cases done by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from helpers import grid_photos, placed_lines
from whitecoat.survey import KNOT, Methods, Stratum, SurveyError, Transects, estimate_production
from whitecoat.survey.geometry.laying_out import lay_out
from whitecoat.survey.repeats.agreement import compare_repeats
from whitecoat.survey.repeats.bands import carried, coverage, sample_points, stretches, strips_at
from whitecoat.survey.repeats.matching import Match, Sharing, Uncut, match_flights
from whitecoat.survey.values.estimate import Linear


def efforts(*rows):
    """Efforts from a list of points for each row."""
    return np.array(rows, float)[:, None, :]


def test_a_rows_weight_is_its_share_of_the_effort_or_precision_at_each_point():
    others = {1: efforts([0, 0.3], [0.1, 0.1], [np.inf, 0], [0, 0]), 2: efforts([0, 0], [0.2, 0], [0.2, 0.3], [0, 0])}
    sharing = Sharing(0, np.full((4, 1, 2), 0.1), others)
    assert sharing.weights() == approx([(1 + 1 / 4) / 2, (1 / 4 + 1 / 2) / 2, 1 / 8, 1])
    assert sharing.weights({0: 2, 1: 3, 2: 5}) == approx([(1 + 2 / 5) / 2, (2 / 10 + 2 / 5) / 2, 1 / 7, 1])
    assert sharing.repeated.tolist() == [0.5, 1, 1, 0]
    assert [sharing.shared_with(*flights).tolist() for flights in ((1,), (2,), (1, 2))] == [
        [0.5, 1, 0, 0],
        [0, 0.5, 0.5, 0],
        [0.5, 1, 0.5, 0],
    ]


def compared(pups, se, lines=(5, 7, 9), shares=(1, 1, 1), weights=(0.25, 0.75, 0.5)):
    """Compare flights of one row each. Each has a share of its ground in common with the others."""
    flights = range(len(pups))
    met = [efforts(np.arange(20) < 20 * share) for share in shares]
    sharing = [Sharing(k, np.ones((1, 1, 20)), {other: met[k] for other in flights if other != k}) for k in flights]

    def production(k, weight):
        return Linear.independent(pups[k], se[k] ** 2, "sampling", str(k)) * float(weight[0])

    match = Match("patch", "positions", {k: [k] for k in flights})
    return list(compare_repeats(match, "abc", lines, sharing, np.array(weights)[:, None], production))


@pytest.mark.parametrize(("t", "agree"), [(2.2, True), (2.25, False), (-5, False)])  # the table has 2.228 for 10 df
def test_repeats_that_differ_each_get_half_the_unexplained_square(t, agree):
    (pair,) = compared((1000 + 50 * t, 1000), (30, 40))
    assert (*pair.pups, pair.difference_se, pair.p_value) == approx(
        (1000 + 50 * t, 1000, 50, 2 * stats.t.sf(abs(t), 10))
    )
    assert (pair.agree, pair.added_variance) == (agree, approx((not agree) * 0.625 * 2500 * (t**2 - 1) / 2))


def test_partial_repeats_are_compared_on_their_shared_ground_and_its_lines():
    # The first has half the weight on 60% of its ground, and the second a quarter on 20%.
    (pair,) = compared((2000, 1000), (50, 200), lines=(10, 4), shares=(0.6, 0.2), weights=(0.7, 0.85))
    assert (*pair.pups, pair.difference_se) == approx((1200, 200, 50))
    assert pair.p_value == approx(2 * stats.t.sf(20, 5 + 0.5), rel=1e-6, abs=0)
    assert pair.added_variance == approx((0.5**2 + 0.25**2) * (1000**2 - 50**2) / 2)


def test_three_repeats_share_the_five_percent_and_the_added_variance():
    pairs = compared((1000, 1125, 1500), (30, 40, 40))
    assert [(pair.repeats, pair.agree) for pair in pairs] == [
        (("a", "b"), True),
        (("a", "c"), False),
        (("b", "c"), False),
    ]
    assert 0.05 / 3 < pairs[0].p_value < 0.05
    assert pairs[1].added_variance == approx((0.25**2 + 0.5**2) * (500**2 - 50**2) / 2 / 2)


def test_repeats_with_no_pups_or_no_error():
    assert [pair.repeats for pair in compared((0, 0, 5), (0, 0, 1))] == [("a", "c"), ("b", "c")]
    (same,), (one_empty,) = compared((8, 8), (0, 0)), compared((0, 8), (0, 0))
    assert (same.p_value, one_empty.agree) == (1, False)
    assert one_empty.added_variance == approx((0.5**2 + 0.75**2) * 8**2 / 2)


@pytest.mark.parametrize(
    ("beyond", "ends"),
    [
        ((0.1, 0), "ragged"),
        ((0.11, 0), "nested"),
        ((0.24, 0.079), "nested"),
        ((0.24, 0.081), "ragged"),
        ((0.6, 0.099), "nested"),
        ((0.6, 0.1), "staggered"),
        ((0.4, 0.3), "ragged"),
        ((0.41, 0.3), "staggered"),
    ],
)
def test_the_three_rules_for_lines_that_end_in_other_places(beyond, ends):
    assert Uncut(0, 1, beyond).ends == ends


def flight(repeat, start=0, end=24, across=(0, 2, 4), count=100, width=200, bearing=90, **settings):
    rows = [(k, place, start, end, count) for k, place in enumerate(across)]
    lines = placed_lines(rows, bearing, width=[width] * len(rows))
    return Stratum(**{"counts": lines, "spacing": 2000, "name": repeat, "repeat": repeat} | settings)


def matched(*strata, drifted=False):
    layouts = [lay_out(stratum, Methods()) for stratum in strata]
    sharing, matches = match_flights(strata, layouts, [drifted] * len(strata), False)
    return [shared.weights() for shared in sharing], matches


@pytest.mark.parametrize("bearing", [90, 30])
@pytest.mark.parametrize(
    ("start", "end", "weights", "beyond"),
    [
        (0, 24, (1 / 4, 3 / 4), None),
        (1, 23, (1 / 4, 3 / 4), None),
        (6, 18, (1, 0), (1 / 2, 0)),
        (8, 30, (1 / 4, 3 / 4), (8 / 24, 7 / 24)),
        (18, 30, (3 / 4 + 1 / 16, 1 / 2 + 3 / 8), (3 / 4, 1 / 2)),
    ],
)
def test_the_weights_under_each_rule(start, end, weights, beyond, bearing):
    found, (match,) = matched(flight("a", bearing=bearing), flight("b", start, end, width=600, bearing=bearing))
    assert np.array(found) == approx(np.outer(weights, np.ones(3)))
    assert [(pair.first, *pair.beyond) for pair in match.uncut] == ([approx((0, *beyond))] if beyond else [])


def test_a_band_that_is_partly_repeated_is_partly_averaged():
    (first, second), _ = matched(flight("a"), flight("b", across=(3.5, 5.5, 7.5)))
    assert (first, second) == (approx([1, 7 / 8, 1 / 2]), approx([1 / 2, 7 / 8, 1]))


def test_only_the_long_lines_that_outreach_their_repeat_count_alone():
    short = placed_lines([(0, 0, 0, 24, 1), (1, 2, 6, 18, 1), (2, 4, 1, 23, 1)])
    (second, first), (match,) = matched(flight("b", counts=short), flight("a", across=(0, 2, 4, 6)))
    assert (first, second) == (approx([0.5, 1, 0.5, 1]), approx([0.5, 0, 0.5]))
    assert [(pair.first, *pair.beyond) for pair in match.uncut] == [approx((1, (1 / 2 + 1 / 12) / 3, 0))]


@pytest.mark.parametrize(
    ("second", "basis"),
    [
        ({"day": 80.9}, "positions"),
        ({"day": None}, "positions"),
        ({"day": 81.0}, "whole"),
        ({"day": 80.9, "ground": "core"}, "positions"),
        ({"day": 82.1, "ground": "core", "end": 100}, "strata"),
        ({"day": 82.1, "ground": "edge"}, "whole"),
        ({"day": 82.1, "end": 35.9}, "whole"),
        ({"day": 82.1, "end": 36.1}, "positions"),
        ({"day": 82.1, "spacing": 3100}, "positions"),
        ({"day": 82.1, "area": 220e6}, "positions"),
        ({"day": 82.1, "start": 2.9 * KNOT / 1000, "end": 2.9 * KNOT / 1000 + 24}, "whole"),
        ({"day": 82.1, "start": 3.1 * KNOT / 1000, "end": 3.1 * KNOT / 1000 + 24}, "positions"),
        ({"counts": Transects(name=list("ab"), count=[1, 1], length=[9000] * 2, width=[9] * 2)}, "whole"),
    ],
)
def test_repeats_of_other_days_are_whole_if_alike_in_size_and_within_reach_of_the_drift(second, basis):
    assert matched(flight("a", day=80.1, ground="core"), flight("b", **second))[1][0].basis == basis


def test_without_positions_each_label_is_averaged_by_the_share_of_it_that_was_searched():
    def table(name, ground, width, spacing):
        lines = Transects(name=list("ab"), count=[1, 1], length=[5000, 7000], width=[width] * 2)
        return Stratum(counts=lines, spacing=spacing, name=name, repeat=name[0], ground=ground)

    strata = (
        table("a1", "core", 100, 1000),
        table("a2", "edge", 100, 1000),
        *(table(f"b{s}", "core", 600, s) for s in (1000, 3000)),
    )
    assert np.array(matched(*strata)[0]) == approx(np.outer([1 / 4, 1, 3 / 4, 3 / 4], [1, 1]))


def test_strata_of_one_repeat_are_added_unless_they_follow_the_ice():
    strata = flight("a"), flight("a", name="more"), flight("a", name="elsewhere", patch="B")
    assert matched(*strata)[1] == []
    weights, (match,) = matched(*strata, drifted=True)
    assert (match.flights, np.array(weights)) == ({0: [0], 1: [1]}, approx(np.outer([0.5, 0.5, 1], np.ones(3))))


def test_inverse_variance_weights_are_by_the_variance_on_the_shared_ground():
    def counted(repeat, counts):
        return flight(repeat, counts=placed_lines([(k, 2 * k, 0, 24, count) for k, count in enumerate(counts)]))

    methods = Methods(repeat_weights="inverse-variance")
    result = estimate_production([counted("a", (10, 20, 10)), counted("b", (2, 32, 2))], methods=methods)
    assert result.pup_production.estimate == approx(0.9 * 400 + 0.1 * 360)
    with pytest.raises(SurveyError, match="has no variance"):
        estimate_production([counted("a", (10, 20, 10)), counted("b", (0, 0, 0))], methods=methods)


def test_points_are_spread_evenly_over_each_band_and_found_in_it():
    layout = lay_out(flight("a", bearing=30), Methods())
    points = sample_points(layout)
    assert points.mean(axis=(1, 2))[np.argsort(layout.strip)] == approx(layout.ends.mean(axis=1), abs=1)
    for axis, (direction, size) in enumerate(((layout.axis, 24_000), (layout.normal, 2000)), 1):
        assert np.diff(points, axis=axis) / direction == approx(size / points.shape[axis], rel=1e-4)
    assert (strips_at(layout, points, False) == layout.strip[:, None, None]).all()
    assert (strips_at(layout, points + 24_000 * layout.axis, False) == -1).all()
    assert coverage(layout) == approx([0.1] * 3)


def test_points_are_carried_from_one_map_to_another():
    source, target = (lay_out(flight("a", start, start + 24), Methods()) for start in (0, 60))
    points = source.ends.ravel()
    assert carried(points, source, target) == approx(target.plane.project(*source.plane.locate(points)), abs=1)


@pytest.mark.parametrize(
    ("remove_gaps", "lengths"), [(False, [6000, 6000, 250]), (True, [1500, 2700, 1500, 2700, 250])]
)
def test_a_stretch_of_photos_reaches_half_a_step_past_its_ends(remove_gaps, lengths):
    photos, place = grid_photos(np.ones((3, 20))), np.arange(60)
    kept = np.where(place < 40, (place % 20 < 5) | (place % 20 > 10), place == 50)
    readings = replace(
        photos.readings, **{name: getattr(photos.readings, name)[kept] for name in vars(photos.readings)}
    )
    photos = type(photos)(readings=readings, transect=photos.transect[kept], lat=photos.lat[kept], lon=photos.lon[kept])
    layout = lay_out(Stratum(counts=photos, spacing=5000, footprint=(250, 200)), Methods())
    reach = stretches(layout, remove_gaps)[1]
    assert np.diff(reach)[:, 0] == approx(lengths, abs=1)
    assert reach[0, 0] == approx(layout.reach[0, 0] - 150, abs=1)


def test_of_three_repeats_the_two_that_lie_furthest_apart_decide():
    strata = flight("a", day=80.1), flight("b", day=80.5), flight("c", 100, 124, day=81.1)
    assert matched(*strata)[1][0].basis == "positions"
