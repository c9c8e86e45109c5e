"""Results as the user holds them: printable, saved as a folder, and loaded back from JSON."""

from .base import RESULTS_FORMAT, Results
from .finishing import finish, scrutinised
from .kinds import (
    AssessResults,
    BenchmarkResults,
    CompareResults,
    DemoResults,
    ImagesResults,
    MarksResults,
    ReadersResults,
    RunResults,
    SimulateResults,
    SurveyResults,
    TrialsResults,
    ValidateResults,
)
from .loading import load_results, read_results

__all__ = [
    "RESULTS_FORMAT",
    "AssessResults",
    "BenchmarkResults",
    "CompareResults",
    "DemoResults",
    "ImagesResults",
    "MarksResults",
    "ReadersResults",
    "Results",
    "RunResults",
    "SimulateResults",
    "SurveyResults",
    "TrialsResults",
    "ValidateResults",
    "finish",
    "load_results",
    "read_results",
    "scrutinised",
]
