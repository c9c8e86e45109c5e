"""Naming the cell of each value in a stock that is hard to believe."""

from ..assessment import Stock, Suspect, suspect_values
from ..findings import Finding, warning
from ..inputs.intake import Intake
from ..inputs.stock.reading import weak_priors


def question_stock(stock: Stock, intake: Intake) -> list[Finding]:
    """Question a stock that has just been read."""
    as_listed = {table: [key[1] for key in intake.places if key[0] == table] for table in ("surveys", "fecundity")}
    findings = []
    for suspect in suspect_values(stock, weak_priors(stock, intake), as_listed):
        where = _place(suspect, stock, intake)
        findings.append(warning(suspect.code, f"{where}: {suspect.text}", where))
    return findings


def _place(suspect: Suspect, stock: Stock, intake: Intake) -> str:
    wanted = (suspect.table, *suspect.key)
    cells = (place for key, place in intake.places.items() if key[: len(wanted)] == wanted)
    cell = next(cells, None)
    if cell is None:
        return f"{stock.name}, {suspect.table}"
    return cell(suspect.column) if suspect.key else cell(suspect.column, whole_column=True)
