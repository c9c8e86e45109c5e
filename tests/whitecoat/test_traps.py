"""Mistakes that must never pass silently."""

import csv
import shutil

import pytest
from pytest import approx

import whitecoat
from helpers import EXAMPLE, edited, photo_rows, write_rows

ROWS = photo_rows()
TRANSECTS, STAGING = (
    list(csv.reader((EXAMPLE / f"{name}.csv").read_text().splitlines())) for name in ("transects", "staging")
)
FLOWN = {"spacing": "3nm", "footprint": "260x400"}


def pups(path, **options):
    return whitecoat.estimate_pups(path, **FLOWN | options).pup_production.estimate


def with_cell(rows, row, column, value):
    rows = [list(cells) for cells in rows]
    rows[row - 1][rows[0].index(column)] = value
    return rows


def test_degrees_and_minutes_written_as_decimals(tmp_path):
    rows = TRANSECTS
    for column in ("lat", "lon_start", "lon_end"):
        rows = edited(rows, column, lambda cell: f"{int(float(cell))}.{round(abs(float(cell)) % 1 * 60):02d}")
    path = write_rows(tmp_path / "a.csv", rows)
    with pytest.raises(whitecoat.InputError, match="71°58′"):
        pups(path)
    assert pups(path, positions="degrees.minutes") == approx(pups(EXAMPLE / "transects.csv"), rel=1e-4)


def test_true_decimals_under_point_six_pass_on_the_evidence_of_the_spacing(tmp_path):
    rows = [TRANSECTS[0], *([i, 71.1 + 0.05 * i, -17.1, -17.5, 50, 10 + i] for i in range(5))]
    assert pups(write_rows(tmp_path / "a.csv", rows)) > 0


def test_west_longitudes_with_no_sign(tmp_path):
    path = write_rows(tmp_path / "a.csv", edited(ROWS, "lon", abs))
    with pytest.raises(whitecoat.InputError, match=r"no sign.*Greenland Sea"):
        pups(path)
    assert whitecoat.estimate_pups(path, longitudes="west", **FLOWN).transects[0].start_lon < 0


@pytest.mark.parametrize(
    ("row", "column", "value", "words"),
    [
        (9, "count", "3?", r"row 9, column 'count': '3\?' is not a number"),
        (9, "count", "", "row 9, column 'count': the count is empty"),
        (9, "count", -2, "negative"),
        (9, "count", 2.5, "whole number"),
        (9, "photo", "img2", "row 9, column 'photo'.*row 4"),
        (9, "lon", 17.8, "lost its sign"),
        (9, "height", "", "row 9, column 'height'"),
        (9, "lat", "71°61'N", "row 9, column 'lat'"),
    ],
)
def test_bad_photo_cells(tmp_path, row, column, value, words):
    with pytest.raises(whitecoat.InputError, match=words):
        pups(write_rows(tmp_path / "a.csv", with_cell(ROWS, row, column, value)))


def test_empty_counts_mean_what_the_setting_says(tmp_path):
    path = write_rows(tmp_path / "a.csv", edited(ROWS, "count", lambda cell: cell or ""))
    assert pups(path, empty_counts="zero") == approx(pups(write_rows(tmp_path / "b.csv", ROWS)))
    assert pups(path, empty_counts="unread") > 1.05 * pups(path, empty_counts="zero")


def test_heights_that_may_be_feet(tmp_path):
    path = write_rows(tmp_path / "a.csv", edited(ROWS, "height", lambda cell: round(cell / 0.3048, 2)))
    by_camera = {"footprint": None, "camera": "ultracam-xp"}
    with pytest.raises(whitecoat.InputError, match="may be in feet"):
        pups(path, **by_camera)
    assert pups(path, height_unit="ft", **by_camera) == approx(
        pups(write_rows(tmp_path / "b.csv", ROWS), **by_camera), rel=1e-4
    )


def on_ice(tmp_path, spell, date="2012-03-22"):
    staging = write_rows(tmp_path / "staging.csv", edited(STAGING, "date", lambda cell: spell(int(cell[-2:]))))
    return whitecoat.estimate_pups(EXAMPLE / "transects.csv", staging=staging, date=date, **FLOWN).on_ice.estimate


@pytest.mark.parametrize(
    "form",
    [
        "{}.03.2012",
        "{}/3/12",
        "3/{}/2012",
        "March {}",
        "Mar-{}",
        "{}-Mar-12",
        "{}. mars 2012",
        "{}",
        "201203{}",
        "2012-03-{}T12:00",
    ],
)
def test_date_spellings(tmp_path, form):
    assert on_ice(tmp_path, form.format) == on_ice(tmp_path, "2012-03-{}".format)


@pytest.mark.parametrize(
    ("spell", "date", "words"),
    [
        ("20{}-03-01".format, "2012-03-28", "Excel turns 'Mar-20'"),
        ("20{}-03-01".format, "2020-03-28", "Excel turns 'Mar-20'"),
        (lambda day: "2012-01-04" if day == 29 else f"2012-03-{day}", "2012-03-28", "day and month swapped"),
        (lambda day: "2012-03-04" if day == 29 else f"2012-03-{day}", "2012-03-28", "day and month swapped"),
        (lambda day: f"{day - 19}/3/2012", "2012-03-08", "day or the month first"),
        (lambda day: 2 if day == 20 else day, "2012-03-28", "is read as 2 March"),
        ("2012-03-{}".format, "04/03/2012", "day or the month first"),
    ],
)
def test_spoilt_dates(tmp_path, spell, date, words):
    with pytest.raises(whitecoat.InputError, match=words):
        on_ice(tmp_path, spell, date)


@pytest.mark.parametrize(
    ("table", "old", "new", "words"),
    [
        ("catches", "\n1990,", "\n1989,", "catch year '1989' is repeated"),
        ("catches", "\n1990,", "\n2026,", "catch for 1990 is missing"),
        ("surveys", "\n2021,", "\n2031,", "row 10, column 'year'.*outside the catch years"),
        ("surveys", ",se,", ",cv,", "looks like an SE"),
        ("surveys", "method\n", "method\n1980,89590,13.7,\n", "Is it a CV"),
        ("fecundity", "0.88", "88", "above 1"),
        ("maturity", "1960,1990,7,", "1960,1990,27,", "ages must run"),
    ],
)
def test_bad_stock_tables(project, table, old, new, words):
    path = project / "stock" / f"{table}.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(whitecoat.InputError, match=words):
        whitecoat.assess(project / "stock")


def test_a_cv_in_per_cent_must_say_so(project):
    def total(heading, cv):
        write_rows(
            project / "stock" / "surveys.csv", [["year", "estimate", heading], [2000, 95_000, cv], [2020, 120_000, cv]]
        )
        return whitecoat.assess(project / "stock").trajectory[-1].total.se

    assert total("CV (%)", 13.7) == approx(total("cv", 0.137)) == total("cv", "13.7%")
    with pytest.raises(whitecoat.InputError, match="looks like a percentage"):
        total("cv", 13.7)


def test_check_lists_the_problems_of_all_files_at_once(project, cli):
    for name, old, new in [
        ("photos.csv", "simulated-00007", "simulated-00006"),
        ("staging.csv", "2025-03-22", "2022-03-01"),
        ("stock/catches.csv", "\n1990,", "\n1989,"),
        ("project.toml", "3nm", "2nm"),
    ]:
        (project / name).write_text((project / name).read_text().replace(old, new))
    outcome = cli("check", project)
    assert outcome.code == 2
    for words in (
        "photos.csv, row 9",
        "Excel turns",
        "1990 is missing",
        "'1989' is repeated",
        "spacing is stated as 3,704 m",
    ):
        assert words in outcome.out


def test_a_misspelt_key_gets_a_suggestion(project):
    path = project / "project.toml"
    path.write_text(path.read_text().replace("spacing", "spaceing") + "camera = 1\n")
    with pytest.raises(
        whitecoat.InputError,
        match=r"(?s)'survey.spaceing' is not a setting. Did you mean 'spacing'.*belongs under \[survey\]",
    ):
        whitecoat.run(path)


def test_a_survey_of_one_species_cannot_enter_a_stock_of_another(project):
    survey = whitecoat.estimate_pups(project / "photos.csv", species="hooded", year=2025, **FLOWN)
    with pytest.raises(whitecoat.InputError, match="counts hooded seals"):
        whitecoat.assess(project / "stock", survey=survey)


def test_windows_paths_in_a_project(project):
    (project / "tables").mkdir()
    shutil.move(project / "photos.csv", project / "tables" / "new.csv")
    path = project / "project.toml"
    path.write_text(path.read_text().replace("photos.csv", "tables\\new.csv"), encoding="utf-16")
    assert whitecoat.check(path).problems == ()
