"""Naming the parts of a stock that were read, but that an assessment does not use."""

from typing import Any

from ..assessment import Stock
from ..errors import listing
from ..findings import note, warning
from ..inputs.intake import Intake
from ..inputs.stock.tables import TABLES

_REMOVALS = {"surveys", "catches", "removals", "losses"}
_BIRTHS = {"fecundity", "maturity", "pregnancy"}
TABLES_USED = {
    "ices": {*_REMOVALS, *_BIRTHS, "ice_survival", "priors"},
    "state-space": {*_REMOVALS, *_BIRTHS, "ice_survival", "priors"},
    "dfo2016": {*_REMOVALS, "pregnancy", "ice_survival"},
    "roff-bowen": {*_REMOVALS, *_BIRTHS, "catch_at_age"},
    "ipm": {*_REMOVALS, "pregnancy", "age_samples", "climate", "ice"},
}
WITH_STOCK_PRIORS = [name for name, tables in TABLES_USED.items() if "priors" in tables]
# The priors that only an extension of the ICES model has, by the setting that turns it on.
EXTRA_PRIORS = {"extra_variance": "extra_cv", "survey_bias": "bias", "density_dependence": "crowding_limit"}
YEARLY = [name for name in TABLES if name not in ("priors", "ice_cover")]


def account_for_cut(whole: Stock, cut: Stock, year: int, intake: Intake) -> None:
    """Say what the setting 'through' left out."""
    lost = {name: len(getattr(whole, name)) - len(getattr(cut, name)) for name in YEARLY}
    if whole == cut:
        text = f"The setting through (--through) has no effect: the stock has no data after {year}."
        intake.findings.append(warning("setting-unused", text, "through"))
    else:
        rows = listing((f"{count:,} of {name}" for name, count in lost.items() if count), len(lost))
        intake.findings.append(note("rows-cut", f"Rows after {year} are left out: {rows or 'none'}.", "through"))


def account_for_model(stock: Stock, name: str, model: Any, intake: Intake) -> None:
    """Name the tables and priors that a model has no use for."""
    used = set(TABLES_USED[name])
    if getattr(model, "steady_pregnancy", None):
        used -= _BIRTHS
    elif "fecundity" in used:
        used -= {"pregnancy"} if stock.fecundity and stock.maturity else {"fecundity", "maturity"}
    own_priors = [key[1] for key in intake.places if key[0] == "priors"]
    unused = [table for table in YEARLY if getattr(stock, table) and table not in used]
    if "priors" in used:
        unused += [
            f"the prior for {prior}"
            for on, prior in EXTRA_PRIORS.items()
            if prior in own_priors and not getattr(model, on)
        ]
    else:
        unused += ["priors"] * bool(own_priors)
    if unused:
        text = f"Of the stock's tables, the {name} model does not use {listing(unused, len(unused))}."
        intake.findings.append(note("table-unused", text, stock.name))
    for source in dict.fromkeys(row.source for row in stock.removals if stock.losses):
        caught = min((row.year for row in stock.removals if row.source == source and row.reported), default=9999)
        if (known := min((row.first_year for row in stock.losses if row.source == source), default=9999)) > caught:
            text = (
                f"The losses have no row for {source}{f' before {known}' * (known < 9999)}, so none of its kill is "
                "lost."
            )
            intake.findings.append(warning("losses-missing", text, f"{stock.name}, losses"))
    if unknown := [key for key in stock.model_settings if key not in TABLES_USED]:
        text = f"stock.toml: there is no model '{unknown[0]}', so its settings have no effect."
        intake.findings.append(warning("setting-unused", text, f"stock.toml, models.{unknown[0]}"))
