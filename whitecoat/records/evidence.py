"""The results of the validation and of the benchmark."""

from dataclasses import dataclass
from typing import Literal

from ..survey import WithFindings

Verdict = Literal["agrees", "explained", "unexplained", "new"]


@dataclass(frozen=True)
class CheckedFigure:
    """One figure. `reason` is empty where ours is within the margin; None is 'no such catch' on either side.

    A difference is 'new' unless a reason was written for this very value. A second comparison with one printed
    figure is not `counted`.
    """

    group: str
    figure: str
    printed: float | None
    ours: float | None
    margin: float
    agrees: bool
    reason: str
    verdict: Verdict | None = None
    counted: bool = True

    def __post_init__(self) -> None:
        if self.verdict is None:  # stored by a release that gave none
            unexplained = "unexplained" in self.reason.lower()
            verdict = "agrees" if self.agrees else "unexplained" if unexplained else "explained"
            object.__setattr__(self, "verdict", verdict)


@dataclass(frozen=True)
class SlipTally:
    """What came of some slips. One that ran is `harmless` unless it moved the headline by more than its SE.

    The others drew a warning that `pointed` at the slip, only `warned` of something else, or were `silent`.
    """

    name: str
    refused: int
    harmless: int
    pointed: int
    warned: int
    silent: int


@dataclass(frozen=True, kw_only=True)
class SlipStudy:
    """The slips that were made. `escapes` are (subject, kind, outcome, where and what, change in SEs).

    `false_alarms` count the sound simulated data sets, of `clean_runs` of each kind, in which a value was doubted.
    """

    by_subject: tuple[SlipTally, ...]
    by_kind: tuple[SlipTally, ...]
    escapes: tuple[tuple[str, str, str, str, float], ...]
    clean_runs: int
    false_alarms: dict[str, int]


@dataclass(frozen=True, kw_only=True)
class Validation(WithFindings):
    """The figures that were computed, and why each other group was not."""

    figures: tuple[CheckedFigure, ...]
    skipped: dict[str, str]
    slips: SlipStudy | None = None


@dataclass(frozen=True)
class Timing:
    """One job at one size. Memory is the peak of the process and its workers together."""

    job: str
    size: str
    data: str
    seconds: float
    target_seconds: float | None
    megabytes: float
    target_megabytes: float | None


@dataclass(frozen=True)
class Duration:
    """The seconds that several runs of a command took."""

    median: float
    least: float
    most: float


@dataclass(frozen=True, kw_only=True)
class CommandTiming:
    """A whole command beside that of another installation. `ratio` is our median over the other's."""

    command: str
    data: str
    runs: int
    ours: Duration
    other: Duration
    ratio: float
    target_ratio: float | None


@dataclass(frozen=True, kw_only=True)
class Benchmark(WithFindings):
    """The timings, and the machine that gave them. `flags` are those that chose the jobs."""

    machine: str
    timings: tuple[Timing, ...]
    commands: tuple[CommandTiming, ...] = ()
    flags: str = "--slow"
