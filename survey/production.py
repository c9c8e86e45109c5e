"""Pup production as users get it: the estimate, with its checks and the tables that show how it was reached."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import get_args

from .births.description import describe_births
from .checks import design_findings, estimate_findings
from .description import bands, stratum_result, transect_rows
from .errors import FitError, SurveyError
from .estimator import ProductionFit, fit_production, lay_out_strata
from .findings import Finding
from .readers.machines import machines_of
from .readers.regression import distinct
from .results import SurveyDesign, SurveyResult, Variance
from .sampling.variance import ORDERS, sampling_variance
from .values.design import PRESETS, Methods, Stratum
from .values.estimate import Estimate, Linear, Source, share, weighted_sum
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
    fit = fit_production(strata, lay_out_strata(strata, methods), staging, methods)
    total, other_intercept = fit.total, _with_other_intercept(fit)
    return SurveyResult(
        pup_production=fit.estimate(total),
        steps=_steps(fit, methods),
        on_ice=_overall_on_ice(fit),
        variance=_by_source(total),
        variance_before_births=_by_source(_widened(fit, [part.part.pups_on_ice for part in fit.parts])),
        variance_share=_by_source(total, per=total.variance() or 1),
        sampling_se=_sampling_by_method(fit),
        surfaces=tuple(part.scaling.surface for part in fit.parts if part.scaling.surface),
        patches={stratum.patch: fit.estimate(fit.production(stratum.patch)) for stratum in strata if stratum.patch},
        strata=tuple(stratum_result(part, fit) for part in fit.parts),
        transects=tuple(row for part in fit.parts for row in transect_rows(part)),
        readers=distinct(fit.readers),
        births=tuple(curve for births, day in fit.season.patches for curve in describe_births(births, day, methods)),
        methods=methods,
        repeats=fit.comparisons,
        other_intercept=other_intercept,
        machines=tuple(sorted({name for stratum in strata for name in machines_of(stratum.counts)})),
        presets=_by_preset(fit, staging),
        bands=bands(fit) if len(strata) > 1 else (),
        findings=(
            *design_findings(fit, staging, methods),
            *estimate_findings(fit, other_intercept),
        ),
    )


def survey_design(
    strata: Sequence[Stratum], staging: Staging | None = None, methods: Methods | None = None
) -> SurveyDesign:
    """Lay a survey out and check it, with no birth curve or surface; raise `SurveyError` if it cannot be used."""
    methods = methods or Methods()
    fit = fit_production(strata, lay_out_strata(strata, methods), None, replace(methods, method="transect"))
    return SurveyDesign(
        strata=tuple(stratum_result(part, fit) for part in fit.parts),
        bands=bands(fit),
        findings=tuple(design_findings(fit, staging, methods)),
    )


def check_survey(
    strata: Sequence[Stratum], staging: Staging | None = None, methods: Methods | None = None
) -> list[Finding]:
    """List what looks wrong in a survey's geometry and staging."""
    return list(survey_design(strata, staging, methods).findings)


def _by_preset(fit: ProductionFit, staging: Staging | None) -> dict[str, Estimate]:
    """Estimate again by each preset. One that cannot be fitted is left out."""
    strata, found = [part.stratum for part in fit.parts], {}
    for name in PRESETS:
        methods = replace(fit.methods.with_preset(name), method="transect", preset=fit.methods.preset)
        with suppress(FitError, SurveyError):
            same_lines = (methods.length, "transect") == (fit.methods.length, fit.methods.method)
            layouts = [part.scaling.flown for part in fit.parts] if same_lines else lay_out_strata(strata, methods)
            other = fit if methods == fit.methods else fit_production(strata, layouts, staging, methods)
            found[name] = other.estimate(other.total)
    return found


def _with_other_intercept(fit: ProductionFit) -> float | None:
    """Give the production without the intercepts that were kept, or else with those that were significant."""
    codes = {found.code for found in fit.reader_findings}
    with suppress(SurveyError):
        if codes & {"reader-intercept", "intercept-dropped"}:
            return fit.with_intercept("significant" if "intercept-dropped" in codes else "drop")
    return None


def _widened(fit: ProductionFit, parts: Sequence[Linear]) -> Linear:
    """Add the strata up, with the same relative errors between them as the production has."""
    total = sum(parts, Linear(0.0))
    return total + fit.errors() * (total.value / (fit.total.value or 1))


def _sampling_alone(pups: Linear) -> Linear:
    return Linear(pups.value, {key: effect for key, effect in pups.effects.items() if key[0] == "sampling"})


def _steps(fit: ProductionFit, methods: Methods) -> dict[str, Estimate]:
    """Give the running estimate after each correction that applies, with its sampling SE alone."""
    layouts = [part.scaling.flown for part in fit.parts]
    has_outlines = any(layout.tracks and layout.footprints and layout.footprints.has_shape for layout in layouts)
    applies = {
        "raw": True,
        "reader": bool(fit.readers) or any(part.stratum.reader_slope for part in fit.parts),
        "overlap": methods.overlap and (has_outlines or any((layout.union < layout.area).any() for layout in layouts)),
        "drift": any(part.scaling.motion for part in fit.parts),
    }
    steps = {step: _widened(fit, [part.part.step(step) for part in fit.parts]) for step in applies if applies[step]}
    running = [part.part.step("drift") for part in fit.parts]
    for name in dict.fromkeys(name for part in fit.parts for name in part.stratum.factors):
        factors = (part.stratum.factors.get(name, (1.0, 0.0))[0] for part in fit.parts)
        running = [pups * factor for pups, factor in zip(running, factors, strict=True)]
        steps[f"factor {name}"] = _widened(fit, running)
    if any(part.scaling.on_ice.effects for part in fit.parts):
        steps["births"] = fit.total
    return {step: fit.estimate(_sampling_alone(pups)) for step, pups in steps.items()}


def _by_source(total: Linear, per: float = 1) -> Variance:
    return Variance(**{source: total.variance(source) / per for source in get_args(Source)})


def _sampling_by_method(fit: ProductionFit) -> dict[str, float]:
    """Give the transect estimate's sampling SE by each method for which there are enough transects."""
    fewest = min(len(part.scaling.layout.lines) for part in fit.parts)
    along_line = {"along-line": 1} if any(part.part.strips.along_line is not None for part in fit.parts) else {}
    return {
        method: sum(sampling_variance(part.part.strips, method) * part.part.scale**2 for part in fit.parts) ** 0.5
        for method, order in (ORDERS | along_line).items()
        if order < fewest
    }


def _overall_on_ice(fit: ProductionFit) -> Estimate:
    """Give the one Q that turns the pups on the ice into the production."""
    sizes = [part.part.pups_on_ice.value for part in fit.parts]
    sizes = sizes if any(sizes) else [float(part.weights.mean()) for part in fit.parts]
    overall = Linear(sum(sizes)) / weighted_sum((Linear(1.0) / part.scaling.on_ice for part in fit.parts), sizes)
    return share(overall.value, overall.se)
