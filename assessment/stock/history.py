"""A stock's history: what was caught, counted and sampled."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..errors import StockError

AERIAL = "aerial"  # the method of every new survey


class Catch(NamedTuple):
    """All animals killed in a year."""

    year: int
    pups: float
    one_plus: float


class PupEstimate(NamedTuple):
    """A survey's pup production; `areas` divides it among whelping areas, as (name, pups).

    Surveys of one method share any bias, unless `bias_group` puts them with others.
    """

    year: int
    estimate: float
    se: float
    method: str = ""
    areas: tuple[tuple[str, float], ...] = ()
    bias_group: str = ""

    @property
    def group(self) -> str:
        """The name of the surveys whose bias this one shares."""
        return self.bias_group or self.method


class Fecundity(NamedTuple):
    """The share of mature females that give birth."""

    year: int
    rate: float
    sd: float = 0.0


class Maturity(NamedTuple):
    """The share of females mature at ages 1, 2, ... in a period."""

    first_year: int
    last_year: int
    mature: tuple[float, ...]


class Pregnancy(NamedTuple):
    """Females examined at one age. The oldest age stands for all older ones."""

    year: int
    age: int
    sampled: float
    pregnant: float


class Removal(NamedTuple):
    """The reported catch of one source, and how well its total and its pup share are known."""

    year: int
    source: str
    reported: float
    pup_share: float
    total_uncertainty: str = "moderate"
    share_uncertainty: str = "moderate"


class Loss(NamedTuple):
    """From `first_year` on: the share of a source's kill that is struck and lost, and of its landings reported."""

    first_year: int
    source: str
    pups_lost: float
    one_plus_lost: float
    pups_reported: float = 1.0
    one_plus_reported: float = 1.0


class YearValue(NamedTuple):
    """One value of a yearly series."""

    year: int
    value: float


class AgeCount(NamedTuple):
    """Animals of one age, in a sample or in the catch."""

    year: int
    age: int
    animals: float


class IceAnomaly(NamedTuple):
    """Ice cover in one area, in SDs from its long-term mean."""

    year: int
    area: str
    anomaly: float


# Each table's row type, and how many of its first columns identify a row.
TABLES: dict[str, tuple[Any, int]] = {
    "catches": (Catch, 1),
    "surveys": (PupEstimate, 0),
    "fecundity": (Fecundity, 1),
    "maturity": (Maturity, 1),
    "pregnancy": (Pregnancy, 2),
    "removals": (Removal, 2),
    "losses": (Loss, 2),
    "ice_survival": (YearValue, 1),
    "age_samples": (AgeCount, 2),
    "catch_at_age": (AgeCount, 2),
    "ice": (IceAnomaly, 2),
    "climate": (YearValue, 1),
}
MOST_YEARS = 500


@dataclass(frozen=True, kw_only=True)
class Stock:
    """Everything known about a stock. Each table is a sequence of plain tuples.

    Attributes
    ----------
    surveys
        (year, estimate, SE), and optionally the method.
    catches, removals, losses
        Either (year, pups, 1+) killed, or reported (year, source, total, pup share) together with
        (first year, source, pups lost, 1+ lost, pups reported, 1+ reported).
    fecundity, maturity, pregnancy
        Either (year, rate, SD) with (first year, last year, shares mature by age), or
        (year, age, sampled, pregnant).
    ice_survival, climate, ice, age_samples, catch_at_age
        (year, value) for the first two, then (year, area, anomaly), and (year, age, animals).
    priors, start
        (mean, SD) and a starting value, by parameter name.
    quota_source
        The source of removals whose landed catch the advice sets; the others carry on as lately.
    framework
        The management framework: ices, which is the default, asms or revised-asms.
    assessed_with, their_result
        The model that the stock's managers use, and a sentence on what they found.
    model_settings
        Settings that belong to this stock, by model, for whoever builds the model.

    >>> stock = Stock(catches=[(2010, 100, 20), (2011, 80, 10)], surveys=[(2011, 5000, 600)])
    >>> stock.advice_year
    2012
    """

    name: str = "stock"
    species: str = ""
    simulated: bool = False
    surveys: Sequence[Any]
    catches: Sequence[Any] = ()
    fecundity: Sequence[Any] = ()
    maturity: Sequence[Any] = ()
    pregnancy: Sequence[Any] = ()
    removals: Sequence[Any] = ()
    losses: Sequence[Any] = ()
    ice_survival: Sequence[Any] = ()
    age_samples: Sequence[Any] = ()
    catch_at_age: Sequence[Any] = ()
    ice: Sequence[Any] = ()
    climate: Sequence[Any] = ()
    priors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)
    quota_source: str = ""
    framework: str = ""
    assessed_with: str = ""
    their_result: str = ""
    model_settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, (row_type, key) in TABLES.items():
            rows = [row_type(int(row[0]), *row[1:]) for row in getattr(self, name)]
            values = [value for row in rows for value in row if isinstance(value, int | float)]
            if not all(math.isfinite(value) and (value >= 0 or name in ("ice", "climate")) for value in values):
                raise StockError(f"The {name} table holds a negative or missing value.")
            if key and len({row[:key] for row in rows}) < len(rows):
                raise StockError(f"The {name} table repeats a row.")
            object.__setattr__(self, name, tuple(sorted(rows, key=lambda row: row[: max(key, 1)])))
        for problem in self._problems():
            raise StockError(problem)

    def _problems(self) -> list[str]:
        if bool(self.catches) == bool(self.removals):
            return ["A stock needs either catches or removals by source, and not both."]
        first, last = self.first_year, self.advice_year - 1
        sources = {row.source for row in self.removals}
        shares = [
            *(row.rate for row in self.fecundity),
            *(value for row in self.maturity for value in row.mature),
            *(row.pup_share for row in self.removals),
            *(value for row in self.losses for value in row[2:]),
            *(row.value for row in self.ice_survival),
        ]
        faults = {
            f"The catches span more than {MOST_YEARS} years.": last - first >= MOST_YEARS,
            f"The catches need a row for every year from {first} to {last}, for each source.": len(
                self.catches or self.removals
            )
            != (last - first + 1) * max(len(sources), 1),
            "A stock needs at least one estimate of pup production.": not self.surveys,
            "Every pup estimate and its SE must be above zero.": any(min(s.estimate, s.se) <= 0 for s in self.surveys),
            f"A survey lies outside the years {first} to {last + 1} that the catches cover.": any(
                not first <= s.year <= last + 1 for s in self.surveys
            ),
            "Rates and shares must be from 0 to 1.": any(not 0 <= value <= 1 for value in shares),
            "More females are pregnant than were sampled.": any(row.pregnant > row.sampled for row in self.pregnancy),
            "Maturity periods must not overlap, or end before they start.": any(
                p.last_year < p.first_year for p in self.maturity
            )
            or any(a.last_year >= b.first_year for a, b in zip(self.maturity, self.maturity[1:], strict=False)),
            "A loss rate of 1, or a reporting rate of 0, means an endless kill.": any(
                max(row[2:4]) == 1 or min(row[4:]) == 0 for row in self.losses
            ),
            "The losses name a source that the removals do not have.": any(
                row.source not in sources for row in self.losses
            ),
            f"The quota source '{self.quota_source}' is not among the removals.": self.quota_source
            not in {"", *sources},
            f"The framework '{self.framework}' is not ices, asms or revised-asms.": self.framework
            not in ("", "ices", "asms", "revised-asms"),
            "A prior's SD must be above zero.": any(not sd > 0 for _, sd in self.priors.values()),
        }
        return [message for message, holds in faults.items() if holds]

    @property
    def first_year(self) -> int:
        """The year of the first catch."""
        return int((self.catches or self.removals)[0].year)

    @property
    def advice_year(self) -> int:
        """The year after the last catch, from which projections start."""
        return int((self.catches or self.removals)[-1].year) + 1

    def through(self, year: int) -> Stock:
        """Drop all data after a year, as if the assessment had been made then.

        Parameters
        ----------
        year
            The last year to keep.

        Returns
        -------
        Stock
            A copy without the later rows.

        Raises
        ------
        StockError
            If the year is before the first catch, or the cut empties the surveys, fecundity, maturity or pregnancy.

        Examples
        --------
        On a simulated stock, which is surveyed every five years from 1986:

        >>> from whitecoat.assessment import simulate_stock
        >>> stock = simulate_stock().stock.through(2000)
        >>> stock.advice_year, [survey.year for survey in stock.surveys]
        (2001, [1986, 1991, 1996])
        """
        if year < self.first_year:
            raise StockError(f"There are no data through {year}: the catches start in {self.first_year}.")
        tables: dict[str, Any] = {name: [row for row in getattr(self, name) if row[0] <= year] for name in TABLES}
        tables["maturity"] = [row._replace(last_year=min(row.last_year, year)) for row in tables["maturity"]]
        for name in ("surveys", "fecundity", "maturity", "pregnancy"):
            if getattr(self, name) and not tables[name]:
                raise StockError(
                    f"No {name} data are left through {year}; the first are from {getattr(self, name)[0][0]}."
                )
        return replace(self, **tables)

    def with_survey(self, year: int, estimate: float, se: float, areas: Mapping[str, float] | None = None) -> Stock:
        """Add a new aerial survey in place of any estimate for its year, and note the change.

        Parameters
        ----------
        year
            The year of the survey.
        estimate, se
            Its pup production and SE.
        areas
            The pups of each whelping area, by name.

        Returns
        -------
        Stock
            A copy with the survey, and with the change among its `notices`.

        Raises
        ------
        StockError
            If the stock cannot hold the survey, as when a value is negative.

        Examples
        --------
        A made-up survey of a simulated stock:

        >>> from whitecoat.assessment import simulate_stock
        >>> simulate_stock().stock.with_survey(2025, 120_000, 15_000).notices[-1]
        'The new survey, 120,000 pups (SE 15,000), is added for 2025.'
        """
        old = [survey for survey in self.surveys if survey.year == year]
        notice = f"The new survey, {estimate:,.0f} pups (SE {se:,.0f}), "
        if old:
            notice += (
                f"replaces the stock's estimate for {year} of "
                + " and ".join(f"{s.estimate:,.0f} (SE {s.se:,.0f})" for s in old)
                + "."
            )
        else:
            notice += f"is added for {year}."
        new = PupEstimate(year, estimate, se, AERIAL, tuple((areas or {}).items()), old[0].bias_group if old else "")
        others = [survey for survey in self.surveys if survey.year != year]
        return replace(self, surveys=[*others, new], notices=(*self.notices, notice))
