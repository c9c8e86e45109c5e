"""A user's own species, and classes that are merged on some days."""

from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest
from pytest import approx

import whitecoat
from helpers import codes, finding, lines_table, workbook, write_rows

GREY = """
name = "grey"
shape = 10
season = ["1 October", "02-15"]
priors = { m0 = [0.5, 0.2], m1plus = [0.06, 0.05] }
stages = [
    { days = 3, classes = ["I"] },
    { days = 4, classes = ["II"] },
    { days = 8, classes = [["III", "fat"]] },
    { days = 4, classes = ["IV"] },
    { days = 12, classes = ["V"] },
]
"""
HOODED = [
    ["date", "newborn", "thin", "fat", "solitary"],
    ["2018-03-22", 40, 200, 30, 9],
    ["2018-03-25", 9, 120, 70, 90],
]


def test_five_stages_in_a_long_season_over_new_year(tmp_path):
    rng, start = np.random.default_rng(1), date(2026, 11, 1)
    born = rng.normal(45, 14, 200_000)
    ends = born[:, None] + np.cumsum(rng.gamma(10, np.array([3, 4, 8, 4, 12]) / 10, (len(born), 5)), axis=1)
    stage = {day: (day > ends).sum(axis=1)[born < day] for day in range(14, 90, 12)}
    rows = [[start + timedelta(day), *np.bincount(seen[seen < 5][:900], minlength=5)] for day, seen in stage.items()]
    (tmp_path / "grey.toml").write_text(GREY)
    result = whitecoat.estimate_pups(
        write_rows(tmp_path / "lines.csv", [["transect", "length", "width", "grey pups"], *lines_table()[1:]]),
        spacing="4km",
        species=tmp_path / "grey.toml",
        staging=write_rows(tmp_path / "staging.csv", [["date", "I", "II", "fat", "IV", "V"], *rows]),
        date="2027-01-02",
    )
    assert result.on_ice.estimate == approx((stage[62] < 5).sum() / len(born), abs=0.03)
    assert (result.species, result.year) == ("grey", 2027) and "out-of-season" not in codes(result)
    assert "grey.toml" in [file.name for file in result.provenance.inputs]


def test_a_stock_of_the_users_species(project):
    stock = project / "stock"
    (stock / "grey.toml").write_text(GREY)
    (stock / "stock.toml").write_text('species = "grey.toml"\n')
    (stock / "priors.csv").unlink()
    assert "m0 0.5 (SD 0.2)" in finding(whitecoat.assess(stock), "priors-default").text
    with pytest.raises(whitecoat.InputError, match=r"counts harp seals, but .* is a stock of grey seals"):
        whitecoat.run(project)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("shape", "shap", "Did you mean 'shape'"),
        ('"IV"', '"fat"', "'fat' is taken"),
        ("days = 8", "days = 800", "0.1 to 60 days"),
        ("02-15", "15/2", "season: '15/2' is not a day"),
        ("m0 =", "mo =", "no parameter 'mo'"),
    ],
)
def test_faults_in_a_species_file_are_named(old, new, said, tmp_path):
    (tmp_path / "grey.toml").write_text(GREY.replace(old, new))
    with pytest.raises(whitecoat.InputError, match=f"grey.toml: .*{said}"):
        whitecoat.estimate_pups(
            write_rows(tmp_path / "a.csv", lines_table()), spacing="4km", species=tmp_path / "grey.toml"
        )


def test_three_ways_to_merge_classes_on_one_day_agree(tmp_path):
    def on_ice(staging, **settings):
        counts = write_rows(tmp_path / "lines.csv", lines_table())
        return whitecoat.estimate_pups(
            counts, spacing="4km", species="hooded", date="2018-03-28", staging=staging, **settings
        )

    gappy = write_rows(tmp_path / "gappy.csv", [*HOODED, ["March 27-28*", "", "", 231, 444]])
    headed = [
        [*HOODED[0], "newborn to fat"],
        *([*row, ""] for row in HOODED[1:]),
        ["27-28 March", "", "", "", 444, 231],
    ]
    book = openpyxl.load_workbook(
        workbook(tmp_path / "a.xlsx", {"a": [*HOODED, ["March 27-28", 231, None, None, 444]]})
    )
    book["a"].merge_cells("B4:D4")
    book.save(tmp_path / "a.xlsx")
    merged = on_ice(gappy, empty_stages="merged")
    assert (
        on_ice(write_rows(tmp_path / "headed.csv", headed)).on_ice
        == merged.on_ice
        == on_ice(tmp_path / "a.xlsx").on_ice
    )
    as_zeros = on_ice(gappy)
    assert (
        "empty_stages" in finding(as_zeros, "cells-empty").text and as_zeros.births[0].chi2 > 2 * merged.births[0].chi2
    )
    headed[1][-1] = 7
    with pytest.raises(whitecoat.InputError, match=r"row 2, column 'newborn to fat': '7' counts classes"):
        on_ice(write_rows(tmp_path / "headed.csv", headed))
