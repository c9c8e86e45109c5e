"""The results of simulation studies and robustness trials."""

from dataclasses import dataclass

from ..assessment import trials
from ..survey import WithFindings


@dataclass(frozen=True, kw_only=True)
class Performance:
    """An estimator over many runs. Errors and SEs are relative to the truth; a failed run counts as not covering."""

    case: str
    estimator: str
    runs: int
    failed: int
    bias: float | None = None
    bias_se: float | None = None
    sd: float | None = None
    mean_se: float | None = None
    rmse: float | None = None
    coverage: float = 0.0
    width: float | None = None  # the interval's median


@dataclass(frozen=True, kw_only=True)
class Design:
    """A possible survey. `cv` is the true error of its estimates, and `reported_cv` the mean that it would claim."""

    spacing: float
    share_read: float
    rereads: int
    photos_read: int
    line_length: float
    cv: float | None
    reported_cv: float | None


@dataclass(frozen=True, kw_only=True)
class Simulation(WithFindings):
    """The results of one study: of pup production, of the share on the ice, or of designs."""

    study: str
    performance: tuple[Performance, ...] = ()
    designs: tuple[Design, ...] = ()
    description: str


@dataclass(frozen=True, kw_only=True)
class Trials(WithFindings):
    """The outcomes of open-loop or of closed-loop trials. Closed loops start in `first_year`.

    `truth` names the model of the true stocks, where it is not the `model` that assesses them.
    """

    stock: str
    model: str
    truth: str = ""
    truth_assumptions: tuple[str, ...] = ()
    first_year: int
    scenarios: tuple[trials.TrialScenario, ...]
    open_loop: tuple[trials.OpenLoop, ...] = ()
    closed_loop: tuple[trials.LoopSummary, ...] = ()
