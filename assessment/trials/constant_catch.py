"""Leaper & Matthews' design: true against estimated trajectories under a constant catch."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import StockError
from ..findings import Finding, limit
from ..numerics.arrays import Floats, Mask, Members, value_of
from ..numerics.solver import least_squares
from ..stock.history import AERIAL, Stock
from ..stock.removals import Removals
from ..stock.surveys import survey_arrays
from .leslie import History, Leslie
from .scenario import FEWEST_PUPS, TrialScenario

BATCH = 1500  # fits at once
EXTINCT = 1e-3  # of Nmax


@dataclass(frozen=True, kw_only=True)
class TrialDesign:
    """What all scenarios share. The bundled trials/leaper-matthews.toml holds and explains the published design.

    `true_gamma` holds the true stocks' γ, which is otherwise estimated within the model's limits.
    """

    model: Leslie
    change_from: int
    first_survey: int
    last_year: int
    pup_share: float
    varying_source: str
    varying_catch: tuple[float, float]
    true_gamma: float | None = None

    def __post_init__(self) -> None:
        if self.true_gamma is not None and not 1 <= self.true_gamma <= 5:
            raise StockError(f"The true gamma must be from 1 to 5, not {self.true_gamma:g}.")

    @property
    def true_model(self) -> Leslie:
        """The model to which the true stocks are fitted."""
        return self.model if self.true_gamma is None else replace(self.model, gamma=(self.true_gamma,) * 2)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What a result must say of this design."""
        if self.true_gamma is None:
            return ()
        text = (
            f"The true γ is held at {self.true_gamma:g}. Leaper & Matthews estimated it, and their means lie at 2.86 "
            "to 2.96. Holding it near 3 was chosen after seeing their results, so agreement with them is no "
            "independent check."
        )
        return (limit("gamma-held", text, "true_gamma"),)


@dataclass(frozen=True)
class Band:
    """The 20th, 50th and 80th percentiles of the total, by year from the model's start."""

    low: tuple[float, ...]
    median: tuple[float, ...]
    high: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Reassessment:
    """The view in one year. Each pair is the median and the 20th percentile, as a share of the relevant Nmax.

    `predicted` looks one survey interval ahead. `unconverged` fits are kept at their best point.
    """

    year: int
    nmax: float
    true_depletion: tuple[float, float]
    estimated_depletion: tuple[float, float]
    predicted: tuple[float, float] | None
    extinct: float
    m: float
    s: float
    unconverged: int
    estimated: Band


@dataclass(frozen=True, kw_only=True)
class OpenLoop:
    """One scenario's outcome. `nmax` is the peak of the true median, and m, s and γ are means of the true values."""

    scenario: TrialScenario
    first_year: int
    fits: int
    nmax: float
    m: float
    s: float
    gamma: float
    truth: Band
    assessments: tuple[Reassessment, ...]


def _band(totals: Members) -> Band:
    return Band(*(tuple(row) for row in np.quantile(value_of(totals), (0.2, 0.5, 0.8), axis=1).round().tolist()))


def _kills(stock: Stock, history: History, design: TrialDesign, catch: float, varying: Floats) -> Floats:
    """Give past and future kills as [pups or 1+, year, run]. Sources outside the design stay as they last were."""
    removals = Removals.of(stock)
    landed = np.tile(removals.reported[:, :, -1, None, None], (1, 1, *varying.shape))
    landed[removals.quota or 0] = catch * np.array([design.pup_share, 1 - design.pup_share])[:, None, None]
    index = removals.sources.index(design.varying_source)
    landed[index] *= varying / landed[index].sum(axis=0)
    future = (landed / removals.recovered[:, :, -1, None, None]).sum(axis=0)
    return np.concatenate([np.repeat(history.kills[:, :, None], varying.shape[1], axis=2), future], axis=1)


def _fit(
    history: History, starts: Floats, years: Floats, pups: Floats, se: Floats, kills: Floats, run_of: Floats
) -> tuple[Floats, Mask]:
    """Fit each column of surveys, whose kills are those of its run; give m, s and γ, and which converged."""
    lower, upper = history.bounds()
    free = 2 if lower[2] == upper[2] else 3
    kills, values, converged = (
        kills[:, : years.max() - history.model.start_year],
        np.clip(starts, lower[:, None], upper[:, None]),
        np.zeros(starts.shape[1], bool),
    )
    for first in range(0, starts.shape[1], BATCH):
        part = slice(first, first + BATCH)

        def residuals(trial: Members, which: Floats, first: int = first) -> Members:
            whole = trial if free == 3 else np.vstack([trial, np.full(len(which), lower[2])])
            return history.residuals(
                whole, years, pups[:, first + which], se[:, first + which], kills[:, :, run_of[first + which]]
            )

        found = least_squares(residuals, starts[:free, part], lower[:free], upper[:free], tolerance=1e-3, most_steps=30)
        values[:free, part], converged[part] = found.parameters, found.promised < 0.1
    return values, converged


def open_loop(
    stock: Stock, scenario: TrialScenario, design: TrialDesign, runs: int = 100, estimates: int = 100, seed: int = 1
) -> OpenLoop:
    """Make `runs` true trajectories, and assess each `estimates` times after every new survey."""
    rng, start, true_stock = np.random.default_rng(seed), design.model.start_year, scenario.true_stock(stock)
    assumed = replace(design.model, gamma=(sum(design.model.gamma) / 2,) * 2)
    true_history, history = (
        History(true_stock, design.true_model, design.last_year),
        History(stock, assumed, design.last_year),
    )
    varying = rng.uniform(*design.varying_catch, (design.last_year - stock.advice_year, runs))
    catch = float(Removals.of(stock).current.sum()) if scenario.catch is None else scenario.catch
    true_kills, kills = (
        _kills(true_stock, true_history, design, catch / scenario.reported, varying),
        _kills(stock, history, design, catch, varying),
    )

    # Steps 1-3: true parameters from resampled, corrected surveys, and then the change in mortality.
    years, pups, se = survey_arrays([survey for survey in true_stock.surveys if survey.year > start])
    se, own_run = np.repeat(se, runs, axis=1), np.arange(runs)
    guess = np.repeat([[0.06], [3.5], [assumed.gamma[0]]], runs, axis=1)
    truth = _fit(true_history, guess, years, pups + se * rng.normal(size=se.shape), se, true_kills, own_run)[0]
    changed = np.arange(start, design.last_year) >= design.change_from
    factors = np.where(changed, [[scenario.mortality * scenario.pup_mortality], [scenario.mortality]], 1.0)
    reference = true_history.trajectory(truth, true_kills, factors)
    true_band = _band(reference.total)
    nmax = max(true_band.median)

    # Steps 4-7: the real surveys as they are, and new ones of the truth with its bias.
    run_of = np.repeat(own_run, estimates)
    real = survey_arrays([survey for survey in stock.surveys if survey.year > start])[1:]
    values = np.repeat(_fit(history, guess[:, :1], years, real[0], real[1], kills, own_run)[0], len(run_of), axis=1)
    seen, seen_se = np.repeat(real, len(run_of), axis=2)
    assessments = []
    for year in range(design.first_survey, design.last_year, scenario.survey_every):
        expected = reference.pups[year - start, run_of] * scenario.survey_factor(AERIAL)
        new = np.maximum(expected * (1 + scenario.survey_cv * rng.normal(size=len(run_of))), FEWEST_PUPS)
        years, seen, seen_se = (
            np.append(years, year),
            np.vstack([seen, new]),
            np.vstack([seen_se, scenario.survey_cv * new]),
        )
        values, converged = _fit(history, values, years, seen, seen_se, kills, run_of)
        band, row = _band(history.trajectory(values, kills[:, :, run_of]).total), year + 1 - start
        peak, ahead = max(band.median[: row + 1]), row + scenario.survey_every
        assessments.append(
            Reassessment(
                year=year + 1,
                nmax=peak,
                true_depletion=(true_band.median[row] / nmax, true_band.low[row] / nmax),
                estimated_depletion=(band.median[row] / peak, band.low[row] / peak),
                predicted=(band.median[ahead] / peak, band.low[ahead] / peak) if ahead < len(band.median) else None,
                extinct=float((reference.total[row] < EXTINCT * nmax).mean()),
                m=float(values[0].mean()),
                s=float(values[1].mean()),
                unconverged=int((~converged).sum()),
                estimated=band,
            )
        )
    m, s, gamma = truth.mean(axis=1).tolist()
    return OpenLoop(
        scenario=scenario,
        first_year=start,
        fits=len(run_of) * len(assessments),
        nmax=nmax,
        m=m,
        s=s,
        gamma=gamma,
        truth=true_band,
        assessments=tuple(assessments),
    )
