"""From a table's rows to photos."""

import numpy as np

from ...findings import note, warning
from ...options import FlightOptions
from ...survey import Photos
from ..files.grid import LAYER_LAT
from ..tables.table import Array, Table
from ..units import AREAS
from .measures import compare_sizes, read_heights, read_measure
from .places import ENDS, SIDES, row_positions, spacing_vouches
from .readings import readings_from, subset
from .shapes import polygon_footprints, shape_kind


def read_photos(table: Table, options: FlightOptions, spacing: float | None, times: Array) -> tuple[Photos, Table]:
    """Give the photos, and their rows. Rows with no position or transect are recorded as problems and left out."""
    vouches = spacing_vouches(table, ["lat"], ["lon"], spacing)
    lat, lon = row_positions(table, options.positions, options.longitudes, vouches)
    table.set_aside(
        "as the photos' positions give the transects", *ENDS, *SIDES.values(), "length", "photos", "segment"
    )
    transect = table.labels("transect", required=True)
    readings = readings_from(table, options)
    columns = {
        "transect": transect,
        "lat": lat,
        "lon": lon,
        "height": read_heights(table, options),
        "along": read_measure(table, "along", 3),
        "across": read_measure(table, "across", 3),
        "area": read_measure(table, "area", 20, AREAS),
        "overlap": read_measure(table, "overlap", 0, AREAS, required=False),
        "spacing": read_measure(table, "spacing", 30),
        "camera": table.labels("camera"),
        "time": times,
    }
    if shape_kind(table) == "polygon" and not (options.footprint or options.photo_area or table.filled("along")):
        measured = polygon_footprints(table, lat, lon, transect, readings.was_read)
        columns |= {name: values for name, values in measured.items() if not table.filled(name)}
        text = f"{table.name}: the layer's polygons are taken as the photos' footprints."
        table.intake.findings.append(note("shapes-read", text, table.name))
    compare_sizes(table, columns["area"], columns["along"] * columns["across"], "along × across", 0.7)
    if "overlap" in table and 0 < np.nan_to_num(columns["overlap"]).max() <= 100 and not table.has_unit("overlap"):
        where = table.place(0, "overlap", whole_column=True)
        text = f"{where}: no overlap is over 100, but it is read as square metres. If it is a share, delete the column."
        table.intake.findings.append(warning("percent-or-share", text, where))
    if "photo" not in table:
        table.refuse_repeats(
            next(name for name in (LAYER_LAT, "y", "lat") if name in table),
            zip(lat, lon, columns["camera"], strict=True),
            "photo at latitude",
        )
    usable = np.isfinite(lat + lon) & (transect != "")
    if not usable.any():
        table.intake.stop_on_problems()
    photos = Photos(readings=subset(readings, usable), **{name: values[usable] for name, values in columns.items()})
    return photos, table.where(usable)
