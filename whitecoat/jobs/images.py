"""From a folder of GeoTIFFs to the photos' true areas and overlaps."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..inputs.intake import Intake
from ..inputs.units import quantity
from ..options import ImageOptions
from ..results import Results, finish
from ..settings import validated
from ..survey import WithFindings

if TYPE_CHECKING:
    from ..imagery.neighbours import Strip


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """One image on the ice, in metres. `map_area` is what its own projection claims.

    `overlap` is shared with earlier frames; `shift` is the move east and north that registration found.
    """

    photo: str
    lat: float
    lon: float
    along: float
    across: float
    area: float
    map_area: float | None
    overlap: float
    overlap_from: str
    shift: tuple[float, float] | None
    outline: tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class ImageSurvey(WithFindings):
    """The footprints of a folder's images, and the names of those that could not be read."""

    footprints: tuple[Footprint, ...]
    unreadable: tuple[str, ...]


def measure_images(images: str | Path, **options: Any) -> Results:
    """Measure each GeoTIFF's footprint, as `whitecoat images` does. The keywords are that command's flags."""
    settings, intake = validated(ImageOptions, options, "images"), Intake()
    strip = load_strip(Path(images), settings, intake)
    return finish(
        "images", ImageSurvey(footprints=footprints_of(strip), unreadable=tuple(strip.unreadable)), intake, settings
    )


def load_strip(folder: Path, settings: ImageOptions, intake: Intake) -> Strip:
    """Measure a folder's images, registering them if asked."""
    from ..imagery.neighbours import read_strip

    return read_strip(folder, quantity(settings.search, "search") if settings.register else None, intake)


def footprints_of(strip: Strip) -> tuple[Footprint, ...]:
    """Describe each frame."""
    import shapely

    centres = np.array([complex(*outline.centroid.coords[0]) for outline in strip.outlines])
    found = []
    for index, frame in enumerate(strip.frames):
        sides = np.diff(shapely.get_coordinates(strip.outlines[index].minimum_rotated_rectangle)[:3] @ [1, 1j])
        steps = [centres[other] - centres[index] for other in (index - 1, index + 1) if 0 <= other < len(centres)]
        # The side that points at the nearest frame lies along the track; a lone frame's shorter side is taken to.
        heading = min(steps, key=abs) if steps else min(sides, key=abs)
        along, across = sorted(sides, key=lambda side: -abs((heading / side * abs(side)).real))
        shift = strip.shifts[index]
        found.append(
            Footprint(
                photo=frame.name,
                lat=frame.outline.centroid.y,
                lon=frame.outline.centroid.x,
                along=float(abs(along)),
                across=float(abs(across)),
                area=frame.area,
                map_area=frame.map_area,
                overlap=strip.overlap(index),
                overlap_from="registration"
                if shift is not None
                else "georeferencing" + " (registration declined)" * (frame.name in strip.declined),
                shift=None if shift is None else (shift.real, shift.imag),
                outline=tuple(frame.outline.exterior.coords),
            )
        )
    return tuple(found)
