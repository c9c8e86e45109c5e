"""The integrated model's posterior, and its projections."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit

from ..advice.settings import Advice
from ..advice.status import largest_size
from ..errors import StockError
from ..findings import Finding, limit, warning
from ..numerics.arrays import Floats, Members, value_of
from ..numerics.uncertainty import Draws
from ..population.cohorts import Trajectory, generation_time
from ..population.fitted import UNRELIABLE, Fit, Future
from ..stock.history import Stock
from ..stock.removals import Harvest
from . import checks, rates, states
from .convergence import faults, measured, members, parameters
from .covariates import FILLS
from .extra import check_saving, import_extra
from .filled_years import fill_findings, filled_years, gaps, refilled
from .layout import Layout, area_weights
from .observations import YOUNGEST_SAMPLED, Observations, observations
from .results import IpmChecks
from .settings import Fill, Ipm

FUTURE_YEARS = 401


def _as_saved(stock: Stock, settings: Ipm) -> Observations:
    """Give the data as a saved fit read them, unless it is of other data."""
    fingerprint = getattr(getattr(settings.saved, "posterior", None), "attrs", {}).get("fingerprint")
    if (seen := observations(stock, settings)).fingerprint(settings) == fingerprint:
        return seen
    if (exact := observations(stock, replace(settings, share_rounding=0))).fingerprint(settings) == fingerprint:
        text = (
            "The saved fit took pup shares of 0 and 1 as exact, not as rounded, and so do these results. That can "
            "overstate sigma_h. Sample again, or set the model setting share_rounding to 0 if they are exact."
        )
        return replace(exact, findings=(warning("fit-exact-shares", text, "fit"), *exact.findings))
    raise StockError(
        "The saved fit is of other data or other priors. Sample again, or give the stock and settings that it had."
    )


class IpmFit(Fit):
    """Draws from the posterior. `inference_data` holds them all, in ArviZ's format."""

    model = "ipm"
    scenarios = ("recent-ice", "declining-ice")

    def __init__(self, stock: Stock, settings: Ipm) -> None:
        if not (
            2 <= settings.chains <= 32
            and (settings.draws is None or 20 <= settings.draws <= 100_000 / settings.chains)
            and settings.warmup >= 20
        ):
            raise StockError(
                "The sampler needs 2 to 32 chains, 20 draws and 20 warm-up steps in each, and at "
                f"most 100,000 draws in all. With {settings.chains} chains, --draws starts at {20 * settings.chains}."
            )
        self.stock, self.settings, self.spread = stock, settings, Draws()
        self.seen = observations(stock, settings) if settings.saved is None else _as_saved(stock, settings)
        self.layout, arviz = Layout(self.seen, settings), import_extra()
        if settings.saved is None:
            from .sampling import sample

            check_saving(arviz)
            drawn = sample(self.layout, self.seen, settings)
            posterior = {
                name: np.moveaxis(values, (-2, -1), (0, 1))
                for name, values in self.layout.split(drawn.values).items()
                if values.size
            }
            self.inference_data = arviz.from_dict(posterior, sample_stats=drawn.statistics, **self._labels())
            fingerprint = self.seen.fingerprint(settings)
            for group in (self.inference_data.posterior, self.inference_data.sample_stats):
                group.attrs = {"fingerprint": fingerprint, "data": "simulated" if stock.simulated else "real"}
        else:
            self.inference_data = settings.saved
        self._summarise()

    def _labels(self) -> dict[str, Any]:
        seen = self.seen
        coords = {
            "source": list(seen.removals.sources),
            "age": ["pups", "one_plus"],
            "catch_year": seen.years[:-1],
            "year": seen.years,
            "ice_index": list(seen.ice_names),
        }
        dims = {
            "sigma_h": ["source"],
            "harvest_mean": ["source", "age"],
            "harvest": ["source", "age", "catch_year"],
            "psi": ["ice_index"],
        }
        return {"coords": coords, "dims": dims | {"survival_noise": ["catch_year"], "birth_noise": ["year"]}}

    def _summarise(self) -> None:
        seen, posterior = self.seen, self.inference_data.posterior
        size = posterior["n0"].shape
        draws = {
            name: np.moveaxis(posterior[name].to_numpy(), (0, 1), (-2, -1))
            if name in posterior
            else np.zeros(shape + size)
            for name, shape in self.layout.shapes.items()
        }
        named = parameters(draws, seen)
        self.parameters, self.p = {name: values.ravel() for name, values in named.items()}, members(draws)
        self._run_past()
        fills = [fill for fill in FILLS if fill != self.settings.fill_with] if gaps(seen)[0] else []
        self._refilled = {fill: self._with_fill(fill) for fill in fills}
        named[f"total in {self.stock.advice_year}"] = self.history.total[-1].reshape(size[0], -1)
        self.convergence = measured(named, self.inference_data.sample_stats["diverging"].to_numpy())
        poor = "; ".join(faults(self.convergence))
        self.findings = (
            *[
                warning(
                    "not-converged",
                    f"{UNRELIABLE} the sampler has not converged: {poor}. Ask for more draws before using these "
                    "results.",
                )
            ]
            * bool(poor),
            *seen.findings,
            *fill_findings(self, seen, self._refilled),
            *self._against_published(),
        )
        self.assumptions = (
            "Pups are those alive at the time of a survey.",
            f"The climate's effect was {'on' if seen.has_climate else 'off'}, and that of poor ice "
            f"{'on' if seen.ice_names else 'off'}. Projections draw whole past "
            f"years, weighted towards those after {self.settings.regime_year:g}, and the other sources' kills "
            "from their last ten years.",
        )

    def _run_past(self) -> None:
        self.course, self._futures = states.past(self.p, self.seen), dict[str, states.Conditions]()
        self.usual_pi = self.p["pi"].mean(axis=0)
        self.history = self.course.as_counted(states.survey_timing(self.p, self.seen))

    def _with_fill(self, fill: Fill) -> "IpmFit":
        """Give the same draws, for projections, with the late gaps in the covariates filled in another way."""
        other = copy(self)
        other.p, other.seen = refilled(self.p, self.seen, fill)
        other._run_past()
        del other.course  # large, and projections do not read it
        other._settled = self._settled  # K is drawn from measured years alone
        return other

    def _against_published(self) -> list[Finding]:
        published = self.settings.published
        if published is None or self.stock.simulated or published.year not in self.seen.years:
            return []
        total = float(self.history.total[published.year - self.stock.first_year].mean())
        excess = total / published.total - 1
        text = (
            f"The stock in {published.year}, pups included, is {abs(excess):.0%} {'below' if excess < 0 else 'above'} "
            f"that of {published.by}: {total:,.0f} against {published.total:,.0f}. {published.remark}"
        )
        return [limit("against-published", text.strip())]

    def expected_surveys(self) -> Members:
        return self._predictions.surveys

    @cached_property
    def _predictions(self) -> checks.Predictions:
        return checks.Predictions(self.p, self.course, self.seen)

    @cached_property
    def _ice_trend(self) -> Floats:
        """The slope a year of each ice index."""
        rows = self.seen.measured & (self.seen.years[:-1] >= self.settings.ice_trend_from)
        return (
            np.polyfit(self.seen.years[:-1][rows], self.seen.ice[rows], 1)[0]
            if self.seen.ice_names and rows.sum() > 2
            else np.zeros(len(self.seen.ice_names))
        )

    def _conditions(self, weight: Floats, shares: dict[str, float], trend: Floats) -> states.Conditions:
        """Draw past years for the future, each with its climate, ice and noise."""
        p, seen, rng = self.p, self.seen, np.random.default_rng([self.settings.seed, 1])
        each, weight = np.arange(len(p["n0"])), weight * (seen.measured if seen.measured.any() else 1)
        rows = rng.choice(len(weight), (FUTURE_YEARS, len(each)), p=weight / weight.sum())
        past = states.past_conditions(p, seen)
        ice: Floats = np.zeros(rows.shape)
        if seen.ice_names:
            years_on = len(seen.years) - 1 + np.arange(FUTURE_YEARS)[:, None] - rows
            anomalies = np.moveaxis(seen.ice[rows] + np.maximum(years_on, 0)[:, :, None] * trend, 2, 1)
            ice = states.ice_hazards(
                p, seen, anomalies, np.moveaxis(rng.dirichlet(area_weights(self.settings, shares), rows.shape), 2, 1)
            )
        # A year's climate acts on that year's survival and on the next year's births.
        return states.Conditions(
            past.survival[rows, each], np.vstack([past.births[-1], past.births[rows + 1, each]]), ice
        )

    def _future(self, scenario: str) -> states.Conditions:
        if scenario not in self._futures:
            settings, trend = self.settings, {"recent-ice": 0, "declining-ice": 1}[scenario] * self._ice_trend
            recent = expit((self.seen.years[:-1] - settings.regime_year) / settings.regime_width)
            self._futures[scenario] = self._conditions(recent, settings.future_area_shares, trend)
        return self._futures[scenario]

    @cached_property
    def _other_years(self) -> Floats:
        return np.random.default_rng([self.settings.seed, 2]).integers(
            self.seen.removals.background.shape[1], size=(FUTURE_YEARS, len(self.p["n0"]))
        )

    def _run(self, harvest: Harvest, given: states.Conditions) -> Trajectory:
        from .projection import project

        removals, years = self.seen.removals, len(harvest.pups)
        others = removals.background[:, self._other_years[:years]]
        kill = removals.quota_kill(harvest)[:, :, None] + (0 * others if harvest.all_removals else others)
        found = project(self.p, self.stock.advice_year, value_of(self.history.numbers), given, kill, self.usual_pi)
        found.pups[0] = self.history.pups[-1]
        return found

    def project(self, harvest: Harvest, future: Future) -> Trajectory:
        return self._run(harvest, self._future(future.scenario or self.scenarios[0]))

    @cached_property
    def _settled(self) -> Trajectory:
        every_year = self._conditions(np.ones(len(self.seen.measured)), self.settings.area_shares, 0 * self._ice_trend)
        return self._run(Harvest.of(np.zeros(250), 0, all_removals=True), every_year).since(-150)

    def unhunted(self) -> Trajectory:
        return self._settled

    def generation_time(self) -> float:
        # An average year's rates at K would let the stock grow, so the births are scaled to the realised recruitment.
        settled, (yearlings, survival) = (
            self._settled,
            rates.schedule(self.p, self._settled.one_plus.mean(axis=0), np.zeros(2)),
        )
        yearlings = (
            yearlings.mean(axis=1) * settled.numbers[0].mean() / (yearlings.mean(axis=1) @ settled.numbers.mean(axis=1))
        )
        return generation_time(yearlings, survival.mean(axis=1))

    def growth_limit(self) -> Members:
        return np.log(rates.stable_ages(*rates.schedule(self.p, 0 * self.p["n0"], np.zeros(2)))[0])

    def check(self, advice: Advice | None = None) -> IpmChecks:
        """Give the results that only this model has. With `advice`, they show how the filled years move the catches."""
        rng, seen, reference = np.random.default_rng([self.settings.seed, 3]), self.seen, dict[str, Any]()
        for label, with_pups in (("total", True), ("1+", False)):
            sizes: dict[str, Any] = {
                "Nmax": largest_size(self, with_pups)[1],
                "K": self.carrying_capacity(with_pups),
                str(self.stock.advice_year): self.history.size(with_pups)[-1],
            }
            reference |= {f"{name}, {label}": self.spread.estimate(size) for name, size in sizes.items()}
        shares = self.spread.estimates(states.area_shares(self.p, seen).mean(axis=0)) if seen.ice_names else []
        pup_deaths, older_deaths = checks.deaths_by_cause(self.p, self.course, seen)
        return IpmChecks(
            data=checks.data_checks(self._predictions, rng),
            reference=reference,
            area_shares=dict(zip(self.settings.area_ice, shares, strict=False)),
            ice_trends=dict(zip(seen.ice_names, self._ice_trend.tolist(), strict=True)),
            hindcast=checks.hindcast(self.p, seen, rng),
            pup_deaths=pup_deaths,
            older_deaths=older_deaths,
            filled=filled_years(seen, self.settings.fill_with, self._refilled, advice),
        )

    def simulated_stock(self, member: int, seed: int) -> tuple[Stock, Trajectory]:
        """Draw new years and new data from one member's parameters; give that stock and its true course."""
        seen, first, stock, rng = self.seen, self.stock.first_year, self.stock, np.random.default_rng(seed)
        p = checks.with_new_noise({name: values[..., [member]] for name, values in self.p.items()}, rng)
        course = states.past(p, seen)
        drawn = {name: values[..., 0] for name, values in checks.Predictions(p, course, seen).replicate(rng).items()}
        share = drawn["pup shares"] / np.maximum(seen.catch, 1)
        cells = [(seen.removals.sources.index(row.source), row.year - first) for row in stock.removals]
        simulated = replace(
            stock,
            name=f"Simulated from {stock.name}",
            simulated=True,
            surveys=[
                survey._replace(estimate=float(pups))
                for survey, pups in zip(stock.surveys, drawn["surveys"], strict=True)
            ],
            pregnancy=[
                (first + row, age, sampled, pregnant)
                for (row, age, sampled, _), pregnant in zip(
                    seen.pregnancy.T.tolist(), drawn["pregnancy"].tolist(), strict=True
                )
            ],
            age_samples=[
                (first + row, age, count)
                for row, counts in zip(seen.age_rows, drawn["ages"].tolist(), strict=True)
                for age, count in enumerate(counts, YOUNGEST_SAMPLED)
            ],
            removals=[
                row._replace(reported=float(drawn["catches"][cell]), pup_share=float(share[cell]))
                for row, cell in zip(stock.removals, cells, strict=True)
            ],
        )
        return simulated, course.as_counted(p["pi"].mean())
