"""Marks and images, on generated scenes."""

import csv
import json

import geopandas
import numpy as np
import pandas
import pytest
from PIL import Image
from pytest import approx

import whitecoat
from helpers import codes, finding, write_rows
from scenes import CENTRES, PUPS, SIDES, Ice, degrees, on_frame, write_marked_frames
from whitecoat.survey import register_frames

AREA = SIDES[0] * SIDES[1]


@pytest.mark.parametrize(
    ("crs", "nodata"), [("EPSG:32633", 0), ("EPSG:3857", None), ("EPSG:4326", 0), ("EPSG:3413", 0)]
)
def test_true_area_in_any_projection(tmp_path, crs, nodata):
    Ice().write(tmp_path / "a.tif", 0j, crs, nodata=nodata)
    found = whitecoat.measure_images(tmp_path).footprints[0]
    assert found.area == approx(AREA, rel=2e-3)
    assert (found.along, found.across) == approx(SIDES, abs=0.8)
    assert (found.lat, found.lon) == approx((71.3, -17.5), abs=1e-5)
    if crs == "EPSG:32633":
        assert found.map_area / found.area > 1.025


def test_registration_finds_the_overlap_that_georeferencing_misses(tmp_path):
    ice = Ice()
    ice.write(tmp_path / "f9.tif", 0j)
    ice.write(tmp_path / "f10.tif", 45 + 3j, error=18 - 7j)
    assert whitecoat.measure_images(tmp_path).footprints[1].overlap == 0
    later = whitecoat.measure_images(tmp_path, register=True).footprints[1]
    assert later.shift == approx((-18, 7), abs=0.3)
    assert later.overlap == approx(15 * 87, rel=0.04)


def test_registration_declines_on_featureless_ice_and_on_a_lone_crack(tmp_path):
    ice = Ice(texture=0)
    ice.write(tmp_path / "f1.tif", 0j)
    ice.write(tmp_path / "f2.tif", 45 + 0j, error=5 + 0j)
    results = whitecoat.measure_images(tmp_path, register=True)
    assert results.footprints[1].shift is None and any("featureless" in text for text in results.warnings)
    rows, columns = np.indices((200, 200))
    crack = 200 - 80 * np.exp(-((rows - 0.4 * columns - 50) ** 2) / 8)
    assert (
        register_frames(*(crack + np.random.default_rng(seed).normal(0, 1, crack.shape) for seed in (1, 2)), 200)
        is None
    )


def test_an_unreadable_image_is_named_and_the_rest_are_kept(tmp_path):
    for name in ("a", "cut"):
        Ice().write(tmp_path / f"{name}.tif", 0j)
    (tmp_path / "cut.tif").write_bytes((tmp_path / "cut.tif").read_bytes()[:60_000])
    (tmp_path / "junk.tif").write_text("not an image")
    results = whitecoat.measure_images(tmp_path)
    assert ([row.photo for row in results.footprints], results.unreadable) == (["a"], ("cut.tif", "junk.tif"))
    assert all(any(name in text for text in results.warnings) for name in results.unreadable)


@pytest.fixture
def marked(tmp_path):
    write_marked_frames(tmp_path)
    return ("marks", "anna.csv", "ben.csv", "--photos", "frames.csv", "--images", "frames", "--register")


def test_review_page_decisions_become_the_agreed_counts(marked, cli, page, tmp_path):
    first = json.loads(cli(*marked, "--json", "--out", "out").out)
    assert [(row["count"], row["duplicates"], row["agreed"]) for row in first["photos"]] == [(3, 0, None), (3, 2, None)]
    assert [first["pairs"][0][key] for key in ("both", "only_a", "only_b")] == [5, 1, 2]
    page.goto((tmp_path / "out" / "review.html").as_uri())
    assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [200] * 3
    lump = [row["mark"] for row in first["disputes"] if row["reader"] == "ben"][-1]
    page.keyboard.press("p")
    page.keyboard.press("p")
    page.keyboard.press("p")
    page.locator(f'fieldset[data-mark="{lump}"]').get_by_label("Not a pup").check()
    page.reload()
    assert page.inner_text("#status") == "3 of 3 decided"
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(tmp_path / "decisions.csv")
    assert cli(*marked, "--decisions", "decisions.csv", "--out", "out").code == 0
    table = pandas.read_csv(tmp_path / "out" / "photos.csv", comment="#")
    assert table.agreed_count.tolist() == [4, 3] and table.agreed_count.sum() == len(PUPS)
    assert table.area.sum() - table.overlap.sum() == approx(105 * 90, rel=0.01)


@pytest.mark.parametrize("names_photo", [True, False])
def test_point_layers_count_a_pup_on_two_frames_once(tmp_path, names_photo):
    for name, centre in CENTRES.items():
        Ice().write(tmp_path / f"{name}.tif", centre)
    photos, places = zip(
        *((name, pup + 0.2 * (name == "f2")) for name in CENTRES for pup in on_frame(name)), strict=True
    )
    layer = geopandas.GeoDataFrame(
        {"photo" if names_photo else "note": photos},
        geometry=geopandas.points_from_xy(*degrees(np.array(places))),
        crs=4326,
    )
    layer.to_crs(32633).to_file(tmp_path / "Kari.gpkg")
    counts = whitecoat.count_marks(tmp_path / "Kari.gpkg", images=tmp_path).photos
    assert [(row.reader, row.count, row.duplicates) for row in counts] == [("Kari", 4, 0), ("Kari", 3, 2)]


def test_marks_give_the_table_that_a_survey_takes(project, cli, tmp_path):
    photos = pandas.read_csv(project / "photos.csv", comment="#")
    photos.iloc[:, :6].to_csv(tmp_path / "list.csv", index=False)
    write_rows(
        tmp_path / "marks.csv",
        [
            ["photo", "reader", "x", "y"],
            *([row.photo, row.reader, 100 * i, 7] for row in photos.itertuples() for i in range(row.count)),
        ],
    )
    assert cli("marks", "marks.csv", "--photos", "list.csv", "--distance", "30px", "--out", "out").code == 0
    flown = {"spacing": "3nm", "camera": "ultracam-xp", "readers": "none"}
    assert (
        whitecoat.estimate_pups(tmp_path / "out" / "photos.csv", **flown).steps
        == whitecoat.estimate_pups(project / "photos.csv", **flown).steps
    )


def test_measured_footprints_become_the_photo_areas(project, tmp_path):
    names = pandas.read_csv(project / "photos.csv", comment="#").photo
    write_rows(
        tmp_path / "footprints.csv",
        [
            ["photo", "along_m", "across_m", "area_m2", "overlap_m2"],
            *([name, 250, 400, 100_000, 5000] for name in names),
        ],
    )
    result = whitecoat.estimate_pups(project / "photos.csv", spacing="3nm", footprints=tmp_path / "footprints.csv")
    assert sum(row.area for row in result.transects) == approx(100_000 * len(names))
    assert result.steps["overlap"].estimate / result.steps["reader"].estimate == approx(1 / 0.95)


def test_the_table_that_images_writes_is_the_one_that_survey_reads(cli, tmp_path):
    centres = {"a1": -60j, "a2": 100 - 60j, "b1": 50j, "b2": 100 + 50j}
    for name, centre in centres.items():
        Ice().write(tmp_path / f"{name}.tif", centre)
    assert cli("images", ".", "--out", "out").code == 0
    rows = [[name, name[0], *degrees(centre)[::-1], 1] for name, centre in centres.items()]
    photos = write_rows(tmp_path / "photos.csv", [["photo", "transect", "lat", "lon", "count"], *rows])
    result = whitecoat.estimate_pups(photos, spacing="110m", footprints=tmp_path / "out/tables/footprints.csv")
    assert sum(row.area for row in result.transects) == approx(4 * AREA, rel=3e-3)


def test_the_reread_sheet_is_read_back(project, cli, tmp_path):
    assert cli("readers", project / "photos.csv", "--plan", 40, "--out", "out").code == 0
    rows = list(csv.reader((tmp_path / "out" / "reread_sheet.csv").read_text().splitlines()))
    counts = pandas.read_csv(project / "photos.csv", comment="#", index_col="photo")["count"]
    write_rows(
        tmp_path / "filled.csv", [rows[1], *([row[0], row[1], "C", counts[row[0]], counts[row[0]]] for row in rows[2:])]
    )
    fits = whitecoat.estimate_pups(
        project / "photos.csv", spacing="3nm", camera="ultracam-xp", rereads=tmp_path / "filled.csv"
    ).readers
    assert sum(len(fit.own) for fit in fits) == 140
    write_rows(tmp_path / "filled.csv", [rows[1], ["no-such-photo", "A", "C", 1, 1]])
    assert "row 2, column 'photo'" in cli("readers", project / "photos.csv", "--rereads", "filled.csv").err


def survey_of_marks(project, tmp_path, marks, **settings):
    """Count marks on the example's photos, and give the results and the path of their photo table."""
    photos = pandas.read_csv(project / "photos.csv", comment="#").iloc[:, :5]
    results = whitecoat.count_marks(*marks, photos=photos, distance="30px", **settings)
    return results, results.save(tmp_path / "out").with_name("photos.csv")


def rows_of_marks(counts, **columns):
    """Marks in a row on each photo."""
    photo = counts.index.repeat(counts.to_numpy())
    frame = pandas.DataFrame({"photo": photo, "y": 7} | columns)
    return frame.assign(x=100 * frame.groupby("photo").cumcount())


def test_each_species_reaches_its_own_survey(project, tmp_path):
    harp = pandas.read_csv(project / "photos.csv", comment="#", index_col="photo")["count"]
    kinds = {"whitecoat": harp, "blueback": 2 * harp, "adult": harp}
    marks = pandas.concat(rows_of_marks(n, y=100 * i, label=name) for i, (name, n) in enumerate(kinds.items()))
    _, table = survey_of_marks(project, tmp_path, [marks])
    flown = {"spacing": "3nm", "camera": "ultracam-xp", "readers": "none"}
    right = whitecoat.estimate_pups(project / "photos.csv", **flown).steps["raw"].estimate
    found = [
        whitecoat.estimate_pups(table, species=name, **flown).pup_production.estimate for name in ("harp", "hooded")
    ]
    assert found == approx([right, 2 * right])


def test_photos_that_are_counted_whole_keep_their_whole_area(tmp_path):
    photos = pandas.DataFrame(
        [(f"{line}-{i}", line, *degrees(100.0 * i + 1000j * line)[::-1]) for line in range(3) for i in range(11)],
        columns=["photo", "transect", "lat", "lon"],
    )
    marks = rows_of_marks(pandas.Series(4, photos.photo))  # one pup a hectare, on photos that overlap by half

    def estimate(**settings):
        table = whitecoat.count_marks(marks, photos=photos, **settings).save(tmp_path / "out").with_name("photos.csv")
        return whitecoat.estimate_pups(table, spacing="1km", footprint="200x200").pup_production.estimate

    assert estimate() == approx(300, rel=1e-3)
    assert estimate(marked_once=True) == approx(300 * 11 * 200 / 1200, rel=1e-3)


def test_a_detector_is_checked_on_a_blind_sample_and_corrected_in_the_survey(project, tmp_path):
    rng = np.random.default_rng(1)
    pups = pandas.read_csv(project / "photos.csv", comment="#", index_col="photo")["count"]
    truth = rows_of_marks(pups)
    false = rows_of_marks(pandas.Series(rng.poisson(0.1, len(pups)), pups.index), y=500)
    net = pandas.concat([truth[rng.random(len(truth)) < 0.7].assign(y=9), false]).assign(reader="net", score=0.8)
    first, table = survey_of_marks(project, tmp_path, [net], plan=200)
    sample = pandas.read_csv(table.with_name("blind_sample.csv"))
    assert "detector-unchecked" in codes(first) and 20 < (~sample.photo.isin(net.photo)).sum() < 180
    person = truth[truth.photo.isin(sample.photo)].assign(reader="Kari")
    second, table = survey_of_marks(project, tmp_path, [net, person], checked=sample)
    moved = whitecoat.count_marks(net, person, checked=sample, photos=table, distance="30px", min_score=0.5)
    assert "sample-threshold" in codes(moved) - codes(second) and moved.photos == second.photos
    rated = second.detectors[0]
    assert rated.photos == 200 and rated.thresholds[0].recall == approx(0.7, abs=3 * rated.thresholds[0].recall_se)
    flown = {"spacing": "3nm", "camera": "ultracam-xp"}
    right = whitecoat.estimate_pups(project / "photos.csv", **flown).steps["raw"].estimate
    survey = whitecoat.estimate_pups(table, **flown)
    assert survey.steps["raw"].estimate < 0.85 * right and "net (machine)" in repr(survey)
    assert survey.pup_production.estimate == approx(right, abs=3 * survey.variance.reader**0.5)


@pytest.mark.parametrize("unread", ["absent", "removed"])
def test_a_frame_that_is_not_in_the_survey_owns_no_ground(marked, tmp_path, unread):
    photos = pandas.DataFrame({"photo": ["f1", "f2"], "comment": ["Remove", ""]}).iloc[int(unread == "absent") :]
    marks = pandas.read_csv(tmp_path / "anna.csv", comment="#").query("photo == 'f2.tif'")
    results = whitecoat.count_marks(marks, photos=photos, images=tmp_path / "frames")
    row = pandas.read_csv(results.save(tmp_path / "out").with_name("photos.csv"), comment="#").iloc[-1]
    assert (row["count"], row.overlap) == (len(on_frame("f2")), 0)


def test_a_distance_in_pixels_still_counts_each_pup_once(marked, cli):
    rows = json.loads(cli(*marked, "--distance", "5px", "--json").out)["photos"]
    assert [(row["count"], row["duplicates"]) for row in rows] == [(3, 0), (3, 2)]


def test_plain_jpeg_frames_get_a_review_page(cli, tmp_path):
    (tmp_path / "frames").mkdir()
    Image.fromarray(Ice().brightness[:300, :400].astype("uint8")).save(tmp_path / "frames" / "f1.jpg")
    write_rows(tmp_path / "marks.csv", [["photo", "reader", "x", "y"], ["f1", "A", 50, 60], ["f1", "B", 300, 60]])
    assert "30px" in cli("marks", "marks.csv", "--images", "frames").err
    assert cli("marks", "marks.csv", "--images", "frames", "--distance", "10px", "--out", "out").code == 0
    assert (tmp_path / "out" / "review.html").read_text().count("data:image/jpeg") >= 2


def test_a_survey_of_another_species_than_the_marks_is_warned(project, tmp_path):
    pups = pandas.read_csv(project / "photos.csv", comment="#", index_col="photo")["count"]
    _, table = survey_of_marks(project, tmp_path, [rows_of_marks(pups // 4, label="blueback")])
    said = {
        name: codes(whitecoat.estimate_pups(table, spacing="3nm", camera="ultracam-xp", species=name))
        for name in ("harp", "hooded")
    }
    assert "column-unused" in said["harp"] - said["hooded"]


@pytest.mark.parametrize(("column", "values"), [("repeat", [1, 2]), ("date", ["2025-03-27", "2025-03-28"])])
def test_ice_that_is_flown_again_is_counted_again(marked, tmp_path, column, values):
    photos = pandas.DataFrame({"photo": ["f1", "f2"], column: values})
    results = whitecoat.count_marks(tmp_path / "anna.csv", photos=photos, images=tmp_path / "frames", register=True)
    table = pandas.read_csv(results.save(tmp_path / "out").with_name("photos.csv"), comment="#")
    assert (table["count"].tolist(), table.overlap.tolist()) == ([3, 5], [0, 0])


def test_counts_from_marks_stay_with_their_areas(tmp_path):
    centres = {f"f{i}": x + 1j * y for i, (y, x) in enumerate((y, x) for y in (-48, 48) for x in (0, 40, 80))}
    ice, rows = Ice(), []
    for name, centre in centres.items():
        pixel = ice.write(tmp_path / f"{name}.tif", centre)
        rows += [(name, *pixel(x + centre.imag * 1j)) for x in range(-25, 110, 10) if abs(x - centre.real) < 30]
    marks = pandas.DataFrame(rows, columns=["photo", "x", "y"])
    given = {"photos": pandas.DataFrame({"photo": list(centres), "transect": [1, 1, 1, 2, 2, 2]}), "images": tmp_path}
    assert "marked-twice" in codes(whitecoat.count_marks(marks, marked_once=True, **given))
    table = whitecoat.count_marks(marks, **given).save(tmp_path / "out").with_name("photos.csv")
    survey = whitecoat.estimate_pups(table, spacing="96m", length="edges")
    assert survey.pup_production.estimate == approx(28 * 96 / 90, rel=0.01)
    assert not {"photos-overlap", "counted-once"} & codes(survey)
    wide = {"spacing": "300m", "positions": "decimal"}
    assert "counted-once" in codes(whitecoat.estimate_pups(table, overlap=False, **wide))
    assert "marks --plan" in finding(whitecoat.review_readers(table, plan=2, **wide), "counted-once").text


def test_a_frame_at_a_turn_keeps_its_side_along_the_track(tmp_path):
    ice = Ice()
    for i, centre in enumerate((-25j, 70 - 25j, 140 - 25j, 140 + 25j, 70 + 25j, 25j)):
        ice.write(tmp_path / f"f{i}.tif", centre)
    assert [row.along for row in whitecoat.measure_images(tmp_path).footprints] == approx([SIDES[0]] * 6, abs=1)
