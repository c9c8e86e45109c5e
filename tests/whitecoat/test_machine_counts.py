"""A detector's photo table, from the blind sample to the survey's report."""

import csv
import json

import numpy as np
from pytest import approx

import whitecoat
from helpers import codes, finding, grid_photos, write_rows
from whitecoat.survey.simulation.detectors import DETECTORS

FLIGHT = {"spacing": "5km", "footprint": "200x300"}


def detector_table(path, **columns):
    """Write a simulated detector's counts, and give the true ones."""
    rng = np.random.default_rng(1)
    pups = rng.poisson(rng.gamma(0.4, 12 * np.outer(np.hanning(10)[1:-1], np.hanning(60)) + 1e-9))
    photos = grid_photos(pups)
    count = DETECTORS["poor"].count(pups.ravel(), np.zeros(pups.size, int), rng).astype(int)
    cells = {"photo": photos.readings.photo, "transect": photos.transect, "lat": photos.lat, "lon": photos.lon}
    cells |= {"reader": ["net (machine)"] * pups.size, "count": count} | columns
    write_rows(path, [list(cells), *zip(*cells.values(), strict=True)])
    return dict(zip(photos.readings.photo, pups.ravel(), strict=True))


def test_a_blind_sheet_with_a_persons_checks_corrects_a_machine(tmp_path):
    truth = detector_table(photos := tmp_path / "photos.csv")
    plain = whitecoat.estimate_pups(photos, **FLIGHT)
    assert "machine-uncorrected" in codes(plain) and "net (machine), not corrected" in str(plain)

    whitecoat.review_readers(photos, plan=150, **FLIGHT).save(tmp_path / "plan")
    header, *rows = csv.reader((tmp_path / "plan" / "reread_sheet.csv").read_text("utf-8-sig").splitlines())
    assert {tuple(row[1:]) for row in rows} == {("net (machine)", "", "", "")}
    sheet = write_rows(tmp_path / "filled.csv", [header, *([*row[:2], "Anna", truth[row[0]], ""] for row in rows)])

    survey = whitecoat.estimate_pups(photos, rereads=sheet, **FLIGHT)
    (fit,) = survey.readers
    true_factor = sum(truth.values()) / sum(line.counted for line in survey.transects)
    assert survey.steps["reader"].estimate / survey.steps["raw"].estimate == approx(true_factor, abs=3 * fit.slope.se)
    assert "person-as-truth" in codes(survey) and not codes(survey) & {"checks-unagreed", "reader-slope"}
    assert "corrected from a person's counts of 150 photos" in " ".join(str(survey).split())
    review = whitecoat.review_readers(photos, rereads=sheet, **FLIGHT)
    assert json.loads(review.to_json())["regressions"] == json.loads(survey.to_json())["readers"]
    (tmp_path / "results.json").write_text(survey.to_json(), encoding="utf-8")
    assert whitecoat.load_results(tmp_path / "results.json").readers == survey.readers


def test_measured_footprints_leave_the_photo_tables_overlap_alone(tmp_path):
    names = detector_table(photos := tmp_path / "photos.csv", overlap=[6000] * 480)

    def overlap(*measured):
        rows = [["photo", "area", "overlap"][: 2 + len(measured)], *([name, 60_000, *measured] for name in names)]
        survey = whitecoat.estimate_pups(photos, footprints=write_rows(tmp_path / "sizes.csv", rows), **FLIGHT)
        assert sum(line.overlap for line in survey.transects) == approx(480 * 6000)
        return survey

    assert "overlap-differs" not in codes(overlap(6000)) | codes(overlap())
    assert "9,000 m² against 6,000" in finding(overlap(9000), "overlap-differs").text


def test_the_study_of_detectors_runs():
    study = whitecoat.simulate(study="detectors", runs=2, workers=1)
    assert {row.estimator for row in study.performance} == {"true counts", "classes", "line"}
    assert all(row.runs == 2 and row.sd > 0 for row in study.performance)
