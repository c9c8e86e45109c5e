"""A simulated stock with a known truth."""

from dataclasses import dataclass, replace

import numpy as np

from ..numerics.distributions import expit
from ..stock.history import AERIAL, Stock
from .likelihood import CORE, Ices, Likelihood

TRUTH = {"initial_population": 440_000.0, "m0": 0.3, "m1plus": 0.125}


@dataclass(frozen=True)
class SimulatedStock:
    """A simulated stock, and its true parameters and numbers by year."""

    stock: Stock
    parameters: dict[str, float]
    pups: dict[int, float]
    total: dict[int, float]


def simulate_stock(seed: int = 1) -> SimulatedStock:
    """Make a simulated stock that grows as its hunt eases, with a survey every five years from 1986.

    Parameters
    ----------
    seed
        The seed of the surveys' errors, whose CV is 12%. The hunt and the truth are the same for every seed.

    Returns
    -------
    SimulatedStock
        The `stock`, and the truth: its `parameters`, and its `pups` and `total` by year.

    Examples
    --------
    >>> from whitecoat.assessment import simulate_stock
    >>> simulated = simulate_stock(seed=1)
    >>> len(simulated.stock.surveys), simulated.stock.advice_year, simulated.parameters["m1plus"]
    (8, 2026, 0.125)
    """
    rng = np.random.default_rng(seed)
    years = np.arange(1960, 2026)
    # The hunt is the same for every seed, so that no seed can hunt the stock out.
    catch = np.interp(years, [1960, 1975, 1990, 2025], [42_000, 26_000, 12_000, 8_000]) * (1 + 0.2 * np.sin(years))
    survey_years = range(1986, 2022, 5)
    ages = np.arange(1, 21)
    stock = Stock(
        name="Simulated stock",
        species="harp",
        simulated=True,
        catches=[(year, round(0.75 * total), round(0.25 * total)) for year, total in zip(years, catch, strict=True)],
        surveys=[(year, 1.0, 1.0) for year in survey_years],
        fecundity=[(1970, 0.88, 0.03), (1995, 0.84, 0.03), (2010, 0.8, 0.04), (2023, 0.82, 0.03)],
        maturity=[
            (first, last, tuple(expit(1.3 * (ages - half)).round(2).tolist()))
            for first, last, half in ((1960, 1990, 5.2), (2005, 2010, 6.2))
        ],
        priors={"initial_population": (600_000, 600_000), "m0": (0.25, 0.15), "m1plus": (0.09, 0.05)},
    )
    truth = Likelihood(stock, Ices()).trajectory(np.array([[TRUTH[name]] for name in CORE]))
    pups, total = (
        dict(zip(truth.years.tolist(), series[:, 0].tolist(), strict=True)) for series in (truth.pups, truth.total)
    )
    surveys = [
        (year, round(pups[year] * rng.normal(1, 0.12)), round(0.12 * pups[year]), AERIAL) for year in survey_years
    ]
    return SimulatedStock(replace(stock, surveys=surveys), dict(TRUTH), pups, total)
