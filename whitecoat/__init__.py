"""From counted aerial photos of seal pups to pup production, abundance and catch advice.

These functions take files or DataFrames, and the command line's settings. `whitecoat.survey` and `whitecoat.assessment`
do the computing, on values.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

# Python started inside a checkout finds this folder first, where the subpackages lie beside it and not in it.
_ROOT = Path(__file__).parent.parent
if (_ROOT / "pyproject.toml").is_file() and (_ROOT / "survey" / "production.py").is_file():
    __path__.append(str(_ROOT))

if TYPE_CHECKING:
    from . import assessment as assessment
    from . import survey as survey
    from .errors import FitError, InputError
    from .jobs.assess import assess
    from .jobs.chain import run
    from .jobs.check import check
    from .jobs.compare import compare
    from .jobs.images import measure_images
    from .jobs.marks import count_marks
    from .jobs.readers import review_readers
    from .jobs.simulate import simulate
    from .jobs.survey import estimate_pups
    from .jobs.trials import run_trials
    from .results import (
        AssessResults,
        CompareResults,
        ImagesResults,
        MarksResults,
        ReadersResults,
        Results,
        RunResults,
        SimulateResults,
        SurveyResults,
        TrialsResults,
        load_results,
    )

# Loaded on first use, so that `whitecoat --help` need not wait for NumPy. The other names are in `results`.
_HOMES = {
    "FitError": "errors",
    "InputError": "errors",
    "assess": "jobs.assess",
    "check": "jobs.check",
    "count_marks": "jobs.marks",
    "measure_images": "jobs.images",
    "review_readers": "jobs.readers",
    "simulate": "jobs.simulate",
    "compare": "jobs.compare",
    "run_trials": "jobs.trials",
    "estimate_pups": "jobs.survey",
    "run": "jobs.chain",
}

__all__ = [
    "AssessResults",
    "CompareResults",
    "FitError",
    "ImagesResults",
    "InputError",
    "MarksResults",
    "ReadersResults",
    "Results",
    "RunResults",
    "SimulateResults",
    "SurveyResults",
    "TrialsResults",
    "assess",
    "check",
    "compare",
    "count_marks",
    "estimate_pups",
    "load_results",
    "measure_images",
    "review_readers",
    "run",
    "run_trials",
    "simulate",
]


if not TYPE_CHECKING:  # a type checker would then let every misspelt name pass

    def __getattr__(name: str) -> Any:
        if name in ("survey", "assessment"):
            return import_module(f".{name}", __name__)
        if name not in __all__:
            raise AttributeError(f"module 'whitecoat' has no attribute '{name}'")
        return getattr(import_module(f".{_HOMES.get(name, 'results')}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "assessment", "survey"]
