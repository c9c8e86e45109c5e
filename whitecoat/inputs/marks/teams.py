"""Who read each photo, and which readers are machines."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from ...errors import InputError, listing, suggestion
from ...findings import note, warning
from ...survey import is_machine
from ..intake import Intake
from ..tables.table import Table
from . import photo_key, photos_by_key
from .saved import MarkFile

NEARLY_ALL = 0.95
RATINGS = 5  # a person who rates their own marks uses a few whole numbers


def bare_name(reader: str) -> str:
    """Take off the word that our own photo table adds to a machine's name."""
    return re.sub(r"\s*\([^(]*$", "", reader) if is_machine(reader) else reader


def _cells(table: Table, column: str) -> list[list[str]]:
    """A cell may name several checkers."""
    parting = r"\s*[;+&]\s*" if column == "check_reader" else "\n"
    return [[name for name in re.split(parting, cell) if name] for cell in table.labels(column)]


def stated_readers(*tables: Table | None) -> set[str]:
    """Give the readers' names in some lists of photos, as they are written."""
    columns = [_cells(table, column) for table in tables if table for column in ("reader", "check_reader")]
    return {name for cells in columns for cell in cells for name in cell}


def readers_of(files: Iterable[MarkFile]) -> list[str]:
    """List the readers in the order in which they come, whether they have a mark or not."""
    found: dict[str, None] = {}
    for file in files:
        named = [*(mark.reader for mark in file.marks), *(who for _, who in file.empty)]
        found |= dict.fromkeys(named or [file.reader])
    return list(found)


def machines_among(
    files: Sequence[MarkFile], given: Sequence[str], stated: Collection[str], intake: Intake
) -> tuple[str, ...]:
    """Tell the detectors: as the setting names them, or else by their scores."""
    spelling = {who.casefold(): who for who in readers_of(files)}
    if unknown := [name for name in given if name.casefold() not in (*spelling, "none")]:
        raise InputError(f"machines: no marks are by '{unknown[0]}'. {suggestion(unknown[0], spelling.values())}")
    called = {name.casefold() for name in (*given, *(bare_name(name) for name in stated if is_machine(name)))}
    scores = defaultdict(set)
    for mark in (mark for file in files for mark in file.marks if mark.score is not None and not given):
        scores[mark.reader].add(mark.score or 0.0)
    scored = [who for who, seen in scores.items() if len(seen) > RATINGS or any(score % 1 for score in seen)]
    if scored:
        text = (
            f"The marks by {listing(scored)} have scores, and are taken as a machine's. If any are a person's, name "
            "the machines with --machines, or give --machines none."
        )
        finding = warning("machines-guessed", text) if len(scored) > 1 else note("machine-marks", text)
        intake.findings.append(finding)
    return tuple(who for key, who in spelling.items() if key in called or who in scored or is_machine(who))


def teams_of(
    photos: Sequence[str],
    lists: tuple[Table | None, Table | None],
    readers: Sequence[str],
    machines: Collection[str],
    marked: Mapping[str, Counter[str]],
    intake: Intake,
) -> dict[str, tuple[str, ...]]:
    """Give each photo's reader, checker and further readers: as the lists say, or else as the marks show.

    `lists` are those of all photos and of the checked ones. `marked` counts each photo's marks by reader, with 0 for
    a reader whose file lists the photo as empty.
    """
    table, checked = lists
    first, checkers = (_stated(table, column, photos, readers) for column in ("reader", "check_reader"))
    for photo, names in _sample(checked, photos, readers, set(machines).union(*first.values())).items():
        checkers[photo] += names
    partners = [] if any(first.values()) or any(checkers.values()) else _read_together(marked, readers)
    listed = set[str]().union(*first.values(), *checkers.values())
    has_checks = any(checkers.values())
    teams, inferred = {}, Counter[str]()
    last = next((who for who in readers if not any(who in names for names in checkers.values())), readers[0])
    for photo in photos:
        # A tool may list every image that it loaded, so that does not overrule a list of who read what.
        present = [who for who in readers if marked[photo][who] or (who in marked[photo] and who not in listed)]
        present = partners if partners and present else present
        free = [who for who in (*machines, *present) if who not in checkers[photo]]
        last = next(iter(first[photo] or free), last)
        if last in checkers[photo] and first[photo]:
            intake.problems.append(f"{table and table.source}: {last} is both reader and checker of photo {photo}.")
        team = list(dict.fromkeys([last, *checkers[photo]]))
        inferred.update(others := [who for who in present if who not in (*team, *machines)])
        team += others
        if len(team) > 1 or not (last in machines or has_checks):  # a further machine is judged where people checked
            team += [who for who in machines if who not in team and (who in present or who not in listed)]
        teams[photo] = tuple(team)
    if machines and not all(first.values()) and len(readers) > 1 and any(t[0] in machines for t in teams.values()):
        text = f"{next(iter(machines))} (machine) is taken to have read every photo with no stated reader."
        intake.findings.append(note("machine-marks", text))
    if inferred:
        rule = (
            f"{listing(partners)} marked nearly the same photos, so each is taken to have read all of them."
            if partners
            else f"A photo counts as read twice only where the second reader ({listing(inferred)}) left a mark or "
            "lists it, which may flatter that reader"
            + ", and hide a machine's false marks on empty ice" * bool(machines)
            + "."
        )
        text = f"{rule} Name both, in the reader and check_reader columns of the photo table."
        intake.findings.append(warning("checker-inferred", text))
    return teams


def _stated(table: Table | None, column: str, photos: Sequence[str], readers: Sequence[str]) -> dict[str, list[str]]:
    """Give the names in one column by photo. A reader whose file is missing must not pass for one who saw nothing."""
    found: dict[str, list[str]] = {photo: [] for photo in photos}
    spelling = {bare_name(who).casefold(): who for who in readers}
    by_key = photos_by_key(photos)
    for index, names in enumerate(_cells(table, column) if table else ()):
        assert table
        if silent := [name for name in names if bare_name(name).casefold() not in spelling]:
            raise InputError(
                f"{table.place(index, column)}: the reader '{silent[0]}' has no mark at all; the marks are by "
                f"{listing(readers, 20)}. Give their file, as {bare_name(silent[0])}=FILE if it has another name. If "
                "they saw no pup, give a file with only a header."
            )
        photo = by_key.get(photo_key(str(table.cells["photo"][index]).removesuffix(".0")), "")
        found[photo] = [spelling[bare_name(name).casefold()] for name in names]
    return found


def _sample(
    checked: Table | None, photos: Sequence[str], readers: Sequence[str], first: Collection[str]
) -> dict[str, list[str]]:
    """Give the checkers of the photos in the list of checked ones, which need not name its only checker."""
    if not checked:
        return {}
    by_key, labels = photos_by_key(photos), checked.labels("photo")
    absent = [index for index, label in enumerate(labels) if photo_key(label) not in by_key]
    checked.refuse("photo", absent, "the photo {} is not among the photos.")
    checked.intake.stop_on_problems()
    named = _stated(checked, "check_reader", photos, readers)
    free = [who for who in readers[not first :] if who not in first]
    sample = {by_key[photo_key(label)]: named[by_key[photo_key(label)]] for label in labels}
    if len(free) != 1 and not all(sample.values()):
        raise InputError(
            f"{checked.source}: say in a check_reader column which of {listing(free or readers)} checked each photo."
        )
    return {photo: names or free for photo, names in sample.items()}


def _read_together(marked: Mapping[str, Counter[str]], readers: Sequence[str]) -> list[str]:
    """Give all the readers if nearly all of each one's marks are on photos that they all marked."""
    every, shared = Counter[str](), Counter[str]()
    for counts in marked.values():
        every.update(counts)
        shared.update(counts if len(counts) == len(readers) else {})
    is_so = len(readers) > 1 and all(shared[who] >= NEARLY_ALL * every[who] > 0 for who in readers)
    return list(readers) if is_so and shared != every else []
