"""The likelihood of cohort ratios and pup estimates over M and initial pups: Roff & Bowen 1981, eq. 10."""

from dataclasses import replace

import numpy as np

from ..errors import StockError
from ..findings import warning
from ..numerics.arrays import Floats, Members
from ..numerics.uncertainty import DeltaMethod
from ..population.cohorts import Trajectory, generation_time
from ..population.fitted import Fit, Future
from ..population.optimum import SHORTFALL_WEIGHT, find_optimum
from ..stock.history import Stock
from ..stock.removals import BACKGROUND_YEARS, Harvest, Removals
from ..stock.surveys import survey_arrays
from .dynamics import RoffBowen, pregnancy, run
from .results import LikelihoodSurface

NAMES = ("m", "initial_pups")
AGES = 20
GRID = 61
REACH = 5.0  # standard errors


class RoffBowenFit(Fit):
    """The model at its maximum likelihood."""

    model = "roff-bowen"

    def __init__(self, stock: Stock, settings: RoffBowen) -> None:
        self.start_year = max(settings.start_year, stock.first_year)
        surveys = [survey for survey in stock.surveys if survey.year >= self.start_year]
        self.ratios = np.array(
            [row for row in settings.cohort_ratios if self.start_year <= row[0] <= stock.advice_year - 2]
        ).reshape(-1, 3)
        if not surveys or len(surveys) + len(self.ratios) < 2:
            raise StockError(f"The model needs a pup estimate from {self.start_year} on, and two observations in all.")
        if settings.ages and self.start_year > settings.start_year:
            raise StockError(f"The age distribution is for {settings.start_year}, before the first catch.")
        self.stock, self.settings, self.spread, self.removals = (
            replace(stock, surveys=surveys),
            settings,
            DeltaMethod(),
            Removals.of(stock),
        )
        # Catches by age go with the classes of the starting ages; otherwise the oldest class is spread out.
        given = settings.age_distributions.get(settings.ages, ())
        self.ages = (
            len(given)
            if given and stock.catch_at_age
            else max([AGES, len(given), *(len(p.mature) for p in stock.maturity)])
        )
        full = pregnancy(
            stock,
            settings,
            np.arange(self.start_year, stock.advice_year + 1),
            max([self.ages, AGES, *(len(p.mature) for p in stock.maturity)]),
        )
        self.rates = np.column_stack([full[:, : self.ages - 1], full[:, -1]])
        self.kills = settings.by_period(
            self.removals, self.removals.by_source[:, :, self.start_year - stock.first_year :]
        )
        self.at_age = self._catch_shares()
        typical = float(np.mean([survey.estimate for survey in surveys]))
        starts = np.array([(m, times * typical) for m in (0.05, 0.1) for times in (0.8, 1.5, 6)]).T
        found = find_optimum(
            NAMES,
            self.residuals,
            lambda values: self._run(values)[0],
            starts,
            np.array([1e-3, 1.0]),
            np.array([0.5, 1e3 * typical]),
        )
        self.members, self.convergence = found.members, found.convergence
        self.parameters, self.history = dict(zip(NAMES, self.members, strict=True)), self._run(self.members)[0]
        count, chi2 = len(surveys) + len(self.ratios), 2 * (found.convergence.objective or 0)
        self.findings = (
            *found.findings,
            *[
                warning(
                    "surveys-scatter",
                    f"The model misses its data by far more than their SEs (χ² = {chi2:.0f} from {count}), so its "
                    "intervals are too narrow.",
                    "surveys",
                )
            ]
            * (chi2 > 3 * count),
        )
        start = f"the {settings.ages} age distribution" if settings.ages else "ages that fall off as survival does"
        self.assumptions = (
            f"It starts in {self.start_year} with {start}, and has "
            f"M0 = {settings.pup_mortality_ratio:g} M and {len(self.ratios)} cohort ratios. Catches of older "
            f"seals were taken by age in {len(self.at_age)} years, "
            "and pro rata in the rest. It has no loss of pups to poor ice.",
        )

    def _catch_shares(self) -> dict[int, Floats]:
        shares: dict[int, Floats] = {}
        for row in (row for row in self.stock.catch_at_age if row.age and row.animals):
            shares.setdefault(row.year, np.zeros(self.ages))[min(row.age, self.ages) - 1] += row.animals
        return {year: animals / animals.sum() for year, animals in shares.items()}

    def _run(self, values: Members) -> tuple[Trajectory, Members]:
        mortality, pups = values
        given = np.array(self.settings.age_distributions.get(self.settings.ages, [1.0]))
        tail = np.exp(-mortality * np.arange(self.ages - len(given) + 1)[:, None])
        tail[:-1] *= 1 - np.exp(-mortality)
        numbers = np.vstack([given[:-1, None] * np.ones_like(mortality), given[-1] * tail])
        numbers = numbers * (pups / (self.rates[0] @ numbers / 2))
        return run(self.settings, mortality, (self.start_year, numbers), self.rates, self.kills, self.at_age)

    def residuals(self, values: Members) -> Members:
        """Give each observation's misfit in its own SE, and the penalty for catches not supplied."""
        found, ratios = self._run(values)
        year, estimate, se = survey_arrays(self.stock.surveys)
        cohort, share, sampled = self.ratios.T
        return np.vstack(
            [
                (found.pups[year - self.start_year] - estimate) / se,
                (ratios[cohort.astype(int) - self.start_year] - share[:, None])
                / np.sqrt(share * (1 - share) / sampled)[:, None],
                SHORTFALL_WEIGHT * found.shortfall.sum(axis=0),
            ]
        )

    def _project(self, mortality: Members, numbers: Members, harvest: Harvest) -> Trajectory:
        removals, years = self.removals, len(harvest.pups)
        killed = np.zeros((*removals.reported.shape[:2], years))
        if removals.quota is not None and not harvest.all_removals:
            killed += removals.by_source[:, :, -BACKGROUND_YEARS:].mean(axis=2, keepdims=True)
        killed[removals.quota or 0] = removals.quota_kill(harvest)
        rates = np.tile(self.rates[-1], (years + 1, 1))
        return run(
            self.settings,
            mortality,
            (self.stock.advice_year, numbers),
            rates,
            self.settings.by_period(removals, killed),
            {},
        )[0]

    def project(self, harvest: Harvest, future: Future) -> Trajectory:
        return self._project(self.members[0], self.history.numbers, harvest)

    def generation_time(self) -> float:
        survival = np.exp(-float(self.spread.centre(self.members[0])))
        return generation_time(
            self.rates[-1] / 2 * survival**self.settings.pup_mortality_ratio, np.full(self.ages, survival)
        )

    def surface(self, harvests: dict[str, Harvest]) -> LikelihoodSurface:
        """Evaluate the likelihood on a grid, and weigh the projection under each harvest by it."""
        deviations, steps = self.spread.deviations(self.members), np.linspace(-REACH, REACH, GRID)
        offsets = np.linalg.cholesky(deviations @ deviations.T) @ np.reshape(
            np.meshgrid(steps, steps, indexing="ij"), (2, -1)
        )
        values = self.spread.centre(self.members)[:, None] + offsets
        possible = np.maximum(values, [[1e-4], [1.0]])
        cost = (self.residuals(possible) ** 2).sum(axis=0) / 2
        weight = np.exp(cost.min() - cost) * (values > 0).all(axis=0)
        weight, order = weight / weight.sum(), np.argsort(cost, kind="stable")
        enclosed = np.empty_like(weight)
        enclosed[order] = np.cumsum(weight[order]) - weight[order]
        inside, numbers = values[:, enclosed < 0.95], self._run(possible)[0].numbers
        runs = {name: self._project(possible[0], numbers, harvest).one_plus for name, harvest in harvests.items()}
        m, pups, enclosed_grid = (
            tuple(map(tuple, array.reshape(GRID, GRID)[::2, ::2].round(6).tolist())) for array in (*values, enclosed)
        )
        m_range, pups_range = ((float(row.min()), float(row.max())) for row in inside)
        return LikelihoodSurface(
            m,
            pups,
            enclosed_grid,
            m_range,
            pups_range,
            {name: float(weight @ (one_plus[-1] < one_plus[0])) for name, one_plus in runs.items()},
        )
