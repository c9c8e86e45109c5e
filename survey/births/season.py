"""From a season's staging to the birth correction of each stratum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import FitError, SurveyError
from ..findings import Finding, limit, warning
from ..values.arrays import Floats, listing
from ..values.design import Methods, Stratum
from ..values.estimate import Estimate, Linear, share
from ..values.stages import Stages, Staging
from .normal import BirthCurve, NormalBirths, fit_normal, pearson
from .smooth import SmoothBirths, fit_smooth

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
    take them to be. `sensitivity` is Q when the stages are made shorter or longer.
    A smooth curve also has `day_noise`, the SD in days of one day's sample from the patch, and the deviance/df
    that is left once each day has its offset.
    """

    patch: str
    method: str
    used: bool
    mean_day: Estimate
    sd_days: Estimate
    chi2: float
    df: float
    day_noise: float | None
    misfit_after_day_noise: float | None
    day: float
    on_ice: Estimate
    on_ice_se_multinomial: float | None
    sensitivity: dict[str, float | None]
    stages: tuple[str, ...]
    stage_days: tuple[float, ...]
    stage_shape: float
    staging: tuple[StagingDay, ...]
    curve: tuple[CurvePoint, ...]


class Season:
    """The birth curves of a survey's patches, and the share on the ice that follows for each stratum."""

    def __init__(self, strata: Sequence[Stratum], staging: Staging | None, methods: Methods) -> None:
        self.methods, self.staging = methods, staging
        self.findings: list[Finding] = []
        self.curves: dict[str, BirthCurve] = {}
        self.normals: dict[str, NormalBirths] = {}
        self.days: dict[str, float] = {}
        self.on_ice = [self._share_on_ice(stratum) for stratum in strata]

    def _share_on_ice(self, stratum: Stratum) -> Linear:
        if stratum.on_ice:
            value, se = stratum.on_ice
            # One figure given for several strata is one error that they share.
            return Linear.independent(value, se**2, "births", f"given as {value}, {se}")
        if not self.staging:
            self.findings.append(
                limit(
                    "no-birth-correction",
                    "No birth correction: with neither staging nor a share on the ice, the estimate is of the pups "
                    "on the ice on the day, which is less than the season's production.",
                )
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
            self.findings.append(
                warning(
                    "few-on-ice",
                    f"Only {on_ice.value:.0%} of the pups were on the ice for '{stratum.name}', so the estimate leans "
                    "heavily on the birth curve and the stage lengths.",
                    f"stratum {stratum.name}",
                )
            )
        return on_ice

    def _fit(self, patch: str, staging: Staging) -> BirthCurve:
        days, counts = staging.table(None if patch == ALL_PATCHES else patch)
        borrowed = self.methods.borrowed_spread
        self.normals[patch] = normal = fit_normal(patch, staging.stages, days, counts, borrowed)
        curve: BirthCurve = fit_smooth(normal, days, counts) if self.methods.births == "gam" else normal
        if borrowed:
            self.findings.append(
                limit(
                    "borrowed-spread",
                    f"The spread of births ({borrowed[0]:.2f} days, SE {borrowed[1]:.2f}) is borrowed, "
                    "and only their timing is "
                    "fitted. The SE carries that figure's own error, but not how the spread differs between years.",
                    "staging",
                )
            )
        elif normal.dispersion > 3 and curve is normal:
            self.findings.append(
                limit(
                    "births-misfit",
                    f"The normal birth curve fits the staging of {patch} badly (χ²/df = "
                    f"{normal.dispersion:.0f}). The SE of "
                    f"the share on the ice is widened {np.sqrt(normal.dispersion):.1f} times for that; "
                    "births = gam assumes no shape.",
                    f"staging of {patch}",
                )
            )
        if (late := 1 - curve.born(days[-1:])[0]) > 0.05:
            self.findings.append(
                warning(
                    "staging-span",
                    f"{late:.0%} of the births in {patch} are put after the last staging day: that part of the share "
                    "on the ice is extrapolation.",
                    f"staging of {patch}",
                )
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
            self.findings.append(
                warning(
                    "patch-shares",
                    "The photos are not divided by patch and no patch shares are given, so each patch's share on the "
                    "ice is weighted by its staged pups, which need not follow its size.",
                    "staging",
                )
            )
        elif set(shares) != set(patches) or min(shares.values()) < 0 or abs(sum(shares.values()) - 1) > 0.01:
            raise SurveyError(f"The patch shares must name {listing(patches)} and add up to 1.")
        return {patch: size / sum(shares.values()) for patch, size in shares.items()}

    def fits(self) -> tuple[BirthFit, ...]:
        """Describe each curve that was used, and beside a smooth one the normal curve."""
        return tuple(
            describe(patch, curve, curve is used, self.staging, self.days[patch], self.methods)
            for patch, used in self.curves.items()
            for curve in {used.method: used, self.normals[patch].method: self.normals[patch]}.values()
            if self.staging
        )


def _sensitivity(
    curve: BirthCurve, stages: Stages, days: Floats, counts: Floats, day: float, methods: Methods
) -> dict[str, float | None]:
    """Fit again with other stage lengths, which the SE takes as exact."""
    found: dict[str, float | None] = {}
    for which, first in (("all stages", 0), ("last stage", len(stages.names) - 1)):
        for change in (-0.2, 0.2):
            lengths = tuple(length * (1 + change * (k >= first)) for k, length in enumerate(stages.mean_days))
            try:
                other = fit_normal("", replace(stages, mean_days=lengths), days, counts, methods.borrowed_spread)
                on_ice = (fit_smooth(other, days, counts) if curve.method == "gam" else other).on_ice(day).value
            except (FitError, SurveyError):
                on_ice = None
            found[f"{which} {change:+.0%}"] = on_ice
    return found


def _among_those_on_ice(in_stage: Floats) -> Floats:
    return in_stage / np.maximum(in_stage.sum(axis=1, keepdims=True), 1e-300)


def describe(patch: str, curve: BirthCurve, used: bool, staging: Staging, day: float, methods: Methods) -> BirthFit:
    """Tabulate a curve beside the counts that it was fitted to."""
    days, counts = staging.table(None if patch == ALL_PATCHES else patch)
    expected = counts.sum(axis=1, keepdims=True) * _among_those_on_ice(curve.in_stage(days))
    grid = np.arange(np.floor(min(days[0], day)) - 6, max(days[-1], day) + 10, 0.5)
    shares = [curve.on_ice(float(point)) for point in grid]
    on_ice = curve.on_ice(day)
    return BirthFit(
        patch=patch,
        method=curve.method,
        used=used,
        sensitivity=_sensitivity(curve, staging.stages, days, counts, day, methods),
        mean_day=curve.mean,
        sd_days=curve.sd,
        chi2=pearson(counts, curve.in_stage(days)),
        df=counts.size - len(days) - curve.fitted_parameters,
        day_noise=curve.day_noise if isinstance(curve, SmoothBirths) else None,
        misfit_after_day_noise=curve.misfit if isinstance(curve, SmoothBirths) else None,
        day=day,
        on_ice=share(on_ice.value, on_ice.se),
        on_ice_se_multinomial=on_ice.se / curve.dispersion**0.5
        if isinstance(curve, NormalBirths) and not methods.borrowed_spread
        else None,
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
