"""What is known of fecundity: its observations with their SDs, and the covariates that may drive it."""

import numpy as np

from ..errors import StockError
from ..numerics.arrays import Floats
from ..numerics.distributions import expit
from ..stock.history import Fecundity, Stock
from ..stock.reproduction import pregnancy_rates
from .results import Driver
from .settings import Covariate

FEWEST_VALUES = 5


def uses_samples(stock: Stock) -> bool:
    """Whether fecundity and maturity come from pregnancy samples."""
    return not (stock.fecundity and stock.maturity)


def observed_fecundity(stock: Stock, usual_sd: float) -> list[Fecundity]:
    """Give the fecundities up to the advice year: the stock's own, or the oldest age's pregnancy with a binomial SD."""
    rows = [row._replace(sd=row.sd or usual_sd) for row in stock.fecundity]
    if uses_samples(stock):
        oldest = max(row.age for row in stock.pregnancy if row.sampled)
        rows = []
        for year, _, sampled, pregnant in (row for row in stock.pregnancy if row.sampled and row.age == oldest):
            share = (pregnant + 2) / (sampled + 4)  # Agresti and Coull's, so that a sample of all or none has an SD
            rows.append(Fecundity(year, pregnant / sampled, float(np.sqrt(share * (1 - share) / sampled))))
    return [row for row in rows if row.year <= stock.advice_year]


def sampled_maturity(stock: Stock, years: Floats, ages: int) -> Floats:
    """Give maturity [year, age] as each age's smoothed pregnancy over the oldest age's, and at most 1."""
    rates = pregnancy_rates(stock, years)
    smooth = expit(rates.logit) @ rates.spread_over(ages)
    return np.minimum(smooth / smooth[:, -1:], 1)


def standardised(covariate: Covariate, years: Floats, start_year: int, advice_year: int) -> tuple[Driver, Floats]:
    """Give how a covariate is used, and its value in SDs from its mean in each year."""
    known = {year + covariate.lag: value for year, value in sorted(covariate.values)}
    if len(known) < len(covariate.values) or not np.isfinite(list(known.values())).all():
        raise StockError(f"The covariate {covariate.name} repeats a year, or holds a value that is no number.")
    fitted = {year: value for year, value in known.items() if start_year < year <= advice_year}
    values = np.array(list(fitted.values()))
    if len(values) < FEWEST_VALUES or not np.ptp(values):
        raise StockError(
            f"The covariate {covariate.name} has {len(values)} values that act from {start_year + 1} to {advice_year}. "
            f"It needs at least {FEWEST_VALUES}, and not all alike."
        )
    mean, sd, last = float(values.mean()), float(values.std(ddof=1)), max(known)
    rule = covariate.future
    future = {"mean": mean, "last": known[last]}[rule] if isinstance(rule, str) else rule
    series = np.array([known.get(year, future if year > last else mean) for year in years.tolist()])
    driver = Driver(
        covariate.name,
        covariate.source,
        covariate.lag,
        min(fitted),
        max(fitted),
        mean,
        sd,
        tuple(year for year in range(start_year + 1, last) if year not in known),
        last,
        rule if isinstance(rule, str) else "given",
        float(future),
    )
    return driver, (series - mean) / sd * (years > start_year)
