"""The report on images."""

from functools import partial
from typing import Any

import numpy as np

from ..records import ImageSurvey, Sources
from ..writers.geopackage import footprint_layer, write_layers
from .blocks import COUNT, Report
from .drawing import BLUE, GREY
from .survey_figures import as_map


def describe_images(report: Report, images: ImageSurvey, _: Sources) -> None:
    """Add each image's footprint."""
    rows, simulated = images.footprints, report.simulated
    if any(row.area is None for row in rows):
        report.answers.append("Some images have no georeferencing, so the area is not known.")
        return
    area, on_map = sum(row.area or 0 for row in rows), sum(row.map_area or row.area or 0 for row in rows)
    report.title = report.title or "Footprints of the images"
    report.answers.append(
        f"{len(rows):,} images show {area:,.0f} m² of ice, of which "
        f"{sum(row.overlap or 0 for row in rows):,.0f} m² is overlap. "
        f"Their own projection would put the area {on_map / area - 1:+.2%} off."
    )
    report.section("Footprints")
    report.text("Give tables/footprints.csv to the survey as 'footprints'.")
    report.figure(
        "footprints", "The outline of each image's valid pixels, as it is georeferenced.", partial(_outlines, rows), 4.0
    )
    report.table(
        "footprints",
        "Footprints on the ice",
        {
            "Photo": "",
            "Lat": ".5f",
            "Lon": ".5f",
            "Along (m)": ",.1f",
            "Across (m)": ",.1f",
            "Area (m²)": COUNT,
            "Overlap (m²)": COUNT,
            "Measured by": "",
        },
        ([row.photo, row.lat, row.lon, row.along, row.across, row.area, row.overlap, row.overlap_from] for row in rows),
        shown="terminal" if len(rows) <= 40 else "files",
    )
    report.methods.append(
        "Each image's valid pixels were counted, and sized on the WGS84 ellipsoid. A frame's overlap is with the "
        "frames just before it, in the order of their names."
    )

    report.layers["footprints"] = partial(footprint_layer, rows, simulated)
    report.files["footprints.gpkg"] = partial(write_layers, layers=report.layers)


def _outlines(rows: Any, drawing: Any) -> None:
    from matplotlib.collections import PolyCollection

    axes = drawing.subplots()
    axes.add_collection(
        PolyCollection([np.array(row.outline) for row in rows], facecolors=BLUE, edgecolors=GREY, alpha=0.35)
    )
    axes.autoscale()
    as_map(axes, rows[0].lat)
