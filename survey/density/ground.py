"""The grid of cells over which a density surface is summed."""

from dataclasses import dataclass

import numpy as np

from ..errors import SurveyError
from ..geometry.earth import Plane
from ..geometry.layout import Layout
from ..values.arrays import Floats, Mask
from ..values.design import Stratum

CELLS = 10_000  # about this many cover the surveyed ground


@dataclass(frozen=True, kw_only=True)
class Ground:
    """Square cells of side `cell`, north up from the top left `corner`.

    `inside` marks the cells that are summed over, and `unsurveyed` those among them that lie outside the strips.
    """

    crs: str
    corner: tuple[float, float]
    cell: float
    points: Floats
    lat: Floats
    lon: Floats
    inside: Mask
    unsurveyed: Mask


def lay_grid(stratum: Stratum, layout: Layout, plane: Plane) -> Ground:
    """Cover the stratum's region, or else its strips, and leave out the cells that its ice mask calls water."""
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
    points = np.arange(west + cell / 2, east, cell) + 1j * np.arange(north - cell / 2, south, -cell)[:, None]
    in_strips = _in_strips(layout, points)
    inside = in_strips.copy() if region is None else shapely.contains_xy(region, points.real, points.imag)
    lat, lon = plane.locate(points)
    if stratum.ice:
        ice = stratum.ice(lat[inside], lon[inside])
        if np.isnan(ice).mean() > 0.01:
            raise SurveyError(
                f"The ice mask has no value on {np.isnan(ice).mean():.0%} of the ground. It needs 0 "
                "for water, and more for ice."
            )
        inside[inside] = ice > 0
    return Ground(
        crs=plane.crs,
        corner=(float(west), float(north)),
        cell=cell,
        points=points,
        lat=lat,
        lon=lon,
        inside=inside,
        unsurveyed=~in_strips[inside],
    )


def _in_strips(layout: Layout, points: Floats) -> Mask:
    """Mark the points whose nearest transect reaches as far along, and is no further off than it stands for."""
    turned, ends = points / layout.axis, layout.ends / layout.axis
    across = np.array([np.mean(track.points * track.axis / layout.axis).imag for track in layout.tracks])
    order = np.argsort(across)
    strip = order[np.searchsorted((across[order][1:] + across[order][:-1]) / 2, turned.imag)]
    half = np.maximum(layout.length, np.ptp(ends.real, axis=1))[strip] / 2
    low, high = across[order[0]] - layout.spacing[order[0]] / 2, across[order[-1]] + layout.spacing[order[-1]] / 2
    return (np.abs(turned.real - ends.real.mean(axis=1)[strip]) < half) & (low < turned.imag) & (turned.imag < high)
