"""The Python API in a notebook: DataFrames, numbers, figures, layers, help() and types."""

import inspect
import pickle
import pydoc
import re
import subprocess
import sys

import geopandas
import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure
from pytest import approx

import whitecoat
from helpers import ROOT, finding
from whitecoat.cli import app

FLOWN = {"spacing": "3nm", "camera": "ultracam-xp", "date": "2025-03-28"}
TABLES = ("catches", "surveys", "fecundity", "maturity", "priors")


def frame(path, **options):
    return pandas.read_csv(path, comment="#", **options)


@pytest.mark.parametrize(
    "form",
    [
        lambda photos: photos,
        lambda photos: photos.convert_dtypes().astype({"reader": "category"}),
        lambda photos: photos.set_index(["transect", "photo"]),
        lambda photos: geopandas.GeoDataFrame(
            photos.drop(columns=["lat", "lon"]), geometry=geopandas.points_from_xy(photos.lon, photos.lat), crs=4326
        ).to_crs(32628),
    ],
    ids=["plain", "nullable", "indexed", "projected"],
)
def test_frames_give_what_their_files_give(project, form):
    photos = form(frame(project / "photos.csv"))
    before = photos.copy()
    held = whitecoat.estimate_pups(photos, staging=frame(project / "staging.csv", parse_dates=["date"]), **FLOWN)
    filed = whitecoat.estimate_pups(project / "photos.csv", staging=project / "staging.csv", **FLOWN)
    assert vars(held.pup_production) == approx(vars(filed.pup_production)) and photos.equals(before)


def test_frames_pass_the_same_checks_and_are_hashed(project):
    photos = frame(project / "photos.csv")
    first, again = (whitecoat.estimate_pups(table, **FLOWN).provenance.inputs for table in (photos, photos.copy()))
    photos.loc[1500, "count"] = 9999
    changed = whitecoat.estimate_pups(photos, **FLOWN)
    assert first == again != changed.provenance.inputs and len(first[0].sha256) == 64
    assert finding(changed, "count-outlier").where == "DataFrame counts, row 1500, column 'count'"
    photos.loc[7, "count"] = -1
    with pytest.raises(whitecoat.InputError, match=r"row 7, column 'count'.*negative"):
        whitecoat.estimate_pups(photos, **FLOWN)


def test_strata_and_a_stock_of_frames(project):
    photos = frame(project / "photos.csv")
    halves = [{"counts": photos[photos.transect <= 13]}, {"counts": photos[photos.transect > 13]}]
    survey = whitecoat.estimate_pups(strata=halves, **FLOWN)
    assert survey.pup_production.estimate == approx(
        whitecoat.estimate_pups(photos, **FLOWN).pup_production.estimate, rel=1e-4
    )
    stock = {name: frame(project / "stock" / f"{name}.csv") for name in TABLES}
    held = whitecoat.assess(stock | {"name": "Mine", "catchs": stock["catches"]}, survey)
    assert held.catch_options == whitecoat.assess(project / "stock", survey).catch_options
    assert held.stock == "Mine" and "'catchs'" in finding(held, "file-unused").text
    assert len(held.provenance.inputs) == len(TABLES) + len(halves)
    assert whitecoat.check(stock).problems == ()


def test_numbers_and_tuples_stand_for_text(project):
    as_text = {"spacing": "3nm", "footprint": "260x347", "on_ice": "0.99,0.01"}
    as_numbers = {"spacing": np.int64(5556), "footprint": (260, 347), "on_ice": np.array([0.99, 0.01])}
    one, other = (whitecoat.estimate_pups(project / "photos.csv", **settings) for settings in (as_text, as_numbers))
    assert one.pup_production == other.pup_production
    with pytest.raises(whitecoat.InputError, match="with a unit"):
        whitecoat.estimate_pups(project / "photos.csv", **as_numbers | {"spacing": 3})


def test_a_result_lists_and_gives_its_tables_figures_and_layers(saved_run):
    results, folder = saved_run
    assert set(results.table_names) == {path.stem for path in (folder / "tables").iterdir()}
    assert set(results.figure_names) == {path.stem for path in (folder / "figures").iterdir()}
    assert isinstance(results.figure("map"), Figure) and results.figure("map").axes
    photos, lines = map(results.layer, results.layer_names)
    assert photos["count"].sum() == lines.counted.sum() and set(photos.geom_type) == {"Polygon"} and lines.crs == 4326
    loaded = whitecoat.load_results(folder)
    assert type(loaded) is whitecoat.RunResults and loaded.layer_names == ["transects"]
    assert pickle.loads(pickle.dumps(loaded)) == results


def test_help_shows_each_flag_as_a_keyword_and_each_attribute():
    for command, function in {
        "survey": whitecoat.estimate_pups,
        "assess": whitecoat.assess,
        "marks": whitecoat.count_marks,
    }.items():
        flags = {argument.name for argument in app[command].assemble_argument_collection()}
        keywords = {flag[2:].replace("-", "_") for flag in flags if flag.startswith("--")} - {"json", "out", "docx"}
        assert len(keywords) > 8 and keywords <= set(inspect.signature(function).parameters)
        assert all(f"\n{name}\n    " in inspect.getdoc(function) for name in keywords)
    assert "pup_production" in pydoc.plaintext.document(whitecoat.SurveyResults)


def test_every_public_function_has_an_example():
    for package in (whitecoat, whitecoat.survey, whitecoat.assessment, whitecoat.assessment.age_samples):
        for function in (item for name in package.__all__ if inspect.isfunction(item := getattr(package, name))):
            assert re.search(r"(?s)Parameters\n---.*Returns\n---.*Examples\n---.*>>>", inspect.getdoc(function)), (
                function
            )


def test_mypy_catches_slips_and_passes_right_calls(tmp_path):
    program = tmp_path / "program.py"
    lines = [
        "import whitecoat",
        'pups = whitecoat.estimate_pups("a.csv", spacing="3nm", on_ice=(0.99, 0.01), footprint=(260, 347))',
        'total: float | None = whitecoat.assess("stock", pups, catch=[1000]).option("n70").total',
        'whitecoat.load_results("out").trajectory',
        'whitecoat.estimate_pups("a.csv", spacng="3nm")',
        "pups.pup_productoin",
        'whitecoat.assess("stock", model="icse")',
        'whitecoat.count_marks("a.csv", phtos="b.csv")',
        "name: str = pups.pup_production.se",
    ]
    program.write_text("\n".join(lines))
    said = subprocess.run([sys.executable, "-m", "mypy", program], cwd=ROOT, capture_output=True, text=True).stdout
    assert set(re.findall(r"program.py:(\d+): error", said)) == set("56789"), said


@pytest.mark.parametrize(
    "stock", [{"based_on": "northwest-atlantic", "priors": {"m0": 1}}, pandas.DataFrame({"year": [1]})]
)
def test_what_is_no_stock_gets_a_message(stock):
    with pytest.raises(whitecoat.InputError, match="stock: "):
        whitecoat.assess(stock)
