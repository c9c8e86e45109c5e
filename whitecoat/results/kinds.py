"""A class for each command's results, so that editors, type checkers and help() know its attributes.

A type checker sees each as its record too. At run time it only holds the record, as `body`.
"""

from typing import TYPE_CHECKING, Any

from ..records import Provenance, Sources
from .base import Results

if TYPE_CHECKING:
    from ..assessment import Assessment
    from ..records import Benchmark, Chain, Comparison, Demo, ImageSurvey, Simulation, Trials, Validation
    from ..survey import MarkCounts, ReaderQuality, SurveyResult

    class AnyResults(Results):
        """Results whose kind is known only once they are loaded."""

        def __getattr__(self, name: str) -> Any: ...
else:
    Assessment = Benchmark = Chain = Comparison = Demo = ImageSurvey = MarkCounts = object
    ReaderQuality = Simulation = SurveyResult = Trials = Validation = object
    AnyResults = Results


class SurveyResults(Results, SurveyResult):
    """The results of `estimate_pups`."""

    KIND = "survey"


class AssessResults(Results, Assessment):
    """The results of `assess`."""

    KIND = "assess"


class ReadersResults(Results, ReaderQuality):
    """The results of `review_readers`."""

    KIND = "readers"


class MarksResults(Results, MarkCounts):
    """The results of `count_marks`."""

    KIND = "marks"


class ImagesResults(Results, ImageSurvey):
    """The results of `measure_images`."""

    KIND = "images"


class SimulateResults(Results, Simulation):
    """The results of `simulate`."""

    KIND = "simulate"


class CompareResults(Results, Comparison):
    """The results of `compare`."""

    KIND = "compare"


class TrialsResults(Results, Trials):
    """The results of `run_trials`."""

    KIND = "trials"


class RunResults(Results, Chain):
    """The results of `run`."""

    KIND = "run"


class DemoResults(Results, Demo):
    """The results of `whitecoat demo`."""

    KIND = "demo"


class ValidateResults(Results, Validation):
    """The results of `whitecoat validate`."""

    KIND = "validate"


class BenchmarkResults(Results, Benchmark):
    """The results of `whitecoat benchmark`."""

    KIND = "benchmark"


def results_of(kind: str, body: Any, provenance: Provenance, sources: Sources) -> Any:
    """Give results of the class for their kind."""
    own = next(cls for cls in Results.__subclasses__() if kind == cls.KIND)
    return own(kind, body, provenance, sources)
