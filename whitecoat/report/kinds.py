"""Each kind of result: the type that its JSON loads into, and the function that lays out its report."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, NamedTuple


class Kind(NamedTuple):
    """Both are given by name, so that a command loads no other command's types or report."""

    body_name: str
    describe_name: str

    @property
    def body(self) -> type:
        return resolve_name(f"whitecoat.{self.body_name}")

    @property
    def describe(self) -> Callable[[Any, Any, Any], None]:
        return resolve_name(f"whitecoat.report.{self.describe_name}")


KINDS = {
    "survey": Kind("survey:SurveyResult", "survey:describe_survey"),
    "assess": Kind("assessment:Assessment", "assessment:describe_assessment"),
    "readers": Kind("survey:ReaderQuality", "readers:describe_readers"),
    "marks": Kind("survey:MarkCounts", "marks:describe_marks"),
    "images": Kind("records:ImageSurvey", "images:describe_images"),
    "simulate": Kind("records:Simulation", "simulation:describe_simulation"),
    "compare": Kind("records:Comparison", "models:describe_comparison"),
    "trials": Kind("records:Trials", "trials:describe_trials"),
    "validate": Kind("records:Validation", "validation:describe_validation"),
    "benchmark": Kind("records:Benchmark", "validation:describe_benchmark"),
    "run": Kind("records:Chain", "chain:describe_chain"),
    "demo": Kind("records:Demo", "chain:describe_demo"),
}
