"""Each kind of result: the type that its JSON loads into, and the function that lays out its report."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..assessment import Assessment
from ..records import Benchmark, Chain, Comparison, Demo, ImageSurvey, Simulation, Trials, Validation
from ..survey import MarkCounts, ReaderQuality, SurveyResult
from .assessment import describe_assessment
from .chain import describe_chain, describe_demo
from .images import describe_images
from .marks import describe_marks
from .models import describe_comparison
from .readers import describe_readers
from .simulation import describe_simulation
from .survey import describe_survey
from .trials import describe_trials
from .validation import describe_benchmark, describe_validation


class Kind(NamedTuple):
    body: type
    describe: Callable[[Any, Any, Any], None]


KINDS = {
    "survey": Kind(SurveyResult, describe_survey),
    "assess": Kind(Assessment, describe_assessment),
    "readers": Kind(ReaderQuality, describe_readers),
    "marks": Kind(MarkCounts, describe_marks),
    "images": Kind(ImageSurvey, describe_images),
    "simulate": Kind(Simulation, describe_simulation),
    "compare": Kind(Comparison, describe_comparison),
    "trials": Kind(Trials, describe_trials),
    "validate": Kind(Validation, describe_validation),
    "benchmark": Kind(Benchmark, describe_benchmark),
    "run": Kind(Chain, describe_chain),
    "demo": Kind(Demo, describe_demo),
}
