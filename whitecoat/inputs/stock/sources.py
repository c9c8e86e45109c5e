"""Telling the sources of a catch from the other series that get listed with them."""

import re
from itertools import combinations

import numpy as np

from ...findings import note, warning
from .. import catalog
from ..tables.table import Array, Table
from ..tables.totals import TOTAL_WORD

_NO_HUNT = (
    r"tac|quota|kvote|limit|advi[cs]\w*|correct\w*|adjust\w*|revised|raw|estimated|mean|average|of which|incl\w*|cum\w*"
)
ROUNDING = 0.02


def without_total_source(table: Table, year: Array, killed: Array) -> Array:
    """Mark the rows to keep: a source that is the sum of the others, year after year, is their total."""
    source = table.labels("source")
    names, (years, index) = list(dict.fromkeys(source)), np.unique(year, return_inverse=True)
    series = {name: np.bincount(index, np.nan_to_num(killed) * (source == name), len(years)) for name in names}
    everything = sum(series.values(), np.zeros(len(years)))
    for name in names if len(names) > 2 and len(years) > 2 else ():
        rest = everything - series[name]
        agrees = np.abs(series[name] - rest) <= np.maximum(
            ROUNDING * rest, 50 * (series[name] % 100 == 0) * (rest > 500)
        )
        if agrees[rest > 0].size and agrees[rest > 0].mean() > 0.8:
            text = f"{table.name}: '{name}' is the sum of the other sources, and is left out."
            is_labelled = TOTAL_WORD.search(name) or re.match(r"(?i)all|both|combined|begge|samlet", name)
            table.intake.findings.append(
                note("row-total", text, table.name) if is_labelled else warning("source-doubtful", text, table.name)
            )
            for row in np.flatnonzero((source == name) & ~agrees[index]).tolist():
                where = table.place(row, "reported|pups")
                text = f"{where}: the total is {killed[row]:,.10g}, but the sources add up to {rest[index[row]]:,.10g}."
                table.intake.findings.append(warning("total-differs", text, where))
            del series[name]
            break
    _question_sources(table, series)
    return np.isin(source, list(series))


def _question_sources(table: Table, series: dict[str, Array]) -> None:
    species = [prefix for entry in catalog.facts("species").values() for prefix in entry["prefixes"]]
    pattern = re.compile(rf"(?<![^\W\d_])({_NO_HUNT}|{'|'.join(species)})(?![^\W\d_])", re.IGNORECASE)
    doubts = [f"'{name}' may be no hunt of this stock" for name in series if len(series) > 1 and pattern.search(name)]
    for (one, a), (other, b) in combinations(series.items(), 2):
        both = (a > 0) & (b > 0)
        if both.sum() > 4 and np.ptp(a[both]) and (np.abs(np.log(a[both] / b[both])) < 0.1).mean() > 0.9:
            doubts.append(f"'{one}' and '{other}' are so alike that they may be one catch")
    for doubt in doubts:
        text = f"{table.name}: every source is added to the catch, but {doubt}."
        table.intake.findings.append(warning("source-doubtful", text, table.name))
