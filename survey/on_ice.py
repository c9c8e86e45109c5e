"""From a season's staging to the birth correction of each stratum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, listing
from .births import BirthCurve, NormalBirths, fit_normal, pearson
from .design import Methods, Stratum
from .errors import FitError, SurveyError
from .estimate import Estimate, Linear, share
from .stages import Staging

ALL_PATCHES = "all patches"
LEAST_ON_ICE = 0.05


@dataclass(frozen=True)
class StagingDay:
    """The pups seen in each stage on a day, and the numbers that the birth curve expects."""

    day: float
    observed: tuple[float, ...]
    expected: tuple[float, ...]


@dataclass(frozen=True)
class CurvePoint:
    """On one day: the share of the season's pups born, on the ice, and (of those on the ice) in each stage."""

    day: float
    born: float
    on_ice: Estimate
    stages: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class BirthFit:
    """A fitted birth curve. Days are days of the year, and `on_ice` is Q on `day`.

    `on_ice_se_multinomial` is the SE of Q if staged pups were an independent sample, as published analyses
    take them to be.
    """

    patch: str
    method: str
    mean_day: Estimate
    sd_days: Estimate
    chi2: float
    df: float
    day: float
    on_ice: Estimate
    on_ice_se_multinomial: float | None
    stages: tuple[str, ...]
    stage_days: tuple[float, ...]
    stage_shape: float
    staging: tuple[StagingDay, ...]
    curve: tuple[CurvePoint, ...]


class Season:
    """The birth curves of a survey's patches, and the share on the ice that follows for each stratum."""

    def __init__(self, strata: Sequence[Stratum], staging: Staging | None, methods: Methods) -> None:
        self.methods, self.staging = methods, staging
        self.warnings: list[str] = []
        self.curves: dict[str, BirthCurve] = {}
        self.days: dict[str, float] = {}
        self.on_ice = [self._share_on_ice(stratum) for stratum in strata]

    def _share_on_ice(self, stratum: Stratum) -> Linear:
        if stratum.on_ice:
            value, se = stratum.on_ice
            # One figure given for several strata is one error that they share.
            return Linear.independent(value, se**2, "births", f"given as {value}, {se}")
        if not self.staging:
            self.warnings.append(
                "No birth correction: with neither staging nor a share on the ice, the estimate is of the pups "
                "on the ice on the day, which is less than the season's production."
            )
            return Linear(1.0)
        if stratum.day is None:
            raise SurveyError("The date of the photos is needed to correct for births.")
        on_ice = Linear(0.0)
        for patch, weight in self._patch_weights(stratum, self.staging).items():
            if patch not in self.curves:
                self.curves[patch], self.days[patch] = self._fit(patch, self.staging), stratum.day
            on_ice += self.curves[patch].on_ice(stratum.day) * weight
        if on_ice.value < LEAST_ON_ICE:
            raise FitError(
                f"By the birth curve only {on_ice.value:.1%} of the pups were on the ice for '{stratum.name}', too few "
                "to correct from. Check the dates of the photos and of the staging."
            )
        if on_ice.value < 0.6:
            self.warnings.append(
                f"Only {on_ice.value:.0%} of the pups were on the ice for '{stratum.name}', so the estimate leans "
                "heavily on the birth curve and the stage lengths."
            )
        return on_ice

    def _fit(self, patch: str, staging: Staging) -> BirthCurve:
        days, counts = staging.table(None if patch == ALL_PATCHES else patch)
        curve = fit_normal(patch, staging.stages, days, counts)
        if curve.dispersion > 3:
            self.warnings.append(
                f"The normal birth curve fits the staging of {patch} badly (χ²/df = {curve.dispersion:.0f}). "
                f"The SE of the share on the ice is widened {np.sqrt(curve.dispersion):.1f} times for that."
            )
        return curve

    def _patch_weights(self, stratum: Stratum, staging: Staging) -> dict[str, float]:
        if self.methods.patches == "pooled":
            return {ALL_PATCHES: 1.0}
        patches, shares = staging.patches, dict(self.methods.patch_shares)
        if "" in patches:
            raise SurveyError("To fit patches apart, every row of the staging needs a patch.")
        if stratum.patch in patches:
            return {stratum.patch: 1.0}
        if stratum.patch and not shares:
            raise SurveyError(f"Patch '{stratum.patch}' was not staged; the staging has {listing(patches)}.")
        if not shares:
            shares = {patch: float(staging.table(patch)[1].sum()) for patch in patches}
            self.warnings.append(
                "The photos are not divided by patch and no patch shares are given, so each patch's share on the "
                "ice is weighted by its staged pups, which need not follow its size."
            )
        elif set(shares) != set(patches) or min(shares.values()) < 0 or abs(sum(shares.values()) - 1) > 0.01:
            raise SurveyError(f"The patch shares must name {listing(patches)} and add up to 1.")
        return {patch: size / sum(shares.values()) for patch, size in shares.items()}

    def fits(self) -> tuple[BirthFit, ...]:
        """Describe each curve for the results."""
        return tuple(
            describe(patch, curve, self.staging, self.days[patch])
            for patch, curve in self.curves.items()
            if self.staging
        )


def _among_those_on_ice(in_stage: Floats) -> Floats:
    return in_stage / np.maximum(in_stage.sum(axis=1, keepdims=True), 1e-300)


def describe(patch: str, curve: BirthCurve, staging: Staging, day: float) -> BirthFit:
    """Tabulate a curve beside the counts that it was fitted to."""
    days, counts = staging.table(None if patch == ALL_PATCHES else patch)
    expected = counts.sum(axis=1, keepdims=True) * _among_those_on_ice(curve.in_stage(days))
    grid = np.arange(np.floor(min(days[0], day)) - 6, max(days[-1], day) + 10, 0.5)
    shares = [curve.on_ice(float(point)) for point in grid]
    on_ice = curve.on_ice(day)
    return BirthFit(
        patch=patch,
        method=curve.method,
        mean_day=curve.mean,
        sd_days=curve.sd,
        chi2=pearson(counts, curve.in_stage(days)),
        df=counts.size - len(days) - curve.fitted_parameters,
        day=day,
        on_ice=share(on_ice.value, on_ice.se),
        on_ice_se_multinomial=on_ice.se / curve.dispersion**0.5 if isinstance(curve, NormalBirths) else None,
        stages=staging.stages.names,
        stage_days=staging.stages.mean_days,
        stage_shape=staging.stages.shape,
        staging=tuple(
            StagingDay(float(when), tuple(seen.tolist()), tuple(fitted.tolist()))
            for when, seen, fitted in zip(days, counts, expected, strict=True)
        ),
        curve=tuple(
            CurvePoint(float(when), float(born), share(q.value, q.se), tuple(stages.tolist()))
            for when, born, q, stages in zip(
                grid, curve.born(grid), shares, _among_those_on_ice(curve.in_stage(grid)), strict=True
            )
        ),
    )
