"""The 13-age Leslie model of Leaper & Matthews, eq. 1-7, on which their robustness trials run."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import StockError
from ..numerics.arrays import Floats, Members, blank_series, positive_part
from ..numerics.distributions import expit
from ..numerics.uncertainty import DeltaMethod
from ..population.cohorts import TINY, Trajectory, grow_older, stable_numbers, take
from ..population.fitted import Fit, Future
from ..population.optimum import SHORTFALL_WEIGHT, find_optimum
from ..stock.history import Stock
from ..stock.removals import Harvest, Removals
from ..stock.reproduction import pregnancy_rates
from ..stock.surveys import survey_arrays

NAMES = ("m", "s", "gamma")
AGES = 12  # besides the pups


@dataclass(frozen=True, kw_only=True)
class Leslie:
    """The model starts in `start_year`, and uses pregnancy samples through `pregnancy_until`.

    γ, the ratio of pup to adult mortality, lies in `gamma`; equal ends fix it.
    """

    start_year: int
    pregnancy_until: int
    gamma: tuple[float, float] = (3.0, 3.0)


def run(
    values: Members, start: tuple[int, Members, Members], kills: Floats, births: Floats, factors: Floats
) -> Trajectory:
    """Step on from (year, pups, numbers at age) by eq. 1.

    `kills` is [pups or 1+, year], with members last if they differ; `births` is [year, age]; and `factors`
    is the pair [pups or 1+, year] by which natural mortality has changed (eq. 6-7).
    """
    (mortality, _, gamma), (year, first_pups, numbers) = values, start
    pups, one_plus, shortfall = blank_series(3, kills.shape[1] + 1, like=numbers)
    pups[0], one_plus[0] = first_pups, numbers.sum(axis=0)
    survival = {
        pair: (np.exp(-gamma * mortality * pair[0]), np.exp(-mortality * pair[1]))
        for pair in set(map(tuple, factors.T.tolist()))
    }
    for y in range(kills.shape[1]):
        pup_survival, older_survival = survival[factors[0, y], factors[1, y]]
        (pups_left, pups_short), (older_left, older_short) = take(kills[0, y], pups[y]), take(kills[1, y], one_plus[y])
        spared, recruits = older_left / (one_plus[y] + TINY), pups_left * pup_survival
        pups[y + 1], shortfall[y] = spared * (births[y] @ numbers), pups_short + older_short
        numbers = grow_older(numbers * (spared * older_survival), recruits)
        one_plus[y + 1] = older_left * older_survival + recruits
    return Trajectory(year, pups, one_plus, shortfall, numbers)


class History:
    """A stock's catches and births as the Leslie model takes them, through `last_year`."""

    def __init__(self, stock: Stock, model: Leslie, last_year: int) -> None:
        if not stock.first_year < model.start_year < stock.advice_year:
            raise StockError(f"The Leslie model needs catches from before {model.start_year}, and after.")
        self.model, killed, split = model, Removals.of(stock).killed, model.start_year - stock.first_year
        self.early_kills, self.kills = killed[:, : split + 1], killed[:, split:]
        early = replace(stock, pregnancy=[row for row in stock.pregnancy if row.year <= model.pregnancy_until])
        # The paper's rates are a smooth throughout. A seal of age a gives birth a year later, at age a + 1.
        rates = pregnancy_rates(early, np.arange(model.start_year, last_year) + 1)
        self.births = (expit(rates.logit) @ rates.spread_over(AGES + 1) / 2)[:, 1:]

    def start(self, values: Members) -> tuple[int, Members, Members]:
        """Build the first year's seals from the earlier cohorts, each s times its pup catch (eq. 5).

        Before the first recorded catch, the catches are taken to have been at their early mean.
        """
        mortality, selection, gamma = values
        survival, escaped = np.exp(-mortality), (selection - 1) * np.exp(-gamma * mortality)
        usual_pups, usual_older = self.early_kills[:, :-1].mean(axis=1)
        # The steady stock under those catches: N = recruits + (N − catch) × survival.
        recruits = escaped * usual_pups
        size = take(usual_older * survival, recruits)[0] / (1 - survival)
        numbers = stable_numbers(size, positive_part(1 - recruits / size), AGES)
        for pup_kill, kill in self.early_kills[:, :-1].T:
            size = numbers.sum(axis=0)
            numbers = grow_older(numbers * (take(kill, size)[0] / size * survival), escaped * pup_kill)
        return self.model.start_year, selection * self.early_kills[0, :-1].mean(), numbers

    def trajectory(self, values: Members, kills: Floats | None = None, factors: Floats | None = None) -> Trajectory:
        """Run from the start, under the recorded kills or others."""
        kills = self.kills if kills is None else kills
        return run(
            values, self.start(values), kills, self.births, np.ones(kills.shape[:2]) if factors is None else factors
        )

    def bounds(self) -> tuple[Floats, Floats]:
        """Give the lower and upper bounds of m, s and γ."""
        return np.array([0.005, 1.05, self.model.gamma[0]]), np.array([0.3, 20.0, self.model.gamma[1]])

    def residuals(
        self, values: Members, years: Floats, pups: Floats, se: Floats, kills: Floats | None = None
    ) -> Members:
        """Give the misfits of eq. 4, and a penalty for not supplying the recorded catches."""
        found = self.trajectory(values, kills)
        recorded = found.shortfall[: self.kills.shape[1]].sum(axis=0)
        return np.vstack([(found.pups[years - self.model.start_year] - pups) / se, SHORTFALL_WEIGHT * recorded])


class LeslieFit(Fit):
    """The Leslie model at its maximum likelihood, with γ at the middle of its range."""

    model = "leslie"

    def __init__(self, stock: Stock, settings: Leslie, near: Fit | None = None) -> None:
        surveys = [survey for survey in stock.surveys if survey.year > settings.start_year]
        self.stock, self.spread, self.removals = replace(stock, surveys=surveys), DeltaMethod(), Removals.of(stock)
        self.past, gamma = History(stock, settings, stock.advice_year), sum(settings.gamma) / 2
        years, pups, se = survey_arrays(surveys)

        def with_gamma(values: Members) -> Members:
            return np.vstack([values, np.full(values.shape[1], gamma)])

        starts = np.array([[0.05, 0.07, 0.06], [3.0, 3.5, 5.0]]) if near is None else near.as_start(NAMES[:2])
        found = find_optimum(
            NAMES[:2],
            lambda values: self.past.residuals(with_gamma(values), years, pups, se),
            lambda values: self.past.trajectory(with_gamma(values)),
            starts,
            *(bound[:2] for bound in self.past.bounds()),
        )
        self.members, self.convergence, self.findings = with_gamma(found.members), found.convergence, found.findings
        self.parameters, self.history = dict(zip(NAMES, self.members, strict=True)), self.past.trajectory(self.members)

    def project(self, harvest: Harvest, future: Future) -> Trajectory:
        kills, start = (
            self.removals.future_kill(harvest),
            (self.stock.advice_year, self.history.pups[-1], self.history.numbers),
        )
        factors = np.outer([future.pup_mortality, future.mortality], np.ones(kills.shape[1]))
        return run(self.members, start, kills, np.tile(self.past.births[-1], (kills.shape[1], 1)), factors)
