"""From photos to strips: each transect's length, and the area that it covers."""

from dataclasses import replace

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats, Indices, groups, listing
from ..values.counts import Photos
from ..values.design import Methods, Stratum
from .earth import Plane, main_axis
from .footprints import Footprints, chosen_footprints
from .joining import joined
from .layout import Layout, normal_of
from .overlap import union_area
from .track import Track, make_track

LONGEST_GAP = 150_000.0
THINNING_MATTERS = 0.01  # under this, a few spoilt photos leave the published equation as it is


def from_photos(photos: Photos, stratum: Stratum, methods: Methods) -> Layout:
    """Make a strip of the photos of each label."""
    footprints = chosen_footprints(stratum)
    plane = Plane(photos.lat, photos.lon, methods.earth_radius)
    points = plane.project(photos.lat, photos.lon)
    members = groups(photos.transect)
    axis = main_axis(np.concatenate([points[rows] - points[rows].mean() for rows in members.values()]))
    position = (np.array([points[rows].mean() for rows in members.values()]) / normal_of(axis)).real
    order = np.argsort(position, kind="stable")
    names = np.array(list(members), dtype=object)[order]
    tracks = tuple(
        make_track(rows, points[rows], axis, footprints.across[rows], photos.camera[rows])
        for rows in map(members.__getitem__, names)
    )
    was_read, strip, emphasis = photos.readings.was_read, np.empty(len(points), int), np.empty(len(points))
    for index, track in enumerate(tracks):
        strip[track.rows] = index
        once = methods.overlap and footprints.has_shape
        emphasis[track.rows] = track.emphasis(was_read[track.rows], footprints.along[track.rows].mean() * once)
    area = np.bincount(strip, footprints.area * was_read)
    if (area == 0).any():
        raise SurveyError(
            f"No photo was read on transect {listing(names[area == 0])}. Read some, or leave the transect out "
            "and let the spacing be measured."
        )
    end_rows = np.array([track.rows[[0, -1]] for track in tracks])
    layout = joined(
        stratum,
        position[order],
        name=names,
        length=_lengths(photos, tracks, end_rows, footprints, plane, methods),
        area=area,
        union=_unions(photos, tracks, footprints, area) if methods.overlap else area,
        photos=np.bincount(strip, was_read),
        ends=points[end_rows],
        strip=strip,
        count=photos.readings.count,
        emphasis=emphasis,
        plane=plane,
        axis=axis,
        tracks=tracks,
        footprints=footprints,
    )
    if methods.length == "centres":
        layout = replace(layout, length=layout.length + layout.joints.sum(axis=1) / 2)
    plain = replace(layout, emphasis=np.ones(len(points)))
    return (
        layout if abs(layout.raw_pups.sum() - plain.raw_pups.sum()) > THINNING_MATTERS * plain.raw_pups.sum() else plain
    )


def _lengths(
    photos: Photos,
    tracks: tuple[Track, ...],
    end_rows: Indices,
    footprints: Footprints,
    plane: Plane,
    methods: Methods,
) -> Floats:
    for track in tracks:
        steps = np.abs(np.diff(track.points))
        if (steps > LONGEST_GAP).any():
            pair = track.rows[steps.argmax() :][:2]
            raise SurveyError(
                f"Photos {' and '.join(photos.readings.photo[pair])} follow each other on transect "
                f"{photos.transect[pair[0]]} but lie {steps.max() / 1000:,.0f} km apart: "
                "a position is mistyped, or a longitude has lost its sign."
            )
    first, last = end_rows.T
    length = plane.distance(photos.lat[first], photos.lon[first], photos.lat[last], photos.lon[last])
    length = np.array([np.ptp(t.points.real) if t.cameras > 1 else own for t, own in zip(tracks, length, strict=True)])
    lone = np.array([len(track.rows) <= track.cameras for track in tracks])
    stacked = (length < 1) & ~lone
    if stacked.any():
        raise SurveyError(f"All photos on transect {listing(photos.transect[first[stacked]])} have one position.")
    # A lone photo has no length from centre to centre, and its pups must not vanish.
    length += np.where((methods.length == "edges") | lone, footprints.along[end_rows].mean(axis=1), 0)
    if methods.remove_gaps:
        length -= [track.gaps.sum() for track in tracks]
    return length


def _unions(photos: Photos, tracks: tuple[Track, ...], footprints: Footprints, area: Floats) -> Floats:
    was_read = photos.readings.was_read
    union = area.copy()
    for index, track in enumerate(tracks):
        read = was_read[track.rows]
        rows = track.rows[read]
        if np.isfinite(photos.overlap[rows]).any() and read.all():
            union[index] -= np.nansum(photos.overlap[rows])
        elif footprints.has_shape:
            union[index] = union_area(track.points[read], footprints.along[rows], footprints.across[rows])
    if (union <= 0).any():
        raise SurveyError("The overlap column adds up to more than the photos' area.")
    return np.where(area - union < 1e-6 * area, area, union)
