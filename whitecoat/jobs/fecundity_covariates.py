"""From the settings and files of covariates to the series that drive the state-space model's fecundity."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..assessment import Covariate
from ..errors import InputError, refuse_unknown
from ..findings import note
from ..inputs.files.grid import split_sheet
from ..inputs.intake import Intake
from ..inputs.standard_graphs import is_xml, read_series
from ..inputs.tables.schema import plain
from ..inputs.yearly_series import read_columns
from ..options import AssessOptions, each, listed

LONGEST_LAG = 20
NAMELESS = ("value", "index", "biomass")  # headings that say less than their file's name


def covariates_from(options: AssessOptions, intake: Intake) -> tuple[Covariate, ...]:
    """Read the covariates, each with its lag and its future, and cut at the year asked for."""
    found = [one for entry in each(options.covariate) for one in _read(entry, options, intake)]
    names = [one.name for one in found]
    lags, futures = _by_name(listed(options.covariate_lag), names, "covariate_lag"), _futures(options, names)
    found = [replace(one, lag=_lag(lags.get(one.name, "0")), future=futures.get(one.name, "mean")) for one in found]
    if options.through is None:
        return tuple(found)
    if cut := [one.name for one in found if one.through(options.through) != one]:
        text = f"The values of {', '.join(cut)} after {options.through} are left out."
        intake.findings.append(note("rows-cut", text, "through"))
    return tuple(one.through(options.through) for one in found)


def _read(entry: str, options: AssessOptions, intake: Intake) -> list[Covariate]:
    """Read one entry of the form [NAME=]FILE[:SERIES,SERIES]."""

    def exists(text: str) -> bool:
        return (path := intake.locate(text)) in intake.held or path.is_file()

    name, file, series = "", entry.strip(), ""
    if not exists(file) and (named := re.fullmatch(r"([^=/\\]+)=(.+)", file)):
        name, file = named[1].strip(), named[2].strip()
    if not exists(file) and (parts := re.fullmatch(r"(.+?\.\w+(?:#[^:]+)?):(.+)", file)):
        file, series = parts[1], parts[2]
    path = intake.locate(file)
    if from_ices := is_xml(path, intake):
        found = read_series(path, listed(series), intake)
    else:
        found = read_columns(path, listed(series), intake, options.columns)
    stem = Path(split_sheet(path)[0]).stem

    def named_as(title: str) -> str:
        if len(found) > 1:
            return f"{name or stem}_{title}" if name or from_ices else title
        return name or (stem if from_ices or plain(title) in NAMELESS else title)

    return [
        Covariate(name=_key(named_as(title)), values=tuple(sorted(values.items())), source=f"{title} in {path.name}")
        for title, values in found.items()
    ]


def _key(name: str) -> str:
    return re.sub(r"\W+", "_", name.casefold()).strip("_")


def _by_name(entries: tuple[str, ...], names: list[str], setting: str) -> dict[str, str]:
    """Give each covariate's value of a setting, whose entries are VALUE for all, or NAME=VALUE."""
    pairs = [(_key(name), value.strip()) for name, _, value in (entry.rpartition("=") for entry in entries)]
    given = dict(pairs)
    if len(given) < len(pairs):
        raise InputError(f"{setting}: give one value for all covariates, or one for each, as in {names[0]}=VALUE.")
    refuse_unknown(set(given) - {""}, names, f"{setting}: there is no covariate")
    return {name: given.get(name, given.get("", "")) for name in names if name in given or "" in given}


def _lag(text: str) -> int:
    if not text.isdecimal() or int(text) > LONGEST_LAG:
        raise InputError(f"covariate_lag: '{text}' must be a whole number of years, from 0 to {LONGEST_LAG}.")
    return int(text)


def _futures(options: AssessOptions, names: list[str]) -> dict[str, Any]:
    futures: dict[str, Any] = {}
    if any(re.search(r"\d,\d", entry) for entry in each(options.covariate_future)):
        raise InputError("covariate_future: write a number with a decimal point, and no thousands separator.")
    for name, text in _by_name(listed(options.covariate_future), names, "covariate_future").items():
        try:
            futures[name] = text.lower() if text.lower() in ("mean", "last") else float(text)
        except ValueError:
            futures[name] = math.nan
        if isinstance(futures[name], float) and not math.isfinite(futures[name]):
            raise InputError(f"covariate_future: '{text}' must be mean, last, or a number in the covariate's units.")
    return futures
