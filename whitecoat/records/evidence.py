"""The results of the validation and of the benchmark."""

from dataclasses import dataclass

from ..survey import WithFindings


@dataclass(frozen=True)
class CheckedFigure:
    """One figure. `reason` is empty where ours is within the margin; None is 'no such catch' on either side."""

    group: str
    figure: str
    printed: float | None
    ours: float | None
    margin: float
    agrees: bool
    reason: str


@dataclass(frozen=True, kw_only=True)
class Validation(WithFindings):
    """The figures that were computed, and why each other group was not."""

    figures: tuple[CheckedFigure, ...]
    skipped: dict[str, str]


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


@dataclass(frozen=True, kw_only=True)
class Benchmark(WithFindings):
    """The timings, and the machine that gave them."""

    machine: str
    timings: tuple[Timing, ...]
