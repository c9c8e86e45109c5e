"""Findings about the estimate itself: its variance, its readers, its repeats and its interval."""

from collections.abc import Iterator
from dataclasses import replace

from ..estimator import ProductionFit
from ..findings import Finding, limit, warning
from ..sampling.interval import pooled_degrees
from ..values.estimate import log_normal, student_t

FEW_DEGREES, SOME_DEGREES = 5, 9


def estimate_findings(fit: ProductionFit, other_intercept: float | None) -> list[Finding]:
    """Gather what the fits have to say. `other_intercept` is the total with the readers' intercepts the other way."""
    return [*_fit_findings(fit, other_intercept), *_interval_findings(fit)]


def _fit_findings(fit: ProductionFit, other_intercept: float | None) -> Iterator[Finding]:
    total = fit.total
    if total.value and total.variance("sampling") < (1e-9 * total.value) ** 2:
        yield warning(
            "no-variance",
            "The sampling variance is zero: the strips cover the whole area, or all transects are alike.",
        )
    dropped = any(found.code == "intercept-dropped" for found in fit.reader_findings)
    for found in fit.reader_findings:
        if other_intercept is not None and found.code == ("intercept-dropped" if dropped else "reader-intercept"):
            way = "With significant intercepts kept" if dropped else "With no intercept"
            found = replace(
                found, text=f"{found.text} {way}, the estimate is {other_intercept:,.0f} and not {total.value:,.0f}."
            )
        yield found
    yield from fit.season.findings
    for part in fit.parts:
        yield from part.scaling.surface.findings if part.scaling.surface else ()
    for pair in (pair for pair in fit.comparisons if not pair.agree):
        where = "repeats {} and {}".format(*pair.repeats)
        yield warning(
            "repeats-disagree",
            "Repeats '{}' and '{}' give {:,.0f} and {:,.0f} pups ".format(*pair.repeats, *pair.pups)
            + f"on the ground that they share, which chance does not explain (p = {pair.p_value:.2g}). The SE is "
            f"widened from {(total.variance() - pair.added_variance) ** 0.5:,.0f} to {total.se:,.0f} for that, but if "
            "one of them missed pups, their mean is too low.",
            where,
        )


def _interval_findings(fit: ProductionFit) -> Iterator[Finding]:
    methods, total = fit.methods, fit.total
    if methods.method == "transect" and methods.interval == "normal":
        parts = [(part.part.production.variance("sampling"), len(part.scaling.layout.lines) - 1) for part in fit.parts]
        df = pooled_degrees(sum(variance for variance, _ in parts), parts)
        wider = log_normal(total.value, total.se, student_t(pooled_degrees(total.variance(), parts)))
        text = (
            f"The sampling variance rests on few transects, with {df:.0f} degree{'s' * (df >= 1.5)} of freedom, so the "
            f"published interval is too narrow. Student's t makes it {wider.lower:,.0f} to {wider.upper:,.0f}, and the "
            "recommended preset allows for patchy ice too."
        )
        if df < SOME_DEGREES:
            yield warning("few-transects", text) if df < FEW_DEGREES else limit("interval-narrow", text)
    elif methods.method == "transect" and min(len(part.scaling.layout.lines) for part in fit.parts) < FEW_DEGREES:
        text = "A stratum has too few transects for any interval to have been shown to cover. Fly five or more."
        yield warning("few-transects", text)
