"""Pup production from a survey's strata: Øigård et al. 2014, eq. 1-7."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .births.season import Season
from .checks import design_findings
from .density.surface import Surface, fit_surface
from .errors import SurveyError
from .findings import limit, warning
from .geometry.layout import Layout, lay_out
from .readers.regression import ReaderFit, corrected_counts, distinct, fit_readers, reading_error
from .results import StratumResult, SurveyResult, TransectResult, Variance
from .sampling import ORDERS, expand
from .values.arrays import Floats
from .values.counts import Photos, pooled_readings
from .values.design import Methods, Stratum
from .values.estimate import Estimate, Linear, log_normal, share
from .values.stages import Staging

SOURCES = ("sampling", "reader", "births")


@dataclass(frozen=True)
class Expansion:
    """A stratum's pups on the ice after each step, and at the end with their reading error."""

    layout: Layout
    corrected: Floats
    steps: dict[str, Linear]
    pups_on_ice: Linear
    surface: Surface | None


def expand_stratum(stratum: Stratum, layout: Layout, fits: dict[str, ReaderFit], methods: Methods) -> Expansion:
    """Scale one stratum's counts up to the pups on its ice, one correction at a time."""
    counts = stratum.counts
    corrected = corrected_counts(counts.readings, fits) if isinstance(counts, Photos) else layout.count
    stages = {
        "raw": (layout.area, layout.count),
        "reader": (layout.area, corrected),
        "overlap": (layout.union, corrected),
    }
    steps = {
        step: Linear.independent(
            *expand(layout, area, layout.totals(count), methods.variance), "sampling", stratum.name
        )
        for step, (area, count) in stages.items()
    }
    reading = Linear(0.0)
    if isinstance(counts, Photos):
        reading = reading_error(counts.readings, fits, layout.weights(layout.union)[layout.strip], stratum.name)
    if steps["overlap"].value < 0:
        raise SurveyError(
            "The reader regression's negative intercept takes the estimate below zero: drop the intercept."
        )
    surface = fit_surface(stratum, layout, methods) if methods.method == "gam" else None
    if surface:
        # The surface is fitted to whole, raw counts; each correction then scales it as it scales the transects.
        raw = steps["raw"].value
        total = Linear.independent(surface.total.estimate, surface.total.se**2, "sampling", stratum.name)
        steps, reading = (
            {step: total * (value.value / raw) for step, value in steps.items()},
            reading * (total.value / raw),
        )
    return Expansion(layout, corrected, steps, steps["overlap"] + reading, surface)


def repeat_weights(strata: Sequence[Stratum], production: Sequence[Linear]) -> list[float]:
    """Weight the repeat surveys of each patch by the inverse of their variances."""
    surveys: dict[tuple[str, str], Linear] = {}
    for stratum, part in zip(strata, production, strict=True):
        surveys[stratum.patch, stratum.repeat] = surveys.get((stratum.patch, stratum.repeat), Linear(0.0)) + part
    weights = []
    for stratum in strata:
        variances = {repeat: total.variance() for (patch, repeat), total in surveys.items() if patch == stratum.patch}
        if len(variances) > 1 and min(variances.values()) == 0:
            raise SurveyError(f"A repeat survey of patch '{stratum.patch}' has no variance, so it cannot be weighted.")
        weights.append(
            1 / sum(variances[stratum.repeat] / v for v in variances.values()) if len(variances) > 1 else 1.0
        )
    return weights


def weighted_sum(parts: Sequence[Linear], weights: Sequence[float]) -> Linear:
    """Add strata up, keeping the errors that they share."""
    return sum((part * weight for part, weight in zip(parts, weights, strict=True)), Linear(0.0))


def estimate_production(
    strata: Sequence[Stratum], staging: Staging | None = None, methods: Methods | None = None
) -> SurveyResult:
    """Estimate pup production and its SE.

    Raises `SurveyError` if the design cannot give an estimate, and `FitError` if a fit fails.
    """
    methods = methods or Methods()
    if not strata or len({stratum.name for stratum in strata}) < len(strata):
        raise SurveyError("A survey needs at least one stratum, and each needs a name of its own.")
    layouts = [lay_out(stratum, methods) for stratum in strata]
    findings = design_findings(strata, layouts, staging, methods)
    readings = [stratum.counts.readings for stratum in strata if isinstance(stratum.counts, Photos)]
    fits, reader_findings = fit_readers(pooled_readings(readings), methods) if readings else ({}, [])
    if not readings and methods.readers != "none":
        reader_findings = [
            limit(
                "no-reader-correction",
                "No reader correction: a transect table has no checked photos. Reader error is not in the SE.",
            )
        ]
    season = Season(strata, staging, methods)
    parts = [expand_stratum(stratum, layout, fits, methods) for stratum, layout in zip(strata, layouts, strict=True)]
    production = [part.pups_on_ice / on_ice for part, on_ice in zip(parts, season.on_ice, strict=True)]
    weights = repeat_weights(strata, production)
    total = weighted_sum(production, weights)
    before_births = weighted_sum([part.pups_on_ice for part in parts], weights)
    if total.value and not total.variance("sampling"):
        findings.append(
            warning(
                "no-variance",
                "The sampling variance is zero: the strips cover the whole area, or all transects are alike.",
            )
        )

    has_outlines = any(layout.tracks and layout.footprints and layout.footprints.has_shape for layout in layouts)
    overlaps = methods.overlap and (has_outlines or any((layout.union < layout.area).any() for layout in layouts))
    applies = {"raw": True, "reader": bool(fits), "overlap": overlaps}
    steps = {
        step: _interval(weighted_sum([part.steps[step] for part in parts], weights))
        for step in applies
        if applies[step]
    }
    if any(on_ice.effects for on_ice in season.on_ice):
        steps["births"] = log_normal(total.value, total.variance("sampling") ** 0.5)
    surfaces = tuple(part.surface for part in parts if part.surface)
    patches = dict.fromkeys(stratum.patch for stratum in strata if stratum.patch)
    return SurveyResult(
        pup_production=_interval(total),
        steps=steps,
        on_ice=_overall_on_ice(parts, season.on_ice, weights),
        variance=Variance(*(total.variance(source) for source in SOURCES)),
        variance_before_births=Variance(*(before_births.variance(source) for source in SOURCES)),
        variance_share=Variance(*(total.variance(source) / (total.variance() or 1) for source in SOURCES)),
        sampling_se=_sampling_by_method(parts, season.on_ice, weights),
        surfaces=surfaces,
        patches={
            patch: _interval(
                weighted_sum(production, [w * (s.patch == patch) for s, w in zip(strata, weights, strict=True)])
            )
            for patch in patches
        },
        strata=tuple(map(_stratum_result, strata, parts, season.on_ice, weights)),
        transects=tuple(
            row for stratum, part in zip(strata, parts, strict=True) for row in _transect_rows(stratum, part)
        ),
        readers=distinct(fits),
        births=season.fits(),
        methods=methods,
        findings=(*findings, *reader_findings, *season.findings, *(found for s in surfaces for found in s.findings)),
    )


def photo_weights(strata: Sequence[Stratum], methods: Methods) -> Floats:
    """Give the pups on the ice that one pup on each photo stands for, through the strata in order."""
    layouts = [lay_out(stratum, methods) for stratum in strata if isinstance(stratum.counts, Photos)]
    return np.concatenate([layout.weights(layout.union)[layout.strip] for layout in layouts])


def _interval(total: Linear) -> Estimate:
    return log_normal(total.value, total.se)


def _sampling_by_method(
    parts: Sequence[Expansion], shares: Sequence[Linear], weights: Sequence[float]
) -> dict[str, float]:
    """Give the transect estimate's sampling SE by each method for which there are enough transects."""
    fewest = min(len(part.layout.name) for part in parts)
    return {
        method: sum(
            expand(part.layout, part.layout.union, part.layout.totals(part.corrected), method)[1]
            * (weight / on_ice.value) ** 2
            for part, on_ice, weight in zip(parts, shares, weights, strict=True)
        )
        ** 0.5
        for method, order in ORDERS.items()
        if order < fewest
    }


def _overall_on_ice(parts: Sequence[Expansion], shares: Sequence[Linear], weights: Sequence[float]) -> Estimate:
    """Give the one Q that turns the pups on the ice into the production."""
    sizes = [part.pups_on_ice.value * weight for part, weight in zip(parts, weights, strict=True)]
    sizes = sizes if any(sizes) else list(weights)
    overall = Linear(sum(sizes)) / weighted_sum([Linear(1.0) / on_ice for on_ice in shares], sizes)
    return share(overall.value, overall.se)


def _stratum_result(stratum: Stratum, part: Expansion, on_ice: Linear, weight: float) -> StratumResult:
    return StratumResult(
        name=stratum.name,
        patch=stratum.patch,
        repeat=stratum.repeat,
        day=stratum.day,
        area_from=part.layout.footprints.source if part.layout.footprints else "the areas or widths in the table",
        weight=weight,
        pups_on_ice=_interval(part.pups_on_ice),
        on_ice=share(on_ice.value, on_ice.se),
        pup_production=_interval(part.pups_on_ice / on_ice),
    )


def _transect_rows(stratum: Stratum, part: Expansion) -> Iterator[TransectResult]:
    layout = part.layout
    lat, lon = layout.plane.locate(layout.ends) if layout.plane else np.full((2, *layout.ends.shape), np.nan)
    counted, corrected = layout.totals(layout.count), layout.totals(part.corrected)
    pups = layout.weights(layout.union) * corrected

    def degrees(value: float) -> float | None:
        return None if np.isnan(value) else round(float(value), 7)

    for j, name in enumerate(layout.name):
        yield TransectResult(
            stratum=stratum.name,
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


def photo_outlines(stratum: Stratum, methods: Methods | None = None) -> tuple[Floats, Floats, Floats]:
    """Give the latitudes and longitudes of each photo's four corners, and its area in square metres."""
    layout = lay_out(stratum, methods or Methods())
    if not layout.tracks or layout.footprints is None:
        raise SurveyError("A transect table has no photo outlines.")
    return *layout.corners(), layout.footprints.area
