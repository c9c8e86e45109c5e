"""Frames as they come: formats, georeferencing, collars, and the ground that each owns."""

import shutil

import numpy as np
import pandas
import pyproj
import pytest
import rasterio
import shapely
from PIL import Image
from pytest import approx
from rasterio.control import GroundControlPoint
from scipy import ndimage

import whitecoat
from helpers import public, write_rows
from scenes import GROUND, degrees, real_ice, write_image
from whitecoat.errors import InputError
from whitecoat.imagery.folder import read_strip
from whitecoat.imagery.frames import measure_frame
from whitecoat.inputs.intake import Intake

ROWS, COLUMNS = np.indices((160, 160)) + 0.5
WORLD = "1\n0\n0\n-1\n500000.5\n7899999.5\n"
IN_UTM = 160**2 / 0.9996**2  # on the central meridian


def snow(seed=0):
    return np.random.default_rng(seed).integers(150, 240, ROWS.shape).astype("uint8")


def at(east=0.0, north=0.0):
    return rasterio.Affine(1, 0, east, 0, -1, north), GROUND


def codes(results):
    return {found.code for found in results.findings}


def turned(degrees):
    """A photo of 4 by 3, as large as the file holds when it is turned."""
    turn = np.exp(1j * np.radians(degrees))
    places = (COLUMNS - 80 + 1j * (ROWS - 80)) / turn
    unit = 80 / max(4 * abs(turn.real) + 3 * abs(turn.imag), 4 * abs(turn.imag) + 3 * abs(turn.real))
    return (np.abs(places.real) < 4 * unit) & (np.abs(places.imag) < 3 * unit)


BLOBS = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=ROWS.shape), 8)
COLLARS = {
    "turned a little": turned(2),
    "turned": turned(30),
    "margin": (np.abs(ROWS - 80) < 67) & (np.abs(COLUMNS - 75) < 62),
}
PATCHES = {
    "band": ROWS < 50,
    "two sides": (ROWS < 30) | (COLUMNS < 30),
    "square corners": (np.abs(ROWS - 80) > 50) & (np.abs(COLUMNS - 80) > 50),
    "round corners": np.hypot(ROWS - 80, COLUMNS - 80) > 88,
    "ragged": BLOBS > 0,
}


@pytest.mark.parametrize("fill", [0, 255])
@pytest.mark.parametrize("kept", ["bare.tif", "declared.tif", "bare.jpg", "bare.png"])
@pytest.mark.parametrize("shape", COLLARS)
def test_a_collar_is_left_out_but_water_and_snow_inside_it_are_not(tmp_path, shape, kept, fill):
    inside = COLLARS[shape]
    pixels = np.where(inside, snow(), fill).astype("uint8")
    pixels[70:85, :100] = pixels[95:105, 70:90] = fill
    nodata = {"nodata": fill} if "declared" in kept else {}
    frame = measure_frame(write_image(tmp_path / kept, pixels, *at(), **nodata))
    assert frame.area == approx(inside.sum(), rel=0.01)
    assert frame.has_bare_collar == (not nodata)


@pytest.mark.parametrize("fill", [0, 255])
@pytest.mark.parametrize("suffix", [".tif", ".jpg"])
@pytest.mark.parametrize("shape", PATCHES)
def test_black_or_white_of_another_shape_is_ground(tmp_path, shape, suffix, fill):
    pixels = np.where(PATCHES[shape], fill, snow()).astype("uint8")
    frame = measure_frame(write_image(tmp_path / f"a{suffix}", pixels, *at()))
    assert frame.area == approx(160**2) and not frame.has_bare_collar
    assert suffix == ".jpg" or frame.doubts == ("perhaps collar",)


@pytest.mark.parametrize(("gain", "offset", "nodata"), [(1.25, 0, 255), (1.25, 0, None), (3, -520, 0), (3, -520, None)])
def test_real_ice_that_is_blown_or_black_keeps_its_area(tmp_path, gain, offset, nodata):
    pixels = np.clip(real_ice()[60:300, 20:620] * gain + offset, 0, 255).astype("uint8")
    assert np.isin(pixels, (0, 255)).mean() > 0.2
    frame = measure_frame(write_image(tmp_path / "a.tif", pixels, *at(), nodata=nodata))
    assert frame.area == approx(pixels.size) and frame.doubts == ("no-data inside",) * (nodata is not None)


def test_the_real_image_has_its_true_area():
    assert whitecoat.measure_images(public("modis-ice")).footprints[0].area == approx(29_062e6, rel=1e-4)


@pytest.mark.parametrize("kind", ["nan", "declared nan", "-9999", "declared -9999", "alpha"])
def test_a_hole_and_a_notch_are_owned_by_the_next_frame(tmp_path, kind):
    hidden = ((ROWS < 40) & (COLUMNS > 120)) | ((np.abs(ROWS - 100) < 10) & (np.abs(COLUMNS - 130) < 10))
    if kind == "alpha":
        write_image(tmp_path / "a.png", np.array([snow(), 255 * ~hidden], "uint8"), *at())
    else:
        fill = float(kind.split()[-1])
        pixels = np.where(hidden, fill, snow()).astype("float32")
        write_image(tmp_path / "a.tif", pixels, *at(), nodata=fill if "declared" in kind else None)
    write_image(tmp_path / "b.tif", snow(1), *at(100))
    strip = read_strip(tmp_path, None, Intake())
    assert strip.frames[0].area == approx(160**2 - 2000)
    assert strip.overlap(1) == approx(60 * 160 - 2000) == strip.ceded(1).area
    places = strip.place(1, [30, 30, 30], [20, 100, 140])
    assert shapely.contains_xy(strip.ceded(1), places.real, places.imag).tolist() == [False, False, True]
    assert strip.only([1]).overlap(0) == 0


@pytest.mark.parametrize(
    ("image", "world", "prj"),
    [
        ("a.tif", "a.tfw", "a.prj"),
        ("A.JPG", "A.JGW", "A.PRJ"),
        ("a.png", "a.pgw", "a.prj"),
        ("a.jpeg", "a.wld", "a.prj"),
    ],
)
def test_world_files_place_a_frame_and_are_hashed(tmp_path, image, world, prj):
    Image.fromarray(snow()).save(tmp_path / image)
    (tmp_path / world).write_text(WORLD)
    unplaced = whitecoat.measure_images(tmp_path)
    assert unplaced.footprints[0].area is None and "image-crs" in codes(unplaced)
    assert whitecoat.measure_images(tmp_path, image_crs="EPSG:32627").footprints[0].area == approx(IN_UTM)
    (tmp_path / prj).write_text(pyproj.CRS(32627).to_wkt("WKT1_ESRI"))
    intake = Intake()
    assert read_strip(tmp_path, None, intake).frames[0].area == approx(IN_UTM)
    assert {path.name for path in intake.hashes} == {image, world, prj} and not intake.findings
    assert "setting-unused" in codes(whitecoat.measure_images(tmp_path, image_crs="EPSG:32628"))
    (tmp_path / prj).write_text("UTM, I think")
    with pytest.raises(InputError, match=f"{prj}: this is not the coordinate system"):
        whitecoat.measure_images(tmp_path)


def test_control_points_place_a_tilted_frame(tmp_path):
    corners = {(0, 0): -40 + 50j, (0, 160): 40 + 50j, (160, 160): 30 + 0j, (160, 0): -30 + 0j}
    points = [GroundControlPoint(*pixel, *degrees(place)) for pixel, place in corners.items()]
    frame = measure_frame(write_image(tmp_path / "a.tif", snow(), None, "EPSG:4326", gcps=points))
    assert frame.area == approx(70 * 50, rel=1e-4)
    assert frame.pixels(*degrees(30 + 0j)) == approx((160, 160), abs=0.01)
    with pytest.raises(InputError, match="three control points"):
        measure_frame(write_image(tmp_path / "b.tif", snow(), None, "EPSG:4326", gcps=points[:2]))


def test_every_file_is_used_or_named(tmp_path, cli):
    write_image(tmp_path / "in/a.tif", snow(), *at())
    Image.fromarray(snow()).save(tmp_path / "in/a.jpg")
    Image.fromarray(snow(1)).save(tmp_path / "in/cut.jpg")
    (tmp_path / "in/cut.jpg").write_bytes((tmp_path / "in/cut.jpg").read_bytes()[:4000])
    for name in ("b.jp2", "log.txt"):
        (tmp_path / "in" / name).write_text("x")
    assert cli("images", "in", "--out", "in/out").code == 0
    results = whitecoat.measure_images(tmp_path / "in")  # the first run's figure is no frame
    assert [row.area for row in results.footprints] == approx([160**2])
    assert {found.code: found.where for found in results.findings} == {
        "image-unreadable": "cut.jpg",
        "image-twice": "a.jpg",
        "image-format": "b.jp2",
        "image-folder": "log.txt",
    }


def test_one_name_in_two_folders_is_one_frame_or_is_refused(tmp_path):
    write_image(tmp_path / "line1/a.tif", snow(), *at())
    shutil.copytree(tmp_path / "line1", tmp_path / "backup")
    assert len(whitecoat.measure_images(tmp_path).footprints) == 1
    write_image(tmp_path / "line2/A.TIF", snow(1), *at(500))
    with pytest.raises(InputError, match=r"line2.A.TIF: two different images have the same name"):
        whitecoat.measure_images(tmp_path)


def test_a_turned_jpeg_keeps_its_stored_pixels_and_gives_its_position(tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    exif[34853] = {1: "N", 2: (71.0, 18.0, 0.0), 3: "W", 4: (17.0, 30.0, 0.0)}
    Image.fromarray(snow()[:100]).save(tmp_path / "a.jpg", exif=exif)
    frame = measure_frame(tmp_path / "a.jpg")
    assert (frame.size, frame.doubts, frame.position) == ((160, 100), ("turned",), approx((-17.5, 71.3)))


def test_a_copy_and_a_stray_frame_are_pointed_out(tmp_path):
    for number in range(4):
        write_image(tmp_path / f"f{number}.tif", snow(number), *at(140 * number))
    assert not codes(whitecoat.measure_images(tmp_path))
    shutil.copy(tmp_path / "f1.tif", tmp_path / "f1 copy.tif")
    write_image(tmp_path / "f4.tif", snow(4), *at(420))
    write_image(tmp_path / "f5.tif", snow(5), *at(0, 90_000))
    results = whitecoat.measure_images(tmp_path)
    assert [(found.code, found.where) for found in results.findings if found.code.startswith("image")] == [
        ("image-duplicate", "f1 copy (as f1)"),
        ("image-duplicate", "f4 (as f3)"),
        ("image-far", "f5.tif"),
    ]


@pytest.mark.parametrize("back", [1, -1])
def test_overlap_between_lines_is_counted_and_can_be_left_out(tmp_path, cli, back):
    places = [(120 * step, 0) for step in range(6)] + [(120 * step, 150) for step in range(6)][::back]
    for number, place in enumerate(places):
        write_image(tmp_path / f"in/f{number}.tif", snow(number), *at(*place))
    assert "footprints_by_line.csv" in cli("images", "in", "--out", "out").err
    rows = [[f"f{n}", n // 6, *degrees(complex(*place))[::-1], 1] for n, place in enumerate(places)]
    photos = write_rows(tmp_path / "photos.csv", [["photo", "transect", "lat", "lon", "count"], *rows])
    for name, widths in (("footprints", [160, 150]), ("footprints_by_line", [160, 160])):
        steps = whitecoat.estimate_pups(
            photos, positions="decimal", spacing="200m", footprints=tmp_path / f"out/tables/{name}.csv"
        ).steps
        assert steps["overlap"].estimate / steps["raw"].estimate == approx(np.mean(160 / np.array(widths)) * 960 / 760)


def test_a_survey_refuses_footprints_of_unknown_area(tmp_path, cli):
    for number in range(3):
        write_image(tmp_path / f"in/f{number}.tif", snow(number), *at(200 * number))
    write_image(tmp_path / "in/f3.png", snow(3))
    assert "f3.png: 1 image has no georeferencing" in cli("images", "in", "--out", "out").err
    table = pandas.read_csv(tmp_path / "out/tables/footprints.csv").filter(regex="(?i)area|overlap")
    assert table.isna().to_numpy().tolist() == [[False] * 2] * 3 + [[True] * 2]
    rows = [[f"f{n}", n // 2, *degrees(200 * (n % 2) + 900j * (n // 2))[::-1], 1] for n in range(4)]
    photos = write_rows(tmp_path / "photos.csv", [["photo", "transect", "lat", "lon", "count"], *rows])
    with pytest.raises(InputError, match=r"footprints.csv, row 5"):
        whitecoat.estimate_pups(
            photos, positions="decimal", spacing="900m", footprints=tmp_path / "out/tables/footprints.csv"
        )
