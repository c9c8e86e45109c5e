"""The state-space model from the front door: its covariates' files, its settings and its results."""

import json

import pandas as pd
import pytest
from pytest import approx

import whitecoat
from helpers import codes, finding, lines_table, public, workbook
from whitecoat.errors import InputError
from whitecoat.inputs.intake import Intake
from whitecoat.jobs.fecundity_covariates import covariates_from
from whitecoat.options import AssessOptions

LATE = {"start_year": 2010}  # few random effects, for speed
PREY = {2011: 1.5, 2012: -2.25, 2014: 1200.5, 2015: 300.0, 2016: 800.0, 2017: 40.0}
ROWS = "".join(
    f"<FishData><Year>{y}</Year><TBiomass>{v}</TBiomass><Custom1>{y}</Custom1></FishData>" for y, v in PREY.items()
)
XML = f"<?xml version='1.0' encoding='utf-8'?><Assessment><CustomName1>Age 2</CustomName1>{ROWS}</Assessment>"
TABLE = "year,prey\n" + "".join(f"{year},{value}\n" for year, value in PREY.items()) + "2013,NA\n"


def read(folder, name, content, entry="{}", encoding="utf-8", **settings):
    (folder / name).write_text(content, encoding=encoding)
    return covariates_from(AssessOptions(covariate=(entry.format(name),), **settings), Intake(folder=folder))


def test_the_covariates_effects_are_those_of_tmb(cli):
    graphs = public("ices-standard-graphs")
    outcome = cli(
        *("assess", public("wgharp/harpwest"), "--model", "state-space", "--survey-scale", "1983-1991", "--json"),
        *("--through", 2018, "--model-settings.start_year", 1972, "--model-settings.fecundity_prior", "0.81,0.2"),
        *("--covariate", graphs / "capelin.xml", "--covariate", graphs / "cod.xml"),
    )
    result = json.loads(outcome.out)
    found = [
        result["parameters"]["beta_capelin"],
        result["parameters"]["beta_cod"],
        result["trajectory"][-1]["one_plus"],
    ]
    assert [one["estimate"] for one in found] == approx([0.126, -0.084, 492_050], rel=0.005)
    assert [one["se"] for one in found] == approx([0.204, 0.153, 97_090], rel=0.03)
    assert "standardised over 1973-2018" in outcome.err and "After 2018 it stays at its mean" in outcome.err


@pytest.mark.parametrize(
    ("name", "content", "encoding"),
    [
        ("prey.xml", XML, "utf-8"),
        ("prey.xml", "\n" + XML.replace("FishData", "Fish_Data").replace("><", ">\r\n <"), "utf-16"),
        ("prey.xml", XML.replace("<Assessment>", "<Assessment xmlns='a'><FishData/>"), "utf-8-sig"),
        ("a.csv", TABLE, "utf-8"),
        ("prey.csv", TABLE.replace("prey", "Biomass (t)"), "utf-8"),
        ("a.csv", "Fish in the sea\n\n" + TABLE.replace(",", ";").replace(".", ",").replace("year", "År"), "cp1252"),
    ],
)
def test_each_form_gives_the_same_series(tmp_path, name, content, encoding):
    (found,) = read(tmp_path, name, content, encoding=encoding)
    assert (found.name, dict(found.values)) == ("prey", PREY)


def test_series_are_chosen_and_named(tmp_path):
    assert read(tmp_path, "a.xml", XML, "young={}:age 2")[0].values[0] == (2011, 2011)
    assert [one.name for one in read(tmp_path, "a.xml", XML, "{}:TBiomass,Custom1")] == ["a_tbiomass", "a_age_2"]
    settings = {"covariate_lag": ("1", "cod=2"), "covariate_future": ("capelin=last",), "through": 2011}
    found = read(tmp_path, "a.csv", "year,cod,se,capelin\n2011,1,2,3\n2012,4,5,6\n", "{}:capelin,cod", **settings)
    assert [(one.name, one.values, one.lag, one.future) for one in found] == [
        ("capelin", ((2011, 3),), 1, "last"),
        ("cod", ((2011, 1),), 2, "mean"),
    ]
    workbook(tmp_path / "b.xlsx", {"fish": [["year", "cod", "ice"], [2011, 5, 6], [2012, 7, 8]]})
    (found,) = covariates_from(AssessOptions(covariate=("b.xlsx#fish:ice",)), Intake(folder=tmp_path))
    assert found.values == ((2011, 6), (2012, 8))


@pytest.mark.parametrize(
    ("name", "content", "settings", "message"),
    [
        ("a.xml", XML.replace("?><A", "?><!DOCTYPE a [<!ENTITY b '1'>]><A"), {}, "DOCTYPE"),
        ("a.xml", XML[:-20], {}, "not whole XML"),
        ("a.xml", XML.replace("1200.5", "1,200"), {}, "year 2014, TBiomass: '1,200'"),
        ("a.xml", XML.replace("<Year>2012", "<Year>2011"), {}, "2011 is repeated"),
        ("a.xml", XML.replace("<Year>2012</Year>", ""), {}, "FishData number 2"),
        ("a.xml", "<html/>", {}, "no FishData"),
        ("a.xml", XML, {"entry": "{}:SSB"}, "no series 'SSB'"),
        ("a.csv", "year,cod,se\n2011,1,2\n", {}, "Name those to use"),
        ("a.csv", TABLE + "2011,3\n", {}, "row 9.*repeated"),
        ("a.csv", TABLE.replace("300.0", "many"), {}, "row 5, column 'prey'"),
        ("a.csv", TABLE, {"covariate_future": ("prey=1,5",)}, "decimal point"),
        ("a.csv", TABLE, {"covariate_future": ("cod=last",)}, "no covariate"),
        ("a.csv", TABLE, {"covariate_lag": ("-1",)}, "whole number"),
    ],
)
def test_bad_covariates_are_refused_with_their_place(tmp_path, name, content, settings, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, content, **settings)


def test_results_hold_the_fecundity_and_load_again(tmp_path):
    prey = pd.DataFrame({"year": list(PREY), "prey": list(PREY.values())})
    results = whitecoat.assess(
        "simulated",
        model="state-space",
        model_settings=LATE,
        covariate=prey,
        covariate_future=9000,
        uncertain_fecundity=True,
    )
    assert "is at its mean in 2013" in finding(results, "covariate-used").text
    assert "covariate-future-far" in codes(results) and "model = ices" in finding(results, "setting-unused").text
    (tmp_path / "results.json").write_text(results.to_json(), encoding="utf-8")
    assert whitecoat.load_results(tmp_path / "results.json").fecundity == results.fecundity
    assert results.fecundity.years[-1].year == 2036 and results.fecundity.covariates[0].future == 9000


def test_a_comparison_gives_each_model_its_own_settings():
    both = whitecoat.compare("simulated", ["ices", "state-space"], model_settings=LATE, survey_scale="1986-2001")
    assert ["survey_scale" in result.parameters for result in both.assessments] == [True, True]
    assert both.assessments[1].fecundity.start_year == 2010
    assert "start_year is not for ices" in finding(both, "setting-partial").text


def test_a_new_survey_joins_a_span_of_scaled_surveys_or_is_said_not_to():
    lines = pd.DataFrame(lines_table()[1:], columns=lines_table()[0])
    survey = whitecoat.estimate_pups(lines, spacing="50km", on_ice=(1, 0), date="2025-03-25")
    inside, outside = (whitecoat.assess("simulated", survey, survey_scale=span) for span in ("2000-2030", "2000-2021"))
    assert "scale-group" in codes(outside) - codes(inside)
    assert inside.parameters["survey_scale"].estimate != approx(outside.parameters["survey_scale"].estimate, rel=0.01)


def test_trials_say_whether_their_truth_has_process_error():
    terms = {"rules": "constant", "runs": 2, "years": 3, "workers": 1}
    assert "best cases" in finding(whitecoat.run_trials("simulated", **terms), "truth-steady").text
    varying = whitecoat.run_trials("simulated", truth="state-space", model_settings=LATE, **terms)
    assert varying.truth == "state-space" and "truth-steady" not in codes(varying)
