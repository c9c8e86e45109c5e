"""From readers' marks to each photo's first, check and agreed counts."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import SurveyError
from ..findings import Finding, WithFindings, limit, warning
from ..readers.machines import MACHINE_SUFFIX, is_machine
from ..values.arrays import Floats, listing
from .detection import Detector, rate_detector
from .double_observer import DoubleObserver, double_observers
from .matching import close_pairs
from .ownership import Ground, every_sighting, owned_sightings
from .sightings import PUP, UNSURE, Mark, Sighting, decision_on, first_mark, gather, places

DOUBLE_CLICK = 0.15  # of the matching distance: no two pups lie so close
SURELY_SEEN = 5  # pups on a photo, which no reader would all miss


@dataclass(frozen=True)
class PhotoMarks:
    """A photo's counts from its marks. `duplicates` lie on ground that an earlier photo owns, and are left out."""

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
class Dispute:
    """A mark that no other reader bears out, and whether it has been judged to add a pup."""

    mark: str
    photo: str
    reader: str
    is_pup: bool | None
    decision: str = ""
    species: str = ""


@dataclass(frozen=True)
class MarkClass:
    """One reader's marks of one class: those `saved`, and those of them that are left out for each reason."""

    reader: str
    label: str
    counted_as: str
    saved: int
    rejected: int
    low_score: int
    repeated: int


@dataclass(frozen=True, kw_only=True)
class SpeciesMarks:
    """What the marks of one species come to. `species` is '' where the marks do not say."""

    species: str = ""
    photos: tuple[PhotoMarks, ...]
    pairs: tuple[DoubleObserver, ...]
    disputes: tuple[Dispute, ...]
    detectors: tuple[Detector, ...] = ()


@dataclass(frozen=True, kw_only=True)
class MarkCounts(SpeciesMarks, WithFindings):
    """What the marks come to, for one species and any `other_species`.

    `machines` are the readers that are detectors, and `plan` the photos that were drawn for a blind check.
    """

    other_species: tuple[SpeciesMarks, ...] = ()
    machines: tuple[str, ...] = ()
    classes: tuple[MarkClass, ...] = ()
    plan: tuple[str, ...] = ()

    def shown(self, reader: str) -> str:
        """Give a reader's name as tables have it, which says so if it is a machine's."""
        return _shown(reader, self.machines)


def _shown(reader: str, machines: Collection[str]) -> str:
    return reader + MACHINE_SUFFIX * (reader in machines and not is_machine(reader))


@dataclass(frozen=True, kw_only=True)
class Marking:
    """How the photos were read, and how their marks are to be compared.

    Parameters
    ----------
    readers
        Each photo's readers: the one whose count goes to the survey, then the checker, then any others.
    ground
        How each photo lies against earlier ones.
    decisions
        What each disputed mark was judged to be.
    blind
        Whether people marked their photos without seeing the machines' marks.
    marked_once
        Whether each pup was marked on one photo only, so that every mark counts.
    """

    readers: Mapping[str, Sequence[str]]
    distance: float
    ground: Mapping[str, Ground] = field(default_factory=dict)
    decisions: Mapping[str, str] = field(default_factory=dict)
    machines: Collection[str] = ()
    min_score: float | None = None
    blind: bool = False
    marked_once: bool = False

    def people(self, photo: str) -> list[str]:
        """List the people who read a photo."""
        return [who for who in self.readers[photo] if who not in self.machines]

    def is_disputed(self, sighting: Sighting) -> bool:
        """Whether a sighting lacks a second reader, or a person."""
        return len(sighting) < 2 or all(who in self.machines for who in sighting)

    def person_is_truth(self, photo: str) -> bool:
        """Whether one person checked a machine, so that their marks stand wherever nothing else is decided."""
        return self.readers[photo][0] in self.machines and len(self.people(photo)) == 1

    def is_pup(self, sighting: Sighting) -> bool:
        """Whether a sighting is agreed, or decided to be a pup, or else a person's."""
        if not self.is_disputed(sighting):
            return True
        decision = decision_on(sighting, self.decisions)
        return decision == PUP if decision else first_mark(sighting).reader not in self.machines


def tally_marks(marks: Sequence[Mark], marking: Marking) -> tuple[SpeciesMarks, list[Finding]]:
    """Turn one species' marks into counts by photo.

    People's agreed counts are given only when all their disputes are decided, since the photos without a dispute
    are no fair sample.
    """
    if not marking.distance > 0:
        raise SurveyError("The matching distance must be above zero.")
    on: dict[str, dict[str, list[Mark]]] = {photo: {who: [] for who in team} for photo, team in marking.readers.items()}
    for mark in marks:
        if mark.reader not in on.get(mark.photo, ()):
            raise SurveyError(f"Photo {mark.photo} has marks by '{mark.reader}', who did not read it.")
        if marking.min_score is None or mark.score is None or mark.score >= marking.min_score:
            on[mark.photo][mark.reader].append(mark)
    every = {photo: gather(by_reader, marking.distance) for photo, by_reader in on.items()}
    where = {photo: places(list(map(first_mark, found))) for photo, found in every.items()}
    counted, findings = (every_sighting if marking.marked_once else owned_sightings)(
        where, marking.ground, marking.distance
    )
    owned = {photo: [found[i] for i in np.flatnonzero(counted[photo])] for photo, found in every.items()}
    checked = [photo for photo, team in marking.readers.items() if len(team) > 1]
    disputes = tuple(_dispute(seen, marking) for photo in checked for seen in owned[photo] if marking.is_disputed(seen))
    waiting = [row for row in disputes if not row.decision and not marking.person_is_truth(row.photo)]
    rows = tuple(_photo(photo, on[photo], owned[photo], marking, not waiting) for photo in marking.readers)
    pairs, doubts = double_observers(
        owned,
        marking.readers,
        marking.distance,
        {row.mark: row.decision for row in disputes if row.decision},
        marking.machines,
        marking.blind,
    )
    findings += [*doubts, *_on_decisions(disputes, len(waiting), rows), *_on_slips(on, marking)]
    detectors = tuple(_detectors(marks, every, marking))
    return SpeciesMarks(photos=rows, pairs=pairs, disputes=disputes, detectors=detectors), findings


def _dispute(sighting: Sighting, marking: Marking) -> Dispute:
    mark, decision = first_mark(sighting), decision_on(sighting, marking.decisions)
    return Dispute(mark.name, mark.photo, mark.reader, None if decision in ("", UNSURE) else decision == PUP, decision)


def _photo(
    photo: str, marks: Mapping[str, Sequence[Mark]], owned: Sequence[Sighting], marking: Marking, settled: bool
) -> PhotoMarks:
    reader, *others = marking.readers[photo]
    count = sum(reader in seen for seen in owned)
    row = PhotoMarks(photo, reader, count, len(marks[reader]) - count)
    if not others:
        return row
    both, checks = (
        sum(all(who in seen for who in team) for seen in owned) for team in ((reader, others[0]), others[:1])
    )
    agreed = sum(map(marking.is_pup, owned)) if settled or marking.person_is_truth(photo) else None
    return replace(
        row, checker=others[0], both=both, only_reader=count - both, only_checker=checks - both, agreed=agreed
    )


def _detectors(marks: Sequence[Mark], every: Mapping[str, Sequence[Sighting]], marking: Marking) -> Iterator[Detector]:
    detections = defaultdict(list)
    for mark in marks:
        detections[mark.photo, mark.reader].append(mark)

    def true_pups(photo: str) -> Floats:
        pups = filter(marking.is_pup, every[photo])
        return places([min(seen.values(), key=lambda mark: mark.reader in marking.machines) for seen in pups])

    for machine in marking.machines:
        if sample := [photo for photo, team in marking.readers.items() if machine in team and marking.people(photo)]:
            photos = [(detections[photo, machine], true_pups(photo)) for photo in sample]
            yield rate_detector(machine, photos, marking.distance, marking.min_score)


def _on_decisions(disputes: Sequence[Dispute], waiting: int, rows: Sequence[PhotoMarks]) -> Iterator[Finding]:
    if waiting:
        yield warning(
            "marks-undecided", f"{waiting:,} disputed marks are undecided, so there are no agreed counts yet."
        )
    if standing := sum(not row.decision for row in disputes) - waiting:
        yield limit(
            "person-is-truth",
            f"In {standing:,} undecided disputes with a machine, the person is taken to be right. Pups that the "
            "person missed are then missing from the agreed counts, and lower the precision.",
        )
    if (unsure := sum(row.decision == UNSURE for row in disputes)) and not waiting:
        agreed = sum(row.agreed or 0 for row in rows)
        yield warning(
            "marks-unsure",
            f"{unsure:,} marks are judged unsure, and are not in the agreed counts. As pups they would raise those "
            f"from {agreed:,} to {agreed + unsure:,}.",
            "decisions",
        )


def _on_slips(on: Mapping[str, Mapping[str, Sequence[Mark]]], marking: Marking) -> Iterator[Finding]:
    doubled: dict[str, dict[str, int]] = defaultdict(dict)
    skipped = defaultdict(list)
    for photo, by_reader in on.items():
        most = max((len(by_reader[who]) for who in by_reader), default=0)
        for who, own in by_reader.items():
            if len(own) > 1:
                first, second, _ = close_pairs(places(own), places(own), DOUBLE_CLICK * marking.distance)
                if again := len(set(second[first < second].tolist())):
                    doubled[who][photo] = again
            elif not own and most >= SURELY_SEEN:
                skipped[who].append(photo)
    for who, photos in doubled.items():
        yield warning(
            "marks-doubled",
            f"{sum(photos.values()):,} marks by {_shown(who, marking.machines)} lie almost on another of theirs, on "
            f"photo {listing(photos)}. Each is counted: delete any that marks one pup twice.",
            f"reader {who}",
        )
    for who, names in skipped.items():
        yield warning(
            "photo-unmarked",
            f"{_shown(who, marking.machines)} has no mark on photo {listing(names)}, where another reader has "
            f"{SURELY_SEEN} or more. That counts as none seen: see that the photo was read, and its marks saved.",
            f"reader {who}",
        )
