"""Pups on the ice from a smooth surface of density, summed over the surveyed ground."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import FitError, SurveyError
from ..findings import Finding, WithFindings, limit, warning
from ..geometry.layout import Layout, lay_out
from ..values.arrays import Floats, Mask
from ..values.counts import Photos
from ..values.design import Methods, Stratum
from ..values.estimate import Estimate, normal
from .count_model import CountFit, ThinPlate, fit_counts

CELLS = 10_000  # about this many cover the surveyed ground
LAGS = 10
FEWEST_OCCUPIED = 20
RUNAWAY = 2.0  # a surface with this many times the transects' pups, on the same ground, has failed


@dataclass(frozen=True)
class BasisFit:
    """The surface at one basis size, fitted to the raw counts."""

    size: int
    edf: float
    dispersion: float
    aic: float
    total: float
    se: float


@dataclass(frozen=True, kw_only=True)
class Surface(WithFindings):
    """A stratum's density surface, from raw counts. Its `total` is the mean over the bases.

    The total's variance is the mean variance of the bases plus `between_bases` squared. `transects` lists
    (name, observed, expected); `autocorrelation` is of residuals 1, 2, ... photos apart along a line; and
    `covariates` are effects on log density for one SD, at the largest basis.
    """

    stratum: str
    area: float
    total: Estimate
    between_bases: float
    transect_total: float
    bases: tuple[BasisFit, ...]
    transects: tuple[tuple[str, float, float], ...]
    autocorrelation: tuple[float, ...]
    covariates: dict[str, Estimate]


@dataclass(frozen=True)
class DensityMap:
    """Raw pups a square metre and their CV, north up, NaN off the ground summed over. `corner` is top left."""

    crs: str
    corner: tuple[float, float]
    cell: float
    lat: Floats
    lon: Floats
    density: Floats
    cv: Floats


def _in_strips(layout: Layout, points: Floats) -> Mask:
    """Mark the points whose nearest transect reaches as far along, and is no further off than it stands for."""
    turned, ends = points / layout.axis, layout.ends / layout.axis
    across = np.array([np.mean(track.points * track.axis / layout.axis).imag for track in layout.tracks])
    order = np.argsort(across)
    strip = order[np.searchsorted((across[order][1:] + across[order][:-1]) / 2, turned.imag)]
    half = np.maximum(layout.length, np.ptp(ends.real, axis=1))[strip] / 2
    low, high = across[order[0]] - layout.spacing[order[0]] / 2, across[order[-1]] + layout.spacing[order[-1]] / 2
    return (np.abs(turned.real - ends.real.mean(axis=1)[strip]) < half) & (low < turned.imag) & (turned.imag < high)


class _Model:
    """A stratum's photos, a grid over its ground, and a fit at each basis size."""

    def __init__(self, stratum: Stratum, layout: Layout, methods: Methods) -> None:
        photos, self.layout, self.findings = stratum.counts, layout, list[Finding]()
        if not isinstance(photos, Photos) or not layout.plane or not layout.footprints:
            raise SurveyError("A density surface needs a table of photos, and not one of transects.")
        self._lay_grid(stratum)
        self.used = photos.readings.was_read
        if stratum.ice:
            on_ice = stratum.ice(photos.lat, photos.lon) > 0
            if stranded := np.nansum(layout.count[~on_ice]):
                self.findings.append(
                    warning(
                        "pups-off-ice",
                        f"{stranded:,.0f} counted pups lie off the ice mask, and are left out of the surface. "
                        "Does the mask fit the day?",
                        "ice mask",
                    )
                )
            self.used &= on_ice
        count, points = layout.count[self.used], layout.photo_points[self.used]
        if (count > 0).sum() < FEWEST_OCCUPIED or len(count) < 2 * max(methods.basis) or not self.inside.any():
            raise SurveyError(
                f"A density surface needs ground to sum over, {FEWEST_OCCUPIED} photos with pups, and twice as "
                "many photos as its basis size."
            )
        spline = ThinPlate(points)
        (plane, wiggles), (grid_plane, grid_wiggles) = (
            spline.columns(at, max(methods.basis)) for at in (points, self.grid[self.inside])
        )
        at_photos, at_cells = self._covariates(stratum, photos)
        self.fits: list[CountFit] = []
        self.designs = []
        for size in methods.basis:
            whitening = spline.whitening(size)
            design = np.hstack([plane, at_photos, wiggles[:, :size] @ whitening])
            self.fits.append(
                fit_counts(
                    design,
                    3 + at_photos.shape[1],
                    count,
                    np.log(layout.footprints.area[self.used]),
                    self.fits[-1] if self.fits else None,
                )
            )
            self.designs.append(np.hstack([grid_plane, at_cells, grid_wiggles[:, :size] @ whitening]))
        self.densities = np.array(
            [
                np.exp(np.minimum(design @ fit.coefficients, 20))
                for design, fit in zip(self.designs, self.fits, strict=True)
            ]
        )

    def _lay_grid(self, stratum: Stratum) -> None:
        import shapely

        layout, plane = self.layout, self.layout.plane
        assert plane
        region = None
        if stratum.region is None:
            outline, margin, area = layout.ends.ravel(), layout.spacing.max(), float(layout.spacing @ layout.length)
        else:
            region = shapely.transform(
                shapely.segmentize(stratum.region, 0.05),
                lambda at: plane.project(at[:, 1], at[:, 0]).view(float).reshape(-1, 2),
            )
            outline, margin, area = shapely.get_coordinates(region) @ [1, 1j], 0.0, region.area
        west, east, south, north = (
            outline.real.min() - margin,
            outline.real.max() + margin,
            outline.imag.min() - margin,
            outline.imag.max() + margin,
        )
        self.cell = max((area / CELLS) ** 0.5, ((east - west) * (north - south) / (40 * CELLS)) ** 0.5)
        self.corner = (float(west), float(north))
        self.grid = (
            np.arange(west + self.cell / 2, east, self.cell)
            + 1j * np.arange(north - self.cell / 2, south, -self.cell)[:, None]
        )
        in_strips = _in_strips(layout, self.grid)
        self.inside = in_strips if region is None else shapely.contains_xy(region, self.grid.real, self.grid.imag)
        self.lat, self.lon = plane.locate(self.grid)
        if stratum.ice:
            ice = stratum.ice(self.lat[self.inside], self.lon[self.inside])
            if np.isnan(ice).mean() > 0.01:
                raise SurveyError(
                    f"The ice mask has no value on {np.isnan(ice).mean():.0%} of the ground. It needs 0 "
                    "for water, and more for ice."
                )
            self.inside[self.inside] = ice > 0
        self.unsurveyed = ~in_strips[self.inside]

    def _covariates(self, stratum: Stratum, photos: Photos) -> tuple[Floats, Floats]:
        at_photos, at_cells = (
            np.zeros((self.used.sum(), len(stratum.covariates))),
            np.zeros((self.inside.sum(), len(stratum.covariates))),
        )
        for column, (name, sample) in enumerate(stratum.covariates.items()):
            seen, everywhere = (
                sample(photos.lat[self.used], photos.lon[self.used]),
                sample(self.lat[self.inside], self.lon[self.inside]),
            )
            if max(np.isnan(seen).mean(), np.isnan(everywhere).mean()) > 0.01 or np.nanstd(seen) == 0:
                raise SurveyError(
                    f"The covariate '{name}' must vary, and have a value on 99% of the photos and of the ground."
                )
            # No effect is carried beyond the values at which there are photos.
            everywhere = np.clip(everywhere, np.nanmin(seen), np.nanmax(seen))
            at_photos[:, column], at_cells[:, column] = (
                np.nan_to_num((values - np.nanmean(seen)) / np.nanstd(seen)) for values in (seen, everywhere)
            )
        return at_photos, at_cells


def fit_surface(stratum: Stratum, layout: Layout, methods: Methods) -> Surface:
    """Fit the surface at each basis size, and count the differences between them in the total's SE."""
    model = _Model(stratum, layout, methods)
    bases = []
    for size, fit, design, density in zip(methods.basis, model.fits, model.designs, model.densities, strict=True):
        slope = density @ design * model.cell**2
        bases.append(
            BasisFit(
                size,
                fit.edf,
                fit.dispersion,
                fit.aic,
                float(density.sum() * model.cell**2),
                float(np.sqrt(slope @ fit.covariance @ slope)),
            )
        )
    by_transects = float(layout.weights(layout.area) @ layout.totals(layout.count))
    for size, in_strips in zip(
        methods.basis, model.densities[:, ~model.unsurveyed].sum(axis=1) * model.cell**2, strict=True
    ):
        if in_strips > RUNAWAY * by_transects:
            raise FitError(
                f"The density surface of basis {size} runs away between the lines, to "
                f"{in_strips / by_transects:,.1f} times the "
                "transect estimate. The pups are too patchy for it: use the transect estimate."
            )
    totals = np.array([basis.total for basis in bases])
    between = float(totals.std(ddof=1)) if len(bases) > 1 else 0.0
    total = normal(totals.mean(), float(np.sqrt(np.mean([basis.se**2 for basis in bases]) + between**2)))
    expected, residual = np.zeros(len(layout.strip)), np.full(len(layout.strip), np.nan)
    expected[model.used] = mean = np.mean([fit.mean for fit in model.fits], axis=0)
    residual[model.used] = (layout.count[model.used] - mean) / np.sqrt(
        mean + mean**2 / np.mean([fit.dispersion for fit in model.fits])
    )
    last = model.fits[-1]
    autocorrelation = _autocorrelation(layout, residual - np.nanmean(residual))
    return Surface(
        stratum=stratum.name,
        area=float(model.inside.sum() * model.cell**2),
        total=total,
        between_bases=between,
        transect_total=by_transects,
        bases=tuple(bases),
        transects=tuple(
            zip(layout.name, layout.totals(layout.count).tolist(), layout.totals(expected).tolist(), strict=True)
        ),
        autocorrelation=autocorrelation,
        covariates={
            name: normal(last.coefficients[k], last.covariance[k, k] ** 0.5)
            for k, name in enumerate(stratum.covariates, 3)
        },
        findings=(*model.findings, *_doubts(model, bases, autocorrelation, total.estimate / by_transects)),
    )


def _autocorrelation(layout: Layout, residual: Floats) -> tuple[float, ...]:
    lines = [np.nan_to_num(residual[track.rows]) for track in layout.tracks]
    return tuple(
        float(sum(line[lag:] @ line[:-lag] for line in lines if len(line) > lag) / np.nansum(residual**2))
        for lag in range(1, LAGS + 1)
    )


def _doubts(
    model: _Model, bases: list[BasisFit], autocorrelation: tuple[float, ...], over_transects: float
) -> Iterator[Finding]:
    totals = [basis.total for basis in bases]
    if len(bases) == 1:
        yield (
            limit(
                "surface-basis",
                "With one basis size the SE leaves out how far the total moves with the basis, "
                "which can be more than the SE.",
                "basis",
            )
        )
    elif max(totals) - min(totals) > np.mean([basis.se for basis in bases]):
        yield (
            limit(
                "surface-basis",
                f"The surface's total moves from {min(totals):,.0f} to {max(totals):,.0f} with the basis size, more "
                "than its SE. The interval includes that.",
                "basis",
            )
        )
    if autocorrelation[0] > 0.1:
        yield (
            limit(
                "surface-clumped",
                f"Residuals of neighbouring photos are correlated ({autocorrelation[0]:.2f}): pups clump more finely "
                "than the surface, so its SE may be too small.",
            )
        )
    if not 0.8 < over_transects < 1.25:
        yield warning(
            "surface-differs",
            f"The surface's total is {over_transects - 1:+.0%} from the transect estimate, which assumes less.",
        )
    density = model.densities.mean(axis=0)
    if (beyond := density[model.unsurveyed].sum() / density.sum()) > 0.05:
        yield warning(
            "surface-extrapolated",
            f"{beyond:.0%} of the surface's total lies outside the surveyed strips, and is extrapolated.",
            "region",
        )


def density_map(stratum: Stratum, methods: Methods | None = None) -> DensityMap:
    """Give a stratum's density surface on a grid."""
    methods = methods or Methods()
    model = _Model(stratum, lay_out(stratum, methods), methods)
    within = [
        density**2 * ((design @ fit.covariance) * design).sum(axis=1)
        for density, design, fit in zip(model.densities, model.designs, model.fits, strict=True)
    ]
    between = model.densities.var(axis=0, ddof=1) if len(model.fits) > 1 else 0
    density, cv = np.full((2, *model.grid.shape), np.nan)
    density[model.inside] = model.densities.mean(axis=0)
    cv[model.inside] = np.sqrt(np.mean(within, axis=0) + between) / np.maximum(density[model.inside], 1e-300)
    assert model.layout.plane
    return DensityMap(model.layout.plane.crs, model.corner, model.cell, model.lat, model.lon, density, cv)
