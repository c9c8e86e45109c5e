"""Each of a stock's tables as plain, checked rows."""

from functools import partial
from typing import Any

import numpy as np

from ...errors import listing, suggestion
from ...findings import note
from ..files.grid import as_text
from ..numbers import MISSING
from ..tables.schema import plain
from ..tables.table import Array, Table
from ..units import SHARES
from .sources import without_total_source

Rows = list[tuple[Any, ...]]
UNCERTAINTIES = ("low", "moderate", "high")
PRIORS = {
    "initial_population": ("k", "n0", "initial size"),
    "m0": ("pup mortality",),
    "m1plus": ("m", "m1", "adult mortality"),
    "extra_cv": (),
    "bias": (),
    "crowding_limit": (),
}


def years(table: Table, name: str = "year") -> Array:
    """Read a column of calendar years."""
    return table.numbers(name, whole=True, least=1700, most=2300)


def ages(table: Table) -> Array:
    """Read a column of ages, in which the last may be written as '8+'."""
    return table.numbers("age", whole=True, most=60, units={"+": 1.0})


def shares(table: Table, name: str, default: float | None = None) -> Array:
    """Read a column of proportions, which are per cent only if they say so."""
    values = table.numbers(name, required=default is None, most=100, units=SHARES)
    table.refuse(name, values > 1, "{} is above 1. Write a share such as 0.85, or put % in the heading.")
    return values if default is None else np.where(np.isnan(values), default, values)


def _rows(*columns: Array) -> Rows:
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _whole(values: Array) -> Array:
    return np.nan_to_num(values).astype(int)


def _refuse_gaps(table: Table, year: Array, what: str, span: Array | None = None) -> None:
    known = set(_whole(year).tolist())
    span = year if span is None else span
    if np.isfinite(span).all() and (
        missing := [y for y in range(int(span.min()), int(span.max()) + 1) if y not in known]
    ):
        after = int(np.abs(year - missing[0] - 0.5).argmin())
        listed = ", ".join(map(str, missing[:8])) + (" and more" if len(missing) > 8 else "")
        table.refuse("year", [after], f"the {what} for {listed} is missing. Write 0 for a year with no catch.")


def catches(table: Table) -> Rows:
    year = years(table)
    table.refuse_repeats("year", zip(year, table.labels("source"), strict=True), "catch year")
    _refuse_gaps(table, year, "catch")
    table.file_under("catches", year)
    pups, older = (table.numbers(name, animals=True) for name in ("pups", "one_plus"))
    kept = without_total_source(table, year, pups + older)  # a wide table has several sources a year
    each, index = np.unique(year[kept], return_inverse=True)
    return _rows(each, np.bincount(index, pups[kept]), np.bincount(index, older[kept]))


def surveys(table: Table) -> Rows:
    if "se" not in table:
        table.require("cv")
    year, estimate = years(table), table.numbers("estimate", animals=True, least=1)
    se = table.numbers("se", animals=True, required=not table.filled("cv"))
    cv = table.numbers("cv", required=False, units=SHARES)
    if "cv" in table:
        table.refuse("cv", (cv > 1) & (cv <= 100), "a CV of {} looks like a percentage: write 0.137 for 13.7%.")
        table.refuse("cv", cv > 100, "a CV of {} looks like an SE: divide it by the estimate.")
        table.refuse("cv", cv < 0.005, "a CV of {} is too small to be true.")
        table.refuse(
            "cv",
            (cv <= 1) & (np.abs(se / estimate - cv) > 0.006),
            "the CV {} disagrees with the SE in the same row.",
        )
        table.refuse(
            "cv",
            table.blank("cv") & (table.blank("se") if "se" in table else True),
            "the survey needs a CV or an SE.",
        )
    if "se" in table:
        table.refuse("se", se < 0.005 * estimate, "an SE of {} is under 0.5% of the estimate. Is it a CV?")
        table.refuse("se", se > 1.5 * estimate, "an SE of {} is far larger than the estimate. Are the columns swapped?")
    table.refuse_repeats("year", zip(year, estimate, strict=True), "estimate for")
    table.file_under("surveys", year, estimate)
    by_area = {
        name.removeprefix("area "): table.numbers(name, animals=True, required=False)
        for name in table.cells
        if name.startswith("area ")
    }
    areas = [
        tuple((area, float(pups[i])) for area, pups in by_area.items() if np.isfinite(pups[i]))
        for i in range(len(table))
    ]
    methods = [label.lower() for label in table.labels("method")]
    rows = _rows(year, estimate, np.where(np.isnan(se), cv * estimate, se))
    return [(*row, method, split) for row, method, split in zip(rows, methods, areas, strict=True)]


def fecundity(table: Table) -> Rows:
    year = years(table)
    table.refuse_repeats("year", year, "year")
    table.file_under("fecundity", year)
    return _rows(year, shares(table, "rate"), shares(table, "sd", default=0.0))


def _fixed_place(place: str, _column: str) -> str:
    return place


def maturity_curve(table: Table, column: str, first_year: int) -> tuple[float, ...]:
    """Read the shares mature at ages 1, 2, ... from a column."""
    age, mature = ages(table), shares(table, column)
    for row, years_old in enumerate(age):
        table.intake.places["maturity", first_year, years_old] = partial(_fixed_place, table.place(row, column))
    table.refuse(column, (age == 0) & (mature > 0), "a share of {} is mature at age 0. Are the ages counted from 0?")
    order = np.argsort(age)
    order = order[age[order] != 0]
    if np.isfinite(age).all() and (wrong := age[order] != np.arange(1, len(order) + 1)).any():
        table.refuse(
            "age",
            order[wrong][:1],
            "the ages must run 1, 2, 3 and on with none missing or repeated, but here is {}.",
        )
    return tuple(mature[order].tolist())


def maturity(table: Table) -> Rows:
    periods = _rows(_whole(years(table, "first_year")), _whole(years(table, "last_year")))
    table.file_under("periods", (first for first, _ in periods))
    return [
        (*period, maturity_curve(table.where(np.array([p == period for p in periods])), "mature", period[0]))
        for period in dict.fromkeys(periods)
    ]


def priors(table: Table) -> Rows:
    known = {plain(spelling): name for name, others in PRIORS.items() for spelling in (name, *others)}
    names = [known.get(plain(label), "") for label in table.labels("parameter")]
    for i in (i for i, name in enumerate(names) if not name):
        table.refuse(
            "parameter",
            [i],
            f"there is no parameter {{}}. {suggestion(str(table.cells['parameter'][i]), PRIORS)}",
        )
    table.refuse_repeats("parameter", [name or i for i, name in enumerate(names)], "parameter")
    table.file_under("priors", names)
    mean, sd = table.numbers("mean"), table.numbers("sd", least=1e-9)
    table.refuse(
        "mean",
        np.isin(names, ("m0", "m1plus")) & (mean > 2),
        "a mortality of {} a year is too high to be meant.",
    )
    return _rows(np.array(names), mean, sd, table.numbers("start", required=False))


def pregnancy(table: Table) -> Rows:
    unsampled = table.blank("pregnant") & np.isin(list(map(as_text, table.column("sampled"))), ("0", *MISSING))
    if unsampled.any():
        text = (
            f"{table.name}: row {listing(dict.fromkeys(table.rows[unsampled]))} has nothing sampled, and is left out."
        )
        table.intake.findings.append(note("row-unused", text, table.name))
    table = table.where(~unsampled)
    year, age = years(table), _whole(ages(table))
    sampled, pregnant = table.numbers("sampled", whole=True), table.numbers("pregnant", whole=True)
    table.file_under("pregnancy", year, age)
    table.refuse_repeats("year", zip(year, age, strict=True), "age in the year")
    table.refuse("pregnant", pregnant > sampled, "{} is more than were sampled.")
    return _rows(year, age, sampled, pregnant)


def removals(table: Table) -> Rows:
    year, source = years(table), table.labels("source", required=True)
    table.refuse_repeats("year", zip(year, source, strict=True), "source in the catch year")
    for name in dict.fromkeys(source):
        _refuse_gaps(table.where(source == name), year[source == name], f"catch by {name}", year)
    levels = []
    for column in ("total_uncertainty", "share_uncertainty"):
        levels.append(np.array([label.lower() or "moderate" for label in table.labels(column)]))
        if column in table:
            table.refuse(column, ~np.isin(levels[-1], UNCERTAINTIES), f"{{}} is not one of {', '.join(UNCERTAINTIES)}.")
    table.file_under("removals", year, source)
    if "pup_share" not in table and "pups" in table and "one_plus" in table:
        pups, older = table.numbers("pups", animals=True), table.numbers("one_plus", animals=True)
        reported, pup_share = pups + older, pups / np.maximum(pups + older, 1e-9)
    else:
        table.require("reported", "pup_share")
        reported, pup_share = table.numbers("reported", animals=True), shares(table, "pup_share")
    kept = without_total_source(table, year, reported)
    return _rows(*(column[kept] for column in (year, source, reported, pup_share, *levels)))


def losses(table: Table) -> Rows:
    first, source = years(table, "first_year"), table.labels("source", required=True)
    table.refuse_repeats("first_year", zip(first, source, strict=True), "source in the year")
    table.file_under("losses", first, source)
    reported = (shares(table, name, default=1.0) for name in ("pups_reported", "one_plus_reported"))
    return _rows(first, source, shares(table, "pups_lost"), shares(table, "one_plus_lost"), *reported)


def ice_survival(table: Table) -> Rows:
    table.refuse_repeats("year", year := years(table), "year")
    table.file_under("ice_survival", year)
    return _rows(year, shares(table, "survival"))


def age_counts(table: Table) -> Rows:
    year, age = years(table), _whole(ages(table))
    table.refuse_repeats("year", zip(year, age, strict=True), "age in the year")
    table.file_under(table.schema.name, year, age)
    return _rows(year, age, table.numbers("count", animals=True))


def climate(table: Table) -> Rows:
    table.refuse_repeats("year", year := years(table), "year")
    return _rows(year, table.numbers("index", least=-20, most=20))


def ice(table: Table) -> Rows:
    year, area = years(table), table.labels("area", required=True)
    table.refuse_repeats("year", zip(year, area, strict=True), "area in the year")
    return _rows(year, area, table.numbers("anomaly", least=-20, most=20))


def ice_cover(table: Table) -> Rows:
    year, area, period = years(table), table.labels("area", required=True), table.labels("period")
    table.refuse_repeats("year", zip(year, area, period, strict=True), "area and period in the year")
    return _rows(year, area, period, table.numbers("cover", least=-1e9, units={"%": 1.0}))
