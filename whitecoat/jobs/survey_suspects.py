"""Naming the cell of each survey value that is hard to believe."""

from collections.abc import Sequence

from ..findings import Finding, warning
from ..inputs import catalog
from ..inputs.intake import Intake
from ..inputs.marks import photo_key
from ..inputs.species import Species
from ..inputs.tables.table import Table
from ..survey import Methods, Readings, Staging, Stratum, Suspect, suspect_readings, suspect_values

# The table's column for each value that goes by another name, or may stand in several.
COLUMNS = {
    "first": "count",
    "second": "second_count",
    "check": "check_count",
    "agreed": "agreed_count|check_count",
    "lat": "lat|y|layer latitude",
    "start_lat": "start_lat|lat|start_y",
}


def question_survey(
    strata: Sequence[Stratum],
    tables: Sequence[Table],
    staging: Staging | None,
    methods: Methods,
    species: Species,
    intake: Intake,
) -> list[Finding]:
    """Question a survey. `tables` are the rows that each stratum came from."""
    areas = catalog.facts("whelping_areas")
    whelping = {name: areas[name] for name in species.whelps_in}
    suspects = suspect_values(strata, staging, methods, whelping)
    return [_finding(suspect, tables[suspect.stratum], intake) for suspect in suspects]


def question_readings(readings: Readings, table: Table, methods: Methods, intake: Intake) -> list[Finding]:
    """Question the counts of a table that has no geometry."""
    return [_finding(suspect, table, intake) for suspect in suspect_readings(readings, methods)]


def _finding(suspect: Suspect, table: Table, intake: Intake) -> Finding:
    where = _place(suspect, table, intake)
    return warning(suspect.code, f"{where}: {suspect.text}", where)


def _place(suspect: Suspect, table: Table, intake: Intake) -> str:
    column = COLUMNS.get(suspect.column, suspect.column)
    if suspect.staging_day:
        return intake.places["staging", *suspect.staging_day](column)
    if suspect.in_staging:
        return next(place for key, place in intake.places.items() if key[0] == "staging")(column, whole_column=True)
    if suspect.row is None:
        name = next((name for name in column.split("|") if table.filled(name)), "")
        return f"{table.name}, column {table.titles[name]}" if name else column.rpartition("|")[2]
    # A later count that the photo table lacks came from the re-read sheet.
    name = column.partition("|")[0]
    in_table = name in table and table.cells[name][suspect.row] != ""
    if name in ("second_count", "agreed_count") and not in_table and "photo" in table:
        reread = intake.places.get(("rereads", photo_key(table.labels("photo")[suspect.row])))
        if reread:
            return reread(column)
    return table.place(suspect.row, column)
