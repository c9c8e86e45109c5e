"""The integrated model's settings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from ..errors import StockError

Prior = tuple[Literal["positive-cauchy", "cauchy", "normal", "gamma", "beta"], float, float, float]
Fill = Literal["average", "recent", "better", "poorer", "poorest"]


@dataclass(frozen=True, kw_only=True)
class Published:
    """The total, pups included, that the official assessment `by` gave for a year, and a remark on how ours differs."""

    by: str
    year: int
    total: float
    remark: str = ""

    def __post_init__(self) -> None:
        if not 0 < self.total < float("inf"):
            raise StockError(f"The published total must be above zero, not {self.total:g}.")


@dataclass(frozen=True, kw_only=True)
class Ipm:
    """The integrated population model. The bundled models/ipm.toml holds and explains the published settings.

    Attributes
    ----------
    share_rounding
        The step to which the removals' pup shares are rounded, or 0 if a share of 0 or 1 is exact.
    fill_covariates
        Take a year that a covariate lacks as average. Without this such a year is an error.
    fill_with
        What such a year is taken as, if not as average.
    published
        An official estimate, against which every result sets its own.
    draws
        The draws in each chain. By default the chains run until they converge, or to 20,000 draws in all.
    saved
        The ArviZ data of an earlier fit to the same stock, which then needs no sampling.
    progress
        Called now and then with the draws done and the most that there will be.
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
    fill_with: Fill = "average"
    published: Published | None = None
    chains: int = 4
    warmup: int = 150
    draws: int | None = None
    seed: int = 1
    saved: Any = field(default=None, compare=False, repr=False)
    progress: Callable[[int, int], None] | None = field(default=None, compare=False, repr=False)
