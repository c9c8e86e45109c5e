"""A stock in the folder layout of the ICES working group, as rSPAMM reads it."""

from collections.abc import Iterable
from pathlib import Path

from ..assessment import Stock
from ..inputs.files.grid import SIMULATED_MARK
from ..inputs.stock.working_group import PARAMETER_ORDER


def fits_layout(stock: Stock) -> bool:
    """Whether the layout has a place for all that the ICES model uses of a stock."""
    return bool(stock.catches and stock.fecundity and stock.maturity and not stock.ice_survival)


def write_working_group(folder: Path, stock: Stock) -> None:
    """Write the stock as it was assessed, a new survey included."""
    ages = max(20, *(len(period.mature) for period in stock.maturity))

    def write(name: str, header: str, rows: Iterable[Iterable[float]]) -> None:
        lines = (
            [SIMULATED_MARK] * stock.simulated
            + [header]
            + ["\t".join(f"{value:.10g}" for value in row) for row in rows]
        )
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")

    folder.mkdir()
    write("catch_data.dat", "# year pups adults", stock.catches)
    write(
        "pup_production.dat",
        "# year estimate cv",
        ((s.year, s.estimate, s.se / s.estimate) for s in stock.surveys),
    )
    write("fecundity.dat", "# year F std", stock.fecundity)
    write("wgharp.ogp", "Pstart\tPstop", (period[:2] for period in stock.maturity))
    write(
        "wgharp.ogi",
        "\t".join(["Age", *(f"P{number + 1}" for number in range(len(stock.maturity)))]),
        (
            (age + 1, *(period.mature[min(age, len(period.mature) - 1)] for period in stock.maturity))
            for age in range(ages)
        ),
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
