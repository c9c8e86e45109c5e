"""What a stock and the terms of advice accept and refuse, on each side of each limit."""

from dataclasses import replace

import numpy as np
import pytest

from whitecoat.assessment import Advice, Stock, StockError

STOCK = Stock(catches=[(2000, 1, 1), (2001, 0, 0), (2002, 1, 1)], surveys=[(2001, 100, 10)])
BY_SOURCE = Stock(removals=[(year, source, 5, 0.5) for year in (2000, 2001) for source in "ab"], surveys=STOCK.surveys)
SHARES = ((0, 1), (-0.01, 1.01, np.nan))

# By name: what takes the value, the values that are accepted, and those that are refused.
LIMITS = {
    "catch": (lambda v: replace(STOCK, catches=[(2000, v, 1)]), (0,), (-0.5, np.inf, np.nan)),
    "climate": (lambda v: replace(STOCK, climate=[(2000, v)]), (-3,), (np.nan,)),
    "span": (lambda v: replace(STOCK, catches=[(2001 - k, 1, 1) for k in range(v)]), (1, 500), (0, 501, 502)),
    "catch years": (lambda v: replace(STOCK, catches=[(2000, 1, 1), (v, 1, 1)]), (1999, 2001), (2000, 2002)),
    "sources": (lambda v: replace(BY_SOURCE, removals=BY_SOURCE.removals[:v]), (1, 2, 4), (3,)),
    "repeated source": (
        lambda v: replace(BY_SOURCE, removals=[*BY_SOURCE.removals[:3], (2001, v, 6, 0.5)]),
        ("b",),
        ("a",),
    ),
    "both kinds": (lambda v: replace(BY_SOURCE, catches=v), ((),), (STOCK.catches,)),
    "surveys": (lambda v: replace(STOCK, surveys=STOCK.surveys * v), (1, 2), (0,)),
    "survey year": (lambda v: replace(STOCK, surveys=[(2001, 9, 1), (v, 9, 1)]), (2000, 2003), (1999, 2004)),
    "survey": (lambda v: replace(STOCK, surveys=[(2001, 9, 1), (2001, *v)]), ((0.5, 0.5),), ((0, 1), (1, 0))),
    "fecundity": (lambda v: replace(STOCK, fecundity=[(2000, 0.5), (2001, v)]), *SHARES),
    "maturity": (lambda v: replace(STOCK, maturity=[(2000, 2001, (0.5, v))]), *SHARES),
    "ice survival": (lambda v: replace(STOCK, ice_survival=[(2000, v)]), *SHARES),
    "pup share": (lambda v: replace(BY_SOURCE, removals=[(2000, "a", 5, v)]), *SHARES),
    "pregnant": (lambda v: replace(STOCK, pregnancy=[(2000, 4, 9, 1), (2000, 5, 9, v)]), (0, 9), (10,)),
    "periods": (
        lambda v: replace(STOCK, maturity=[(1980, 1981, (1,)), (1990, 1995, (1,)), (*v, (1,))]),
        ((1996, 1996),),
        ((1995, 1999), (1994, 1999), (1998, 1997)),
    ),
    "losses": (
        lambda v: replace(BY_SOURCE, losses=[(1990, "a", 0, 0), (2000, *v)]),
        (("a", 0.99, 0.99, 0.01, 0.01), ("b", 0, 0)),
        (("a", 1, 0), ("a", 0, 1), ("a", 1.1, 0), ("a", 0, 0, 0, 1), ("a", 0, 0, 1, 0), ("c", 0, 0)),
    ),
    "quota source": (lambda v: replace(BY_SOURCE, quota_source=v), ("", "b"), ("c",)),
    "framework": (lambda v: replace(STOCK, framework=v), ("", "ices", "asms", "revised-asms"), ("nafo",)),
    "prior": (lambda v: replace(STOCK, priors={"m0": (0, 1), "m1plus": (0, v)}), (0.01,), (0, -0.5, np.nan)),
    "cut": (replace(STOCK, surveys=[(2000, 9, 1)]).through, (2000, 2050), (1999,)),
    "cut of the surveys": (STOCK.through, (2001,), (2000,)),
    **{
        name: (lambda v, name=name: Advice(**{name: v}), (low, high), (low - 1e-4, high * 1.0001))
        for name, (low, high) in {
            "horizon": (1, 200),
            "n70_horizon": (1, 200),
            "reduce_years": (1, 200),
            "probability": (0.5, 0.999),
            "pup_share": (0, 1),
            "future_fecundity": (0.01, 1),
            "recovery_factor": (0.01, 1),
            "pbr_cv": (0.01, 2),
            "r_max": (0.001, 0.5),
            "target": (1, 1e10),
            "limit": (1, 1e10),
        }.items()
    },
    "own catch": (lambda v: Advice(catches={"own": v}), ((0,), (1,) * 200), ((), (1,) * 201, (1, -0.5), (np.inf,))),
}


@pytest.mark.parametrize("name", LIMITS)
def test_values_inside_a_limit_are_accepted_and_those_outside_are_refused(name):
    make, accepted, refused = LIMITS[name]
    for value in accepted:
        make(value)
    for value in refused:
        with pytest.raises(StockError):
            make(value)


@pytest.mark.parametrize(
    ("table", "rows", "repeat"),
    [
        ("fecundity", [(2000, 0.5), (2001, 0.5)], (2000, 0.6)),
        ("ice_survival", [(2000, 0.5), (2001, 0.5)], (2000, 0.6)),
        ("climate", [(2000, 0.5), (2001, 0.5)], (2000, 0.6)),
        ("pregnancy", [(2000, 4, 9, 1), (2000, 5, 9, 1)], (2000, 4, 8, 2)),
        ("age_samples", [(2000, 4, 9), (2000, 5, 9)], (2000, 4, 8)),
        ("catch_at_age", [(2000, 4, 9), (2000, 5, 9)], (2000, 4, 8)),
        ("ice", [(2000, "front", -1), (2000, "gulf", -1)], (2000, "gulf", 1)),
        ("losses", [(2000, "a", 0, 0), (2000, "b", 0, 0)], (2000, "a", 0.1, 0)),
    ],
)
def test_rows_are_put_in_order_and_may_not_repeat(table, rows, repeat):
    found = getattr(replace(BY_SOURCE, **{table: rows[::-1]}), table)
    assert [row[: len(repeat)] for row in found] == rows
    with pytest.raises(StockError, match="repeats a row"):
        replace(BY_SOURCE, **{table: [*rows, repeat]})


def test_a_new_survey_takes_the_place_of_its_own_years_alone():
    stock = replace(STOCK, surveys=[(2002, 3, 1), (2001, 2, 1), (2001, 1, 1), (2000, 4, 1)])
    assert [survey.estimate for survey in stock.surveys] == [4, 2, 1, 3]
    assert [survey.estimate for survey in stock.with_survey(2001, 9, 1).surveys] == [4, 9, 3]
    assert stock.with_survey(2003, 9, 1, {"front": 9}).surveys[-1][:5] == (2003, 9, 1, "aerial", (("front", 9),))
    assert stock.with_survey(2001, 9, 1).notices[-1].endswith("of 2 (SE 1) and 1 (SE 1).")


@pytest.mark.parametrize(
    ("change", "words"),
    [({"surveys": [(2009, 9, 1)]}, "years 2000 to 2003"), ({"catches": STOCK.catches[::2]}, "from 2000 to 2002")],
)
def test_a_refusal_names_the_years(change, words):
    with pytest.raises(StockError, match=words):
        replace(STOCK, **change)
