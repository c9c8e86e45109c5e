"""What is far out of line in a stock's tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from statistics import median
from typing import Any

import numpy as np

from ..stock.history import Stock
from ..stock.removals import CURRENT_YEARS
from ..stock.reproduction import ENOUGH_SAMPLED

CATCH_RATIO = 3.0  # to the catches of the eight years around
SIZEABLE = 0.1  # of a year's pups: a smaller slip in a catch cannot carry the result
SURVEY_RATIO = 2.5
MOST_PUPS = 3e6  # about twice the largest survey, of the Northwest Atlantic in 2008
CV_RATIO = 4.0
LARGEST_CV = 0.6  # old surveys are honestly given CVs of up to a half
MATURITY_FALL = 0.1
BELIEVABLE_MORTALITY = {"m0": (0.05, 1.2), "m1plus": (0.02, 0.35)}


@dataclass(frozen=True)
class Doubt:
    """A value that looks wrong, found by its row's `key`, and the tables as they would be after the `remedy`.

    A doubt that is `always` raised needs no effect on the assessment. `size` ranks the doubts about catches.
    """

    code: str
    table: str
    key: tuple[Any, ...]
    column: str
    text: str
    remedy: str
    instead: Mapping[str, Any]
    always: bool = False
    size: float = 0.0


def _with(rows: Sequence[Any], row: Any, **values: Any) -> list[Any]:
    """Give rows with one changed, or with no values, left out."""
    return [other._replace(**values) if other is row else other for other in rows if values or other is not row]


def _usual_pups(stock: Stock) -> float:
    return float(median(survey.estimate for survey in stock.surveys))


def catches(stock: Stock) -> Iterator[Doubt]:
    """Question a catch that is unlike those of the years around it."""
    series = [("catches", column, stock.catches) for column in ("pups", "one_plus")]
    for source in sorted({row.source for row in stock.removals}):
        series.append(("removals", "reported", [row for row in stock.removals if row.source == source]))
    for table, column, rows in series:
        values = [getattr(row, column) for row in rows]
        for index, (row, value) in enumerate(zip(rows, values, strict=True)):
            start = max(min(index - 4, len(values) - 9), 0)
            around = sorted(values[start:index] + values[index + 1 : start + 9]) or [value]
            excess = max(value - median(around), around[0] - value) / _usual_pups(stock)
            is_alone = value > CATCH_RATIO * around[-1] or value < around[0] / CATCH_RATIO
            # Slips in a row must not hide each other. But real hunts have short runs too, so these must be weighty.
            in_run = len(around) == 8 and value > CATCH_RATIO * around[-3]
            is_weighty = excess > 1 or index >= len(rows) - CURRENT_YEARS
            if excess > SIZEABLE and (is_alone or (in_run and is_weighty)):
                yield Doubt(
                    "catch-outlier",
                    table,
                    row[: 1 + (table == "removals")],
                    column,
                    f"the catch of {row.year} is {value:,.0f}, and those of the years around it are about "
                    f"{median(around):,.0f}",
                    "At that",
                    {table: _with(getattr(stock, table), row, **{column: median(around)})},
                    size=excess,
                )


def catch_columns(stock: Stock) -> Iterator[Doubt]:
    """Question whole columns of catches: in thousands, or under each other's heading."""
    tiny = []
    for table, column in (("catches", "pups"), ("catches", "one_plus"), ("removals", "reported")):
        values = [getattr(row, column) for row in getattr(stock, table)]
        has_fractions = any(value % 1 for value in values)
        if len(values) > 4 and 0 < max(values) < _usual_pups(stock) * (0.01 if has_fractions else 0.001):
            tiny.append((table, column, max(values), has_fractions))
    for table, column, largest, has_fractions in tiny[:1]:
        columns = [name for _, name, *_ in tiny]
        rows = [row._replace(**{name: 1000 * getattr(row, name) for name in columns}) for row in getattr(stock, table)]
        text = f"no catch here is over {largest:,.4g}, beside some {_usual_pups(stock):,.0f} pups a year"
        yield Doubt("catch-units", table, (), column, text, "Were these thousands", {table: rows}, always=has_fractions)
    idle = list(takewhile(lambda row: not (row.pups or row.one_plus), reversed(stock.catches)))
    if 1 < len(idle) < len(stock.catches) and idle[-1].year > stock.surveys[-1].year:
        text = (
            f"the catches end with {len(idle)} years of zeros, so the advice is for {stock.advice_year}, whether or "
            "not those years have passed"
        )
        yield Doubt("catch-zeros", "catches", (idle[-1].year,), "pups", text, "", {}, always=True)
    pups, older = (sum(getattr(row, column) for row in stock.catches) for column in ("pups", "one_plus"))
    if older > 2 * pups > 0 and not tiny:
        swapped = [row._replace(pups=row.one_plus, one_plus=row.pups) for row in stock.catches]
        text = f"{older / (pups + older):.0%} of all the catch is older seals, where most hunts take mainly pups"
        yield Doubt(
            "catch-swapped",
            "catches",
            (),
            "one_plus",
            text,
            "With the columns swapped",
            {"catches": swapped},
            always=True,
        )


def surveys(stock: Stock) -> Iterator[Doubt]:
    """Question an estimate that is unlike those nearest in time, and a CV that is unlike all the others."""
    if (usual := _usual_pups(stock)) > MOST_PUPS:
        text = f"the surveys have about {usual:,.0f} pups, more than any stock has borne. Check their unit"
        yield Doubt("pups-unbelievable", "surveys", (), "estimate", text, "", {}, always=True)
    for survey in stock.surveys if len(stock.surveys) > 1 else ():
        others = sorted(_with(stock.surveys, survey), key=lambda other: abs(other.year - survey.year))
        near, usual_cv = median(other.estimate for other in others[:4]), median(s.se / s.estimate for s in others)
        key, cv = (survey.year, survey.estimate), survey.se / survey.estimate
        if not 1 / SURVEY_RATIO < survey.estimate / near < SURVEY_RATIO:
            text = (
                f"the survey of {survey.year} has {survey.estimate:,.0f} pups, and those nearest to it about "
                f"{near:,.0f}"
            )
            yield Doubt("survey-outlier", "surveys", key, "estimate", text, "Without it", {"surveys": others})
        elif cv < usual_cv / CV_RATIO or cv > max(CV_RATIO * usual_cv, LARGEST_CV):
            text = f"the survey of {survey.year} has a CV of {cv:.3f}, where the others have about {usual_cv:.2f}"
            instead = {"surveys": _with(stock.surveys, survey, se=usual_cv * survey.estimate)}
            yield Doubt("survey-outlier", "surveys", key, "se|cv", text, "With that CV", instead)


def rates(stock: Stock) -> Iterator[Doubt]:
    """Question a birth rate or a loss rate that is far from the rest."""
    usual = median([row.rate for row in stock.fecundity] or [1.0])
    if usual < 0.3:
        text = f"the usual fecundity is {usual:g}, though most mature females give birth each year"
        instead = {"fecundity": [row._replace(rate=0.8) for row in stock.fecundity]}
        yield Doubt("rate-outlier", "fecundity", (), "rate", text, "At 0.8", instead, always=True)
    for row in stock.fecundity if len(stock.fecundity) > 1 else ():
        if row.rate < 0.6 * (usual := median(other.rate for other in _with(stock.fecundity, row))):
            text = f"the fecundity of {row.year} is {row.rate:g}, where the others are about {usual:.2f}"
            instead = {"fecundity": _with(stock.fecundity, row, rate=usual)}
            yield Doubt("rate-outlier", "fecundity", (row.year,), "rate", text, "At that rate", instead)
    large = [row for row in stock.pregnancy if row.sampled >= ENOUGH_SAMPLED]
    for row in large:
        usual = median(other.pregnant / other.sampled for other in large if other.age == row.age)
        if usual > 0.4 and row.pregnant / row.sampled < usual / 5:
            text = (
                f"{row.pregnant:,.0f} of {row.sampled:,.0f} are pregnant in {row.year}, where {usual:.0%} is usual at "
                "that age"
            )
            instead = {"pregnancy": _with(stock.pregnancy, row)}
            yield Doubt("rate-outlier", "pregnancy", row[:2], "pregnant", text, "Without that sample", instead)
    for row in stock.losses:
        for column, value in zip(row._fields[2:], row[2:], strict=True):
            if value > 0.75 if column.endswith("lost") else value < 0.25:
                text = f"a share of {value:g} would mean that most seals killed by {row.source} are never reported"
                instead = {"losses": _with(stock.losses, row, **{column: 0.5})}
                yield Doubt("rate-outlier", "losses", row[:2], column, text, "At 0.5", instead)


def oldest_age(stock: Stock) -> Iterator[Doubt]:
    """Question an oldest sampled age that rests on a few females, since it stands for every older seal."""
    ages = sorted({row.age for row in stock.pregnancy})
    sampled = [sum(row.sampled for row in stock.pregnancy if row.age == age) for age in ages]
    if len(ages) > 2 and (ages[-1] > ages[-2] + 1 or sampled[-1] < sampled[-2] / 10):
        row = next(row for row in stock.pregnancy if row.age == ages[-1])
        text = f"only {sampled[-1]:,.0f} females are of age {row.age}, which stands for every older seal"
        instead = {"pregnancy": [other for other in stock.pregnancy if other.age != row.age]}
        yield Doubt("rate-outlier", "pregnancy", row[:2], "age", text, "Without that age", instead, always=True)


def maturity(stock: Stock) -> Iterator[Doubt]:
    """Question maturity that falls with age, that never gets far, or that starts at age 1."""
    for period in stock.maturity:
        curve, years = np.array(period.mature), f"{period.first_year}-{period.last_year}"
        # A running median mends one value that is out of place, wherever it is.
        padded = np.concatenate([[0.0], curve, [curve.max()]])
        mended = np.maximum.accumulate(np.sort([padded[:-2], curve, padded[2:]], axis=0)[1])
        age = int(np.abs(curve - mended).argmax()) + 1
        if (np.maximum.accumulate(curve) - curve).max() > MATURITY_FALL:
            text = f"maturity falls with age in {years}: at age {age} it is {curve[age - 1]:g}"
            text += ", and that holds for every older seal" * (age == len(curve))
            remedy = "Were it to rise steadily"
        elif curve[-1] < 0.5:
            age, mended = len(curve), curve / (curve[-1] or 1)
            text, remedy = f"in {years} only {curve[-1]:g} are mature at age {age}, and so at any older", "Were all"
        elif curve[0] > 0.25:
            age, mended = 1, np.append([0.0] * 3, curve)
            text, remedy = f"in {years} {curve[0]:g} are mature at age 1, years too early", "Three years later"
        else:
            continue
        instead = {"maturity": _with(stock.maturity, period, mature=tuple(mended.tolist()))}
        yield Doubt("maturity-odd", "maturity", (period.first_year, age), "mature", text, remedy, instead, always=True)


def dates(stock: Stock, as_listed: Mapping[str, Sequence[float]]) -> Iterator[Doubt]:
    """Question rows that are dated after the catches or long before, or that break the order of their table."""
    span = f"the catches, which run from {stock.first_year} to {stock.advice_year - 1}"
    for table in (
        "fecundity",
        "pregnancy",
        "maturity",
        "losses",
        "ice_survival",
        "age_samples",
        "catch_at_age",
        "surveys",
    ):
        rows = getattr(stock, table)
        listed = as_listed.get(table, ())
        for year in dict.fromkeys(row[0] for row in rows):
            if year > stock.advice_year:
                code, text = "year-outside", f"{year} is after {span}"
            elif year < stock.first_year - 25 and table in ("fecundity", "pregnancy", "ice_survival"):
                code, text = "year-outside", f"{year} is long before {span}"
            elif _alone_out_of_order(listed, year):
                code, text = "year-out-of-order", f"{year} is out of order among the other years"
            else:
                continue
            row = next(row for row in rows if row[0] == year)
            name, key = (
                ("periods", row[:1])
                if table == "maturity"
                else (table, row[: 1 + (table not in ("fecundity", "ice_survival"))])
            )
            instead = {table: [other for other in rows if other[0] != year]}
            yield Doubt(code, name, key, "year|first_year", text, "Without it", instead, year > stock.advice_year)


def _alone_out_of_order(listed: Sequence[float], year: int) -> bool:
    def rises(years: Sequence[float]) -> bool:
        return all(earlier <= later for earlier, later in pairwise(years))

    without = ([*listed[:index], *listed[index + 1 :]] for index, other in enumerate(listed) if other == year)
    return len(listed) > 3 and not rises(listed) and any(map(rises, without))


def priors(stock: Stock, weak: Mapping[str, tuple[float, float]]) -> Iterator[Doubt]:
    """Question a prior that no seal could have, or that all but fixes its parameter."""
    pups, m0, m1plus = _usual_pups(stock), stock.priors.get("m0"), stock.priors.get("m1plus")
    if m0 and m1plus and m1plus[0] > 1.2 * m0[0] and m1plus[0] <= BELIEVABLE_MORTALITY["m1plus"][1]:
        text = f"the prior has older seals dying faster ({m1plus[0]:g}) than pups ({m0[0]:g})"
        swapped = {"priors": {**stock.priors, "m0": m1plus, "m1plus": m0}}
        yield Doubt("prior-odd", "priors", ("m1plus",), "mean", text, "With the two swapped", swapped, always=True)
    for name, (low, high) in (BELIEVABLE_MORTALITY | {"initial_population": (pups, 300 * pups)}).items():
        if name in stock.priors and name in weak:
            mean, sd = stock.priors[name]
            instead, remedy = {"priors": {**stock.priors, name: weak[name]}}, "With a weak prior"
            if not low <= mean <= high:
                text = f"the prior mean of {name}, {mean:,.7g}, is outside the believable {low:,.7g} to {high:,.7g}"
                yield Doubt("prior-odd", "priors", (name,), "mean", text, remedy, instead)
            elif sd < 0.05 * mean or (name in BELIEVABLE_MORTALITY and sd > 10 * mean):
                text = f"an SD of {sd:,.7g} is out of all proportion to the prior mean of {name}, {mean:,.7g}"
                yield Doubt("prior-odd", "priors", (name,), "sd", text, remedy, instead)
