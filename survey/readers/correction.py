"""Corrected counts, and the error that reading adds to their sum: Øigård et al. 2014, eq. 1 and 5."""

import numpy as np

from ..values.arrays import Floats
from ..values.counts import Readings
from ..values.design import Methods
from ..values.estimate import Linear, square_root
from .classes import factor_errors
from .machines import people_counts
from .regression import ReaderFit, fit_readers


def corrected_counts(readings: Readings, fits: dict[str, ReaderFit]) -> Floats:
    """Correct each photo's count by its reader's line. A person's count of a machine's photo stands as it is."""
    count = readings.count
    for reader, fit in fits.items():
        rows = readings.reader == reader
        count[rows] = fit.corrected(count[rows])
        if fit.classes:
            best = people_counts(readings)
            count = np.where(rows & np.isfinite(count + best), best, count)
    return count


def reading_error(readings: Readings, fits: dict[str, ReaderFit], weights: Floats, stratum: str) -> Linear:
    """Give the error of Σ weight × corrected count, where a photo's weight is its transect's T W.

    Its variance is eq. 5, summed over readers:

        V = T² [Σ W² P σ² + (Σ W P)² var(a) + 2 cov(a, b) (Σ W P) (Σ W Σn) + var(b) (Σ W Σn)²]

    The first term is the scatter of single photos, and belongs to this stratum alone. The other three are the
    error of the reader's line, which all strata that it corrects share. A machine's factors take the place of
    the line, and only its unchecked photos have an error.
    """
    lines, scatter = Linear(0.0), 0.0
    for reader, fit in fits.items():
        rows = (readings.reader == reader) & readings.was_read
        if fit.classes:
            rows &= np.isnan(people_counts(readings))
        weight, count = weights[rows], readings.count[rows]  # T W and n, a photo each
        scatter += weight**2 @ fit.residual_variance(count)  # T² Σ W² P σ²
        if fit.classes:
            lines += Linear(0.0, {("reader", f"classes of {fit.reader}"): factor_errors(fit.classes, count, weight)})
            continue
        photos = weight.sum()  # T Σ W P
        pups = weight @ count  # T Σ W Σn
        # Squared, this is photos² var(a) + 2 cov(a, b) photos pups + var(b) pups².
        line_error = np.array([photos, pups]) @ square_root(fit.line_covariance)
        lines += Linear(0.0, {("reader", f"line of {fit.reader}"): line_error})
    return lines + Linear.independent(0.0, scatter, "reader", f"photos of {stratum}")  # eq. 5


def pups_on_photos(readings: Readings, methods: Methods) -> Linear:
    """Give the sum of the corrected counts, with its error from reading."""
    fits = fit_readers(readings, methods)[0]
    error = reading_error(readings, fits, np.ones(len(readings.photo)), "")
    return Linear(float(np.nansum(corrected_counts(readings, fits)))) + error
