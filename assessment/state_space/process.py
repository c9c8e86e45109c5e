"""Fecundity through time, as a result: the hidden process, and the observations beside it."""

import numpy as np

from ..population.fitted import Future
from .fit import StateSpaceFit
from .results import FecundityFit, FecundityProcess, YearFecundity


def fecundity_fits(fit: StateSpaceFit) -> tuple[FecundityFit, ...]:
    """Set each observed fecundity beside the process."""
    likelihood, spread = fit.likelihood, fit.spread
    misfit = likelihood.fecundity_residuals(fit.fecundity)
    residuals = spread.centre(misfit) / np.sqrt(np.maximum(1 - spread.se(misfit) ** 2, 0.02))
    expected = spread.centre(fit.fecundity[likelihood.sample_rows])
    return tuple(
        FecundityFit(row.year, float(row.rate), float(row.sd), mean, residual)
        for row, mean, residual in zip(likelihood.samples, expected.tolist(), residuals.tolist(), strict=True)
    )


def fecundity_process(fit: StateSpaceFit, years: int, future: Future) -> FecundityProcess:
    """Give fecundity over the stock's history and some years ahead."""
    rates = np.vstack([fit.fecundity[: fit.advice_row], fit.fecundity_ahead(years, future)])
    return FecundityProcess(
        start_year=fit.likelihood.start_year,
        years=tuple(
            YearFecundity(year, estimate, year > fit.stock.advice_year)
            for year, estimate in enumerate(fit.shares(rates), fit.history.first_year)
        ),
        observed=fecundity_fits(fit),
        covariates=fit.likelihood.drivers,
    )
