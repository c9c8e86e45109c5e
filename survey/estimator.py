"""The estimator of pup production: Øigård et al. 2014, eq. 1-7.

Users' results, the review of readers and the simulation studies all come from `fit_production`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .births.season import Season, fit_season
from .density.surface import Surface, fit_surface
from .errors import SurveyError
from .findings import Finding, limit
from .geometry.layout import Layout, lay_out
from .readers.correction import corrected_counts, reading_error
from .readers.regression import ReaderFit, fit_readers
from .sampling import Strips, pups_on_ice, sampling_variance
from .values.counts import Photos, pooled_readings
from .values.design import Methods, Stratum
from .values.estimate import Linear, weighted_sum
from .values.stages import Staging


@dataclass(frozen=True, kw_only=True)
class StratumFit:
    """One stratum. `steps` are its pups on the ice after each correction, with their sampling error alone.

    `strips` hold the corrected counts, and `pups_on_ice` is the last step with the reading error too.
    """

    stratum: Stratum
    layout: Layout
    strips: Strips
    surface: Surface | None
    steps: dict[str, Linear]
    pups_on_ice: Linear
    on_ice: Linear

    @property
    def production(self) -> Linear:
        """N / Q."""
        return self.pups_on_ice / self.on_ice  # eq. 6-7


@dataclass(frozen=True, kw_only=True)
class ProductionFit:
    """A survey's strata with their `weights` in the total, and the fits that they share."""

    parts: tuple[StratumFit, ...]
    weights: tuple[float, ...]
    readers: dict[str, ReaderFit]
    reader_findings: tuple[Finding, ...]
    season: Season

    @property
    def total(self) -> Linear:
        """The pup production."""
        return weighted_sum((part.production for part in self.parts), self.weights)


def lay_out_strata(strata: Sequence[Stratum], methods: Methods) -> list[Layout]:
    """Lay out each stratum. Their names must differ, since errors that have one name are taken as shared."""
    if not strata or len({stratum.name for stratum in strata}) < len(strata):
        raise SurveyError("A survey needs at least one stratum, and each needs a name of its own.")
    return [lay_out(stratum, methods) for stratum in strata]


def fit_production(
    strata: Sequence[Stratum], layouts: Sequence[Layout], staging: Staging | None, methods: Methods
) -> ProductionFit:
    """Estimate pup production from strata that are laid out, without the checks and tables that describe it."""
    readers, reader_findings = _fit_all_readers(strata, methods)
    season = fit_season(strata, staging, methods)
    parts = tuple(
        _fit_stratum(stratum, layout, readers, on_ice, methods)
        for stratum, layout, on_ice in zip(strata, layouts, season.on_ice, strict=True)
    )
    weights = _repeat_weights(strata, [part.production for part in parts])
    return ProductionFit(
        parts=parts, weights=tuple(weights), readers=readers, reader_findings=tuple(reader_findings), season=season
    )


def _fit_all_readers(strata: Sequence[Stratum], methods: Methods) -> tuple[dict[str, ReaderFit], list[Finding]]:
    if readings := [stratum.counts.readings for stratum in strata if isinstance(stratum.counts, Photos)]:
        return fit_readers(pooled_readings(readings), methods)
    no_photos = limit(
        "no-reader-correction",
        "No reader correction: a transect table has no checked photos. Reader error is not in the SE.",
    )
    return {}, [] if methods.readers == "none" else [no_photos]


def _fit_stratum(
    stratum: Stratum, layout: Layout, readers: dict[str, ReaderFit], on_ice: Linear, methods: Methods
) -> StratumFit:
    """Scale one stratum's counts up to the pups on its ice, one correction at a time."""
    corrected, reading = layout.count, Linear(0.0)
    if isinstance(stratum.counts, Photos):
        corrected = corrected_counts(stratum.counts.readings, readers)  # eq. 1
        reading = reading_error(stratum.counts.readings, readers, layout.photo_weights, stratum.name)  # eq. 5
    as_counted = Strips(layout.spacing, layout.length, layout.area, layout.totals(layout.count))
    with_readers = replace(as_counted, pups=layout.totals(corrected))
    with_overlap = replace(with_readers, area=layout.union)
    raw, reader, overlap = (
        Linear.independent(pups_on_ice(strips), sampling_variance(strips, methods.variance), "sampling", stratum.name)
        for strips in (as_counted, with_readers, with_overlap)
    )  # eq. 3-4
    if overlap.value < 0:
        raise SurveyError(
            "The reader regression's negative intercept takes the estimate below zero: drop the intercept."
        )
    surface = fit_surface(stratum, layout, methods) if methods.method == "gam" else None
    if surface:
        # The surface is fitted to whole, raw counts; each correction then scales it as it scales the transects.
        total = Linear.independent(surface.total.estimate, surface.total.se**2, "sampling", stratum.name)
        reading *= total.value / raw.value
        raw, reader, overlap = [total * (step.value / raw.value) for step in (raw, reader, overlap)]
    return StratumFit(
        stratum=stratum,
        layout=layout,
        strips=with_overlap,
        surface=surface,
        steps={"raw": raw, "reader": reader, "overlap": overlap},
        pups_on_ice=overlap + reading,
        on_ice=on_ice,
    )


def _repeat_weights(strata: Sequence[Stratum], production: Sequence[Linear]) -> list[float]:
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
