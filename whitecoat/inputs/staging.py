"""Staging tables."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

import numpy as np

from ..findings import warning
from ..survey import StageCount, Stages, Staging
from . import catalog
from .dates import column_dates, day_of_year
from .intake import Intake
from .numbers import rough_values
from .tables.reader import read_table
from .tables.schema import Schema
from .tables.table import Array, Table


def read_staging(
    path: Path, species: str, stages: Stages, survey: datetime, year: int, columns: Mapping[str, str], intake: Intake
) -> Staging:
    """Read the pups in each class by date, and add the classes up into the species' stages."""
    entry = catalog.species(species)
    classes = [[spellings[0] for spellings in stage["classes"]] for stage in entry["stages"]]
    spellings = [*(spelt for stage in entry["stages"] for spelt in stage["classes"]), *entry["unused"]]
    counted_as = {**dict.fromkeys(stages.names, ()), **{names[0]: names[1:] for names in spellings}}
    schema = Schema(
        "staging",
        f"staging table for {species} seals",
        {"date": ("day", "dato", "staging date"), **counted_as, "patch": ("whelping patch",), "total": ("sum",)},
        keys=("date",),
        animals=tuple(counted_as),
        closed=True,
        index="date",
    )
    table = read_table(path, schema, intake, columns)
    # A stage may be given whole, as 'newborn + yellow', or by its classes.
    classes = [[stage] if stage in table else parts for stage, parts in zip(stages.names, classes, strict=True)]
    table.require("date", *(name for parts in classes for name in parts))
    before = len(intake.problems)
    moments = column_dates(table, "date", survey)
    used = [name for parts in classes for name in parts]
    counts = {name: np.nan_to_num(table.numbers(name, required=False, whole=True, most=1e6)) for name in used}
    table.set_aside("as classes that the birth curve leaves out", *(names[0] for names in entry["unused"]))
    patches = table.labels("patch")
    table.refuse_repeats("date", zip(table.cells["date"], patches, *counts.values(), strict=True), "row for")
    total = table.numbers("total", required=False, whole=True)
    if len(intake.problems) == before:
        _check_total(table, total, sum(counts.values(), np.zeros(len(table))))
    if len(intake.problems) > before:
        intake.stop_on_problems()
    if empty := sum(int(table.blank(name).sum()) for parts in classes for name in parts):
        intake.findings.append(
            warning("cells-empty", f"{path.name}: {empty} empty stage counts are taken as zero.", path.name)
        )
    table.file_under("staging", (day_of_year(moment or survey, year) for moment in moments), patches)
    by_stage = np.array([sum(counts[name] for name in parts) for parts in classes]).T
    rows = zip(moments, by_stage.tolist(), patches, strict=True)
    return Staging(
        stages,
        tuple(StageCount(day_of_year(moment, year), tuple(row), patch) for moment, row, patch in rows if moment),
    )


def _check_total(table: Table, total: Array, staged: Array) -> None:
    """The total may or may not include each class that is not used."""
    sums = [staged]
    for cells in table.unread_columns()[:8]:
        sums += [partial + np.nan_to_num(rough_values(cells)) for partial in sums]
    wrong = min((np.abs(total - added) > 0 for added in sums), key=np.count_nonzero)
    table.refuse("total", wrong, "the total {} is not the sum of the classes.")
