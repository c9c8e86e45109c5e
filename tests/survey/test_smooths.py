"""The smooth birth curve and the density surface."""

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
import statsmodels.api as sm
from pytest import approx

import whitecoat
from helpers import HOODED, grid_photos, public, scenario, write_rows
from whitecoat.jobs.simulate import FLYING_DAYS, SEASON
from whitecoat.survey import Methods, Stratum, SurveyError, births_trial, estimate_production, simulate_survey
from whitecoat.survey.births.normal import fit_normal
from whitecoat.survey.density.count_model import fit_counts
from whitecoat.survey.simulation.surveys import simulate_staging, stage_on


@pytest.mark.parametrize(("shape", "most"), [("skewed", 0.5), ("two-peaked", 0.5), ("normal", 1.5)])
def test_error_of_the_smooth_curve_against_the_normal(shape, most):
    rows = births_trial(scenario(stages=HOODED, births=shape, staging_noise=0, **SEASON), FLYING_DAYS, range(12))
    error = {
        name: np.sqrt(np.mean([(q.estimate - true) ** 2 for method, true, q in rows if method == name]))
        for name in ("normal", "gam")
    }
    assert error["gam"] < most * error["normal"]


def test_one_staging_day_with_a_borrowed_spread_covers():
    rng, covered = np.random.default_rng(1), 0
    for _ in range(100):
        season = scenario(
            stages=HOODED, birth_day=84.9, birth_sd=2.1 * rng.lognormal(0, 0.2), staging_days=(85.5,), staging_noise=0
        )
        q = fit_normal("", HOODED, simulate_staging(season, rng).tally(), borrowed=(2.1, 0.42, 1.0)).on_ice(88.5)
        covered += abs(q.value - (stage_on(88.5, season, 20_000, rng) >= 0).mean()) < 1.96 * q.se
    assert covered >= 88


def test_one_staging_day_needs_another_years_spread(project, cli, tmp_path):
    flown = ("survey", project / "photos.csv", "--spacing", "3nm", "--camera", "ultracam-xp", "--date", "2025-03-28")
    (tmp_path / "other.json").write_text(cli(*flown, "--staging", project / "staging.csv", "--json").out)
    write_rows(
        tmp_path / "one.csv", [["date", "newborn", "yellow", "thin", "fat", "grey"], ["2025-03-23", 50, 150, 100, 5, 0]]
    )
    assert "births_from" in cli(*flown, "--staging", "one.csv").err
    outcome = cli(*flown, "--staging", "one.csv", "--births-from", "other.json")
    assert outcome.code == 0 and "is borrowed" in outcome.err and "extrapolation" in outcome.err


def test_both_curves_are_reported_with_their_sensitivity(west_ice):
    staging = public("west-ice-2012/HoodStages2012.txt")
    result = whitecoat.estimate_pups(
        west_ice, species="hooded", spacing="3nm", staging=staging, date="2012-03-28", births="gam"
    )
    assert [(fit.method, fit.used) for fit in result.births] == [("gam", True), ("normal", False)]
    assert result.on_ice.estimate == approx(result.births[0].on_ice.estimate)
    assert all(
        fit.sensitivity["all stages -20%"] < fit.on_ice.estimate < fit.sensitivity["all stages +20%"]
        for fit in result.births
    )


def test_count_model_agrees_with_statsmodels_where_nothing_is_penalised():
    rng = np.random.default_rng(2)
    design, offset = np.column_stack([np.ones(3000), rng.normal(size=3000), np.zeros(3000)]), rng.normal(0, 0.3, 3000)
    count = rng.negative_binomial(0.8, 0.8 / (0.8 + np.exp(design @ [0.5, 0.7, 0] + offset))).astype(float)
    ours, theirs = (
        fit_counts(design, 2, count, offset),
        sm.NegativeBinomial(count, design[:, :2], offset=offset).fit(disp=0),
    )
    assert [*ours.coefficients[:2], 1 / ours.dispersion] == approx(theirs.params, rel=5e-3)
    assert np.sqrt(np.diag(ours.covariance))[:2] == approx(theirs.bse[:2], rel=0.01)


def test_a_smooth_patch_is_recovered():
    survey = simulate_survey(scenario(pattern="smooth"), seed=3)
    found = estimate_production([survey.stratum], survey.staging, Methods(method="gam", basis=(30,))).pup_production
    assert found.estimate == approx(survey.pups, abs=3 * found.se) and found.cv < 0.03


def test_region_mask_and_covariate_from_files_and_the_geotiff(tmp_path):
    def raster(name, values):
        with rasterio.open(
            tmp_path / name, "w", "GTiff", 200, 1, 1, "EPSG:4326", rasterio.Affine(0.01, 0, -18.5, 0, -2, 72), "float32"
        ) as image:
            image.write(values[None, None].astype("float32"))
        return tmp_path / name

    rng, photos = np.random.default_rng(4), grid_photos(np.zeros((10, 80)))
    bands = rng.normal(size=200)
    counts = rng.poisson(3 * np.exp(0.5 * bands[((photos.lon + 18.5) * 100).astype(int)]))
    write_rows(
        tmp_path / "a.csv",
        [["transect", "lat", "lon", "count"], *zip(photos.transect, photos.lat, photos.lon, counts, strict=True)],
    )
    flown = {
        "spacing": "5km",
        "footprint": "200x300",
        "method": "gam",
        "basis": "20",
        "covariate": raster("bands.tif", bands),
    }
    whole = whitecoat.estimate_pups(tmp_path / "a.csv", **flown)
    assert whole.surfaces[0].covariates["bands"].estimate == approx(0.5 * bands[68:132].std(), abs=0.06)
    assert whole.surfaces[0].area == approx(10 * 5000 * 79 * 300, rel=0.01)
    assert whole.pup_production.estimate == approx(counts.mean() / 60_000 * whole.surfaces[0].area, rel=0.05)
    east = whitecoat.estimate_pups(tmp_path / "a.csv", ice_mask=raster("ice.tif", np.arange(200) >= 100), **flown)
    assert east.surfaces[0].area / whole.surfaces[0].area == approx(0.5, abs=0.02)
    assert any("off the ice mask" in text for text in east.warnings)
    box = geopandas.GeoSeries([shapely.box(-17.7, 71.2, -17.3, 71.4)], crs=4326).to_crs(3413)
    box.to_file(tmp_path / "box.gpkg")
    inside = whitecoat.estimate_pups(tmp_path / "a.csv", region=tmp_path / "box.gpkg", **flown)
    assert inside.surfaces[0].area == approx(box.to_crs("+proj=laea +lat_0=71 +lon_0=-17").area[0], rel=0.02)
    with rasterio.open(inside.save(tmp_path / "out").parent / "density.tif") as image:
        assert np.nansum(image.read(1)) * image.res[0] ** 2 / 1e6 == approx(inside.pup_production.estimate, rel=1e-4)
        assert 0 < np.nanmedian(image.read(2)) < 0.2
    assert whitecoat.load_results(tmp_path / "out") == inside


def test_too_few_pups_for_a_surface():
    stratum = Stratum(counts=grid_photos(np.eye(12, 40)), spacing=5000, footprint=(200, 300))
    with pytest.raises(SurveyError, match="20 photos with pups"):
        estimate_production([stratum], methods=Methods(method="gam"))
