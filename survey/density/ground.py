"""The grid of cells over which a density surface is summed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import SurveyError
from ..geometry.earth import Plane
from ..geometry.layout import Layout
from ..values.arrays import Floats, Mask
from ..values.design import Methods, Sampler, Stratum
from .bands import cell_shares, exact_cell_shares, in_bands, lay_bands

CELLS = 10_000  # about this many cover the surveyed ground
SLIVER = 1e-6  # a smaller share of a cell is rounding error
WANDER = 1.25  # lines up to this many spacings apart leave no unsurveyed ground between them
AREA_TOLERANCE = 0.05
CORNERS = np.array([0, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / 2  # of a cell of side one, and its centre
# Points in a cell of side one. No two share a row or a column, so that a narrow lead is met in proportion.
WITHIN_CELL = ((np.arange(21) + 0.5) + 1j * (np.arange(21) * 13 % 21 + 0.5)) / 21 - (0.5 + 0.5j)


@dataclass(frozen=True, kw_only=True)
class Ground:
    """Square cells of side `cell`, north up from the top left `corner`. `region` is a polygon on the same plane.

    `inside` marks the cells that are summed over. For each of those, `share` is how much of it is summed, and
    `unsurveyed` whether it lies outside the strips.
    """

    crs: str
    corner: tuple[float, float]
    cell: float
    points: Floats
    lat: Floats
    lon: Floats
    inside: Mask
    share: Floats
    unsurveyed: Mask
    region: Any

    @property
    def areas(self) -> Floats:
        """The square metres summed in each cell."""
        return self.share * self.cell**2


def lay_grid(stratum: Stratum, layout: Layout, plane: Plane, methods: Methods) -> Ground:
    """Cover the stratum's region, or else its strips, less removed gaps and what its ice mask calls water."""
    import shapely

    region = None
    if stratum.region is None:
        outline, margin, area = layout.ends.ravel(), layout.spacing.max(), float(layout.spacing @ layout.length)
    else:
        region = shapely.transform(
            shapely.segmentize(stratum.region, 0.05),
            lambda at: plane.project(at[:, 1], at[:, 0]).view(float).reshape(-1, 2),
        )
        outline, margin, area = shapely.get_coordinates(region) @ [1, 1j], 0.0, region.area
    west, east = outline.real.min() - margin, outline.real.max() + margin
    south, north = outline.imag.min() - margin, outline.imag.max() + margin
    cell = max((area / CELLS) ** 0.5, ((east - west) * (north - south) / (40 * CELLS)) ** 0.5)
    points = (np.arange(west, east, cell) + cell / 2) + 1j * (np.arange(north, south, -cell) - cell / 2)[:, None]
    share, surveyed, on_ground = _cover(layout, region, points, cell, methods)
    if stratum.ice:
        share = share * _ice_shares(stratum.ice, plane, points, cell, share, on_ground)
    inside = share > SLIVER
    lat, lon = plane.locate(points)
    return Ground(
        crs=plane.crs,
        corner=(float(west), float(north)),
        cell=cell,
        points=points,
        lat=lat,
        lon=lon,
        inside=inside,
        share=share[inside],
        unsurveyed=~surveyed[inside],
        region=region,
    )


def in_region(region: Any, points: Floats) -> Mask:
    """Mark the points in a polygon, or all of them if there is none."""
    import shapely

    return np.full(points.shape, True) if region is None else shapely.contains_xy(region, points.real, points.imag)


def _cover(
    layout: Layout, region: Any, points: Floats, cell: float, methods: Methods
) -> tuple[Floats, Mask, Callable[[Floats], Mask]]:
    """Give the share of each cell to sum, the cells that were surveyed, and a test of points in a part cell."""
    strips, gaps = lay_bands(layout, methods.remove_gaps)
    if methods.family == "negative-binomial" and not gaps and _lines_tile(layout):
        # This family's released totals are sums over whole cells, and stay so wherever those are the right ground.
        surveyed = _nearest_line_reaches(layout, points)
        whole = surveyed if region is None else in_region(region, points)
        return whole.astype(float), surveyed, lambda at: np.full(at.shape, True)
    if region is None:
        return exact_cell_shares(strips, points, cell), np.full(points.shape, True), lambda at: in_bands(strips, at)

    def on_ground(at: Floats) -> Mask:
        return in_region(region, at) & ~in_bands(gaps, at)

    corners = in_region(region, points[..., None] + cell * CORNERS)
    share = corners.all(axis=-1) * np.maximum(1.0 - sum(cell_shares(gap, points, cell) for gap in gaps), 0)
    border = corners.any(axis=-1) & ~corners.all(axis=-1)
    share[border] = on_ground(points[border][:, None] + cell * WITHIN_CELL).mean(axis=1)
    reach = [replace(band, width=WANDER * band.width) for band in (*strips, *gaps)]
    return share, in_bands(reach, points), on_ground


def _ice_shares(
    ice: Sampler, plane: Plane, points: Floats, cell: float, share: Floats, on_ground: Callable[[Floats], Mask]
) -> Floats:
    """Give the share of each cell's ground that is ice.

    A part cell is judged on its own ground alone, or a lead with the camera off would be taken out twice.
    """
    is_ice, unknown = np.zeros((2, *share.shape))
    cells = np.flatnonzero(share > SLIVER)
    samples = points.ravel()[cells, None] + cell * WITHIN_CELL
    counted = np.zeros(samples.shape, bool)
    is_part = share.ravel()[cells] < 0.98
    counted[is_part] = on_ground(samples[is_part])
    by_centre = ~counted.any(axis=1)
    samples[by_centre, 0], counted[by_centre, 0] = points.ravel()[cells[by_centre]], True
    values, owner = ice(*plane.locate(samples[counted])), np.nonzero(counted)[0]
    for target, marked in ((is_ice, values > 0), (unknown, np.isnan(values))):
        target.flat[cells] = np.bincount(owner, marked, len(cells)) / counted.sum(axis=1)
    if (missing := (unknown * share).sum() / max(share.sum(), SLIVER)) > 0.01:
        raise SurveyError(
            f"The ice mask has no value on {missing:.0%} of the ground. It needs 0 for water, and more for ice."
        )
    return is_ice


def _line_positions(layout: Layout) -> Floats:
    return np.array([np.mean(track.points * track.axis / layout.axis).imag for track in layout.tracks])


def _lines_tile(layout: Layout) -> bool:
    """Tell whether the ground nearest each line is near enough the band that the line stands for."""
    across = _line_positions(layout)
    order = np.argsort(across)
    steps, spacing, length = np.diff(across[order]), layout.spacing[order], layout.length[order]
    widths = (np.append(spacing[0], steps) + np.append(steps, spacing[-1])) / 2
    no_hole = (steps <= WANDER * (spacing[:-1] + spacing[1:]) / 2).all()
    return bool(
        no_hole and len(layout.lines) == len(across) and abs(widths @ length / (spacing @ length) - 1) <= AREA_TOLERANCE
    )


def _nearest_line_reaches(layout: Layout, points: Floats) -> Mask:
    """Mark the points between the outer bands' edges whose nearest transect reaches as far along."""
    turned, ends, across = points / layout.axis, layout.ends / layout.axis, _line_positions(layout)
    order = np.argsort(across)
    strip = order[np.searchsorted((across[order][1:] + across[order][:-1]) / 2, turned.imag)]
    half = np.maximum(layout.length, np.ptp(ends.real, axis=1))[strip] / 2
    low, high = across[order[0]] - layout.spacing[order[0]] / 2, across[order[-1]] + layout.spacing[order[-1]] / 2
    return (np.abs(turned.real - ends.real.mean(axis=1)[strip]) < half) & (low < turned.imag) & (turned.imag < high)
