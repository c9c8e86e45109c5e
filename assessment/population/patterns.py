"""Whether a fit misses its surveys in a pattern through time, which no allowance for noise can excuse.

Each test must fail twice: against the surveys' stated CVs, and against their own scatter about the pattern. So it
gives the same verdict whether or not the model has widened the CVs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..findings import Finding, warning
from ..numerics.arrays import Floats
from ..numerics.distributions import chi2_above, normal_below, t_beyond
from ..stock.surveys import survey_arrays
from .cohorts import TINY
from .fitted import Fit

FAR_UNDER = 2.5  # of a survey's own CVs, on the log scale
RARE = 0.025  # the most that each test's chance of a false alarm can be


class Pattern(NamedTuple):
    """A pattern in words, how likely noise is to make it, and whether the latest surveys lie under the model."""

    p_value: float
    text: str
    falling: bool


def _effect(misses: Floats, cv: Floats, *drivers: Floats) -> tuple[float, float]:
    """Regress the misses on some drivers, by weight. Give the last one's slope, and its two-sided p-value."""
    design = np.column_stack([np.ones(len(cv)), *drivers]) / cv[:, None]
    df = len(cv) - design.shape[1]
    if df < 1 or np.linalg.matrix_rank(design) < design.shape[1]:
        return 0.0, 1.0
    solver = np.linalg.pinv(design)
    slopes = solver @ (misses / cv)
    z = abs(slopes[-1]) / np.linalg.norm(solver[-1])
    scatter = np.linalg.norm(misses / cv - design @ slopes) / np.sqrt(df)
    return float(slopes[-1]), max(2 * float(normal_below(-z)), t_beyond(z / max(float(scatter), 1e-12), df))


def _patterns(years: Floats, misses: Floats, cv: Floats) -> Iterator[Pattern]:
    count, residuals, time = len(years), misses / cv, years - years.mean()
    slope, p = _effect(misses, cv, time)
    direction = "fall" if slope < 0 else "rise"
    yield Pattern(
        p,
        f"a trend: from {years[0]} to {years[-1]} the surveys {direction} by "
        f"{abs(np.expm1(slope * np.ptp(years))):.0%} against the model",
        slope < 0,
    )
    # A fit tilts itself towards a late fall, which leaves the earlier misses on a slope. So these allow for one.
    bend, p = _effect(misses, cv, time, time**2)
    yield Pattern(
        p,
        f"a trend that turns: the surveys {'rise and then fall' if bend < 0 else 'fall and then rise'} "
        "against the model",
        bend < 0,
    )
    lengths = range(2, count // 2 + 1)
    for last in lengths:
        step, p = _effect(misses, cv, time, (np.arange(count) >= count - last).astype(float))
        # A run is called high only if all of it is, or it would point away from a late fall.
        if misses[-last:].mean() < 0 if step < 0 else (misses[-last:] > 0).all():
            yield Pattern(
                p * len(lengths),
                f"a run: from {years[-last]} on, {last} surveys in a row lie {abs(np.expm1(step)):.0%} "
                f"{'under' if step < 0 else 'over'} the course that the earlier ones set",
                step < 0,
            )
    if count >= 6:
        # Von Neumann's ratio is small where neighbours miss alike, as when the surveys rise and then fall.
        centred = residuals - residuals.mean()
        ratio = (np.diff(residuals) ** 2).sum() / max(centred @ centred, TINY)
        z = (ratio - 2) / np.sqrt(4 * (count - 2) / (count**2 - 1))
        p = max(float(normal_below(z)), chi2_above(float(centred @ centred), count - 1))
        yield Pattern(p, "runs: surveys in a row miss the model on the same side", misses[-1] < 0)


def residual_pattern(fit: Fit) -> Pattern | None:
    """Give the clearest pattern in the surveys' misses, if noise would rarely make it."""
    years, observed, se = survey_arrays(fit.stock.surveys)
    if len(years) < 4 or not np.ptp(years):
        return None
    misses = np.log(observed[:, 0] / np.maximum(fit.spread.centre(fit.expected_surveys()), TINY))
    found = [pattern for pattern in _patterns(years, misses, np.divide(se, observed)[:, 0]) if pattern.p_value < RARE]
    return min(found, default=None)


def pattern_findings(fit: Fit) -> list[Finding]:
    """Warn of a trend or a run in the residuals, and of a last survey that the model passes over."""
    if not (pattern := residual_pattern(fit)):
        return _last_survey_findings(fit)
    risk = (
        "The stock may be smaller, or falling faster, than the model says, and its catches too high."
        if pattern.falling
        else "The model does not follow the stock, so its projections are in doubt."
    )
    text = (
        f"The residuals show {pattern.text} (p = {pattern.p_value:.1g}). That is systematic, and wider survey errors "
        f"(extra_variance, survey_scale) only hide it. {risk}"
    )
    return [warning("residual-pattern", text, "surveys"), *(() if pattern.falling else _last_survey_findings(fit))]


def _last_survey_findings(fit: Fit) -> list[Finding]:
    """One survey makes no pattern, but the newest is the only witness of a new fall."""
    surveys, expected = fit.stock.surveys, fit.spread.centre(fit.expected_surveys())
    rows = [row for row, survey in enumerate(surveys) if survey.year == surveys[-1].year]
    if any(np.log(expected[r] / surveys[r].estimate) < FAR_UNDER * surveys[r].se / surveys[r].estimate for r in rows):
        return []
    text = (
        f"The last survey found {surveys[-1].estimate:,.0f} pups (SE {surveys[-1].se:,.0f}) in {surveys[-1].year}, "
        f"where the model has {expected[-1]:,.0f}. If that is a real fall, the stock and its catches are too high."
    )
    return [warning("last-survey-low", text, "surveys")]
