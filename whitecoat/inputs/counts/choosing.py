"""Choosing some of a table's transects for a stratum, and naming those that no stratum takes."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...errors import InputError, listing, suggestion
from ...findings import Finding, warning
from ...options import listed
from ..numbers import rough_values
from ..tables.table import Table


def choose_transects(table: Table, wanted: Any) -> Table:
    """Keep some transects. 'a..b' is those from a to b, by number if all are numbers and else by row."""
    table.require("transect")
    labels = table.labels("transect")
    order = list(dict.fromkeys(labels))
    if all(label.isdecimal() for label in order):
        order.sort(key=int)
    places = {label.casefold().lstrip("0"): place for place, label in enumerate(order)}
    chosen: set[str] = set()
    for part in listed(wanted):
        ends = re.split(r"\s*\.{2,}\s*", part)
        if unknown := [end for end in ends if end.casefold().lstrip("0") not in places or not end]:
            hint = "A range is written as 1..19." if "-" in part else suggestion(unknown[0], order[:50])
            raise InputError(f"transects: {table.source} has no transect '{unknown[0]}'. {hint}")
        first, *_, last = sorted(places[end.casefold().lstrip("0")] for end in ends * 2)
        chosen |= set(order[first : last + 1])
    return table.where(np.isin(labels, list(chosen)))


def left_out(whole: Table, chosen: Sequence[Table]) -> Iterator[Finding]:
    """Name the transects of a table that are in none of its chosen parts, or in several."""
    rows, times = np.unique(np.concatenate([part.rows for part in chosen]), return_counts=True)
    if times.max() > 1 and any(len(part) < len(whole) for part in chosen):
        twice = whole.where(np.isin(whole.rows, rows[times > 1]))
        text = f"{whole.name}: transect {listing(dict.fromkeys(twice.labels('transect')))} is in more than one stratum."
        yield warning("strata-overlap", text, f"{whole.name}, row {twice.rows[0]}")
    rest = whole.where(~np.isin(whole.rows, rows))
    if len(rest):
        names, pups = list(dict.fromkeys(rest.labels("transect"))), np.nansum(rough_values(rest.cells["count"]))
        text = f"{whole.name}: transect {listing(names, 40)}, with {pups:,.0f} pups, is in no stratum, and is left out."
        yield warning("transects-left-out", text, f"{whole.name}, row {rest.rows[0]}")
