"""The 2012 survey against an independent calculation from the same files, and against print."""

import pandas
import pyproj
import pytest
from pytest import approx

import whitecoat
from helpers import CAMERA, EXAMPLE, public
from whitecoat.survey.geometry.overlap import union_area

FLOWN = {"spacing": "3nm", "camera": "ultracam-xp"}


@pytest.mark.parametrize(
    ("radius", "steps", "reader_variance", "final"),
    [
        ("6360km", [(85_968, 11_806), (88_619, 12_194), (88_727, 12_187)], 293_422, 89_623),
        (None, [(86_474, 11_878), (89_141, 12_269), (89_240, 12_263)], 296_891, 90_141),
    ],
)
def test_harp_steps(west_ice, radius, steps, reader_variance, final):
    result = whitecoat.estimate_pups(west_ice, earth_radius=radius, on_ice="0.99,0.0001", **FLOWN)
    for name, (estimate, se) in zip(("raw", "reader", "overlap"), steps, strict=True):
        assert result.steps[name].estimate == approx(estimate, rel=1e-3)
        assert result.steps[name].se == approx(se, rel=0.02)
    assert result.variance_before_births.reader == approx(reader_variance, rel=0.02)
    assert result.pup_production.estimate == approx(final, rel=1e-3)
    assert result.pup_production.se == approx(12_310, rel=0.02)
    assert sum(vars(result.variance).values()) == approx(result.pup_production.se**2)
    assert (
        len(result.transects),
        sum(t.photos for t in result.transects),
        sum(t.counted for t in result.transects),
    ) == (27, 2792, 6034)


@pytest.mark.parametrize(("earth", "expected"), [({"R": 6_360_000}, 0.40), ({"ellps": "WGS84"}, 0.35)])
def test_overlap_of_photos_laid_due_east(west_ice, earth, expected):
    # The check lays every photo due east. We turn each with its transect, which gives 0.05 km² less.
    log = pandas.read_csv(west_ice, encoding="mac_roman").dropna(subset="Transect")
    overlap = 0
    for _, line in log.groupby("Transect"):
        flat = pyproj.Proj(proj="aeqd", lat_0=line.FrameLat.mean(), lon_0=line.FrameLon.mean(), **earth)
        x, y = flat(line.FrameLon.to_numpy(), line.FrameLat.to_numpy())
        along, across = CAMERA.footprint(line.Altitude.to_numpy())
        overlap += along @ across - union_area(x + 1j * y, along, across)
    assert overlap / 1e6 == approx(expected, abs=0.005)


def test_hooded_steps(west_ice):
    result = whitecoat.estimate_pups(west_ice, species="hooded", earth_radius="6360km", on_ice="0.82,0", **FLOWN)
    assert [step.estimate for step in result.steps.values()] == approx([10_928, 11_167, 11_199, 13_657], rel=1e-3)
    assert result.steps["raw"].se == approx(1460, rel=0.02)


@pytest.mark.parametrize(
    ("species", "slopes"),
    [("harp", [1.01709, 0.00475, 1.05039, 0.00660]), ("hooded", [1.01404, 0.01323, 1.03214, 0.02212])],
)
def test_reader_slopes(west_ice, species, slopes):
    fits = whitecoat.estimate_pups(west_ice, species=species, **FLOWN).readers
    assert [value for fit in fits for value in (fit.slope.estimate, fit.slope.se)] == approx(slopes, abs=1e-5)
    assert [(fit.reader, len(fit.own), fit.intercept) for fit in fits] == [("LL", 50, None), ("MP", 50, None)]


def test_edge_to_edge_adds_nine_in_a_thousand(west_ice):
    centres, edges = (whitecoat.estimate_pups(west_ice, length=length, **FLOWN) for length in ("centres", "edges"))
    assert edges.pup_production.estimate / centres.pup_production.estimate == approx(1.009, abs=5e-4)


@pytest.mark.parametrize(
    ("species", "file", "at_noon", "at_midnight", "mean", "sd", "misfit"),
    [
        ("harp", "HarpStages2012.txt", 0.99974, 0.99945, 20.253, 1.120, 83),
        ("hooded", "HoodStages2012.txt", 0.8632, 0.8442, 24.436, 2.100, 9),
    ],
)
def test_births(west_ice, species, file, at_noon, at_midnight, mean, sd, misfit):
    settings = {"species": species, "staging": public(f"west-ice-2012/{file}"), **FLOWN}
    result = whitecoat.estimate_pups(west_ice, date="2012-03-28", **settings)
    fit = result.births[0]
    assert result.on_ice.estimate == approx(at_noon, abs=5e-5)
    assert (fit.mean_day.estimate - 60.5, fit.sd_days.estimate) == approx((mean, sd), abs=1e-3)
    assert round(fit.chi2 / fit.df) == misfit
    assert fit.on_ice_se_fitted_curve < fit.on_ice.se < (0.003 if species == "harp" else 0.2)
    assert fit.on_ice_se_fitted_curve == approx(fit.on_ice_se_multinomial * (fit.chi2 / fit.df) ** 0.5)
    # Staging at 00:00 is the same as photos half a day later.
    later = whitecoat.estimate_pups(west_ice, date="2012-03-29 00:00", **settings)
    assert later.on_ice.estimate == approx(at_midnight, abs=5e-5)
    if species == "hooded":
        assert (round(later.births[0].on_ice_se_multinomial, 3), round(fit.on_ice_se_multinomial, 3)) == (0.011, 0.012)


def test_published_transect_table():
    raw = whitecoat.run(EXAMPLE).survey.steps["raw"]
    assert (raw.estimate, raw.se) == approx((87_006, 12_199), rel=1e-3)


def test_the_height_disagreement_is_shown_with_its_effect(west_ice):
    result = whitecoat.estimate_pups(west_ice, height="330m", **FLOWN)
    assert any("399 m" in text and "330 m" in text and "+44%" in text for text in result.warnings)
    result = whitecoat.estimate_pups(west_ice, spacing="3nm", footprint="226x346")
    assert any("226 × 346" in text and "305.1 km²" in text for text in result.warnings)
