"""The pups that poor ice spares, from a stock's table of ice survival."""

import numpy as np

from ..findings import Finding, warning
from ..numerics.arrays import Floats
from .history import Stock


def ice_survival(stock: Stock, years: Floats) -> Floats:
    """Give the share of pups that survive poor ice; it is 1 in a year that the table does not list."""
    listed = dict(stock.ice_survival)
    return np.array([listed.get(year, 1.0) for year in years.tolist()])


def ice_findings(stock: Stock) -> list[Finding]:
    """Say so if the table of ice survival stops short of the catches."""
    if stock.ice_survival and (last := stock.ice_survival[-1].year) < stock.advice_year - 1:
        return [
            warning(
                "ice-table-ends",
                f"The table of ice survival ends in {last}, so no pup is lost to poor ice after that year.",
                "ice_survival",
            )
        ]
    return []
