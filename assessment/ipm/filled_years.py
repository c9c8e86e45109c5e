"""How far the stock and the advice move with the ice and climate years that were filled in.

A late gap acts on pups that no survey or sample has met again, so the data can hardly tell one filling from another,
and the same draws serve for all. An earlier gap needs a new fit, since the other unknowns would make up for it.
"""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from ..advice.planner import Planner
from ..advice.rules import catch_plans
from ..advice.settings import Advice
from ..advice.tables import TabledCatch
from ..findings import Finding, limit
from ..numerics.arrays import Mask
from ..population.fitted import Fit
from .covariates import FILLS, spans
from .observations import Observations
from .rates import FIRST_BREEDING
from .results import FilledYears, Filling
from .settings import Fill
from .states import Unknowns


def _unseen(seen: Observations) -> tuple[Mask, Mask]:
    """Mark the catch years whose pups are too young for any later data, and the years whose births come after all."""
    last = max(seen.survey_rows.max(), seen.pregnancy[0].max(), seen.age_rows.max())
    rows = np.arange(len(seen.years))
    return rows[:-1] + FIRST_BREEDING > last, rows > last


def gaps(seen: Observations) -> tuple[str, str]:
    """Name the filled years that the same draws can vary, and those that they cannot."""
    late, years = _unseen(seen)[0], seen.years
    series = {
        "ice": (years[:-1], np.isnan(seen.covariates.ice).any(axis=1), late),
        "climate": (years - 1, np.isnan(seen.covariates.climate), np.append(False, late)),
    }
    varied, held = (
        " and ".join(
            f"the {name} of {spans(when[chosen])}"
            for name, (when, missing, is_late) in series.items()
            if (chosen := missing & (is_late == wanted)).any()
        )
        for wanted in (True, False)
    )
    return varied, held


def refilled(p: Unknowns, seen: Observations, fill: Fill) -> tuple[Unknowns, Observations]:
    """Fill the late gaps in another way. The climate's change goes into the noise, to spare births that were seen."""
    (survival, births), (climate, ice) = _unseen(seen), seen.covariates.filled(fill)
    change = (climate - seen.climate)[:, None] * p["delta"]
    noises = {
        "survival_noise": p["survival_noise"] + change[1:] * survival[:, None],
        "birth_noise": p["birth_noise"] + change * births[:, None],
    }
    return p | noises, replace(seen, ice=np.where(survival[:, None], ice, seen.ice))


def fill_findings(fit: Fit, seen: Observations, others: Mapping[Fill, Fit]) -> list[Finding]:
    """Say how far the total moves with the late gaps, and which gaps that leaves out."""
    (varied, held), sentences = gaps(seen), []
    if varied:
        totals = {FILLS[fill]: float(other.history.total[-1].mean()) for fill, other in others.items()}
        now = float(fit.history.total[-1].mean())
        moves = "; ".join(f"{round(total / now - 1, 3) + 0.0:+.1%} as {meaning}" for meaning, total in totals.items())
        sentences.append(f"With {varied} filled in otherwise, the total in {fit.stock.advice_year} moves: {moves}.")
    if held:
        sentences.append(
            f"The effect of filling in {held} is not shown, since it takes a new fit: set the model setting "
            f"fill_with to one of {', '.join(FILLS)}."
        )
    return [limit("fill-effect", " ".join(sentences), "ice and climate")] if sentences else []


def filled_years(
    seen: Observations, fill: Fill, others: Mapping[Fill, Fit], advice: Advice | None
) -> FilledYears | None:
    """Give the total under each other filling, and the catches if there is `advice`; None if there is no gap."""
    varied, held = gaps(seen)

    def filling(name: Fill, other: Fit) -> Filling:
        options = [plan.option for plan in catch_plans(Planner(other, advice)).values()] if advice else []
        catches = tuple(TabledCatch({}, option.name, option.total, option.reason, option.state) for option in options)
        total = other.spread.estimate(other.history.total[-1])
        return Filling(fill=name, meaning=FILLS[name], total=total, catches=catches)

    with ThreadPoolExecutor(2) as pool:
        fillings = tuple(pool.map(filling, others, others.values()))
    if not (varied or held):
        return None
    return FilledYears(fill=fill, meaning=FILLS[fill], varied=varied, held=held, fillings=fillings)
