"""Counts and checks that are far out of line."""

from collections.abc import Iterator

import numpy as np

from ..readers.machines import as_checked, without_machines
from ..readers.regression import BELIEVABLE_SLOPES, FEWEST_CHECKED, best_counts
from ..values.arrays import Floats, groups, listing
from ..values.counts import Readings
from ..values.design import Methods
from .doubt import Doubt

COUNT_RATIO = 3.0  # the largest count is this many times the next; in 2012 it was 1.1
LEAST_EXCESS = 15
# Two readings of n pups differ by far less than Poisson counts would.
MOST_SDS = 4.0


def doubts_about_readings(readings: Readings, methods: Methods) -> Iterator[Doubt]:
    """Question the largest counts, the later readings, and each person's slope. A machine errs more than they do."""
    people = without_machines(readings)
    yield from _large_counts(as_checked(readings))
    yield from _later_counts(people, "second", people.first)
    if methods.readers != "none":
        checks = list(_later_counts(people, "agreed", people.count))
        yield from checks
        yield from _copied_counts(readings)
        yield from _unseen_pups(people)
        if not any(doubt.always for doubt in checks):
            yield from _slopes(people, best_counts(people, methods.reference_reader))


def _far_apart(one: Floats, other: Floats) -> Floats:
    return np.abs(one - other) > MOST_SDS * np.sqrt(np.minimum(one, other) + 1) + 2


def _large_counts(readings: Readings) -> Iterator[Doubt]:
    count = readings.count
    values, times = np.unique(count[count > 0], return_counts=True)
    others = (np.where(np.isnan(readings.second), np.nan, readings.first), readings.check, readings.agreed)
    confirmed = np.any([np.isfinite(other) & ~_far_apart(other, count) for other in others], axis=0)
    top = range(len(values) - 1, max(len(values) - 6, 0), -1)
    gaps = [k for k in top if values[k] >= max(COUNT_RATIO * values[k - 1], values[k - 1] + LEAST_EXCESS)]
    gaps = [k for k in gaps if times[k:].sum() <= times[:k].sum() or len(values) - k == 1]
    if gaps and len(rows := np.flatnonzero((count >= values[gaps[-1]]) & ~confirmed)):
        named = listing(f"{readings.photo[row]} ({count[row]:,.0f} pups)" for row in rows)
        text = f"photo {named} is far above the next largest count, {values[gaps[-1] - 1]:,.0f}"
        column = "first" if np.isnan(readings.second[rows[0]]) else "second"
        yield Doubt("count-outlier", rows, column, text, "Taken as unread", {"first": np.nan, "second": np.nan})
        return
    for value, repeats in zip(values, times, strict=True):
        nearby = times[(values > value / 2) & (values < 2 * value) & (values != value)]
        if value >= 30 and repeats >= max(5, 5 * nearby.max(initial=0)):
            text = f"{repeats} photos have exactly {value:,.0f} pups, which looks like a code for no count"
            rows = np.flatnonzero(count == value)
            yield Doubt("count-outlier", rows, "first", text, "Taken as unread", {"first": np.nan, "second": np.nan})


def _later_counts(readings: Readings, column: str, own: Floats) -> Iterator[Doubt]:
    later, name = getattr(readings, column), f"{column} count"
    with_pups = np.isfinite(later) & (own > 0)
    zeros = with_pups & (later == 0) & ~(readings.check == 0)
    if zeros.sum() > 2 and ((zeros & (own > 2)).sum() > 2 or zeros.sum() > 0.3 * with_pups.sum()):
        text = (
            f"the {name} is 0 on {zeros.sum():,} photos where the reader found {own[zeros].sum():,.0f} pups. A lookup "
            "leaves 0 where it finds nothing, and such a cell must be empty"
        )
        rows = np.concatenate([np.flatnonzero(zeros), np.flatnonzero((later == 0) & ~zeros & np.isnan(readings.check))])
        yield Doubt("zeros-for-blanks", rows, column, text, "With them empty", {column: np.nan}, always=True)
        return
    usual = np.median(later[with_pups] / own[with_pups]) if with_pups.sum() >= FEWEST_CHECKED else 1.0
    apart = np.flatnonzero(_far_apart(later, own) & _far_apart(later, usual * own))
    for row in sorted(apart, key=lambda row: -abs(later[row] - own[row]))[:3]:
        text = (
            f"on photo {readings.photo[row]} the {name} is {later[row]:,.0f}, but the reader's own is {own[row]:,.0f}"
        )
        own_is_odd = abs(readings.check[row] - later[row]) < abs(readings.check[row] - own[row])
        if own_is_odd and column == "agreed":
            wrong = "first" if np.isnan(readings.second[row]) else "second"
            yield Doubt("check-outlier", np.array([row]), wrong, text, "Were they equal", {wrong: later[row]})
        else:
            yield Doubt("check-outlier", np.array([row]), column, text, f"Without that {name}", {column: np.nan})


def _copied_counts(readings: Readings) -> Iterator[Doubt]:
    copies = (readings.agreed == readings.count) & np.isnan(readings.check)
    checked = np.isfinite(readings.check).sum()
    if FEWEST_CHECKED <= checked < copies.sum() / 3:
        text = (
            f"{copies.sum():,} photos that nobody checked have their own count as the agreed one, which pulls the "
            "slope towards 1"
        )
        rows = np.flatnonzero(copies)
        yield Doubt("agreed-copied", rows, "agreed", text, "With those empty", {"agreed": np.nan}, always=True)


def _unseen_pups(readings: Readings) -> Iterator[Doubt]:
    for column in ("check", "agreed"):
        later = np.nan_to_num(getattr(readings, column))
        rows = np.flatnonzero((later > 0) & (readings.count == 0))
        if len(rows) > 2 * FEWEST_CHECKED and later[rows].sum() > later.sum() / 2:
            text = (
                f"{len(rows):,} photos that were read as empty have {later[rows].sum():,.0f} pups in this column, "
                "which is most of them. Are two columns swapped?"
            )
            yield Doubt("check-outlier", rows, column, text, "With these as the counts", {"first": later[rows]}, True)


def _slopes(readings: Readings, best: Floats) -> Iterator[Doubt]:
    own = readings.count
    checked = np.isfinite(own + best)
    samples = {f"reader {name}".strip(): rows[checked[rows]] for name, rows in groups(readings.reader).items()}
    samples = {who: rows for who, rows in samples.items() if len(rows) >= FEWEST_CHECKED}
    for who, rows in (samples or {"all readers": np.flatnonzero(checked)}).items():
        if len(rows) >= FEWEST_CHECKED and own[rows].any():
            slope = own[rows] @ best[rows] / (own[rows] @ own[rows])
            if not BELIEVABLE_SLOPES[0] <= slope <= BELIEVABLE_SLOPES[1]:
                text = (
                    f"the slope for {who} is {slope:.2f}, where trained readers are within a few per cent of 1. "
                    "Are the agreed counts of the same photos and species"
                )
                changed = {"agreed": own[rows]}
                yield Doubt("reader-slope", rows, "agreed", text + "?", "With a slope of 1", changed, always=True)
