"""From a folder of images to the photos' true areas and overlaps."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..findings import Finding, limit, warning
from ..imagery.folder import read_strip
from ..imagery.lines import share_between_lines
from ..imagery.neighbours import Pair, Strip
from ..imagery.remarks import on_frames
from ..inputs.intake import Intake
from ..inputs.projected import coordinate_system
from ..inputs.units import quantity
from ..options import ImageOptions, ImageSettings
from ..records import Footprint, ImageSurvey
from ..records.images import FramePair
from ..results import ImagesResults, finish
from .applicability import applicable
from .calling import takes

TRIFLE = 1e-4  # of a frame: frames that only touch share this much by rounding


@takes(ImageSettings, "images")
def measure_images(settings: ImageSettings, intake: Intake) -> ImagesResults:
    """Measure each image's footprint, as `whitecoat images` does.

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
    footprints = footprints_of(strip)
    intake.findings += _cautions(strip, footprints, settings.register)
    survey = ImageSurvey(footprints=footprints, pairs=tuple(_pairs(strip)), unreadable=tuple(strip.unreadable))
    return finish(ImagesResults, survey, intake, settings)


def load_strip(folder: Path, settings: ImageOptions, intake: Intake) -> Strip:
    """Measure a folder's images, registering them if asked."""
    crs = coordinate_system(settings.image_crs).to_wkt() if settings.image_crs else ""
    return read_strip(folder, quantity(settings.search, "search") if settings.register else None, intake, crs)


def footprints_of(strip: Strip) -> tuple[Footprint, ...]:
    """Describe each frame."""
    declined = {later for _, later in strip.declined}
    return tuple(_footprint(strip, index, index in declined) for index in range(len(strip.frames)))


def _footprint(strip: Strip, index: int, was_declined: bool) -> Footprint:
    frame, centre = strip.frames[index], strip.centre(index)
    pairs = [(earlier, index) for earlier in {index - 1, *(one.earlier for one in strip.around(index))}]
    linked = sorted(pair for pair in pairs if pair in strip.links)
    if linked:
        source = "registration" + " (declined in part)" * was_declined
    else:
        source = ("georeferencing" if frame.georeferenced else "not known") + " (registration declined)" * was_declined
    # The first frame cedes nothing, but that is worth saying only beside shares that were measured.
    is_first = index == 0 and bool(strip.links)
    shift = next((strip.links[pair].move(centre) - centre for pair in linked[::-1] if _is_mapped(strip, pair)), None)
    along, across = _sides(strip, index) if frame.georeferenced else (None, None)
    lon, lat = frame.position or (None, None)
    rim = max(shapely.get_parts(frame.valid), key=lambda part: part.area).exterior.simplify(0.1)
    outline = np.column_stack(frame.degrees(*np.array(rim.coords).T)).tolist() if frame.georeferenced else []
    return Footprint(
        photo=frame.name,
        lat=lat,
        lon=lon,
        along=along,
        across=across,
        area=frame.area,
        map_area=frame.map_area,
        overlap=strip.overlap(index),
        overlap_share=strip.overlap_share(index) if frame.georeferenced or linked or is_first else None,
        overlap_between_lines=frame.area and frame.area * share_between_lines(strip, index),
        overlap_from="first frame" if is_first and not frame.georeferenced else source,
        shift=None if shift is None else (float(shift.real), float(shift.imag)),
        outline=tuple(map(tuple, outline)),
    )


def _is_mapped(strip: Strip, pair: Pair) -> bool:
    return all(strip.frames[index].georeferenced for index in pair)


def _sides(strip: Strip, index: int) -> tuple[float, float]:
    """Give a frame's sides along and across the track."""
    with np.errstate(invalid="ignore", divide="ignore"):  # sides that lie due east make GEOS divide by zero
        box = strip.outlines[index].minimum_rotated_rectangle
    sides = np.diff(shapely.get_coordinates(box)[:3] @ [1, 1j])
    near = [at for at in range(max(index - 4, 0), min(index + 5, len(strip.frames))) if strip.frames[at].georeferenced]
    steps = sorted(np.diff([strip.centre(at) for at in near]), key=abs)
    # Most steps from frame to frame are along the track, though not those at a turn. A tie goes to the shortest step,
    # and a lone frame's shorter side is taken to lie along.
    votes = [sides[np.abs((step / sides * np.abs(sides)).imag).argmin()] for step in steps if step]
    heading = max(votes, key=votes.count, default=min(sides, key=abs))
    along, across = sorted(sides, key=lambda side: -abs((heading / side * abs(side)).real))
    return float(abs(along)), float(abs(across))


def _pairs(strip: Strip) -> Iterator[FramePair]:
    """Describe each pair that overlaps, or that registration declined."""
    shares: dict[Pair, Any] = {pair: 0.0 if _is_mapped(strip, pair) else None for pair in strip.declined}
    for later, outline in enumerate(strip.outlines):
        for one in strip.around(later):
            if (share := one.ground.intersection(outline).area / outline.area) > TRIFLE:
                shares[one.earlier, later] = share
    for pair in sorted(shares, key=lambda pair: pair[::-1]):
        fit: dict[str, Any] = {}
        how = f"declined: {strip.declined[pair]}" if pair in strip.declined else "georeferencing"
        if link := strip.links.get(pair):
            how = "matched features" if link.matches else "other frames" if link.error is None else "same pixels"
            fit = {"matches": link.matches or None, "error": link.error}
        if link and _is_mapped(strip, pair):
            centre = strip.centre(pair[1])
            middle, east = map(complex, link.move(centre + np.array([0, 1])))
            fit |= {"shift": abs(middle - centre), "turn": float(np.angle(east - middle, deg=True))}
            fit |= {"scale": abs(east - middle)}
        earlier, photo = (strip.frames[index].name for index in pair)
        yield FramePair(photo=photo, earlier=earlier, share=shares[pair], measured_by=how, **fit)


def _cautions(strip: Strip, footprints: Sequence[Footprint], is_registered: bool) -> Iterator[Finding]:
    """Say what the table of footprints cannot be used for."""
    loose = [frame for frame in strip.frames if not frame.georeferenced]
    yield from on_frames(
        "image-unplaced",
        loose,
        "no georeferencing, so the area is not known, and a survey needs the camera and height instead."
        + " With --register, the share that overlaps is found from the ice." * (not is_registered),
    )
    if is_registered and len(loose) > 2:
        text = (
            "A frame with no georeferencing is tried against the one before, the nearest by GPS, and those around its "
            "matches. An overlap with any other frame is not found."
        )
        yield limit("image-pairs", text, loose[0].path.name)
    if crossing := [row for row in footprints if (row.overlap_between_lines or 0) > TRIFLE * (row.area or 0)]:
        between = sum(row.overlap_between_lines or 0 for row in crossing)
        yield warning(
            "overlap-between-lines",
            f"{between:,.0f} m² of the overlap, from {crossing[0].photo} on, is with frames of another line. With "
            "footprints.csv a survey takes it off the area, which is right only if the pups there were counted once, "
            "as 'whitecoat marks' does. If each line was counted by itself, the estimate would be too high: give the "
            "survey footprints_by_line.csv instead.",
            crossing[0].photo,
        )
