"""Every row, column, sheet, file, unit and setting is used or named."""

import random
from dataclasses import fields

import pytest
from pytest import approx

import whitecoat
from helpers import finding, lines_table, photo_rows, workbook, write_rows
from whitecoat import options
from whitecoat.cli import app
from whitecoat.jobs.applicability import NEEDS

LINES = lines_table()
PUPS = approx(20 * sum(row[3] for row in LINES[1:]))


def survey(path, **settings):
    return whitecoat.estimate_pups(path, spacing="4km", on_ice=(1, 0), **settings)


def with_column(heading, cells):
    return [[*LINES[0], heading], *([*row, cell] for row, cell in zip(LINES[1:], cells, strict=True))]


@pytest.mark.parametrize(
    ("heading", "cells", "code"),
    [
        ("obs B", [4, 66, 180, 99, 38, 6], "column-unused"),
        ("Count 2", [4, 66, 180, 99, 38, 6], "column-unused"),
        ("fog", ["", "x", "", "", "x", ""], "column-unused"),
        ("stratun", list("aaabbb"), "column-unused"),
        ("status", ["", "", "Rejected", "fine", "good", ""], "remark-ignored"),
        ("weather", ["sun", "sun", "haze", "sun", "snow", "sun"], "column-passed"),
        ("wind", [3.5, 4.1, 3.9, 5.5, 6.1, 4.4], "column-passed"),
        ("hooded count", [4, 66, 180, 99, 38, 6], "column-passed"),
        ("spare", [""] * 6, "column-passed"),
    ],
)
def test_a_further_column_is_named(tmp_path, heading, cells, code):
    path = write_rows(tmp_path / "a.csv", with_column(heading, cells))
    results = survey(path)
    assert results.pup_production.estimate == PUPS and heading in finding(results, code).text
    assert finding(whitecoat.check(path, spacing="4km", on_ice=(1, 0)), code) == finding(results, code)
    assert (code == "column-passed") == (not any(heading in text for text in results.warnings))


@pytest.mark.parametrize("seed", range(10))
def test_any_column_is_used_or_named(tmp_path, seed):
    rng = random.Random(seed)
    heading = "".join(rng.choices("bcdfgjkqvxz", k=7))
    cells = [rng.choice([rng.random(), rng.randrange(99), "", "text"][: 1 + seed % 4]) for _ in LINES[1:]]
    assert any(
        heading in found.text for found in survey(write_rows(tmp_path / "a.csv", with_column(heading, cells))).findings
    )


@pytest.mark.parametrize(
    ("rows", "number", "code"),
    [
        ([["z", 20_000, 200, 50], *LINES], 1, "row-dropped"),
        ([*LINES[:3], ["# z", 20_000, 200, 50], *LINES[3:]], 4, "row-dropped"),
        ([*LINES, ["another 45 pups were seen off the lines"]], 8, "row-dropped"),
        ([["Survey of 2024"], *LINES], 1, "row-unused"),
        ([*LINES, ["Flown by the institute in 2024"]], 8, "row-unused"),
        ([*LINES[:3], LINES[0], *LINES[3:]], 4, "row-unused"),
    ],
)
def test_a_row_that_is_left_out_is_named_and_numbers_make_it_a_warning(tmp_path, rows, number, code):
    results = survey(write_rows(tmp_path / "a.csv", rows))
    assert results.pup_production.estimate == PUPS and f"row {number} " in finding(results, code).text


@pytest.mark.parametrize("delimiter", ["\t", ";", " "])
@pytest.mark.parametrize("row", [3, 6])
def test_a_row_with_another_delimiter_is_read(tmp_path, delimiter, row):
    rows = [[delimiter.join(map(str, cells))] if index == row else cells for index, cells in enumerate(LINES)]
    results = survey(write_rows(tmp_path / "a.csv", rows))
    assert results.pup_production.estimate == PUPS and finding(results, "row-split").where == f"a.csv, row {row + 1}"


def test_units_are_applied_or_named(tmp_path):
    def headed(unit, factor=1, title=()):
        rows = [*title, [*LINES[0][:3], f"count{unit}"], *([*row[:3], row[3] / factor] for row in LINES[1:])]
        return survey(write_rows(tmp_path / "a.csv", rows))

    for unit in (" (thousands)", " ('000)", " [x 1000]", "_thousands", " (1000s)"):
        assert headed(unit, 1000).pup_production.estimate == PUPS
    assert "'perkm2'" in finding(headed(" (per km2)"), "unit-unused").text
    assert "row 1" in finding(headed("", title=[["Pups, in thousands"]]), "unit-unused").where
    assert not any("unit" in found.code for found in headed(" (number)").findings)


def test_other_sheets_are_named_unless_another_table_uses_them(tmp_path):
    staging = [["date", "newborn", "yellow", "thin", "fat", "grey"], [20, 60, 30, 5, 0, 0], [24, 5, 20, 60, 10, 0]]
    book = workbook(tmp_path / "a.xlsx", {"Lines": LINES, "Stages": staging, "Old": [["scrap", 1]]})
    assert "'Stages', 'Old'" in finding(survey(book), "sheet-unused").text
    both = whitecoat.estimate_pups(book, spacing="4km", staging=f"{book}#Stages", date="2024-03-26")
    assert "sheet 'Old' is" in finding(both, "sheet-unused").text


def test_all_that_a_stocks_folder_holds_is_used_or_named(project):
    stock = project / "stock"
    for name, text in {
        "ice survival 2.csv": "year,survival\n2020,0.2",
        "catches.numbers": "?",
        "minutes.pdf": "?",
        "age_samples.csv": "year,age,count\n2020,5,10",
    }.items():
        (stock / name).write_text(text)
    results = whitecoat.assess(stock, through=2020)
    assert {found.where for found in results.findings if found.code == "file-unused"} == {
        "ice survival 2.csv",
        "catches.numbers",
    }
    assert "minutes.pdf" in finding(results, "file-passed").text
    assert "age_samples" in finding(results, "table-unused").text
    assert "5 of catches" in finding(results, "rows-cut").text


@pytest.mark.parametrize(
    "setting",
    [
        {"basis": 30},
        {"births": "gam"},
        {"stage_shape": 5},
        {"intercept": "keep"},
        {"seed": 2},
        {"footprint": (260, 347)},
        {"height_offset": -40},
        {"ice_mask": "absent.tif"},
        {"positions": "decimal"},
    ],
    ids=str,
)
def test_a_survey_setting_with_no_effect_is_a_warning(tmp_path, setting):
    results = survey(write_rows(tmp_path / "a.csv", LINES), **setting)
    assert results.pup_production.estimate == PUPS and finding(results, "setting-unused").where in setting


@pytest.mark.parametrize(
    "setting",
    [{"target": 5e5}, {"peels": 3}, {"draws": 50}, {"survey_year": 2020}, {"rebuild": "any-year"}, {"through": 2090}],
    ids=str,
)
def test_an_assessment_setting_with_no_effect_is_a_warning(setting):
    results = whitecoat.assess("simulated", **setting)
    assert results.catch_options == whitecoat.assess("simulated").catch_options
    assert finding(results, "setting-unused").where in setting


def test_settings_that_apply_draw_no_warning(tmp_path):
    photos = write_rows(tmp_path / "a.csv", photo_rows())
    flown = {
        "camera": "ultracam-xp",
        "height_offset": -5,
        "intercept": "drop",
        "reader_variance": "bootstrap",
        "seed": 3,
    }
    advice = {"rules": "all", "target": 5e5, "limit": 2e5, "diagnostics": "retro", "peels": 1, "rebuild": "any-year"}
    for results in (whitecoat.estimate_pups(photos, spacing="3nm", **flown), whitecoat.assess("simulated", **advice)):
        assert "setting-unused" not in {found.code for found in results.findings}


def test_compare_and_check_account_for_settings_too():
    both = whitecoat.compare("simulated", "ices,roff-bowen", extra_variance=True, draws=100)
    assert (finding(both, "setting-partial").where, finding(both, "setting-unused").where) == (
        "extra_variance",
        "draws",
    )
    assert finding(whitecoat.check("simulated", spacing="3nm"), "setting-unused").where == "spacing"
    assert finding(whitecoat.assess("simulated", columns={"cathces.pups": "a"}), "setting-unused")


def test_the_table_of_applicability_names_real_settings():
    kinds = {
        "survey": options.SurveyOptions,
        "readers": options.ReadersOptions,
        "assess": options.AssessOptions,
        "images": options.ImageOptions,
        "marks": options.MarksOptions,
        "simulate": options.SimulateOptions,
        "trials": options.TrialsOptions,
    }
    for command, needs in NEEDS.items():
        assert {name for need in needs for name in need.settings.split()} <= {
            item.name for item in fields(kinds[command])
        }


@pytest.mark.parametrize("command", ["assess", "compare", "check", "trials"])
def test_the_setting_that_a_missing_column_asks_for_is_one_that_the_command_has(cli, project, command):
    path = project / "stock" / "catches.csv"
    path.write_text(path.read_text().replace("pups", "unger"))
    more = {"trials": ["--runs=2", "--years=2", "--rules=constant", "--workers=1"], "compare": ["--models=ices"]}.get(
        command, []
    )
    outcome = cli(command, project / "stock", *more)
    assert outcome.code == 2 and "set columns.catches.pups" in outcome.out + outcome.err
    assert cli(command, project / "stock", "--columns.catches.pups", "unger", *more).code == 0


@pytest.mark.parametrize("value", ["1.5", "10.000"])
def test_no_flag_rounds_into_a_whole_number(cli, value):
    tried = 0
    for command in (name for name in app if not name.startswith("-")):
        for argument in app[command].assemble_argument_collection():
            if argument.hint in (int, int | None):
                outcome = cli(command, *["x"] * (command != "simulate"), argument.name, value)
                assert outcome.code == 2 and value in outcome.err, (command, argument.name)
                tried += 1
    assert tried > 20
