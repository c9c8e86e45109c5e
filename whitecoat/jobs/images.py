"""From a folder of GeoTIFFs to the photos' true areas and overlaps."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..imagery.neighbours import Strip, read_strip
from ..inputs.intake import Intake
from ..inputs.units import quantity
from ..options import ImageOptions, ImageSettings
from ..records import Footprint, ImageSurvey
from ..results import ImagesResults, finish
from .applicability import applicable
from .calling import takes


@takes(ImageSettings, "images")
def measure_images(settings: ImageSettings, intake: Intake) -> ImagesResults:
    """Measure each GeoTIFF's footprint, as `whitecoat images` does.

    Returns
    -------
    ImagesResults

    Examples
    --------
    >>> import numpy, rasterio
    >>> metres = rasterio.Affine(1, 0, 500_000, 0, -1, 7_900_000)
    >>> with rasterio.open("made_up.tif", "w", "GTiff", 30, 20, 1, "EPSG:32628", metres, "uint8") as image:
    ...     image.write(numpy.full((1, 20, 30), 200, "uint8"))
    >>> round(whitecoat.measure_images("made_up.tif").footprints[0].area)
    600
    """
    strip = load_strip(intake.locate(settings.images), applicable("images", settings, intake), intake)
    survey = ImageSurvey(footprints=footprints_of(strip), unreadable=tuple(strip.unreadable))
    return finish(ImagesResults, survey, intake, settings)


def load_strip(folder: Path, settings: ImageOptions, intake: Intake) -> Strip:
    """Measure a folder's images, registering them if asked."""
    return read_strip(folder, quantity(settings.search, "search") if settings.register else None, intake)


def footprints_of(strip: Strip) -> tuple[Footprint, ...]:
    """Describe each frame."""
    centres = np.array([complex(*outline.centroid.coords[0]) for outline in strip.outlines])
    found = []
    for index, frame in enumerate(strip.frames):
        if not frame.georeferenced:
            unknown: Any = dict.fromkeys(("lat", "lon", "along", "across", "area", "map_area", "overlap", "shift"))
            found.append(Footprint(photo=frame.name, overlap_from="not measured", outline=(), **unknown))
            continue
        sides = np.diff(shapely.get_coordinates(strip.outlines[index].minimum_rotated_rectangle)[:3] @ [1, 1j])
        steps = [centres[other] - centres[index] for other in (index - 1, index + 1) if 0 <= other < len(centres)]
        # The side that points at the nearest frame lies along the track; a lone frame's shorter side is taken to.
        heading = min(steps, key=abs) if steps else min(sides, key=abs)
        along, across = sorted(sides, key=lambda side: -abs((heading / side * abs(side)).real))
        link = strip.links.get((index - 1, index))
        shift = link[0](centres[index]) - centres[index] if link else None
        lon, lat = frame.degrees(*frame.valid.centroid.coords[0])
        found.append(
            Footprint(
                photo=frame.name,
                lat=lat,
                lon=lon,
                along=float(abs(along)),
                across=float(abs(across)),
                area=frame.area,
                map_area=frame.map_area,
                overlap=strip.overlap(index),
                overlap_from="registration"
                if shift is not None
                else "georeferencing" + " (registration declined)" * ((index - 1, index) in strip.declined),
                shift=None if shift is None else (shift.real, shift.imag),
                outline=tuple(zip(*frame.degrees(*shapely.get_coordinates(frame.valid).T), strict=True)),
            )
        )
    return tuple(found)
