"""The studies, the review of readers and the report's map all come from the fit that users get."""

import json
from dataclasses import replace

import numpy as np
from pytest import approx

import whitecoat
from helpers import HOODED, scenario
from whitecoat.jobs.simulate import SEASON
from whitecoat.jobs.study_cases import ON_ICE
from whitecoat.survey import (
    Methods,
    births_trial,
    estimate_production,
    review_readings,
    simulate_survey,
    survey_trial,
)
from whitecoat.survey.density import model
from whitecoat.survey.simulation.studies import BIRTH_CURVES
from whitecoat.survey.simulation.surveys import simulate_staging

SMALL = scenario(stages=HOODED, pups=20_000, pattern="smooth", photo_step=900.0, **SEASON)


def test_a_survey_trial_gives_what_a_user_would_get():
    estimators = ON_ICE | {
        "borrowed": Methods(borrowed_spread=(3.0, 0.3, 1.0)),
        "surface": Methods(method="gam", basis=(20,)),
    }
    survey = simulate_survey(SMALL, seed=2)
    assert survey_trial(SMALL, estimators, seed=2) == {
        name: estimate_production([survey.stratum], survey.staging, methods).pup_production
        for name, methods in estimators.items()
    }


def test_a_births_trial_gives_what_a_user_would_get():
    stratum, staging = simulate_survey(SMALL).stratum, simulate_staging(SMALL, np.random.default_rng(3))
    assert [(method, q) for method, _, q in births_trial(SMALL, [stratum.day], [3])] == [
        (method, estimate_production([stratum], staging, methods).strata[0].on_ice)
        for method, methods in BIRTH_CURVES.items()
    ]


def test_failed_fits_are_counted_for_each_curve_and_estimator():
    too_late = replace(SMALL, stages=replace(HOODED, mean_days=(1, 1, 30)), staging_days=(100.0, 101.0))
    assert [(method, q) for method, _, q in births_trial(too_late, [88.5], [1])] == [
        (name, None) for name in BIRTH_CURVES
    ]
    assert survey_trial(too_late, ON_ICE, seed=1) == dict.fromkeys(ON_ICE)


def test_the_review_gives_what_a_user_would_get():
    stratum = simulate_survey(SMALL).stratum
    for correction in review_readings([stratum]).corrections:
        methods = Methods(readers="none") if correction.method == "none" else Methods(reader_variance=correction.method)
        result = estimate_production([stratum], methods=methods)
        assert (correction.estimate, correction.se, correction.reading_se**2) == approx(
            (result.pup_production.estimate, result.pup_production.se, result.variance.reader)
        )


def test_the_map_is_kept_from_the_one_fit_and_is_not_saved(project, tmp_path, monkeypatch):
    flown = {"spacing": "3nm", "camera": "ultracam-xp", "method": "gam", "basis": "20"}
    fresh = whitecoat.estimate_pups(project / "photos.csv", **flown)
    monkeypatch.delattr(model, "fit_counts")
    out = fresh.save(tmp_path / "out").parent
    assert (out / "density.tif").is_file()
    assert "map" not in json.loads(fresh.to_json())["surfaces"][0]
    assert replace(fresh.body, year=2000).surfaces[0].map is not None
    loaded = whitecoat.load_results(out)
    assert loaded == fresh and loaded.surfaces[0].map is None
    assert not (loaded.save(tmp_path / "again").parent / "density.tif").exists()
