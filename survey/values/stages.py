"""The stages that a pup passes through, and the counts made of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import SurveyError
from .arrays import Floats

LENGTH_RANGE = (0.1, 60.0)  # days
Merges = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Stages:
    """Successive stages of independent gamma-distributed length, after which a pup leaves the ice."""

    names: tuple[str, ...]
    mean_days: tuple[float, ...]
    shape: float

    def __post_init__(self) -> None:
        if len(self.names) < 2 or len(self.names) != len(self.mean_days):
            raise SurveyError("Staging needs at least two stages, and one mean length for each.")
        if (
            not all(LENGTH_RANGE[0] <= days <= LENGTH_RANGE[1] for days in self.mean_days)
            or not 1 <= self.shape <= 1000
        ):
            raise SurveyError("Stage lengths must be from 0.1 to 60 days, and their gamma shape from 1 to 1,000.")


@dataclass(frozen=True)
class StageCount:
    """The pups seen in each stage on one day of the year, in one patch.

    Each entry of `merged` lists the indices of stages that were counted as one class. The class's count is the sum
    of their `counts`, however it is spread among them.
    """

    day: float
    counts: tuple[float, ...]
    patch: str = ""
    merged: tuple[tuple[int, ...], ...] = ()


@dataclass(frozen=True, eq=False)
class Tally:
    """Stage counts as they are fitted: one sample for each day and each way of merging stages on it.

    A class of merged stages has its count at its youngest stage, and zeros at the others.
    """

    days: Floats
    counts: Floats
    merged: tuple[Merges, ...]

    @property
    def _content(self) -> tuple[bytes, bytes, tuple[Merges, ...]]:
        return self.days.tobytes(), self.counts.tobytes(), self.merged

    def __hash__(self) -> int:
        return hash(self._content)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tally) and self._content == other._content

    @cached_property
    def classes(self) -> Floats:
        """One where a stage belongs to a class, as [sample, class, stage]."""
        return np.array([_classes(merges, self.counts.shape[1]) for merges in self.merged])

    @property
    def cells(self) -> int:
        """The counts that are free to vary, given each sample's size."""
        return int(self.classes.any(axis=2).sum()) - len(self.days)

    @property
    def has_one_stage(self) -> bool:
        """Whether all pups that were staged could be of one stage, which tells nothing of when they were born."""
        return bool(self.classes[self.counts > 0].all(axis=0).any())

    def by_class(self, by_stage: Floats) -> Floats:
        """Add up values given as [..., sample, stage] over each class."""
        return np.einsum("sck,...sk->...sc", self.classes, by_stage) if any(self.merged) else by_stage

    def expected(self, in_stage: Floats) -> Floats:
        """Give the counts to expect from the share of the season's pups in each stage at each sample."""
        on_ice = np.maximum(in_stage.sum(axis=-1, keepdims=True), 1e-300)
        return self.counts.sum(axis=1, keepdims=True) * self.by_class(in_stage) / on_ice


def _classes(merges: Merges, stages: int) -> Floats:
    members = np.eye(stages)
    for first, *others in merges:
        members[first, others], members[others] = 1, 0
    return members


@dataclass(frozen=True)
class Staging:
    """A season's stage counts, and the stages that they refer to."""

    stages: Stages
    days: tuple[StageCount, ...]

    def __post_init__(self) -> None:
        for row in self.days:
            if len(row.counts) != len(self.stages.names) or not all(0 <= count < np.inf for count in row.counts):
                raise SurveyError("Each staging day needs a count of zero or more for every stage.")
            merged = [stage for group in row.merged for stage in group]
            if len(set(merged)) < len(merged) or not set(merged) <= set(range(len(row.counts))):
                raise SurveyError("Merged stages must be stages of the species, each in one class at most.")
        if not any(sum(row.counts) for row in self.days):
            raise SurveyError("No pup was staged.")

    @property
    def patches(self) -> list[str]:
        """The patches in which pups were staged."""
        return sorted({row.patch for row in self.days if any(row.counts)})

    def table(self, patch: str | None = None) -> tuple[Floats, Floats]:
        """Give the days, and the counts on each, for one patch or for all together."""
        rows = self._rows(patch)
        days, index = np.unique([row.day for row in rows], return_inverse=True)
        counts = np.zeros((len(days), len(self.stages.names)))
        np.add.at(counts, index, [row.counts for row in rows])
        return days, counts

    def youngest_share(self, patch: str | None = None) -> Floats:
        """Give the share of pups in the youngest stage on each day of `table`, or NaN where that stage is merged."""
        days, counts = self.table(patch)
        merged = [row.day for row in self._rows(patch) if any(0 in group for group in _merges(row))]
        return np.where(np.isin(days, merged), np.nan, counts[:, 0] / counts.sum(axis=1))

    def tally(self, patch: str | None = None) -> Tally:
        """Add up the rows that share a day and their merges. A row with all stages merged says nothing."""
        stages = len(self.stages.names)
        samples: dict[tuple[float, Merges], Floats] = {}
        for row in self._rows(patch):
            merges = _merges(row)
            if not any(len(group) == stages for group in merges):
                samples[row.day, merges] = samples.get((row.day, merges), 0) + _classes(merges, stages) @ row.counts
        keys = sorted(samples)
        counts = np.array([samples[key] for key in keys]).reshape(-1, stages)
        return Tally(np.array([day for day, _ in keys], float), counts, tuple(merges for _, merges in keys))

    def _rows(self, patch: str | None) -> list[StageCount]:
        return [row for row in self.days if patch in (None, row.patch) and any(row.counts)]


def _merges(row: StageCount) -> Merges:
    return tuple(sorted(tuple(sorted(map(int, group))) for group in row.merged if len(group) > 1))
