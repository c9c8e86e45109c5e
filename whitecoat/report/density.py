"""The density surface's part of a survey's report."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..survey import DensityMap, SurveyResult
from .blocks import COUNT, Report, interval_columns
from .drawing import BLUE, GREY, ORANGE, thousands
from .survey_figures import as_map


def surface_methods(result: SurveyResult) -> str:
    """Give the methods' sentences on a result's surfaces, by the family that they were fitted with."""
    is_poisson = result.surfaces[0].family == "poisson"
    text = (
        f"Pups on the ice were summed from a density surface: {'quasi-Poisson' if is_poisson else 'negative binomial'} "
        "counts, a log-area offset and a thin-plate smooth, averaged over bases of "
        f"{', '.join(map(str, result.methods.basis))}. "
    )
    if is_poisson:
        text += (
            "The smooth was kept stiff enough to hold its pups between the lines. Its variance is from the "
            "differences between neighbouring lines, widened by Student's t for their number. "
        )
    return text + "The corrections scale it as they scale the transect estimate."


def describe_surfaces(report: Report, result: SurveyResult) -> None:
    """Add each surface's fit, its checks and, for a fresh result, its map."""
    surfaces = result.surfaces
    if not surfaces:
        return
    report.section("Density surface")
    report.table(
        "surface_bases",
        "The surface's total by basis size, from raw counts",
        {
            "Stratum": "",
            "Basis": "d",
            "Effective df": ".1f",
            "Dispersion": ".3f",
            "AIC": ",.1f",
            "Total": COUNT,
            "SE": COUNT,
        },
        ([s.stratum, *vars(basis).values()] for s in surfaces for basis in s.bases),
        note="\n".join(
            f"For '{s.stratum}' the mean is {s.total.estimate:,.0f} (SE {s.total.se:,.0f}, with an SD of "
            f"{s.between_bases:,.0f} between bases) over "
            f"{s.area / 1e6:,.0f} km². The transect estimate is {s.transect_total:,.0f}."
            for s in surfaces
        ),
        shown="terminal",
    )
    report.table(
        "surface_covariates",
        "Effects on log density, for one SD of each covariate",
        {"Stratum": "", "Covariate": ""} | interval_columns(".3f"),
        ([s.stratum, name, *vars(effect).values()] for s in surfaces for name, effect in s.covariates.items()),
        shown="terminal",
    )
    report.table(
        "surface_fit",
        "Pups observed and expected",
        {"Stratum": "", "Transect": "", "Observed": COUNT, "Expected": ",.1f"},
        ([s.stratum, *row] for s in surfaces for row in s.transects),
        shown="files",
    )
    report.table(
        "surface_autocorrelation",
        "Correlation of residuals along the lines",
        {"Stratum": "", "Photos apart": "d", "Correlation": ".3f"},
        ([s.stratum, lag, value] for s in surfaces for lag, value in enumerate(s.autocorrelation, 1)),
        shown="files",
    )
    report.figure(
        "surface_checks",
        "Pups observed against expected on each transect, and the correlation of residuals along the lines.",
        partial(_checks, surfaces),
    )
    for number, (surface, part) in enumerate(zip(surfaces, result.strata, strict=False), 1):
        if (grid := surface.map) is None:
            continue
        name = "density" + f"_{number}" * (len(surfaces) > 1)
        scale = part.pup_production.estimate / surface.total.estimate * 1e6
        report.figure(
            name,
            f"Pup production a km² in '{surface.stratum}', and the CV of the surface."
            + " Clumps narrower than the spacing are smoothed out." * (surface.family == "poisson"),
            partial(_map, grid, scale),
            5.2,
        )
        report.files[f"{name}.tif"] = partial(_write_geotiff, grid=grid, scale=scale, simulated=report.simulated)


def _checks(surfaces: Any, drawing: Any) -> None:
    left, right = drawing.subplots(1, 2)
    for surface in surfaces:
        _, observed, expected = zip(*surface.transects, strict=True)
        left.plot(expected, observed, "o", color=BLUE, alpha=0.7)
        right.plot(range(1, len(surface.autocorrelation) + 1), surface.autocorrelation, "o-", color=ORANGE)
    left.axline((0, 0), slope=1, color=GREY, linestyle=":")
    left.set(xlabel="Expected pups", ylabel="Observed pups")
    thousands(left.xaxis)
    thousands(left.yaxis)
    right.axhline(0, color=GREY, linewidth=0.6)
    right.set(xlabel="Photos apart", ylabel="Correlation of residuals")


def _map(grid: DensityMap, scale: float, drawing: Any) -> None:
    from matplotlib.colors import PowerNorm

    layers = (
        (grid.density * scale, "Pups a km²", "viridis", PowerNorm(0.5, 0)),
        (grid.cv, "CV", "magma_r", PowerNorm(1, 0, min(np.nanmax(grid.cv), 1.5))),
    )
    for axes, (values, label, colours, norm) in zip(drawing.subplots(1, 2), layers, strict=True):
        drawing.colorbar(
            axes.pcolormesh(grid.lon, grid.lat, values, cmap=colours, norm=norm, rasterized=True),
            label=label,
            shrink=0.7,
        )
        as_map(axes, float(grid.lat.mean()))
        axes.locator_params(axis="x", nbins=3)


def _write_geotiff(path: Path, grid: DensityMap, scale: float, simulated: bool) -> None:
    import rasterio

    rows, columns = grid.density.shape
    placing = rasterio.Affine(grid.cell, 0, grid.corner[0], 0, -grid.cell, grid.corner[1])
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 3, grid.crs, placing, "float32", np.nan, compress="deflate"
    ) as image:
        # A cell holds only the pups of its summed part, so that the raster adds up to the estimate.
        image.write(np.array([grid.density * grid.share * scale, grid.cv, grid.share], "float32"))
        image.descriptions = ("pup production per km2", "CV of the surface", "share of the cell summed")
        if simulated:
            image.update_tags(TIFFTAG_IMAGEDESCRIPTION="Simulated data")
