"""Frames with a known truth: generated ice, and frames cut from a real image of ice."""

import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pyproj
import rasterio
import shapely
from scipy import ndimage

from helpers import public, write_rows

GROUND = "+proj=aeqd +lat_0=71.3 +lon_0=-17.5 +datum=WGS84"
SIDES = (60.0, 90.0)  # metres along (east) and across
CELL = 0.2
# The third and fourth pups are on both frames.
PUPS = np.array([-20 + 10j, -5 - 30j, 20 + 5j, 24 - 20j, 50 + 30j, 60 - 10j, 66 + 20j])
CENTRES = {"f1": 0j, "f2": 45 + 0j}


class Ice:
    """Ice with ridges, and pups on it, over x from −100 to 300 m and y from −100 to 100 m."""

    def __init__(self, seed=1, pups=(), texture=12.0):
        self.rng = np.random.default_rng(seed)
        ridges = ndimage.gaussian_filter(self.rng.normal(size=(1000, 2000)), 3)
        self.brightness = 200 + texture * ridges / ridges.std()
        rows, columns = np.indices((9, 9)) - 4
        for pup in pups:
            row, column = round((pup.imag + 100) / CELL), round((pup.real + 100) / CELL)
            self.brightness[row - 4 : row + 5, column - 4 : column + 5] += 45 * np.exp(-(rows**2) / 3 - columns**2 / 10)

    def write(self, path, centre, crs="EPSG:32633", error=0j, nodata=0, pixel=0.2):
        """Photograph the ice around a centre. The image's georeferencing is out by `error` metres."""
        to_map = pyproj.Transformer.from_crs(GROUND, crs, always_xy=True)
        corners = (
            centre + error + np.array([-1, 1, 1, -1]) * SIDES[0] / 2 + 1j * np.array([-1, -1, 1, 1]) * SIDES[1] / 2
        )
        x, y = to_map.transform(corners.real, corners.imag)
        size = np.ptp(y) / (110 / pixel)
        grid = rasterio.Affine(size, 0, x.min() - 2 * size, 0, -size, y.max() + 2 * size)
        rows, columns = np.indices((int(np.ptp(y) / size) + 4, int(np.ptp(x) / size) + 4)) + 0.5
        east, north = to_map.transform(*(grid @ (columns, rows)), direction="INVERSE")
        east, north = east - error.real, north - error.imag
        inside = (np.abs(east - centre.real) < SIDES[0] / 2) & (np.abs(north - centre.imag) < SIDES[1] / 2)
        grey = ndimage.map_coordinates(self.brightness, [(north + 100) / CELL, (east + 100) / CELL], order=1)
        pixels = np.where(inside, np.clip(grey + self.rng.normal(0, 2, grey.shape), 1, 254), 0).astype("uint8")
        with rasterio.open(path, "w", "GTiff", *pixels.shape[::-1], 1, crs, grid, "uint8", nodata) as image:
            image.write(pixels, 1)
            image.update_tags(TIFFTAG_IMAGEDESCRIPTION="Simulated ice")
        return lambda pup: ~grid @ to_map.transform(pup.real + error.real, pup.imag + error.imag)


def degrees(points):
    return pyproj.Transformer.from_crs(GROUND, 4326, always_xy=True).transform(np.real(points), np.imag(points))


def on_frame(name):
    return [pup for pup in PUPS if abs(pup.real - CENTRES[name].real) < SIDES[0] / 2]


def write_marked_frames(folder):
    """Two frames with coarse georeferencing. Anna misses one pup; Ben misses another, and marks a lump of ice."""
    (folder / "frames").mkdir()
    ice, anna, ben = Ice(pups=PUPS, texture=6), [], []
    for name, centre in CENTRES.items():
        pixels = ice.write(folder / "frames" / f"{name}.tif", centre, error=(6 - 4j) * (name == "f2"))
        anna += [[f"{name}.tif", *pixels(pup)] for pup in on_frame(name) if pup != PUPS[0]]
        seen = [*on_frame(name), *[-15 - 15j] * (name == "f1")]
        ben += [[name, *pixels(pup + 0.3)] for pup in seen if pup != PUPS[6]]
    for reader, rows in (("anna", anna), ("ben", ben)):
        write_rows(folder / f"{reader}.csv", [["# Simulated data"], ["photo", "x", "y"], *rows])
    photos = [[name, 1, "anna", "ben"] for name in CENTRES]
    write_rows(folder / "frames.csv", [["photo", "transect", "reader", "check_reader"], *photos])


def write_image(path, pixels, transform=None, crs=None, **profile):
    """Write [band,] row, column in the format that the suffix names."""
    pixels = pixels.reshape(-1, *pixels.shape[-2:])
    driver = {".jpg": "JPEG", ".jpeg": "JPEG", ".png": "PNG"}.get(path.suffix.lower(), "GTiff")
    path.parent.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        size = pixels.shape[::-1]
        with rasterio.open(path, "w", driver, *size, crs, transform, pixels.dtype, **profile) as image:
            image.write(pixels)
    return path


@cache
def real_ice():
    """The brightness of the MODIS image, 403 rows by 1,052 columns: snow, floes, open water and cloud."""
    with rasterio.open(public("modis-ice") / "20220914.aqua.truecolor.250m.tiff") as image:
        return image.read().mean(axis=0)


@dataclass(frozen=True)
class CutFrame:
    """A frame cut from a picture of the ground. A point on the ground is that picture's column + i × row."""

    path: Path
    size: tuple[int, int]
    centre: complex
    step: complex  # on the ground, from one column of the frame to the next

    @property
    def name(self):
        return self.path.stem

    def pixel(self, points):
        """Give the frame's column + i × row for points on the ground."""
        return (np.asarray(points) - self.centre) / self.step + complex(*self.size) / 2

    def shows(self, points):
        pixel = self.pixel(points)
        return (pixel.real >= 0) & (pixel.real < self.size[0]) & (pixel.imag >= 0) & (pixel.imag < self.size[1])


def cut_frames(
    folder,
    centres,
    sides=(200, 200),
    *,
    metres=0.5,
    enlarged=1,
    heading=3.0,
    scale=0.02,
    shift=10.0,
    noise=2.0,
    suffix=".tif",
    georeferenced=True,
    ground=None,
    seed=0,
):
    """Cut f1, f2, … from the real ice, or from `ground`, whose pixels are taken to be `metres` wide.

    Each frame's georeferencing is out by up to `heading` degrees, `scale` and `shift` metres, and each has its own
    exposure and noise. It has `enlarged` pixels to one of the ground's.
    """
    rng, frames = np.random.default_rng(seed), []
    ground = real_ice() if ground is None else ground
    size = (sides[0] * enlarged, sides[1] * enlarged)
    rows, columns = np.indices(size[::-1]) + 0.5
    for number, centre in enumerate(centres, 1):
        step = (1 + rng.uniform(-scale, scale)) * np.exp(1j * np.radians(rng.uniform(-heading, heading))) / enlarged
        points = centre + step * (columns + 1j * rows - complex(*size) / 2)
        grey = ndimage.map_coordinates(ground, [points.imag - 0.5, points.real - 0.5], order=1, mode="mirror")
        grey = grey * rng.uniform(0.85, 1.05) + rng.normal(0, noise, grey.shape)
        error = shift * rng.random() ** 0.5 * np.exp(2j * np.pi * rng.random())
        corner = (centre - complex(*sides) / 2) * metres + error
        grid = rasterio.Affine(metres / enlarged, 0, corner.real, 0, -metres / enlarged, -corner.imag)
        place = (grid, GROUND) if georeferenced else ()
        path = write_image(folder / f"f{number}{suffix}", np.clip(grey.round(), 0, 255).astype("uint8"), *place)
        frames.append(CutFrame(path, size, complex(centre), complex(step)))
    return frames


def times_counted(strip, frames, points):
    """Give how many frames show each point on the ground, and how many of those own it."""
    shown, owned = np.zeros((2, len(points)), int)
    for index, frame in enumerate(frames):
        pixels, on = frame.pixel(points), frame.shows(points)
        places = strip.place(index, pixels.real, pixels.imag)
        shown += on
        owned += on & ~shapely.contains_xy(strip.ceded(index), places.real, places.imag)
    return shown, owned
