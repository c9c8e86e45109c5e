"""Where the check sample is thin, and which photos to check next."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from ..errors import SurveyError
from ..readers.classes import COUNT_CLASSES, FEWEST_IN_CLASS, class_of
from ..readers.machines import by_machine, is_machine
from ..readers.regression import best_counts
from ..values.arrays import Floats, Indices, Mask, groups
from ..values.counts import Readings

EMPTY_SHARE = 0.25  # the least share of a detector's checks that goes to photos with no detection
MISS_RATES = (0.001, 0.005, 0.01, 0.02, 0.05)


@dataclass(frozen=True)
class CountClass:
    """One reader's photos in one range of counts. `share` is their part of the estimate."""

    reader: str
    pups: str
    photos: int
    checked: int
    planned: int
    share: float


@dataclass(frozen=True)
class UnseenMisses:
    """What the estimate would gain if a share `rate` of the photos read as empty each hid one pup."""

    rate: float
    pups: float
    change: float


@dataclass(frozen=True, kw_only=True)
class CheckSample:
    """How well the checked photos stand for the rest.

    `extrapolated` is the part of the estimate from counts above their reader's largest checked one.
    `empty_miss_limit` is the upper 95% limit on the share of empty photos that hide a pup, if any was checked.
    All but `classes` are of people's photos, unless only machines counted.
    """

    classes: tuple[CountClass, ...]
    largest_count: float
    largest_checked: float | None
    extrapolated: float
    empty_share: float
    empty_checked: int
    empty_with_pups: int
    empty_miss_limit: float | None
    unseen_misses: tuple[UnseenMisses, ...]


def _classes(readings: Readings) -> list[tuple[str, str, Indices]]:
    index = class_of(readings.count)
    cells = [
        (reader, name, rows[index[rows] == k])
        for reader, rows in groups(readings.reader).items()
        for k, name in enumerate(COUNT_CLASSES)
    ]
    return [cell for cell in cells if len(cell[2])]


def plan_sample(readings: Readings, budget: int, seed: int) -> tuple[str, ...]:
    """Name `budget` photos for a person to count blind, in an order that says nothing of their counts."""
    checked = np.isfinite(readings.count + best_counts(readings, None))
    return tuple(readings.photo[plan_rereads(readings, checked, np.ones(len(checked)), budget, seed)])


def plan_rereads(readings: Readings, checked: Mask, weight: Floats, budget: int, seed: int) -> Indices:
    """Draw photos to check, at random within classes of reader and count.

    Each photo goes to the class where it most lowers the variance of the total error (Neyman allocation,
    with error variance growing with the count), the checks already made being counted. A detector's classes first
    get enough for a ratio each, and its photos with no detection never get less than their share.
    """
    if not (classes := _classes(readings)):
        raise SurveyError("A re-read plan needs photos with counts.")
    readers, names, cells = zip(*classes, strict=True)
    done, size = np.array([(checked[rows].sum(), len(rows)) for rows in cells], float).T
    if not 0 <= budget <= (size - done).sum():
        raise SurveyError(
            f"The re-read plan asks for {budget:,} photos, but {(size - done).sum():,.0f} are still unchecked."
        )
    count, reader, machine = readings.count, np.array(readers), np.array([is_machine(name) for name in readers])
    mean = np.array([count[rows].mean() for rows in cells])
    # A detector errs on empty ice too, and in crowds it misses many pups of a photo at once.
    variance = np.where(machine, 1 + mean + 0.1 * mean**2, mean + 0.1)
    stake = np.array([weight[rows].sum() ** 2 for rows in cells]) * variance
    empty_of = {readers[k]: k for k in np.flatnonzero(machine).tolist() if names[k] == "0"}
    taken = done.copy()
    for _ in range(budget):
        gain = np.where(taken < size, stake / (taken * (taken + 1) + 1e-12), -1)
        short = (taken < size) & (taken < np.where(machine, FEWEST_IN_CLASS, 1))
        cell = int(np.where(short | ~short.any(), gain, -1).argmax()) if machine.any() else int(gain.argmax())
        empty = empty_of.get(readers[cell])
        if empty is not None and taken[empty] < min(
            size[empty], EMPTY_SHARE * (taken[reader == readers[cell]].sum() + 1)
        ):
            cell = empty
        taken[cell] += 1
    rng = np.random.default_rng([seed, 1])
    chosen = [
        rng.choice(rows[~checked[rows]], int(more), replace=False)
        for rows, more in zip(cells, taken - done, strict=True)
    ]
    return rng.permutation(np.concatenate(chosen))


def check_sample(readings: Readings, best: Floats, weight: Floats, planned: Indices) -> CheckSample:
    """Set the checked photos against all that were read."""
    count, has_best = readings.count, np.isfinite(readings.count + best)
    checked = has_best
    pups = np.nan_to_num(count) * weight
    total = pups.sum() or 1.0
    if (by_people := readings.was_read & ~by_machine(readings.reader)).any():
        count, checked = np.where(by_people, count, np.nan), checked & by_people
    beyond = sum(
        pups[rows][count[rows] > count[rows][checked[rows]].max(initial=0)].sum()
        for rows in groups(readings.reader).values()
    )
    empty = count == 0
    tried, hiding = int((empty & checked).sum()), int((empty & (best > 0)).sum())
    return CheckSample(
        classes=tuple(
            CountClass(
                reader,
                name,
                len(rows),
                int(has_best[rows].sum()),
                int(np.isin(planned, rows).sum()),
                float(pups[rows].sum() / total),
            )
            for reader, name, rows in _classes(readings)
        ),
        largest_count=float(np.nanmax(count)),
        largest_checked=float(count[checked].max()) if checked.any() else None,
        extrapolated=float(beyond / total),
        empty_share=float(empty.sum() / np.isfinite(count).sum()),
        empty_checked=tried,
        empty_with_pups=hiding,
        empty_miss_limit=(float(betaincinv(hiding + 1, tried - hiding, 0.95)) if hiding < tried else 1.0)
        if tried
        else None,
        unseen_misses=tuple(
            UnseenMisses(rate, float(rate * weight[empty].sum()), float(rate * weight[empty].sum() / total))
            for rate in MISS_RATES
        ),
    )
