"""The integrated model's posterior, and its projections."""

import warnings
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
from ..numerics.mixing import effective_size, r_hat
from ..numerics.uncertainty import Draws
from ..population.cohorts import TINY, Trajectory, generation_time, take
from ..population.fitted import UNRELIABLE, Convergence, Fit, Future
from ..stock.history import Stock
from ..stock.removals import Harvest
from . import checks, rates, states
from .covariates import FILLS
from .filled_years import fill_findings, filled_years, gaps, refilled
from .layout import SCALARS, Layout, area_weights
from .observations import YOUNGEST_SAMPLED, Observations, observations
from .results import IpmChecks
from .settings import Fill, Ipm

MEMBERS = 2000  # draws that are projected
FUTURE_YEARS = 401
MOST_R_HAT, LEAST_ESS, MOST_DIVERGENT = 1.01, 400, 0.005


def _import_extra() -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            import arviz
            import numba  # noqa: F401
            import nutpie  # noqa: F401
    except ImportError:
        raise StockError(
            'The integrated model needs its extra. In the whitecoat folder, run: pip install ".[ipm]"'
        ) from None
    return arviz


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
            and settings.draws >= 20
            and settings.chains * settings.draws <= 100_000
            and settings.warmup >= 20
        ):
            raise StockError(
                "The sampler needs 2 to 32 chains, 20 draws and 20 warm-up steps in each, and at "
                "most 100,000 draws in all."
            )
        self.stock, self.settings, self.spread = stock, settings, Draws()
        self.seen = observations(stock, settings) if settings.saved is None else _as_saved(stock, settings)
        self.layout, arviz = Layout(self.seen, settings), _import_extra()
        if settings.saved is None:
            from .sampling import sample

            draws, statistics = sample(self.layout, self.seen, settings)
            posterior = {
                name: np.moveaxis(values, (-2, -1), (0, 1))
                for name, values in self.layout.split(draws).items()
                if values.size
            }
            kept = {name: statistics[name].to_numpy() for name in ("diverging", "energy", "n_steps", "step_size")}
            self.inference_data = arviz.from_dict(posterior, sample_stats=kept, **self._labels())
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
        named = {name: draws[name] for name in SCALARS if name != "delta" or seen.has_climate}
        for name, labels in (("psi", seen.ice_names), ("sigma_h", seen.removals.sources)):
            named |= {f"{name}_{label}": values for label, values in zip(labels, draws[name], strict=True)}
        named["pi"] = draws["pi"].mean(axis=0)
        self.parameters = {name: values.ravel() for name, values in named.items()}
        chosen = np.linspace(0, size[1] - 1, min(MEMBERS // size[0], size[1])).astype(int)
        self.p = {
            name: values[..., chosen].reshape((*values.shape[:-2], size[0] * len(chosen)))
            for name, values in draws.items()
        }
        self._run_past()
        fills = [fill for fill in FILLS if fill != self.settings.fill_with] if gaps(seen)[0] else []
        self._refilled = {fill: self._with_fill(fill) for fill in fills}
        named[f"total in {self.stock.advice_year}"] = self.history.total[-1].reshape(size[0], -1)
        mixing, sizes = (
            {name: measure(values) for name, values in named.items()} for measure in (r_hat, effective_size)
        )
        divergences, count = int(self.inference_data.sample_stats["diverging"].sum()), size[0] * size[1]
        self.convergence = Convergence(method="NUTS", draws=count, divergences=divergences, r_hat=mixing, ess=sizes)
        worst, fewest = max(mixing, key=mixing.__getitem__), min(sizes, key=sizes.__getitem__)
        faults = {
            f"R-hat is {mixing[worst]:.3f} for {worst}": mixing[worst] > MOST_R_HAT,
            f"the ESS is {sizes[fewest]:.0f} for {fewest}": sizes[fewest] < LEAST_ESS,
            f"{divergences / count:.1%} of the draws diverged": divergences > MOST_DIVERGENT * count,
        }
        poor = "; ".join(fault for fault, holds in faults.items() if holds)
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
        self.course = states.past(self.p, self.seen)
        self.usual_pi = self.p["pi"].mean(axis=0)
        pi = np.tile(self.usual_pi, (len(self.seen.years), 1))
        pi[self.seen.survey_rows] = self.p["pi"]
        self.history = self.course.as_counted(pi)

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
        members, weight = np.arange(len(p["n0"])), weight * (seen.measured if seen.measured.any() else 1)
        rows = rng.choice(len(weight), (FUTURE_YEARS, len(members)), p=weight / weight.sum())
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
            past.survival[rows, members], np.vstack([past.births[-1], past.births[rows + 1, members]]), ice
        )

    @cached_property
    def _futures(self) -> dict[str, states.Conditions]:
        settings = self.settings
        recent = expit((self.seen.years[:-1] - settings.regime_year) / settings.regime_width)
        trends = {"recent-ice": 0 * self._ice_trend, "declining-ice": self._ice_trend}
        return {name: self._conditions(recent, settings.future_area_shares, trend) for name, trend in trends.items()}

    @cached_property
    def _other_years(self) -> Floats:
        return np.random.default_rng([self.settings.seed, 2]).integers(
            self.seen.removals.background.shape[1], size=(FUTURE_YEARS, len(self.p["n0"]))
        )

    def _run(self, harvest: Harvest, given: states.Conditions) -> Trajectory:
        removals, years = self.seen.removals, len(harvest.pups)
        kill = removals.quota_kill(harvest)[:, :, None] + (
            0 if harvest.all_removals else removals.background[:, self._other_years[:years]]
        )

        def hunt(
            t: int, pups: Floats, pup_natural: Floats, numbers: Floats, natural: Floats
        ) -> tuple[Floats, Floats, Members | float]:
            """Find the hazards that take the planned kills."""
            (pups_left, pups_short), exposed = (
                take(kill[0, t], 0.97 * pups),
                (numbers * np.exp(-natural / 2)).sum(axis=0),
            )
            share, pup_hunt = (0.97 * pups - pups_left) / (pups + TINY), np.zeros(len(pups))
            for _ in range(6):
                hazard = pup_natural + pup_hunt
                lived = states.seal_years(np.ones(1), hazard)
                pup_hunt = pup_hunt + (share - pup_hunt * lived) / (
                    (pup_natural * lived + pup_hunt * np.exp(-hazard)) / hazard
                )
            # Pope's approximation, and one correction of it.
            left, older_short = take(kill[1, t], exposed)
            older_hunt = (exposed - left) / (
                states.seal_years(numbers, natural - np.log((left + TINY) / (exposed + TINY))).sum(axis=0) + TINY
            )
            return pup_hunt, older_hunt, pups_short + older_short

        cut = states.Conditions(given.survival[:years], given.births[: years + 1], given.ice[:years])
        found = states.run(self.p, self.stock.advice_year, value_of(self.history.numbers), cut, hunt).as_counted(
            self.usual_pi
        )
        found.pups[0] = self.history.pups[-1]
        return found

    def project(self, harvest: Harvest, future: Future) -> Trajectory:
        return self._run(harvest, self._futures[future.scenario or self.scenarios[0]])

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
