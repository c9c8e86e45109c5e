"""The year in hunting periods, by Pope's approximation: Roff & Bowen 1981, eq. 13-15."""

from dataclasses import dataclass, field

import numpy as np

from ..errors import StockError
from ..numerics.arrays import Floats, Members, blank_series
from ..population.cohorts import TINY, Trajectory, grow_older, take
from ..stock.history import Stock
from ..stock.removals import Removals
from ..stock.reproduction import birth_schedule


@dataclass(frozen=True, kw_only=True)
class RoffBowen:
    """The 1981 model. The bundled models/roff-bowen.toml and the 1981 stock hold the published settings.

    Attributes
    ----------
    pup_mortality_ratio
        M0 / M: the paper tries 1 and 3.
    start_year, ages, age_distributions
        The first year, and which of the named age distributions it has. With none, ages fall off as survival does.
    cohort_ratios
        (cohort, its share of itself and the next cohort in age samples, seals sampled).
    steady_pregnancy, trending_pregnancy, pregnancy_years
        Rates by age that stand in for the stock's own: constant, or to be given a trend.
    """

    pup_months: tuple[float, ...]
    older_months: tuple[float, ...]
    source_periods: dict[str, tuple[int, int]]
    pup_mortality_ratio: float = 1.0
    start_year: int = 0
    ages: str = ""
    age_distributions: dict[str, tuple[float, ...]] = field(default_factory=dict)
    cohort_ratios: tuple[tuple[int, float, float], ...] = ()
    steady_pregnancy: dict[int, float] = field(default_factory=dict)
    trending_pregnancy: dict[int, tuple[float, ...]] = field(default_factory=dict)
    pregnancy_years: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if self.ages not in self.age_distributions and (self.ages or self.age_distributions):
            raise StockError(
                f"The age distribution '{self.ages}' is not among the stock's: "
                f"{', '.join(self.age_distributions) or 'it has none'}."
            )
        if sum(self.pup_months) != 12 or sum(self.older_months) != 12 or not 0 < self.pup_mortality_ratio <= 10:
            raise StockError(
                "The hunting periods must add up to 12 months, and the pup mortality ratio be above 0 and at most 10."
            )

    def by_period(self, removals: Removals, killed: Floats) -> tuple[Floats, Floats]:
        """Share kills [source, pups or 1+, year] among the periods, as [year, period] for pups and for older seals."""
        periods = np.array([self.source_periods.get(source, (0, 0)) for source in removals.sources])
        pups, older = (
            killed[:, k].T @ np.eye(len(months))[periods[:, k]]
            for k, months in enumerate((self.pup_months, self.older_months))
        )
        return pups, older


def pregnancy(stock: Stock, model: RoffBowen, years: Floats, ages: int) -> Floats:
    """Give pregnancy as [year, age]. A trend is a line on the arcsine scale, held after its last year."""
    if not model.steady_pregnancy:
        observed, weights, maturity = birth_schedule(stock, years, ages)
        return (weights @ observed)[:, None] * maturity
    rates, oldest = np.zeros((len(years), ages)), max(model.steady_pregnancy)
    for age, rate in model.steady_pregnancy.items():
        rates[:, age - 1 : None if age == oldest else age] = rate
    for age, seen in model.trending_pregnancy.items():
        line = np.polyfit(model.pregnancy_years, np.arcsin(np.sqrt(seen)), 1)
        trend = np.sin(np.clip(np.polyval(line, np.minimum(years, max(model.pregnancy_years))), 0, np.pi / 2)) ** 2
        rates[:, age - 1] = np.minimum(trend, model.steady_pregnancy[oldest])
    return rates


def _through_the_year(
    numbers: Members, mortality: Members, months: tuple[float, ...], kills: Floats, by_age: Floats | None
) -> tuple[Members, Members]:
    """Take each period's catch at its middle (eq. 15), by the given shares at age or else pro rata."""
    shortfall = np.zeros_like(mortality)
    for length, kill in zip(months, kills, strict=True):
        half = np.exp(-mortality * length / 24)
        numbers = numbers * half
        if kill:
            shares = numbers / (numbers.sum(axis=0) + TINY) if by_age is None else by_age[:, None]
            numbers, short = take(kill * shares, numbers)
            shortfall = shortfall + (short * shares).sum(axis=0)
        numbers = numbers * half
    return numbers, shortfall


def run(
    model: RoffBowen,
    mortality: Members,
    start: tuple[int, Members],
    rates: Floats,
    kills: tuple[Floats, Floats],
    at_age: dict[int, Floats],
) -> tuple[Trajectory, Members]:
    """Step on from (year, numbers at age). Also give each cohort's share of itself and the next, at ages 2 and 1."""
    year, numbers = start
    pups, one_plus, shortfall, ratios = blank_series(4, len(rates), like=numbers)
    for y, rate in enumerate(rates):
        pups[y], one_plus[y], ratios[y] = (
            rate @ numbers / 2,
            numbers.sum(axis=0),
            numbers[1] / (numbers[0] + numbers[1] + TINY),
        )
        if y == len(rates) - 1:
            break
        recruits, pups_short = _through_the_year(
            pups[y : y + 1], model.pup_mortality_ratio * mortality, model.pup_months, kills[0][y], None
        )
        survivors, older_short = _through_the_year(
            numbers, mortality, model.older_months, kills[1][y], at_age.get(year + y)
        )
        numbers, shortfall[y] = grow_older(survivors, recruits[0]), pups_short + older_short
    return Trajectory(year, pups, one_plus, shortfall, numbers), ratios[2:]
