"""Pup production as users get it: the estimate, with its checks and the tables that show how it was reached."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from .births.description import describe_births
from .checks import design_findings
from .estimator import ProductionFit, StratumFit, fit_production, lay_out_strata
from .findings import Finding, warning
from .readers.regression import distinct
from .results import StratumResult, SurveyResult, TransectResult, Variance
from .sampling import ORDERS, sampling_variance
from .values.design import Methods, Stratum
from .values.estimate import Estimate, Linear, log_normal, share, weighted_sum
from .values.stages import Staging


def estimate_production(
    strata: Sequence[Stratum], staging: Staging | None = None, methods: Methods | None = None
) -> SurveyResult:
    """Estimate pup production and its SE (Øigård et al. 2014, eq. 1-7).

    Parameters
    ----------
    strata
        The counts of each stratum, and how it was flown.
    staging
        The stage counts, which give the share of the pups on the ice where a stratum has no `on_ice`.
    methods
        The choices of the analysis; by default the paper's, on WGS84.

    Returns
    -------
    SurveyResult
        The production, with each correction and the variance by source.

    Raises
    ------
    SurveyError
        If the design cannot give an estimate.
    FitError
        If a fit fails.

    Examples
    --------
    Made-up strips cover a tenth of the ground and hold 400 pups, when 80% of the season's pups are on the ice:

    >>> from whitecoat.survey import Stratum, Transects, estimate_production
    >>> lines = Transects(name=list("abc"), count=[50, 300, 50], length=[10_000] * 3, width=[200] * 3)
    >>> result = estimate_production([Stratum(counts=lines, spacing=2000, on_ice=(0.8, 0.01))])
    >>> round(result.pup_production.estimate)
    5000
    """
    methods = methods or Methods()
    layouts = lay_out_strata(strata, methods)
    design = design_findings(strata, layouts, staging, methods)
    fit = fit_production(strata, layouts, staging, methods)
    total = fit.total
    return SurveyResult(
        pup_production=total.with_interval,
        steps=_steps(fit, methods),
        on_ice=_overall_on_ice(fit),
        variance=_by_source(total),
        variance_before_births=_by_source(weighted_sum((part.pups_on_ice for part in fit.parts), fit.weights)),
        variance_share=_by_source(total, per=total.variance() or 1),
        sampling_se=_sampling_by_method(fit),
        surfaces=tuple(part.surface for part in fit.parts if part.surface),
        patches={stratum.patch: _patch_production(fit, stratum.patch) for stratum in strata if stratum.patch},
        strata=tuple(map(_stratum_result, fit.parts, fit.weights)),
        transects=tuple(row for part in fit.parts for row in _transect_rows(part)),
        readers=distinct(fit.readers),
        births=tuple(curve for births, day in fit.season.patches for curve in describe_births(births, day, methods)),
        methods=methods,
        findings=(*design, *_fit_findings(fit), *_repeats_that_disagree(fit)),
    )


def _fit_findings(fit: ProductionFit) -> Iterator[Finding]:
    total = fit.total
    if total.value and not total.variance("sampling"):
        yield warning(
            "no-variance",
            "The sampling variance is zero: the strips cover the whole area, or all transects are alike.",
        )
    yield from fit.reader_findings
    yield from fit.season.findings
    for part in fit.parts:
        yield from part.surface.findings if part.surface else ()


def _steps(fit: ProductionFit, methods: Methods) -> dict[str, Estimate]:
    """Give the running estimate after each correction that applies, with its sampling SE alone."""
    layouts = [part.layout for part in fit.parts]
    has_outlines = any(layout.tracks and layout.footprints and layout.footprints.has_shape for layout in layouts)
    overlaps = methods.overlap and (has_outlines or any((layout.union < layout.area).any() for layout in layouts))
    applies = {"raw": True, "reader": bool(fit.readers), "overlap": overlaps}
    steps = {
        step: weighted_sum((part.steps[step] for part in fit.parts), fit.weights).with_interval
        for step in applies
        if applies[step]
    }
    if any(part.on_ice.effects for part in fit.parts):
        total = fit.total
        steps["births"] = log_normal(total.value, total.variance("sampling") ** 0.5)
    return steps


def _by_source(total: Linear, per: float = 1) -> Variance:
    return Variance(total.variance("sampling") / per, total.variance("reader") / per, total.variance("births") / per)


def _sampling_by_method(fit: ProductionFit) -> dict[str, float]:
    """Give the transect estimate's sampling SE by each method for which there are enough transects."""
    fewest = min(len(part.layout.name) for part in fit.parts)
    return {
        method: sum(
            sampling_variance(part.strips, method) * (weight / part.on_ice.value) ** 2
            for part, weight in zip(fit.parts, fit.weights, strict=True)
        )
        ** 0.5
        for method, order in ORDERS.items()
        if order < fewest
    }


def _overall_on_ice(fit: ProductionFit) -> Estimate:
    """Give the one Q that turns the pups on the ice into the production."""
    sizes = [part.pups_on_ice.value * weight for part, weight in zip(fit.parts, fit.weights, strict=True)]
    sizes = sizes if any(sizes) else list(fit.weights)
    overall = Linear(sum(sizes)) / weighted_sum((Linear(1.0) / part.on_ice for part in fit.parts), sizes)
    return share(overall.value, overall.se)


def _patch_production(fit: ProductionFit, patch: str) -> Estimate:
    weights = [weight * (part.stratum.patch == patch) for part, weight in zip(fit.parts, fit.weights, strict=True)]
    return weighted_sum((part.production for part in fit.parts), weights).with_interval


def _stratum_result(part: StratumFit, weight: float) -> StratumResult:
    stratum = part.stratum
    return StratumResult(
        name=stratum.name,
        patch=stratum.patch,
        repeat=stratum.repeat,
        day=stratum.day,
        area_from=part.layout.footprints.source if part.layout.footprints else "the areas or widths in the table",
        weight=weight,
        pups_on_ice=part.pups_on_ice.with_interval,
        on_ice=share(part.on_ice.value, part.on_ice.se),
        pup_production=part.production.with_interval,
    )


def _transect_rows(part: StratumFit) -> Iterator[TransectResult]:
    layout = part.layout
    lat, lon = layout.plane.locate(layout.ends) if layout.plane else np.full((2, *layout.ends.shape), np.nan)
    counted, corrected = layout.totals(layout.count), part.strips.pups
    pups = layout.weights(layout.union) * corrected

    def degrees(value: float) -> float | None:
        return None if np.isnan(value) else round(float(value), 7)

    for j, name in enumerate(layout.name):
        yield TransectResult(
            stratum=part.stratum.name,
            name=str(name),
            start_lat=degrees(lat[j, 0]),
            start_lon=degrees(lon[j, 0]),
            end_lat=degrees(lat[j, 1]),
            end_lon=degrees(lon[j, 1]),
            photos=None if np.isnan(layout.photos[j]) else int(layout.photos[j]),
            length=float(layout.length[j]),
            spacing=float(layout.spacing[j]),
            area=float(layout.area[j]),
            overlap=float(layout.area[j] - layout.union[j]),
            counted=float(counted[j]),
            corrected=float(corrected[j]),
            pups_on_ice=float(pups[j]),
        )


def _repeats_that_disagree(fit: ProductionFit) -> Iterator[Finding]:
    flights: dict[tuple[str, str], Linear] = {}
    for part in fit.parts:
        flight = part.stratum.patch, part.stratum.repeat
        flights[flight] = flights.get(flight, Linear(0.0)) + part.production
    for ((patch, one), a), ((other_patch, other), b) in combinations(flights.items(), 2):
        if patch == other_patch and abs(a.value - b.value) > 3 * (a + b * -1).se:
            yield warning(
                "repeats-disagree",
                f"Repeats '{one}' and '{other}' give {a.value:,.0f} and {b.value:,.0f} pups, over three SEs apart. "
                "Their mean leans to the one with the smaller SE, and its own SE does not allow for the difference.",
                f"repeats {one} and {other}",
            )
