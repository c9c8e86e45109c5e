import json

import pytest
from pytest import approx

from helpers import EXAMPLE, public

SURVEY = ("survey", EXAMPLE / "transects.csv", "--spacing", "3nm", "--footprint", "260x420")


def test_demo_prints_truth_beside_estimate_and_writes_nothing(cli, tmp_path):
    outcome = cli("demo")
    assert outcome.code == 0
    assert "87,006" in outcome.out and "Truth beside estimate (simulated data)" in outcome.out
    assert list(tmp_path.iterdir()) == []


def test_json_stands_alone_on_standard_output(cli):
    outcome = cli(*SURVEY, "--on-ice", "0.9,0.01", "--height-offset", "-40m", "--json")
    result = json.loads(outcome.out)
    assert result["format_version"] == 1
    assert result["pup_production"]["estimate"] == approx(result["steps"]["raw"]["estimate"] / 0.9)
    assert set(result["variance"]) == {"sampling", "reader", "births", "drift", "factors"}
    assert result["warnings"] and all(text in outcome.err for text in result["warnings"])


@pytest.mark.parametrize(
    "arguments",
    [
        ("survey", "nothing.csv", "--spacing", "3nm"),
        SURVEY[:2],
        (*SURVEY[:3], "3"),
        (*SURVEY[:4],),
        (*SURVEY, "--on-ice", "99,1"),
        (*SURVEY, "--species", "walrus"),
        (*SURVEY, "--staging", EXAMPLE / "staging.csv"),
        (*SURVEY, "--no-such-flag"),
        ("assess", "simulated", "--pup-share", "59.9"),
        ("assess", "simulated", "--through", "1970"),
        ("assess", "simulated", "--survey", EXAMPLE / "staging.csv"),
        ("assess", "simulated", "--catch", "20,000"),
        ("run",),
        ("fetch", "atlantis"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path, arguments):
    outcome = cli(*arguments, "--out", "out")
    assert (outcome.code, outcome.out) == (2, "")
    assert "Error" in outcome.err
    assert list(tmp_path.iterdir()) == []


def test_a_failed_fit_exits_with_1_and_shows_no_result(cli, project):
    path = project / "stock" / "catches.csv"
    path.write_text(path.read_text().replace("\n2001,", "\n2001,900"))
    outcome = cli("run", project)
    assert (outcome.code, outcome.out) == (1, "")
    assert not (project / "results").exists()


def test_a_survey_enters_an_assessment_with_no_retyping(cli, project, tmp_path):
    flown = (
        "--spacing",
        "3nm",
        "--camera",
        "ultracam-xp",
        "--staging",
        project / "staging.csv",
        "--date",
        "2025-03-28",
    )
    (tmp_path / "survey.json").write_text(
        cli("survey", project / "photos.csv", *flown, "--json").out, encoding="utf-16"
    )
    apart = json.loads(cli("assess", project / "stock", "--survey", "survey.json", "--json").out)
    together = json.loads(cli("run", project, "--json").out)["assessment"]
    assert apart["catch_options"] == together["catch_options"]
    assert apart["surveys"][-1]["year"] == 2025
    assert {"none", "current", "equilibrium", "n70", "pbr"} <= {option["name"] for option in apart["catch_options"]}


def test_the_fetched_project_reproduces_the_paper(cli):
    assert cli("fetch", "greenland-sea", "--from", public("wgharp").parent).code == 0
    outcome = cli("run", "greenland-sea/project.toml", "--json")
    result = json.loads(outcome.out)
    options = {option["name"]: option["total"] for option in result["assessment"]["catch_options"]}
    assert result["survey"]["pup_production"]["estimate"] == approx(89_590, rel=1e-3)
    assert result["assessment"]["trajectory"][-1]["total"]["estimate"] == approx(627_410, rel=1e-3)
    assert options["equilibrium"] == approx(20_429, rel=2e-3)
    assert "replaces the stock's estimate for 2012" in outcome.err


def test_init_writes_a_template_and_overwrites_nothing(cli, tmp_path):
    assert cli("init", "mine").code == 0
    assert "has no rows" in cli("check", "mine").out
    (tmp_path / "mine" / "photos.csv").write_text("my work")
    assert cli("init", "mine").code == 2
    assert (tmp_path / "mine" / "photos.csv").read_text() == "my work"


def test_a_projects_folder_stands_for_its_stock(project, cli):
    assert cli("assess", project).out == cli("assess", project / "stock").out != ""


def test_the_headline_says_no_catch_only_where_that_is_the_advice(cli):
    rules = ("--rules", "revised-asms,reduce", "--target", 100_000, "--reduce-years", 2, "--pup-share", 1)
    text = " ".join(cli("assess", "simulated", *rules).out.split())
    dashes = "– " * 7
    assert f"asms {dashes}not available reduce {dashes}not possible hold {dashes}not available" in text
    text = " ".join(cli("assess", "simulated", "--future-fecundity", 0.2).out.split())
    assert f"equilibrium {dashes}no catch" in text and "framework allows no catch" in text
