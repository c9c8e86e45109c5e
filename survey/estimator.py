"""The estimator of pup production: Øigård et al. 2014, eq. 1-7.

Users' results, the review of readers and the simulation studies all come from `fit_production`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from .births.season import Season, fit_season
from .density.surface import fit_surface
from .errors import SurveyError
from .findings import Finding, limit
from .geometry.drift import motions, moved, row_times
from .geometry.laying_out import lay_out
from .geometry.layout import Layout
from .readers.regression import ReaderFit, fit_readers
from .repeats.agreement import RepeatComparison, compare_repeats
from .repeats.matching import Match, Sharing, match_flights
from .sampling.interval import degrees_of_freedom, pooled_degrees
from .scaling import Scaled, Scaling
from .values.arrays import Floats
from .values.counts import Photos, pooled_readings
from .values.design import Methods, Stratum
from .values.estimate import Estimate, Linear, log_normal, student_t
from .values.stages import Staging


@dataclass(frozen=True)
class StratumFit:
    """One stratum: the `weights` of its rows in the total, and the `part` of the total that they make."""

    scaling: Scaling
    sharing: Sharing
    weights: Floats
    part: Scaled

    @property
    def stratum(self) -> Stratum:
        """What was given."""
        return self.scaling.stratum

    @cached_property
    def flown_once(self) -> Scaled:
        """Its pups on ground that no other flight covers."""
        return self.scaling.scaled(1 - self.sharing.repeated) if self.sharing.others else self.scaling.whole


@dataclass(frozen=True, kw_only=True)
class ProductionFit:
    """A survey's strata, how their repeats were matched and compare, and the fits that they share."""

    parts: tuple[StratumFit, ...]
    matches: tuple[Match, ...]
    comparisons: tuple[RepeatComparison, ...]
    matching_errors: dict[str, Linear]
    readers: dict[str, ReaderFit]
    reader_findings: tuple[Finding, ...]
    season: Season
    methods: Methods

    def production(self, patch: str | None = None) -> Linear:
        """Give the pup production of one patch, or of all."""
        return sum(
            (fit.part.production for fit in self.parts if patch in (None, fit.stratum.patch)), self.errors(patch)
        )

    def errors(self, patch: str | None = None) -> Linear:
        """Give the errors of production that lie between strata: in repeats' disagreement, and in their matching."""
        added = sum(pair.added_variance for pair in self.comparisons if patch in (None, pair.patch))
        matching = (error for name, error in self.matching_errors.items() if patch in (None, name))
        return sum(matching, Linear.independent(0.0, added, "sampling", "between repeats"))

    @property
    def total(self) -> Linear:
        """The pup production."""
        return self.production()

    def estimate(self, pups: Linear) -> Estimate:
        """Give pups from these strata their log-normal interval."""
        if self.methods.interval == "normal":
            return pups.with_interval
        parts = (
            (
                float(np.sum(pups.effects.get(("sampling", fit.stratum.name), 0.0) ** 2)),
                degrees_of_freedom(fit.part.strips),
            )
            for fit in self.parts
            if not fit.scaling.surface  # its SE is widened for its few lines already
        )
        return log_normal(pups.value, pups.se, student_t(pooled_degrees(pups.variance(), parts)))

    def with_intercept(self, setting: Literal["drop", "significant"]) -> float:
        """Give the pup production if the readers' intercepts were dealt with in another way."""
        strata = [fit.stratum for fit in self.parts]
        layouts, sharing = [fit.scaling.layout for fit in self.parts], [fit.sharing for fit in self.parts]
        readers = _fit_all_readers(strata, layouts, sharing, replace(self.methods, intercept=setting))[0]
        return sum(replace(fit.scaling, readers=readers).scaled(fit.weights).production.value for fit in self.parts)


def lay_out_strata(strata: Sequence[Stratum], methods: Methods) -> list[Layout]:
    """Lay out each stratum. Their names must differ, since errors that have one name are taken as shared."""
    if not strata or len({stratum.name for stratum in strata}) < len(strata):
        raise SurveyError("A survey needs at least one stratum, and each needs a name of its own.")
    return [lay_out(stratum, methods) for stratum in strata]


def fit_production(
    strata: Sequence[Stratum], layouts: Sequence[Layout], staging: Staging | None, methods: Methods
) -> ProductionFit:
    """Estimate pup production from strata that are laid out, without the checks and tables that describe it."""
    drifts = motions(strata, layouts)
    placed = [
        moved(layout, motion.shifts(row_times(stratum))) if motion else layout
        for stratum, layout, motion in zip(strata, layouts, drifts, strict=True)
    ]
    drifted = [bool(motion) for motion in drifts]
    sharing, matches = match_flights(strata, placed, drifted, methods.remove_gaps)
    readers, reader_findings = _fit_all_readers(strata, placed, sharing, methods)
    season = fit_season(strata, staging, methods)
    scalings = [
        Scaling(
            stratum=stratum,
            flown=layout,
            layout=on_the_ice,
            motion=motion,
            readers=readers,
            surface=fit_surface(stratum, layout, methods) if methods.method == "gam" else None,
            on_ice=on_ice,
            methods=methods,
        )
        for stratum, layout, on_the_ice, motion, on_ice in zip(
            strata, layouts, placed, drifts, season.on_ice, strict=True
        )
    ]
    weights = before_drift = _row_weights(scalings, sharing, methods)
    if any(drifted):
        as_flown = match_flights(strata, layouts, [False] * len(strata), methods.remove_gaps)[0]
        before_drift = _row_weights(scalings, as_flown, methods)
    comparisons = (
        comparison
        for match in matches
        for comparison in compare_repeats(
            match,
            [stratum.repeat for stratum in strata],
            [len(layout.lines) for layout in layouts],
            sharing,
            weights,
            lambda index, weight: scalings[index].scaled(weight).production,
        )
    )
    return ProductionFit(
        parts=tuple(
            StratumFit(scaling, shared, weight, scaling.scaled(weight, before) if matches else scaling.whole)
            for scaling, shared, weight, before in zip(scalings, sharing, weights, before_drift, strict=True)
        ),
        matches=tuple(matches),
        comparisons=tuple(comparisons),
        matching_errors={
            match.patch: _matching_error(match, scalings, weights, methods)
            for match in matches
            if drifted[min(match.flights)]
        },
        readers=readers,
        reader_findings=tuple(reader_findings),
        season=season,
        methods=methods,
    )


def _fit_all_readers(
    strata: Sequence[Stratum], layouts: Sequence[Layout], sharing: Sequence[Sharing], methods: Methods
) -> tuple[dict[str, ReaderFit], list[Finding]]:
    needing = [stratum.counts for stratum in strata if not stratum.reader_slope]
    if any(isinstance(counts, Photos) for counts in needing):
        photos = {k: stratum.counts.readings for k, stratum in enumerate(strata) if isinstance(stratum.counts, Photos)}
        weights = np.concatenate([layouts[k].photo_weights * sharing[k].weights() for k in photos])
        names = np.repeat([strata[k].name for k in photos], [len(part.photo) for part in photos.values()])
        return fit_readers(pooled_readings(list(photos.values())), methods, weights, names)
    no_photos = limit(
        "no-reader-correction",
        "No reader correction: a transect table has no checked photos. Reader error is not in the SE, unless a "
        "reader_slope is given.",
    )
    return {}, [no_photos] if needing and methods.readers != "none" else []


def _matching_error(match: Match, scalings: Sequence[Scaling], weights: Sequence[Floats], methods: Methods) -> Linear:
    """An error in the drift changes which ice the flights share. That is not linear, so two secants measure it."""
    members = [index for flight in match.flights.values() for index in flight]
    own = [scalings[index] for index in members]
    se = max(scaling.motion.se for scaling in own if scaling.motion)

    def change(velocity: complex) -> float:
        layouts, drifted = [scaling.nudged(velocity) for scaling in own], [bool(scaling.motion) for scaling in own]
        sharing = match_flights([scaling.stratum for scaling in own], layouts, drifted, methods.remove_gaps)[0]
        return sum(
            float(np.nansum((weight - weights[index]) * scaling.layout.photo_weights * scaling.corrected))
            * scaling.whole.scale
            for index, scaling, weight in zip(members, own, _row_weights(own, sharing, methods), strict=True)
        )

    down, up = np.array([[change(sign * se * direction) for direction in (1, 1j)] for sign in (-1, 1)])
    return Linear(0.0, {("drift", match.patch): np.copysign(np.sqrt((up**2 + down**2) / 2), up - down)})


def _row_weights(scalings: Sequence[Scaling], sharing: Sequence[Sharing], methods: Methods) -> list[Floats]:
    if methods.repeat_weights == "effort":
        return [shared.weights() for shared in sharing]
    on_shared_ground: dict[int, Linear] = {}
    for scaling, shared in zip(scalings, sharing, strict=True):
        part = scaling.scaled(shared.repeated).production
        on_shared_ground[shared.flight] = on_shared_ground.get(shared.flight, Linear(0.0)) + part
    for scaling, shared in zip(scalings, sharing, strict=True):
        if shared.repeated.any() and not on_shared_ground[shared.flight].variance():
            raise SurveyError(
                f"A repeat survey of patch '{scaling.stratum.patch}' has no variance, so it cannot be weighted by that."
            )
    precision = {flight: 1 / (total.variance() or 1) for flight, total in on_shared_ground.items()}
    return [shared.weights(precision) for shared in sharing]
