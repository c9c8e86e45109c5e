"""The areas and overlaps that go with counts from marks: both must refer to the same ground."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import listing
from ..findings import limit, note, warning
from ..imagery.neighbours import Strip
from ..inputs.files.grid import LAYER_LAT
from ..inputs.intake import Intake
from ..inputs.marks import photo_key
from ..inputs.tables.table import Table
from ..inputs.units import AREAS, LENGTHS
from .images import footprints_of

SIZES = ("along", "across", "area")


def measured_columns(
    names: Sequence[str], table: Table | None, strip: Strip | None, counted_once: bool, intake: Intake
) -> dict[str, list[Any]]:
    """Give the photo table's columns of size and overlap.

    `counted_once` says that each pup is on one photo only, even where no georeferenced image shows the overlaps.
    """
    columns = _sizes(names, table, strip, counted_once, intake)
    return columns | ({"counted": ["once"] * len(names)} if any(columns.get("overlap", ())) else {})


def _sizes(
    names: Sequence[str], table: Table | None, strip: Strip | None, counted_once: bool, intake: Intake
) -> dict[str, list[Any]]:
    if strip and strip.crs:
        return _from_images(names, table, strip, intake)
    if not counted_once:
        text = (
            "The marks are matched in pixels and nothing shows how the photos overlap, so each photo is counted whole. "
            "photos.csv gives an overlap of 0, and the survey then takes none off. If the readers marked each pup on "
            "one photo only, use --marked-once."
        )
        finding = (
            warning("overlap-replaced", text)
            if table and table.filled("overlap")
            else limit("marks-in-pixels", text, "distance")
        )
        intake.findings.append(finding)
        return {"overlap": [0] * len(names)}
    if not (strip and strip.links):
        return {}
    index = {photo_key(frame.name): i for i, frame in enumerate(strip.frames)}
    shares = np.array([strip.overlap_share(index[key]) if key in index else 0 for key in map(photo_key, names)])
    if table and np.isfinite(area := _stated_areas(table)).all():
        return {"overlap": (area * shares).tolist()}
    text = (
        f"Registration gave {shares.mean():.0%} of the photos' ground to earlier frames, but the frames have no "
        "georeferencing. The survey will find the overlap from the photos' positions, which may differ. To avoid that, "
        "give each photo's area in the list of photos."
    )
    intake.findings.append(warning("overlap-unmeasured", text, "photos.csv"))
    return {}


def _stated_areas(table: Table) -> Any:
    along, across, area = (table.numbers(n, required=False, units=AREAS if n == "area" else LENGTHS) for n in SIZES)
    return np.where(np.isnan(area), along * across, area)


def _from_images(names: Sequence[str], table: Table | None, strip: Strip, intake: Intake) -> dict[str, list[Any]]:
    measured = {photo_key(row.photo): row for row in footprints_of(strip) if row.area is not None}
    rows = [measured.get(photo_key(name)) for name in names]
    is_placed = table and any(table.filled(name) for name in ("lat", LAYER_LAT, "y"))
    wanted = (*(() if is_placed else ("lat", "lon")), *SIZES, "overlap")
    if table and (replaced := [name for name in wanted if table.filled(name)]):
        text = f"{table.name}: in photos.csv, the columns {listing(replaced)} are as measured on the images."
        intake.findings.append(note("sizes-measured", text, table.name))
    if missing := [name for name, row in zip(names, rows, strict=True) if row is None]:
        text = (
            f"Photo {listing(missing)} has no georeferenced image, so photos.csv gives it no area, and it is counted "
            "whole. Fill in its size with an overlap of 0, or leave it out of the survey."
        )
        intake.findings.append(warning("image-missing", text, "photos.csv"))
    return {name: [getattr(row, name, None) for row in rows] for name in wanted}
