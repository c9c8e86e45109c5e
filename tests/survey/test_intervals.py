"""The along-line variance, the t interval, the presets, and when an intercept is kept."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import whitecoat
from helpers import HOODED, codes, finding, grid_photos, scenario
from whitecoat.survey import Methods, Stages, Staging, Stratum, Transects, estimate_production, simulate_survey
from whitecoat.survey.sampling.along_line import variance_from_products
from whitecoat.survey.simulation.surveys import simulate_staging

RECOMMENDED = Methods().with_preset("recommended")


def strips(counts, name="survey"):
    table = Transects(name=range(len(counts)), count=counts, length=[10_000] * len(counts), width=[100] * len(counts))
    return Stratum(counts=table, spacing=1000, name=name)


@pytest.mark.parametrize("sd", [600, 1200])
def test_the_along_line_variance_of_one_round_clump_is_that_over_every_shift_of_the_lines(sd):
    step, spacing = 300, 5000
    x, y = step * np.arange(-60, 60), spacing * (np.arange(-6, 6)[:, None] + np.arange(200)[:, None, None] / 200)
    pups = np.exp(-(x**2 + y**2) / (2 * sd**2))  # [shift, line, photo]
    products = np.array([(pups[..., lag:] * pups[..., : 120 - lag]).sum(axis=(1, 2)).mean() for lag in range(120)])
    assert variance_from_products(products, step, spacing, 1) == approx(pups.sum(axis=(1, 2)).var(), rel=0.06)


@pytest.mark.parametrize("every", [1, 3])
def test_the_along_line_variance_of_scattered_pups_is_poissons(every):
    rng, found, mean = np.random.default_rng(1), [], 3 * np.exp(-0.5 * (np.arange(-60, 61) / 20) ** 2)
    for _ in range(20):
        counts = np.where(np.arange(121) % every, np.nan, rng.poisson(mean, (12, 121)))
        stratum = Stratum(counts=grid_photos(counts), spacing=5000, footprint=(300, 400))
        found.append(estimate_production([stratum], methods=RECOMMENDED).variance.sampling)
    read = np.isfinite(counts).sum()
    weight = 12.5 * counts.size / read
    assert np.mean(found) == approx(weight * (weight - 1) * 12 * mean[::every].sum(), rel=0.12)


def test_bands_along_the_lines_are_caught_by_the_differences():
    counts = np.outer([0, 9, 1, 12, 0, 7, 2, 0], np.ones(80))
    se = estimate_production([Stratum(counts=grid_photos(counts), spacing=5000, footprint=(300, 400))]).sampling_se
    assert se["along-line"] == approx(se["third-difference"] / 2**0.5)


def test_the_t_interval_has_satterthwaites_degrees_of_freedom():
    strata = [strips([50, 61, 48], "a"), strips([90, 70, 95, 85, 72, 88], "b")]
    result = estimate_production(strata, methods=Methods(interval="t"))
    (a, b), pups = (stratum.pup_production.se**2 for stratum in result.strata), result.pup_production
    t = stats.t.ppf(0.975, (a + b) ** 2 / (a**2 / 2 + b**2 / 5))
    assert pups.upper / pups.estimate == approx(np.exp(t * np.log1p(pups.cv**2) ** 0.5))


def test_few_transects_get_a_warning_and_many_do_not():
    assert "1 degree of freedom" in finding(estimate_production([strips([100, 101])]), "few-transects").text
    assert "interval-narrow" in codes(estimate_production([strips([1, 40, 90, 70, 50, 20, 2])]))
    assert not codes(estimate_production([strips(np.arange(12) % 5)])) & {"few-transects", "interval-narrow"}


def test_every_result_has_both_presets():
    survey = simulate_survey(scenario(pups=20_000))
    published, recommended = (
        estimate_production([survey.stratum], survey.staging, m) for m in (Methods(), RECOMMENDED)
    )
    both = {"published": published.pup_production, "recommended": recommended.pup_production}
    assert published.presets == both == recommended.presets and both["published"] != both["recommended"]


def test_a_setting_overrules_the_preset_and_new_projects_have_it(project, cli, tmp_path):
    flown = {"counts": project / "photos.csv", "spacing": "3nm", "camera": "ultracam-xp"}
    result = whitecoat.estimate_pups(preset="recommended", length="centres", **flown)
    assert result.methods == replace(RECOMMENDED, length="centres")
    assert list(result.table("presets").method) == ["As you set it", "Published method", "Recommended method"]
    cli("init", "new")
    assert 'preset = "recommended"' in (tmp_path / "new" / "project.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(("on_empty", "kept"), [([], False), ([0, 0], False), ([1, 0, 1, 1], True)])
def test_an_intercept_needs_checked_empty_photos_that_bear_it_out(on_empty, kept):
    counts, agreed = np.zeros(400), np.full(400, np.nan)
    counts[:40] = np.arange(40) % 10 + 1
    agreed[: 40 + len(on_empty)] = [*(counts[:40] + (counts[:40] < 7)), *on_empty]
    stratum = Stratum(counts=grid_photos(counts.reshape(8, 50), agreed=agreed), spacing=5000, footprint=(200, 300))
    ways = {way: estimate_production([stratum], methods=Methods(intercept=way)) for way in ("auto", "keep", "drop")}
    used, other = (ways[way].pup_production.estimate for way in (("keep", "drop") if kept else ("drop", "keep")))
    assert (ways["auto"].pup_production.estimate, ways["auto"].other_intercept) == approx((used, other))
    assert f"{other:,.0f}" in finding(ways["auto"], "reader-intercept" if kept else "intercept-dropped").text


def test_a_table_that_lies_on_a_trend_keeps_its_counting_error():
    counts = 100 * np.arange(1, 10)
    assert estimate_production([strips(counts)], methods=RECOMMENDED).variance.sampling == approx(10 * 9 * counts.sum())


def test_labelling_photos_in_touching_pieces_changes_neither_preset():
    counts = np.random.default_rng(1).poisson(np.outer([1, 4, 9, 7, 3, 1], 1 + np.sin(np.arange(60) / 3)))
    whole, cut = (
        estimate_production(
            [Stratum(counts=grid_photos(counts, transect=np.arange(360) // size), spacing=5000, footprint=(300, 400))]
        )
        for size in (60, 12)
    )
    for name, pups in whole.presets.items():
        assert (cut.presets[name].estimate, cut.presets[name].se) == approx((pups.estimate, pups.se), rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_season_of_months_is_not_forced_into_the_prior_of_ice_seals(seed):
    stages, days = Stages(("a", "b", "c"), (3, 12, 10), 10), tuple(np.linspace(55, 115, 6))
    survey = simulate_survey(scenario(stages=stages, pups=9000, birth_sd=15, staging_days=days, survey_day=92), seed)
    on_ice = estimate_production([survey.stratum], survey.staging, RECOMMENDED).on_ice
    assert on_ice.lower < survey.on_ice < on_ice.upper and on_ice.se < 0.04


def test_pooling_patches_that_were_born_days_apart_is_questioned():
    def findings(later):
        rng, patch = np.random.default_rng(1), scenario(stages=HOODED, staging_days=tuple(np.arange(79.5, 92, 2)))
        rows = [
            replace(row, patch=name)
            for name, shift in (("A", 0), ("B", later))
            for row in simulate_staging(replace(patch, birth_day=81.5 + shift, staging_noise=0), rng).days
        ]
        return codes(estimate_production([replace(strips([1, 9, 4]), day=86.5)], Staging(HOODED, tuple(rows))))

    assert "patches-differ" in findings(4) - findings(0)
