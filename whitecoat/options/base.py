"""The kinds of value that settings take, and the settings that every command has."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, Protocol

from annotated_types import Ge
from cyclopts import Group, Parameter


def _whole_number(_: Any, tokens: Sequence[Any]) -> int:
    """The parser would round 2012.6, and read 10.000 as ten."""
    text = tokens[0].value.strip()
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise ValueError(f"the mark in {text} may part the thousands. Write the number with no mark.")
    if not re.fullmatch(r"[-+]?[\d_]+(\.\d*)?([eE]\+?\d\d?)?", text) or float(text) % 1:
        raise ValueError(f"{text} is not a whole number.")
    return int(text) if text.lstrip("+-").isdecimal() else int(float(text))


KEY_JOINT = "::"  # stands for the second dot of --columns.staging.date, which the parser cannot take
WHOLE = Parameter(converter=_whole_number)
Seed = Annotated[int, Ge(0), WHOLE]
Length = str | float
Animals = str | float

# A caller may give any of these forms. By the time settings are validated they have become what a flag would
# give: text, with a label standing for whatever is held in memory.
if TYPE_CHECKING:

    class Frame(Protocol):
        """A DataFrame or GeoDataFrame."""

        @property
        def iloc(self) -> Any: ...

    class Finished(Protocol):
        """The results of another command."""

        def to_json(self) -> str: ...

        def save(self, out: Any) -> Any: ...

    File = str | PathLike[str]
    Source = File | Frame
    StockSource = File | Mapping[str, Any]
    ResultsSource = File | Finished
    Numbers = str | float | Sequence[float]
    Many = str | float | PathLike[str] | Sequence[str | float | PathLike[str] | Sequence[float]] | Mapping[str, Any]
    Named = Mapping[str, Any]
else:
    File = Source = StockSource = ResultsSource = Numbers = str
    Many = tuple[str, ...]
    Named = dict[str, str]


def each(values: Any) -> tuple[str, ...]:
    """Give the values of a validated setting that may be repeated."""
    return (values,) if isinstance(values, str) else tuple(values)


def listed(values: Any) -> tuple[str, ...]:
    """Take a repeated flag and a list with commas alike."""
    return tuple(part.strip() for value in each(values) for part in value.split(",") if part.strip())


def step(title: str, place: float) -> Parameter:
    """Make a heading under which --help lists some flags."""
    return Parameter(group=Group(title, sort_key=place))


NEEDED, TABLES = step("Needed", 0), step("Reading the tables", 80)
FINDINGS, OUTPUT_GROUP = step("Findings", 90), Group("Output", sort_key=99)


class Options:
    """A set of settings in which an unknown key is an error."""

    __pydantic_config__ = {"extra": "forbid", "coerce_numbers_to_str": True, "allow_inf_nan": False}  # noqa: RUF012


@dataclass(frozen=True, kw_only=True)
class Scrutiny(Options):
    """What to do about findings.

    Parameters
    ----------
    strict
        Stop, as on bad input, at any warning that may change the answer.
    accept
        Let a finding stand, for a reason that the report prints, as in --accept.patch-cut-off "Open water beyond".
    """

    strict: Annotated[bool, FINDINGS] = False
    accept: Annotated[Named, FINDINGS] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class ColumnOptions(Options):
    """How to find a table's columns.

    Parameters
    ----------
    columns
        Your heading, or the column's number, for one of our columns: --columns.count "Pups seen". Any table but
        the command's main one goes by its name: --columns.staging.date Day, or --columns.catches.pups 3.
    """

    columns: Annotated[Named, TABLES] = field(default_factory=dict)
