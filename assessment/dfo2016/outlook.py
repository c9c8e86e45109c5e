"""Whether the settings for the future suit a stock as it is now cut or extended."""

from dataclasses import replace
from typing import Any

from ..errors import StockError
from ..findings import Finding, warning
from ..stock.history import Stock
from ..stock.removals import BACKGROUND_YEARS, Removals
from .settings import Dfo2016


def suited_to(stock: Stock, settings: Dfo2016) -> tuple[Dfo2016, list[Finding]]:
    """Give the settings without what they know of later years than the stock does, and say what does not suit."""
    removals, reading = Removals.of(stock), settings.in_force()
    if settings.responsive_source not in ("", *removals.sources):
        raise StockError(f"The responsive source '{settings.responsive_source}' is not among the removals.")
    findings, last = [], stock.advice_year - 1
    responds = bool(settings.responsive_source) and removals.quota is not None
    if reading.responsive_pup_share is not None and not responds:
        text = "The model setting responsive_pup_share has no effect: it needs a responsive_source and a quota_source."
        findings.append(warning("setting-unused", text, "responsive_pup_share"))
    if settings.future_as_of in (None, last):
        return settings, findings
    from_data: dict[str, Any] = {"future_ice": (), "food_factors": (), "future_pregnancy": "recent"}
    if responds:
        landed = removals.reported[removals.sources.index(settings.responsive_source)].sum(axis=0)
        from_data["responsive_catch"] = float(landed[-BACKGROUND_YEARS:].mean())
    values = vars(settings) | vars(reading)
    dated = [name for name in from_data if values[name] and _is_noted(stock, name, values[name])]
    if not dated:
        return settings, findings
    source = f"The stock's {', '.join(dated)} come from data through {settings.future_as_of}"
    if last > (settings.future_as_of or 0):
        text = f"{source}, and are still used, though its catches run to {last}. Renew them, and future_as_of."
        return settings, [*findings, warning("future-outdated", text, "future_as_of")]
    text = (
        f"{source}, so they are not used: the future is as in the {BACKGROUND_YEARS} years to {last}. The model "
        f"setting future_as_of = {last} keeps them."
    )
    return replace(settings, **{name: from_data[name] for name in dated}), [
        *findings,
        warning("setting-unused", text, "future_as_of"),
    ]


def _is_noted(stock: Stock, name: str, value: Any) -> bool:
    """Tell a value of the stock's own notes from one that was given for this run, which always holds."""
    notes = stock.model_settings.get("dfo2016", {})
    noted = notes.get(name, notes.get("authors", {}).get(name))
    return bool(value == (tuple(noted) if isinstance(noted, list) else noted))
