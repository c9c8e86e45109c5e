"""Reference points, the stock's zone, and the ICES test of a data-rich stock."""

from dataclasses import dataclass

from ..numerics.arrays import Members
from ..numerics.uncertainty import Estimate
from ..population.fitted import Fit
from ..stock.history import Stock

LEVELS = {"n70": 0.7, "n50": 0.5, "nlim": 0.3}
ZONES = ("above N70", "between N50 and N70", "between Nlim and N50", "under Nlim")


@dataclass(frozen=True, kw_only=True)
class Status:
    """Where the stock's total stands in `year`. Nmax is the largest total so far, and K the model's own limit."""

    year: int
    zone: str
    nmax_year: int
    nmax: Estimate
    n70: Estimate
    n50: Estimate
    nlim: Estimate
    depletion: Estimate
    chance_under: dict[str, float]
    carrying_capacity: Estimate | None
    generation_time: float | None
    r_max: Estimate | None
    data_rich: bool
    data_gaps: tuple[str, ...]


def zone_of(share: float) -> str:
    """Name the zone of a stock that is at some share of its reference size."""
    return ZONES[sum(share < level for level in LEVELS.values())]


def largest_size(fit: Fit, with_pups: bool, through: str = "advice-year") -> tuple[int, Members]:
    """Give the year in which the estimated abundance peaks, and the abundance then."""
    sizes = fit.history.size(with_pups)[: None if through == "advice-year" else -1]
    row = int(fit.spread.centre(sizes).argmax())
    return fit.history.first_year + row, sizes[row]


def stock_status(fit: Fit, with_pups: bool, nmax_through: str = "advice-year") -> Status:
    """Set the present total against 70, 50 and 30% of the largest."""
    spread, now = fit.spread, fit.history.size(with_pups)[-1]
    nmax_year, nmax = largest_size(fit, with_pups, nmax_through)
    depletion = float(spread.centre(now) / spread.centre(nmax))
    capacity, growth_limit, gaps = fit.carrying_capacity(with_pups), fit.growth_limit(), data_gaps(fit.stock)
    points = {name: spread.estimate(level * nmax) for name, level in LEVELS.items()}
    return Status(
        year=fit.stock.advice_year,
        zone=zone_of(depletion),
        nmax_year=nmax_year,
        nmax=spread.estimate(nmax),
        n70=points["n70"],
        n50=points["n50"],
        nlim=points["nlim"],
        depletion=spread.estimate(now / nmax),
        chance_under={name: float(spread.chance_under(now / nmax, level)) for name, level in LEVELS.items()},
        carrying_capacity=None if capacity is None else spread.estimate(capacity),
        generation_time=fit.generation_time(),
        r_max=None if growth_limit is None else spread.estimate(growth_limit),
        data_rich=not gaps,
        data_gaps=tuple(gaps),
    )


def data_gaps(stock: Stock) -> list[str]:
    """List how a stock falls short of data-rich.

    That takes three surveys over ten years or more, at most five years apart, with the last survey and the
    last reproductive data at most five years old. As in the working group, age is counted from the last catch year.
    """
    years = sorted({survey.year for survey in stock.surveys})
    run = years[-1:]
    for year in reversed(years[:-1]):
        if run[-1] - year > 5:
            break
        run.append(year)
    gaps = []
    if len(run) < 3 or run[0] - run[-1] < 10:
        gaps.append(
            f"the latest surveys ({', '.join(map(str, years[-3:]))}) are not three or more over ten "
            "years, at most five years apart"
        )
    latest = {
        "survey": years[-1],
        "reproductive sample": max((row.year for row in (*stock.fecundity, *stock.pregnancy)), default=years[-1]),
    }
    return gaps + [
        f"the last {what} ({year}) is over five years old"
        for what, year in latest.items()
        if stock.advice_year - 1 - year > 5
    ]
