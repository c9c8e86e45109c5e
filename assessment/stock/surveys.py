"""A stock's pup estimates as the arrays that a likelihood takes."""

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Floats
from .history import PupEstimate


def survey_arrays(surveys: Sequence[PupEstimate]) -> tuple[Floats, Floats, Floats]:
    """Give the years, and the estimates and their SEs as columns that broadcast over members."""
    estimates, se = np.array([(survey.estimate, survey.se) for survey in surveys], float).T[:, :, None]
    return np.array([survey.year for survey in surveys]), estimates, se
