"""Readers' marks on the photos: counting them, matching them, and counting each pup once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import SurveyError
from ..findings import WithFindings, warning
from ..values.arrays import Floats, Indices, groups
from ..values.estimate import Estimate, log_normal


class Mark(NamedTuple):
    """One reader's mark on one photo. `place` is x + iy, in the unit of the matching distance."""

    name: str
    photo: str
    reader: str
    place: complex


@dataclass(frozen=True)
class PhotoMarks:
    """A photo's counts from its marks. `duplicates` were counted on an earlier photo, and are left out here."""

    photo: str
    reader: str
    count: int
    duplicates: int
    checker: str = ""
    both: int | None = None
    only_reader: int | None = None
    only_checker: int | None = None
    agreed: int | None = None


@dataclass(frozen=True)
class DoubleObserver:
    """Two readers on the same photos, and Chapman's estimate of the pups that both missed.

    It assumes that the readers are independent, that all pups are equally easy to see, and that every mark is
    a pup. Pups hidden from both alike make the true number larger.
    """

    reader_a: str
    reader_b: str
    photos: int
    both: int
    only_a: int
    only_b: int
    detection_a: float | None
    detection_b: float | None
    missed_by_both: Estimate


@dataclass(frozen=True)
class Dispute:
    """A mark that only one of two readers made, and whether it has been judged a pup."""

    mark: str
    photo: str
    reader: str
    is_pup: bool | None


@dataclass(frozen=True, kw_only=True)
class MarkCounts(WithFindings):
    """What the marks come to."""

    photos: tuple[PhotoMarks, ...]
    pairs: tuple[DoubleObserver, ...]
    disputes: tuple[Dispute, ...]


def match_points(a: Floats, b: Floats, distance: float) -> tuple[Indices, Indices]:
    """Pair points one to one within a distance: as many pairs as can be, and of those the closest.

    >>> [rows.tolist() for rows in match_points(np.array([0, 1 + 0j]), np.array([0.9, 1.8 + 0j]), 1.0)]
    [[0, 1], [0, 1]]
    """
    from scipy.optimize import linear_sum_assignment

    apart = np.abs(a[:, None] - b)
    rows, columns = linear_sum_assignment(np.where(apart <= distance, apart, distance * (1 + min(apart.shape))))
    near = apart[rows, columns] <= distance
    return rows[near], columns[near]


def _places(marks: Sequence[Mark]) -> Floats:
    return np.array([mark.place for mark in marks], complex)


def tally_marks(
    marks: Sequence[Mark],
    readers: Mapping[str, tuple[str, str]],
    distance: float,
    neighbours: Sequence[tuple[str, str, complex]] = (),
    decisions: Mapping[str, bool] | None = None,
) -> MarkCounts:
    """Turn marks into counts by photo.

    Parameters
    ----------
    readers
        Each photo's reader and checker; the checker is '' where there is none.
    neighbours
        (earlier photo, later photo, shift) for frames that may overlap. The shift moves the later's marks
        onto the earlier's.
    decisions
        Whether each disputed mark is a pup. Agreed counts are given only when all are decided, since the
        photos without a dispute are no fair sample.
    """
    if not distance > 0:
        raise SurveyError("The matching distance must be above zero.")
    decisions = decisions or {}
    on: dict[tuple[str, str], list[Mark]] = defaultdict(list)
    for mark in marks:
        if not mark.reader or mark.reader not in readers.get(mark.photo, ()):
            raise SurveyError(
                f"Photo {mark.photo} has marks by '{mark.reader}', who is neither its reader nor its checker."
            )
        on[mark.photo, mark.reader].append(mark)
    repeated: set[str] = set()
    for earlier, later, shift in neighbours:
        counted = _places(on[earlier, readers[earlier][0]])
        for reader in readers[later]:
            repeated |= {
                on[later, reader][i].name
                for i in match_points(counted, _places(on[later, reader]) + shift, distance)[1]
            }
    rows, lone = [], {}
    for photo, (reader, checker) in readers.items():
        own, other = ([mark for mark in on[photo, who] if mark.name not in repeated] for who in (reader, checker))
        row = PhotoMarks(photo, reader, len(own), len(on[photo, reader]) - len(own))
        if checker:
            paired = match_points(_places(own), _places(other), distance)
            lone[photo] = [
                mark
                for side, found in zip((own, other), paired, strict=True)
                for i, mark in enumerate(side)
                if i not in found
            ]
            both = len(paired[0])
            row = replace(row, checker=checker, both=both, only_reader=len(own) - both, only_checker=len(other) - both)
        rows.append(row)
    disputes = tuple(
        Dispute(mark.name, mark.photo, mark.reader, decisions.get(mark.name))
        for found in lone.values()
        for mark in found
    )
    open_disputes = sum(dispute.is_pup is None for dispute in disputes)
    findings = []
    if open_disputes:
        findings.append(
            warning(
                "marks-undecided", f"{open_disputes:,} disputed marks are undecided, so there are no agreed counts yet."
            )
        )
    else:
        accepted = {photo: sum(decisions[mark.name] for mark in found) for photo, found in lone.items()}
        rows = [replace(row, agreed=(row.both or 0) + accepted[row.photo]) if row.checker else row for row in rows]
    if stale := set(decisions) - {dispute.mark for dispute in disputes}:
        findings.append(
            warning(
                "decisions-stale",
                f"{len(stale):,} decisions belong to no disputed mark: the marks or the matching distance have "
                "changed.",
                "decisions",
            )
        )
    return MarkCounts(
        photos=tuple(rows), pairs=_double_observer(rows, disputes), disputes=disputes, findings=tuple(findings)
    )


def _double_observer(rows: Sequence[PhotoMarks], disputes: Sequence[Dispute]) -> tuple[DoubleObserver, ...]:
    twice = [row for row in rows if row.checker]
    found = []
    for members in groups(np.array([repr(sorted((row.reader, row.checker))) for row in twice], dtype=object)).values():
        photos = {twice[i].photo for i in members}
        a, b = sorted((twice[members[0]].reader, twice[members[0]].checker))
        both = sum(twice[i].both or 0 for i in members)
        only_a, only_b = (
            sum(d.reader == who and d.photo in photos and d.is_pup is not False for d in disputes) for who in (a, b)
        )
        variance = (both + only_a + 1) * (both + only_b + 1) * only_a * only_b / ((both + 1) ** 2 * (both + 2))
        detection = [both / (both + theirs) if both + theirs else None for theirs in (only_b, only_a)]
        missed = log_normal(only_a * only_b / (both + 1), variance**0.5)
        found.append(DoubleObserver(a, b, len(photos), both, only_a, only_b, detection[0], detection[1], missed))
    return tuple(found)
