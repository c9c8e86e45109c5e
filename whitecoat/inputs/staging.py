"""Staging tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import combinations
from pathlib import Path

import numpy as np

from ..errors import listing
from ..findings import note, warning
from ..options import SurveyOptions
from ..survey import StageCount, Staging
from . import catalog
from .dates import column_dates, day_of_year
from .intake import Intake
from .numbers import rough_values
from .species import Species
from .tables.reader import read_table
from .tables.schema import Schema
from .tables.table import Array, Table
from .units import number_list


@dataclass(frozen=True)
class OlderPups:
    """The day on which pups past the last stage were the largest share of those staged."""

    classes: str
    share: float
    place: str


def _schema(species: Species, runs: dict[str, list[str]]) -> Schema:
    spellings = [*(spelt for stage in species.stages for spelt in stage.classes), *species.older, *species.unused]
    counted_as = {name: (f"{run[0]} to {run[-1]}", " and ".join(run)) for name, run in runs.items()}
    columns = {**counted_as, **{names[0]: names[1:] for names in spellings}}
    return Schema(
        "staging",
        f"staging table for {species.name} seals",
        {"date": ("day", "dato", "staging date"), **columns, "patch": ("whelping patch",), "total": ("sum",)},
        keys=("date",),
        animals=tuple(columns),
        closed=True,
        index="date",
    )


def read_staging(
    path: Path, species: Species, survey: datetime, year: int, options: SurveyOptions, intake: Intake
) -> tuple[Staging, OlderPups | None]:
    """Read the pups in each class by date, and add the classes up into the species' stages."""
    stages = species.timing(
        number_list(options.stage_days, "stage_days") if options.stage_days else None, options.stage_shape
    )
    stage_of = {spellings[0]: k for k, stage in enumerate(species.stages) for spellings in stage.classes}
    classes = list(stage_of)
    # Any run of classes may be given whole, as 'newborn + yellow'.
    runs = {" + ".join(classes[a : b + 1]): classes[a : b + 1] for a, b in combinations(range(len(classes)), 2)}
    table = read_table(path, _schema(species, runs), intake, options.columns)
    runs = {name: run for name, run in runs.items() if name in table}
    table.require("date", *(name for name in classes if not any(name in run for run in runs.values())))
    before = len(intake.problems)
    moments = column_dates(table, "date", survey, species.season_days)
    counts = {name: table.numbers(name, required=False, whole=True, most=1e6) for name in (*classes, *runs)}
    table.set_aside("as classes that the birth curve leaves out", *(c[0] for c in (*species.older, *species.unused)))
    patches = table.labels("patch")
    cells = zip(table.cells["date"], patches, *np.nan_to_num(list(counts.values())), strict=True)
    table.refuse_repeats("date", cells, "row for")
    total = table.numbers("total", required=False, whole=True)
    rows = [list(_classes_seen(table, row, stage_of, runs, counts, options.empty_stages)) for row in range(len(table))]
    staged = np.array([np.nansum([count for _, count in row]) for row in rows])
    if len(intake.problems) == before:
        _check_total(table, total, staged)
    if len(intake.problems) > before:
        intake.stop_on_problems()
    _account(table, rows, stage_of, options.empty_stages)
    if outside := [row for row, moment in enumerate(moments) if moment and not species.in_season(moment)]:
        where = table.place(outside[0], "date")
        intake.findings.append(warning("out-of-season", f"{where}: the date is outside the species' season.", where))
    table.file_under("staging", (day_of_year(moment or survey, year) for moment in moments), patches)
    days = (
        _stage_count(day_of_year(moment, year), row, patch, stage_of)
        for moment, row, patch in zip(moments, rows, patches, strict=True)
        if moment
    )
    return Staging(stages, tuple(days)), _older(table, species, staged)


Seen = tuple[list[str], float]  # classes that were counted as one, and their count; NaN for an empty cell


def _classes_seen(
    table: Table,
    row: int,
    stage_of: dict[str, int],
    runs: dict[str, list[str]],
    counts: dict[str, Array],
    empty: str | None,
) -> Iterator[Seen]:
    """Give one row's counts. Classes are one by a column for them, by a merged cell, or by the setting."""
    left = {name: float(counts[name][row]) for name in stage_of}
    for name, run in sorted(runs.items(), key=lambda pair: len(pair[1])):
        count, own = float(counts[name][row]), [left[part] for part in run if part in left]
        is_sum = np.isfinite(own).all() and sum(own) == count
        if np.isnan(count) or is_sum or (count == 0 and (np.nansum(own) or len(own) < len(run))):
            continue
        is_stage = stage_of[run[0]] == stage_of[run[-1]] and np.isnan(own).any()  # with 'of which' beside it
        if np.nansum(own) > count * is_stage or len(own) < len(run):
            table.refuse(name, [row], "{} counts classes that have other counts in this row, and is not their sum.")
            continue
        left = {part: value for part, value in left.items() if part not in run}
        yield run, count
    for number, names in table.spans:
        if number == table.rows[row] and len(run := [name for name in names if name in left]) > 1:
            yield run, float(np.nansum([left.pop(name) for name in run]))
    waiting: list[str] = []
    for name, count in left.items():
        if empty == "merged" and np.isnan(count):
            waiting.append(name)
        else:
            yield [*waiting, name], count
            waiting = []
    yield from (([name], np.nan) for name in waiting)


def _stage_count(day: float, seen: list[Seen], patch: str, stage_of: dict[str, int]) -> StageCount:
    """A class that takes in part of a stage makes that whole stage one with it."""
    counts, group = np.zeros(max(stage_of.values()) + 1), np.arange(max(stage_of.values()) + 1)
    for names, count in seen:
        stages = [stage_of[name] for name in names]
        counts[stages[0]] += np.nan_to_num(count)
        group[np.isin(group, group[stages])] = group[stages].min()
    merged = (tuple(np.flatnonzero(group == first).tolist()) for first in np.flatnonzero(np.bincount(group) > 1))
    return StageCount(day, tuple(counts.tolist()), patch, tuple(merged))


def _account(table: Table, rows: list[list[Seen]], stage_of: dict[str, int], meaning: str | None) -> None:
    empty = [(row, names[0]) for row, seen in enumerate(rows) for names, count in seen if np.isnan(count)]
    if empty and meaning != "zero":
        hint = " If they were counted with the next class, set empty_stages to 'merged'." * (meaning is None)
        text = f"{table.name}: {len(empty)} empty stage counts are taken as zero.{hint}"
        table.intake.findings.append(warning("cells-empty", text, table.place(*empty[0])))
    merged = [
        f"{' + '.join(names)} in row {table.rows[row]}"
        for row, seen in enumerate(rows)
        for names, _ in seen
        if stage_of[names[0]] != stage_of[names[-1]]
    ]
    if merged:
        text = f"{table.name}: these are taken as counted together: {listing(merged)}."
        table.intake.findings.append(note("stages-merged", text, table.name))


def _older(table: Table, species: Species, staged: Array) -> OlderPups | None:
    # A user's file may list as unused a class that is known to be of older pups.
    known = {names[0] for entry in catalog.facts("species").values() for names in entry.get("older", ())}
    classes = [*species.older, *(names for names in species.unused if names[0].casefold() in known)]
    counts = {name: np.nan_to_num(rough_values(table.cells[name])) for name, *_ in classes if table.filled(name)}
    older = sum(counts.values(), np.zeros(len(table)))
    if not older.any():
        return None
    shares, names = older / np.maximum(older + staged, 1), [name for name in counts if counts[name].any()]
    return OlderPups(" and ".join(names), float(shares.max()), table.place(int(shares.argmax()), names[0]))


def _check_total(table: Table, total: Array, staged: Array) -> None:
    """The total may or may not include each class that is not used."""
    sums = [staged]
    for cells in table.unread_columns()[:8]:
        sums += [partial + np.nan_to_num(rough_values(cells)) for partial in sums]
    wrong = min((np.abs(total - added) > 0 for added in sums), key=np.count_nonzero)
    table.refuse("total", wrong, "the total {} is not the sum of the classes.")
