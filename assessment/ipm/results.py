"""What the integrated model adds to an assessment."""

from dataclasses import dataclass

from ..advice.tables import TabledCatch
from ..numerics.uncertainty import Estimate


@dataclass(frozen=True, kw_only=True)
class Filling:
    """The total in the advice year, and each option's catch, with the late gaps filled in one way."""

    fill: str
    meaning: str
    total: Estimate
    catches: tuple[TabledCatch, ...]


@dataclass(frozen=True, kw_only=True)
class FilledYears:
    """`varied` names the gaps that `fillings` fill in other ways, and `held` those that only a new fit can vary."""

    fill: str
    meaning: str
    varied: str
    held: str
    fillings: tuple[Filling, ...]


@dataclass(frozen=True, kw_only=True)
class DataCheck:
    """One kind of data. A `bayesian_p` near 0 means that it scatters more than the model's own predictions do.

    `elpd` is the leave-one-out log predictive density, and `influential` counts the Pareto k over 0.7, for
    which that figure is not to be trusted. `discrepancy` pairs each draw's Pearson χ² of the data and of a replicate.
    """

    data: str
    observations: int
    bayesian_p: float
    elpd: float
    elpd_se: float
    influential: int
    discrepancy: tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class IpmChecks:
    """The integrated model's own results.

    `reference` gives Nmax, K and the present stock both with pups and without. `hindcast` is the 1+ stock by
    year under new random years. `pup_deaths` and `older_deaths` are the mean shares dying, by cause and year.
    `pup_share_trials` lists (pup share of the guessed source, present 1+ stock, present total). `filled` is
    there if years of ice or climate were filled in.
    """

    data: tuple[DataCheck, ...]
    reference: dict[str, Estimate]
    area_shares: dict[str, Estimate]
    ice_trends: dict[str, float]
    hindcast: tuple[Estimate, ...]
    pup_deaths: dict[str, tuple[float, ...]]
    older_deaths: dict[str, tuple[float, ...]]
    pup_share_trials: tuple[tuple[float, Estimate, Estimate], ...] = ()
    filled: FilledYears | None = None
