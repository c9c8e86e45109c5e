"""From readers' marks to the photo table that a survey takes."""

import inspect
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol, overload

from ..errors import InputError
from ..failures import about
from ..findings import limit, warning
from ..imagery.neighbours import Strip
from ..imagery.placing import place_marks
from ..inputs.counts import COLUMNS
from ..inputs.files.grid import SIMULATED_MARK
from ..inputs.intake import Intake
from ..inputs.marks import RawMark, photo_key, read_decisions, read_marks
from ..inputs.tables.reader import read_table
from ..inputs.tables.schema import Schema
from ..inputs.tables.table import Table
from ..inputs.units import LENGTHS, quantity
from ..options import MarksOptions
from ..options.base import Source
from ..records import Sources
from ..report.review_page import Card, write_review_page
from ..results import MarksResults, finish
from ..survey import Mark, MarkCounts, tally_marks
from ..writers.text import write_csv
from .applicability import applicable
from .calling import Keywords, begun, describe, hold
from .images import footprints_of, load_strip

PHOTO_LIST = Schema("photos", "list of photos", COLUMNS, ("photo",))


class _TakesFiles(Protocol[Keywords]):
    """A function of some files and then settings. Types have no way to say 'any number of files' here."""

    @overload
    def __call__(
        self, marks: Source | Sequence[Source], /, *_: Keywords.args, **settings: Keywords.kwargs
    ) -> MarksResults: ...
    @overload
    def __call__(
        self, first: Source, second: Source, /, *_: Keywords.args, **settings: Keywords.kwargs
    ) -> MarksResults: ...
    @overload
    def __call__(
        self, first: Source, second: Source, third: Source, /, *_: Keywords.args, **settings: Keywords.kwargs
    ) -> MarksResults: ...


def _takes_files(kind: Callable[Keywords, Any]) -> Callable[[Any], _TakesFiles[Keywords]]:
    def publish(function: Any) -> Any:
        describe(function, kind, inspect.Parameter("marks", inspect.Parameter.VAR_POSITIONAL))
        return function

    return publish


@_takes_files(MarksOptions)
def count_marks(*marks: Any, **options: Any) -> MarksResults:
    """Count and match readers' marks, as `whitecoat marks` does.

    Parameters
    ----------
    *marks
        Point layers, or tables of pixel coordinates: one by one, or in a list.

    Returns
    -------
    MarksResults

    Examples
    --------
    >>> import pandas
    >>> made_up = pandas.DataFrame({"photo": "a", "reader": "A", "x": [10, 400], "y": [20, 300]})
    >>> photos = pandas.DataFrame({"photo": ["a", "b"], "transect": 1})
    >>> [row.count for row in whitecoat.count_marks(made_up, photos=photos, distance="30px").photos]
    [2, 0]
    """
    given = [file for entry in marks for file in (entry if isinstance(entry, list | tuple) else [entry])]
    with begun(MarksOptions, options, "marks") as (settings, intake):
        files = [intake.locate(hold(file, "marks", intake)) for file in given]
        return _count(files, applicable("marks", settings, intake), intake)


def _count(marks: list[Path], settings: MarksOptions, intake: Intake) -> MarksResults:
    intake.expect_columns(settings.columns)
    if not marks or not (settings.photos or settings.images):
        raise InputError(
            "marks: give the files of marks, and 'photos' or 'images', so that photos with no mark are known too."
        )
    raw = [mark for path in marks for mark in read_marks(path, settings.columns, intake)]
    table = (
        read_table(intake.locate(settings.photos), PHOTO_LIST, intake, settings.columns) if settings.photos else None
    )
    decisions = (
        read_decisions(intake.locate(settings.decisions), settings.columns, intake) if settings.decisions else {}
    )
    if table:
        table.require("photo")
        table.ledger.read |= set(table.cells)  # all are copied to the new photo table
        table.ledger.applied |= set(table.cells)
        table.refuse_repeats("photo", map(photo_key, table.labels("photo", required=True)), "photo")
    intake.stop_on_problems()
    strip = load_strip(intake.locate(settings.images), settings, intake) if settings.images else None
    names = list(table.labels("photo")) if table else [frame.name for frame in strip.frames] if strip else []
    in_pixels = str(settings.distance).strip().endswith("px")
    in_metres = not isinstance(settings.distance, str) and settings.distance <= 5  # a larger number may be pixels
    distance = quantity(settings.distance, "distance", {"px": 1.0} if in_pixels else LENGTHS, needs_unit=not in_metres)
    placed, neighbours = place_marks(raw, names, strip, None if in_pixels else distance, intake)
    intake.stop_on_problems()
    with about(", ".join(map(str, marks))):
        counts = tally_marks(placed, _readers(names, placed, table, intake), distance, neighbours, decisions)
    files: dict[str, Any] = {
        "photos.csv": partial(_write_photo_table, counts=counts, table=table, strip=strip, intake=intake)
    }
    if strip and counts.disputes:
        files["review.html"] = partial(_write_review, counts=counts, raw=raw, strip=strip, simulated=intake.simulated)
    if not (table and table.filled("transect")):
        intake.findings.append(
            limit(
                "transects-unknown",
                "The photos' transects are not known: fill in that column of photos.csv before the survey.",
                "photos.csv",
            )
        )
    return finish(MarksResults, counts, intake, settings, Sources(files=files))


def _readers(
    names: Sequence[str], marks: Sequence[Mark], table: Table | None, intake: Intake
) -> dict[str, tuple[str, str]]:
    """Give each photo's reader and checker: as the table says, or else as the marks show."""
    marked: dict[str, dict[str, None]] = defaultdict(dict)
    for mark in marks:
        marked[mark.photo][mark.reader] = None
    spelling = {mark.reader.casefold(): mark.reader for mark in marks}
    stated = [
        [spelling.get(who.casefold(), who) for who in table.labels(name)] if table else [""] * len(names)
        for name in ("reader", "check_reader")
    ]
    if silent := {who for who in stated[0] if who and who.casefold() not in spelling}:
        raise InputError(
            f"{table and table.source}: the reader '{min(silent)}' has no mark at all; the marks are by "
            f"{', '.join(spelling.values()) or 'nobody'}."
        )
    found, last, inferred = {}, next(iter(spelling.values()), ""), False
    for name, reader, checker in zip(names, *stated, strict=True):
        last = reader or next((who for who in marked[name] if who != checker), last)
        other = next((who for who in marked[name] if who != last), "")
        inferred |= bool(other and not checker)
        found[name] = (last, checker or other)
    if inferred:
        intake.findings.append(
            warning(
                "checker-inferred",
                "A photo counts as read twice only where the second reader left a mark, which flatters that reader. "
                "Name both, in the reader and check_reader columns of the photo table.",
            )
        )
    return found


def _write_photo_table(
    path: Path, counts: MarkCounts, table: Table | None, strip: Strip | None, intake: Intake
) -> None:
    rows = counts.photos
    columns: dict[str, Sequence[Any]] = {"photo": [row.photo for row in rows], "transect": [""] * len(rows)}
    headings = {}
    if table:
        renamed = {"layer latitude": "lat", "layer longitude": "lon"}
        columns |= {renamed.get(name, name): cells for name, cells in table.cells.items() if table.filled(name)}
        columns.pop("layer shape", None)
        headings = {name: f"{name} ({unit})" for name, unit in table.units.items() if unit}
    if strip:
        measured = {photo_key(footprint.photo): footprint for footprint in footprints_of(strip)}
        for name in ("lat", "lon", "along", "across", "area", "overlap"):
            if name not in ("lat", "lon") or name not in columns:
                columns[name] = [getattr(measured.get(photo_key(row.photo)), name, None) for row in rows]
                headings.pop(name, None)
    columns |= {
        "reader": [row.reader for row in rows],
        "count": [row.count for row in rows],
        "check_reader": [row.checker for row in rows],
        "check_count": [(row.both or 0) + (row.only_checker or 0) if row.checker else None for row in rows],
        "agreed_count": [row.agreed for row in rows],
    }
    header = [headings.get(name, name) for name in columns]
    write_csv(path, [*[[SIMULATED_MARK]] * intake.simulated, header, *zip(*columns.values(), strict=True)])


def _write_review(path: Path, counts: MarkCounts, raw: Sequence[RawMark], strip: Strip, simulated: bool) -> None:
    frames, marks = {photo_key(frame.name): frame for frame in strip.frames}, {mark.name: mark for mark in raw}
    cards = []
    for dispute in counts.disputes:
        mark, frame = marks[dispute.mark], frames.get(photo_key(dispute.photo))
        column, row = (mark.x, mark.y) if mark.in_pixels or not frame else frame.pixels(mark.x, mark.y)
        decision = {True: "pup", False: "not a pup", None: ""}[dispute.is_pup]
        cards.append(Card(dispute.mark, dispute.photo, frame, column, row, decision, ()))
    write_review_page(path, cards, simulated)
