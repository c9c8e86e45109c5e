"""The density surface: its two families, its SE, and the ground that it is summed over."""

import json

import numpy as np
import pyproj
import pytest
import shapely
import statsmodels.api as sm
from pytest import approx
from scipy import stats

import whitecoat
from helpers import grid_photos, scenario, write_rows
from whitecoat.report.density import surface_methods
from whitecoat.survey import FitError, Methods, Photos, Readings, Stratum, estimate_production, simulate_survey
from whitecoat.survey.density.quasi_poisson import fit_at_penalty
from whitecoat.survey.density.surface import fit_surface
from whitecoat.survey.geometry.laying_out import lay_out

FAMILIES = ("poisson", "negative-binomial")
STEP, SPACING, PHOTO_AREA = 300.0, 5000.0, 200 * 300
FLAT = pyproj.Proj(proj="aeqd", lat_0=71.3, lon_0=-17.5, ellps="WGS84")


def flown(counts, bearing=90.0, **changes):
    """A stratum of counts [transect, photo], with no photo where the count is NaN."""
    photos, taken = grid_photos(np.nan_to_num(counts), bearing=bearing), np.isfinite(counts).ravel()
    readings = Readings(photo=photos.readings.photo[taken], first=counts.ravel()[taken])
    kept = Photos(readings=readings, transect=photos.transect[taken], lat=photos.lat[taken], lon=photos.lon[taken])
    return Stratum(counts=kept, spacing=SPACING, footprint=(200, 300), **changes)


def surface_of(stratum, **choices):
    methods = Methods(**{"method": "gam", "basis": (10,), "length": "edges"} | choices)
    return fit_surface(stratum, lay_out(stratum, methods), methods)


def even_counts(lines=6, photos=60):
    return np.random.default_rng(1).poisson(5, (lines, photos)).astype(float)


def box(west, south, east, north):
    """A region in degrees, from metres about the survey's centre."""
    outline = shapely.segmentize(shapely.box(west, south, east, north), 500)
    return shapely.transform(outline, lambda at: np.column_stack(FLAT(*at.T, inverse=True)))


def test_quasi_poisson_agrees_with_statsmodels_where_nothing_is_penalised():
    rng = np.random.default_rng(2)
    design, offset = np.column_stack([np.ones(4000), rng.normal(size=4000)]), rng.normal(0, 0.3, 4000)
    count = 4.0 * rng.poisson(np.exp(design @ [1.5, 0.5] + offset) / 4)  # the variance is four times the mean
    for weights in (rng.uniform(0.5, 1.5, 4000), np.ones(4000)):
        ours = fit_at_penalty(design, np.zeros(2), count, offset, weights, np.zeros(2))
        theirs = sm.GLM(count, design, sm.families.Poisson(), offset=offset, var_weights=weights).fit(scale="X2")
        assert ours.coefficients == approx(theirs.params, rel=1e-5)
    assert ours.dispersion == approx(4, rel=0.08)
    assert np.sqrt(np.diag(ours.covariance)) == approx(theirs.bse, rel=0.04)


def test_the_2012_surface_hardly_moves_with_its_basis(west_ice):
    result = whitecoat.estimate_pups(west_ice, spacing="3nm", method="gam")
    surface = result.surfaces[0]
    assert surface.family == "poisson" and "quasi-Poisson" in surface_methods(result.body)
    assert [basis.total for basis in surface.bases] == approx([surface.transect_total] * 3, rel=0.015)


@pytest.mark.parametrize(
    ("species", "pupr", "se", "released"),
    [("harp", 90_879, 7014, (92_731.008, 16_592.026)), ("hooded", 10_950, 587, (10_878.328, 586.030))],
)
def test_the_negative_binomial_keeps_its_2012_figures_within_one_se_of_pupr(west_ice, species, pupr, se, released):
    result = whitecoat.estimate_pups(west_ice, species=species, spacing="3nm", method="gam", family=FAMILIES[1])
    surface = result.surfaces[0]
    assert surface.bases[0].size == 30 and abs(surface.bases[0].total - pupr) < se
    assert (surface.total.estimate, surface.total.se) == approx(released, rel=1e-5)
    assert result.steps["raw"].estimate == approx(surface.total.estimate) and result.variance.reader > 0


def test_very_patchy_counts_fail_the_negative_binomial_and_not_the_default():
    survey = simulate_survey(scenario(pattern="patchy"), seed=1)
    by_lines = estimate_production([survey.stratum], survey.staging).pup_production
    found = estimate_production([survey.stratum], survey.staging, Methods(method="gam")).pup_production
    assert found.estimate == approx(by_lines.estimate, rel=0.015) and found.lower < survey.pups < found.upper
    with pytest.raises(FitError, match="runs away"):
        estimate_production([survey.stratum], survey.staging, Methods(method="gam", family="negative-binomial"))


@pytest.mark.parametrize("line", [0, 2])
def test_pups_in_one_clump_on_one_line(line):
    counts = np.zeros((5, 60))
    counts[line, :20] = [*[1] * 19, 3000]
    total = surface_of(flown(counts), basis=(60,)).total
    assert total.estimate == approx(3019 / PHOTO_AREA * SPACING * (59 * STEP + 200) / 60, rel=0.015) and total.cv > 0.7


def test_few_lines_over_clumped_ice_cover_the_truth_and_lose_no_pups():
    covered, ratios = 0, []
    for seed in range(10):
        survey = simulate_survey(scenario(pups=30_000, spacing=15_000), seed)
        result = estimate_production([survey.stratum], methods=Methods(method="gam", basis=(40,), length="edges"))
        covered += result.pup_production.lower < survey.pups * survey.on_ice < result.pup_production.upper
        ratios.append(result.surfaces[0].total.estimate / result.surfaces[0].transect_total)
    assert covered >= 9 and ratios == approx([1] * 10, abs=0.015)


def test_the_se_is_the_serial_one_widened_by_students_t():
    stratum = flown(even_counts() * np.array([1, 4, 2, 6, 1, 3])[:, None])
    by_lines = estimate_production([stratum], methods=Methods(length="edges")).steps["raw"]
    assert surface_of(stratum).total.cv == approx(by_lines.cv * stats.t.ppf(0.975, 5) / 1.96, rel=1e-3)


def test_the_se_of_a_region_allows_for_smoothing_and_extrapolation():
    counts = even_counts()
    counts[:, 28:32] *= 30
    ridge = surface_of(flown(counts, region=box(-600, -15_000, 600, 15_000))).total
    assert ridge.lower < 150 / PHOTO_AREA * 1200 * 30_000 < ridge.upper
    half_unflown = surface_of(flown(even_counts(), region=box(-9000, -15_000, 27_000, 15_000)))
    assert half_unflown.total.cv == approx(0.25, abs=0.05)
    assert "surface-extrapolated" in [found.code for found in half_unflown.findings]


def test_a_surface_that_runs_away_beyond_the_lines_is_a_failed_fit():
    rising = np.random.default_rng(1).poisson(np.exp(np.linspace(-2, 4, 60)), (6, 60)).astype(float)
    with pytest.raises(FitError, match="outside the surveyed strips"):
        surface_of(flown(rising, region=box(-9000, -15_000, 40_000, 15_000)))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("bearing", "length"), [(90, "centres"), (45, "edges"), (8, "edges")])
def test_removed_gaps_are_not_summed(family, bearing, length):
    counts = even_counts()
    counts[:4, 10:30] = counts[3:, 45:50] = np.nan
    surface = surface_of(flown(counts, bearing), family=family, remove_gaps=True, length=length)
    area = SPACING * (np.isfinite(counts).sum() * STEP - 6 * (STEP if length == "centres" else STEP - 200))
    assert surface.area == approx(area, rel=1e-4)
    assert surface.total.estimate == approx(np.nanmean(counts) / PHOTO_AREA * area, rel=0.01)


def test_a_gap_is_taken_out_where_it_lies_and_only_when_asked():
    counts = even_counts()
    counts[:, 10:30] = np.nan
    for remove_gaps in (True, False):
        grid = surface_of(flown(counts), remove_gaps=remove_gaps).map
        x, y = FLAT(grid.lon, grid.lat)
        assert (np.isnan(grid.density[(np.abs(x + 3000) < 2700) & (np.abs(y) < 14_000)]) == remove_gaps).all()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("ground", ["strips", "region", "mask"])
def test_gaps_narrower_than_a_cell_are_taken_out_once(family, ground):
    counts = even_counts(8, 1000)
    counts[:, (np.arange(1000) % 10 >= 4) & (np.arange(1000) % 10 < 7)] = np.nan

    def ice_but_for_the_gaps(lat, lon):
        return 1.0 * (np.abs((FLAT(lon, lat)[0] / STEP + 500) % 10 - 5.5) > 1.5)

    given = {"region": {"region": box(-150_000, -20_000, 150_000, 20_000)}, "mask": {"ice": ice_but_for_the_gaps}}
    surface = surface_of(flown(counts, **given.get(ground, {})), family=family, remove_gaps=True)
    assert surface.map.cell > 3 * STEP and surface.area == approx(0.7 * 40_000 * 300_000, rel=0.005)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_band_reaches_half_its_spacing_however_far_the_next_line(family):
    counts = even_counts(12)
    counts[3:9] = np.nan
    stratum, methods = flown(counts), Methods(method="gam", basis=(10,), family=family)
    layout = lay_out(stratum, methods)
    surface = fit_surface(stratum, layout, methods)
    assert surface.area == approx(6 * SPACING * 59 * STEP, rel=1e-4)
    assert np.isnan(surface.map.density[np.abs(FLAT(surface.map.lon, surface.map.lat)[1]) < 14_500]).all()


def test_lines_read_less_closely_count_no_less():
    counts = even_counts() * np.array([1, 9, 1, 9, 1, 9])[:, None]
    counts[1::2, 1:-1:2] = np.nan
    stratum = Stratum(counts=grid_photos(counts), spacing=SPACING, footprint=(200, 300))
    expected = np.nanmean(counts, axis=1).sum() / PHOTO_AREA * SPACING * (59 * STEP + 200)
    assert surface_of(stratum).total.estimate == approx(expected, rel=0.015)


def test_the_map_adds_up_and_a_result_stored_without_a_family_is_negative_binomial(tmp_path):
    counts = even_counts()
    counts[:3, 20:40] = np.nan
    photos = flown(counts, bearing=60).counts
    rows = zip(photos.transect, photos.lat, photos.lon, photos.readings.count, strict=True)
    table = write_rows(tmp_path / "a.csv", [["transect", "lat", "lon", "count"], *rows])
    result = whitecoat.estimate_pups(
        table, spacing="5km", footprint="200x300", method="gam", basis=10, remove_gaps=True
    )
    grid = result.surfaces[0].map
    assert np.nansum(grid.density * grid.share) * grid.cell**2 == approx(result.steps["raw"].estimate)
    stored = json.loads(result.to_json())
    del stored["surfaces"][0]["family"], stored["methods"]["family"]
    (tmp_path / "old.json").write_text(json.dumps(stored))
    assert "negative binomial" in surface_methods(whitecoat.load_results(tmp_path / "old.json").body)
