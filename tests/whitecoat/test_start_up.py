"""What each command does not load, which is most of its speed. The benchmark has the times."""

import json
import os
import subprocess
import sys
from importlib import import_module

import pytest

from whitecoat.jobs.init import init_project
from whitecoat.report.blocks import Figure
from whitecoat.report.drawing import render
from whitecoat.report.kinds import KINDS

PROGRAM = """
import json, os, sys
from whitecoat.cli import main
code = main()
print(json.dumps([code, os.environ.get("OPENBLAS_NUM_THREADS"), *sys.modules]))
"""
FOR_FILES = "matplotlib jinja2 pandas geopandas pyogrio rasterio skimage xlsxwriter docx whitecoat.outputs.folder"
FOR_OTHERS = "statsmodels pygam numba joblib pooch scipy.stats rich whitecoat.options.studies whitecoat.records.studies"
OTHER_MODELS = "trials dfo2016 ipm.settings roff_bowen.dynamics state_space.settings"


def started(*arguments, **environment):
    usual = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    command = [sys.executable, "-c", PROGRAM, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, check=True, env=usual | environment)
    code, threads, *modules = json.loads(done.stdout.splitlines()[-1])
    assert code == 0, done.stderr
    return set(modules), threads


def among(modules, *names):
    return modules & set(" ".join(names).split())


def test_help_loads_no_heavy_library_and_no_settings():
    modules, _ = started("--help")
    assert not among(modules, "numpy pydantic whitecoat.options.survey whitecoat.options.assessment")


def test_a_users_choice_of_threads_stands():
    assert started("--version", OPENBLAS_NUM_THREADS="3")[1] == "3"
    assert started("--version", OMP_NUM_THREADS="3")[1] is None


@pytest.mark.parametrize("arguments", [("simulated", "--json"), ("northwest-atlantic",)])
def test_an_assessment_loads_no_scipy_no_survey_and_no_other_model(arguments):
    modules, threads = started("assess", *arguments)
    assert "whitecoat.assessment.ices.fit" in modules and threads == "1"
    assert not among(modules, FOR_FILES, FOR_OTHERS, "scipy pyproj whitecoat.survey.results whitecoat.options.survey")
    assert not among(modules, *(f"whitecoat.assessment.{name}" for name in OTHER_MODELS.split()))


def test_a_survey_loads_no_assessment_and_no_library_for_files(tmp_path):
    example = init_project(tmp_path / "example", "simulated").parent
    flags = ("--spacing", "3nm", "--camera", "ultracam-xp", "--date", "2025-03-28")
    modules, _ = started("survey", example / "photos.csv", "--staging", example / "staging.csv", *flags)
    assert {"whitecoat.survey.readers.regression", "scipy.optimize"} <= modules
    assert not among(modules, FOR_FILES, FOR_OTHERS, "whitecoat.assessment.summary whitecoat.survey.simulation")


def test_a_figure_is_drawn_once_for_each_format():
    draws = []

    def draw(drawing):
        drawing.subplots().plot([0, 1])
        drawing.canvas.mpl_connect("draw_event", draws.append)

    images = render(Figure("line", "A line", draw, 2, False), ("png", "svg"))
    assert len(draws) == len(images) == 2


@pytest.mark.parametrize("name", ["survey", "assessment", "options", "records", "results"])
def test_each_name_that_waits_for_its_first_use_is_there(name):
    package = import_module(f"whitecoat.{name}")
    assert set(package.__all__) <= set(dir(package))
    for export in dir(package):
        getattr(package, export)


def test_each_kind_of_results_finds_its_type_and_its_report():
    assert all(isinstance(kind.body, type) and callable(kind.describe) for kind in KINDS.values())
