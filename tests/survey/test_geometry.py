from dataclasses import replace

import numpy as np
import pytest
import shapely
from pytest import approx

from helpers import CAMERA, grid_photos
from whitecoat.survey import Methods, Stratum, SurveyError, Transects, check_survey, estimate_production
from whitecoat.survey.geometry.overlap import union_area

COUNTS = np.random.default_rng(1).poisson(np.array([0.1, 2, 9, 1, 5, 0.1])[:, None], (6, 21))
COUNTS[:, :3] = COUNTS[:, -3:] = 0


def stratum(photos, **changes):
    return Stratum(**{"counts": photos, "spacing": 5000, "footprint": (200, 300)} | changes)


def estimate(photos, methods=None, **changes):
    return estimate_production([stratum(photos, **changes)], methods=methods).pup_production


def test_estimate_and_variance_follow_equations_3_and_4():
    weighted = 6000 / (21 * 200 * 300) * COUNTS.sum(axis=1)
    variance = 5000 * 6 / (2 * 5) * (5000 - 21 * 200 * 300 / 6000) * (np.diff(weighted) ** 2).sum()
    found = estimate(grid_photos(COUNTS))
    assert (found.estimate, found.se) == approx((5000 * weighted.sum(), variance**0.5), rel=1e-5)
    assert found.lower * found.upper == approx(found.estimate**2)


@pytest.mark.parametrize("seed", range(8))
def test_bearing_place_and_labels_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    centre = (rng.uniform(-80, 85), 180.0 if seed == 0 else rng.uniform(-180, 180))
    labels = np.repeat(rng.permutation(list("abcdef")), 21)
    moved = estimate(grid_photos(COUNTS, bearing=rng.uniform(0, 360), centre=centre, transect=labels))
    usual = estimate(grid_photos(COUNTS))
    assert (moved.estimate, moved.se) == approx((usual.estimate, usual.se), rel=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_union_agrees_with_polygon_union(seed):
    rng = np.random.default_rng(seed)
    x, y, along, across = rng.uniform(0, 3000, 40), rng.normal(0, 200, 40), *rng.uniform(50, 400, (2, 40))
    boxes = shapely.box(x - along / 2, y - across / 2, x + along / 2, y + across / 2)
    assert union_area(x + 1j * y, along, across) == approx(shapely.union_all(boxes).area)


def test_overlapping_ground_counts_once():
    photos = grid_photos(COUNTS, step=150)
    assert estimate(photos).estimate / estimate(photos, Methods(overlap=False)).estimate == approx(
        21 * 200 / 3200, rel=1e-3
    )


def test_area_goes_as_height_squared():
    photos = grid_photos(COUNTS, height=np.full(COUNTS.size, 400.0))
    low, high = (estimate(photos, footprint=None, camera=CAMERA, height_offset=offset) for offset in (-100, 0))
    assert low.estimate / high.estimate == approx(16 / 9)


def test_gaps_and_edges():
    photos = grid_photos(COUNTS)
    keep = ~np.isin(np.tile(np.arange(21), 6), range(8, 14))
    read = replace(photos.readings, **{name: values[keep] for name, values in vars(photos.readings).items()})
    gappy = replace(
        photos, readings=read, **{name: values[keep] for name, values in vars(photos).items() if name != "readings"}
    )
    whole = estimate(gappy).estimate
    assert estimate(gappy, Methods(remove_gaps=True)).estimate / whole == approx(14 / 20, rel=1e-4)
    assert estimate(gappy, Methods(length="edges")).estimate / whole == approx(6200 / 6000, rel=1e-4)
    assert any("-30.0%" in found.text for found in check_survey([stratum(gappy)]))


def test_unread_photos_give_length_but_no_area():
    counts = np.full((4, 21), 3.0)
    whole = estimate(grid_photos(counts)).estimate
    counts[:, ::2] = np.nan
    assert estimate(grid_photos(counts)).estimate == approx(whole)


def test_one_transect_is_refused():
    with pytest.raises(SurveyError, match="one transect gives no variance"):
        estimate(grid_photos(COUNTS[:1]))


def test_visual_strips_by_hand():
    strips = Transects(name=list("abc"), count=[10, 30, 20], length=[9000] * 3, width=[60] * 3)
    found = estimate(strips, spacing=600, footprint=None)
    assert (found.estimate, found.se**2) == approx((600, 10 * 9 * 3 / 4 * (20**2 + 10**2)))


def moved_photo(photos, north):
    lat = photos.lat.copy()
    lat[30] += north
    return replace(photos, lat=lat)


@pytest.mark.parametrize(
    ("survey", "words"),
    [
        (stratum(grid_photos(COUNTS), spacing=4000), "measures 5,000 m"),
        (stratum(moved_photo(grid_photos(COUNTS), 0.03)), "off their line by over a third of the spacing: p30"),
        (stratum(grid_photos(COUNTS[2:])), "outermost transect 1"),
        (stratum(grid_photos(np.roll(COUNTS, 8, axis=1))), "line end"),
        (stratum(grid_photos(COUNTS, height=np.where(np.arange(126) == 7, 40, 400))), "p7 (40 m)"),
        (
            stratum(grid_photos(COUNTS, transect=np.arange(126) // 21 + 10 * (np.arange(126) > 115))),
            "in pieces, which are joined",
        ),
        (
            stratum(
                Transects(
                    name=list("abcd"),
                    count=[0, 5, 5, 0],
                    width=[60] * 4,
                    start_lat=[71, 71.045, 71.09, 71.18],
                    end_lat=[71, 71.045, 71.09, 71.18],
                    start_lon=[-17] * 4,
                    end_lon=[-18] * 4,
                )
            ),
            "missing between d and c",
        ),
    ],
)
def test_design_faults_are_named(survey, words):
    assert any(words in found.text for found in check_survey([survey]))
    assert set(check_survey([survey])) <= set(estimate_production([survey]).findings)


def test_a_sound_design_has_no_warning():
    assert check_survey([stratum(grid_photos(COUNTS))]) == []
