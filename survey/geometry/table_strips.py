"""From a table of transects to strips."""

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats, Labels, groups, listing
from ..values.counts import Transects
from ..values.design import Methods, Stratum
from .earth import Plane, main_axis
from .footprints import chosen_footprints
from .joining import joined
from .layout import Layout, has_ends, normal_of
from .lines import by_label, end_to_end


def from_table(table: Transects, stratum: Stratum, methods: Methods) -> Layout:
    """Make a strip of each row."""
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
        position = (ends.mean(axis=1) / normal_of(axis)).real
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
    return joined(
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
