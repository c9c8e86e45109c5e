"""From counted aerial photos of seal pups to pup production, abundance and catch advice.

These functions take files and the command line's settings. `whitecoat.survey` and `whitecoat.assessment`
do the computing, on values.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Python started inside a checkout finds this folder first, where the subpackages lie beside it and not in it.
_ROOT = Path(__file__).parent.parent
if (_ROOT / "pyproject.toml").is_file() and (_ROOT / "survey" / "production.py").is_file():
    __path__.append(str(_ROOT))

if TYPE_CHECKING:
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
    from .results import Results, load_results

# Loaded on first use, so that `whitecoat --help` need not wait for NumPy.
_HOMES = {
    "FitError": "errors",
    "InputError": "errors",
    "Results": "results",
    "assess": "jobs.assess",
    "check": "jobs.check",
    "count_marks": "jobs.marks",
    "measure_images": "jobs.images",
    "review_readers": "jobs.readers",
    "simulate": "jobs.simulate",
    "compare": "jobs.compare",
    "run_trials": "jobs.trials",
    "estimate_pups": "jobs.survey",
    "load_results": "results",
    "run": "jobs.chain",
}

__all__ = [
    "FitError",
    "InputError",
    "Results",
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


def __getattr__(name: str) -> Any:
    if name in ("survey", "assessment"):
        return import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'whitecoat' has no attribute '{name}'")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "assessment", "survey"]
