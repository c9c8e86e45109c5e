"""Which file, sheet or DataFrame holds each of a stock's tables. Everything else that is there is named."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

from ...errors import InputError, listing
from ...findings import note, warning
from ..files.grid import TABLE_SUFFIXES, WORKBOOKS, Grid
from ..files.opening import read_grids
from ..intake import Intake
from ..tables.schema import plain
from .notes import NOTES_FILE
from .tables import TABLES
from .working_group import FILES, working_group_files

# The working group's catches leave no place for ours in either form.
_RIVALS = {"removals": "catches"}


@dataclass
class Contents:
    """A stock's tables by name, and the working group's files by part."""

    tables: dict[str, Path] = field(default_factory=dict)
    working_group: dict[str, Path] = field(default_factory=dict)


def stock_contents(path: Path, intake: Intake) -> Contents:
    """List what a folder, a workbook or a mapping of tables holds."""
    contents, title = Contents(), path.name or path.resolve().name
    if path in intake.held:
        found = [(name, intake.locate(label)) for name, label in intake.held[path].items()]
    elif path.is_dir():
        entries = [entry for entry in sorted(path.iterdir()) if entry.name[0] not in "~." and entry.name != NOTES_FILE]
        contents.working_group = working_group_files([entry for entry in entries if entry.is_file()])
        rest = [entry for entry in entries if entry not in contents.working_group.values()]
        tables = [entry for entry in rest if entry.is_file() and entry.suffix.lower() in TABLE_SUFFIXES]
        tables = [entry for entry in tables if not plain(entry.stem).startswith(("readme", "licen"))]
        found = [(entry.stem, entry) for entry in tables]
        _name_other_files([entry for entry in rest if entry not in tables], title, intake)
    elif path.suffix.lower() in WORKBOOKS:
        grids = [grid for grid in read_grids(path, intake) if grid.rows or grid.fault]
        shown = {plain(grid.sheet) for grid in grids if not grid.hidden}
        # The workbook's own account names the sheets that are left, once other tables have had theirs.
        grids = [grid for grid in grids if not (grid.hidden and plain(grid.sheet) in shown)]
        found = [(grid.sheet, Path(f"{path}#{grid.sheet}")) for grid in grids if _is_for_stock(grid)]
        for grid in (grid for grid in grids if grid.hidden and plain(grid.sheet) in map(plain, TABLES)):
            text = f"{grid.name}: this hidden sheet is read, since no visible one has its name."
            intake.findings.append(warning("sheet-hidden", text, grid.name))
    else:
        raise InputError(f"{path}: a stock is a folder of tables, or a workbook with a sheet for each.")
    for name in TABLES:
        paths = [file for stem, file in found if plain(stem) == plain(name)]
        if len(paths) > 1:
            names = " and ".join(file.name for file in paths)
            intake.problems.append(f"{path}: {names} could each be the {name}. Keep one.")
        if paths and (rival := contents.working_group.get(_RIVALS.get(name, name))):
            text = f"{title}: {paths[0].name} is not used, since {rival.name} holds the same table. Keep one."
            intake.findings.append(warning("file-unused", text, paths[0].name))
        elif paths:
            contents.tables[name] = paths[0]
    for stem, file in found:
        if plain(stem) not in map(plain, TABLES):
            hint = f" If it is '{near}', rename it." if (near := _nearest_table(stem)) else ""
            text = f"{title}: no stock table is named '{stem}', so {file.name} is not used.{hint}"
            intake.findings.append(warning("file-unused", text, file.name))
    return contents


def _is_for_stock(grid: Grid) -> bool:
    """Whether a sheet has nearly a table's name or, if it is in view, a table's headings."""
    rows = [] if grid.hidden else grid.rows[:10]
    has_headings = any(set(schema.keys) <= schema.names_in(row) for schema, _ in TABLES.values() for row in rows)
    return has_headings or bool(_nearest_table(grid.sheet))


def _nearest_table(title: str) -> str:
    names = {plain(name): name for name in TABLES}
    near = get_close_matches(plain(title), names, n=1, cutoff=0.7)
    within = [key for key in names if len(key) > 3 and key[:5] in plain(title)]
    return next((names[key] for key in (*near, *within)), "")


def _name_other_files(entries: Iterable[Path], title: str, intake: Intake) -> None:
    others = []
    for entry in entries:
        if entry.is_file() and plain(entry.name.partition(".")[0]) in map(plain, TABLES):
            text = f"{title}: {entry.name} is not used, since a table must end in {', '.join(TABLE_SUFFIXES)}."
            intake.findings.append(warning("file-unused", text, entry.name))
        elif entry.suffix.casefold() in (ending for _, ending in FILES.values()) or plain(entry.stem) == "stock":
            text = (
                f"{title}: {entry.name} is not used. Another file holds that table, or its name is not exactly right."
            )
            intake.findings.append(warning("file-unused", text, entry.name))
        else:
            others.append(entry.name + "/" * entry.is_dir())
    if others:
        intake.findings.append(
            note("file-passed", f"{title}: {listing(others, 40)} is no table, and is not used.", title)
        )
