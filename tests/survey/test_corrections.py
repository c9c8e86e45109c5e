"""Reader and birth corrections."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from helpers import HARP, HOODED, grid_photos, scenario
from whitecoat.survey import (
    FitError,
    Methods,
    StageCount,
    Staging,
    Stratum,
    check_survey,
    estimate_production,
    simulate_survey,
)
from whitecoat.survey.births.normal import stage_shares
from whitecoat.survey.simulation.surveys import simulate_staging, stage_on


def checked_stratum(intercept, readers=("A",)):
    rng = np.random.default_rng(2)
    counts = rng.poisson(6, (5, 40))
    agreed = np.where(
        np.arange(200) % 5 < 2, intercept + 1.1 * counts.ravel() + rng.normal(0, 0.2, 200).clip(0, None) - 0.08, np.nan
    )
    photos = grid_photos(counts, agreed=agreed, reader=np.resize(readers, 200))
    return Stratum(counts=photos, spacing=5000, footprint=(200, 300))


def test_reading_variance_follows_equation_5_with_its_covariance():
    stratum = checked_stratum(intercept=1.0)
    result, read = estimate_production([stratum], methods=Methods(intercept="keep")), stratum.counts.readings
    checked = ~np.isnan(read.agreed)
    (b, a), covariance = np.polyfit(read.first[checked], read.agreed[checked], 1, cov=True)
    sigma2 = ((read.agreed - a - b * read.first)[checked] ** 2).sum() / (checked.sum() - 2)
    weight, photos, pups = 5000 * 39 * 300 / (40 * 60_000), 200, read.first.sum()
    inner = (
        photos * sigma2
        + photos**2 * covariance[1, 1]
        + 2 * covariance[0, 1] * photos * pups
        + covariance[0, 0] * pups**2
    )
    assert result.pup_production.estimate == approx(weight * (a * photos + b * pups), rel=1e-5)
    assert result.variance.reader == approx(weight**2 * inner, rel=1e-4)
    assert any("intercept" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("true", "setting", "kept"),
    [(0, "significant", False), (0, "keep", True), (1, "significant", True), (1, "drop", False)],
)
def test_intercept_is_kept_if_significant_or_as_told(true, setting, kept):
    fit = estimate_production([checked_stratum(true)], methods=Methods(intercept=setting)).readers[0]
    assert (fit.intercept is not None) == kept


def test_any_number_of_readers_each_or_pooled():
    stratum = checked_stratum(0, readers=list("ABC"))
    assert [fit.reader for fit in estimate_production([stratum]).readers] == list("ABC")
    assert [len(fit.own) for fit in estimate_production([stratum], methods=Methods(readers="pooled")).readers] == [80]
    assert "reader" not in estimate_production([stratum], methods=Methods(readers="none")).steps


def test_an_unchecked_reader_borrows_the_pooled_line_and_says_so():
    result = estimate_production([checked_stratum(0, readers=list("AAAAZ"))])
    assert [fit.reader for fit in result.readers] == ["A", "all readers"]
    assert any("Reader Z" in text for text in result.warnings)


@pytest.mark.parametrize("stages", [HARP, HOODED])
def test_stage_shares_agree_with_pups_drawn_one_by_one(stages):
    season = scenario(stages=stages, birth_sd=2.0)
    for day in (79.0, 84.0, 91.0):
        drawn = stage_on(day, season, 200_000, np.random.default_rng(3))
        assert stage_shares(stages, np.array([day]), 80.5, np.log(2.0))[0][0] == approx(
            np.bincount(drawn + 1, minlength=4)[1:] / 200_000, abs=0.004
        )


def test_share_on_ice_is_recovered_and_divides_the_estimate():
    simulated = simulate_survey(
        scenario(stages=HOODED, birth_day=84.5, birth_sd=2, staged=20_000, staging_noise=0), seed=4
    )
    result = estimate_production([simulated.stratum], simulated.staging)
    q, on_ice = result.on_ice, result.steps["overlap"].estimate
    assert q.estimate == approx(simulated.on_ice, abs=0.01)
    assert result.pup_production.estimate == approx(on_ice / q.estimate)
    assert result.variance.births == approx((on_ice / q.estimate**2 * q.se) ** 2)


def test_patches_apart_are_weighted_by_their_shares():
    rng = np.random.default_rng(5)
    rows = [
        replace(row, patch=patch)
        for patch, day in (("A", 82), ("B", 85))
        for row in simulate_staging(scenario(stages=HOODED, birth_day=day), rng).days
    ]
    stratum, staging = replace(checked_stratum(0), day=88.5), Staging(HOODED, tuple(rows))
    result = estimate_production([stratum], staging, Methods(patches="apart", patch_shares={"A": 0.2, "B": 0.8}))
    early, late = (fit.on_ice.estimate for fit in result.births)
    assert early < late
    assert result.on_ice.estimate == approx(0.2 * early + 0.8 * late)
    assert estimate_production(
        [replace(stratum, patch="A")], staging, Methods(patches="apart")
    ).on_ice.estimate == approx(early)


def test_staging_that_fixes_nothing_is_a_failed_fit():
    staging = Staging(HARP, (StageCount(88, (0, 0, 500)), StageCount(89, (0, 0, 500))))
    stratum = replace(checked_stratum(0), day=88.5)
    assert any("does not bracket" in found.text for found in check_survey([stratum], staging))
    with pytest.raises(FitError):
        estimate_production([stratum], staging)


def test_the_simulator_repeats_with_its_seed():
    first, again, other = (simulate_survey(scenario(pups=5000), seed) for seed in (1, 1, 2))
    assert np.array_equal(first.true_counts, again.true_counts) and first.staging == again.staging
    assert first.staging != other.staging


def test_a_reader_with_no_name_does_not_share_the_pooled_lines_error():
    def reader_variance(name):
        counts = np.tile(np.arange(12.0), (4, 1))
        reader = np.repeat([name, name, "B", "unchecked"], 12)
        agreed = np.where(np.arange(48) < 36, counts.ravel() + np.arange(48) % 3, np.nan)
        stratum = Stratum(counts=grid_photos(counts, reader=reader, agreed=agreed), spacing=5000, footprint=(250, 340))
        return estimate_production([stratum]).variance.reader

    assert reader_variance("") == approx(reader_variance("A"))
