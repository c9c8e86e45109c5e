"""A stock from our own tables, from the working group's folder, or by the name of a bundled one."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import catalog
from ..assessment import Stock, ice_anomalies, simulate_stock
from ..errors import InputError, about, suggestion
from ..findings import warning
from ..options import Options
from ..settings import read_toml, validated
from .grid import TABLE_SUFFIXES, WORKBOOKS, read_grids
from .headers import Schema, plain
from .intake import Intake
from .reader import read_table
from .stock_tables import PERIODS, TABLES, Rows, maturity_curve, years
from .table import Table

WORKING_GROUP = {
    "catches": ("catch_data.dat", ("year", "pups", "one_plus")),
    "surveys": ("pup_production.dat", ("year", "estimate", "cv")),
    "fecundity": ("fecundity.dat", ("year", "rate", "sd")),
}
WORKING_GROUP_ORDER = ("initial_population", "m1plus", "m0")


@dataclass(frozen=True, kw_only=True)
class StockNotes(Options):
    """The optional stock.toml beside a stock's tables.

    A stock that is `based_on` another takes from it every table and note that it lacks, cut to its own years.
    `models` holds settings of the population models, by model.
    """

    name: str = ""
    species: str = ""
    quota_source: str = ""
    areas: tuple[str, ...] = ()
    based_on: str = ""
    first_year: int = 0
    last_year: int = 9999
    ice_baseline: tuple[int, int] = (1969, 2000)
    notice: str = ""
    models: Any = field(default_factory=dict)


def _folder(name: str | Path, beside: Path) -> Path:
    if (beside / "project.toml").exists() and (beside / "stock").is_dir() and not any(beside.glob("[Ss]urveys.*")):
        return beside / "stock"  # a fetched project bears the name of its stock
    if not beside.exists() and str(name) not in catalog.bundled("stocks"):
        names = [*catalog.bundled("stocks"), "simulated"]
        raise InputError(
            f"{beside}: there is no such folder, and no bundled stock of that name. {suggestion(str(name), names)}"
        )
    return beside if beside.exists() else catalog.bundled("stocks")[str(name)]


def _layers(path: Path, intake: Intake) -> tuple[list[Path], StockNotes]:
    """List a stock's folder and those that it is based on, and merge their notes."""
    folders, merged, models = [path], dict[str, Any](), dict[str, Any]()
    while (file := folders[-1] / "stock.toml").exists():
        content = read_toml(file, intake)
        notes = validated(StockNotes, content, file)
        if not isinstance(notes.models, dict) or not all(
            isinstance(settings, dict) for settings in notes.models.values()
        ):
            raise InputError(f"{file}: a model's settings go under a heading such as [models.ipm].")
        merged = content | merged
        models = notes.models | {model: notes.models.get(model, {}) | own for model, own in models.items()}
        if not notes.based_on:
            break
        folders.append(_folder(notes.based_on, folders[-1].parent / notes.based_on))
        if len(folders) > 10:
            raise InputError(f"{file}: the stocks are based on each other in a ring.")
    return folders, validated(StockNotes, merged | {"models": models}, path)


def read_stock(name: str | Path, intake: Intake) -> Stock:
    """Read a stock, recording every problem in its tables."""
    if str(name) == "simulated" and not intake.locate(name).exists():
        intake.simulated = True
        return _with_default_priors(simulate_stock().stock, intake)
    path = _folder(name, intake.locate(name))
    folders, notes = _layers(path, intake)
    before = len(intake.problems)
    reader = _StockReader(notes, intake)
    for folder in folders:
        reader.read(folder)
    reader.check(path)
    if len(intake.problems) > before:
        intake.stop_on_problems()
    priors = reader.rows.pop("priors", [])
    if cover := reader.rows.pop("ice_cover", None):
        if "ice" in reader.rows:
            raise InputError(f"{path}: give either the ice anomalies or the ice cover, and not both.")
        with about(reader.tables["ice_cover"].source):
            reader.rows["ice"] = ice_anomalies(cover, notes.ice_baseline)
    # Losses and maturity hold over periods, and the climate acts a year late, so their earlier rows still count.
    tables = {
        table: [
            row
            for row in rows
            if (row[0] >= notes.first_year or table in ("losses", "maturity", "climate")) and row[0] <= notes.last_year
        ]
        for table, rows in reader.rows.items()
    }
    title = notes.name or path.resolve().stem
    with about(path):
        stock = Stock(
            name=title,
            species=notes.species
            or next((kind for kind in catalog.facts("species") if plain(title).startswith(kind[:4])), ""),
            quota_source=notes.quota_source,
            simulated=intake.simulated,
            priors={row[0]: row[1:3] for row in priors},
            start={row[0]: row[3] for row in priors if np.isfinite(row[3])},
            model_settings=notes.models,
            notices=(notes.notice,) if notes.notice else (),
            **dict[str, Any](tables),
        )
    return _with_default_priors(stock, intake)


def _with_default_priors(stock: Stock, intake: Intake) -> Stock:
    weak = dict(catalog.facts("priors"))
    most_pups = max(survey.estimate for survey in stock.surveys)
    weak |= {name: [most_pups * value for value in prior] for name, prior in weak.pop("per_pup").items()}
    weak |= catalog.species(stock.species or "harp")["priors"]
    missing = {name: (mean, sd) for name, (mean, sd) in weak.items() if name not in stock.priors}
    if core := [
        f"{name} {mean:,.7g} (SD {sd:,.7g})" for name, (mean, sd) in missing.items() if name in WORKING_GROUP_ORDER
    ]:
        intake.findings.append(
            warning(
                "priors-default",
                f"The stock gives no prior for some parameters, so these are used: {'; '.join(core)}.",
                "priors",
            )
        )
    return replace(stock, priors={**stock.priors, **missing})


class _StockReader:
    def __init__(self, notes: StockNotes, intake: Intake) -> None:
        self.path, self.notes, self.intake = Path(), notes, intake
        self.present: set[str] = set()
        self.rows: dict[str, Any] = {}
        self.tables: dict[str, Table] = {}

    def read(self, path: Path) -> None:
        """Read the tables in a folder that no earlier folder had."""
        self.path = path
        if (path / "catch_data.dat").exists():
            self._read_working_group()
        else:
            self._read_own()

    def _read(self, name: str, path: Path, order: tuple[str, ...] = ()) -> None:
        schema, convert = TABLES[name]
        areas = {f"area {area}": (area,) for area in self.notes.areas if name == "surveys"}
        with self.intake.carrying_on():
            table = read_table(
                path,
                replace(schema, order=order, columns={**schema.columns, **areas}),
                self.intake,
                name == "priors",
            )
            table.require(*schema.keys)
            self.tables[name], self.rows[name] = table, convert(table) if len(table) else []

    def _read_own(self) -> None:
        if self.path.is_dir():
            files = [
                file
                for file in sorted(self.path.iterdir())
                if file.suffix.lower() in TABLE_SUFFIXES and file.name[0] not in "~."
            ]
            found = [(file.stem, file) for file in files]
        elif self.path.suffix.lower() in WORKBOOKS:
            found = [
                (grid.sheet, Path(f"{self.path}#{grid.sheet}")) for grid in read_grids(self.path, self.intake, len)
            ]
        else:
            raise InputError(f"{self.path}: a stock is a folder of tables, or a workbook with a sheet for each.")
        for name in (name for name in TABLES if name not in self.present):
            paths = [path for title, path in found if plain(title) == plain(name)]
            if len(paths) > 1:
                self.intake.problems.append(
                    f"{self.path}: {' and '.join(path.name for path in paths)} could each be the {name}. Keep one."
                )
            elif paths:
                self._read(name, paths[0])
            self.present |= {name} if paths else set()
        if unused := [title for title, _ in found if plain(title) not in map(plain, TABLES)]:
            self.intake.findings.append(
                warning(
                    "file-unused",
                    f"{self.path.name}: no stock table is named {', '.join(map(repr, unused))}, so it is not used.",
                )
            )

    def _read_working_group(self) -> None:
        overriding = dict(self.rows)
        self.present |= {*WORKING_GROUP, "maturity", "priors"}
        for name, (file, order) in WORKING_GROUP.items():
            if name not in overriding:
                self._read(name, self.path / file, order)
        with self.intake.carrying_on():
            self.rows["maturity"] = self._ogives()
        with self.intake.carrying_on():
            priors = self._three("priors.dat", ("mean", "sd"))
            starts = (
                self._three("initial_values.dat", ("start",))
                if (self.path / "initial_values.dat").exists()
                else [(np.nan,)] * 3
            )
            self.rows["priors"] = [
                (name, *prior, *start) for name, prior, start in zip(WORKING_GROUP_ORDER, priors, starts, strict=True)
            ]
        self.rows |= overriding

    def _ogives(self) -> Rows:
        periods = read_table(self.path / "wgharp.ogp", replace(PERIODS, order=PERIODS.keys), self.intake)
        names = [f"p{number + 1}" for number in range(len(periods))]
        order = ("age", *names)
        curves = read_table(
            self.path / "wgharp.ogi",
            Schema("table of maturity", dict.fromkeys(order, ()), order, order),
            self.intake,
        )
        if curves.others:
            raise InputError(f"{curves.source}: there are more columns than the {len(periods)} periods in wgharp.ogp.")
        first, last = (np.nan_to_num(years(periods, name)).astype(int).tolist() for name in PERIODS.keys)
        return list(zip(first, last, [maturity_curve(curves, name) for name in names], strict=True))

    def _three(self, file: str, order: tuple[str, ...]) -> Rows:
        table = read_table(
            self.path / file, Schema("list of values", dict.fromkeys(order, ()), order, order), self.intake
        )
        if len(table) != len(WORKING_GROUP_ORDER):
            raise InputError(
                f"{table.source}: there are {len(table)} rows, and three are needed: initial size, M1+ and M0."
            )
        columns = [table.numbers(name, least=1e-9) for name in order]
        table.refuse(
            order[0],
            (columns[0] > 2) != [True, False, False],
            "{} is out of place: the rows are initial size, M1+ and M0.",
        )
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def check(self, path: Path) -> None:
        """Record missing tables, and surveys outside the catch years."""
        for needed in (
            {"surveys"},
            {"catches", "removals"},
            {"fecundity", "pregnancy"},
            {"maturity", "pregnancy"},
        ):
            if not needed & self.present:
                self.intake.problems.append(f"{path}: the stock has no table named {' or '.join(sorted(needed))}.")
        caught = [row[0] for row in self.rows.get("catches") or self.rows.get("removals") or () if np.isfinite(row[0])]
        if caught and self.rows.get("surveys"):
            first, last = int(min(caught)), int(max(caught))
            year = np.array([row[0] for row in self.rows["surveys"]])
            self.tables["surveys"].refuse(
                "year",
                (year < first) | (year > last + 1),
                f"the survey of {{}} is outside the catch years, {first} to {last}.",
            )
