"""The climate and ice series of the fitted years, and the filling of their gaps."""

from dataclasses import dataclass

import numpy as np

from ..errors import StockError
from ..findings import Finding, limit, warning
from ..numerics.arrays import Floats
from ..stock.history import Stock
from .settings import Fill, Ipm

RECENT_YEARS = 10
FILLS: dict[Fill, str] = {
    "average": "average (0)",
    "recent": f"the mean of the last {RECENT_YEARS} measured years",
    "better": "1 SD better than average",
    "poorer": "1 SD poorer than average",
    # The hazard of poor ice is next to nothing until about 2 SD, so ±1 SD alone would reassure falsely.
    "poorest": "the poorest measured year",
}


@dataclass(frozen=True)
class Covariates:
    """The series as measured, with NaN in their gaps. They are laid out as in `Observations`."""

    climate: Floats
    ice: Floats
    ice_names: tuple[str, ...]

    def filled(self, fill: Fill) -> tuple[Floats, Floats]:
        """Give the climate and the ice with no gaps. A poor year has little ice and a high climate index."""
        ice = self.ice.copy()
        for series in ice.T:
            series[:] = _filled(series, fill, poor=-1)
        return _filled(self.climate, fill, poor=1), ice


def _filled(series: Floats, fill: Fill, poor: int) -> Floats:
    known = series[np.isfinite(series)]
    if fill == "average" or not len(known):
        return np.nan_to_num(series)
    spread = known.std(ddof=1) if len(known) > 1 else 0.0
    values = {
        "recent": known[-RECENT_YEARS:].mean(),
        "better": -poor * spread,
        "poorer": poor * spread,
        "poorest": poor * (poor * known).max(),
    }
    return np.nan_to_num(series, nan=values[fill])


def spans(years: Floats) -> str:
    """Write years in order as runs.

    >>> spans(np.array([1951, 1952, 1953, 2023]))
    '1951-1953, 2023'
    """
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _series(known: dict[int, float], years: Floats, what: str, model: Ipm, findings: list[Finding]) -> Floats:
    values = np.array([known.get(year, np.nan) for year in years.tolist()])
    if len(missing := years[np.isnan(values)]):
        lack = f"The {what} has no value for {spans(missing)}"
        if not model.fill_covariates:
            raise StockError(f"{lack}. Add them, or set fill_covariates to take them as average.")
        if len(missing) == len(years) and model.fill_with != "average":
            raise StockError(f"{lack}, so there is no measured year for fill_with to go by.")
        findings.append(
            warning("covariate-filled", f"{lack}; those years are taken as {FILLS[model.fill_with]}.", what)
        )
    return values


def covariates(stock: Stock, model: Ipm, years: Floats, findings: list[Finding]) -> Covariates:
    """Arrange a stock's climate and ice, and say what is missing."""
    climate: Floats = np.zeros(len(years))
    if stock.climate:
        climate = _series(dict(stock.climate), years - 1, "climate index", model, findings)
    else:
        text = (
            "The stock has no climate index, so the climate's effect is off. 'whitecoat fetch northwest-atlantic' "
            "gets one."
        )
        findings.append(limit("covariate-off", text, "climate"))
    names = tuple(dict.fromkeys(model.area_ice.values())) if stock.ice else ()
    if not stock.ice:
        text = (
            "The stock has no ice anomalies, so the effect of poor ice is off. 'whitecoat fetch northwest-atlantic' "
            "gets a stand-in."
        )
        findings.append(limit("covariate-off", text, "ice"))
    known = {name: {row.year: row.anomaly for row in stock.ice if row.area.lower() == name} for name in names}
    if not all(known.values()):
        raise StockError(f"The ice table needs the areas {' and '.join(names)}.")
    ice = np.zeros((len(years) - 1, len(names)))
    for series, name in zip(ice.T, names, strict=True):
        series[:] = _series(known[name], years[:-1], f"ice anomaly of the {name}", model, findings)
    if model.fill_with != "average" and np.isfinite(climate.sum() + ice.sum()):
        text = "The model setting fill_with has no effect: no year of ice or climate is missing."
        findings.append(warning("setting-unused", text, "fill_with"))
    return Covariates(climate, ice, names)
