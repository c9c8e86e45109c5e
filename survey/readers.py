"""Correction of each reader's counts by regression on the agreed counts."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, groups, listing
from .counts import Readings
from .design import Methods
from .estimate import Estimate, Linear, normal, square_root

POOLED = "all readers"
FEWEST_CHECKED = 5


@dataclass(frozen=True, kw_only=True)
class ReaderFit:
    """The line agreed = intercept + slope × own count (Øigård et al. 2014, eq. 1).

    `intercept` is None where it was dropped, and `intercept_p` is its p-value either way. A photo's residual
    variance is `sigma2` + `sigma2_per_pup` × count. `own` and `agreed` are the points fitted.
    """

    reader: str
    slope: Estimate
    intercept: Estimate | None
    intercept_p: float | None
    covariance: float
    sigma2: float
    sigma2_per_pup: float = 0.0
    own: tuple[float, ...]
    agreed: tuple[float, ...]

    def corrected(self, count: Floats) -> Floats:
        """Apply the line to counts."""
        return (self.intercept.estimate if self.intercept else 0.0) + self.slope.estimate * count


def fit_line(reader: str, own: Floats, agreed: Floats, methods: Methods) -> ReaderFit:
    """Fit one regression, keeping its intercept as told, or if it is significant at 5%."""
    from statsmodels.regression.linear_model import OLS

    with_intercept = OLS(agreed, np.column_stack([np.ones(len(own)), own])).fit() if np.ptp(own) > 0 else None
    p_value = None
    if with_intercept is not None:
        # With no scatter the t ratio is 0/0, and the intercept speaks for itself.
        exact = with_intercept.ssr < 1e-12
        p_value = float(abs(with_intercept.params[0]) < 1e-6 if exact else with_intercept.pvalues[0])
    keep = p_value is not None and (methods.intercept == "keep" or (methods.intercept == "auto" and p_value < 0.05))
    fit = with_intercept if with_intercept is not None and keep else OLS(agreed, own[:, None]).fit()
    covariance = fit.cov_params()
    t = student_t(fit.df_resid)
    return ReaderFit(
        reader=reader,
        slope=normal(fit.params[-1], np.sqrt(covariance[-1, -1]), t),
        intercept=normal(fit.params[0], np.sqrt(covariance[0, 0]), t) if keep else None,
        intercept_p=p_value,
        covariance=float(covariance[0, 1]) if keep else 0.0,
        sigma2=float(fit.scale),
        own=tuple(own.tolist()),
        agreed=tuple(agreed.tolist()),
    )


def student_t(df: float) -> float:
    """Give the multiplier of a 95% interval."""
    from scipy.special import stdtrit

    return float(stdtrit(df, 0.975))


def fit_readers(readings: Readings, methods: Methods) -> tuple[dict[str, ReaderFit], list[str]]:
    """Give the regression that applies to each reader, and warnings."""
    if methods.readers == "none":
        return {}, []
    own, agreed = readings.count, readings.agreed
    checked = readings.was_read & ~np.isnan(agreed)
    if checked.sum() < FEWEST_CHECKED or not own[checked].any():
        return {}, [
            f"No reader correction: {checked.sum()} photos have an agreed count, and at least {FEWEST_CHECKED}, "
            "with pups, are needed. Reader error is in neither the estimate nor its SE."
        ]
    fits, borrowers = {}, []
    for reader, rows in groups(readings.reader).items():
        sample = rows[checked[rows]]
        if methods.readers == "each" and len(sample) >= FEWEST_CHECKED and own[sample].any():
            fits[reader] = fit_line(reader or POOLED, own[sample], agreed[sample], methods)
        elif readings.was_read[rows].any():
            borrowers.append(reader)
    warnings = []
    if borrowers:
        fits |= dict.fromkeys(borrowers, fit_line(POOLED, own[checked], agreed[checked], methods))
        if methods.readers == "each":
            warnings.append(
                f"Reader {listing(name or '(unnamed)' for name in borrowers)} has fewer than {FEWEST_CHECKED} "
                "checked photos with pups, and is corrected by the regression of all readers together."
            )
    for fit in distinct(fits):
        if fit.intercept:
            warnings.append(
                f"The regression for {fit.reader} has an intercept of {fit.intercept.estimate:+.3f} pups, which "
                "is added to every photo, the empty ones too. Compare with the intercept dropped."
            )
        elif methods.intercept == "keep":
            warnings.append(f"No intercept can be fitted for {fit.reader}: every checked photo has the same count.")
    return fits, warnings


def distinct(fits: dict[str, ReaderFit]) -> tuple[ReaderFit, ...]:
    """List each regression once, though several readers may share it."""
    return tuple({fit.reader: fit for fit in fits.values()}.values())


def corrected_counts(readings: Readings, fits: dict[str, ReaderFit]) -> Floats:
    """Correct each photo's count by its reader's line."""
    count = readings.count
    for reader, fit in fits.items():
        rows = readings.reader == reader
        count[rows] = fit.corrected(count[rows])
    return count


def reading_error(readings: Readings, fits: dict[str, ReaderFit], weight: Floats, name: str) -> Linear:
    """Give the error that reading adds to the sum of weight × corrected count.

    This is Øigård et al. 2014, eq. 2 and 5, summed over readers. The error of a line is shared by all
    strata that it corrects; the scatter about it belongs to the stratum `name` alone.
    """
    error, scatter = Linear(0.0), 0.0
    for reader, fit in fits.items():
        rows = (readings.reader == reader) & readings.was_read
        w, count = weight[rows], readings.count[rows]
        intercept_variance = fit.intercept.se**2 if fit.intercept else 0.0
        covariance = np.array([[intercept_variance, fit.covariance], [fit.covariance, fit.slope.se**2]])
        error += Linear(
            0.0,
            {("reader", f"line of {fit.reader}"): np.array([w.sum(), w @ count]) @ square_root(covariance)},
        )
        scatter += w**2 @ (fit.sigma2 + fit.sigma2_per_pup * count)
    return error + Linear.independent(0.0, scatter, "reader", f"photos of {name}")
