"""Several strata, repeats, changing spacing, and the simulation studies."""

import json
from dataclasses import replace

import numpy as np
import pandas
import pytest
from pytest import approx

import whitecoat
from helpers import HOODED, scenario
from whitecoat.survey import Methods, Stratum, Transects, check_survey, estimate_production, simulate_survey


def strips(counts, **columns):
    size = len(counts)
    return Transects(name=range(size), count=counts, length=[10_000] * size, width=[100] * size, **columns)


def test_variance_methods_by_hand():
    y = np.array([1.0, 4, 9, 16, 25, 30])
    se = estimate_production([Stratum(counts=strips(y), spacing=1000)]).sampling_se
    expected = [y.var(ddof=1), np.mean(np.diff(y) ** 2) / 2, (4 + 4 + 4 + 16) / 4 / 6, 36 / 3 / 20]
    assert [se[name] ** 2 for name in ("random", "serial", "second-difference", "third-difference")] == approx(
        10 * 9 * 6 * np.array(expected)
    )


def test_strata_keep_the_errors_that_they_share():
    survey = simulate_survey(scenario(stages=HOODED, birth_day=85, pups=20_000))
    methods = Methods(intercept="drop")
    one = estimate_production([survey.stratum], survey.staging, methods).variance
    two = estimate_production(
        [replace(survey.stratum, name=name, patch=name) for name in "AB"], survey.staging, methods
    )
    assert (two.variance.sampling, two.variance.births) == approx((2 * one.sampling, 4 * one.births))
    assert sum(pups.estimate for pups in two.patches.values()) == approx(two.pup_production.estimate)
    assert any("same ground" in text for text in two.warnings)
    # With the checks on one stratum alone the line is the same, and its error doubles while the scatter adds.
    photos = survey.stratum.counts
    unchecked = replace(photos, readings=replace(photos.readings, agreed=()))
    shared = estimate_production(
        [survey.stratum, replace(survey.stratum, name="B", counts=unchecked)], survey.staging, methods
    ).variance.reader
    assert 2.05 * one.reader < shared < 4 * one.reader


def test_spacing_that_changes_inside_a_patch():
    lat = 71 + np.array([0, 2, 4, 5, 6, 7]) * 1000 / 111_570
    ends = {"start_lat": lat, "end_lat": lat, "start_lon": [-17] * 6, "end_lon": [-17.275] * 6}
    stated = Stratum(counts=strips([10] * 6, spacing=[2000] * 3 + [1000] * 3, **ends), spacing=None)
    for stratum in (stated, Stratum(counts=strips([10] * 6, **ends), spacing=None)):
        assert [line.spacing for line in estimate_production([stratum]).transects] == approx(
            [1000, 1000, 1000, 1500, 2000, 2000], rel=1e-3
        )
    assert not any("spacing" in found.text for found in check_survey([stated], methods=Methods()))


def test_a_project_with_photographic_and_visual_strata(project):
    (project / "visual.csv").write_text("transect,length (km),width (m),pups\n1,10,60,5\n2,12,60,30\n3,9,60,4\n")
    text = (project / "project.toml").read_text().replace('counts = "photos.csv"\n', "").split("[assessment]")[0]
    strata = (
        '[[survey.strata]]\ncounts = "photos.csv"\npatch = "North"\n[[survey.strata]]\ncounts = "visual.csv"\npatch '
        '= "South"\nspacing = "1.2km"\ndate = 2025-03-22\n'
    )
    (project / "project.toml").write_text(text + strata)
    north, south = whitecoat.run(project).survey.strata
    assert south.pups_on_ice.estimate == approx(39 * 1200 / 60)
    assert south.on_ice.estimate < 0.95 < north.on_ice.estimate


def test_a_stratum_column_divides_a_table(project, tmp_path):
    photos = pandas.read_csv(project / "photos.csv", comment="#")
    photos.assign(stratum=np.where(photos.transect < 14, "south", "north")).to_csv(tmp_path / "two.csv", index=False)
    flown = {"spacing": "3nm", "camera": "ultracam-xp"}
    two, one = (whitecoat.estimate_pups(path, **flown) for path in (tmp_path / "two.csv", project / "photos.csv"))
    assert two.pup_production.estimate == approx(one.pup_production.estimate) and len(two.strata) == 2
    assert two.variance.reader == approx(one.variance.reader)
    photos.assign(stratum=np.where(photos.transect == 14, "lone", "rest")).to_csv(tmp_path / "two.csv", index=False)
    with pytest.raises(whitecoat.InputError, match="'lone' has one transect"):
        whitecoat.estimate_pups(tmp_path / "two.csv", **flown)


def test_a_short_coverage_study(cli, tmp_path):
    outcome = cli(
        "simulate", "--runs", 30, "--surface-runs", 2, "--pattern", "smooth", "--workers", 1, "--json", "--out", "out"
    )
    rows = {row["estimator"]: row for row in json.loads(outcome.out)["performance"]}
    assert abs(rows["improved"]["bias"]) < 0.015 and rows["improved"]["coverage"] > 0.8
    assert rows["random"]["mean_se"] > rows["published"]["mean_se"] > rows["improved"]["mean_se"]
    assert rows["density surface"]["runs"] == 2
    assert not (tmp_path / "out" / ".whitecoat-unfinished").exists()


def test_planning_from_a_past_survey(saved_run, tmp_path):
    plan = whitecoat.simulate(past=saved_run[1], spacing="1.5nm,6nm", share_read="0.5", runs=12, workers=1)
    close, wide = plan.designs
    assert close.reported_cv < wide.reported_cv and close.cv < wide.cv
    assert close.photos_read == approx(sum(line.photos for line in saved_run[0].survey.transects), rel=0.02)
    assert whitecoat.load_results(plan.save(tmp_path).parent) == plan
