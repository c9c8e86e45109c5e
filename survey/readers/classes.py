"""A detector's correction: a ratio estimator in each class of count, from the photos that a person counted too.

Nothing is assumed of how the detector errs. The checked photos of a class must be a random sample of that class.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..values.arrays import Floats, Indices, Mask
from ..values.estimate import Estimate, normal, student_t

COUNT_CLASSES = {"0": 0, "1": 1, "2 to 5": 2, "6 to 20": 6, "21 to 50": 21, "over 50": 51}
FEWEST_CHECKED = 5  # photos, for any correction; and of those with no detection, for theirs
FEWEST_IN_CLASS = 3  # checked photos, for a class to have a ratio of its own
# Rare errors often leave no trace in a sample. So each class's variance is that of two more errors of one pup, which
# puts the 95% limit after no error in n photos near the 3/n of a Poisson count.
UNSEEN_ERRORS = 2.0


@dataclass(frozen=True, kw_only=True)
class ClassFit:
    """A detector's photos with from `lowest` to `highest` detections; None is no upper end.

    On the `checked` ones it `counted` so many pups, and a person `found` so many. `factor` is the pups for each
    detection, or for each photo where there is none, and None if too few were checked. `scatter` is a photo's
    variance on the same footing.
    """

    lowest: int
    highest: int | None
    photos: int
    checked: int
    counted: float
    found: float
    factor: Estimate | None
    scatter: float

    @property
    def name(self) -> str:
        """The class in words."""
        if self.highest is None:
            return f"{self.lowest} or more"
        return f"{self.lowest} to {self.highest}" if self.highest > self.lowest else str(self.lowest)


def class_of(count: Floats) -> Indices:
    """Give each count's place among the classes, or −1 where there is no count."""
    place = np.searchsorted(list(COUNT_CLASSES.values()), count, "right") - 1
    return np.where(np.isnan(count), -1, np.maximum(place, count > 0))


def _size(count: Floats) -> Floats:
    """Give what a factor multiplies: the detections, or the photo itself where it has none."""
    return np.where(count == 0, 1.0, count)


def _place(classes: tuple[ClassFit, ...], count: Floats) -> Indices:
    return np.searchsorted([fit.lowest for fit in classes[1:]], np.ceil(count), "right")


def expected_pups(classes: tuple[ClassFit, ...], count: Floats) -> Floats:
    """Give the pups on photos that only the detector counted."""
    factors = np.array([fit.factor.estimate if fit.factor else 0.0 for fit in classes])
    return factors[_place(classes, count)] * _size(count)


def photo_variance(classes: tuple[ClassFit, ...], count: Floats) -> Floats:
    """Give the variance of each such photo's pups about what is expected."""
    return np.array([fit.scatter for fit in classes])[_place(classes, count)] * _size(count)


def factor_errors(classes: tuple[ClassFit, ...], count: Floats, weight: Floats) -> Floats:
    """Give how far Σ weight × expected pups moves for one SE of each class's factor."""
    sizes = np.bincount(_place(classes, count), weight * _size(count), len(classes))
    return sizes * [fit.factor.se if fit.factor else 0.0 for fit in classes]


@dataclass(frozen=True, kw_only=True, eq=False)
class MachineSample:
    """One detector's photos: its counts, a person's where there is one, and each photo's weight in the estimate."""

    own: Floats
    best: Floats
    weight: Floats

    @cached_property
    def checked(self) -> Mask:
        """Which photos a person counted."""
        return np.isfinite(self.best)

    @cached_property
    def place(self) -> Indices:
        """Each photo's class."""
        return class_of(self.own)

    @cached_property
    def stands_for(self) -> Floats:
        """The weight of each checked photo, times the photos of its class for each that was checked."""
        photos, checked = np.bincount(self.place), np.bincount(self.place, self.checked)
        return self.checked * self.weight * (photos / np.maximum(checked, 1))[self.place]

    def _has(self, rows: Mask, fewest: int) -> bool:
        return bool(self.checked[rows].sum() >= min(fewest, rows.sum()))

    @cached_property
    def classes(self) -> tuple[ClassFit, ...]:
        """The fit of each class, the photos with no detection first. There is none if too few were checked."""
        detected = self.own > 0
        if not (detected.any() and self._has(detected, FEWEST_CHECKED)):
            return ()
        starts = [0, *self._starts()]
        return tuple(self._fit(start, end) for start, end in zip(starts, [*starts[1:], None], strict=True))

    def _starts(self) -> list[int]:
        """Give the first class of each run of classes with detections. A thin class joins the one below, or above."""
        starts: list[int] = []

        def can_stand(start: int) -> bool:
            rows = (self.place >= start) & (self.place < (starts[-1] if starts else len(COUNT_CLASSES)))
            return bool(rows.any()) and self._has(rows, FEWEST_IN_CLASS)

        for start in range(len(COUNT_CLASSES) - 1, 1, -1):
            starts += [start] * (can_stand(start) and bool((self.place == start).any()))
        while starts and not can_stand(1):
            starts.pop()
        return [1, *reversed(starts)]

    def _fit(self, start: int, end: int | None) -> ClassFit:
        rows = (self.place >= start) & (self.place < (end or len(COUNT_CLASSES)))
        sample, lowest = rows & self.checked, list(COUNT_CLASSES.values())
        factor, scatter = None, 0.0
        if sample.any() and self._has(rows, FEWEST_IN_CLASS if start else FEWEST_CHECKED):
            factor, scatter = _ratio(
                _size(self.own[sample]), self.best[sample], self.stands_for[sample], bool(self.checked[rows].all())
            )
        return ClassFit(
            lowest=lowest[start],
            highest=lowest[end] - 1 if end else None,
            photos=int(rows.sum()),
            checked=int(sample.sum()),
            counted=float(self.own[sample].sum()),
            found=float(self.best[sample].sum()),
            factor=factor,
            scatter=scatter,
        )

    @cached_property
    def pups(self) -> Floats:
        """Each photo's part of the estimate."""
        return self.weight * np.where(self.checked, self.best, expected_pups(self.classes, self.own))

    @cached_property
    def residual(self) -> Floats:
        """The person's count less the expected one, on the checked photos that a factor rests on; else 0."""
        has_factor = (self.own > 0) | (self.classes[0].factor is not None)
        return np.nan_to_num(self.best - expected_pups(self.classes, self.own)) * has_factor

    @cached_property
    def overall_factor(self) -> Estimate:
        """The corrected total over the detector's own."""
        own, weight = self.own[~self.checked], self.weight[~self.checked]
        errors = factor_errors(self.classes, own, weight)
        se, counted = np.sqrt(errors @ errors + weight**2 @ photo_variance(self.classes, own)), self.weight @ self.own
        df = max(int(self.checked.sum()) - sum(fit.factor is not None for fit in self.classes), 1)
        return normal(self.pups.sum() / counted, se / counted, student_t(df))


def _ratio(size: Floats, found: Floats, weight: Floats, is_whole: bool) -> tuple[Estimate, float]:
    """Give Σ weight × found / Σ weight × size with its jackknife SE, and a photo's variance for each unit of size."""
    total, photos = weight @ size, len(size)
    ratio = weight @ found / total
    if is_whole:  # every photo was checked, and nothing is left to estimate
        return normal(ratio, 0.0), 0.0
    residual = found - ratio * size
    moves = weight * residual / (total - weight * size)  # of the ratio, as each photo is left out
    variance = (photos - 1) * moves.var() + UNSEEN_ERRORS * (weight.mean() / total) ** 2
    scatter = (residual @ residual * photos / (photos - 1) + UNSEEN_ERRORS) / size.sum()
    factor = normal(ratio, np.sqrt(variance), student_t(photos - 1))
    return Estimate(factor.estimate, factor.se, max(factor.lower, 0.0), factor.upper), float(scatter)
