"""From readers' marks to the photo table that a survey takes."""

import inspect
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Protocol, overload

import numpy as np

from ..errors import InputError, listing
from ..failures import about
from ..findings import adopted, labelled, note
from ..imagery.placing import Placed, ground_of, place_marks
from ..inputs import catalog
from ..inputs.intake import Intake
from ..inputs.marks import photo_key, photos_by_key
from ..inputs.marks.gaps import question_gaps
from ..inputs.marks.photo_list import flights_of
from ..inputs.marks.teams import readers_of, teams_of
from ..options import MarksOptions
from ..options.base import Source
from ..records import Sources
from ..results import MarksResults, finish
from ..survey import Ground, Mark, MarkCounts, Marking, Readings, plan_sample, tally_marks
from ..writers.photo_table import write_blind_sample, write_photo_table
from .applicability import applicable
from .calling import Keywords, begun, describe, hold
from .images import load_strip
from .mark_areas import measured_columns
from .mark_loading import Saved, frames_read, photos_read, read_saved, scale_of
from .mark_remarks import remark_on_counts
from .mark_review import account_for_decisions, write_review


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
        Files, folders or DataFrames of marks: one by one, or in a list. 'NAME=FILE' names a file's reader.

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
        files = [str(hold(file, "marks", intake)) for file in given]
        return _count(files, applicable("marks", settings, intake), intake)


def _count(given: list[str], settings: MarksOptions, intake: Intake) -> MarksResults:
    saved = read_saved(given, settings, intake)
    names = [mark.name for mark in saved.marks]
    strip = load_strip(intake.locate(settings.images), settings, intake) if settings.images else None
    photos = photos_read(saved, strip, intake)
    strip = strip and frames_read(strip, photos, intake)
    scale = scale_of(settings, saved, strip)
    placed = place_marks(saved.marks, saved.species, photos, strip, scale, intake)
    intake.stop_on_problems()
    flights = flights_of(saved.table) if saved.table else {}
    strip = strip and replace(strip, flights=[flights.get(photo_key(frame.name)) for frame in strip.frames])
    ground = ground_of(strip, photos, scale) if strip else _within_flights(placed.ground or {}, flights)
    marking = Marking(
        readers=_teams(photos, saved, placed, intake),
        distance=scale.distance,
        ground=ground,
        decisions=saved.decisions,
        machines=saved.machines,
        min_score=settings.min_score,
        blind=settings.blind,
        marked_once=settings.marked_once,
    )
    with about(listing(given)):
        counts = _tally(saved, names, placed, marking, settings, intake)
        counts = replace(counts, plan=_plan(counts, settings))
    account_for_decisions(saved.decisions, names, counts, intake)
    remark_on_counts(counts, saved, placed, strip, settings, intake)
    once = settings.marked_once or placed.ground is not None or bool(strip and strip.links)
    measured = measured_columns(photos, saved.table, strip, once, intake)
    intake.stop_on_problems()
    simulated = intake.simulated
    files: dict[str, Any] = {
        "photos.csv": partial(
            write_photo_table, counts=counts, table=saved.table, measured=measured, simulated=simulated
        )
    }
    if strip and any(each.disputes for each in (counts, *counts.other_species)):
        shown = [
            None if mark.is_under(settings.min_score) else kind
            for mark, kind in zip(saved.marks, saved.species, strict=True)
        ]
        files["review.html"] = lambda path: write_review(
            path, counts, names, shown, placed, strip, scale, saved.decisions, simulated
        )
    if counts.plan:
        files["blind_sample.csv"] = partial(
            write_blind_sample, counts=counts, min_score=settings.min_score, simulated=simulated
        )
    return finish(MarksResults, counts, intake, settings, Sources(files=files))


def _within_flights(ground: Mapping[str, Ground], flights: Mapping[str, object]) -> dict[str, Ground]:
    flight = {
        photo: flights.get(photo_key(photo)) for name, on in ground.items() for photo in (name, *dict(on.earlier))
    }
    return {name: Ground([one for one in on.earlier if flight[one[0]] == flight[name]]) for name, on in ground.items()}


def _teams(photos: Sequence[str], saved: Saved, placed: Placed, intake: Intake) -> dict[str, tuple[str, ...]]:
    marked: dict[str, Counter[str]] = defaultdict(Counter)
    by_key = photos_by_key(photos)
    for mark, photo in zip(saved.marks, placed.photos, strict=True):
        marked[photo][mark.reader] += 1
    for photo, reader in (entry for file in saved.files for entry in file.empty if photo_key(entry[0]) in by_key):
        marked[by_key[photo_key(photo)]][reader] += 0
    teams = teams_of(photos, (saved.table, saved.checked), readers_of(saved.files), saved.machines, marked, intake)
    intake.stop_on_problems()
    intake.findings += question_gaps(saved.files, teams, marked, saved.table)
    return teams


def _tally(
    saved: Saved, names: Sequence[str], placed: Placed, marking: Marking, settings: MarksOptions, intake: Intake
) -> MarkCounts:
    """Count each species by itself, beginning with the one that is asked for."""
    wanted = catalog.species(settings.species, intake).name if settings.species else ""
    kinds = sorted({kind for kind in saved.species if kind is not None}, key=lambda kind: (kind != wanted, kind)) or [
        ""
    ]
    if wanted and kinds[0] not in ("", wanted):
        raise InputError(f"species: no mark is of a {wanted} pup; they are of {listing(kinds)} pups.")
    marks, unjudged = defaultdict(list), Counter[str]()
    for mark, name, photo, place, kind in zip(
        saved.marks, names, placed.photos, placed.places.tolist(), saved.species, strict=True
    ):
        if photo and mark.reader in marking.readers[photo]:
            marks[kind].append(Mark(name, photo, mark.reader, place, mark.score))
        elif photo and kind is not None:
            unjudged[mark.reader] += 1
    for reader, count in unjudged.items():
        text = f"{count:,} marks by {reader} (machine) are on photos that no person checked, and are not used."
        intake.findings.append(note("machine-marks", text, f"reader {reader}"))
    tallies, findings = [], []
    for kind in kinds:
        tally, found = tally_marks(marks[kind], marking)
        disputes = tuple(replace(dispute, species=kind or wanted) for dispute in tally.disputes)
        tallies.append(replace(tally, species=kind or wanted, disputes=disputes))
        findings += labelled(found, f"{kind.capitalize()} pups: {{}}") if len(kinds) > 1 else adopted(found)
    return MarkCounts(
        **vars(tallies[0]),
        other_species=tuple(tallies[1:]),
        machines=saved.machines,
        classes=saved.classes,
        findings=tuple(findings),
    )


def _plan(counts: MarkCounts, settings: MarksOptions) -> tuple[str, ...]:
    if not settings.plan:
        return ()
    rows = counts.photos
    readings = Readings(
        photo=np.array([row.photo for row in rows], object),
        reader=np.array([counts.shown(row.reader) for row in rows], object),
        first=np.sum([[row.count for row in each.photos] for each in (counts, *counts.other_species)], axis=0),
        agreed=np.array([row.count if row.checker else np.nan for row in rows]),  # this only tells which are checked
    )
    return plan_sample(readings, settings.plan, settings.seed)
