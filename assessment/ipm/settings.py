"""The integrated model's settings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

Prior = tuple[Literal["positive-cauchy", "cauchy", "normal", "gamma", "beta"], float, float, float]


@dataclass(frozen=True, kw_only=True)
class Ipm:
    """The integrated population model. The bundled models/ipm.toml holds and explains the published settings.

    Attributes
    ----------
    share_rounding
        The step to which the removals' pup shares are rounded, or 0 if a share of 0 or 1 is exact.
    fill_covariates
        Take a year that a covariate lacks as average. Without this such a year is an error.
    saved
        The ArviZ data of an earlier fit to the same stock, which then needs no sampling.
    progress
        Called now and then with the draws done and the draws in all.
    """

    priors: dict[str, Prior]
    catch_cv: dict[str, float]
    share_precision: dict[str, float]
    area_ice: dict[str, str]
    area_shares: dict[str, float]
    future_area_shares: dict[str, float]
    area_precision: float
    regime_year: float
    regime_width: float
    ice_trend_from: int
    guessed_source: str = ""
    guessed_from: int = 0
    share_rounding: float = 0.01
    fill_covariates: bool = False
    chains: int = 4
    warmup: int = 150
    draws: int = 2000
    seed: int = 1
    saved: Any = field(default=None, compare=False, repr=False)
    progress: Callable[[int, int], None] | None = field(default=None, compare=False, repr=False)
