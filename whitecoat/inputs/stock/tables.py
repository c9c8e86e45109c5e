"""The tables that describe a stock: their headings and layouts."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..tables.schema import Schema, Wide
from ..tables.table import Table
from ..tables.wide import age_label, name_label, period_label, year_label
from .rows import (
    Rows,
    age_counts,
    catches,
    climate,
    fecundity,
    ice,
    ice_cover,
    ice_survival,
    losses,
    maturity,
    pregnancy,
    priors,
    removals,
    surveys,
)

YEAR: dict[str, tuple[str, ...]] = {"year": ("yr", "år", "season")}
AGE = {"age": ("age class",)}


def _schema(name: str, what: str, needed: Mapping[str, Sequence[str]], **more: Any) -> Schema:
    columns = {**needed, **more.pop("optional", {})}
    return Schema(name, f"table of {what}", columns, tuple(needed), index="year" * ("year" in needed), **more)


def _age_counts(name: str, what: str) -> Schema:
    wide = (Wide(("age",), ("count",), age_label), Wide(("year",), ("count",), year_label))
    return _schema(
        name, what, YEAR | AGE | {"count": ("animals", "number", "n", "catch")}, animals=("count",), wide=wide
    )


_PERIOD = {
    "first_year": ("from", "start", "pstart", "from year"),
    "last_year": ("to", "end", "stop", "pstop", "to year"),
}
_KILLED: dict[str, tuple[str, ...]] = {
    "pups": ("pup", "yoy", "pup catch", "age 0"),
    "one_plus": ("1+", "1 plus", "adults", "adult", "older", "1+ catch", "age 1+"),
}
_AREA = {"area": ("region",)}
_SCHEMAS: list[tuple[Schema, Callable[[Table], Rows]]] = [
    (
        _schema(
            "catches",
            "catches",
            YEAR | _KILLED,
            animals=tuple(_KILLED),
            closed=True,
            wide=[Wide(("source",), tuple(_KILLED), name_label, bare=False, keeps_empty=True)],
        ),
        catches,
    ),
    (
        _schema(
            "surveys",
            "pup estimates",
            YEAR | {"estimate": ("pups", "pup production")},
            optional={"se": ("standard error", "sd"), "cv": (), "method": ("type",)},
            animals=("estimate",),
            foreign=[
                f"{end} {more}" for end in ("lower", "upper", "lcl", "ucl", "lo", "hi") for more in ("", "95", "ci")
            ],
        ),
        surveys,
    ),
    (
        _schema(
            "fecundity",
            "fecundity",
            YEAR | {"rate": ("f", "fecundity", "pregnancy rate")},
            optional={"sd": ("std", "se")},
        ),
        fecundity,
    ),
    (
        _schema(
            "maturity",
            "maturity",
            _PERIOD | AGE | {"mature": ("maturity", "proportion mature", "share mature")},
            wide=[Wide(("age",), ("mature",), age_label), Wide(tuple(_PERIOD), ("mature",), period_label)],
        ),
        maturity,
    ),
    (
        _schema(
            "priors",
            "priors",
            {"parameter": ("name",), "mean": (), "sd": ("std",)},
            optional={"start": ("initial value",)},
        ),
        priors,
    ),
    (
        _schema(
            "pregnancy",
            "pregnancy samples",
            YEAR | AGE | {"sampled": ("n", "females"), "pregnant": ("preg",)},
            animals=("sampled", "pregnant"),
            wide=[Wide(("age",), ("sampled", "pregnant"), age_label)],
        ),
        pregnancy,
    ),
    (
        _schema(
            "removals",
            "removals",
            YEAR | {"source": ()},
            optional={
                "reported": ("total", "catch"),
                "pup_share": ("yoy share",),
                **_KILLED,
                "total_uncertainty": (),
                "share_uncertainty": (),
            },
            animals=("reported", *_KILLED),
            closed=True,
            wide=[Wide(("source",), ("reported", "pup_share", *_KILLED), name_label, keeps_empty=True)],
        ),
        removals,
    ),
    (
        _schema(
            "losses",
            "losses",
            {"first_year": _PERIOD["first_year"], "source": (), "pups_lost": (), "one_plus_lost": ()},
            optional={"pups_reported": (), "one_plus_reported": ()},
            closed=True,
        ),
        losses,
    ),
    (_schema("ice_survival", "ice survival", YEAR | {"survival": ("ice survival",)}), ice_survival),
    (_schema("climate", "a climate index", YEAR | {"index": ("nlci", "climate", "value")}), climate),
    (
        _schema(
            "ice",
            "ice anomalies",
            {**YEAR, **_AREA, "anomaly": ("ic", "index")},
            wide=[Wide(("area",), ("anomaly",), name_label)],
        ),
        ice,
    ),
    (
        _schema(
            "ice_cover",
            "ice cover",
            YEAR | _AREA | {"cover": ("ice cover",)},
            optional={"period": ("week",)},
            wide=[Wide(("area",), ("cover",), name_label)],
        ),
        ice_cover,
    ),
    (_age_counts("age_samples", "age samples"), age_counts),
    (_age_counts("catch_at_age", "catch at age"), age_counts),
]
TABLES = {schema.name: (schema, convert) for schema, convert in _SCHEMAS}
PERIODS = _schema("periods", "maturity periods", _PERIOD)
