"""A penalised negative binomial regression, its smoothness and dispersion estimated.

pygam has no negative binomial family and no offset for one, so the fit is written out here.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from ..errors import FitError
from ..values.arrays import Floats

DISPERSION_RANGE = (1e-3, 1e4)


@dataclass(frozen=True)
class CountFit:
    """Coefficients and their Bayesian covariance.

    A count's variance is mean + mean² / `dispersion` if it is negative binomial, and mean × `dispersion` if it is
    quasi-Poisson, which has no likelihood and so no `aic`.
    """

    coefficients: Floats
    covariance: Floats
    mean: Floats
    dispersion: float
    edf: float
    aic: float | None


def _log_likelihood(count: Floats, mean: Floats, size: float) -> float:
    values, times = np.unique(count[count > 0], return_counts=True)
    constant = times @ (gammaln(values + size) - gammaln(size) - gammaln(values + 1))
    return float(constant + (xlogy(count, mean / (mean + size)) - size * np.log1p(mean / size)).sum())


def fit_counts(
    design: Floats, unpenalised: int, count: Floats, offset: Floats, start: CountFit | None = None
) -> CountFit:
    """Fit by penalised Newton steps, with a ridge on all columns after the first `unpenalised`.

    The ridge and the dispersion maximise the Laplace marginal likelihood, the first by Fellner-Schall updates.
    """
    from scipy.optimize import minimize_scalar

    ridged = np.arange(design.shape[1]) >= unpenalised
    smoothing, dispersion = 1e-2, start.dispersion if start else 1.0
    guess = start.mean if start else (count + count.mean()) / 2
    coefficients = np.linalg.solve(
        design.T @ design + np.diag(smoothing * ridged + 1e-8), design.T @ (np.log(guess + 1e-6) - offset)
    )

    def mean_at(values: Floats) -> Floats:
        return np.exp(np.clip(design @ values + offset, -40, 25))

    def curvature(mean: Floats, size: float) -> Floats:
        return mean * size * (count + size) / (mean + size) ** 2

    for _ in range(300):
        mean, penalty = mean_at(coefficients), smoothing * ridged + 1e-8
        weighted = design * np.sqrt(curvature(mean, dispersion))[:, None]
        information = weighted.T @ weighted
        covariance = np.linalg.inv(information + np.diag(penalty))
        slope = design.T @ ((count - mean) * dispersion / (mean + dispersion)) - penalty * coefficients
        step, before = covariance @ slope, _log_likelihood(count, mean, dispersion) - penalty @ coefficients**2 / 2
        promised = slope @ step
        for _ in range(30):
            trial = coefficients + step
            if _log_likelihood(count, mean_at(trial), dispersion) - penalty @ trial**2 / 2 >= before - 1e-9:
                break
            step = step / 2
        coefficients, mean = trial, mean_at(trial)
        if promised > 5:
            continue
        used, leverage = 1 - penalty * np.diag(covariance), ((design @ covariance) * design).sum(axis=1)

        def misfit(log_size: float, mean: Floats = mean, leverage: Floats = leverage) -> float:
            return float(
                leverage @ curvature(mean, np.exp(log_size)) / 2 - _log_likelihood(count, mean, np.exp(log_size))
            )

        new_dispersion = float(
            np.exp(minimize_scalar(misfit, bounds=np.log(DISPERSION_RANGE), options={"xatol": 1e-3}).x)
        )
        new_smoothing = float(
            np.clip(used[ridged].sum() / (coefficients[ridged] @ coefficients[ridged] + 1e-300), 1e-9, 1e7)
        )
        settled = abs(np.log(new_smoothing / smoothing)) * used[ridged].sum() < 0.05 and abs(
            1 / new_dispersion - 1 / dispersion
        ) < 2e-3 * (1 + 1 / dispersion)
        smoothing, dispersion = new_smoothing, new_dispersion
        if settled and promised < 1e-3:
            return CountFit(
                coefficients,
                covariance,
                mean,
                dispersion,
                float(used.sum()),
                2 * float(used.sum()) - 2 * _log_likelihood(count, mean, dispersion),
            )
    raise FitError("The density surface did not converge. Try a smaller basis, or the transect estimate.")
