"""Pups on the ice from a smooth surface of density, summed over the surveyed ground."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..errors import FitError
from ..findings import Finding, WithFindings, limit, warning
from ..geometry.layout import Layout
from ..values.arrays import Floats
from ..values.design import Methods, Stratum
from ..values.estimate import Estimate, normal
from .map import DensityMap, density_map
from .model import DensityModel, Smooth, fit_density
from .thin_plate import PLANE_COLUMNS

LAGS = 10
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
    `covariates` are effects on log density for one SD, at the largest basis. Only a fresh result has a `map`:
    it is not saved, and plays no part in equality.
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
    map: DensityMap | None = field(default=None, compare=False, repr=False, metadata={"exclude": True})


def fit_surface(stratum: Stratum, layout: Layout, methods: Methods) -> Surface:
    """Fit the surface at each basis size, and count the differences between them in the total's SE."""
    model = fit_density(stratum, layout, methods.basis)
    cell_area, by_transects = model.ground.cell**2, float(layout.raw_pups.sum())
    _refuse_runaway(model, by_transects)
    bases = [_summed(smooth, cell_area) for smooth in model.smooths]
    totals = np.array([basis.total for basis in bases])
    between = float(totals.std(ddof=1)) if len(bases) > 1 else 0.0
    total = normal(totals.mean(), float(np.sqrt(np.mean([basis.se**2 for basis in bases]) + between**2)))
    expected, residual = _expected_and_residual(model, layout.count)
    autocorrelation = _autocorrelation(layout, residual - np.nanmean(residual))
    last = model.smooths[-1].fit
    return Surface(
        stratum=stratum.name,
        area=float(model.ground.inside.sum() * cell_area),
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
            for k, name in enumerate(stratum.covariates, PLANE_COLUMNS)
        },
        map=density_map(model),
        findings=tuple(_doubts(model, bases, autocorrelation, total.estimate / by_transects)),
    )


def _refuse_runaway(model: DensityModel, by_transects: float) -> None:
    for smooth in model.smooths:
        in_strips = smooth.density[~model.ground.unsurveyed].sum() * model.ground.cell**2
        if in_strips > RUNAWAY * by_transects:
            raise FitError(
                f"The density surface of basis {smooth.size} runs away between the lines, to "
                f"{in_strips / by_transects:,.1f} times the transect estimate. The pups are too patchy for it: "
                "use the transect estimate."
            )


def _summed(smooth: Smooth, cell_area: float) -> BasisFit:
    """Sum one smooth over the ground, with an SE by the delta method."""
    fit, slope = smooth.fit, smooth.density @ smooth.design * cell_area
    total, se = float(smooth.density.sum() * cell_area), float(np.sqrt(slope @ fit.covariance @ slope))
    return BasisFit(smooth.size, fit.edf, fit.dispersion, fit.aic, total, se)


def _expected_and_residual(model: DensityModel, count: Floats) -> tuple[Floats, Floats]:
    """Give each photo's expected count and Pearson residual: 0 and NaN where it was not fitted."""
    mean = np.mean([smooth.fit.mean for smooth in model.smooths], axis=0)
    dispersion = np.mean([smooth.fit.dispersion for smooth in model.smooths])
    expected, residual = np.zeros(len(count)), np.full(len(count), np.nan)
    expected[model.used] = mean
    residual[model.used] = (count[model.used] - mean) / np.sqrt(mean + mean**2 / dispersion)
    return expected, residual


def _autocorrelation(layout: Layout, residual: Floats) -> tuple[float, ...]:
    lines = [np.nan_to_num(residual[track.rows]) for track in layout.tracks]
    return tuple(
        float(sum(line[lag:] @ line[:-lag] for line in lines if len(line) > lag) / np.nansum(residual**2))
        for lag in range(1, LAGS + 1)
    )


def _doubts(
    model: DensityModel, bases: list[BasisFit], autocorrelation: tuple[float, ...], over_transects: float
) -> Iterator[Finding]:
    if model.pups_off_ice:
        yield warning(
            "pups-off-ice",
            f"{model.pups_off_ice:,.0f} counted pups lie off the ice mask, and are left out of the surface. "
            "Does the mask fit the day?",
            "ice mask",
        )
    totals = [basis.total for basis in bases]
    if len(bases) == 1:
        yield limit(
            "surface-basis",
            "With one basis size the SE leaves out how far the total moves with the basis, "
            "which can be more than the SE.",
            "basis",
        )
    elif max(totals) - min(totals) > np.mean([basis.se for basis in bases]):
        yield limit(
            "surface-basis",
            f"The surface's total moves from {min(totals):,.0f} to {max(totals):,.0f} with the basis size, more "
            "than its SE. The interval includes that.",
            "basis",
        )
    if autocorrelation[0] > 0.1:
        yield limit(
            "surface-clumped",
            f"Residuals of neighbouring photos are correlated ({autocorrelation[0]:.2f}): pups clump more finely "
            "than the surface, so its SE may be too small.",
        )
    if not 0.8 < over_transects < 1.25:
        yield warning(
            "surface-differs",
            f"The surface's total is {over_transects - 1:+.0%} from the transect estimate, which assumes less.",
        )
    density = model.densities.mean(axis=0)
    if (beyond := density[model.ground.unsurveyed].sum() / density.sum()) > 0.05:
        yield warning(
            "surface-extrapolated",
            f"{beyond:.0%} of the surface's total lies outside the surveyed strips, and is extrapolated.",
            "region",
        )
