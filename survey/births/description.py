"""A fitted birth curve as the results show it: beside its counts, through the season, and with other stage lengths."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..errors import FitError, SurveyError
from ..values.arrays import Floats
from ..values.design import Methods
from ..values.estimate import Estimate, share
from .averaged import AveragedBirths
from .curve import BirthCurve, pearson
from .normal import NormalBirths
from .patch import PatchBirths, fit_curves
from .smooth import SmoothBirths
from .stage_gam import Departure, StageGam, departures
from .uncertain import UncertainCurve


@dataclass(frozen=True)
class StagingDay:
    """The pups seen in each stage on a day, and the numbers that the birth curve expects.

    Each class in `merged` has its numbers at its youngest stage, and zeros at the others.
    """

    day: float
    observed: tuple[float, ...]
    expected: tuple[float, ...]
    merged: tuple[tuple[int, ...], ...] = ()


@dataclass(frozen=True)
class CurvePoint:
    """On one day: the share of the season's pups born, on the ice, and (of those on the ice) in each stage."""

    day: float
    born: float
    on_ice: Estimate
    stages: tuple[float, ...]


@dataclass(frozen=True)
class AllCurves:
    """What the curves of every shape say: each family's weight, a day's error in days, and the misfit left after it."""

    shapes: dict[str, float]
    day_noise: float
    dispersion: float


@dataclass(frozen=True, kw_only=True)
class BirthFit:
    """A fitted birth curve. Days are days of the year, and `on_ice` is Q on `day`.

    `on_ice_se_multinomial` is the SE of Q if staged pups were an independent sample, as published analyses
    take them to be. `sensitivity` is Q when the stages are made shorter or longer.
    A smooth or averaged curve also has `day_noise`, the SD in days of one day's sample from the patch, and the
    deviance/df that is left once each day has its offset. With `all_curves`, the SE of Q comes from curves of every
    shape, and `on_ice_se_fitted_curve` is what this curve's fit alone gives. A smooth curve holds the patch's
    `stage_gams`, and each curve has its `departures` from their bands.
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
    all_curves: AllCurves | None = None
    on_ice_se_fitted_curve: float | None = None
    stage_gams: tuple[StageGam, ...] = ()
    departures: tuple[Departure, ...] = ()


def describe_births(births: PatchBirths, day: float, methods: Methods) -> Iterator[BirthFit]:
    """Describe each of a patch's curves, with Q on one day."""
    refits = _with_other_stage_lengths(births, methods)
    for index, curve in enumerate(births.curves):
        others = {change: refit[index] if refit else None for change, refit in refits.items()}
        sensitivity = {change: other.on_ice(day).value if other else None for change, other in others.items()}
        yield _tabulate(births, curve, day, sensitivity)


def _with_other_stage_lengths(births: PatchBirths, methods: Methods) -> dict[str, tuple[BirthCurve | None, ...] | None]:
    """Fit again with shorter and longer stages. None is a failed fit."""
    stages, tally = births.staging.stages, births.staging.tally(births.patch)
    refits: dict[str, tuple[BirthCurve | None, ...] | None] = {}
    for which, first in (("all stages", 0), ("last stage", len(stages.names) - 1)):
        for change in (-0.2, 0.2):
            lengths = tuple(length * (1 + change * (k >= first)) for k, length in enumerate(stages.mean_days))
            try:
                refit = fit_curves(births.name, replace(stages, mean_days=lengths), tally, methods)
            except (FitError, SurveyError):
                refit = None
            refits[f"{which} {change:+.0%}"] = refit
    return refits


def _among_those_on_ice(in_stage: Floats) -> Floats:
    return in_stage / np.maximum(in_stage.sum(axis=1, keepdims=True), 1e-300)


def _tabulate(births: PatchBirths, curve: UncertainCurve, day: float, sensitivity: dict[str, float | None]) -> BirthFit:
    stages, tally = births.staging.stages, births.staging.tally(births.patch)
    days, in_stage = tally.days, curve.in_stage(tally.days)
    grid = np.arange(np.floor(min(days[0], day)) - 6, max(days[-1], day) + 10, 0.5)
    shares = [curve.on_ice(float(point)) for point in grid]
    on_ice, fitted, posterior = curve.on_ice(day), curve.fitted, births.posterior
    own_se = fitted.on_ice(day).se
    day_noise = misfit = None
    if isinstance(fitted, SmoothBirths):
        day_noise, misfit = fitted.day_noise, fitted.misfit
    elif isinstance(fitted, AveragedBirths):
        day_noise, misfit = fitted.posterior.day_noise, fitted.posterior.dispersion
    return BirthFit(
        patch=births.name,
        method=curve.method,
        used=curve is births.used,
        sensitivity=sensitivity,
        mean_day=curve.mean,
        sd_days=curve.sd,
        chi2=pearson(tally, in_stage),
        df=tally.cells - curve.fitted_parameters,
        day_noise=day_noise,
        misfit_after_day_noise=misfit,
        day=day,
        on_ice=share(on_ice.value, on_ice.se),
        on_ice_se_multinomial=own_se / fitted.dispersion**0.5
        if isinstance(fitted, NormalBirths) and not fitted.borrows_sd
        else None,
        on_ice_se_fitted_curve=None if isinstance(fitted, AveragedBirths) else own_se,
        all_curves=AllCurves(posterior.shapes, posterior.day_noise, posterior.dispersion) if posterior else None,
        stage_gams=births.stage_gams if curve is births.used else (),
        departures=tuple(departures(curve, stages, births.stage_gams)),
        stages=stages.names,
        stage_days=stages.mean_days,
        stage_shape=stages.shape,
        staging=tuple(
            StagingDay(float(when), tuple(seen.tolist()), tuple(expected.tolist()), merged)
            for when, seen, expected, merged in zip(
                days, tally.counts, tally.expected(in_stage), tally.merged, strict=True
            )
        ),
        curve=tuple(
            CurvePoint(float(when), float(born), share(q.value, q.se), tuple(by_stage.tolist()))
            for when, born, q, by_stage in zip(
                grid, curve.born(grid), shares, _among_those_on_ice(curve.in_stage(grid)), strict=True
            )
        ),
    )
