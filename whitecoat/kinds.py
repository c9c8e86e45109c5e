"""Each kind of result: the type that its JSON loads into, and the function that lays out its report."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .assessment import Assessment
from .jobs.chain import Chain
from .jobs.demo import Demo
from .report.assessment import describe_assessment
from .report.chain import describe_chain, describe_demo
from .report.survey import describe_survey
from .survey import SurveyResult


class Kind(NamedTuple):
    body: type
    describe: Callable[[Any, Any, Any], None]


KINDS = {
    "survey": Kind(SurveyResult, describe_survey),
    "assess": Kind(Assessment, describe_assessment),
    "run": Kind(Chain, describe_chain),
    "demo": Kind(Demo, describe_demo),
}
