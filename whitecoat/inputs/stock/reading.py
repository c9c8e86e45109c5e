"""From a stock's tables and notes to a `Stock`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...assessment import Stock
from ...errors import InputError, listing
from ...failures import about
from ...findings import note, warning
from .. import catalog
from ..intake import Intake
from ..tables.reader import read_table
from ..tables.schema import plain
from ..tables.table import Table
from .contents import Contents, stock_contents
from .notes import StockNotes, own_keys, read_notes, stock_folder
from .tables import TABLES
from .working_group import COLUMN_ORDER, FILES, PARAMETER_ORDER, read_ogives, read_priors

NEEDED = (("surveys",), ("catches", "removals"), ("fecundity", "pregnancy"), ("maturity", "pregnancy"))


def read_stock(name: Any, intake: Intake, columns: Mapping[str, str] | None = None, species: Any = None) -> Stock:
    """Read a stock, recording every problem in its tables. `columns` and `species` are the settings of those names."""
    path = intake.locate(name)
    species = species and catalog.species(species, intake).name
    if str(name) == "simulated" and not path.exists():
        from ...assessment import simulate_stock

        intake.simulated = True
        stock = simulate_stock().stock
        return _with_default_priors(replace(stock, species=species or stock.species), intake)
    path = path if path in intake.held else stock_folder(name, path)
    folders, notes = read_notes(path, intake)
    before = len(intake.problems)
    reader = _StockReader(notes, intake)
    for folder, own_columns in folders.items():
        intake.expect_columns(own_columns)
        reader.read(stock_contents(folder, intake), {**own_columns, **(columns or {})})
        if folder == path and len(folders) > 1:
            _warn_of_inherited_years(reader.rows, notes, own_keys(path, intake), intake)
    reader.check(path)
    if len(intake.problems) > before:
        intake.stop_on_problems()
    _account_for_notes(notes, reader.tables, len(folders) > 1, intake)
    priors = reader.rows.pop("priors", [])
    if cover := reader.rows.pop("ice_cover", None):
        if "ice" in reader.rows:
            raise InputError(f"{path}: give either the ice anomalies or the ice cover, and not both.")
        from ...assessment import ice_anomalies

        with about(reader.tables["ice_cover"].source):
            reader.rows["ice"] = ice_anomalies(cover, notes.ice_baseline)
    title = notes.name or ("stock" if path in intake.held else path.resolve().stem)
    with about(path):
        stock = Stock(
            name=title,
            species=_species(species, notes, path, title, intake),
            quota_source=notes.quota_source,
            framework=notes.framework,
            assessed_with=notes.assessed_with,
            their_result=notes.their_result,
            simulated=intake.simulated,
            priors={row[0]: row[1:3] for row in priors},
            start={row[0]: row[3] for row in priors if np.isfinite(row[3])},
            model_settings=notes.models,
            notices=(notes.notice,) if notes.notice else (),
            **_within_years(reader.rows, notes, intake),
        )
    return _with_default_priors(stock, intake)


def _account_for_notes(notes: StockNotes, tables: dict[str, Table], inherits: bool, intake: Intake) -> None:
    absent = [area for area in notes.areas if f"area {area}" not in tables["surveys"] and not inherits]
    needs = {
        f"areas = {listing(absent)}": "columns of those names in the surveys" * bool(absent),
        "ice_baseline": "a table of ice cover"
        * (notes.ice_baseline != StockNotes.ice_baseline and "ice_cover" not in tables),
    }
    intake.findings += [
        warning("setting-unused", f"stock.toml: {key} has no effect: it needs {need}.", "stock.toml")
        for key, need in needs.items()
        if need
    ]


def _warn_of_inherited_years(own_tables: dict[str, Any], notes: StockNotes, keys: set[str], intake: Intake) -> None:
    """A stock's own newer rows are easily lost to the years of the stock that it is based on."""
    later = [
        name for name, rows in own_tables.items() if name != "priors" and any(row[0] > notes.last_year for row in rows)
    ]
    if later and "last_year" not in keys:
        text = (
            f"This stock takes last_year = {notes.last_year} from {notes.based_on}, so the later rows of its own "
            f"{listing(later, len(later))} are left out. Set last_year in its stock.toml."
        )
        intake.findings.append(warning("years-inherited", text, "stock.toml"))


def _within_years(tables: dict[str, Any], notes: StockNotes, intake: Intake) -> dict[str, Any]:
    # Losses and maturity hold over periods, and the climate acts a year late, so their earlier rows still count.
    kept = {
        table: [
            row
            for row in rows
            if (row[0] >= notes.first_year or table in ("losses", "maturity", "climate")) and row[0] <= notes.last_year
        ]
        for table, rows in tables.items()
    }
    if cut := [f"{len(rows) - len(kept[name]):,} of {name}" for name, rows in tables.items() if rows != kept[name]]:
        text = f"Rows outside the first_year and last_year of stock.toml are left out: {listing(cut, 20)}."
        intake.findings.append(note("rows-cut", text, "stock.toml"))
    return kept


def _species(setting: str | None, notes: StockNotes, folder: Path, title: str, intake: Intake) -> str:
    if notes.species.lower().endswith(".toml"):
        beside = (folder if folder.is_dir() else folder.parent).resolve() / notes.species.replace("\\", "/")
        notes = replace(
            notes, species=catalog.species(notes.species if folder in intake.held else str(beside), intake).name
        )
    if setting and notes.species not in ("", setting):
        raise InputError(f"species: '{setting}' disagrees with the stock's stock.toml, which says '{notes.species}'.")
    if setting or notes.species:
        return setting or notes.species
    # The working group's folders say nothing of their species but by their names.
    named = next((kind for kind in catalog.facts("species") if plain(title).startswith(kind[:4])), "")
    if named:
        text = f"No species is stated, so '{title}' is taken by its name for {named} seals. Set species if it is not."
        intake.findings.append(note("species-assumed", text, title))
    return named


def weak_priors(stock: Stock, intake: Intake) -> dict[str, tuple[float, float]]:
    """Give the priors that stand in for those which a stock lacks."""
    weak = dict(catalog.facts("priors"))
    most_pups = max(survey.estimate for survey in stock.surveys)
    weak |= {name: [most_pups * value for value in prior] for name, prior in weak.pop("per_pup").items()}
    weak |= catalog.species(stock.species or "harp", intake).priors
    return {name: (mean, sd) for name, (mean, sd) in weak.items()}


def _with_default_priors(stock: Stock, intake: Intake) -> Stock:
    missing = {name: prior for name, prior in weak_priors(stock, intake).items() if name not in stock.priors}
    if core := [
        f"{name} {mean:,.12g} (SD {sd:,.12g})" for name, (mean, sd) in missing.items() if name in PARAMETER_ORDER
    ]:
        text = f"The stock gives no prior for some parameters, so these are used: {'; '.join(core)}."
        intake.findings.append(warning("priors-default", text, f"{stock.name}, priors"))
    return replace(stock, priors={**stock.priors, **missing})


class _StockReader:
    def __init__(self, notes: StockNotes, intake: Intake) -> None:
        self.notes, self.intake = notes, intake
        self.present: set[str] = set()
        self.in_working_group_layout = False
        self.rows: dict[str, Any] = {}
        self.tables: dict[str, Table] = {}

    def read(self, contents: Contents, columns: Mapping[str, str]) -> None:
        """Read the tables that no earlier folder had."""
        theirs = {name: path for name, path in contents.working_group.items() if name in TABLES}
        self.in_working_group_layout |= bool(theirs)
        for name, path in (contents.tables | theirs).items():
            if name in self.present:
                text = f"{path.name} of the stock that this one is based on is not used, since it has its own {name}."
                self.intake.findings.append(note("file-passed", text, path.name))
                continue
            self.present.add(name)
            with self.intake.carrying_on():
                if name in theirs and name not in COLUMN_ORDER:
                    read = read_ogives if name == "maturity" else read_priors
                    self.rows[name] = read(contents.working_group, columns, self.intake)
                else:
                    self._read(name, path, columns, COLUMN_ORDER[name] if name in theirs else ())
        for part, needs in (("periods", "maturity"), ("starts", "priors")):
            if needs not in theirs and (lone := contents.working_group.get(part)):
                text = f"{lone.name} is not used without {FILES[needs][0]}."
                self.intake.findings.append(warning("file-unused", text, lone.name))

    def _read(self, name: str, path: Path, columns: Mapping[str, str], order: tuple[str, ...]) -> None:
        schema, convert = TABLES[name]
        areas = self.notes.areas if name == "surveys" else ()
        schema = replace(
            schema,
            order=order,
            columns={**schema.columns, **{f"area {area}": (area,) for area in areas}},
            foreign=(*schema.foreign, *(f"{area} {error}" for area in areas for error in ("se", "cv"))),
        )
        table = read_table(path, schema, self.intake, columns, may_be_empty=name == "priors")
        table.require(*schema.keys)
        self.tables[name], self.rows[name] = table, convert(table) if len(table) else []

    def check(self, path: Path) -> None:
        """Record missing tables, and surveys outside the catch years."""
        for needed in (needed for needed in NEEDED if not self.present & set(needed)):
            theirs = f", and no {' or *'.join(FILES[needed[0]])}" * self.in_working_group_layout
            self.intake.problems.append(f"{path}: the stock has no table named {' or '.join(needed)}{theirs}.")
        caught = [row[0] for row in self.rows.get("catches") or self.rows.get("removals") or () if np.isfinite(row[0])]
        if caught and self.rows.get("surveys"):
            first, last = int(min(caught)), int(max(caught))
            year = np.array([row[0] for row in self.rows["surveys"]])
            self.tables["surveys"].refuse(
                "year",
                (year < first) | (year > last + 1),
                f"the survey of {{}} is outside the catch years, {first} to {last}.",
            )
