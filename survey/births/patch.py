"""The birth curve of one patch, by the method that was asked for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ..errors import FitError
from ..findings import Finding, limit, warning
from ..values.design import Methods
from ..values.stages import Stages, Staging, Tally
from .averaged import AveragedBirths, average
from .curve import BirthCurve
from .normal import NormalBirths, fit_normal
from .posterior import Posterior, fit_posterior
from .shapes import USUAL_SD
from .smooth import SmoothBirths, fit_smooth
from .stage_gam import FEWEST_DAYS, StageGam, departures, fit_stage_gams
from .uncertain import UncertainCurve, other_stage_lengths

POOR_FIT = 3.0  # χ²/df
LONG_SEASON = 7.0  # an SD of birth dates, in days
# Each preset, and each estimator of a study, fits the same staging.
_fit_normal, _fit_posterior = lru_cache(16)(fit_normal), lru_cache(16)(fit_posterior)


@dataclass(frozen=True)
class PatchBirths:
    """The curves fitted to the staging of `patch`, which is None for all patches together.

    The first of `curves` gives Q. Where that is not the normal curve, the normal curve follows it if it could
    be fitted.
    """

    patch: str | None
    staging: Staging
    normal: NormalBirths | None
    curves: tuple[UncertainCurve, ...]
    posterior: Posterior | None

    @property
    def name(self) -> str:
        """What the results call the patch."""
        return self.used.name

    @property
    def used(self) -> UncertainCurve:
        """The curve that gives Q."""
        return self.curves[0]

    @cached_property
    def stage_gams(self) -> tuple[StageGam, ...]:
        """The GAMs of the stage counts, which go with a smooth curve."""
        smooth = isinstance(self.used.fitted, SmoothBirths)
        return fit_stage_gams(self.staging.stages, self.staging.tally(self.patch)) if smooth else ()


def fit_curves(name: str, stages: Stages, tally: Tally, methods: Methods) -> tuple[BirthCurve, NormalBirths | None]:
    """Fit the curve that was asked for, and the normal one, which may be the same. Each has only its own errors."""
    borrowed = methods.borrowed_spread
    try:
        normal = _fit_normal(name, stages, tally, borrowed)
    except FitError:
        if methods.births != "averaged" or tally.has_one_stage:
            raise
        return average(name, _all_curves(stages, tally, methods, None), bool(borrowed)), None
    if methods.births == "averaged":
        return average(name, _all_curves(stages, tally, methods, normal), bool(borrowed)), normal
    return fit_smooth(normal, tally) if methods.births == "gam" else normal, normal


def _all_curves(stages: Stages, tally: Tally, methods: Methods, normal: NormalBirths | None) -> Posterior:
    """The prior of the SD is that of ice seals, unless the staging plainly shows a season of weeks."""
    usual = normal.sd.estimate if normal and normal.sd.lower > LONG_SEASON else USUAL_SD
    return _fit_posterior(stages, tally, methods.borrowed_spread, usual)


def fit_patch(staging: Staging, patch: str | None, methods: Methods) -> PatchBirths:
    """Fit the birth curve to one patch's stage counts, or with None to those of all patches."""
    name, stages, tally = patch or "all patches", staging.stages, staging.tally(patch)
    used, normal = fit_curves(name, stages, tally, methods)
    posterior = used.posterior if isinstance(used, AveragedBirths) else None
    if not posterior and methods.births_variance != "fitted-curve":
        posterior = _all_curves(stages, tally, methods, normal)
    try:
        refits = [fit_curves(name, other, tally, methods) for other in other_stage_lengths(stages, methods.stage_cv)]
    except FitError as error:
        raise FitError(
            f"The birth curve of {name} could not be fitted with all the stage lengths that a CV of "
            f"{methods.stage_cv:g} allows, so the share on the ice has no SE."
        ) from error
    curves = tuple(
        UncertainCurve(
            name,
            curve,
            None if isinstance(curve, AveragedBirths) else posterior,
            tuple(filter(None, (refit[index] for refit in refits))),
        )
        for index, curve in enumerate((used,) if not normal or used is normal else (used, normal))
    )
    return PatchBirths(patch, staging, normal, curves, posterior)


def curve_findings(births: PatchBirths, methods: Methods) -> Iterator[Finding]:
    """Say what a patch's curve rests on, and where it is in doubt."""
    where = f"staging of {births.name}"
    if methods.borrowed_spread:
        sd, se, _ = methods.borrowed_spread
        yield limit(
            "borrowed-spread",
            f"The spread of births ({sd:.2f} days, SE {se:.2f}) is borrowed, and only their timing is fitted. "
            "The SE carries that figure's own error, but not how the spread differs between years.",
            "staging",
        )
    if misfit := _misfit(births, methods):
        yield limit("births-misfit", misfit, where)
    if methods.births == "normal" and births.normal and births.normal.widest is not None:
        yield limit(
            "births-tight",
            f"The staging of {births.name} gives only an upper limit for the SD of birth dates, "
            f"{births.normal.sd.upper:.1f} days. The share on the ice is much the same for any SD up to that.",
            where,
        )
    days = births.staging.tally(births.patch).days
    if methods.births == "gam":
        yield from _band_findings(births, days[0], where)
    if (late := 1 - births.used.born(days[-1:])[0]) > 0.05:
        yield warning(
            "staging-span",
            f"{late:.0%} of the births in {births.name} are put after the last staging day: that part of the share "
            "on the ice is extrapolation.",
            where,
        )


def _band_findings(births: PatchBirths, start: float, where: str) -> Iterator[Finding]:
    if not births.stage_gams:
        text = (
            f"No GAM of the stage counts is shown for {births.name}: it needs {FEWEST_DAYS} days on which a stage is "
            "told from the next."
        )
        yield limit("no-stage-gam", text, where)
    elif runs := list(departures(births.used, births.staging.stages, births.stage_gams)):
        places = "; ".join(
            f"too {'many' if run.gap > 0 else 'few'} pups past {run.stage} from {run.first_day - start:.1f} to "
            f"{run.last_day - start:.1f} days after the first staging"
            for run in runs
        )
        text = f"The birth curve of {births.name} leaves the band of the stage counts' GAM, with {places}."
        yield limit("births-misfit", f"{text} Check those days, and the stage lengths.", where)


def _misfit(births: PatchBirths, methods: Methods) -> str | None:
    normal, posterior = births.normal, births.posterior
    if methods.births == "averaged" and posterior and posterior.dispersion > POOR_FIT:
        return (
            f"No birth curve fits the staging of {births.name} well, even with an error for each day. The counts are "
            f"given {posterior.dispersion:.0f} times less weight for that. Check the stages and their lengths."
        )
    if (
        methods.births == "gam"
        or not normal
        or normal.dispersion <= POOR_FIT
        or (methods.births == "averaged" and not normal.borrows_sd)
    ):
        return None
    poor = (
        f"The normal birth curve fits the staging of {births.name} badly (χ²/df = {normal.misfit:.0f})."
        if normal.misfit > POOR_FIT
        else f"The birth curve that lent its spread fitted its own staging badly (χ²/df = {normal.dispersion:.0f})."
    )
    allowed = (
        "allows for other shapes, and for each day's own error"
        if posterior
        else f"is widened {normal.dispersion**0.5:.1f} times for that"
    )
    advice = "; births = averaged or gam lets the shape move the estimate too" * (not normal.borrows_sd)
    return f"{poor} The SE of the share on the ice {allowed}{advice}."
