"""Generated orthophotos with a known truth. No real imagery is used."""

import numpy as np
import pyproj
import rasterio
from scipy import ndimage

from helpers import write_rows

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
