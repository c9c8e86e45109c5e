"""A stock's pup estimates as the arrays that a likelihood takes."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import StockError
from ..numerics.arrays import Floats, Mask
from .history import PupEstimate


def survey_arrays(surveys: Sequence[PupEstimate]) -> tuple[Floats, Floats, Floats]:
    """Give the years, and the estimates and their SEs as columns that broadcast over members."""
    estimates, se = np.array([(survey.estimate, survey.se) for survey in surveys], float).T[:, :, None]
    return np.array([survey.year for survey in surveys]), estimates, se


def years_of(name: str) -> range | None:
    """Give the years of a span such as 1983-1991, or None if the name is no span."""
    span = re.fullmatch(r"(\d{4})\s*[-–:]\s*(\d{4})", name)
    return range(int(span[1]), int(span[2]) + 1) if span else None


def surveys_named(surveys: Sequence[PupEstimate], names: Sequence[str]) -> Mask:
    """Mark the surveys of some methods (mark-recapture) or spans of years (1983-1991), whenever they were added."""
    marked = np.zeros(len(surveys), bool)
    for name in names:
        years = years_of(name)
        found = [
            name.casefold() == survey.method.casefold() if years is None else survey.year in years for survey in surveys
        ]
        if not any(found):
            methods = ", ".join(sorted({survey.method for survey in surveys} - {""}))
            raise StockError(
                f"survey_scale: no survey belongs to '{name}'. Give a span of years within "
                f"{surveys[0].year}-{surveys[-1].year}{f', or a method: {methods}' if methods else ''}."
            )
        marked |= found
    if marked.sum() == 1:
        raise StockError("survey_scale: one survey cannot show its own scatter. Name at least two.")
    return marked
