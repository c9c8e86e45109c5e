"""Each kind of result: the type that its JSON loads into, and the function that lays out its report."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .assessment import Assessment
from .jobs.chain import Chain
from .jobs.compare import Comparison
from .jobs.demo import Demo
from .jobs.images import ImageSurvey
from .jobs.simulate import Simulation
from .jobs.trials import Trials
from .report.assessment import describe_assessment
from .report.chain import describe_chain, describe_demo
from .report.marks import describe_images, describe_marks
from .report.models import describe_comparison
from .report.readers import describe_readers
from .report.simulation import describe_simulation
from .report.survey import describe_survey
from .report.trials import describe_trials
from .report.validation import describe_benchmark, describe_validation
from .survey import MarkCounts, ReaderQuality, SurveyResult
from .validation.benchmark import Benchmark
from .validation.validate import Validation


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
