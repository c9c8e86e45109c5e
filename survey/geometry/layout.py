"""From photos or a transect table to strips in their order across the survey."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats, Indices, Labels, groups, listing
from ..values.counts import Photos, Transects
from ..values.design import Methods, Stratum
from .earth import Plane, main_axis
from .footprints import Footprints, chosen_footprints
from .overlap import union_area

GAP_STEPS = 3.0  # more usual steps than this between two photos means that the camera was off
LONGEST_GAP = 150_000.0


@dataclass(frozen=True)
class Track:
    """The photos of one transect in flying order, with x along its line and y off it."""

    rows: Indices
    points: Floats
    axis: complex

    @property
    def gaps(self) -> Floats:
        """The distance flown with the camera off after each photo but the last."""
        steps = np.diff(self.points.real)
        usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
        return np.where(steps > GAP_STEPS * usual, steps - usual, 0.0)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """A stratum's strips in order across the survey, and the strip of each row of its counts.

    `area` is the sum of the photos' areas and `union` the area that they cover. `position` is the distance
    across the survey and `ends` are points on `plane`; both are NaN where positions are not known.
    `spacing` is the width of the band that each strip stands for.
    """

    name: Labels
    length: Floats
    area: Floats
    union: Floats
    photos: Floats
    ends: Floats
    position: Floats
    spacing: Floats
    strip: Indices
    count: Floats
    plane: Plane | None
    axis: complex = 1
    tracks: tuple[Track, ...] = ()
    footprints: Footprints | None = None

    def totals(self, by_row: Floats) -> Floats:
        """Sum a value over the rows of each strip, leaving out photos that were not read."""
        return np.bincount(self.strip, np.where(np.isnan(self.count), 0, by_row), len(self.name))

    def weights(self, area: Floats) -> Floats:
        """Give T W of Øigård et al. 2014, eq. 3: the pups that one pup on each strip stands for."""
        return self.spacing * self.length / area

    @property
    def photo_weights(self) -> Floats:
        """The pups on the ice that one pup on each photo stands for, with overlap allowed for."""
        return self.weights(self.union)[self.strip]

    @property
    def raw_pups(self) -> Floats:
        """Each strip's part of the estimate before any correction."""
        return self.weights(self.area) * self.totals(self.count)

    @property
    def photo_points(self) -> Floats:
        """The centre of each photo on the plane."""
        points = np.empty(len(self.strip), complex)
        for track in self.tracks:
            points[track.rows] = track.points * track.axis
        return points


def lay_out(stratum: Stratum, methods: Methods) -> Layout:
    """Measure each transect, and order them by where they lie and not by their labels."""
    counts = stratum.counts
    layout = (
        _from_photos(counts, stratum, methods) if isinstance(counts, Photos) else _from_table(counts, stratum, methods)
    )
    if len(layout.name) < 2:
        raise SurveyError(
            f"'{stratum.name}' has one transect, and one transect gives no variance. "
            "Join it to a neighbouring stratum, with a spacing column if the spacings differ."
        )
    layout = replace(layout, spacing=_band_widths(layout, stratum))
    searched = layout.union if methods.overlap else layout.area
    if searched.sum() / layout.length.sum() > 1.05 * layout.spacing.mean():
        raise SurveyError(
            f"The strips are {searched.sum() / layout.length.sum():,.0f} m wide but only "
            f"{layout.spacing.mean():,.0f} m apart: check the units of the spacing, lengths and areas."
        )
    return layout


def _band_widths(layout: Layout, stratum: Stratum) -> Floats:
    """Give each strip half the distance to each neighbour, as stated in the table or design, or as measured."""
    stated = np.full(len(layout.name), np.nan)
    stated[layout.strip] = stratum.counts.spacing
    if (stated == 0).any() or (np.abs(stated[layout.strip] - stratum.counts.spacing) > 1).any():
        raise SurveyError("The spacing column must hold one value above zero for each transect.")
    stated = np.where(np.isnan(stated), stratum.spacing or np.nan, stated)
    measured = np.abs(np.diff(layout.position))
    if np.isnan(stated).any():
        if np.isnan(measured).any():
            raise SurveyError("The spacing is not given, and there are no positions to measure it from.")
        between = measured
    elif np.isnan(measured).any():
        return stated
    else:
        # Where the spacing changes, the positions tell which of the two applies to the step between.
        before, after = stated[:-1], stated[1:]
        between = np.where(np.abs(measured - before) <= np.abs(measured - after), before, after)
    return (np.append(between[0], between) + np.append(between, between[-1])) / 2


def _track(rows: Indices, points: Floats, fallback: complex) -> Track:
    centred = points - points.mean()
    axis = main_axis(centred) if np.abs(centred).max() > 1 else fallback
    if len(rows) >= 8:
        # A stray position must not turn the line: refit on the photos nearest the middle.
        reach = np.abs(points - (np.median(points.real) + 1j * np.median(points.imag)))
        near = points[reach <= 2.5 * np.median(reach)]
        axis = main_axis(near - near.mean()) if np.ptp(near.real) + np.ptp(near.imag) > 1 else axis
    turned = points / axis
    order = np.argsort(turned.real, kind="stable")
    return Track(rows[order], turned[order], axis)


def _across(centres: Floats, axis: complex) -> tuple[Floats, Indices]:
    """Give distances across the survey, and the order that runs north to south (or west to east)."""
    normal = axis * 1j
    normal *= -np.sign(normal.imag) if abs(normal.imag) > 0.5 else np.sign(normal.real)
    position = (centres / normal).real
    return position - position.min(), np.argsort(position, kind="stable")


def _from_photos(photos: Photos, stratum: Stratum, methods: Methods) -> Layout:
    footprints = chosen_footprints(stratum)
    plane = Plane(photos.lat, photos.lon, methods.earth_radius)
    points = plane.project(photos.lat, photos.lon)
    members = groups(photos.transect)
    axis = main_axis(np.concatenate([points[rows] - points[rows].mean() for rows in members.values()]))
    position, order = _across(np.array([points[rows].mean() for rows in members.values()]), axis)
    names = np.array(list(members), dtype=object)[order]
    tracks = tuple(_track(members[name], points[members[name]], axis) for name in names)
    strip = np.empty(len(points), int)
    for index, track in enumerate(tracks):
        strip[track.rows] = index
    was_read = photos.readings.was_read
    area = np.bincount(strip, footprints.area * was_read)
    if (area == 0).any():
        raise SurveyError(
            f"No photo was read on transect {listing(names[area == 0])}. Read some, or leave the transect out "
            "and let the spacing be measured."
        )
    end_rows = np.array([track.rows[[0, -1]] for track in tracks])
    return Layout(
        name=names,
        length=_lengths(photos, tracks, end_rows, footprints, plane, methods),
        area=area,
        union=_unions(photos, tracks, footprints, area) if methods.overlap else area,
        photos=np.bincount(strip, was_read),
        ends=points[end_rows],
        position=position[order],
        spacing=np.empty(0),
        strip=strip,
        count=photos.readings.count,
        plane=plane,
        axis=axis,
        tracks=tracks,
        footprints=footprints,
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
    stacked = (length < 1) & (np.array([len(track.rows) for track in tracks]) > 1)
    if stacked.any():
        raise SurveyError(f"All photos on transect {listing(photos.transect[first[stacked]])} have one position.")
    # A lone photo has no length from centre to centre, and its pups must not vanish.
    length += np.where((methods.length == "edges") | (first == last), footprints.along[end_rows].mean(axis=1), 0)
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


def _from_table(table: Transects, stratum: Stratum, methods: Methods) -> Layout:
    size = len(table.name)
    plane, axis, length = None, 1 + 0j, table.length
    ends, position, order = np.full((size, 2), np.nan, complex), np.full(size, np.nan), np.arange(size)
    if table.has_positions:
        plane = Plane(
            np.append(table.start_lat, table.end_lat),
            np.append(table.start_lon, table.end_lon),
            methods.earth_radius,
        )
        ends = np.column_stack(
            [plane.project(table.start_lat, table.start_lon), plane.project(table.end_lat, table.end_lon)]
        )
        axis = main_axis(ends[:, 1] - ends[:, 0])
        position, order = _across(ends.mean(axis=1), axis)
        between_ends = plane.distance(table.start_lat, table.start_lon, table.end_lat, table.end_lon)
        length = np.where(np.isnan(length), between_ends, length)
    if not (length > 0).all():
        raise SurveyError(f"Transect {listing(table.name[~(length > 0)])} has no length: give one, or both its ends.")
    area = np.where(np.isnan(table.area), length * table.width, table.area)
    footprints = None
    if np.isnan(area).any() and np.isfinite(table.photos).any():
        footprints = chosen_footprints(stratum)
        area = np.where(np.isnan(area), table.photos * footprints.area, area)
    if not (area > 0).all():
        raise SurveyError(
            f"Transect {listing(table.name[~(area > 0)])} has no searched area: give its area, width or photos."
        )
    if methods.length == "edges" and footprints and footprints.has_shape:
        length = length + np.where(np.isnan(table.length), footprints.along, 0)
    return Layout(
        name=table.name[order],
        length=length[order],
        area=area[order],
        union=area[order],
        photos=table.photos[order],
        ends=ends[order],
        position=position[order],
        spacing=np.empty(0),
        strip=np.argsort(order),
        count=table.count,
        plane=plane,
        axis=axis,
        footprints=footprints,
    )
