"""From photos or a transect table to strips in their order across the survey."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats, Indices, Labels, groups, listing
from ..values.counts import Photos, Transects
from ..values.design import Methods, Stratum
from .earth import Plane, main_axis
from .footprints import Footprints, chosen_footprints
from .lines import Lines, by_label, by_position, cover, end_to_end, space_lines
from .overlap import union_area
from .track import Track, make_track

LONGEST_GAP = 150_000.0
THINNING_MATTERS = 0.01  # under this, a few spoilt photos leave the published equation as it is


@dataclass(frozen=True, kw_only=True)
class Layout:
    """A stratum's strips in order across the survey, and the strip of each row of its counts.

    A strip is a row of a transect table, or the photos of one label; several may lie on one of the `lines`, and
    `cover` is then the share of its length that each stands for. `area` is the sum of the photos' areas and `union`
    the area that they cover. `ends` are points on `plane`, NaN where positions are not known. `emphasis` is each
    row's weight within its strip. With a `stratum_area`, the bands give only the rows' relative weights.
    """

    name: Labels
    length: Floats
    area: Floats
    union: Floats
    photos: Floats
    ends: Floats
    lines: Lines
    cover: Floats
    strip: Indices
    count: Floats
    emphasis: Floats
    plane: Plane | None
    stratum_area: float | None = None
    axis: complex = 1
    tracks: tuple[Track, ...] = ()
    footprints: Footprints | None = None

    @property
    def spacing(self) -> Floats:
        """The width of the band that each strip stands for."""
        return self.lines.spacing[self.lines.of]

    @property
    def line_names(self) -> Labels:
        """Each line by the labels of its strips."""
        names: list[dict[str, None]] = [{} for _ in range(len(self.lines))]
        for name, line in zip(self.name, self.lines.of, strict=True):
            names[line][name] = None
        return np.array(["+".join(labels) for labels in names], dtype=object)

    @property
    def normal(self) -> complex:
        """The direction in which the lines are counted."""
        return _normal(self.axis)

    @property
    def reach(self) -> Floats:
        """Where each strip starts and ends along the lines."""
        return _reach(self.ends, self.axis, self.length)

    @property
    def joints(self) -> Floats:
        """The step from each end of a strip of photos to a piece of its line that follows at once, or else zero."""
        joints, reach = np.zeros((len(self.tracks), 2)), self.reach
        order = np.lexsort((reach[:, 0], self.lines.of)) if self.tracks else ()
        for a, b in pairwise(order):
            step, usual = reach[b, 0] - reach[a, 1], min(self.tracks[a].step, self.tracks[b].step)
            if self.lines.of[a] == self.lines.of[b] and 0 < step < 1.5 * usual:
                joints[a, 1] = joints[b, 0] = step
        return joints

    def totals(self, by_row: Floats) -> Floats:
        """Sum a value over the rows of each strip, leaving out photos that were not read."""
        return np.bincount(self.strip, np.where(np.isnan(self.count), 0, by_row), len(self.name))

    def weights(self, area: Floats) -> Floats:
        """Give the pups that one pup in each row stands for: T W of Øigård et al. 2014, eq. 3."""
        if self.stratum_area:
            return self.stratum_area * (self.spacing / (self.spacing @ area))[self.strip] * self.emphasis
        return (self.spacing * self.length * self.cover / area)[self.strip] * self.emphasis

    @property
    def photo_weights(self) -> Floats:
        """The pups on the ice that one pup on each photo stands for, with overlap allowed for."""
        return self.weights(self.union)

    @property
    def raw_pups(self) -> Floats:
        """Each strip's part of the estimate before any correction."""
        return self.totals(self.weights(self.area) * self.count)

    @property
    def photo_points(self) -> Floats:
        """The centre of each photo on the plane."""
        points = np.empty(len(self.strip), complex)
        for track in self.tracks:
            points[track.rows] = track.points * track.axis
        return points


def lay_out(stratum: Stratum, methods: Methods) -> Layout:
    """Measure each transect, and order them by where they lie and not by their labels."""
    counts, stratum = stratum.counts, replace(stratum, area=None) if methods.method == "gam" else stratum
    layout = (
        _from_photos(counts, stratum, methods) if isinstance(counts, Photos) else _from_table(counts, stratum, methods)
    )
    searched, flown = (layout.union if methods.overlap else layout.area).sum(), layout.length.sum()
    if stratum.area and searched > 1.05 * stratum.area:
        raise SurveyError(
            f"{searched / 1e6:,.4g} km² were searched, but the stratum's area is {stratum.area / 1e6:,.4g} km²: "
            "check their units."
        )
    if not stratum.area and searched / flown > 1.05 * layout.spacing.mean():
        raise SurveyError(
            f"The strips are {searched / flown:,.0f} m wide but only "
            f"{layout.spacing.mean():,.0f} m apart: check the units of the spacing, lengths and areas."
        )
    return layout


def _normal(axis: complex) -> complex:
    """Give the direction across the lines that runs north to south, or else west to east."""
    normal = axis * 1j
    return complex(normal * (-np.sign(normal.imag) if abs(normal.imag) > 0.5 else np.sign(normal.real)))


def _reach(ends: Floats, axis: complex, length: Floats) -> Floats:
    reach = np.sort((ends / axis).real, axis=1)
    return np.where(np.ptp(reach, axis=1, keepdims=True) < 1, reach + np.outer(length, [-0.5, 0.5]), reach)


def _joined(stratum: Stratum, position: Floats, reach: Floats | None = None, **strips: Any) -> Layout:
    """Join strips into lines. `reach` is given where the strips' ends do not say how they lie along the lines."""
    name, length, union = strips["name"], strips["length"], strips["union"]
    stated = np.full(len(name), np.nan)
    stated[strips["strip"]] = stratum.counts.spacing
    if (stated == 0).any() or (np.abs(stated[strips["strip"]] - stratum.counts.spacing) > 1).any():
        raise SurveyError("The spacing column must hold one value above zero for each transect.")
    stated = np.where(np.isnan(stated), stratum.spacing or np.nan, stated)
    is_random = bool(stratum.area) and np.isnan(stated).any()
    if reach is None and not is_random:
        reach = _reach(strips["ends"], strips["axis"], length)
        line = by_position(name, position, reach, float(np.median(union / length)), stated)
    else:
        reach, line = _reach(strips["ends"], strips["axis"], length) if reach is None else reach, by_label(name)
    if line.max() < 1:
        raise SurveyError(
            f"'{stratum.name}' has one transect, and one transect gives no variance. "
            "Join it to a neighbouring stratum, with a spacing column if the spacings differ."
        )
    shares = cover(line, reach, union / length)
    if stratum.area and is_random:
        stated = np.full(len(name), stratum.area / (length @ shares))
    return Layout(lines=space_lines(line, position, stated), cover=shares, stratum_area=stratum.area, **strips)


def _from_photos(photos: Photos, stratum: Stratum, methods: Methods) -> Layout:
    footprints = chosen_footprints(stratum)
    plane = Plane(photos.lat, photos.lon, methods.earth_radius)
    points = plane.project(photos.lat, photos.lon)
    members = groups(photos.transect)
    axis = main_axis(np.concatenate([points[rows] - points[rows].mean() for rows in members.values()]))
    position = (np.array([points[rows].mean() for rows in members.values()]) / _normal(axis)).real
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
    layout = _joined(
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


def has_ends(ends: Floats) -> bool:
    """Whether strips have two ends, and not one position or none."""
    return bool((np.abs(ends[:, 1] - ends[:, 0]) > 1).any())


def _axis_of_middles(names: Labels, middles: Floats) -> complex:
    """Follow each transect's segments; with one row a transect, take the lines to run east or else north."""
    within = np.concatenate([middles[rows] - middles[rows].mean() for rows in groups(names).values()])
    if np.abs(within).max() > 1:
        return main_axis(within)
    return 1 + 0j if np.ptp(middles.imag) > np.ptp(middles.real) / 3 else 1j


def _cut_into_segments(table: Transects, ends: Floats) -> tuple[Floats, Floats]:
    """Share a transect out among segments that each repeat its ends; give their own ends, and their parts of it."""
    ends, part = ends.copy(), np.ones(len(ends))
    for rows in groups(table.name).values() if any(table.segment) else ():
        if len(set(table.segment[rows])) > 1 and (ends[rows] == ends[rows[0]]).all():
            sizes = (size[rows] for size in (table.length, table.area, table.photos) if (size[rows] > 0).all())
            reach = end_to_end(
                np.zeros(len(rows), int), next(sizes, part[rows]), table.segment[rows], table.observer[rows]
            )
            ends[rows] = ends[rows, :1] + np.diff(ends[rows]) * reach / reach.max()
            part[rows] = np.diff(reach)[:, 0] / reach.max()
    return ends, part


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
        axis = main_axis(ends[:, 1] - ends[:, 0]) if has_ends(ends) else _axis_of_middles(table.name, ends[:, 0])
        position = (ends.mean(axis=1) / _normal(axis)).real
        order = np.argsort(position, kind="stable")
        between_ends = plane.distance(table.start_lat, table.start_lon, table.end_lat, table.end_lon)
        ends, part = _cut_into_segments(table, ends)
        length = np.where(np.isnan(length), between_ends * part, length)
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
    reach = None
    if not has_ends(ends):
        segment = table.segment if any(table.segment) or not plane else ends[:, 0].astype(str)
        reach = end_to_end(by_label(table.name), length, segment, table.observer)[order]
    return _joined(
        stratum,
        position[order],
        reach,
        name=table.name[order],
        length=length[order],
        area=area[order],
        union=area[order],
        photos=table.photos[order],
        ends=ends[order],
        strip=np.argsort(order),
        count=table.count,
        emphasis=np.ones(size),
        plane=plane,
        axis=axis,
        footprints=footprints,
    )
