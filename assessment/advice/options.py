"""A catch option, as the results give it."""

from dataclasses import dataclass, field
from typing import get_args

from ..numerics.uncertainty import Estimate
from ..population.cohorts import Trajectory
from ..population.fitted import Fit
from .settings import N70Reading
from .states import CatchState, stored_state

OTHER_READINGS: dict[N70Reading, str] = {reading: f"n70-{reading}" for reading in get_args(N70Reading)}


@dataclass(frozen=True)
class YearEstimate:
    """The stock at pupping in one year."""

    year: int
    pups: Estimate
    one_plus: Estimate
    total: Estimate


def yearly_estimates(fit: Fit, trajectory: Trajectory) -> tuple[YearEstimate, ...]:
    """Summarise a trajectory. The total's SE includes the covariance of pups and older seals."""
    columns = (fit.spread.estimates(series) for series in (trajectory.pups, trajectory.one_plus, trajectory.total))
    return tuple(map(YearEstimate, trajectory.years.tolist(), *columns))


@dataclass(frozen=True, kw_only=True)
class CatchOption:
    """A yearly catch and where it leads. If no catch meets the rule, `total` is None and `reason` says why.

    `growth` is the relative change in the 1+ stock by the end of `projection`, and `chance_under` the risk
    then of a total under each reference point. `by_year` is given where the catch is not constant. A program
    should read `state`, and leave the wording of `reason` to people. `breaks` says how the catch breaks the
    management framework, if it does.
    """

    name: str
    rule: str
    total: float | None = None
    pups: float | None = None
    one_plus: float | None = None
    reason: str | None = None
    by_year: tuple[float, ...] = ()
    growth: Estimate | None = None
    chance_under: dict[str, float] = field(default_factory=dict)
    projection: tuple[YearEstimate, ...] = ()
    state: CatchState | None = None
    breaks: str | None = None

    def __post_init__(self) -> None:
        if self.state is None:
            object.__setattr__(self, "state", stored_state(self.total, self.reason))

    @property
    def is_other_reading(self) -> bool:
        """Whether this is a reading of the N70 rule that is listed beside the chosen one."""
        return self.name in OTHER_READINGS.values()
