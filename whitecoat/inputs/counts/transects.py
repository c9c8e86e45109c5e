"""From a table's rows to transects, or pieces of them."""

import numpy as np

from ...findings import warning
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
    _question_copies(table, names, segment, positions, columns)
    compare_sizes(table, columns["area"], columns["length"] * columns["width"], "length × width", 0.9)
    return Transects(
        name=names, count=np.nan_to_num(count), segment=segment, observer=observer, time=times, **positions, **columns
    )


def _question_copies(
    table: Table, names: Array, segment: Array, positions: dict[str, Array], columns: dict[str, Array]
) -> None:
    """A whole transect's figure is easily filled down its segments, each of which needs its own."""
    lines = len(set(names))
    if len(set(zip(names, segment, strict=True))) == lines:
        return

    def is_copied(*values: Array) -> bool:
        return bool(np.isfinite(values).all()) and len(set(zip(names, *values, strict=True))) == lines

    size = "area" if table.filled("area") else "photos"
    if not table.filled(size) or (size == "photos" and table.filled("width")):
        return  # with a width, the length cancels
    has_length, whole_ends = table.filled("length"), bool(positions) and is_copied(*positions.values())
    alike = [name for name in (size, "length") if is_copied(columns[name])]
    # Segments of one length and area are usual; but then the transects would differ in their number, not their size.
    if alike and (whole_ends or (has_length and (len(alike) == 1 or len(set(columns["length"])) > 2))):
        where = table.place(0, alike[-1], whole_column=True)
        text = (
            f"{where}: all segments of a transect have the same {' and '.join(alike)}, which is taken as each one's "
            "own. If it is the whole transect's, the estimate is out by the number of segments."
        )
        table.intake.findings.append(warning("segments-alike", text, where))
