"""Pups on the ice from a smooth surface of density, summed over the surveyed ground."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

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
from .variance import design_variance, model_variance

Family = Literal["poisson", "negative-binomial"]
LAGS = 10
RUNAWAY = 2.0  # a surface with this many times the transects' pups, on the same ground, has failed


@dataclass(frozen=True)
class BasisFit:
    """The surface at one basis size, fitted to the raw counts. A quasi-Poisson fit has no `aic`."""

    size: int
    edf: float
    dispersion: float
    aic: float | None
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
    family: Family = "negative-binomial"  # that of results stored without one
    map: DensityMap | None = field(default=None, compare=False, repr=False, metadata={"exclude": True})


def fit_surface(stratum: Stratum, layout: Layout, methods: Methods) -> Surface:
    """Fit the surface at each basis size, and count the differences between them in the total's SE."""
    model = fit_density(stratum, layout, methods)
    by_transects = float(layout.raw_pups.sum())
    _refuse_runaway(model, by_transects)
    if methods.family == "poisson":
        _refuse_wild_extrapolation(model, layout)
    bases = [_summed(model, smooth, layout, methods.family) for smooth in model.smooths]
    totals = np.array([basis.total for basis in bases])
    between = float(totals.std(ddof=1)) if len(bases) > 1 else 0.0
    total = normal(totals.mean(), float(np.sqrt(np.mean([basis.se**2 for basis in bases]) + between**2)))
    expected, residual = _expected_and_residual(model, layout.count, methods.family)
    autocorrelation = _autocorrelation(layout, residual - np.nanmean(residual))
    last = model.smooths[-1].fit
    return Surface(
        stratum=stratum.name,
        area=float(model.ground.areas.sum()),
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
        family=methods.family,
        map=density_map(model),
        findings=tuple(_doubts(model, bases, autocorrelation, total.estimate / by_transects, methods.family)),
    )


def _refuse_runaway(model: DensityModel, by_transects: float) -> None:
    ground = model.ground
    for smooth in model.smooths:
        in_strips = (smooth.density * ground.areas)[~ground.unsurveyed].sum()
        if not in_strips <= RUNAWAY * by_transects:
            raise FitError(
                f"The density surface of basis {smooth.size} runs away between the lines, to "
                f"{in_strips / by_transects:,.1f} times the transect estimate. The pups are too patchy for it: "
                "use the transect estimate."
            )


def _refuse_wild_extrapolation(model: DensityModel, layout: Layout) -> None:
    beyond = model.densities[:, model.ground.unsurveyed]
    if beyond.size and layout.footprints:
        densest_photo = np.nanmax(layout.count / layout.footprints.area)
        if beyond.mean(axis=1).max() > RUNAWAY * densest_photo:
            raise FitError(
                "The density surface runs away outside the surveyed strips, where it is denser than any photo. "
                "Draw the region closer to the lines."
            )


def _summed(model: DensityModel, smooth: Smooth, layout: Layout, family: Family) -> BasisFit:
    """Sum one smooth over the ground."""
    fit, areas = smooth.fit, model.ground.areas
    variance = design_variance(model, smooth, layout) if family == "poisson" else model_variance(smooth, areas)
    return BasisFit(smooth.size, fit.edf, fit.dispersion, fit.aic, float(smooth.density @ areas), variance**0.5)


def _expected_and_residual(model: DensityModel, count: Floats, family: Family) -> tuple[Floats, Floats]:
    """Give each photo's expected count and Pearson residual: 0 and NaN where it was not fitted."""
    mean = np.mean([smooth.fit.mean for smooth in model.smooths], axis=0)
    dispersion = np.mean([smooth.fit.dispersion for smooth in model.smooths])
    expected, residual = np.zeros(len(count)), np.full(len(count), np.nan)
    expected[model.used] = mean
    variance = mean * dispersion if family == "poisson" else mean + mean**2 / dispersion
    residual[model.used] = (count[model.used] - mean) / np.sqrt(variance)
    return expected, residual


def _autocorrelation(layout: Layout, residual: Floats) -> tuple[float, ...]:
    lines = [np.nan_to_num(residual[track.rows]) for track in layout.tracks]
    return tuple(
        float(sum(line[lag:] @ line[:-lag] for line in lines if len(line) > lag) / max(np.nansum(residual**2), 1e-300))
        for lag in range(1, LAGS + 1)
    )


def _doubts(
    model: DensityModel,
    bases: list[BasisFit],
    autocorrelation: tuple[float, ...],
    over_transects: float,
    family: Family,
) -> Iterator[Finding]:
    if model.pups_off_ice:
        yield warning(
            "pups-off-ice",
            f"{model.pups_off_ice:,.0f} counted pups lie off the ice mask, and are left out of the surface. "
            "Does the mask fit the day?",
            "ice mask",
        )
    totals = [basis.total for basis in bases]
    if len(bases) == 1 and family == "negative-binomial":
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
        too_small = "the SEs of its cells and covariates, though not of its total," if family == "poisson" else "its SE"
        yield limit(
            "surface-clumped",
            f"Residuals of neighbouring photos are correlated ({autocorrelation[0]:.2f}): pups clump more finely "
            f"than the surface, so {too_small} may be too small.",
        )
    if not 0.8 < over_transects < 1.25:
        yield warning(
            "surface-differs",
            f"The surface's total is {over_transects - 1:+.0%} from the transect estimate, which assumes less.",
        )
    pups = model.densities.mean(axis=0) * model.ground.areas
    if (beyond := pups[model.ground.unsurveyed].sum() / pups.sum()) > 0.05:
        yield warning(
            "surface-extrapolated",
            f"{beyond:.0%} of the surface's total lies outside the surveyed strips, and is extrapolated.",
            "region",
        )
