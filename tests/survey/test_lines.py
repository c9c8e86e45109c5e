"""Pieces, cameras abreast, thinned photos, measured spacing and the ratio estimator, against sums by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from helpers import codes, finding, grid_photos, placed_lines
from whitecoat.survey import Methods, Photos, Readings, Stratum, SurveyError, Transects, estimate_production

COUNTS = np.array([2, 40, 130, 210, 120, 45, 3])
EDGES = Methods(length="edges")


def estimate(counts, methods=None, spacing=4000, **flown):
    return estimate_production([Stratum(counts=counts, spacing=spacing, **flown)], methods=methods)


def some(photos, keep, **columns):
    readings = Readings(photo=photos.readings.photo[keep], first=photos.readings.first[keep])
    return Photos(
        readings=readings, transect=photos.transect[keep], lat=photos.lat[keep], lon=photos.lon[keep], **columns
    )


@pytest.mark.parametrize("seed", range(6))
def test_cutting_lines_into_pieces_changes_neither_the_estimate_nor_its_se(seed):
    rng, rows = np.random.default_rng(seed), []
    for line, count in enumerate(COUNTS):
        cuts = np.linspace(0, 20, rng.integers(2, 6))
        parts = rng.multinomial(count, np.diff(cuts) / 20)
        rows += [(f"{line}" + f"-{k}" * (seed % 2), 4 * line, *cuts[k : k + 2], part) for k, part in enumerate(parts)]
    bearing = rng.uniform(0, 180)
    cut = estimate(placed_lines([rows[k] for k in rng.permutation(len(rows))], bearing)).pup_production
    whole = estimate(placed_lines([(line, 4 * line, 0, 20, count) for line, count in enumerate(COUNTS)], bearing))
    assert (cut.estimate, cut.se) == approx((11_000, whole.pup_production.se), rel=1e-4)


def test_a_stretch_flown_twice_is_averaged():
    result = estimate(
        placed_lines([("a", 0, 0, 20, 0), ("b", 4, 0, 12, 120), ("c", 4, 8, 20, 240), ("d", 8, 0, 20, 0)])
    )
    assert result.pup_production.estimate == approx(20 * (8 * 10 + 4 * 15 + 8 * 20), rel=1e-4)
    assert "transects-coincide" in codes(result)


@pytest.mark.parametrize("placed", [False, True])
@pytest.mark.parametrize("segments", [1, 2])
def test_observers_lie_abreast_and_segments_end_to_end(placed, segments):
    line, segment, side = np.indices((7, segments, 2)).reshape(3, -1)
    share, width = np.array([0.25, 0.75])[side], np.array([50, 150])[side]
    columns = {
        "segment": segment if segments > 1 else (),
        "observer": np.array(["port", "starboard"])[side],
        "width": width,
    }
    count = COUNTS[line] * share / segments
    if placed:  # each row repeats the whole transect's ends
        table = placed_lines([(j, 4 * j, 0, 20, n) for j, n in zip(line, count, strict=True)], **columns)
    else:
        table = Transects(name=line, count=count, length=np.full(len(line), 20_000 / segments), **columns)
    whole = estimate(Transects(name=range(7), count=COUNTS, length=[20_000] * 7, width=[200] * 7)).pup_production
    result = estimate(table)
    assert (result.pup_production.estimate, result.pup_production.se) == approx((11_000, whole.se), rel=1e-4)
    assert "observers-abreast" in codes(result)


def test_rows_that_nothing_tells_apart_are_refused():
    with pytest.raises(SurveyError, match="repeated"):
        Transects(name=list("aab"), count=[1, 2, 3], length=[9000] * 3, width=[100] * 3)


@pytest.mark.parametrize(
    ("second", "code"),
    [((60, 0), "transect-missing"), ((2, 40), None)],
    ids=["beyond a gap", "end to end, on the lines between"],
)
def test_measured_spacing_keeps_two_patches_apart(second, code):
    rows = [
        (f"{x}-{y}-{j}", y + 4 * j, x, x + 20, count) for y, x in ((0, 0), second) for j, count in enumerate(COUNTS)
    ]
    result = estimate(placed_lines(rows), spacing=None)
    assert result.pup_production.estimate == approx(22_000, rel=1e-3)
    assert code is None or code in codes(result)


def test_measured_spacing_fills_one_missing_line_and_says_so():
    result = estimate(placed_lines([(y, y, 0, 20, 10) for y in (0, 4, 8, 16, 20, 24)]), spacing=None)
    assert result.pup_production.estimate == approx(7 * 200, rel=1e-3) and "gap-filled" in codes(result)


@pytest.mark.parametrize("every", [2, 3, 5])
@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize("remove_gaps", [True, False])
def test_a_thinned_core_stands_for_its_whole_stretch(every, listed, remove_gaps):
    counts = np.zeros((3, 91))
    counts[1, 28:63] = 30
    place = np.tile(np.arange(91), 3)
    skipped = (place > 30) & (place < 60) & (place % every > 0)
    photos = grid_photos(np.where(skipped, np.nan, counts.ravel()).reshape(3, -1), spacing=4000)
    methods = replace(EDGES, remove_gaps=remove_gaps)
    result = estimate(photos if listed else some(photos, ~skipped), methods, footprint=(300, 400))
    assert result.pup_production.estimate == approx(35 * 30 * 10, rel=1e-3) and "photos-thinned" in codes(result)


def test_a_spoilt_photo_that_matters_little_leaves_the_published_equation():
    counts = np.tile(np.arange(40.0) % 7 + 5, (3, 1))
    counts[1, 20] = np.nan
    result = estimate(grid_photos(counts, spacing=4000), EDGES, footprint=(300, 400))
    assert result.pup_production.estimate == approx(10 * 40 * np.nanmean(counts, axis=1).sum(), rel=1e-5)


@pytest.mark.parametrize("cameras", [2, 3])
@pytest.mark.parametrize("logged", ["one fix", "own centres", "a label each"])
def test_cameras_abreast_widen_the_strip(cameras, logged):
    lane, line, place = np.indices((cameras, 4, 30)).reshape(3, -1)
    grid = grid_photos(np.zeros((4, 30)), spacing=4000)
    aside = (lane - (cameras - 1) / 2) * 400 / 111_580 * (logged != "one fix")
    photos = Photos(
        readings=Readings(photo=range(len(lane)), first=np.full(len(lane), 2)),
        transect=line + 10 * lane * (logged == "a label each"),
        lat=np.tile(grid.lat, cameras) + aside,
        lon=np.tile(grid.lon, cameras),
        camera=lane if logged == "one fix" else (),
    )
    result = estimate(photos, replace(EDGES, remove_gaps=True), footprint=(300, 400))
    assert result.pup_production.estimate == approx(2 * place.size / cameras * 10, rel=5e-3)
    if logged == "one fix":
        assert "photos-stacked" in codes(estimate(replace(photos, camera=()), footprint=(300, 400)))


def test_more_photos_than_a_transect_has_room_for():
    table = Transects(name=range(7), count=COUNTS, length=[20_000] * 7, photos=[200] * 7)
    [found] = [f for f in estimate(table, footprint=(250, 400)).findings if f.code == "overlap-uncorrected"]
    assert f"{550 * 10 * 20_000 / 20_250:,.0f} and not 2,200" in found.text


def test_jollys_second_method():
    z = np.array([8, 14, 21, 25, 19, 12, 6]) * 1000 * 200.0
    table, Z, n = Transects(name=range(7), count=COUNTS, length=z / 200, width=[200] * 7), 600e6, 7
    N, R = Z / z.mean(), COUNTS.sum() / z.sum()
    (s_y, s_zy), (_, s_z) = np.cov(COUNTS, z)
    pups = estimate(table, spacing=None, area=Z).pup_production
    assert (pups.estimate, pups.se**2) == approx((Z * R, N * (N - n) / n * (s_y - 2 * R * s_zy + R**2 * s_z)))
    assert "stratum-area-differs" in codes(estimate(table, area=Z))
    with pytest.raises(SurveyError, match="check their units"):
        estimate(table, spacing=None, area=600e3)


def test_given_corrections_carry_their_errors_once():
    table = Transects(name=range(7), count=COUNTS, length=[20_000] * 7, width=[200] * 7)
    given = {"reader_slope": (1.05, 0.02), "factors": {"deaths": (1.2, 0.06)}, "on_ice": (0.9, 0)}
    result = estimate_production([Stratum(counts=table, spacing=4000, name=name, **given) for name in "AB"])
    total = 22_000 * 1.05 * 1.2 / 0.9
    assert [step.estimate for step in result.steps.values()] == approx([22_000, 23_100, 27_720, total])
    assert (result.variance.reader, result.variance.factors) == approx(
        ((total * 0.02 / 1.05) ** 2, (total * 0.05) ** 2)
    )
    assert sum(vars(result.variance).values()) == approx(result.pup_production.se**2)
    assert "factor-doubtful" in codes(estimate(table, factors={"detection": (0.9, 0.01)}))


def test_short_lines_between_long_ones_leave_ice_in_no_band():
    rows = [(y, y, 0, 10 if y % 4 else 20, 50 if y % 4 else 100) for y in (0, 4, 8, 10, 12, 14, 16, 20, 24)]
    result = estimate(placed_lines(rows), spacing=None)
    assert result.pup_production.estimate == approx(13_000, rel=1e-3)  # an even density would give 14,000
    assert "about 8% greater" in finding(result, "lines-uneven").text


def test_flying_lower_over_the_pups_is_named_with_its_effect():
    counts = np.tile(8.0 * (np.arange(40) // 10 == 1), (3, 1))
    side = np.where(counts.ravel(), 200, 300)
    result = estimate(grid_photos(counts, spacing=4000, along=side, across=side), EDGES)
    assert f"would be {240 * 4000 * 300 / 200**2:,.0f}" in finding(result, "effort-uneven").text


def test_the_ratio_estimator_counts_close_lines_for_less():
    count, spacing = [10, 10, 90, 90, 90, 90, 10, 10], [4000, 4000, 2000, 2000, 2000, 2000, 4000, 4000]
    table = Transects(name=range(8), count=count, length=[20_000] * 8, width=[200] * 8, spacing=spacing)
    assert estimate(table, spacing=None, area=480e6).pup_production.estimate == approx(40 * 20 + 360 * 10)
