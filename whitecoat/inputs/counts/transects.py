"""From a table's rows to transects, or pieces of them."""

import numpy as np

from ...options import FlightOptions
from ...survey import Transects
from ..tables.table import Array, Table
from ..units import AREAS
from .measures import compare_sizes, read_heights, read_measure
from .places import ENDS, end_positions
from .shapes import line_ends, shape_kind


def read_transects(table: Table, options: FlightOptions, spacing: float | None, times: Array) -> Transects:
    """Give the transects, or stop at their problems."""
    before = len(table.intake.problems)
    names, of_parts = table.labels("transect", required=True), np.full(len(table), np.nan)
    if shape_kind(table) == "line":
        table.set_aside("as the layer's shapes give the positions", *ENDS, "lat", "lon")
        positions, of_parts = line_ends(table)
    else:
        positions = end_positions(table, options.positions, options.longitudes, spacing)
    count = table.numbers("count", animals=True, required=options.empty_counts != "zero")
    if options.empty_counts == "zero":
        spelt = table.blank("count") & np.array([cell != "" for cell in table.cells["count"]])
        table.refuse("count", spelt, "{} may mean that the transect was not counted. Write 0, or leave its row out.")
    columns = {
        "length": read_measure(table, "length", 300, required=not positions),
        "area": read_measure(
            table, "area", 2000, AREAS, required=not (table.filled("width") or table.filled("photos"))
        ),
        "width": read_measure(table, "width", 3, required=False),
        "photos": table.numbers("photos", whole=True, required=False),
        "height": read_heights(table, options),
        "spacing": read_measure(table, "spacing", 30),
    }
    columns["length"] = np.where(np.isnan(columns["length"]), of_parts, columns["length"])
    segment, observer = table.labels("segment"), table.labels("reader") + table.labels("camera")
    places = np.nan_to_num([*positions.values(), columns["length"]])
    table.refuse_repeats(
        "transect",
        zip(names, segment, observer, *places, strict=True),
        "transect",
        " If they are parts of it, or repeats, tell them apart by a segment, observer or repeat column.",
    )
    if len(table.intake.problems) > before:
        table.intake.stop_on_problems()
    compare_sizes(table, columns["area"], columns["length"] * columns["width"], "length × width", 0.9)
    return Transects(
        name=names, count=np.nan_to_num(count), segment=segment, observer=observer, time=times, **positions, **columns
    )
