"""The lengths and areas of strips, from photos and from tables."""

import numpy as np
import pyproj
import pytest
from pytest import approx

from helpers import grid_photos, placed_lines
from whitecoat.survey import Camera, Methods, Photos, Readings, Stratum, SurveyError, Transects
from whitecoat.survey.geometry.earth import Plane
from whitecoat.survey.geometry.footprints import footprint_sources
from whitecoat.survey.geometry.laying_out import lay_out
from whitecoat.survey.geometry.table_strips import _axis_of_middles

FLAT = pyproj.Proj(proj="aeqd", lat_0=71.3, lon_0=-17.5, ellps="WGS84")
UNREAD = np.nan


def photographed(lines, counts=None, methods=None, footprint=(200, 300), **columns):
    """Lay out photos from rows of (label, metres south, metres east of each photo)."""
    label, south, east = zip(*((name, y, x) for name, y, along in lines for x in along), strict=True)
    lon, lat = FLAT(np.array(east, float), -np.array(south, float), inverse=True)
    readings = Readings(photo=range(len(lat)), first=np.ones(len(lat)) if counts is None else counts)
    photos = Photos(readings=readings, transect=label, lat=lat, lon=lon, **columns)
    return lay_out(Stratum(counts=photos, spacing=2000, footprint=footprint), Methods(**methods or {}))


def test_the_map_is_in_metres_east_and_north_across_the_date_line():
    lat, lon, degree = np.array([0, 0, 1.0]), np.array([179, -179, 180.0]), 6.4e6 * np.pi / 180
    plane = Plane(lat, lon, 6.4e6)
    assert plane.project(lat, lon) == approx(degree * np.array([-1, 1, 1j]))
    found = plane.locate(degree * np.array([-1, 1, 1j]))
    assert (found[0], found[1] % 360) == (approx(lat, abs=1e-9), approx(lon % 360))


def test_each_source_of_a_footprint_in_its_order():
    columns = {"along": 100, "across": 400, "area": 90_000, "height": 310}
    photos = grid_photos(np.ones((1, 2)), **{name: [value] * 2 for name, value in columns.items()})
    given = {"footprint": (7, 9), "photo_area": 64, "camera": Camera(100, 60, 90), "height": 400, "height_offset": -10}
    found = footprint_sources(Stratum(counts=photos, spacing=None, **given))
    assert [(size.along[0], size.across[0], size.has_shape) for size in found] == [
        (7, 9, True),
        (8, 8, False),
        (150, 600, True),
        (180, 270, True),
        (240, 360, True),
    ]


@pytest.mark.parametrize(
    ("columns", "sizes"),
    [
        ({"along": [5, 5], "across": [8, 8], "area": [1, UNREAD]}, [(5, 8, True)]),
        ({"along": [5, 5], "across": [8, UNREAD], "area": [49, 49]}, [(7, 7, False)]),
        ({"along": [5, 5], "height": [300, UNREAD]}, []),
    ],
)
def test_a_column_with_a_hole_is_no_source_of_footprints(columns, sizes):
    stratum = Stratum(counts=grid_photos(np.ones((1, 2)), **columns), spacing=None, camera=Camera(1, 1, 1))
    assert [(size.along[0], size.across[0], size.has_shape) for size in footprint_sources(stratum)] == sizes


@pytest.mark.parametrize(
    ("methods", "lengths"),
    [({}, (2400, 200)), ({"length": "edges"}, (2600, 200)), ({"remove_gaps": True}, (1200, 200))],
)
def test_a_line_runs_between_centres_or_edges_and_a_lone_photo_keeps_its_length(methods, lengths):
    layout = photographed([("z", 0, (0, 300, 600, 2100, 2400)), ("a", 2000, (900,))], methods=methods)
    assert (layout.name.tolist(), layout.length) == (["z", "a"], approx(lengths, rel=1e-5))


@pytest.mark.parametrize(("start", "joint"), [(1040, 440), (1060, 0), (600.5, 0.5), (500, 0)])
def test_pieces_that_follow_at_once_share_the_step_between_them(start, joint):
    lines = [("a", 0, (0, 300, 600)), ("b", 0, (start, start + 400)), ("c", 2000, (start + 700, start + 1000))]
    layout = photographed(lines)
    assert layout.length[np.argsort(layout.name)] == approx((600 + joint / 2, 400 + joint / 2, 300), abs=0.02)


@pytest.mark.parametrize(
    ("apart", "words"), [(0.9, "one position"), (1.1, None), (149_900, None), (150_100, "150 km apart")]
)
def test_photos_must_be_from_a_metre_to_150_km_apart(apart, words):
    lines = [("a", 0, (-apart / 2, apart / 2)), ("b", 2000, (-300, 0, 300))]
    if words:
        with pytest.raises(SurveyError, match=words):
            photographed(lines)
    else:
        assert photographed(lines).length[0] == approx(apart, rel=1e-4)


@pytest.mark.parametrize(
    ("settings", "union"),
    [
        ({}, 500 * 300),
        ({"methods": {"overlap": False}}, 600 * 300),
        ({"overlap": [UNREAD, 1000, 2000, *[UNREAD] * 2]}, 600 * 300 - 3000),
        ({"overlap": [UNREAD, 1000, 2000, *[UNREAD] * 2], "counts": [0, 0, UNREAD, 0, 0]}, 350 * 300),
        ({"footprint": None, "area": [60_000] * 5}, 600 * 300),
    ],
)
def test_overlap_is_as_measured_on_the_images_or_else_from_the_footprints(settings, union):
    layout = photographed([("a", 0, (0, 150, 300)), ("b", 2000, (0, 300))], **settings)
    assert layout.union == approx((union, 120_000), rel=1e-5)


@pytest.mark.parametrize(("others", "is_weighted"), [(25, True), (40, False)])
def test_thinning_counts_once_it_moves_the_estimate_by_one_percent(others, is_weighted):
    # The third photo stands for 2.5 of the 7, and not for a quarter of them: 0.75 pups more in 1.75 + 2 × others.
    along = 300 * np.arange(7)
    counts = [0, 0, 1, *[UNREAD] * 3, 0, *[2 * others / 7] * 7]
    layout = photographed([("a", 0, along), ("b", 2000, along)], counts)
    each = 2000 * 1800 / (7 * 60_000)
    assert layout.raw_pups == approx((each * (2.5 if is_weighted else 1.75), each * 2 * others), rel=1e-5)
    assert layout.photos.tolist() == [4, 7]


def test_a_line_with_no_read_photo_is_named():
    with pytest.raises(SurveyError, match=r"No photo was read on transect b\."):
        photographed([("a", 0, (0, 300)), ("b", 2000, (0, 300))], [1, 1, UNREAD, UNREAD])


def tabled(table, methods=None, **settings):
    return lay_out(Stratum(**{"counts": table, "spacing": 2000} | settings), Methods(**methods or {}))


@pytest.mark.parametrize(
    ("length", "size", "added"),
    [
        ("centres", {"footprint": (200, 300)}, 0),
        ("edges", {"footprint": (200, 300)}, 200),
        ("edges", {"photo_area": 60_000}, 0),
    ],
)
def test_a_tables_own_length_and_area_come_before_those_that_are_worked_out(length, size, added):
    table = placed_lines(
        [("a", 4, 0, 10, 1), ("b", 0, 0, 12, 1), ("c", 2, 0, 14, 1)],
        length=[9000, UNREAD, UNREAD],
        area=[5e5, UNREAD, UNREAD],
        width=[100, 100, UNREAD],
        photos=[UNREAD, 7, 20],
    )
    layout = tabled(table, {"length": length}, **size)
    assert (layout.name.tolist(), layout.strip.tolist()) == (["a", "c", "b"], [0, 2, 1])
    assert layout.length == approx((9000, 14_000 + added, 12_000 + added), rel=1e-5)
    assert layout.area == approx((5e5, 20 * 60_000, 12e5), rel=1e-5)


@pytest.mark.parametrize(
    ("columns", "first"), [({}, 6000), ({"area": [1e5, 3e5, 1e5]}, 3000), ({"length": [8000, 4000, 12_000]}, 8000)]
)
def test_segments_that_repeat_their_transects_ends_share_it_out(columns, first):
    rows = [("a", 2, 0, 12, 1), ("a", 2, 0, 12, 1), ("b", 0, 0, 12, 1)]
    layout = tabled(placed_lines(rows, segment=list("xyx"), **columns))
    assert layout.length[layout.strip] == approx((first, 12_000 - first, 12_000), rel=1e-5)
    reach = layout.reach[layout.strip[:2]]
    assert reach - reach[0, 0] == approx(np.array([[0, first], [first, 12_000]]), abs=1)


def test_segments_with_their_own_ends_keep_them():
    layout = tabled(placed_lines([("a", 2, 0, 12, 1), ("a", 2, 0, 5, 1), ("b", 0, 0, 12, 1)], segment=list("xyx")))
    assert layout.length[layout.strip] == approx((12_000, 5000, 12_000), rel=1e-5)


@pytest.mark.parametrize(
    ("names", "middles", "spacing"),
    [
        ("abc", [(0, 0), (2.9, 1), (5.8, 2)], 1000),
        ("abc", [(0, 0), (3.1, 1), (6.2, 2)], 3100),
        ("aabb", [(0, 0), (3, 3), (0, 2), (3, 5)], 2000 / 2**0.5),
    ],
)
def test_lines_known_by_their_middles_follow_their_segments_or_else_run_east_or_north(names, middles, spacing):
    rows = [(name, north, 7 + east, 7 + east, 1) for name, (east, north) in zip(names, middles, strict=True)]
    layout = tabled(placed_lines(rows, length=[4000] * len(rows)), spacing=None)
    assert (layout.spacing, layout.cover) == (approx(spacing, rel=0.01), approx(1))


@pytest.mark.parametrize(("spacing", "is_refused"), [(2001, False), (2001.1, True), (0, True)])
def test_photos_of_one_transect_have_one_spacing_to_a_metre(spacing, is_refused):
    lines, column = [("a", 0, (0, 300)), ("b", 2000, (0, 300))], [spacing, spacing and 2000, UNREAD, UNREAD]
    if is_refused:
        with pytest.raises(SurveyError, match="one value above zero"):
            photographed(lines, spacing=column)
    else:
        assert photographed(lines, spacing=column).spacing == approx(2000)


def test_lines_at_random_share_the_stratums_area_by_the_length_that_they_cover():
    table = Transects(name=list("aab"), observer=list("xyx"), count=[1] * 3, length=[4000, 4000, 6000], width=[50] * 3)
    assert tabled(table, spacing=None, area=30e6).spacing == approx(3000)


@pytest.mark.parametrize(("segments", "east"), [("", 0), ("xxyyx", 0.05)])
def test_observers_of_one_middle_or_of_one_segment_lie_abreast(segments, east):
    middles = [("a", 2, 5), ("a", 2, 5 + east), ("a", 2, 9), ("a", 2, 9 + east), ("b", 0, 7)]
    table = placed_lines(
        [(name, north, middle, middle, 1) for name, north, middle in middles],
        length=[4000, 3000, 4000, 4000, 8000],
        observer=list("pqpqp"),
        segment=list(segments),
    )
    layout = tabled(table)
    assert layout.cover[layout.strip] == approx([1 / 4 + 3 / 8, 1 / 2, 1 / 2, 1 / 2, 1])


def test_photos_may_add_up_to_more_than_the_spacing_if_their_overlap_is_allowed_for():
    lines = [(name, south, 20 * np.arange(40)) for name, south in (("a", 0), ("b", 2000))]
    assert photographed(lines).union == approx(980 * 300, rel=1e-5)
    with pytest.raises(SurveyError, match="3,077 m wide but only 2,000 m apart"):
        photographed(lines, methods={"overlap": False})


def test_the_first_source_is_used_and_a_logged_height_stands_as_it_is():
    photos = grid_photos(np.ones((2, 2)), height=[300] * 4)
    assert tabled(photos, camera=Camera(100, 60, 90), height=400).area == approx(2 * 180 * 270)


@pytest.mark.parametrize("column", ["length", "width"])
def test_each_row_that_lacks_a_size_is_named(column):
    sizes = {"length": [900] * 3, "width": [90] * 3} | {column: [0, 90, UNREAD]}
    with pytest.raises(SurveyError, match="Transect a, c has no"):
        tabled(Transects(name=list("abc"), count=[1] * 3, **sizes))


@pytest.mark.parametrize(("apart", "axis"), [(1.9, 1), (2.1, 1j)])
def test_middles_within_a_metre_of_their_mean_give_a_line_no_direction(apart, axis):
    assert _axis_of_middles(np.array(list("aab")), 1j * np.array([0, apart, 2000])) == approx(axis)
