"""From readers' marks to the photo table that a survey takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, about
from ..findings import limit, warning
from ..inputs.counts import COLUMNS
from ..inputs.headers import Schema
from ..inputs.intake import Intake
from ..inputs.marks import RawMark, photo_key, read_decisions, read_marks
from ..inputs.reader import read_table
from ..inputs.table import Table
from ..inputs.units import LENGTHS, quantity
from ..options import MarksOptions
from ..outputs.tables import SIMULATED_MARK, write_csv
from ..results import Results, Sources, finish
from ..settings import validated
from ..survey import Mark, MarkCounts, tally_marks
from .images import footprints_of, load_strip

if TYPE_CHECKING:
    from ..imagery.neighbours import Strip

PHOTO_LIST = Schema("list of photos", COLUMNS, ("photo",))


def count_marks(*marks: str | Path, **options: Any) -> Results:
    """Count and match the marks in one or more files, as `whitecoat marks` does. The keywords are its flags."""
    from ..imagery.placing import place_marks

    settings, intake = validated(MarksOptions, options, "marks"), Intake()
    if not marks or not (settings.photos or settings.images):
        raise InputError(
            "marks: give the files of marks, and 'photos' or 'images', so that photos with no mark are known too."
        )
    raw = [mark for path in marks for mark in read_marks(Path(path), intake)]
    table = read_table(Path(settings.photos), PHOTO_LIST, intake) if settings.photos else None
    decisions = read_decisions(Path(settings.decisions), intake) if settings.decisions else {}
    if table:
        table.require("photo")
        table.refuse_repeats("photo", map(photo_key, table.labels("photo", required=True)), "photo")
    intake.stop_on_problems()
    strip = load_strip(Path(settings.images), settings, intake) if settings.images else None
    names = list(table.labels("photo")) if table else [frame.name for frame in strip.frames] if strip else []
    in_pixels = str(settings.distance).strip().endswith("px")
    distance = quantity(settings.distance, "distance", {"px": 1.0} if in_pixels else LENGTHS, needs_unit=True)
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
    return finish("marks", counts, intake, settings, Sources(files=files))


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
    from ..imagery.review import write_review_page

    frames, marks = {photo_key(frame.name): frame for frame in strip.frames}, {mark.name: mark for mark in raw}
    cards = []
    for dispute in counts.disputes:
        mark, frame = marks[dispute.mark], frames.get(photo_key(dispute.photo))
        column, row = (mark.x, mark.y) if mark.in_pixels or not frame else frame.pixels(mark.x, mark.y)
        cards.append((dispute, frame, column, row))
    write_review_page(path, cards, simulated)
