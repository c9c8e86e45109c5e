"""The report on images."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..records import Footprint, ImageSurvey, Sources
from ..writers.geopackage import footprint_layer, write_layers
from .blocks import COUNT, Report
from .drawing import BLUE, GREEN, ORANGE
from .survey_figures import as_map

MOST_SHOWN = 40  # rows on the terminal, and names in the figure
COLUMNS = {
    "Photo": "",
    "Lat": ".5f",
    "Lon": ".5f",
    "Along (m)": ",.1f",
    "Across (m)": ",.1f",
    "Area (m²)": COUNT,
    "Overlap (m²)": COUNT,
    "Measured by": "",
}


def describe_images(report: Report, images: ImageSurvey, _: Sources) -> None:
    """Add each image's footprint, and each pair's overlap."""
    rows = images.footprints
    placed, loose = [row for row in rows if row.area is not None], [row for row in rows if row.area is None]
    report.title = report.title or "Footprints of the images"
    report.answers += _answers(images, placed, loose)
    report.section("Footprints")
    report.text(
        "The table has no area for an image with no georeferencing, and a survey will refuse it."
        if loose
        else "Give tables/footprints.csv to the survey as 'footprints'."
    )
    if placed:
        report.figure(
            "footprints", "The outline of each image's ground, as it is georeferenced.", partial(_map, placed), 4.0
        )
        report.layers["footprints"] = partial(footprint_layer, placed, report.simulated)
        report.files["footprints.gpkg"] = partial(write_layers, layers=report.layers)
    shown = "terminal" if len(rows) <= MOST_SHOWN else "files"
    report.table(
        "footprints",
        "Footprints on the ice",
        COLUMNS,
        (_cells(row, row.overlap) for row in rows),
        shown=shown if placed else "files",
    )
    if any(found.code == "overlap-between-lines" for found in images.findings):
        report.table(
            "footprints_by_line",
            "Footprints, with only the overlap along each line",
            COLUMNS,
            (_cells(row, row.overlap and max(row.overlap - (row.overlap_between_lines or 0), 0)) for row in rows),
            shown="files",
        )
    if any(row.overlap_share is not None for row in loose):
        report.table(
            "shares",
            "The share of each image that earlier images show",
            {"Photo": "", "Share": ".1%", "Measured by": ""},
            ([row.photo, row.overlap_share, row.overlap_from] for row in rows),
            shown=shown,
        )
    report.methods.append(
        "Each image's ground was found from its mask or collar, and sized on the WGS84 ellipsoid. Ground that "
        "several frames show, on any line, belongs to the first in the order of their names."
    )
    if images.pairs:
        _describe_pairs(report, images)


def _cells(row: Footprint, overlap: float | None) -> list[Any]:
    return [row.photo, row.lat, row.lon, row.along, row.across, row.area, overlap, row.overlap_from]


def _images(count: int) -> str:
    return "1 image" if count == 1 else f"{count:,} images"


def _answers(images: ImageSurvey, placed: Sequence[Any], loose: Sequence[Any]) -> list[str]:
    answers = []
    if placed:
        area, on_map = sum(row.area for row in placed), sum(row.map_area or row.area for row in placed)
        answers.append(
            f"{_images(len(placed))} show{'s' * (len(placed) == 1)} {area:,.0f} m² of ice, of which "
            f"{sum(row.overlap for row in placed):,.0f} m² is overlap. "
            f"The stored projection would put the area {on_map / area - 1:+.2%} off."
        )
    if loose:
        shares = [row.overlap_share for row in loose if row.overlap_from.startswith("registration")]
        answers.append(
            f"The area of {_images(len(loose))} with no georeferencing is not known."
            + (f" Of the {len(shares):,} registered, earlier images show {np.mean(shares):.1%}." if shares else "")
        )
    if tried := [pair for pair in images.pairs if pair.measured_by != "georeferencing"]:
        declined = sum(pair.measured_by.startswith("declined") for pair in tried)
        answers.append(f"Pairs of frames registered: {len(tried) - declined:,} of {len(tried):,}.")
    return answers


def _describe_pairs(report: Report, images: ImageSurvey) -> None:
    is_registered = any(pair.measured_by != "georeferencing" for pair in images.pairs)
    columns = {"Photo": "", "Earlier photo": "", "Share": ".1%", "Measured by": ""}
    if is_registered:
        columns |= {"Matches": COUNT, "Shift (m)": ",.1f", "Turn (°)": ".2f", "Scale": ".3f", "SE (pixels)": ".2f"}
        report.methods.append(
            "Frames were registered in pairs, by corners of the ice that were matched to a fraction of a pixel and "
            "fitted by RANSAC with turn, scale and shift, and with shear or tilt where the matches asked for it."
        )
    report.section("Overlapping pairs")
    report.table(
        "pairs",
        "The share of each photo that lies on each earlier one",
        columns,
        (list(vars(pair).values())[: len(columns)] for pair in images.pairs),
        note="Shift, turn and scale are how far the georeferencing of the two disagreed." * is_registered,
        shown="page" if len(images.pairs) <= 5 * MOST_SHOWN else "files",
    )


def _map(rows: Sequence[Any], drawing: Any) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgba
    from matplotlib.patches import Patch

    axes, keys = drawing.subplots(), []
    kinds = {"Overlap by georeferencing": BLUE, "Overlap by registration": GREEN, "Registration declined": ORANGE}
    kind_of = [2 if "declined" in row.overlap_from else int(row.overlap_from == "registration") for row in rows]
    for kind, (label, colour) in enumerate(kinds.items()):
        if outlines := [np.array(row.outline) for row, own in zip(rows, kind_of, strict=True) if own == kind]:
            style: Any = {"facecolor": to_rgba(colour, 0.25), "edgecolor": colour, "linewidth": 0.6}
            axes.add_collection(PolyCollection(outlines, **style))
            keys.append(Patch(label=label, **style))
    axes.autoscale()
    # Names are legible only on frames that are large in the figure.
    width = np.ptp(np.concatenate([row.outline for row in rows]), axis=0)
    if len(rows) <= MOST_SHOWN and (np.ptp(rows[0].outline, axis=0) > width / 12).all():
        for row in rows:
            axes.text(row.lon, row.lat, row.photo[-12:], ha="center", va="center", fontsize=7, parse_math=False)
    if any(kind_of):
        drawing.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    as_map(axes, rows[0].lat)
    for axis, sides in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):  # a few frames span less than 0.001°
        axis.set_major_formatter(lambda value, _, sides=sides: f"{abs(value):.9g}°{sides[int(value < 0)]}")
