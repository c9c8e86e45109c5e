"""Surveys as they are flown, from their files: layers, map coordinates, times, beacons, and the 2018 survey."""

import json
from datetime import datetime, time, timedelta

import geopandas
import numpy as np
import pandas
import pytest
import shapely
from pytest import approx

import whitecoat
from helpers import codes, finding, workbook, write_rows
from whitecoat.jobs.init import init_project

COUNTS = [0, 40, 110, 200, 105, 45, 0]
UTM = "EPSG:32628"
X, Y = 490_000.0, 7_900_000 + 4000.0 * np.arange(7)
TAKEOFF = datetime(2027, 3, 20, 10)
# Half a knot south for half an hour adds 463 m to each 4 km.
DRIFTED = 10_000 * (1 + 463 / 4000)


def pups(counts, **settings):
    return whitecoat.estimate_pups(counts, **{"spacing": "4km"} | settings).pup_production.estimate


def on_the_map():
    ends = {"start_x": X, "start_y": Y, "end_x": X + 20_000, "end_y": Y}
    return pandas.DataFrame({"transect": range(1, 8), "count": COUNTS, "width": 200} | ends)


def test_map_coordinates_need_their_system():
    with pytest.raises(whitecoat.InputError, match="Set crs"):
        pups(on_the_map())
    assert pups(on_the_map(), crs=UTM, spacing="measured") == approx(10_000, rel=1e-3)
    in_km = on_the_map().assign(start_x=X / 1000).rename(columns={"start_x": "Easting start (km)"})
    assert pups(in_km, crs="32628", spacing="measured") == approx(10_000, rel=1e-3)
    with pytest.raises(whitecoat.InputError, match="not a known coordinate system"):
        pups(on_the_map(), crs="EPSG:1")


def test_a_layer_of_lines_in_parts_leaves_out_what_is_between():
    shapes = [shapely.MultiLineString([[(X, y), (X + 6000, y)], [(X + 20_000, y), (X + 14_000, y)]]) for y in Y]
    layer = geopandas.GeoDataFrame({"transect": range(7), "count": COUNTS, "photos": 24}, geometry=shapes, crs=UTM)
    assert pups(layer, footprint="250x400") == approx(10_000, rel=1e-3)
    assert pups(layer.set_crs(None, allow_override=True), footprint="250x400", crs=UTM) == approx(10_000, rel=1e-3)
    assert "setting-unused" in codes(
        whitecoat.estimate_pups(layer, spacing="4km", footprint="250x400", crs="EPSG:3413")
    )


@pytest.mark.parametrize("crab", [0, 15])
def test_polygons_are_the_footprints(crab, tmp_path):
    line, place = np.indices((7, 40)).reshape(2, -1)
    boxes = shapely.box(X + 150 * place - 125, Y[line] - 200, X + 150 * place + 125, Y[line] + 200)
    layer = geopandas.GeoDataFrame({"transect": line, "count": 2}, geometry=boxes, crs=UTM)
    layer.set_geometry(layer.rotate(crab)).to_file(tmp_path / "photos.gpkg")
    covered = shapely.union_all(layer.rotate(crab)[:40]).area
    assert pups(tmp_path / "photos.gpkg") == approx(7 * 4000 * 39 * 150 * 80 / covered, rel=2e-3)


SPELLINGS = {
    "clock": lambda at: {"time": [f"{t:%H:%M}" for t in at]},
    "digits": lambda at: {"time": [int(f"{t:%H%M%S}") for t in at]},
    "am and pm": lambda at: {"time": [f"{t:%I:%M:%S %p}" for t in at]},
    "in full": lambda at: {"time": [f"{t:%d.%m.%Y %H:%M:%S}" for t in at]},
    "with an offset": lambda at: {"time": [f"{t + timedelta(hours=11):%Y-%m-%dT%H:%M}+11:00" for t in at]},
    "in the date": lambda at: {"date": at},
    "a spreadsheet's": lambda at: {"time": [time(t.hour, t.minute) for t in at], "date": "2027-03-20"},
    "start and end": lambda at: {
        "start time": [f"{t - timedelta(minutes=9):%H:%M}" for t in at],
        "end time": [f"{t + timedelta(minutes=9):%H:%M}" for t in at],
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_times_however_they_are_written(spelling, tmp_path):
    table = on_the_map().assign(**SPELLINGS[spelling]([TAKEOFF + timedelta(minutes=30 * j) for j in range(7)]))
    book = workbook(tmp_path / "lines.xlsx", {"lines": [list(table), *table.astype(object).to_numpy().tolist()]})
    # The ice moves only from 09:00 to 14:00, so a time that is misread by hours shows.
    hours = np.arange(24)
    fixes = [[f"2027-03-20 {h:02d}:00", 71.3 - 926 * np.clip(h, 9, 14) / 111_580, -15, "A"] for h in hours]
    beacons = write_rows(tmp_path / "beacons.csv", [["time", "lat", "lon", "beacon"], *fixes])
    assert pups(book, crs=UTM, date="2027-03-20", beacons=beacons) == approx(DRIFTED, rel=2e-3)


@pytest.mark.parametrize("drift", ["0.5kn,180", "12nm/day,S", "25.72cm/s,south,0.1kn"])
def test_a_stated_drift_over_midnight(drift):
    table = on_the_map().assign(time=["22:30", "23:00", "23:30", "00:00", "00:30", "01:00", "01:30"])
    assert pups(table, crs=UTM, drift=drift) == approx(DRIFTED, rel=2e-3)


def test_bad_times_are_refused_only_where_a_drift_needs_them():
    table = on_the_map().assign(time=["10:00", "noon", *["11:00"] * 5])
    assert "times-unread" in codes(whitecoat.estimate_pups(table, spacing="4km", crs=UTM))
    with pytest.raises(whitecoat.InputError, match="row 1, column 'time': 'noon' is not a time"):
        pups(table, crs=UTM, drift="0.5kn,180")
    for drift in ("0.5,180", "0.5kn", "0.5kn,up"):
        with pytest.raises(whitecoat.InputError, match="drift: "):
            pups(table, crs=UTM, drift=drift)


def test_given_corrections_from_the_command_line(cli, tmp_path):
    on_the_map().to_csv("lines.csv", index=False)
    given = ("--reader-slope", "1.02,0.01", "--divide-by.detection", "0.8,0.04", "--multiply-by.deaths", "1.1,0")
    outcome = cli("survey", "lines.csv", "--spacing", "4km", "--crs", UTM, *given, "--json", "--out", "out")
    result, total = json.loads(outcome.out), 10_000 * 1.02 * 1.1 / 0.8
    assert (result["pup_production"]["estimate"], result["variance"]["factors"]) == approx((total, (total / 20) ** 2))
    assert "Corrected for detection" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_each_stratum_may_give_its_area():
    table = pandas.concat(
        on_the_map().assign(stratum=name, **{"stratum area (km2)": km2}) for name, km2 in (("a", 560), ("b", 280))
    )
    assert pups(table.reset_index(drop=True), crs=UTM, spacing=None) == approx(15_000, rel=1e-3)


def test_the_2018_example_runs_both_species(tmp_path, cli):
    folder = init_project(tmp_path / "2018", "greenland-sea-2018").parent
    harp, hooded = (whitecoat.run(folder / name).survey for name in ("project.toml", "hooded.toml"))
    # An independent calculation from the printed table gives 50,189 and 9,580; it joins the pieces in another way.
    assert harp.steps["raw"].estimate == approx(50_189, rel=0.005)
    assert hooded.steps["raw"].estimate == approx(9580, rel=0.05)
    assert harp.on_ice.estimate == approx(0.9926, abs=2e-4)
    assert "2,077 pups" in finding(harp, "transects-left-out").text and "stages-merged" in codes(hooded)
    outcome = cli("check", folder, "--out", "drawn")
    assert "What was added" in outcome.out and (tmp_path / "drawn" / "design.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(whitecoat.InputError, match="no transect '35002_99'"):
        pups(folder / "transects.csv", transects="35002_1..35002_99", footprint="260x347", year=2018)


def test_a_design_with_repeats_is_stored_and_drawn(tmp_path):
    table = pandas.concat([on_the_map().assign(repeat=1), on_the_map()[3:].assign(repeat=2)], ignore_index=True)
    result = whitecoat.estimate_pups(table, spacing="4km", crs=UTM)
    loaded = whitecoat.load_results(result.save(tmp_path).parent)
    assert loaded == result and "design" in loaded.figure_names
    assert loaded.table("design")[["added", "part_of_a_mean"]].sum().tolist() == approx([3000, 7000], rel=1e-3)
    assert sum(band.repeated for band in loaded.bands) == 8


def test_a_twelve_hour_clock_needs_its_am_and_pm():
    table = on_the_map().assign(time=["11:00", "11:30", "12:00", "12:30", "1:00", "1:30", "2:00"])
    with pytest.raises(whitecoat.InputError, match="'1:00' may be in the afternoon"):
        pups(table, crs=UTM, drift="0.5kn,180")


def test_polygons_that_do_not_touch():
    line, place = np.indices((7, 10)).reshape(2, -1)
    boxes = shapely.box(X + 300 * place - 125, Y[line] - 200, X + 300 * place + 125, Y[line] + 200)
    layer = geopandas.GeoDataFrame({"transect": line, "count": 2}, geometry=boxes, crs=UTM)
    assert pups(layer) == approx(7 * 4000 * 2700 * 2 / (250 * 400), rel=2e-3)


def test_slips_between_entries(tmp_path):
    flights = [{"counts": on_the_map(), "patch": patch, "repeat": repeat} for patch, repeat in ("A1", "a2")]
    assert pups(None, strata=flights, crs=UTM) == approx(10_000)
    table = on_the_map().drop(columns=["start_x", "start_y", "end_x", "end_y"]).assign(length=20_000)
    path = tmp_path / "lines.csv"
    halves = [{"counts": path, "transects": lines} for lines in ("1..4", "4..7")]
    table.to_csv(path, index=False)
    assert (
        "transect 4 is in more" in finding(whitecoat.estimate_pups(strata=halves, spacing="4km"), "strata-overlap").text
    )


def test_a_transects_area_filled_down_its_segments():
    table = pandas.concat([on_the_map().assign(segment=k, area=4e6) for k in (1, 2)], ignore_index=True).drop(
        columns="width"
    )
    assert "segments-alike" in codes(whitecoat.estimate_pups(table, spacing="4km", crs=UTM))
