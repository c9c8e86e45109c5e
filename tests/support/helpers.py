"""What several test files need."""

import csv
import os
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import numpy as np
import openpyxl
import pytest

from whitecoat.inputs import catalog
from whitecoat.inputs.intake import Intake
from whitecoat.inputs.stock import read_stock
from whitecoat.jobs.models import model_from
from whitecoat.options import AssessOptions
from whitecoat.survey import Photos, Readings, Scenario, Transects

ROOT = Path(__file__).parents[2]
PUBLIC = Path(os.environ.get("WHITECOAT_PUBLIC_DATA", ROOT.parent / "shared" / "public"))
EXAMPLE = ROOT / "data" / "examples" / "greenland-sea-2012"
HARP = catalog.stages("harp")
HOODED = catalog.stages("hooded")
CAMERA = catalog.camera("ultracam-xp")


def unavailable(reason):
    """Skip a test, except in CI, where nothing may be skipped."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def public(name):
    if not (PUBLIC / name).exists():
        unavailable(f"the public data '{name}' are not at hand: point WHITECOAT_PUBLIC_DATA to a fetched folder")
    return PUBLIC / name


def scenario(**changes):
    return Scenario(**{"stages": HARP, "camera": CAMERA} | changes)


def grid_photos(counts, spacing=5000.0, step=300.0, bearing=90.0, centre=(71.3, -17.5), **columns):
    """Lay counts [transect, photo] out on parallel lines, placed by an independent projection."""
    import pyproj

    counts = np.asarray(counts, float)
    line, place = np.indices(counts.shape).reshape(2, -1)
    points = ((place - place.mean()) * step - 1j * (line - line.mean()) * spacing) * np.exp(
        1j * np.radians(90 - bearing)
    )
    flat = pyproj.Proj(proj="aeqd", lat_0=centre[0], lon_0=centre[1], ellps="WGS84")
    lon, lat = flat(points.real, points.imag, inverse=True)
    read = {name: columns.pop(name) for name in ("reader", "agreed", "second", "check") if name in columns}
    readings = Readings(photo=[f"p{i}" for i in range(counts.size)], first=counts.ravel(), **read)
    return Photos(readings=readings, transect=columns.pop("transect", line + 1), lat=lat, lon=lon, **columns)


def placed_lines(rows, bearing=90.0, **columns):
    """Place strips 200 m wide, from rows of (name, across, start, end, count) in km, by an independent projection."""
    import pyproj

    names, across, start, end, counts = map(np.array, zip(*rows, strict=True))
    flat = pyproj.Proj(proj="aeqd", lat_0=71.3, lon_0=-17.5, ellps="WGS84")
    for name, along in (("start", start), ("end", end)):
        points = 1000 * (along - 10 + 1j * across) * np.exp(1j * np.radians(90 - bearing))
        columns[f"{name}_lon"], columns[f"{name}_lat"] = flat(points.real, points.imag, inverse=True)
    return Transects(name=names, count=counts, **{"width": [200] * len(rows)} | columns)


def photo_rows(seed=1):
    """A small simulated photo table, header first, with a count over 1,000 and a reader's name beyond ASCII."""
    rng = np.random.default_rng(seed)
    counts = rng.poisson(np.outer([0.2, 3, 8, 4, 0.2], np.sin(np.linspace(0, np.pi, 30)) ** 2))
    counts[2, 15] = 1234
    photos = grid_photos(counts, spacing=5556, centre=(71.72, -17.8))
    rows = [["photo", "transect", "lat", "lon", "height", "reader", "count", "agreed_count"]]
    for i, count in enumerate(counts.ravel().tolist()):
        agreed = count + int(rng.random() < 0.2) if 0 < count < 100 and i % 2 else ""
        position = [round(photos.lat[i].item(), 6), round(photos.lon[i].item(), 6)]
        rows.append(
            [
                f"img{i}",
                int(photos.transect[i]),
                *position,
                round(rng.normal(400, 3), 1),
                "Bjørn" if i < 75 else "Åse",
                count,
                agreed,
            ]
        )
    return rows


def write_rows(path, rows, delimiter=",", encoding="utf-8", newline="\n"):
    with path.open("w", encoding=encoding, newline="") as stream:
        csv.writer(stream, delimiter=delimiter, lineterminator=newline).writerows(rows)
    return path


def workbook(path, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def lines_table():
    """Made-up strips, header first, on which each pup stands for 20 at a spacing of 4 km."""
    counts = [3, 70, 175, 105, 40, 5]
    return [["transect", "length", "width", "count"], *([n, 20_000 + 500 * n, 200, c] for n, c in enumerate(counts, 1))]


def finding(results, code):
    """The first finding of a code."""
    found = [finding for finding in results.findings if finding.code == code]
    assert found, results.findings
    return found[0]


def codes(results):
    return {found.code for found in results.findings}


def edited(rows, column, change):
    """Copy a table with a function applied to one column's cells."""
    index = rows[0].index(column)
    return [rows[0], *([*row[:index], change(row[index]), *row[index + 1 :]] for row in rows[1:])]


@dataclass
class Outcome:
    code: int
    out: str
    err: str


def model_and_stock(model, name):
    """A model with its bundled settings, and a stock for it."""
    stock = read_stock(name, Intake())
    return model_from(AssessOptions(model=model), stock, Intake()), stock


def modules_in(package):
    """Every module of a package, whether or not a test has loaded it yet."""
    return [import_module(found.name) for found in walk_packages(import_module(package).__path__, f"{package}.")]
