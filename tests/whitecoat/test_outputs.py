import hashlib
import json
from pathlib import Path

import geopandas
import openpyxl
import pandas
import pytest
from pytest import approx

import whitecoat
from helpers import edited, lines_table, photo_rows, write_rows
from whitecoat.outputs.atomic import staged

HOSTILE = '=1+1<img src=x onerror="document.title=1">$\\frac$'


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_json_loads_back_whole(saved_run):
    results, folder = saved_run
    loaded = whitecoat.load_results(folder)
    assert loaded == results
    assert loaded.to_json() == (folder / "results.json").read_text()
    hashes = {file.name: file.sha256 for file in loaded.provenance.inputs}
    assert hashes["photos.csv"] == hashlib.sha256((folder.parent / "project" / "photos.csv").read_bytes()).hexdigest()
    assert (loaded.provenance.seed, loaded.provenance.settings["survey"]["spacing"]) == (1, "3nm")


def test_results_from_a_later_release_are_refused(tmp_path):
    (tmp_path / "results.json").write_text(json.dumps({"format_version": 99, "kind": "survey"}))
    with pytest.raises(whitecoat.InputError, match="later whitecoat"):
        whitecoat.load_results(tmp_path)


def test_results_that_hold_no_number_are_refused(saved_run, tmp_path):
    content = json.loads(saved_run[0].to_json())
    content["survey"]["pup_production"]["estimate"] = float("nan")
    (tmp_path / "results.json").write_text(json.dumps(content))
    with pytest.raises(whitecoat.InputError, match="NaN"):
        whitecoat.load_results(tmp_path)


def test_the_same_input_gives_the_same_bytes(saved_run, tmp_path):
    whitecoat.run(saved_run[1].parent / "project").save(tmp_path / "again")
    again, first = contents(tmp_path / "again"), contents(saved_run[1])
    assert [name for name in first | again if first.get(name) != again.get(name)] == []


def test_tables_figures_and_layers_agree_with_the_results(saved_run):
    results, folder = saved_run
    pups = results.survey.steps["overlap"].estimate
    assert pandas.read_csv(folder / "tables" / "transects.csv").pups_on_ice.sum() == approx(pups)
    assert results.table("transects").pups_on_ice.sum() == approx(pups)
    assert set(openpyxl.load_workbook(folder / "tables.xlsx").sheetnames) == {
        path.stem for path in folder.glob("tables/*")
    }
    assert (
        {path.stem for path in folder.glob("figures/*.png")}
        == {path.stem for path in folder.glob("figures/*.svg")}
        > {"map", "births"}
    )
    photos = geopandas.read_file(folder / "survey.gpkg", layer="photos")
    assert photos.to_crs("+proj=laea +lat_0=71 +lon_0=-17").area.to_numpy() == approx(
        photos.area_m2.to_numpy(), rel=1e-3
    )
    assert geopandas.read_file(folder / "survey.gpkg", layer="transects").counted.sum() == photos["count"].sum()


def test_the_working_groups_layout_gives_the_same_assessment(saved_run):
    results, folder = saved_run
    again = whitecoat.assess(folder / "working-group")
    assert again.surveys[-1].estimate == approx(results.survey.pup_production.estimate)
    assert again.option("n70").total == approx(results.assessment.option("n70").total, rel=1e-4)


def test_simulated_data_say_so_everywhere(saved_run):
    results, folder = saved_run
    for name in (
        "report.html",
        "results.json",
        "tables/steps.csv",
        "figures/map.svg",
        "working-group/catch_data.dat",
        "survey.gpkg",
    ):
        assert b"simulated" in (folder / name).read_bytes().lower(), name
    assert "simulated data" in str(results) and "simulated data" in results._repr_html_()


def write(folder, inputs=(), **files):
    with staged(folder, inputs, replaces_results=True) as stage:
        for name, text in files.items():
            (stage / name).write_text(text)


def test_a_new_run_replaces_its_own_files_and_no_others(tmp_path):
    write(tmp_path, a="1", b="1")
    (tmp_path / "mine").write_text("mine")
    write(tmp_path, a="2")
    assert {path.name: path.read_text() for path in tmp_path.glob("[!.]*")} == {"a": "2", "mine": "mine"}
    before = contents(tmp_path)
    with pytest.raises(whitecoat.InputError, match="already there"):
        write(tmp_path, a="3", mine="3")
    with pytest.raises(whitecoat.InputError, match="one of the inputs"):
        write(tmp_path, [tmp_path / "a"], a="3")
    assert contents(tmp_path) == before


def test_a_result_that_the_user_has_filled_in_is_never_lost(tmp_path):
    write(tmp_path, sheet="")
    (tmp_path / "sheet").write_text("a week's work")
    with pytest.raises(whitecoat.InputError, match="changed"):
        write(tmp_path, sheet="")
    write(tmp_path, other="")
    assert (tmp_path / "sheet").read_text() == "a week's work"


def test_a_file_locked_by_excel_leaves_the_old_results_whole(tmp_path, monkeypatch):
    write(tmp_path, a="1", b="1")
    before, replace = contents(tmp_path), Path.replace

    def locked(path, target):
        if path == tmp_path / "b":
            raise PermissionError(13, "Permission denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(whitecoat.InputError, match="open in another program"):
        write(tmp_path, a="2", b="2")
    assert contents(tmp_path) == before


def test_the_report_in_a_browser(saved_run, page):
    results, folder = saved_run
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((folder / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [(folder / "report.html").as_uri()]
    assert f"{results.survey.pup_production.estimate:,.0f}" in page.inner_text("#answer")
    shown = page.locator(".findings li").all_inner_texts()
    assert [text.strip() for text in shown] == [f"{found.text} {found.code}" for found in results.findings]
    assert page.locator("#limits").bounding_box()["y"] < page.locator("section").first.bounding_box()["y"]
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 7 and min(widths) > 500
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 1000})  # A4 inside its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 673


def test_users_text_stays_text(tmp_path, page):
    rows = edited(photo_rows(), "reader", lambda _: HOSTILE)
    whitecoat.estimate_pups(write_rows(tmp_path / "a.csv", rows), spacing="3nm", camera="ultracam-xp").save(
        tmp_path / "out"
    )
    page.goto((tmp_path / "out" / "report.html").as_uri())
    assert HOSTILE in page.inner_text("#table-reader_fits") and page.title() != "1"
    cell = openpyxl.load_workbook(tmp_path / "out" / "tables.xlsx")["reader_fits"]["A3"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")
    assert pandas.read_csv(tmp_path / "out" / "tables" / "reader_fits.csv").reader[0] == "'" + HOSTILE


def test_replacing_the_results_of_another_year_or_folder_is_said(cli, tmp_path):
    for year in ("2024", "2025"):
        (tmp_path / year).mkdir()
        write_rows(tmp_path / year / "lines.csv", lines_table())
    said = [cli("survey", f"{year}/lines.csv", "--spacing", "4km", "--out", "out").err for year in (2024, 2024, 2025)]
    assert ["for 2024/lines.csv, which these have replaced" in text for text in said] == [False, False, True]


def test_draws_outlive_their_results_and_all_files_in_the_way_are_named(tmp_path):
    def write(*names):
        told = []
        with staged(tmp_path, replaces_results=True, tell=told.append) as stage:
            for name in names:
                (stage / name).write_text(str(names))
        return "".join(told)

    write("results.json", "posterior.nc")
    assert "posterior.nc" in write("results.json", "a.csv") and (tmp_path / "posterior.nc").exists()
    (tmp_path / ".whitecoat-files").unlink()
    with pytest.raises(whitecoat.InputError, match=r"with results\.json\. The folder lacks"):
        write("a.csv", "results.json")


@pytest.mark.parametrize(
    ("line", "said"), [('height_offset = "-40m"', "under [survey]"), ("docx = true", "above the first")]
)
def test_a_setting_under_accept_stops_a_strict_run(cli, tmp_path, line, said):
    write_rows(tmp_path / "lines.csv", lines_table())
    (tmp_path / "project.toml").write_text(f'[survey]\ncounts = "lines.csv"\nspacing = "4km"\n[accept]\n{line}\n')
    outcome = cli("run", "--strict")
    assert outcome.code == 2 and said in outcome.err
