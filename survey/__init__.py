"""From photos, readers and staging to pup production with its SE. Units are metres, days and animals."""

import lazy_loader

# Each name in __init__.pyi is loaded on first use.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# The public API. The other names there serve the front door alone, and may change.
__all__ = [
    "Beacon",
    "Camera",
    "Drift",
    "Estimate",
    "FitError",
    "Methods",
    "Photos",
    "ReaderQuality",
    "Readings",
    "Scenario",
    "StageCount",
    "Stages",
    "Staging",
    "Stratum",
    "SurveyError",
    "SurveyResult",
    "Transects",
    "estimate_production",
    "review_readings",
    "simulate_survey",
]
