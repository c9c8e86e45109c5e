"""How a harvest rule did in the runs of a closed loop."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..advice.status import LEVELS


@dataclass(frozen=True)
class LoopRun:
    """One run: the true total as a share of its past peak, and the reported catch, by year."""

    depletion: tuple[float, ...]
    catches: tuple[float, ...]
    failed_assessments: int


@dataclass(frozen=True, kw_only=True)
class LoopSummary:
    """A rule in one scenario.

    `risk` is the share of runs in which the true total is ever under each reference point, the start aside.
    `catch_change` is the mean change between years as a share of the mean catch. `depletion` has the 20th,
    50th and 80th percentiles by year.
    """

    scenario: str
    rule: str
    runs: int
    risk: dict[str, float]
    mean_catch: float
    catch_cv: float
    catch_change: float
    failed_assessments: int
    depletion: tuple[tuple[float, ...], ...]

    @classmethod
    def of(cls, scenario: str, rule: str, runs: Sequence[LoopRun]) -> "LoopSummary":
        """Summarise runs."""
        depletion, catches = np.array([run.depletion for run in runs]), np.array([run.catches for run in runs])
        mean = float(catches.mean())
        return cls(
            scenario=scenario,
            rule=rule,
            runs=len(runs),
            risk={name: float((depletion[:, 1:].min(axis=1) < level).mean()) for name, level in LEVELS.items()},
            mean_catch=mean,
            catch_cv=float(catches.std() / (mean or 1)),
            catch_change=float(np.abs(np.diff(catches)).mean() / (mean or 1)),
            failed_assessments=sum(run.failed_assessments for run in runs),
            depletion=tuple(map(tuple, np.quantile(depletion, (0.2, 0.5, 0.8), axis=0).round(4).tolist())),
        )
