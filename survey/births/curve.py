"""What any birth curve offers, and how well one fits."""

from typing import Protocol

import numpy as np

from ..values.arrays import Floats
from ..values.estimate import Estimate, Linear
from ..values.stages import Tally

TINY = 1e-300
SD_RANGE = (0.1, 20.0)  # of birth dates, in days


class BirthCurve(Protocol):
    """A distribution of birth dates that was fitted to stage counts."""

    @property
    def method(self) -> str:
        """The method's name, for the results."""

    @property
    def fitted_parameters(self) -> float:
        """The degrees of freedom that the fit used up."""

    @property
    def mean(self) -> Estimate:
        """The mean day of birth."""

    @property
    def sd(self) -> Estimate:
        """The SD of the day of birth."""

    def in_stage(self, days: Floats) -> Floats:
        """Give the share of the season's pups in each stage on each day."""

    def born(self, days: Floats) -> Floats:
        """Give the share of the season's pups born by each day."""

    def on_ice(self, day: float) -> Linear:
        """Give Q, the share born and not yet gone."""


def pearson(tally: Tally, in_stage: Floats) -> float:
    """Give Pearson's χ² of stage counts against the shares that a curve predicts."""
    expected = tally.expected(in_stage)
    return float(((tally.counts - expected) ** 2 / np.maximum(expected, 1e-12)).sum())
