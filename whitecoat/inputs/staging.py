"""Staging tables."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

import numpy as np

from .. import catalog
from ..findings import warning
from ..survey import StageCount, Stages, Staging
from .dates import column_dates, day_of_year
from .headers import Schema
from .intake import Intake
from .reader import read_table


def read_staging(
    path: Path, species: str, stages: Stages, survey: datetime, columns: Mapping[str, str], intake: Intake
) -> Staging:
    """Read the pups in each class by date, and add the classes up into the species' stages."""
    entry = catalog.species(species)
    classes = [[spellings[0] for spellings in stage["classes"]] for stage in entry["stages"]]
    spellings = [*(spelt for stage in entry["stages"] for spelt in stage["classes"]), *entry["unused"]]
    schema = Schema(
        f"staging table for {species} seals",
        {
            "date": ("day", "dato", "staging date"),
            **{names[0]: names[1:] for names in spellings},
            **dict.fromkeys(stages.names, ()),
            "patch": ("whelping patch",),
            "total": ("sum",),
        }
        | {names[0]: names[1:] for names in spellings},
        keys=("date",),
        column_map={
            name.removeprefix("staging."): heading for name, heading in columns.items() if name.startswith("staging.")
        },
    )
    table = read_table(path, schema, intake)
    # A stage may be given whole, as 'newborn + yellow', or by its classes.
    classes = [[stage] if stage in table else parts for stage, parts in zip(stages.names, classes, strict=True)]
    table.require("date", *(name for parts in classes for name in parts))
    before = len(intake.problems)
    moments = column_dates(table, "date", survey)
    counted = [
        *(name for parts in classes for name in parts),
        *(names[0] for names in entry["unused"] if names[0] in table),
    ]
    counts = {name: np.nan_to_num(table.numbers(name, required=False, whole=True, most=1e6)) for name in counted}
    patches = table.labels("patch")
    table.refuse_repeats("date", zip(table.cells["date"], patches, *counts.values(), strict=True), "row for")
    total = table.numbers("total", required=False, whole=True)
    if len(intake.problems) == before and (wrong := np.abs(total - sum(counts.values())) > 0).any():
        table.refuse("total", wrong, "the total {} is not the sum of the stages.")
    if len(intake.problems) > before:
        intake.stop_on_problems()
    if empty := sum(int(table.blank(name).sum()) for parts in classes for name in parts):
        intake.findings.append(
            warning("cells-empty", f"{path.name}: {empty} empty stage counts are taken as zero.", path.name)
        )
    by_stage = np.array([sum(counts[name] for name in parts) for parts in classes]).T
    rows = zip(moments, by_stage.tolist(), patches, strict=True)
    return Staging(
        stages,
        tuple(StageCount(day_of_year(moment), tuple(row), patch) for moment, row, patch in rows if moment),
    )
