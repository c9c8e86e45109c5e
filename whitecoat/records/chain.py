"""The results that join surveys and assessments."""

from dataclasses import dataclass, field

from ..assessment import Assessment
from ..survey import ReaderQuality, SurveyResult, WithFindings


@dataclass(frozen=True, kw_only=True)
class Chain(WithFindings):
    """The results of each section of a project, and all their findings."""

    survey: SurveyResult | None = None
    readers: ReaderQuality | None = None
    assessment: Assessment | None = None


@dataclass(frozen=True, kw_only=True)
class Comparison(WithFindings):
    """Each model's assessment, and the reason for each that gave none."""

    assessments: tuple[Assessment, ...]
    failures: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Recovery:
    """An estimate from simulated data, with its 95% interval, beside the truth."""

    quantity: str
    truth: float
    estimate: float
    se: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Demo(WithFindings):
    """The 2012 Greenland Sea survey from its published tables, and a simulated survey and stock."""

    published_survey: SurveyResult
    simulated_survey: SurveyResult
    simulated_assessment: Assessment
    truth: tuple[Recovery, ...]
