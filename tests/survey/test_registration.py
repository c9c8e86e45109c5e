"""Registration, on frames cut from real ice with a known truth, and on a real pair."""

import numpy as np
import pytest
import rasterio
from pytest import approx
from scipy import ndimage
from skimage.transform import ProjectiveTransform, warp

import whitecoat
from helpers import public, write_rows
from scenes import GROUND, cut_frames, real_ice, times_counted, write_image
from whitecoat.imagery.folder import read_strip
from whitecoat.inputs.intake import Intake
from whitecoat.survey import Picture, carried, register_pictures

PUPS = np.random.default_rng(0).random((60_000, 2)) @ [1052, 403j]
PAIR = [400 + 200j, 540 + 205j]
ROWS, COLUMNS = np.indices((403, 1052))


def registered(folder, search=30.0):
    intake = Intake()
    return read_strip(folder, search, intake), {found.code: found.text for found in intake.findings}


def miscounted(strip, frames):
    """The share of shared pups that count twice or not at all."""
    shown, owned = times_counted(strip, frames, PUPS)
    return (owned != (shown > 0)).sum() / (shown > 1).sum()


@pytest.mark.parametrize(
    ("centres", "how"),
    [
        ([150 + 200j, 330 + 200j, 510 + 210j], {"metres": 0.1}),  # a tenth overlaps, and 10 m is half a frame
        ([760 + 200j, 900 + 190j], {"suffix": ".jpg", "noise": 4}),  # cloud
        ([400 + 200j, 480 + 200j], {"enlarged": 4, "metres": 1.0}),
        (PAIR, {"metres": 250.0}),  # a degree of heading is far more than the search
        (PAIR, {"georeferenced": False, "suffix": ".png"}),
    ],
)
def test_shared_pups_count_once(tmp_path, centres, how):
    frames = cut_frames(tmp_path, centres, **how)
    assert miscounted(registered(tmp_path, None)[0], frames) > 0.02
    strip, findings = registered(tmp_path)
    assert miscounted(strip, frames) < 0.01 and not findings


@pytest.mark.parametrize("georeferenced", [True, False])
def test_two_lines_agree_where_four_frames_meet(tmp_path, georeferenced):
    centres = [300 + 120j, 420 + 120j, 540 + 120j, 540 + 250j, 420 + 250j, 300 + 250j]
    frames = cut_frames(tmp_path, centres, (160, 160), georeferenced=georeferenced, seed=1)
    strip, findings = registered(tmp_path)
    assert miscounted(strip, frames) < 0.01 and not findings
    assert [earlier for earlier, _ in strip.neighbours(4)] == [0, 1, 2, 3]
    read = [0, 2, 4, 5]
    assert miscounted(strip.only(read), [frames[index] for index in read]) < 0.01
    pup = 360 + 185j
    here, there = (strip.place(i, frames[i].pixel(pup).real, frames[i].pixel(pup).imag) for i in (5, 0))
    assert dict(strip.neighbours(5))[0](here) == approx(there, abs=0.1)


def test_marks_on_real_ice_count_each_pup_once_on_the_ground_that_is_reported(tmp_path):
    frames = cut_frames(tmp_path / "frames", [330 + 130j, 460 + 130j, 460 + 270j, 330 + 270j], seed=2)
    pups = PUPS[:6000]
    shown = np.sum([frame.shows(pups) for frame in frames], axis=0)
    rows = [[frame.name, pixel.real, pixel.imag] for frame in frames for pixel in frame.pixel(pups[frame.shows(pups)])]
    marks = write_rows(tmp_path / "anna.csv", [["photo", "x", "y"], *rows])
    counts = whitecoat.count_marks(marks, images=tmp_path / "frames", register=True).photos
    assert (shown > 1).sum() > 400
    assert sum(row.count for row in counts) == approx((shown > 0).sum(), abs=0.01 * (shown > 1).sum())
    ground = (np.indices((403, 1052)).reshape(2, -1).T + 0.5) @ [1j, 1]
    for index, footprint in enumerate(whitecoat.measure_images(tmp_path / "frames", register=True).footprints):
        own = ground[frames[index].shows(ground)]
        ceded = np.any([np.zeros(len(own)), *(frame.shows(own) for frame in frames[:index])], axis=0)
        assert footprint.overlap / footprint.area == approx(ceded.mean(), abs=0.002)


def test_a_blank_overlap_takes_its_move_from_the_frames_around_it(tmp_path):
    ground = np.where((np.abs(COLUMNS - 360) < 40) & (ROWS < 230), 200, real_ice())
    centres = [300 + 120j, 420 + 120j, 420 + 250j, 300 + 250j]
    frames = cut_frames(tmp_path, centres, (160, 160), ground=ground)
    strip, findings = registered(tmp_path)
    assert strip.links[0, 1].matches == 0 and not findings
    assert miscounted(strip, frames) < 0.01


TILE = ndimage.gaussian_filter(np.random.default_rng(1).normal(150, 120, (31, 37)), 1.5, mode="wrap")
DOUBTFUL = {
    "featureless": (np.full(ROWS.shape, 200.0), "no match"),
    "light and shade": (100 + 0.1 * COLUMNS + 0.2 * ROWS, "no match"),
    "crack": (200 - 120 * np.exp(-((ROWS - 0.4 * COLUMNS - 10) ** 2) / 8), "no match"),
    "floe's edge": (np.where(ROWS > 200, 220.0, 30), "no match"),
    "repeated": (TILE[ROWS % 31, COLUMNS % 37], "repeated texture"),
}


@pytest.mark.parametrize("kind", DOUBTFUL)
def test_ice_that_shows_no_one_move_is_declined(tmp_path, kind):
    ground, reason = DOUBTFUL[kind]
    cut_frames(tmp_path, [400 + 200j, 480 + 200j], (140, 140), ground=ground)
    strip, findings = registered(tmp_path)
    assert (strip.links, strip.declined) == ({}, {(0, 1): reason})
    assert "f2 on f1" in findings["image-unregistered"]


def test_a_move_beyond_the_search_is_declined(tmp_path):
    for name, column, east in (("a", 300, 0), ("b", 400, 120)):
        pixels = real_ice()[100:300, column : column + 200].astype("uint8")
        write_image(tmp_path / f"{name}.tif", pixels, rasterio.Affine(1, 0, east, 0, -1, 0), GROUND)
    assert registered(tmp_path, 5.0)[0].declined == {(0, 1): "beyond the search"}
    results = whitecoat.measure_images(tmp_path, register=True)
    assert results.footprints[1].shift == approx((-20, 0), abs=0.05)
    assert results.footprints[1].overlap == approx(100 * 200, rel=1e-3)
    assert (results.pairs[0].turn, results.pairs[0].scale) == approx((0, 1), abs=0.02)


def test_dust_on_the_lens_is_not_taken_for_the_ice(tmp_path):
    dust = ndimage.gaussian_filter(np.random.default_rng(1).normal(0, 12, (140, 140)), 1)
    for seed in (2, 3):
        pixels = 200 + dust + np.random.default_rng(seed).normal(0, 4, dust.shape)
        write_image(tmp_path / f"f{seed}.png", pixels.astype("uint8"))
    later = whitecoat.measure_images(tmp_path, register=True).footprints[1]
    assert (later.overlap_share, later.overlap_from) == (None, "not known (registration declined)")


@pytest.mark.parametrize(
    "move",
    [
        [[1.02, -0.05, 90], [0.05, 1.02, 5], [0, 0, 1]],
        [[-0.8, 0.1, 300], [-0.1, -0.8, 260], [0, 0, 1]],  # flown the other way, and lower
        [[1.02, 0.02, 90], [0.01, 0.98, 5], [0, 0, 1]],  # sheared
        [[1.0, 0.0, 90], [0.0, 1.0, 5], [1e-4, 2e-4, 1]],  # tilted
    ],
)
def test_turn_scale_shear_and_tilt_are_found(move):
    ice, move = real_ice()[60:, 250:], np.array(move, float)
    later = warp(ice, ProjectiveTransform(move), output_shape=(260, 260), order=3)
    match = register_pictures(Picture(ice[:260, :260]), Picture(later), np.eye(3), 1000, lambda _: True)
    probes = np.array([80 + 40j, 150 + 220j])
    assert carried(match.move, probes + 0.5 + 0.5j) - 0.5 - 0.5j == approx(carried(move, probes), abs=0.2)


def test_a_real_pair_with_no_georeferencing_gives_its_share_and_no_area():
    results = whitecoat.measure_images(public("brighton"), register=True)
    later = results.footprints[1]
    # The ground is seen only along one side, and the trees that fill the rest move further.
    assert later.overlap_share == approx(0.620, abs=0.02)
    assert (later.area, later.overlap) == (None, None)
    assert "image-inconsistent" in {found.code for found in results.findings}
