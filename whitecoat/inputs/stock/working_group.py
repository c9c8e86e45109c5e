"""The files that the ICES working group keeps, under their present names or those of its older ADMB program."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...findings import note, warning
from ..intake import Intake
from ..tables.reader import read_table
from ..tables.schema import Schema
from .rows import Rows, maturity_curve, years
from .tables import PERIODS

# Each part's present name, and the ending of its older one.
FILES = {
    "catches": ("catch_data.dat", ".cat"),
    "surveys": ("pup_production.dat", ".est"),
    "fecundity": ("fecundity.dat", ".fdt"),
    "maturity": ("wgharp.ogi", ".ogi"),
    "periods": ("wgharp.ogp", ".ogp"),
    "priors": ("priors.dat", ".pri"),
    "starts": ("initial_values.dat", ".pin"),
}
COLUMN_ORDER = {
    "catches": ("year", "pups", "one_plus"),
    "surveys": ("year", "estimate", "cv"),
    "fecundity": ("year", "rate", "sd"),
}
PARAMETER_ORDER = ("initial_population", "m1plus", "m0")


def working_group_files(files: list[Path]) -> dict[str, Path]:
    """Pick the working group's files from those of a folder, or none if the folder is not in its layout."""
    found: dict[str, Path] = {}
    for part, (name, ending) in FILES.items():
        present = [file for file in files if file.name.casefold() == name]
        older = [file for file in files if file.suffix.casefold() == ending]
        if not present and len(older) > 1:
            raise InputError(
                f"{older[0].parent}: {older[0].name} and {older[1].name} could each be the {part}. Keep one."
            )
        if present or older:
            found[part] = (present or older)[0]
    # Our own layout may have a fecundity.dat or a priors.dat too, with headings.
    return found if found.keys() & {"catches", "surveys", "maturity"} else {}


def read_ogives(files: Mapping[str, Path], columns: Mapping[str, str], intake: Intake) -> Rows:
    """Read the shares mature by age, a column for each period, and the years of those periods."""
    if "periods" not in files:
        raise InputError(f"{files['maturity']}: the years of its periods are needed, in wgharp.ogp beside it.")
    periods = read_table(files["periods"], replace(PERIODS, order=PERIODS.keys), intake, columns)
    names = [f"p{number + 1}" for number in range(len(periods))]
    order = ("age", *names)
    schema = Schema("ogives", "table of maturity", dict.fromkeys(order, ()), order, order)
    curves = read_table(files["maturity"], schema, intake, columns)
    if curves.others:
        raise InputError(f"{curves.source}: there are more columns than the {len(periods)} periods in {periods.name}.")
    first, last = (np.nan_to_num(years(periods, name)).astype(int).tolist() for name in PERIODS.keys)
    periods.file_under("periods", first)
    if first != sorted(first):
        text = (
            f"{periods.name}: the periods are not in order. They are matched to the columns of {curves.name} as listed."
        )
        intake.findings.append(warning("year-out-of-order", text, periods.name))
    return [
        (start, end, maturity_curve(curves, name, start)) for start, end, name in zip(first, last, names, strict=True)
    ]


def read_priors(files: Mapping[str, Path], columns: Mapping[str, str], intake: Intake) -> Rows:
    """Read the priors, with the starting values if there are any."""
    priors, starts = _three(files["priors"], "priors", ("mean", "sd"), columns, intake), [(np.nan,)] * 3
    if "starts" in files and files["starts"].suffix.casefold() == ".pin":
        # ADMB's starting values may be on any scale, and the fit finds its own.
        trial = Intake()
        with trial.carrying_on():
            _three(files["starts"], "starts", ("start",), columns, trial)
        if trial.problems:
            name = files["starts"].name
            text = (
                f"{name} is not a list of initial size, M1+ and M0, and is not used. The fit needs no starting values."
            )
            intake.findings.append(note("file-passed", text, name))
            files = {}
    if "starts" in files:
        starts = _three(files["starts"], "starts", ("start",), columns, intake)
    return [(name, *prior, *start) for name, prior, start in zip(PARAMETER_ORDER, priors, starts, strict=True)]


def _three(path: Path, name: str, order: tuple[str, ...], columns: Mapping[str, str], intake: Intake) -> Rows:
    table = read_table(path, Schema(name, "list of values", dict.fromkeys(order, ()), order, order), intake, columns)
    if len(table) != len(PARAMETER_ORDER):
        raise InputError(
            f"{table.source}: there are {len(table)} rows, and three are needed: initial size, M1+ and M0. "
            "Put a # before any other row; fecundity and its SD have a file of their own."
        )
    values = [table.numbers(column, least=1e-9) for column in order]
    table.refuse(
        order[0], (values[0] > 2) != [True, False, False], "{} is out of place: the rows are initial size, M1+ and M0."
    )
    table.file_under(name, PARAMETER_ORDER)
    return list(zip(*(column.tolist() for column in values), strict=True))
