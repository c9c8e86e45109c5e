"""Findings: their codes and levels, values that are hard to believe, and --strict."""

import ast
import json
import re

import pandas
import pytest
from pytest import approx

import whitecoat
from helpers import EXAMPLE, ROOT, finding, lines_table, public
from whitecoat.imagery.remarks import DOUBTS
from whitecoat.validation.slips import slip_study

PAGE = (ROOT / "docs" / "findings.md").read_text(encoding="utf-8")
DOCUMENTED = {
    code: level
    for codes, level in re.findall(r"(?m)^\| (`.*?`) \| (warning|limit|note) \|", PAGE)
    for code in re.findall(r"`(.*?)`", codes)
}


def test_the_manual_has_every_code_at_its_level_and_no_other():
    levels = dict.fromkeys(("warning", "Doubt", "Suspect", "on_frames"), "warning") | {"limit": "limit", "note": "note"}
    chosen_before_the_call = ("year-outside", *(code for code, _ in DOUBTS.values()))
    raised = {(code, "warning") for code in chosen_before_the_call}
    for path in (path for top in ("whitecoat", "survey", "assessment") for path in (ROOT / top).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in levels:
                code = getattr(node.args[0], "value", "")
                raised |= {(code, levels[node.func.id])} if isinstance(code, str) and code else set()
    assert raised == set(DOCUMENTED.items())


def test_warnings_come_first_and_each_finding_has_a_place():
    results = whitecoat.run(EXAMPLE)
    assert [found.code for found in results.findings][:1] == ["photo-area-differs"]
    levels = [found.level for found in results.findings]
    assert levels == sorted(levels, key=["warning", "limit", "note"].index) and len(set(levels)) == 3
    assert results.warnings == tuple(found.text for found in results.findings if found.level != "note")
    assert all(found.where for found in results.findings)


def test_strict_stops_until_the_code_is_accepted_with_a_reason(cli, tmp_path):
    cli("init", "p", "--example", "greenland-sea-2012")
    stopped = cli("run", "p", "--strict", "--json")
    assert (
        (stopped.code, stopped.out) == (2, "") and "+44%" in stopped.err and not (tmp_path / "p" / "results").exists()
    )
    assert cli("check", "p", "--strict").code == 2 and cli("check", "p").code == 0
    assert cli("run", "p", "--strict", "--accept.photo-area-differs", " ").code == 2
    project = tmp_path / "p" / "project.toml"
    project.write_text(
        "strict = true\n" + project.read_text() + '[accept]\nphoto-area-differs = "The log <b>is</b> right"'
    )
    passed = cli("run", "p", "--json")
    assert passed.code == 0 and json.loads(passed.out)["survey"]["findings"][0]["accepted"].startswith("The log")
    assert "Accepted: The log &lt;b&gt;is" in (tmp_path / "p" / "results" / "report.html").read_text(encoding="utf-8")


def test_limits_and_notes_do_not_stop_a_strict_run():
    assert whitecoat.assess("simulated", strict=True).warnings


def test_out_says_when_it_replaces_another_commands_results(cli):
    assert "replaced" not in cli("run", EXAMPLE, "--out", "out").err + cli("run", EXAMPLE, "--out", "out").err
    assert "out held the results of 'run'" in cli("assess", "simulated", "--out", "out").err


def change_cell(path, row, column, change):
    lines = [line.split(",") for line in path.read_text().splitlines()]
    index = lines[1].index(column)
    lines[row - 1][index] = str(change(float(lines[row - 1][index])))
    path.write_text("\n".join(map(",".join, lines)))


@pytest.mark.parametrize(
    ("table", "row", "column", "change", "code"),
    [
        ("catches", 60, "one_plus", lambda value: 40 * value, "catch-outlier"),
        ("surveys", 9, "estimate", lambda value: 10 * value, "survey-outlier"),
        ("surveys", 10, "se", lambda value: value / 10, "survey-outlier"),
        ("fecundity", 5, "rate", lambda value: value / 10, "rate-outlier"),
        ("maturity", 8, "mature", lambda value: value / 100, "maturity-odd"),
        ("priors", 5, "mean", lambda value: 10 * value, "prior-odd"),
    ],
)
def test_a_stock_value_that_carries_the_result_is_named_with_its_effect(project, table, row, column, change, code):
    sound = whitecoat.assess(project / "stock").trajectory[-1].total
    change_cell(project / "stock" / f"{table}.csv", row, column, change)
    found = finding(whitecoat.check(project / "stock"), code)
    assert found.where == f"{table}.csv, row {row}, column '{column}'"
    without, given = (
        float(text.replace(",", "")) for text in re.search(r"be ([\d,]+) and not ([\d,]+)", found.text).groups()
    )
    assert given == approx(whitecoat.assess(project / "stock").trajectory[-1].total.estimate, abs=1)
    assert without == approx(sound.estimate, abs=sound.se)


def test_a_failed_fit_still_names_the_cell(project, cli):
    change_cell(project / "stock" / "catches.csv", 60, "pups", lambda value: 1000 * value)
    outcome = cli("assess", project / "stock")
    assert outcome.code == 1 and "catches.csv, row 60, column 'pups'" in outcome.err


@pytest.mark.parametrize(
    ("column", "change", "code"),
    [
        ("count", lambda _: 9999, "count-outlier"),
        ("height", lambda value: 20 * value, "size-outlier"),
        ("lon", lambda value: value - 2, "position-outlier"),
    ],
)
def test_a_photo_that_carries_the_result_is_named_with_its_effect(project, column, change, code):
    flown = {"spacing": "3nm", "camera": "ultracam-xp"}
    sound = whitecoat.estimate_pups(project / "photos.csv", **flown)
    busiest = max(sound.transects, key=lambda line: line.pups_on_ice).name
    row = (
        next(
            n
            for n, line in enumerate((project / "photos.csv").read_text().splitlines(), 1)
            if f",{busiest}," in line[:19]
        )
        + 9
    )
    change_cell(project / "photos.csv", row, column, change)
    found = finding(whitecoat.check(project / "photos.csv", **flown), code)
    assert found.where == f"photos.csv, row {row}, column '{column}'"
    assert float(re.search(r"would be ([\d,]+)", found.text)[1].replace(",", "")) == approx(
        sound.pup_production.estimate, rel=0.01
    )


def test_the_clean_real_files_draw_no_doubt(west_ice):
    flown = {"spacing": "3nm", "camera": "ultracam-xp", "date": "2012-03-28"}
    expected = {
        "harp": (
            whitecoat.estimate_pups(west_ice, staging=west_ice.with_name("HarpStages2012.txt"), **flown),
            ["patch-cut-off"],
        ),
        "hooded": (
            whitecoat.estimate_pups(
                west_ice, species="hooded", staging=west_ice.with_name("HoodStages2012.txt"), **flown
            ),
            [],
        ),
        "harpwest": (whitecoat.assess(public("wgharp/harpwest")), ["surveys-scatter"]),
        "hooded stock": (whitecoat.assess(public("wgharp/hooded")), []),
        **{
            name: (whitecoat.check(name), [])
            for name in ("northwest-atlantic", "northwest-atlantic-2016", "northwest-atlantic-1981")
        },
    }
    for name, (results, codes) in expected.items():
        assert [found.code for found in results.findings if found.level == "warning"] == codes, name


def test_a_short_slip_study():
    study = slip_study(public("wgharp").parent, each=12, clean_runs=2, workers=1)
    tallies = [vars(tally) for tally in study.by_kind]
    refused, harmless, pointed, warned, silent = (sum(t[key] for t in tallies) for key in list(tallies[0])[1:])
    assert refused + harmless + pointed + warned + silent == 60 and min(refused, harmless, pointed) > 0
    assert len(study.escapes) == warned + silent <= 0.1 * (refused + pointed)


LINES = pandas.DataFrame(lines_table()[1:], columns=lines_table()[0])
ENDS = {"lat": 71.7 + 0.036 * LINES.transect, "start_lon": -17.9, "end_lon": -17.3}


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (LINES.assign(area=LINES.length * 100), "photo-area-differs"),
        (LINES.assign(count=1000 * LINES["count"]), "pups-unbelievable"),
        (LINES.assign(count=LINES["count"] / 1000), "pups-unbelievable"),
        (LINES.assign(width_unit="ft"), "column-unused"),
        (LINES.assign(species="hooded"), "column-unused"),
        (LINES.assign(spacing=[4000, 4000, 40_000, 4000, 4000, 4000]), "size-outlier"),
        (LINES.assign(count=[3, 70, 1750, 105, 40, 5]), "transect-outlier"),
        (LINES.assign(comment=["", "Remove?", "", "", "", ""]), "removal-doubtful"),
        (LINES.assign(repeat=[1, 1, 1, 2, 2, 2], **ENDS), "repeats-apart"),
        (
            pandas.concat([LINES.assign(repeat=1), LINES.assign(repeat=2, count=LINES["count"] // 30)]),
            "repeats-disagree",
        ),
    ],
)
def test_slips_in_a_transect_table(table, code):
    assert finding(whitecoat.estimate_pups(table, spacing="4km", on_ice=(1, 0)), code).level == "warning"


@pytest.mark.parametrize(
    ("name", "change", "code"),
    [
        ("catches", lambda t: t.assign(pups=t.pups.where(t.year < 2024, 10 * t.pups)), "catch-outlier"),
        ("catches", lambda t: t.assign(pups=t.pups / 1000, one_plus=t.one_plus / 1000), "catch-units"),
        ("catches", lambda t: t.set_index("year").reindex(range(1960, 2031), fill_value=0), "catch-zeros"),
        ("catches", lambda t: t.rename(columns={"pups": "one_plus", "one_plus": "pups"}), "catch-swapped"),
        (
            "catches",
            lambda t: pandas.concat({"Norway": t.set_index("year"), "TAC": t.set_index("year") * 0 + 900}, axis=1),
            "source-doubtful",
        ),
        ("priors", lambda t: t.assign(parameter=["initial_population", "m1plus", "m0"]), "prior-odd"),
    ],
)
def test_slips_in_a_stocks_table(project, name, change, code):
    table = change(pandas.read_csv(project / "stock" / f"{name}.csv", comment="#"))
    assert finding(whitecoat.check({"based_on": str(project / "stock"), name: table}), code).level == "warning"


def test_counts_swapped_with_their_checks(project):
    photos = pandas.read_csv(project / "photos.csv", comment="#")
    swapped = photos.assign(count=photos.check_count.fillna(0), check_count=photos["count"])
    found = finding(whitecoat.check(swapped, spacing="3nm", camera="ultracam-xp"), "check-outlier")
    assert found.where.endswith("column 'check_count'")


def test_settings_that_an_earlier_release_took_get_a_warning():
    folder = ROOT / "tests" / "whitecoat" / "cases" / "covariates-same-name"
    flown = {"counts": folder / "photos.csv", "spacing": "5km", "footprint": "200x300", "method": "gam"}
    once = whitecoat.estimate_pups(**flown, basis=10, covariate=folder / "ice" / "day1.tif")
    twice = whitecoat.estimate_pups(**flown, basis=10.7, covariate=[folder / "ice" / "day1.tif"] * 2)
    assert twice.pup_production == once.pup_production
    assert "twice" in finding(twice, "setting-unused").text and "10.7" in finding(twice, "number-ambiguous").text
