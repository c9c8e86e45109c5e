"""A penalised quasi-Poisson regression, eased from flat to as wiggly as the counts and the design bear."""

from collections.abc import Callable

import numpy as np

from ..errors import FitError
from ..values.arrays import Floats, Mask
from .count_model import CountFit

RUNG = 3.0  # the factor by which the ridge is eased at each step
MOST_RUNGS = 30


def fit_quasi_poisson(
    design: Floats, ridged: Mask, count: Floats, offset: Floats, weights: Floats, holds: Callable[[Floats], bool]
) -> CountFit:
    """Ease a ridge until the marginal quasi-likelihood peaks, or just before coefficients that `holds` rejects.

    The first column is the intercept. Coming from the stiff side, no step starts from a surface that has run away.
    The peak is where the Fellner-Schall update leaves the ridge as it is.
    """
    weights = weights / weights.mean()
    flat = np.zeros(design.shape[1])
    flat[0] = np.log(weights @ count / (weights @ np.exp(offset)))
    # At this ridge the best-known column is shrunk by half.
    ridge = float(((weights * np.exp(flat[0] + offset)) @ design[:, ridged] ** 2).max())
    fit = fit_at_penalty(design, 1e6 * ridge * ridged, count, offset, weights, flat)
    for _ in range(MOST_RUNGS):
        eased = fit_at_penalty(design, ridge * ridged, count, offset, weights, fit.coefficients)
        if not holds(eased.coefficients):
            break
        fit, wiggles = eased, eased.coefficients[ridged]
        if fit.dispersion * (fit.edf - (~ridged).sum()) >= ridge * (wiggles @ wiggles):
            break
        ridge /= RUNG
    return fit


def fit_at_penalty(
    design: Floats, penalty: Floats, count: Floats, offset: Floats, weights: Floats, start: Floats
) -> CountFit:
    """Fit by Newton steps, with a given ridge on each column.

    The dispersion is a ratio of sums. Pearson's mean of ratios would hang on one stray pup where none is expected.
    """
    penalty, coefficients = penalty + 1e-8, start

    def mean_at(values: Floats) -> Floats:
        return np.exp(np.clip(design @ values + offset, -40, 25))

    def merit(values: Floats, mean: Floats) -> float:
        return float(weights @ (count * np.log(mean) - mean) - penalty @ values**2 / 2)

    mean = mean_at(coefficients)
    for _ in range(100):
        weighted = design * np.sqrt(weights * mean)[:, None]
        information = weighted.T @ weighted + np.diag(penalty)
        slope = design.T @ (weights * (count - mean)) - penalty * coefficients
        step, before = np.linalg.solve(information, slope), merit(coefficients, mean)
        promised = slope @ step
        for _ in range(30):
            trial = coefficients + step
            if merit(trial, mean := mean_at(trial)) >= before - 1e-9 * abs(before):
                break
            step = step / 2
        coefficients = trial
        if promised < 1e-2:
            unscaled = np.linalg.inv(information)
            edf = float((1 - penalty * np.diag(unscaled)).sum())
            scatter = np.sum((weights * (count - mean)) ** 2) / (weights @ mean) / (1 - edf / len(count))
            dispersion = max(float(scatter), 1.0)
            return CountFit(coefficients, dispersion * unscaled, mean, dispersion, edf, None)
    raise FitError("The density surface did not converge. Try a smaller basis, or the transect estimate.")
