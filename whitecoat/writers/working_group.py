"""A stock in the folder layout of the ICES working group, as rSPAMM reads it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..assessment import Stock
from ..inputs.files.grid import SIMULATED_MARK
from ..inputs.stock.working_group import PARAMETER_ORDER


def fits_layout(stock: Stock) -> bool:
    """Whether the layout has a place for all that the ICES model uses of a stock."""
    return bool(stock.catches and stock.fecundity and stock.maturity and not stock.ice_survival)


def _two_or_more_periods(stock: Stock) -> Sequence[Any]:
    """rSPAMM cannot load a lone maturity period, so it is written as two with one curve, inside the catch years."""
    if len(stock.maturity) > 1:
        return stock.maturity
    (period,), caught = stock.maturity, (stock.first_year, max(stock.advice_year - 1, stock.first_year + 1))
    first, last = max(period.first_year, caught[0]), min(period.last_year, caught[1])
    first, last = (first, last) if last - first > 1 else caught
    return period._replace(first_year=first, last_year=first), period._replace(first_year=last, last_year=last)


def write_working_group(folder: Path, stock: Stock, remark: str = "") -> None:
    """Write the stock as it was assessed, a new survey included, with any remark above its surveys."""
    periods = _two_or_more_periods(stock)
    ages = max(20, *(len(period.mature) for period in periods))

    def write(name: str, header: str, rows: Iterable[Iterable[float]]) -> None:
        lines = (
            [SIMULATED_MARK] * stock.simulated
            + [header]
            + ["\t".join(f"{value:.10g}" for value in row) for row in rows]
        )
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")

    folder.mkdir()
    write("catch_data.dat", "# year pups adults", stock.catches)
    write(
        "pup_production.dat",
        f"# {' '.join(remark.split())}\n" * bool(remark) + "# year estimate cv",
        ((s.year, s.estimate, s.se / s.estimate) for s in stock.surveys),
    )
    write("fecundity.dat", "# year F std", stock.fecundity)
    write("wgharp.ogp", "Pstart\tPstop", (period[:2] for period in periods))
    write(
        "wgharp.ogi",
        "\t".join(["Age", *(f"P{number + 1}" for number in range(len(periods)))]),
        ((age + 1, *(period.mature[min(age, len(period.mature) - 1)] for period in periods)) for age in range(ages)),
    )
    write(
        "priors.dat",
        "# mean and SD of the initial size, M1+ and M0",
        (stock.priors[name] for name in PARAMETER_ORDER),
    )
    write(
        "initial_values.dat",
        "# initial size, M1+ and M0",
        ([stock.start.get(name, stock.priors[name][0])] for name in PARAMETER_ORDER),
    )
