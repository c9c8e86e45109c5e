"""The stages that a pup passes through, and the counts made of them."""

from dataclasses import dataclass

import numpy as np

from ..errors import SurveyError
from .arrays import Floats


@dataclass(frozen=True)
class Stages:
    """Successive stages of independent gamma-distributed length, after which a pup leaves the ice."""

    names: tuple[str, ...]
    mean_days: tuple[float, ...]
    shape: float

    def __post_init__(self) -> None:
        if len(self.names) < 2 or len(self.names) != len(self.mean_days):
            raise SurveyError("Staging needs at least two stages, and one mean length for each.")
        if not all(0.1 <= days <= 60 for days in self.mean_days) or not 1 <= self.shape <= 1000:
            raise SurveyError("Stage lengths must be from 0.1 to 60 days, and their gamma shape from 1 to 1,000.")


@dataclass(frozen=True)
class StageCount:
    """The pups seen in each stage on one day of the year, in one patch."""

    day: float
    counts: tuple[float, ...]
    patch: str = ""


@dataclass(frozen=True)
class Staging:
    """A season's stage counts, and the stages that they refer to."""

    stages: Stages
    days: tuple[StageCount, ...]

    def __post_init__(self) -> None:
        for row in self.days:
            if len(row.counts) != len(self.stages.names) or not all(0 <= count < np.inf for count in row.counts):
                raise SurveyError("Each staging day needs a count of zero or more for every stage.")
        if not any(sum(row.counts) for row in self.days):
            raise SurveyError("No pup was staged.")

    @property
    def patches(self) -> list[str]:
        """The patches in which pups were staged."""
        return sorted({row.patch for row in self.days if any(row.counts)})

    def table(self, patch: str | None = None) -> tuple[Floats, Floats]:
        """Give the days, and the counts on each, for one patch or for all together."""
        rows = [row for row in self.days if patch in (None, row.patch) and any(row.counts)]
        days, index = np.unique([row.day for row in rows], return_inverse=True)
        counts = np.zeros((len(days), len(self.stages.names)))
        np.add.at(counts, index, [row.counts for row in rows])
        return days, counts
