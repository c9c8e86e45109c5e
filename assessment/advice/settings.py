"""The terms on which catch advice is asked for."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ..errors import StockError

LONGEST_HORIZON = 200
N70Reading = Literal["interval", "one-sided", "ratio", "one-plus-ratio"]
FrameworkName = Literal["ices", "asms", "revised-asms"]


@dataclass(frozen=True, kw_only=True)
class Advice:
    """What catch options to give, and on what terms. None leaves a setting to each rule.

    The keywords of `whitecoat.assess` describe each setting. Each entry of `catches` is a catch of
    the user's own, year by year; its last value holds from then on. `table` lists the values of settings, and
    the rules, for which a table of catches is wanted.
    """

    rules: tuple[str, ...] = ("ices",)
    framework: FrameworkName | None = None
    abundance: Literal["total", "one-plus"] = "total"
    horizon: int | None = None
    probability: float | None = None
    pup_share: float | None = None
    future_fecundity: Literal["last", "mean"] | float = "last"
    scenario: str = ""
    n70_rule: N70Reading = "interval"
    n70_horizon: int | None = None
    nmax_through: Literal["advice-year", "last-catch"] = "advice-year"
    rebuild: Literal["last-year", "any-year"] = "last-year"
    stay_above: Literal["pooled", "every-year"] = "pooled"
    recovery_factor: float = 0.5
    pbr_cv: float | None = None
    r_max: float | Literal["model"] = 0.12
    catches: dict[str, tuple[float, ...]] = field(default_factory=dict)
    target: float | None = None
    reduce_years: int = 10
    limit: float | None = None
    table: dict[str, tuple[Any, ...]] = field(default_factory=dict)

    @property
    def with_pups(self) -> bool:
        """Whether reference points count the pups."""
        return self.abundance == "total"

    def __post_init__(self) -> None:
        ranges = {
            "horizon": (1, LONGEST_HORIZON),
            "n70_horizon": (1, LONGEST_HORIZON),
            "reduce_years": (1, LONGEST_HORIZON),
            "probability": (0.5, 0.999),
            "pup_share": (0, 1),
            "future_fecundity": (0.01, 1),
            "recovery_factor": (0.01, 1),
            "pbr_cv": (0.01, 2),
            "r_max": (0.001, 0.5),
            "target": (1, 1e10),
            "limit": (1, 1e10),
        }
        for name, (low, high) in ranges.items():
            value = getattr(self, name)
            if isinstance(value, int | float) and not low <= value <= high:
                raise StockError(f"The {name.replace('_', ' ')} must be from {low:,g} to {high:,g}, not {value:g}.")
        for name, totals in self.catches.items():
            if not 0 < len(totals) <= LONGEST_HORIZON or not all(0 <= total < np.inf for total in totals):
                raise StockError(f"The catch '{name}' needs from 1 to {LONGEST_HORIZON} yearly totals of zero or more.")
